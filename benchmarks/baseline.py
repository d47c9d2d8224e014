"""grinrender as it was at an earlier commit."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

from benchmarks.measure import OUT
from benchmarks.served import Served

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


class Baseline(Served):
    def __init__(self, commit):
        folder = (OUT / "baseline" / commit).resolve()
        archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        super().__init__([sys.executable, "-c", _SERVER], cwd=folder, env=os.environ | {"PYTHONPATH": folder})

    def renderer(self, scene, overrides):
        return lambda samples, seed: self.render(
            scene=scene, overrides=overrides | {"render.seed": seed}, samples=samples
        )
