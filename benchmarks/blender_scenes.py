"""Scenes that Blender has exported, against Cycles' pictures of them."""

import subprocess
from pathlib import Path

import numpy as np

from benchmarks.measure import OUT
from grinrender import load_scene, render
from grinrender.assets.images import read_image
from grinrender.output.film.variance import block_means
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output

HERE, BLOCK = Path(__file__).parent, 10


def run():
    (folder := (OUT / "blender").absolute()).mkdir(exist_ok=True)
    command = [HERE.parent / ".tools/bpy/bin/python", HERE / "blender_export.py", folder]
    subprocess.run(command, check=True, capture_output=True)
    compare(folder)


def compare(folder):
    print(f"| scene | RMS of {BLOCK}x{BLOCK} blocks, over the mean | ratio of the means |\n|---|---|---|")
    for file in sorted(folder.glob("*.glb")):
        theirs = read_image(file.with_suffix(".exr"))
        ours = render(load_scene(file, overrides={"render.size": theirs.shape[1::-1]}))
        rms = np.sqrt(np.mean(block_means(ours - theirs, BLOCK) ** 2)) / theirs.mean()
        print(f"| {file.stem} | {rms:.1%} | {ours.mean() / theirs.mean():.3f} |")
        write_image(file.with_suffix(".both.png"), np.hstack([ours, theirs]), Output())
