from pathlib import Path
from typing import Any

import click

from grinrender.cli.options import (
    FILE,
    device_option,
    load_with_options,
    number_lists,
    say,
    scene_argument,
    scene_options,
)
from grinrender.cli.strict import require_no_warnings, strict_option

_OF_GRIDS = ("symmetry", "axis", "edge", "values", "smoothing")
_OF_SPOTS = ("field", "pupil", "focal_length")
_POSITIVE = click.FloatRange(1e-12, 1e12)


@click.command()
@scene_argument
@scene_options
@strict_option
@click.option(
    "--free",
    multiple=True,
    required=True,
    metavar="KEY",
    help="A number of the scene to find, named as for --set, or all the voxels of a grid, as in "
    "objects.0.medium.data. This option may be repeated.",
)
@click.option(
    "--bounds",
    multiple=True,
    metavar="KEY=LOW:HIGH",
    help="The range that a free key must stay in. Either end may be left out. This option may be repeated.",
)
@click.option("-o", "--output", type=FILE, required=True, metavar="OUT.yaml", help="The scene to write.")
@click.option(
    "--rays",
    type=FILE,
    metavar="IN.csv",
    help="Fit to rays, with the columns x,y,z,dx,dy,dz and any of end_x, end_y, end_z, end_dx, end_dy, "
    "end_dz and path_difference.",
)
@click.option(
    "--views",
    type=FILE,
    metavar="VIEWS.yaml",
    help="Fit to the photographs or shifts of the cameras that this file lists.",
)
@click.option(
    "--pair",
    type=FILE,
    nargs=2,
    metavar="REFERENCE PICTURE",
    help="Fit to a background-oriented schlieren pair from the scene's camera.",
)
@click.option(
    "--shifts", type=FILE, metavar="FILE", help="Fit to a PIV program's shifts from the scene's camera."
)
@click.option(
    "--mask",
    type=FILE,
    metavar="FILE",
    help="With --pair or --shifts: a picture that is white where they are to be used.",
)
@click.option(
    "--calibration",
    type=FILE,
    metavar="FILE",
    help="With --pair or --shifts: OpenCV's calibration of the camera.",
)
@click.option("--spots", is_flag=True, help="Make a lens's spots small.  [default for a prescription alone]")
@click.option(
    "--field",
    multiple=True,
    callback=number_lists,
    metavar="0,5,10",
    help="The field angles of those spots, in degrees.  [default: the prescription's, or 0]",
)
@click.option(
    "--pupil", type=_POSITIVE, metavar="DIAMETER", help="The width of their beams.  [default: the lens's own]"
)
@click.option(
    "--focal-length", type=float, metavar="F", help="The focal length to hold.  [default: that at the start]"
)
@click.option(
    "--symmetry",
    type=click.Choice(["none", "axisymmetric", "layered"]),
    help="What is known of a grid's field.  [default: none, unless the grid is revolved]",
)
@click.option(
    "--axis",
    type=click.Choice(list("xyz"), case_sensitive=False),
    help="The object's own axis of that symmetry.  [default: y]",
)
@click.option(
    "--edge",
    metavar="x,+y,z",
    help="The faces of a grid that keep their values, or none.  [default: all; the sides if it is "
    "axisymmetric; the top if it is layered]",
)
@click.option(
    "--values",
    type=click.Choice(["index", "density", "temperature", "kelvin"]),
    help="The quantity in which a grid is bounded and written.  [default: the grid's own]",
)
@click.option(
    "--smoothing",
    type=_POSITIVE,
    metavar="S",
    help="The strength of a grid's smoothing, such as 0.1.  [default: chosen from the noise]",
)
@click.option("--resume", is_flag=True, help="Go on from where the same fit was stopped.")
@click.option(
    "--frame", type=int, metavar="N", help="The frame of an animation to fit.  [default: the first]"
)
@device_option
def fit(scene_file: Path, output: Path, device: str | None, **given: Any) -> None:
    """Find the numbers or the field that give measured rays, photographs or small spots.

    The scene with the best values is written, with its voxels and a picture of the residual beside it.
    """
    from grinrender.errors import InputError, require_extra

    require_extra("scipy", "fit", "fit", package="scipy matplotlib opencv-python-headless")
    from grinrender.analysis.ray_plot import require_plotting
    from grinrender.derivatives.keys import FreeKeys
    from grinrender.fitting.fit import Fit, plot_file
    from grinrender.fitting.request import FitRequest
    from grinrender.support.memo import Memo

    if output.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"cannot write {output}: the result is a scene. End its name with .yaml.")
    require_plotting(plot_file(output), "fit")
    clip = load_with_options(scene_file, given["config"], given["assignments"])
    frame = clip.frames[0] if given["frame"] is None else given["frame"]
    keys = FreeKeys(clip, frame, given["free"], Memo(), given["values"], bends_flats=True)
    if not any(map(keys.is_grid, keys.paths)):
        _refuse_any(given, _OF_GRIDS, "a grid's voxels. Free those, as in objects.0.medium.data")
    options = {
        name: given[name] for name in ("bounds", "symmetry", "axis", "edge", "smoothing", "focal_length")
    }
    work = Fit(keys, FitRequest(_data(clip.at(frame), given), **options), output, device)
    _require_kept_inputs(work.files, clip.at(frame), [scene_file, *(given["pair"] or ()), *given.values()])
    require_no_warnings(click.get_current_context().meta)
    try:
        click.echo(work.run(resume=given["resume"]), nl=False)
    except KeyboardInterrupt:
        say("note: the same command with --resume goes on from the last round.")
        raise
    say(f"Wrote {', '.join(map(str, work.files))}")


