"""Makes the manual's pictures from the examples on its pages. `make manual-pictures` runs it.

A block that begins with `# NAME.yaml` is rendered if its page shows `pictures/NAME.jpg`. With names, only
those pictures are made.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

from grinrender import render
from grinrender.importing.load import load_clip
from grinrender.output.writers.images import write_image
from grinrender.scene.load import Override

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
FOLDER = DOCS / "pictures"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# (\S+\.\w+)\n")
STILL_SIZE, FRAME_SIZE = [480, 320], [300, 240]
SAMPLES = 128
# They have no noise to remove.
NOT_DENOISED = {"jelly", "plume", "exhaust", "shock"}
# Each of these is written by the last block of commands above it.
FIGURES = {
    "lens_rays.png",
    "doublet_sheet.png",
    "triplet_sheet.png",
    "looming_rays.png",
    "after.exr.diff.png",
    "flame_residual.png",
}


def pictures_on(text):
    """The files in docs/pictures that are made from this page."""
    scenes = {f"{name}.jpg" for name in re.findall(r"^```yaml\n# (\w+)\.yaml$", text, re.MULTILINE)}
    return [file for file in re.findall(r"]\(pictures/([^)]+)\)", text) if file in scenes | FIGURES]


def write_inputs(blocks):
    shutil.copytree(ROOT / "scenes", "scenes")
    for language, block in blocks:
        if name := FILE_NAME.match(block):
            Path(name[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(block, {})


def render_scene(name):
    """An animation is shown by its first, middle and last frames, side by side."""
    file = Path(f"{name}.yaml")
    count = load_clip(file).animation.frames
    changes = {"render.size": STILL_SIZE if count == 1 else FRAME_SIZE, "output.quality": 85}
    if name not in NOT_DENOISED:
        changes |= {"render.samples": SAMPLES, "output.denoise": True}
    clip = load_clip(file, overrides=[Override(key, value, key) for key, value in changes.items()])
    frames = [render(clip.at(frame)) for frame in sorted({0, count // 2, count - 1})]
    gap = np.full((len(frames[0]), 4, 3), 100, np.float32)
    strip = np.hstack([part for frame in frames for part in (gap, frame)][1:])
    write_image(FOLDER / f"{name}.jpg", strip, clip.at(0).output)


def run_commands(blocks, file):
    for line in (
        [block for language, block in blocks if language == "sh"][-1].replace("\\\n", " ").splitlines()
    ):
        # `compare` exits with 1 when it finds a difference to draw.
        if subprocess.call([sys.executable, "-m", *shlex.split(line, comments=True)]) not in (0, 1):
            sys.exit(f"failed: {line}")
    (written,) = Path().rglob(file)
    shutil.copy(written, FOLDER / file)


def main(names):
    texts = [page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("*.md"))]
    pictures = {file.partition(".")[0]: (text, file) for text in texts for file in pictures_on(text)}
    if unknown := set(names) - pictures.keys():
        sys.exit(f"There is no picture {min(unknown)}. Choose from {', '.join(pictures)}.")
    for name in names or pictures:
        text, file = pictures[name]
        above = BLOCK.findall(text.partition(f"](pictures/{file})")[0])
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            write_inputs(above)
            if file in FIGURES:
                run_commands(above, file)
            else:
                render_scene(name)
        print(FOLDER.relative_to(ROOT) / file, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
