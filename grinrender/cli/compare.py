import math
import sys
from pathlib import Path

import click

from grinrender.cli.options import FILE


def _amount(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter(f"expected a number from 0 up, but found {value}.")
    return value


@click.command()
@click.argument("new", type=FILE)
@click.argument("reference", type=FILE)
@click.option(
    "--tolerance",
    default=0.0,
    callback=_amount,
    help="A pixel fails if any of its channels differs by more than this. White is 1.",
)
@click.option(
    "--max-failing", "failing", type=float, callback=_amount, help="The fraction of pixels that may fail."
)
@click.option(
    "--max-error",
    type=float,
    callback=_amount,
    help="The largest difference allowed in any channel of any pixel.",
)
@click.option(
    "--max-rms", "rms", type=float, callback=_amount, help="The largest root-mean-square difference allowed."
)
@click.option(
    "--max-flip",
    "flip",
    type=float,
    callback=_amount,
    help="The largest mean FLIP (perceptual) error allowed, from 0 to 1.",
)
@click.option(
    "--json",
    "json_file",
    type=FILE,
    metavar="FILE",
    help="Write the results as JSON to this file, or to standard output if it is -.",
)
@click.option(
    "--diff",
    type=FILE,
    metavar="FOLDER",
    help="Write a difference image into this folder for each pair that differs.",
)
@click.option(
    "--report",
    type=FILE,
    metavar="FILE.html",
    help="Write an HTML report that shows the new, reference and difference images.",
)
@click.option(
    "--update", is_flag=True, help="Accept the changes: copy each new picture that fails over its reference."
)
def compare(
    new: Path,
    reference: Path,
    tolerance: float,
    json_file: Path | None,
    diff: Path | None,
    report: Path | None,
    update: bool,
    **given: float | None,
) -> None:
    """Compare a picture, or a folder of pictures, with its reference.

    The exit status is 1 if any picture fails. With no limits given, the pictures must be equal. With
    --tolerance, no pixel may fail unless --max-failing allows it.
    """
    from grinrender.errors import InputError, require_extra
    from grinrender.output.comparison import find_pairs, judge
    from grinrender.output.report import as_json, as_png, headline, html_page, html_section, measures_in_words
    from grinrender.support.atomic import require_writable, write_bytes, write_text

    limits = {name: limit for name, limit in given.items() if limit is not None}
    if tolerance or not limits:
        limits.setdefault("failing", 0)
    if "flip" in limits:
        require_extra("flip_evaluator", "flip", "--max-flip")
    pairs, prints_json = find_pairs(new, reference, may_be_missing=update), json_file == Path("-")
    for path in filter(None, (report, None if prints_json else json_file)):
        if path.resolve() in {file.resolve() for pair in pairs for file in (pair.new, pair.reference)}:
            raise InputError(f"{path} is one of the pictures. Write to another file.")
        require_writable(path)
    if update and not new.is_dir() and new.suffix.lower() != reference.suffix.lower():
        raise InputError(f"--update cannot copy {new} to {reference}. Give them the same format.")

    verdicts, sections = [], []
    for pair in pairs:
        verdicts.append(verdict := judge(pair, tolerance, limits))
        word = "FAIL" if verdict.faults else "ok"
        if report:
            sections.append(html_section(verdict))
        if diff and verdict.measures.get("max_error"):
            require_writable(picture := diff / f"{pair.name}.diff.png")
            write_bytes(picture, as_png(verdict.views["difference"]))
        details = "; ".join(filter(None, [*verdict.faults, measures_in_words(verdict)]))
        if update and verdict.faults and verdict.is_usable:
            require_writable(pair.reference)
            write_bytes(pair.reference, pair.new.read_bytes())
            word, verdict.faults = "updated", []
        click.echo(f"{word:7} {click.format_filename(pair.name)}: {details}", err=prints_json)
        verdict.views.clear()

    if len(verdicts) > 1:
        click.echo(f"{headline(verdicts)}.", err=prints_json)
    if report:
        write_text(report, html_page(verdicts, sections))
    if prints_json:
        click.echo(as_json(verdicts), nl=False)
    elif json_file:
        write_text(json_file, as_json(verdicts))
    sys.exit(int(any(verdict.faults for verdict in verdicts)))
