"""Six sets that are built in Blender, rendered by F12 with the add-on and with Cycles.

The two have slightly different materials, so the error of each is taken against its own long renders.
SETS names some of them.
"""

import os
import shutil
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cycles_peer import BLENDER
from benchmarks.equal_error import relative_error
from benchmarks.measure import OUT, report
from benchmarks.served import Served
from grinrender.cli import main
from grinrender.output.film.variance import block_means
from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output

SETS = os.environ.get("SETS", "still_life maps glass studio outdoors room").split()
BLOCK, SAMPLES, REFERENCE_SAMPLES = 10, 64, 128


def seconds_to_reach(render, error, reference, fixed):
    """Beyond the `fixed` seconds. Between two counts of samples, that time is a power of the error."""
    points, samples = [], SAMPLES // 4
    while len(points) < 2 or (points[-1][0] > error and samples <= 4 * SAMPLES):
        image, seconds = render(samples=samples, seed=1)
        points.append((relative_error(image, reference), (seconds - fixed) * samples / (samples - 1)))
        samples *= 4
    (first, early), (last, late) = points[-2:]
    return early * (late / early) ** (np.log(first / error) / np.log(first / last))


def compare(name, ours, cycles):
    own, theirs = (
        [render(samples=REFERENCE_SAMPLES, seed=seed)[0] for seed in (1000, 1001)]
        for render in (ours, cycles)
    )
    pictures = [np.mean(halves, axis=0) for halves in (own, theirs)]
    write_image(OUT / f"blender_{name}.png", np.hstack(pictures), Output(tone_map="agx"))
    rms = np.sqrt(np.mean(block_means(pictures[0] - pictures[1], BLOCK) ** 2)) / pictures[1].mean()
    report(f"{name}: RMS difference of {BLOCK}x{BLOCK} blocks, % of the mean", 100 * rms, at_most=3)
    report(f"{name}: ratio of the means", pictures[0].mean() / pictures[1].mean())

    # A render of one sample has all that does not grow with the samples: exporting, starting and building.
    own_fixed, their_fixed = (
        min(render(samples=1, seed=1)[1] for _ in range(2)) for render in (ours, cycles)
    )
    image, seconds = cycles(samples=SAMPLES, seed=1)
    needed = seconds_to_reach(ours, relative_error(image, theirs), own, own_fixed)
    sampling = (seconds - their_fixed) * SAMPLES / (SAMPLES - 1)
    report(f"{name}: speed of sampling at equal error, over Cycles'", sampling / needed, at_least=3)
    report(
        f"{name}: speed of the whole F12 at equal error, over Cycles'",
        seconds / (own_fixed + needed),
        at_least=3,
    )
    report(f"{name}: seconds of Cycles' F12", seconds)
    report(f"{name}: seconds of our F12 with one sample", own_fixed)


def run():
    main(["blender", "-o", str(OUT / "addon.zip")], standalone_mode=False)
    shutil.unpack_archive(OUT / "addon.zip", folder := OUT / "addon")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for name in SETS:
        with Served([BLENDER, "-m", "benchmarks.blender_server", folder, name], env=environment) as blender:
            compare(name, *(partial(blender.render, engine=engine) for engine in ("GRINRENDER", "CYCLES")))
