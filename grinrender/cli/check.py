from pathlib import Path

import click

from grinrender.cli.options import json_progress_option, load_with_options, scene_argument, scene_options
from grinrender.cli.strict import require_no_warnings, strict_option


@click.command()
@scene_argument
@scene_options
@strict_option
@json_progress_option
def check(scene_file: Path, config: str | None, assignments: tuple[str, ...], json_progress: bool) -> None:
    """Validate a scene and its files without rendering.

    Every frame is checked. No OpenCL device is needed.
    """
    from tqdm import tqdm

    from grinrender.batch.events import tell_event
    from grinrender.errors import InputError
    from grinrender.packing.preview.pack import pack_frame
    from grinrender.support.memo import Memo

    clip, memo = load_with_options(scene_file, config, assignments), Memo()
    for frame in tqdm(clip.frames, unit="frame", delay=1, disable=json_progress or None, leave=False):
        try:
            scene = clip.at(frame)
            if json_progress:
                tell_event(scene_file, objects=scene.object_names)
            packed = pack_frame(scene, memo)
        except InputError as error:
            raise InputError(f"frame {frame}: {error}" if frame > clip.frames[0] else str(error)) from error
    counts = {"object": len(scene.objects), "triangle": packed.triangle_count, "light": len(scene.lights)}
    counts |= {"frame": clip.animation.frames} if scene.is_animated else {}
    summary = ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    require_no_warnings(click.get_current_context().meta)
    click.echo(f"{scene_file}: ok ({summary})")
