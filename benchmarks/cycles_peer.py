"""Blender's Cycles, which `make bench` installs in an environment of its own."""

from contextlib import contextmanager
from pathlib import Path

from benchmarks.served import Served

HERE = Path(__file__).parent
BLENDER = HERE.parent / ".tools/bpy/bin/python"


@contextmanager
def cycles_renderer(described):
    """For an `ordinary_scenes.plain_description`."""
    with Served([BLENDER, "-m", "benchmarks.cycles_server"]) as cycles:
        yield lambda samples, seed: cycles.render(scene=described, samples=samples, seed=seed)
