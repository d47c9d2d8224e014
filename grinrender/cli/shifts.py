from pathlib import Path

import click

from grinrender.cli.options import FILE, say
from grinrender.cli.strict import require_no_warnings, strict_option


@click.command()
@click.argument("reference", type=FILE)
@click.argument("picture", type=FILE)
@click.option(
    "-o", "--output", type=FILE, metavar="OUT.csv", help="The table to write.  [default: standard output]"
)
@click.option(
    "--mask", type=FILE, metavar="FILE", help="A picture that is white where PICTURE is to be used."
)
@click.option(
    "--spacing",
    type=click.IntRange(min=4),
    metavar="N",
    help="The pixels between vectors.  [default: about the distance between the dots]",
)
@click.option("--plot", type=FILE, metavar="OUT.png", help="Also draw the shifts in false colour.")
@strict_option
def shifts(
    reference: Path,
    picture: Path,
    output: Path | None,
    mask: Path | None,
    spacing: int | None,
    plot: Path | None,
) -> None:
    """Measure the shifts in a background-oriented schlieren pair.

    REFERENCE is a photograph of a pattern alone, and PICTURE is of the same pattern through the flow.
    """
    import numpy as np

    from grinrender.assets.shifts.text import format_vectors
    from grinrender.errors import InputError
    from grinrender.fitting.photographs import measure_shifts, require_files, shifts_picture
    from grinrender.output.writers.images import write_pixels
    from grinrender.scene.settings import Output
    from grinrender.support.atomic import require_writable, write_text

    require_files(reference, picture, mask)
    if plot and plot.suffix.lower() != ".png":
        raise InputError(f"--plot {plot}: the plot is a PNG. End it with .png.")
    inputs = [file.resolve() for file in (reference, picture, mask) if file]
    for file in filter(None, (output, plot)):
        if file.resolve() in inputs:
            raise InputError(f"cannot write {file}: it is one of the inputs. Choose another name.")
        require_writable(file)
    vectors = measure_shifts(reference, picture, mask, spacing)
    require_no_warnings(click.get_current_context().meta)
    if output:
        write_text(output, format_vectors(vectors))
    else:
        click.echo(format_vectors(vectors), nl=False)
    if plot:
        write_pixels(plot, shifts_picture(vectors), Output(), None)
    lengths = np.hypot(*vectors.shifts.T)
    say(
        f"{np.isfinite(lengths).sum():,} of {len(lengths):,} vectors matched, {vectors.window:g} pixels "
        f"apart. The longest is {np.nanmax(lengths):.2f} pixels."
    )
