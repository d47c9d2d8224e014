"""grinrender as it was at an earlier commit, which BASELINE names."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

from benchmarks.measure import OUT
from benchmarks.served import Served

BASELINE = os.environ.get("BASELINE", "2b7fb4b")
_SERVER = """
import json, sys, time, warnings
import numpy as np
from grinrender import load_scene
from grinrender.device.device import open_device
from grinrender.integrators.path import PathTracer
from grinrender.packing.pack import pack_scene

warnings.simplefilter("ignore")
for request in map(json.loads, sys.stdin):
    scene = load_scene(request["scene"], overrides=request["overrides"])
    tracer = PathTracer(open_device(), pack_scene(scene))
    start = time.perf_counter()
    image = tracer.render(request["samples"]).image
    seconds = time.perf_counter() - start
    np.save(request["file"], image)
    print("seconds", seconds, flush=True)
"""


@cache
def baseline_folder():
    folder = (OUT / "baseline" / BASELINE).resolve()
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", BASELINE], cwd=Path(__file__).parents[1])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    compileall.compile_dir(folder / "grinrender", quiet=1)
    return folder


def baseline_variables():
    """With these, Python runs it, from a cache of its own."""
    return {"PYTHONPATH": str(baseline_folder()), "GRINRENDER_CACHE": str(baseline_folder() / "cache")}


class Baseline(Served):
    def __init__(self):
        super().__init__([sys.executable, "-P", "-c", _SERVER], env=os.environ | baseline_variables())

    def renderer(self, scene, overrides):
        return lambda samples, seed: self.render(
            scene=scene, overrides=overrides | {"render.seed": seed}, samples=samples
        )
