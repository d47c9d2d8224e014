"""The index of air that changes with range; see kernels/atmosphere/ranged.cl."""

import math

import numpy as np

from grinrender.atmosphere.profiles import Profile
from grinrender.formulas.instructions import Code
from grinrender.formulas.records import pack_formula
from grinrender.layout.declare import followed_by
from grinrender.layout.structs import SOUNDINGS, AirField
from grinrender.scene.atmospheres import Air, Atmosphere, FormulaAtmosphere
from grinrender.scene.formula import parse_height_formula
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array

# Row i of a sounding is at the height finest (exp(i spacing) - 1).
_ROWS, _FINEST = 32768, 1e-3


def changes_with_range(air: Atmosphere | None) -> bool:
    if isinstance(air, FormulaAtmosphere):
        return not parse_height_formula(air.index).variables.isdisjoint("xz")
    return isinstance(air, Air) and air.soundings is not None


def ranged_field(
    air: Atmosphere, profile: Profile, render: Render
) -> tuple[AirField, Array, tuple[Code, ...]]:
    """Its kind, its struct, and the codes of its formula."""
    if isinstance(air, FormulaAtmosphere):
        formula, wavelength = parse_height_formula(air.index), np.array([float(render.wavelength)])
        data, codes = pack_formula(formula, np.zeros(3), np.eye(3), wavelength, render)
        return AirField.FORMULA, data[0], codes

    assert isinstance(air, Air) and air.soundings
    spacing, bearing = math.log1p(profile.top / _FINEST) / (_ROWS - 1), math.radians(air.bearing)
    heights = _FINEST * np.expm1(spacing * np.arange(_ROWS))
    values = [column.held_refractivity(heights, render.wavelength) for column in profile.columns]
    direction = math.sin(bearing), -math.cos(bearing)
    record = SOUNDINGS.new(
        direction=direction, count=len(values), rows=_ROWS, finest=_FINEST, spacing=spacing
    )
    data = followed_by(
        record,
        distances=np.array([one.distance for one in air.soundings], np.float32),
        values=np.dstack([values, np.gradient(values, heights, axis=1)]).astype(np.float32),
    )
    return AirField.SOUNDINGS, data, ()
