"""How far the values of two layers are apart, in a measure that suits their unit."""

import numpy as np

from grinrender.output.film.variance import block_means
from grinrender.support.arrays import Array

# These are measured against their own values.
_LENGTHS = ("depth", "optical_length", "z")
# So are these, but they pass through 0. So a small one is measured against the median of those above these.
_LEAST_SCALES = {
    "position": 1e-6,
    "displacement": 0.1,
    "motion": 0.1,
    "deflection": 1e-3,
    "path_difference": 1e-8,
}
# For layers without noise, under the statistical test. Another device moves some rays across an edge.
_LIGHT_TOLERANCE, _PASS_TOLERANCE, _MOST_FAILING, _BLOT, _MOST_BRIGHTENING = 0.02, 0.002, 0.015, 4, 0.005


def is_matte(layer: str) -> bool:
    """One of Cryptomatte's, whose channels are pairs of an id and its coverage."""
    return layer.rpartition(".")[2].lower().startswith("crypto")


def errors_of(layer: str, new: Array, reference: Array, *, in_own_unit: bool = False) -> Array:
    """1 is as large as white, or as the values themselves. NaN and infinity match only themselves."""
    is_finite = np.isfinite(new) & np.isfinite(reference)
    is_same = (new == reference) | (np.isnan(new) & np.isnan(reference))
    ours, theirs = np.where(is_finite, new, 0), np.where(is_finite, reference, 0)
    if layer in ("object_id", "first_id"):
        return np.asarray(~is_same, float)
    if is_matte(layer):
        # Its ids are any floats at all.
        return np.asarray(
            np.where(np.arange(new.shape[2]) % 2, np.minimum(np.abs(ours - theirs), 1), ~is_same)
        )
    if layer.startswith("variance"):
        ours, theirs = np.sqrt(np.abs([ours, theirs]))
    scale: Array | float = 1
    if layer in _LENGTHS and not in_own_unit:
        scale = np.maximum(np.abs([ours, theirs]).max(axis=0), 1e-30)
    elif layer in _LEAST_SCALES and not in_own_unit and is_finite.any():
        centre = np.median(theirs[is_finite.any(axis=2)], axis=0) * (layer == "position")
        sizes = np.abs(theirs - centre).max(axis=2, keepdims=True)
        notable = sizes[(sizes > _LEAST_SCALES[layer]) & is_finite.any(axis=2, keepdims=True)]
        scale = np.maximum(sizes, np.median(notable) if len(notable) else _LEAST_SCALES[layer])
    # In a layer's own unit, no tolerance covers a ray that has come to escape.
    unmatched = 1 if (layer in _LENGTHS or layer in _LEAST_SCALES) and not in_own_unit else 1e30
    return np.asarray(np.where(is_finite, np.abs(ours - theirs) / scale, unmatched * ~is_same))


def measures_of(errors: Array, tolerance: float) -> dict[str, float]:
    worst = errors.max(axis=2)
    return {
        "max_error": float(worst.max()),
        "rms": float(np.sqrt(np.mean(errors**2))),
        # Levels of 1/255 are not exact in binary.
        "failing": float(np.mean(worst > tolerance * (1 + 1e-4))),
    }


def faults_without_noise(
    errors: Array, new: Array, reference: Array, tolerance: float, *, is_light: bool
) -> list[str]:
    """A few scattered pixels may fail, but not a patch of them."""
    is_failing = errors.max(axis=2) > (tolerance or (_LIGHT_TOLERANCE if is_light else _PASS_TOLERANCE))
    faults = []
    if is_failing.mean() > _MOST_FAILING:
        faults.append(f"failing fraction {is_failing.mean():.3g} is over {_MOST_FAILING:g}")
    for row, column in np.argwhere(block_means(is_failing, _BLOT) == 1)[:1] * _BLOT:
        faults.append(f"all of the block of {_BLOT} pixels at ({column}, {row}) differs")
    if is_light:
        ours, theirs = new.mean(axis=(0, 1)), reference.mean(axis=(0, 1))
        if np.any(np.abs(ours - theirs) > tolerance + _MOST_BRIGHTENING * theirs):
            faults.append(f"its mean colour differs by more than {_MOST_BRIGHTENING:.1%}")
    return faults
