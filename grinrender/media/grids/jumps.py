"""Whether a grid has jumps, such as shocks, that it does not resolve."""

import numpy as np

from grinrender.support.arrays import Array

# Rows along each of the other two axes that are looked at.
_ROWS = 48
# Fractions: of the range of the values, for a step to count; of that step, for those around it to be level;
# and of all steps that count. Noise has fewer than that.
_STRONG, _LEVEL, _MANY = 0.05, 0.1, 0.08


def has_jumps(values: Array) -> bool:
    least, strong, jumps = _STRONG * np.ptp(values), 0, 0
    for axis in range(3):
        rows = np.moveaxis(values, axis, 0)
        steps = np.abs(np.diff(rows[:, :: -(-rows.shape[1] // _ROWS), :: -(-rows.shape[2] // _ROWS)], axis=0))
        if len(steps) < 5:
            continue
        own = steps[2:-2]
        # The jump may be shared with one neighbour.
        around = np.maximum(np.maximum(steps[:-4], steps[4:]), np.minimum(steps[1:-3], steps[3:-1]))
        strong += int(np.sum(own > least))
        jumps += int(np.sum((own > least) & (around < _LEVEL * own)))
    return bool(jumps > _MANY * strong)
