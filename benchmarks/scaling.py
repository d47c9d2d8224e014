"""The time and memory of the whole command, for a usual job and for one about ten times as large."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from grinrender.support.folders import cache_folder

FIELD = "1.45 + 0.05 * sin(3 * x) * cos(2 * y)"
WRITE_MESH = (
    "import sys, trimesh; n = int(sys.argv[1]); trimesh.creation.torus(1, 0.4, n, n).export(f'{n}.ply')"
)
# A scene with a place for a number, its two values, and the power of it that the job grows by.
JOBS = {
    "2M triangles from a file": ("objects: [{shape: {file: N.ply}, medium: {}}]", 316, 1000, 2),
    "500k tetrahedra": (
        f"objects: [{{medium: {{type: tetrahedra, cells: N, index: {FIELD}}}}}]",
        50_000,
        500_000,
        1,
    ),
    "384³ voxels": (f"objects: [{{medium: {{type: grid, resolution: N, index: {FIELD}}}}}]", 178, 384, 3),
    "3601² heights": (
        "objects: [{shape: {type: heightfield, file: N.hgt, size: 2, height: 1e-4}}]",
        1139,
        3601,
        2,
    ),
    "8K pixels": ("objects: [{medium: {}}]", 2432, 7680, 2),
}


def measure(name, text, number, folder):
    """Seconds and bytes."""
    (folder / "s.yaml").write_text(
        f"version: 1\nenvironment: {{gradient: {{}}}}\n{text.replace('N', str(number))}"
    )
    if ".ply" in text:
        subprocess.run([sys.executable, "-c", WRITE_MESH, str(number)], cwd=folder, check=True)
    if ".hgt" in text:
        waves = np.sin(np.linspace(0, 99, number))
        (1000 * np.add.outer(waves, waves)).astype(">i2").tofile(folder / f"{number}.hgt")
    size = f"{number}x{number * 9 // 16}" if "pixels" in name else "320x240"
    command, start = (
        [sys.executable, "-m", "grinrender", "render", "s.yaml", "--size", size, "--samples", "1"],
        time.perf_counter(),
    )
    child = subprocess.Popen(command, cwd=folder, env=os.environ | {"GRINRENDER_CACHE": str(folder)})
    # A child's own count starts from its parent's peak, so the system is asked while it runs.
    peak = 0
    while child.poll() is None:
        lines = Path(f"/proc/{child.pid}/status").read_text().splitlines()
        peak = max([peak, *(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
        time.sleep(0.02)
    assert child.returncode == 0
    return time.perf_counter() - start, peak


def run():
    with tempfile.TemporaryDirectory() as scratch:
        # A cache with the compiled code, but no meshes of an earlier run.
        for kept in ("devices", "numba", "programs"):
            Path(scratch, kept).symlink_to(cache_folder(kept))
        for name, (text, usual, large, power) in JOBS.items():
            measure(name, text, usual // 8, Path(scratch))
            small, big = (measure(name, text, number, Path(scratch)) for number in (usual, large))
            growth = round((large / usual) ** power, 1)
            report(f"{name}: seconds", big[0])
            report(f"{name}: peak memory, GB", big[1] / 1e9)
            report(f"{name}: time, over a tenth's", big[0] / small[0], at_most=growth)
            report(f"{name}: memory, over a tenth's", big[1] / small[1], at_most=growth)
