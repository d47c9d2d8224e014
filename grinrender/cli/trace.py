from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from grinrender.cli.options import (
    FILE,
    device_option,
    load_with_options,
    number_lists,
    scene_argument,
    scene_options,
)
from grinrender.cli.strict import strict_option

if TYPE_CHECKING:
    from grinrender.analysis.request import BundleRequest
    from grinrender.derivatives.prepared import PreparedScene
    from grinrender.scene.model import Scene

# About one ray for each row of a small picture.
_USUAL_FAN = 400


@click.command()
@scene_argument
@scene_options
@strict_option
@click.option(
    "--rays",
    type=FILE,
    metavar="IN.csv",
    help="A CSV file of rays to trace, with the columns x,y,z,dx,dy,dz.",
)
@click.option(
    "--derivative",
    metavar="KEY",
    help="Add the derivatives of each ray's end by this number of the scene, which is named as for --set.",
)
@click.option(
    "--fan",
    type=click.IntRange(1, 10**6),
    metavar="N",
    help="Trace a vertical fan of N rays from the camera, through the middle of the picture.  "
    f"[default without other rays: {_USUAL_FAN}]",
)
@click.option(
    "--beam",
    is_flag=True,
    help="Send a collimated beam along the axis of the first lens, and report the focal length, the back "
    "focus, the RMS spot, the Strehl ratio and the MTF.",
)
@click.option(
    "--field",
    "fields",
    multiple=True,
    callback=number_lists,
    metavar="0,5,10",
    help="The same, with a beam at each of these field angles, in degrees.",
)
@click.option(
    "--source",
    "sources",
    multiple=True,
    callback=number_lists,
    metavar="X,Y,Z",
    help="The same, with a point source. This option may be repeated.",
)
@click.option(
    "--pupil",
    type=float,
    metavar="DIAMETER",
    help="The width of those bundles at the lens.  [default: a prescription's own, or the widest that "
    "gets through]",
)
@click.option(
    "--axis",
    callback=number_lists,
    metavar="X,Y,Z",
    help="The direction in which they are sent.  [default: the first lens's own +Y]",
)
@click.option(
    "--count", type=int, metavar="N", help="The number of rays in each of those bundles.  [default: 1000]"
)
@click.option(
    "--afocal/--focal",
    default=None,
    help="Whether to report those bundles in angles.  [default: if they leave nearly parallel]",
)
@click.option(
    "--peak",
    callback=number_lists,
    metavar="LAT,LON,HEIGHT",
    help="Report how much of a distant peak is hidden from the camera. In a scene with no observer, give "
    "X,HEIGHT,Z along the ground.",
)
@click.option("--report", type=FILE, metavar="OUT.json", help="Write the figures of those bundles as JSON.")
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="OUT.csv",
    help="The CSV file to write, with one row for each ray.  [default: standard output, unless a lens is "
    "reported there]",
)
@click.option(
    "--paths",
    type=FILE,
    metavar="OUT.csv|vtk|vtp",
    help="Write the points along each ray, as a table or as lines for ParaView.",
)
@click.option(
    "--plot",
    type=FILE,
    metavar="OUT.png",
    help="Plot the rays and the refractive index in this file. Bundles also get spot diagrams, fans, point "
    "spread functions and MTFs.",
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
    derivative: str | None,
    fan: int | None,
    beam: bool,
    fields: list[list[float]],
    sources: list[list[float]],
    pupil: float | None,
    axis: list[list[float]],
    count: int | None,
    afocal: bool | None,
    peak: list[list[float]],
    report: Path | None,
    output: Path | None,
    paths: Path | None,
    plot: Path | None,
    frame: int | None,
    device: str | None,
) -> None:
    """Trace individual rays, and report where each one ends.

    A ray refracts at glass and clear surfaces, reflects at mirrors, and ends at any other surface. A lens
    file or a prescription by itself is reported with its own aperture and fields.
    """
    of_bundles = {"beam": beam, "field": fields, "source": sources, "axis": axis, "report": report}
    of_bundles |= {"pupil": pupil is not None, "count": count is not None, "afocal": afocal is not None}
    bundle_options = [name for name, value in of_bundles.items() if value]
    givers = [
        name for name, value in (("rays", rays), ("fan", fan), ("peak", peak)) if value
    ] + bundle_options[:1]
    if len(givers) > 1:
        raise click.UsageError(f"--{givers[0]} and --{givers[1]} both give the rays. Keep one.")
    if derivative is not None and (peak or bundle_options):
        raise click.UsageError("--derivative is for the rays of --rays or --fan. Give one of those.")
    from grinrender.analysis.ray_plot import require_plotting
    from grinrender.output.writers.ray_paths import require_path_format
    from grinrender.support.atomic import require_writable

    clip = load_with_options(scene_file, config, assignments)
    scene = clip.at(frame := clip.frames[0] if frame is None else frame)
    if peak:
        if output or paths or plot:
            raise click.UsageError("--peak prints its figures, and writes no file. Trace a --fan for those.")
        _trace_peak(scene, peak[0], device, has_radius=clip.value("atmosphere", "planet_radius") is not None)
        return
    if plot:
        require_plotting(plot)
    if paths:
        require_path_format(paths)
    files = [path for path in (output, paths, plot, report) if path]
    if len({path.resolve() for path in files}) < len(files):
        raise click.UsageError("two results would go to the same file. Give each its own.")
    for path in files:
        require_writable(path)
    if not (bundle_options or (scene.lone_lens and not givers and derivative is None)):
        prepared = None
        if derivative is not None:
            from grinrender.derivatives.prepared import PreparedScene

            prepared = PreparedScene(clip, frame, [derivative], device)
        _trace_rays(scene, prepared, rays, fan, output, paths, plot, device)
        return
    from grinrender.analysis.request import BundleRequest

    angles = [angle for listed in fields for angle in listed]
    angles = [0.0] * (beam and 0 not in angles) + angles
    request = BundleRequest.checked(angles, sources, pupil, axis[0] if axis else None, count, afocal)
    _trace_bundles(scene, request, report, output, paths, plot, device)


