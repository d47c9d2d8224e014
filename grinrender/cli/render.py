import gc
import json
import math
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from grinrender.cli.options import (
    FILE,
    device_option,
    json_progress_option,
    load_with_options,
    say,
    scene_options,
)
from grinrender.cli.strict import WarnedError, is_strict, require_no_warnings, strict_option

if TYPE_CHECKING:
    from grinrender.batch.job import KeptFilms
    from grinrender.batch.renderer import Renderer

_KEYS = {
    "size": "render.size",
    "region": "render.region",
    "variance": "output.variance",
    "samples": "render.samples",
    "noise": "render.noise",
    "seed": "render.seed",
    "exposure": "output.exposure",
    "tone_map": "output.tone_map",
    "passes": "output.passes",
    "denoise": "output.denoise",
}


def _seconds(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise click.BadParameter(f"expected more than 0 seconds, but found {value}.")
    return value


def _parse_size(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", text)):
        raise click.BadParameter(f"expected WIDTHxHEIGHT, such as 640x480, but found {text!r}.")
    return [int(match[1]), int(match[2])]


def _parse_region(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})\+(\d{1,9})\+(\d{1,9})", text)):
        raise click.BadParameter(
            f"expected WIDTHxHEIGHT+LEFT+TOP, such as 200x100+40+60, but found {text!r}."
        )
    return [int(match[i]) for i in (3, 4, 1, 2)]


@contextmanager
def _starting_up() -> Iterator[None]:
    """Modules hold no garbage, and searching them for it again and again slows a small render."""
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()
        gc.enable()


@click.command()
@click.argument("scene_files", metavar="SCENE...", type=FILE, nargs=-1, required=True)
@scene_options
@strict_option
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help="The file to write (.png, .jpg, .exr, .npy, .mp4, .gif or .webp), or a folder ending in /. In the"
    " name, #### or %04d stands for the frame number and {scene} for the scene's name.  [default: "
    "{scene}.png, or {scene}_####.png]",
)
@click.option(
    "--size", metavar="WxH", callback=_parse_size, help="The width and height of the picture, in pixels."
)
@click.option(
    "--region",
    metavar="WxH+X+Y",
    callback=_parse_region,
    help="Render only this part of the picture: W by H pixels, X from the left and Y from the top.",
)
@click.option("--samples", type=int, help="The number of samples (paths) per pixel.")
@click.option(
    "--noise",
    type=float,
    metavar="FRACTION",
    help="Use adaptive sampling: stop each tile when its relative error falls to this level, such as 0.01."
    " --samples is then the maximum, and defaults to 1024.",
)
@click.option("--seed", type=int, help="The random seed, which chooses the noise pattern.")
@click.option(
    "--exposure",
    type=float,
    metavar="STOPS",
    help="Brighten the picture by this many stops. EXR and NumPy files are not affected.",
)
@click.option("--tone-map", metavar="NAME", help="The tone mapping operator: clip, reinhard, filmic or agx.")
@click.option(
    "--passes",
    metavar="NAMES",
    help="The AOVs (render passes) to write with the picture, such as depth,deflection, or all.",
)
@click.option(
    "--denoise", is_flag=True, default=None, help="Denoise the picture with Intel Open Image Denoise."
)
@click.option(
    "--variance",
    is_flag=True,
    default=None,
    help="Record the variance of each pixel in an EXR file, for `compare --statistical`.",
)
@click.option(
    "--preview",
    is_flag=True,
    help="Render a fast preview by image-space refraction. --samples then defaults to 4.",
)
@click.option(
    "--frames",
    metavar="RANGES",
    help="The frames to render. 0-47x2,60 means every second frame from 0 to 47, and frame 60.  [default: "
    "all]",
)
@click.option(
    "--resume",
    is_flag=True,
    help="Skip pictures that are up to date, and continue unfinished ones from their checkpoints.",
)
@click.option(
    "--progressive",
    is_flag=True,
    help="Write each unfinished picture to NAME.partial.EXT every few seconds, to be looked at.",
)
@json_progress_option
@click.option(
    "--watch",
    is_flag=True,
    help="Render again whenever a scene or one of its files changes, until Ctrl-C. It implies --progressive.",
)
@click.option(
    "--time-limit",
    type=float,
    callback=_seconds,
    metavar="SECONDS",
    help="Fail any frame that takes longer than this to render.",
)
@click.option(
    "--checkpoint",
    type=float,
    callback=_seconds,
    metavar="SECONDS",
    default=30,
    help="The time between checkpoints of an unfinished frame.  [default: 30]",
)
@click.option(
    "--workers", type=click.IntRange(1, 256), metavar="N", help="Render on a local Dask cluster of N workers."
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Render on the Dask cluster whose scheduler is at this address, such as tcp://host:8786.",
)
@device_option
@click.option(
    "--stats",
    type=FILE,
    metavar="FILE.json",
    help="Write statistics, such as timings and counts of lost rays, to this file.",
)
def render(watch: bool, **options: Any) -> None:
    """Render scenes to pictures or movies."""
    if options["workers"] and options["scheduler"]:
        raise click.UsageError("--workers and --scheduler each give a cluster. Keep one.")
    if watch:
        _keep_rendering(options | {"progressive": True})
    _render_once(lambda: None, None, None, **options)


