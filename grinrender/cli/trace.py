from pathlib import Path

import click

from grinrender.cli.options import FILE, device_option, load_with_options, scene_options


@click.command()
@scene_options
@click.option("--rays", type=FILE, required=True, metavar="IN.csv", help="Columns x,y,z,dx,dy,dz.")
@click.option("-o", "--output", type=FILE, metavar="OUT.csv", help="[default: standard output]")
@click.option("--plot", type=FILE, metavar="OUT.png", help="Draw the rays over a slice of the index.")
@device_option
def trace(
    scene_file: Path,
    config: str | None,
    assignments: tuple[str, ...],
    rays: Path,
    output: Path | None,
    plot: Path | None,
    device: str | None,
) -> None:
    """Follow single rays, and tell where each ends.

    A ray refracts at glass and clear surfaces, reflects at mirrors, and ends at any other.
    """
    from grinrender.assets.rays import read_rays
    from grinrender.atomic import require_writable, write_text
    from grinrender.device.device import open_device
    from grinrender.errors import InputError
    from grinrender.integrators.probes import Prober
    from grinrender.output.ray_plot import MOST_RAYS, require_plotting, write_ray_plot
    from grinrender.output.ray_table import format_ray_ends
    from grinrender.packing.pack import pack_scene

    scene = load_with_options(scene_file, config, assignments)
    origins, directions = read_rays(rays)
    if plot:
        require_plotting(plot)
        if len(origins) == 0:
            raise InputError(f"{rays} holds no rays to plot. Add a row under the header.")
    packed = pack_scene(scene, measuring=True)
    for path in filter(None, (output, plot)):
        require_writable(path)

    prober = Prober(open_device(device), packed)
    ends = prober.trace(origins, directions)
    if output:
        write_text(output, format_ray_ends(ends))
    else:
        click.echo(format_ray_ends(ends), nl=False)
    if plot:
        shown = slice(None, None, -(-len(origins) // MOST_RAYS))
        onward = ends.direction * (ends.status == "escaped")[:, None]
        trails = prober.trails(origins[shown], directions[shown])
        write_ray_plot(plot, trails, onward[shown], packed.media_bounds, prober.index_at)