def _trace_peak(scene: "Scene", numbers: list[float], device: str | None, *, has_radius: bool) -> None:
    from grinrender.analysis.peaks import (
        curved_toward,
        describe_sighting,
        peak_position,
        sight_peak,
        with_screen,
    )
    from grinrender.device.device import on_device
    from grinrender.integrators.probes import Prober
    from grinrender.packing.pack import pack_scene

    place = peak_position(scene, numbers)
    scene = scene if has_radius else curved_toward(scene, place)
    packed = pack_scene(with_screen(scene, place), measuring=True)
    click.echo(
        describe_sighting(on_device(device, lambda opened: sight_peak(scene, Prober(opened, packed), place)))
    )


def _trace_rays(
    scene: "Scene",
    prepared: "PreparedScene | None",
    rays: Path | None,
    fan: int | None,
    output: Path | None,
    paths: Path | None,
    plot: Path | None,
    device: str | None,
) -> None:
    from grinrender.analysis.air_plot import write_air_plot
    from grinrender.analysis.ray_plot import MOST_RAYS, write_ray_plot
    from grinrender.assets.rays import read_rays
    from grinrender.device.device import on_device, open_device
    from grinrender.errors import InputError
    from grinrender.geometry.earth.fan import camera_fan, elevations
    from grinrender.integrators.probes import Prober
    from grinrender.output.writers.ray_paths import write_ray_paths
    from grinrender.output.writers.ray_table import format_ray_ends
    from grinrender.packing.pack import pack_scene
    from grinrender.support.atomic import write_text

    origins, directions = read_rays(rays) if rays else camera_fan(scene, fan or _USUAL_FAN)
    if plot and len(origins) == 0:
        raise InputError(f"{rays} holds no rays to plot. Add a row under the header.")
    packed, derivatives = pack_scene(scene, measuring=True), dict[str, Any]()
    if prepared:
        ends, derivatives = _with_derivatives(prepared, origins, directions)
    else:
        ends = on_device(device, lambda opened: Prober(opened, packed).trace(origins, directions))
    prober = Prober(open_device(device), packed)
    ways = {} if rays else {"apparent_elevation": directions, "true_elevation": ends.sights(origins)}
    table = format_ray_ends(
        ends, {name: elevations(scene.curvature, origins, way) for name, way in ways.items()}, derivatives
    )
    if output:
        write_text(output, table)
    else:
        click.echo(table, nl=False)
    if paths:
        write_ray_paths(paths, prober.paths(origins, directions, ends), ends)
    # Even air around a lens or a gas is only its surroundings.
    if plot and scene.atmosphere and (packed.has_graded_air or not len(packed.media_bounds)):
        write_air_plot(plot, scene, prober, origins, directions, ends)
    elif plot:
        shown = slice(None, None, -(-len(origins) // MOST_RAYS))
        trails = prober.trails(origins[shown], directions[shown])
        write_ray_plot(plot, trails, ends.onward[shown], packed.media_bounds, prober.index_at, scene.units)


def _with_derivatives(prepared: "PreparedScene", origins: Any, directions: Any) -> tuple[Any, dict[str, Any]]:
    """The ends, and the columns to add."""
    from grinrender.derivatives.linearization import OUTPUTS

    (key,) = prepared.keys
    if prepared[key].ndim:
        raise click.UsageError(f"--derivative takes one number. Name one voxel, such as {key}.0.0.0.")
    ends = prepared.trace(origins, directions)
    found = ends.derivative(key)
    columns = *found.position.T, *found.direction.T, found.optical_length, found.path_difference
    return ends, {f"d_{name}": column for name, column in zip(OUTPUTS, columns, strict=True)}


def _trace_bundles(
    scene: "Scene",
    request: "BundleRequest",
    figures: Path | None,
    output: Path | None,
    paths: Path | None,
    plot: Path | None,
    device: str | None,
) -> None:
    import numpy as np

    from grinrender.analysis.lens_plot import write_lens_plot
    from grinrender.analysis.lens_report import format_lens_report, lens_report_json
    from grinrender.analysis.request import analyze_lens
    from grinrender.integrators.probes import RayEnds
    from grinrender.output.writers.ray_paths import write_ray_paths
    from grinrender.output.writers.ray_table import format_ray_ends
    from grinrender.support.atomic import write_text

    report, examination = analyze_lens(scene, request, device)
    click.echo(format_lens_report(report, scene), nl=False)
    bundles = report.bundles
    ends = RayEnds(*map(np.concatenate, zip(*(vars(one.ends).values() for one in bundles), strict=True)))
    origins, directions = (
        np.concatenate([getattr(one, name) for one in bundles]) for name in ("origins", "directions")
    )
    if figures:
        write_text(figures, lens_report_json(report, scene))
    if output:
        numbers = np.repeat(np.arange(len(bundles)), request.count)
        starts = dict(zip(("x0", "y0", "z0", "dx0", "dy0", "dz0"), [*origins.T, *directions.T], strict=True))
        write_text(output, format_ray_ends(ends, {}, {"bundle": numbers, **starts}))
    if paths:
        trails = examination.optics.prober.paths(origins, directions, ends, until=report.image)
        write_ray_paths(paths, trails, ends)
    if plot:
        write_lens_plot(plot, report, scene, examination)
