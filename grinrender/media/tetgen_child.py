"""Run as a child process, in a scratch folder: TetGen aborts on some surfaces, and leaves files about.

Fills the surface in surface.npz, and writes cells.npz.
"""

import sys

import numpy as np
import tetgen

# TetGen takes a largest volume, not a count, so that volume is adjusted up to this many times.
_ATTEMPTS = 5


def main() -> None:
    job = np.load("surface.npz")
    wanted = int(job["count"])
    # Cells come out at about half of the largest volume allowed.
    largest, best = 2 * float(job["volume"]) / wanted, None
    for _ in range(_ATTEMPTS):
        mesher = tetgen.TetGen(job["vertices"], job["faces"])
        vertices, cells, *_ = mesher.tetrahedralize(
            fixedvolume=True, maxvolume=largest, minratio=4.0, steinerleft=-1, nomergefacet=True
        )
        miss = abs(np.log(len(cells) / wanted))
        if best is None or miss < best:
            best = miss
            np.savez("cells.npz", vertices=vertices, cells=cells)
        if miss < 0.1:
            return
        largest *= len(cells) / wanted


if __name__ == "__main__":
    try:
        main()
    except RuntimeError as error:
        sys.exit(str(error))
