import json
import re
import sys
import time
from pathlib import Path

import click

from grinrender import __version__
from grinrender.cli.options import FILE, device_option, load_with_options, scene_options


def _parse_size(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})[xX](\d{1,9})", text)):
        raise click.BadParameter(f"expected WIDTHxHEIGHT, such as 640x480, but found {text!r}.")
    return [int(match[1]), int(match[2])]


def _tell(message: str) -> None:
    if sys.stderr.isatty():
        click.echo(message, err=True)


@click.command()
@scene_options
@click.option("-o", "--output", type=FILE, help="A .png, .jpg or .exr file.  [default: SCENE's name, .png]")
@click.option("--size", metavar="WxH", callback=_parse_size, help="Width and height in pixels.")
@click.option("--samples", type=int, help="Paths for each pixel.")
@click.option("--seed", type=int, help="Chooses the noise pattern.")
@click.option("--exposure", type=float, metavar="STOPS", help="Brighten PNG and JPEG.")
@click.option("--tone-map", metavar="NAME", help="clip, reinhard or filmic.")
@device_option
@click.option("--stats", type=FILE, metavar="FILE.json", help="Write times and counts of lost rays.")
def render(
    scene_file: Path,
    config: str | None,
    assignments: tuple[str, ...],
    output: Path | None,
    size: list[int] | None,
    samples: int | None,
    seed: int | None,
    exposure: float | None,
    tone_map: str | None,
    device: str | None,
    stats: Path | None,
) -> None:
    """Render a scene to a picture."""
    start = time.perf_counter()
    from tqdm import tqdm

    from grinrender.atomic import require_writable, write_text
    from grinrender.device.device import open_device
    from grinrender.integrators.path import PathTracer
    from grinrender.output.images import require_known_format, write_image
    from grinrender.packing.pack import pack_scene

    scene = load_with_options(
        scene_file,
        config,
        assignments,
        size=("render.size", size),
        samples=("render.samples", samples),
        seed=("render.seed", seed),
        exposure=("output.exposure", exposure),
        tone_map=("output.tone_map", tone_map),
    )
    output = output or Path(f"{scene_file.stem}.png")
    require_known_format(output)
    packed = pack_scene(scene)
    for path in filter(None, (output, stats)):
        require_writable(path)
    prepare_seconds = time.perf_counter() - start

    opened = open_device(device)
    tracer = PathTracer(
        opened, packed, lambda: _tell("Compiling the kernels for this kind of scene, once...")
    )
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    with tqdm(
        total=1.0001, desc=output.name, bar_format=layout, disable=None, leave=False, smoothing=0
    ) as bar:
        rendering = tracer.render(scene.render.samples, bar.update)
    write_image(output, rendering.image, scene.output)

    (width, height), total_seconds = scene.render.size, time.perf_counter() - start
    speed = width * height * rendering.samples / rendering.seconds
    _tell(f"Wrote {output} in {total_seconds:.1f} s ({speed / 1e6:.2f} M samples/s on {opened.title}).")
    if stats:
        figures = {
            "version": __version__,
            "device": opened.title,
            "size": [width, height],
            "samples": rendering.samples,
            "photons": rendering.photons,
            "seed": scene.render.seed,
            "triangles": packed.triangle_count,
            "compiled": tracer.compiled,
            "samples_per_second": speed,
            "seconds": {
                "prepare": prepare_seconds,
                "build": tracer.build_seconds,
                "render": rendering.seconds,
                "total": total_seconds,
            },
            "lost_rays": rendering.lost,
        }
        write_text(stats, json.dumps(figures, indent=2) + "\n")
