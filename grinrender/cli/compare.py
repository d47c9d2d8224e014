import math
import sys
from pathlib import Path

import click

from grinrender.cli.options import FILE
from grinrender.cli.strict import strict_option
from grinrender.support.text import printable

_FALSE_ALARMS = 1e-3


def _amount(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter(f"expected a number from 0 up, but found {value}.")
    return value


def _tolerances(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, float]:
    """By layer. The one for all layers has no name."""
    pairs = (text.rpartition("=")[::2] for text in texts)
    return {
        name: _amount(context, option, click.FLOAT(amount, option, context)) or 0 for name, amount in pairs
    }


@click.command()
@click.argument("new", type=FILE)
@click.argument("reference", type=FILE)
@click.option(
    "--statistical",
    is_flag=True,
    help="Fail only differences that noise does not explain. Render both pictures with --variance.",
)
@click.option(
    "--false-alarms",
    type=click.FloatRange(1e-12, 0.5),
    callback=_amount,
    metavar="CHANCE",
    help="How often --statistical may fail a picture that differs only by its noise.  [default: 0.001]",
)
@click.option(
    "--channels",
    metavar="NAMES",
    help="Compare only these layers or channels, such as color,A,depth,normal.X.  [default: all]",
)
@click.option(
    "--tolerance",
    "tolerances",
    multiple=True,
    metavar="[LAYER=]AMOUNT",
    callback=_tolerances,
    help="A pixel fails if any of its channels differs by more than this. White is 1, and so is the size of a"
    " pass's values. For one layer, as in depth=0.01, it is in that layer's unit. It may be repeated.",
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
    "--junit", type=FILE, metavar="FILE.xml", help="Write the results as JUnit XML, for a CI server."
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
@strict_option
def compare(
    new: Path,
    reference: Path,
    statistical: bool,
    false_alarms: float | None,
    channels: str | None,
    tolerances: dict[str, float],
    junit: Path | None,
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
    from grinrender.compare.comparison import Criteria, find_pairs, judge
    from grinrender.compare.report import (
        as_json,
        as_junit,
        as_png,
        headline,
        html_page,
        html_section,
        measures_in_words,
    )
    from grinrender.errors import InputError, require_extra, suggest
    from grinrender.support.atomic import require_writable, write_bytes, write_text

    limits = {name: limit for name, limit in given.items() if limit is not None}
    statistical = statistical or false_alarms is not None
    if not statistical and (any(tolerances.values()) or not limits):
        limits.setdefault("failing", 0)
    chosen = tuple(filter(None, map(str.strip, (channels or "").split(","))))
    tolerance, chance = tolerances.pop("", 0), (false_alarms or _FALSE_ALARMS) if statistical else None
    criteria = Criteria(limits, tolerance, tolerances, chosen, chance)
    if "flip" in limits:
        require_extra("flip_evaluator", "flip", "--max-flip")
    pairs, prints_json = find_pairs(new, reference, may_be_missing=update), json_file == Path("-")
    for path in filter(None, (report, junit, None if prints_json else json_file)):
        if path.resolve() in {file.resolve() for pair in pairs for file in (pair.new, pair.reference)}:
            raise InputError(f"{path} is one of the pictures. Write to another file.")
        require_writable(path)
    if update and not new.is_dir() and new.suffix.lower() != reference.suffix.lower():
        raise InputError(f"--update cannot copy {new} to {reference}. Give them the same format.")

    verdicts, sections = [], []
    for pair in pairs:
        verdicts.append(verdict := judge(pair, criteria))
        word = "FAIL" if verdict.faults else "ok"
        if report:
            sections.append(html_section(verdict))
        if diff and verdict.measures.get("max_error"):
            require_writable(picture := diff / f"{pair.name}.diff.png")
            write_bytes(picture, as_png(verdict.views["difference"]))
        details = "; ".join(filter(None, [*verdict.faults, *verdict.notes, measures_in_words(verdict)]))
        if update and verdict.faults and verdict.is_usable:
            require_writable(pair.reference)
            write_bytes(pair.reference, pair.new.read_bytes())
            word, verdict.faults = "updated", []
        click.echo(printable(f"{word:7} {click.format_filename(pair.name)}: {details}"), err=prints_json)
        verdict.views.clear()

    if known := sorted({name for verdict in verdicts for name in verdict.names}):
        for name in (name for name in (*chosen, *tolerances) if name not in known):
            raise InputError(f"no picture has a layer or channel '{name}'. {suggest(name, known)}")
    if len(verdicts) > 1:
        click.echo(f"{headline(verdicts)}.", err=prints_json)
    if report:
        write_text(report, html_page(verdicts, sections))
    if junit:
        write_text(junit, as_junit(verdicts))
    if prints_json:
        click.echo(as_json(verdicts), nl=False)
    elif json_file:
        write_text(json_file, as_json(verdicts))
    if any(verdict.faults for verdict in verdicts):
        sys.exit(1)
