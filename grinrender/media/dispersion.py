"""How an index changes with wavelength; see kernels/media/dispatch.cl."""

import numpy as np

from grinrender.errors import BadKeyError, warn
from grinrender.media.field import Field, Graded, Uniform
from grinrender.scene.dispersion import D_LINE, Dispersion, abbe_factors
from grinrender.scene.glasses import find_glass
from grinrender.scene.media import BaseMedium, Constant, Rod
from grinrender.support.arrays import Array


def material_index(law: Dispersion, wavelengths: Array) -> Array:
    """By Cauchy's or Sellmeier's formula."""
    squared = (wavelengths / 1000) ** 2
    with np.errstate(all="ignore"):
        if law.cauchy:
            return np.asarray(np.polyval(law.cauchy[::-1], 1 / squared))
        assert law.sellmeier
        return np.asarray(np.sqrt(1 + sum(b * squared / (squared - c) for b, c in law.sellmeier)))


def own_index(medium: Constant | Rod) -> float:
    """That which it is given, or else that of its law at the d line."""
    if medium.given("index") or medium.dispersion is None or medium.dispersion.abbe:
        return medium.index
    index = float(material_index(medium.dispersion, np.array(D_LINE)))
    if not 0 < index < 1e6:
        raise BadKeyError("dispersion", "this gives no usable index. Are its units micrometres?")
    return index


def factors_of(medium: BaseMedium, wavelengths: Array) -> Array:
    """n - 1 at each wavelength, over the n - 1 that the medium is given."""
    if medium.glass:
        glass = find_glass(medium.glass)
        # The edges of the visible spectrum are too faint to matter.
        if not glass.shortest <= (middle := wavelengths[len(wavelengths) // 2]) <= glass.longest:
            warn(
                f"the glass {medium.glass} is known from {glass.shortest:g} to {glass.longest:g} nm, and its "
                f"index at {middle:.0f} nm is a guess. Check render.wavelength."
            )
        return np.asarray((glass.indices(wavelengths) - 1) / (glass.index - 1))
    if (law := medium.dispersion) is None:
        return np.ones(len(wavelengths))
    if law.abbe:
        return abbe_factors(law.abbe, wavelengths)
    with np.errstate(all="ignore"):
        return np.asarray(
            (material_index(law, wavelengths) - 1) / (material_index(law, np.array(D_LINE)) - 1)
        )


def usable_factors(medium: BaseMedium, wavelengths: Array, lowest_index: float) -> Array:
    factors = factors_of(medium, wavelengths)
    if not (valid := (factors > 0) & (1 + factors * (lowest_index - 1) > 0) & (factors < 1e3)).all():
        raise BadKeyError(
            "glass" if medium.glass else "dispersion",
            f"this gives no usable index at {wavelengths[~valid][0]:.0f} nm. Are its units micrometres?",
        )
    return factors


def squared_factors(factors: Array, peak: float) -> Array:
    """The factors on n² - 1 that do the same to the highest index."""
    return np.asarray(factors * (2 + factors * (peak - 1)) / (peak + 1))


def scales_and_shifts(medium: BaseMedium, field: Field, wavelengths: Array) -> Array | None:
    """One row a band, or None if the medium treats all alike."""
    if not (medium.dispersion or medium.glass or field.depends_on_wavelength):
        return None
    if isinstance(field, Graded) and field.is_dispersed:
        return np.tile([1.0, 0.0], (len(wavelengths), 1))
    factors = usable_factors(medium, wavelengths, field.index_range[0])
    if isinstance(field, Uniform):
        indices = field.index if field.by_band is None else field.by_band
        return np.column_stack([(1 + factors * (indices - 1)) / field.index, 0 * factors])
    if not field.squared:
        return np.column_stack([factors, 1 / factors - 1])
    factors = squared_factors(factors, field.index_range[1])
    return np.column_stack([np.sqrt(factors), 1 / factors - 1])
