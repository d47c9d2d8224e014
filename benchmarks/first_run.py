"""Whole commands from an empty cache, against the baseline."""

import compileall
import re
import tempfile
from pathlib import Path
from timeit import timeit

from benchmarks.baseline import BASELINE, baseline_variables
from benchmarks.commands import command
from benchmarks.measure import OUT, report
from grinrender.support.folders import PACKAGE, shipped

SCENES = sorted(shipped("scenes").glob("*.yaml"))
DRAFT = "--size", "160x120", "--samples", 4, "--frames", 0


def seconds_of(commands, variables):
    with tempfile.TemporaryDirectory() as empty:
        own = variables | {"GRINRENDER_CACHE": empty}
        return sum(timeit(command("grinrender", *words, **own), number=1) for words in commands)


def render(file, *options):
    return "render", file, *options, "-o", OUT / "first_run.png"


def run():
    compileall.compile_dir(PACKAGE, quiet=1)
    readme = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
    (ball := OUT / "ball.yaml").write_text(re.search(r"(?s)```yaml\n(.*?)```", readme)[1])
    report("`grinrender warm`, seconds", seconds_of([["warm"]], {}))
    for name, commands, at_most in (
        ("the README's ball", [render(ball)], 1.5),
        ("the picture of `make render`", [render(shipped("scenes") / "first_light.yaml")], 1),
        ("thirty drafts of shipped scenes", [render(file, *DRAFT) for file in SCENES[:30]], 0.25),
    ):
        ours, theirs = (seconds_of(commands, variables) for variables in ({}, baseline_variables()))
        report(f"{name}, seconds", ours)
        report(f"the same, over that of {BASELINE}", ours / theirs, at_most=at_most)
