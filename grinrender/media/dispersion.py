"""How an index changes with wavelength; see kernels/media/dispatch.cl."""

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.media.field import Field, Uniform
from grinrender.scene.dispersion import D_LINE, Dispersion
from grinrender.support.arrays import Array

# The Fraunhofer lines, in nanometres, between which the Abbe number is defined.
_F_LINE, _C_LINE = 486.1327, 656.2725


def material_index(law: Dispersion, wavelengths: Array) -> Array:
    """By Cauchy's or Sellmeier's formula."""
    squared = (wavelengths / 1000) ** 2
    with np.errstate(all="ignore"):
        if law.cauchy:
            return np.asarray(np.polyval(law.cauchy[::-1], 1 / squared))
        assert law.sellmeier
        return np.asarray(np.sqrt(1 + sum(b * squared / (squared - c) for b, c in law.sellmeier)))


def dispersion_factors(law: Dispersion, wavelengths: Array) -> Array:
    """n - 1 at each wavelength, over n - 1 at the d line."""
    if law.abbe:
        return np.asarray(1 + (wavelengths**-2.0 - D_LINE**-2) / (law.abbe * (_F_LINE**-2 - _C_LINE**-2)))
    with np.errstate(all="ignore"):
        return np.asarray(
            (material_index(law, wavelengths) - 1) / (material_index(law, np.array(D_LINE)) - 1)
        )


def squared_factors(factors: Array, peak: float) -> Array:
    """The factors on n² - 1 that do the same to the highest index."""
    return np.asarray(factors * (2 + factors * (peak - 1)) / (peak + 1))


def scales_and_shifts(law: Dispersion | None, field: Field, wavelengths: Array) -> Array | None:
    """One row a band, or None if the medium treats all alike."""
    if law is None and not field.depends_on_wavelength:
        return None
    factors = np.ones(len(wavelengths)) if law is None else dispersion_factors(law, wavelengths)
    if not (valid := (factors > 0) & (1 + factors * (field.index_range[0] - 1) > 0) & (factors < 1e3)).all():
        raise BadKeyError(
            "dispersion",
            f"this gives no usable index at {wavelengths[~valid][0]:.0f} nm. Are its units micrometres?",
        )
    if isinstance(field, Uniform):
        indices = field.index if field.by_band is None else field.by_band
        return np.column_stack([(1 + factors * (indices - 1)) / field.index, 0 * factors])
    if not field.squared:
        return np.column_stack([factors, 1 / factors - 1])
    factors = squared_factors(factors, field.index_range[1])
    return np.column_stack([np.sqrt(factors), 1 / factors - 1])
