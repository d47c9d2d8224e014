from pathlib import Path

import click

from grinrender.cli.options import FILE, device_option, load_with_options, scene_argument, scene_options

# About one ray for each row of a small picture.
_USUAL_FAN = 400


@click.command()
@scene_argument
@scene_options
@click.option(
    "--rays",
    type=FILE,
    metavar="IN.csv",
    help="A CSV file of rays to trace, with the columns x,y,z,dx,dy,dz.",
)
@click.option(
    "--fan",
    type=click.IntRange(1, 10**6),
    metavar="N",
    help="Trace a vertical fan of N rays from the camera, through the middle of the picture.  "
    f"[default without --rays: {_USUAL_FAN}]",
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="OUT.csv",
    help="The CSV file to write, with one row for each ray.  [default: standard output]",
)
@click.option(
    "--plot", type=FILE, metavar="OUT.png", help="Plot the rays and the refractive index in this file."
)
@click.option(
    "--frame", type=int, metavar="N", help="The frame of an animation to trace.  [default: the first]"
)
@device_option
def trace(
    scene_file: Path,
    config: str | None,
    assignments: tuple[str, ...],
    rays: Path | None,
    fan: int | None,
    output: Path | None,
    plot: Path | None,
    frame: int | None,
    device: str | None,
) -> None:
    """Trace individual rays, and report where each one ends.

    A ray refracts at glass and clear surfaces, reflects at mirrors, and ends at any other surface.
    """
    if rays and fan:
        raise click.UsageError("--rays and --fan both give the rays. Keep one.")
    from grinrender.assets.rays import read_rays
    from grinrender.device.device import on_device, open_device
    from grinrender.errors import InputError
    from grinrender.geometry.fan import camera_fan, elevations
    from grinrender.integrators.probes import Prober
    from grinrender.output.air_plot import write_air_plot
    from grinrender.output.ray_plot import MOST_RAYS, require_plotting, write_ray_plot
    from grinrender.output.ray_table import format_ray_ends
    from grinrender.packing.pack import pack_scene
    from grinrender.support.atomic import require_writable, write_text

    clip = load_with_options(scene_file, config, assignments)
    scene = clip.at(clip.frames[0] if frame is None else frame)
    origins, directions = read_rays(rays) if rays else camera_fan(scene, fan or _USUAL_FAN)
    if plot:
        require_plotting(plot)
        if len(origins) == 0:
            raise InputError(f"{rays} holds no rays to plot. Add a row under the header.")
    packed = pack_scene(scene, measuring=True)
    for path in filter(None, (output, plot)):
        require_writable(path)

    ends = on_device(device, lambda opened: Prober(opened, packed).trace(origins, directions))
    prober = Prober(open_device(device), packed)
    ways = {} if rays else {"apparent_elevation": directions, "true_elevation": ends.sights(origins)}
    angles = {name: elevations(scene.curvature, origins, way) for name, way in ways.items()}
    if output:
        write_text(output, format_ray_ends(ends, **angles))
    else:
        click.echo(format_ray_ends(ends, **angles), nl=False)
    if plot and scene.atmosphere:
        write_air_plot(plot, scene, prober, origins, directions, ends)
    elif plot:
        shown = slice(None, None, -(-len(origins) // MOST_RAYS))
        trails = prober.trails(origins[shown], directions[shown])
        write_ray_plot(plot, trails, ends.onward[shown], packed.media_bounds, prober.index_at)
