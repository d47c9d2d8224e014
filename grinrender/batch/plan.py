"""Which frames of which scenes are rendered, and to which files."""

import re
from dataclasses import dataclass
from pathlib import Path

from grinrender.errors import InputError, require_extra, warn
from grinrender.output.film.color_management import question_display, view_of
from grinrender.output.film.denoise import require_denoiser
from grinrender.output.writers import images, movies
from grinrender.scene.animation import MOST_FRAMES
from grinrender.scene.clip import Clip
from grinrender.scene.model import Scene
from grinrender.support.numbering import has_number, numbered

_SCENE = "{scene}"


@dataclass(frozen=True)
class FrameSequence:
    """The frames of one scene."""

    clip: Clip
    paths: dict[int, Path]
    movie: Path | None = None


def frame_of_movie(movie: Path, frame: int) -> Path:
    return movie.with_suffix(".frames") / f"{frame:04}.png"


def parse_frames(text: str) -> list[int]:
    """From ranges such as 0-47x2,60."""
    frames: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9})(?:x(\d{1,9}))?)?\s*", part)
        first, last, step = (
            (int(match[1]), int(match[2] or match[1]), int(match[3] or 1)) if match else (0, 0, 0)
        )
        if step == 0 or not 0 <= last - first < MOST_FRAMES:
            raise InputError(f"--frames: expected rising ranges such as 0-47x2,60, but found {part!r}.")
        frames.update(range(first, last + 1, step))
    return sorted(frames)


def plan_sequences(
    clips: list[tuple[Path, Clip]], output: str | None, frames: list[int] | None
) -> list[FrameSequence]:
    """Each scene gets those of `frames` that it has."""
    if absent := [frame for frame in frames or () if all(frame not in clip.frames for _, clip in clips)]:
        # This raises the error for a frame that no scene has.
        max((clip for _, clip in clips), key=lambda clip: len(clip.frames)).at(absent[-1])
    sequences = []
    for file, clip in clips:
        if numbers := [frame for frame in frames or clip.frames if frame in clip.frames]:
            settings = _a_valid_frame(clip, numbers).output
            sequences.append(
                planned := _plan_sequence(file.stem, clip, numbers, output or "", settings.variance)
            )
            question_display(settings, suffix := (planned.movie or planned.paths[numbers[0]]).suffix.lower())
            if settings.transparent and suffix in (".jpg", ".jpeg", ".mp4", ".gif"):
                warn(f"a {suffix} file gets black in place of transparency. Use .png, .exr or .webp.")
    taken = set()
    for path in (path for sequence in sequences for path in sequence.paths.values()):
        if path in taken:
            raise InputError(f"two scenes would both write {path}. Put {_SCENE} in -o, or rename one scene.")
        taken.add(path)
    return sequences


def _a_valid_frame(clip: Clip, numbers: list[int]) -> Scene:
    """A fault that every frame has is the scene's. It is enough to try some."""
    errors = []
    for frame in numbers[:: -(-len(numbers) // 64)]:
        try:
            require_denoiser((scene := clip.at(frame)).output)
            if scene.output.ocio:
                with scene.source.section("output", "ocio"):
                    view_of(scene.output.ocio)
            return scene
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _plan_sequence(
    name: str, clip: Clip, numbers: list[int], output: str, has_variance: bool
) -> FrameSequence:
    pattern = Path(output)
    if not output or output.endswith(("/", "\\")) or (pattern.is_dir() and not pattern.suffix):
        pattern /= _SCENE + "_####" * (len(clip.frames) > 1) + (".exr" if has_variance else ".png")

    def named(path: Path) -> Path:
        return Path(str(path).replace(_SCENE, name))

    suffix = pattern.suffix.lower()
    if has_variance and suffix != ".exr":
        raise InputError(f"{output}: only an EXR file can hold the variance. End it with .exr.")
    if suffix in movies.FORMATS:
        if suffix == ".mp4":
            require_extra("av", "video", "MP4")
        for key in (key for key in ("size", "region") if clip.is_keyed("render", key)):
            raise InputError(f"{output}: the frames of a movie have one size. Give render.{key} no keys.")
        movie = named(pattern)
        return FrameSequence(clip, {frame: frame_of_movie(movie, frame) for frame in numbers}, movie)
    if suffix not in images.FORMATS:
        endings = ", ".join(images.FORMATS + movies.FORMATS)
        raise InputError(
            f"cannot tell the format of {output}. End it with one of {endings}, or / for a folder."
        )
    if len(numbers) > 1 and not has_number(pattern.name):
        example = pattern.with_stem(f"{pattern.stem}_####")
        raise InputError(f"{output} can hold one frame, not {len(numbers)}. Use {example}, or --frames 0.")
    return FrameSequence(
        clip, {frame: named(pattern.with_name(numbered(pattern.name, frame))) for frame in numbers}
    )
