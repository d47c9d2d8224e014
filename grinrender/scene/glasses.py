"""Glasses by name, from the refractiveindex.info database (CC0) that the `refractiveindex` package holds."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from grinrender.scene.dispersion import C_LINE, D_LINE, F_LINE, abbe_factors
from grinrender.support.arrays import Array

# Of the makers that use the same name, the earliest has it.
_MAKERS = ("SCHOTT", "OHARA", "HOYA", "HIKARI", "SUMITA", "CDGM")
# Crystals, plastics and liquids, by the names that lens files give them.
_MATERIALS = {
    "SILICA F_SILICA FUSED_SILICA C7980 C79-80 UVFS": ("main", "SiO2", "Malitson"),
    "CAF2": ("main", "CaF2", "Malitson"),
    "MGF2": ("main", "MgF2", "Dodge-o"),
    "BAF2": ("main", "BaF2", "Malitson"),
    "SAPPHIRE AL2O3": ("main", "Al2O3", "Malitson-o"),
    "GERMANIUM": ("main", "Ge", "Burnett"),
    "SILICON": ("main", "Si", "Salzberg"),
    "ZNSE": ("main", "ZnSe", "Connolly"),
    "ZNS ZNS_BROAD": ("main", "ZnS", "Debenham"),
    "WATER": ("main", "H2O", "Daimon-20.0C"),
    "PMMA ACRYLIC": ("organic", "poly_methyl_methacrylate", "Sultanova"),
    "POLYCARB POLYCARBONATE": ("organic", "polycarbonate", "Sultanova"),
    "POLYSTYR POLYSTYRENE": ("organic", "polystyrene", "Sultanova"),
    "E48R": ("other", "ZeonexE48R", "Sultanova"),
}
Page = tuple[str, str, str]


@dataclass(frozen=True)
class OpticalGlass:
    law: Callable[[Array], Array]
    """From nanometres to the index."""
    shortest: float = 0
    """The wavelengths between which the law was measured."""
    longest: float = np.inf

    def indices(self, wavelengths: Array) -> Array:
        """Beyond its range a formula goes on while it can, and a table keeps its last value."""
        with np.errstate(all="ignore"):
            found, nearest = (
                self.law(one) for one in (wavelengths, np.clip(wavelengths, self.shortest, self.longest))
            )
        return np.where(np.abs(found / nearest - 1) < 0.2, found, nearest)

    @property
    def index(self) -> float:
        """At the d line, or as near to it as the glass is clear."""
        return float(self.law(np.clip(np.array(D_LINE), self.shortest, self.longest)))

    @property
    def abbe(self) -> float:
        blue, red = self.indices(np.array([F_LINE, C_LINE])).tolist()
        return float((self.index - 1) / (blue - red)) if blue != red else np.inf


@cache
def _catalogs() -> dict[str, dict[str, Page]]:
    """By name and then by maker, both in capitals."""
    from refractiveindex import search

    pages = {name: {"": page} for names, page in _MATERIALS.items() for name in names.split()}
    for found in search(shelf="specs"):
        maker, _, kind = found.book.upper().partition("-")
        if kind != "FILTER":
            pages.setdefault(found.page.upper(), {})[maker] = found.shelf, found.book, found.page
    # Schott's glasses without lead have the index and the Abbe number of those that they replaced.
    for name, makers in list(pages.items()):
        if name.startswith("N-") and "SCHOTT" in makers:
            pages.setdefault(name[2:], {}).setdefault("SCHOTT", makers["SCHOTT"])
    return pages


def makers_of(name: str, preferred: Sequence[str] = ()) -> list[str]:
    """Those who have a glass of this name, the likeliest first. A plain material has the maker ''."""
    order = ["", *preferred, *_MAKERS]
    makers = _catalogs().get(name.upper(), {})
    return sorted(makers, key=lambda maker: order.index(maker) if maker in order else len(order))


def _model_indices(index: float, abbe: float, wavelengths: Array) -> Array:
    return np.asarray(1 + (index - 1) * abbe_factors(abbe, wavelengths))


@cache
def find_glass(text: str) -> OpticalGlass:
    """Raises ValueError, with the remedy."""
    if code := re.fullmatch(r"(\d{3})[.:-]?(\d\d)(\d)", text.strip()):
        text = f"1.{code[1]}/{code[2]}.{code[3]}"
    if model := re.fullmatch(r"\s*(\d\.\d+)\s*/\s*(\d+\.?\d*)\s*", text):
        if float(model[1]) <= 1 or float(model[2]) < 1:
            raise ValueError("a model glass is its index and its Abbe number. Write it as 1.5168/64.2")
        return OpticalGlass(partial(_model_indices, float(model[1]), float(model[2])))
    maker, _, name = (word.strip().upper().replace(" ", "_") for word in text.rpartition(":"))
    makers = makers_of(name)
    if not makers:
        close = get_close_matches(name, list(_catalogs()), 1, 0.7)
        remedy = f"Did you mean '{close[0]}'? If not, give" if close else "Give"
        raise ValueError(
            f"there is no glass '{text}' in the catalogues. {remedy} its index and its Abbe number, "
            "as in 1.5168/64.2"
        )
    if maker and maker not in makers:
        choices = " or ".join(f"{one.lower()}:{name}".lstrip(":") for one in makers)
        raise ValueError(f"{maker.lower()} has no glass '{name}'. Write {choices}")
    from refractiveindex import RefractiveIndexMaterial

    material = RefractiveIndexMaterial(*_catalogs()[name][maker or makers[0]])
    return OpticalGlass(material.get_refractive_index, *material.get_wl_range(quantity="n"))


def code_as_text(value: Any) -> Any:
    """YAML reads the code of a glass as a number."""
    is_code = type(value) is int or (type(value) is float and 100 <= value < 1000)
    return f"{value:.3f}".removesuffix(".000" * (type(value) is int)) if is_code else value


def _known(name: str) -> str:
    find_glass(name)
    return name


GlassName = Annotated[
    str, BeforeValidator(code_as_text, json_schema_input_type=str | float), AfterValidator(_known)
]