def _refuse_any(given: dict[str, Any], names: tuple[str, ...], use: str) -> None:
    for name in names:
        if given[name] not in (None, []):
            raise click.UsageError(f"--{name.replace('_', '-')} is for {use}.")


def _data(scene: Any, given: dict[str, Any]) -> Any:
    from grinrender.analysis.request import BundleRequest
    from grinrender.fitting.spots import RAYS_IN_BUNDLE
    from grinrender.fitting.views import one_view, read_views

    sources = [name for name in ("rays", "views", "pair", "shifts", "spots") if given[name]]
    if len(sources) > 1:
        raise click.UsageError(f"--{sources[0]} and --{sources[1]} both say what to fit to. Keep one.")
    if not (sources or scene.lone_lens):
        raise click.UsageError(
            "there is nothing to fit to. Give --rays, --views, --pair, --shifts or --spots."
        )
    source = sources[0] if sources else "spots"
    if source not in ("pair", "shifts"):
        _refuse_any(given, ("mask", "calibration"), "--pair and --shifts. A views file has keys of its own")
    if source == "spots":
        if given["focal_length"] is not None and not 0 < abs(given["focal_length"]) < 1e12:
            raise click.UsageError("--focal-length must be a finite number other than 0.")
        angles = [angle for listed in given["field"] for angle in listed]
        return BundleRequest.checked(angles, (), given["pupil"], None, RAYS_IN_BUNDLE)
    _refuse_any(given, _OF_SPOTS, "--spots. Leave it out")
    if source in ("pair", "shifts"):
        return [one_view(scene, **{name: given[name] for name in ("pair", "shifts", "mask", "calibration")})]
    return given["rays"] or read_views(given["views"], scene)


def _require_kept_inputs(outputs: list[Path], scene: Any, options: list[Any]) -> None:
    from grinrender.assets.identity import files_in
    from grinrender.errors import InputError

    inputs = {one.resolve() for one in (*options, *files_in(scene)) if isinstance(one, Path)}
    for file in outputs:
        if file.resolve() in inputs:
            raise InputError(f"cannot write {file}: it is one of the inputs. Choose another name for -o.")