def _keep_rendering(options: dict[str, Any]) -> NoReturn:
    from grinrender.batch.job import KeptFilms
    from grinrender.batch.renderer import Renderer
    from grinrender.batch.watch import FilesChangedError, Watch
    from grinrender.errors import DeviceError, GrinrenderError

    renderer, films, watch = Renderer(options["device"]), KeptFilms(), None
    while True:
        # Setting a filter makes the warnings of the last round show again.
        with (watch := Watch(watch)).noting(), warnings.catch_warnings(), suppress(FilesChangedError):
            try:
                _render_once(watch.require_unchanged, renderer, films, **options)
            except (GrinrenderError, WarnedError) as error:
                if isinstance(error, DeviceError):
                    raise
                say(f"error: {error}")
            say("Waiting for a change. Ctrl-C stops.")
        watch.wait_for_change()


def _render_once(
    on_progress: Callable[[], None],
    renderer: "Renderer | None",
    films: "KeptFilms | None",
    scene_files: tuple[Path, ...],
    config: str | None,
    assignments: tuple[str, ...],
    output: str | None,
    preview: bool,
    frames: str | None,
    resume: bool,
    progressive: bool,
    json_progress: bool,
    time_limit: float | None,
    checkpoint: float,
    workers: int | None,
    scheduler: str | None,
    device: str | None,
    stats: Path | None,
    **flags: Any,
) -> None:
    start = time.perf_counter()
    with _starting_up():
        from grinrender.device.device import start_loading

        if not (preview or workers or scheduler):
            start_loading(device)

        from grinrender.batch import summary
        from grinrender.batch.cluster import work_on_cluster
        from grinrender.batch.job import Rules
        from grinrender.batch.local import work_locally
        from grinrender.batch.plan import parse_frames, plan_sequences
        from grinrender.batch.renderer import Renderer
        from grinrender.batch.run import Batch, Executor
        from grinrender.errors import require_extra
        from grinrender.support.atomic import require_writable, write_text

        changes = {flag: (_KEYS[flag], value) for flag, value in flags.items()}
        if flags["noise"] is not None and not preview:
            assignments = ("render.samples=1024", *assignments)
        if preview:
            changes["preview"] = "render.integrator", "image_space"
            assignments = ("render.samples=4", *assignments)
        clips = [(file, load_with_options(file, config, assignments, **changes)) for file in scene_files]
        sequences = plan_sequences(clips, output, None if frames is None else parse_frames(frames))
    if workers or scheduler:
        require_extra("distributed", "dask", "a cluster")
    if stats:
        require_writable(stats)
    meta = click.get_current_context().meta
    rules = Rules(resume, time_limit or math.inf, checkpoint, progressive, films, is_strict(meta))
    batch = Batch(sequences, rules, stats)

    executor: Executor = partial(work_locally, renderer=renderer or Renderer(device))
    if workers or scheduler:
        executor = partial(
            work_on_cluster, frames=batch.frames, workers=workers, scheduler=scheduler, device=device
        )

    def go_on() -> None:
        on_progress()
        require_no_warnings(meta)

    outcome = batch.run(executor, go_on, json_progress)
    seconds = time.perf_counter() - start
    if sys.stderr.isatty() and not outcome.failed:
        click.echo(summary.closing_line(outcome, seconds), err=True)
    try:
        summary.raise_failures(outcome)
    finally:
        if stats:
            write_text(stats, json.dumps(summary.statistics(outcome, seconds), indent=2) + "\n")
