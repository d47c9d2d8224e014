"""Run as a child process, in a scratch folder: TetGen aborts on some surfaces, and leaves files about.

Fills the surface in surface.npz, and writes cells.npz unless that takes far more cells than were asked for.
"""

import signal
from typing import Any

import numpy as np
import tetgen

# TetGen takes a largest volume, not a count, so that volume is adjusted up to this many times.
_ATTEMPTS = 5
# A mesh has about five cells for each vertex, so one added vertex for each cell is five times too many.
_LEAST_ADDED_VERTICES = 1000


def main() -> None:
    job = np.load("surface.npz")
    wanted = int(job["count"])
    most_added = max(wanted, _LEAST_ADDED_VERTICES)
    if hasattr(signal, "setitimer"):
        # The processor's time, unlike the clock's, does not depend on what else is running.
        signal.setitimer(signal.ITIMER_PROF, float(job["seconds"]))

    def fill(largest: float, **options: int) -> Any:
        return tetgen.TetGen(job["vertices"], job["faces"]).tetrahedralize(
            fixedvolume=True,
            maxvolume=largest,
            minratio=4.0,
            steinerleft=most_added,
            nomergefacet=True,
            **options,
        )

    # Cells come out at about half of the largest volume allowed.
    largest, best = 2 * float(job["volume"]) / wanted, None
    if job["may_have_slivers"]:
        # Slivers are refined without end, and improving what is left of them then takes minutes.
        vertices, *_ = fill(largest, opt_max_flip_level=0, opt_scheme=0, opt_iterations=0)
        if len(vertices) - len(job["vertices"]) > 0.9 * most_added:
            return
    for _ in range(_ATTEMPTS):
        vertices, cells, *_ = fill(largest)
        miss = abs(np.log(len(cells) / wanted))
        if best is None or miss < best:
            best = miss
            np.savez("cells.npz", vertices=vertices, cells=cells)
        if miss < 0.1:
            return
        largest *= len(cells) / wanted


if __name__ == "__main__":
    main()
