"""The `dispersion` of a medium."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from grinrender.scene.values import Number, Section, fault, listing
from grinrender.support.arrays import Array

# Helium's d line, in nanometres, at which catalogues give an index.
D_LINE = 587.5618
# The Fraunhofer lines between which the Abbe number is defined.
F_LINE, C_LINE = 486.1327, 656.2725


def abbe_factors(abbe: float, wavelengths: Array) -> Array:
    """n - 1 at each wavelength, over n - 1 at the d line."""
    return 1 + (wavelengths**-2.0 - D_LINE**-2) / (abbe * (F_LINE**-2 - C_LINE**-2))


def color_range(wavelength: float, listed: tuple[float, ...] = ()) -> tuple[float, ...]:
    """The ends of a lens's own wavelengths; or else the F and C lines, if it is used near them."""
    if len(set(listed)) > 1:
        return min(listed), max(listed)
    return (F_LINE, C_LINE) if 400 <= wavelength <= 700 else ()


class Dispersion(Section):
    """The change of refractive index with wavelength. Give one of the three laws. The medium's index is its
    value at 587.56 nm, and n - 1 is scaled by the law at other wavelengths."""

    abbe: Annotated[Number, Field(ge=1)] | None = None
    """The Abbe number: 64 for crown glass, 25 for dense flint. A lower number spreads the colours more."""
    cauchy: Annotated[tuple[Number, ...], Field(min_length=2, max_length=6)] | None = None
    """The coefficients [A, B, C, ...] of Cauchy's equation n = A + B / λ² + C / λ⁴, with λ in micrometres."""
    sellmeier: (
        Annotated[
            tuple[Annotated[tuple[Number, Number], BeforeValidator(listing(2))], ...],
            Field(min_length=1, max_length=8),
        ]
        | None
    ) = None
    """The [B, C] pairs of Sellmeier's equation n² = 1 + Σ B λ² / (λ² - C), with C in square micrometres."""

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        laws = [key for key in ("abbe", "cauchy", "sellmeier") if self.given(key)]
        if len(laws) != 1:
            raise fault(laws[1] if laws else "abbe", "give exactly one of abbe, cauchy and sellmeier.")
        return self
