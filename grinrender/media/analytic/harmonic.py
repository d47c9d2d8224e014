"""Media whose n² is quadratic: the Luneburg lens and the graded rod."""

import math
from dataclasses import replace

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.layout.declare import Struct
from grinrender.layout.packed import MediumCode
from grinrender.media.analytic.guides import clear_stretches
from grinrender.media.dispersion import own_index, usable_factors
from grinrender.media.field import Field, Graded, Site, Uniform, build_field
from grinrender.scene.media import Luneburg, Rod
from grinrender.support.arrays import Array

HARMONIC = Struct(
    "HarmonicMedium",
    clear_lows="float8",  # of a guide; see guides.py
    clear_highs="float8",
    origin="float3",
    axes="float3[3]",
    stiffness="float3",
    peak="float",
    peak_excess="float",  # that less 1
    clear_radius="float",
)
CODE = MediumCode("harmonic", HARMONIC)
# A rod with more periods than this is a guide.
_FEW_PERIODS = 4


@build_field.register
def _luneburg(medium: Luneburg, site: Site) -> Field:
    radius = medium.radius or site.body.solid.farthest()
    reach = _reach(site, math.sqrt(2) * radius, from_y_axis=False)
    if reach >= math.sqrt(2) * radius:
        raise BadKeyError(
            "radius",
            f"the index falls to 0 inside the object, which reaches {reach:.4g} from its origin, and must "
            f"stay positive. Use a radius above {reach / math.sqrt(2):.4g}.",
        )
    return _harmonic(2, (1 / radius,) * 3, reach, site)


def rod_constants(medium: Rod, length: float, wavelengths: Array) -> tuple[Array, Array]:
    """The index on the axis and the gradient constant: for each wavelength if the latter changes with it, and
    otherwise once, without dispersion."""
    if not isinstance(medium.sqrt_a, tuple):
        sqrt_a = medium.sqrt_a if medium.pitch is None else 2 * math.pi * medium.pitch / length
        return np.array([medium.index]), np.array([sqrt_a])
    index, constants = own_index(medium), np.polyval(medium.sqrt_a[::-1], (1000 / wavelengths) ** 2)
    if constants.min() <= 0:
        raise BadKeyError(
            "sqrt_a",
            f"this is not positive at {wavelengths[constants.argmin()]:.0f} nm. Are its units micrometres?",
        )
    return 1 + (index - 1) * usable_factors(medium, wavelengths, index), constants


@build_field.register
def _rod(medium: Rod, site: Site) -> Field:
    # A catalogue's length is that along the axis.
    length = site.body.solid.axial_length
    indices, constants = rod_constants(medium, length, site.wavelengths)
    sqrt_a = float(constants.max())
    reach = _reach(site, 1 / sqrt_a if sqrt_a else math.inf, from_y_axis=True)
    if sqrt_a * reach >= 1:
        key, most = ("sqrt_a", 1) if medium.pitch is None else ("pitch", length / (2 * math.pi))
        raise BadKeyError(
            key,
            f"the index falls to 0 inside the object, which reaches {reach:.4g} from its axis, and must "
            f"stay positive. Use a {key} below {most / reach:.4g}.",
        )
    if sqrt_a == 0:
        return Uniform(medium.index)
    bands = [
        _harmonic(index**2, (frequency, 0, frequency), reach, site)
        for index, frequency in zip(indices.tolist(), (indices * constants).tolist(), strict=True)
    ]
    field = bands[0]
    if isinstance(medium.sqrt_a, tuple):
        ends = [end for band in bands for end in band.index_range]
        data = HARMONIC.stack([band.data for band in bands])[:, None]
        field = replace(field, data=data, index_range=(min(ends), max(ends)), is_dispersed=True)
    x, y, z = np.abs(site.body.placement.scale)
    if x != z or sqrt_a * length * y / x < 2 * math.pi * _FEW_PERIODS:
        return field
    field.data["clear_radius"], (field.data["clear_lows"], field.data["clear_highs"]) = clear_stretches(site)
    return replace(field, is_guide=True)


def _reach(site: Site, most: float, *, from_y_axis: bool) -> float:
    """The farthest point of the body; or if that is too far, the farthest that a ray can come to."""
    reach = site.body.solid.farthest(from_y_axis=from_y_axis)
    if reach < most or not site.obstacles:
        return reach
    return float(np.linalg.norm(site.reachable_points[:, :: 1 + from_y_axis], axis=1).max())


def _harmonic(peak: float, frequencies: tuple[float, ...], reach: float, site: Site) -> Graded:
    placement = site.body.placement
    stiffness = (np.array(frequencies) / placement.scale) ** 2
    record = HARMONIC.new(
        origin=placement.origin,
        axes=placement.rotation.T,
        stiffness=stiffness,
        peak=peak,
        peak_excess=peak - 1,
    )
    index_range = math.sqrt(peak - (frequencies[0] * reach) ** 2), math.sqrt(peak)
    return Graded(CODE, record, index_range, squared=True)
