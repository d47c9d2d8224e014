"""A scene's surfaces and indices in 64 bits, in the forms that can be differentiated."""

import math
from dataclasses import dataclass

import numpy as np

from grinrender.atmosphere.profiles import Profile, mirage_terms
from grinrender.geometry.earth.planet import heights_of
from grinrender.geometry.placement import Placement
from grinrender.media import Site
from grinrender.media.analytic.harmonic import rod_constants
from grinrender.media.analytic.profiles import formula_of, height_formula
from grinrender.media.dispersion import factors_of, own_index, squared_factors
from grinrender.packing.media.atmosphere import profile_of
from grinrender.packing.objects.parts import Part, make_parts
from grinrender.scene import atmospheres, media
from grinrender.scene.formula import Node, expand, number, parse_index_formula
from grinrender.scene.model import Scene
from grinrender.support.memo import Memo

AIR = -1
"""Stands for the atmosphere among the numbers of parts."""
WORLD = Placement(np.eye(3), np.ones(3), np.zeros(3))
# In metres: half the range of heights over which a table's slope is taken.
_TABLE_REACH = 0.01


@dataclass(frozen=True)
class MediumModel:
    placement: Placement
    index: Node | None
    """At the scene's wavelength. None for a medium of cells."""
    factor: float = 1
    """What dispersion multiplies n - 1 of those cells by."""
    outside: float = 0
    """The n - 1 of the air at its centre."""


@dataclass(frozen=True)
class SceneModel:
    scene: Scene
    memo: Memo
    parts: list[Part]
    media: dict[int, MediumModel]
    """By the number of the part."""
    profile: Profile | None

    def site(self, number: int) -> Site:
        return _site(self.scene, self.parts[number], self.memo)


def model_of(scene: Scene, memo: Memo) -> SceneModel:
    parts, profile = make_parts(scene, memo, measuring=True), profile_of(scene, memo)
    found = {i: _filling(scene, part, profile, memo) for i, part in enumerate(parts) if part.medium}
    return SceneModel(
        scene, memo, parts, {AIR: MediumModel(WORLD, _air(scene, profile, parts))} | found, profile
    )


def _site(scene: Scene, part: Part, memo: Memo) -> Site:
    render = scene.render
    return Site(
        part.body,
        render,
        render.accuracy,
        (),
        np.array([float(render.wavelength)]),
        memo,
        curvature=scene.curvature,
        metres=scene.metres,
    )


def _filling(scene: Scene, part: Part, profile: Profile | None, memo: Memo) -> MediumModel:
    medium, site = part.medium, _site(scene, part, memo)
    assert medium
    height = heights_of(scene.curvature, part.body.bounds.mean(axis=0, keepdims=True))
    outside = float(profile.index(height)[0]) if profile else 1.0
    if profile and medium.is_gas and isinstance(medium, media.HeatPlume | media.Constant):
        medium = medium.model_copy(update={"index": outside})
    factor = factors_of(medium, site.wavelengths)[0]
    if isinstance(medium, media.Rod) and isinstance(medium.sqrt_a, tuple):
        factor = np.ones(())  # its constants have their dispersion in them
    with scene.source.section(*part.key, "medium"):
        index, peak = _undispersed(medium, site)
    if index and peak:
        index = expand("sqrt(1 + a * (b - 1))", a=float(squared_factors(factor, peak)), b=index)
    elif index and (medium.dispersion or medium.glass):
        index = expand("(1 - a) + a * b", a=float(factor), b=index)
    return MediumModel(part.body.placement, index, float(factor), outside - 1)


def _undispersed(medium: media.Medium, site: Site) -> tuple[Node | None, float | None]:
    """The index. If dispersion scales n² - 1, it is the index's square, with the highest index."""
    match medium:
        case media.Constant():
            return number(own_index(medium)), None
        case media.Linear():
            slopes = dict(zip("abc", medium.gradient, strict=True))
            return expand("d + (a * x + b * y + c * z)", d=medium.index, **slopes), None
        case media.Luneburg():
            radius = medium.radius or site.body.solid.farthest()
            return expand("2 - a * (x^2 + y^2 + z^2)", a=radius**-2), math.sqrt(2)
        case media.Rod():
            (index,), (sqrt_a,) = rod_constants(medium, site.body.solid.axial_length, site.wavelengths)
            return expand("a - b * (x^2 + z^2)", a=index**2, b=(index * sqrt_a) ** 2), index
        case media.Sampled() | media.Fire():
            return None, None
        case _:
            return formula_of(medium, site.body.solid, site.height), None


def has_formula(air: atmospheres.Atmosphere | None) -> bool:
    return not isinstance(air, atmospheres.Air | atmospheres.TableAtmosphere)


def _air(scene: Scene, profile: Profile | None, parts: list[Part]) -> Node:
    """A table is taken as linear at the height of the objects, which serves in a room."""
    air, height = scene.atmosphere, height_formula(WORLD, scene.curvature)
    match air:
        case None:
            return number(1)
        case atmospheres.LinearAtmosphere():
            return expand("a + b * h", a=air.index, b=air.gradient, h=height)
        case atmospheres.Logarithmic():
            return expand("a + b * log(1 + h / c)", a=air.index, b=air.change, c=air.height, h=height)
        case atmospheres.Mirage():
            far, amount = mirage_terms(air)
            return expand("sqrt((1 + a) + b * exp(-c * h))", a=far, b=amount, c=air.beta, h=height)
        case atmospheres.FormulaAtmosphere():
            return parse_index_formula(air.index, height)
    assert profile
    centres = [part.body.bounds.mean(axis=0) for part in parts if not part.is_unbounded] or [np.zeros(3)]
    level = float(np.median(heights_of(scene.curvature, np.array(centres))))
    below, above = profile.index(level + np.array([-1, 1]) * _TABLE_REACH).tolist()
    slope = (above - below) / (2 * _TABLE_REACH)
    return expand("a + b * (h - c)", a=(above + below) / 2, b=slope, c=level, h=height)
