"""Media whose n² is quadratic: the Luneburg lens and the graded rod."""

import math

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.layout.declare import Struct
from grinrender.layout.packed import MediumCode
from grinrender.media.field import Field, Graded, Site, Uniform, build_field
from grinrender.scene.media import Luneburg, Rod

HARMONIC = Struct("HarmonicMedium", origin="float3", axes="float3[3]", stiffness="float3", peak="float")
CODE = MediumCode("harmonic", HARMONIC)


@build_field.register
def _luneburg(medium: Luneburg, site: Site) -> Field:
    reach = site.body.solid.farthest()
    radius = medium.radius or reach
    if reach >= math.sqrt(2) * radius:
        raise BadKeyError(
            "radius",
            f"the index falls to 0 inside the object, which reaches {reach:.4g} from its origin, and must "
            f"stay positive. Use a radius above {reach / math.sqrt(2):.4g}.",
        )
    return _harmonic(2, (1 / radius,) * 3, reach, site)


@build_field.register
def _rod(medium: Rod, site: Site) -> Field:
    reach = site.body.solid.farthest(from_y_axis=True)
    if medium.sqrt_a * reach >= 1:
        raise BadKeyError(
            "sqrt_a",
            f"the index falls to 0 inside the object, which reaches {reach:.4g} from its axis, and must "
            f"stay positive. Use a sqrt_a below {1 / reach:.4g}.",
        )
    if medium.sqrt_a == 0 and not site.is_animated:
        return Uniform(medium.index)
    frequency = medium.index * medium.sqrt_a
    return _harmonic(medium.index**2, (frequency, 0, frequency), reach, site)


def _harmonic(peak: float, frequencies: tuple[float, ...], reach: float, site: Site) -> Field:
    placement = site.body.placement
    stiffness = (np.array(frequencies) / placement.scale) ** 2
    record = HARMONIC.new(origin=placement.origin, axes=placement.rotation.T, stiffness=stiffness, peak=peak)
    index_range = math.sqrt(peak - (frequencies[0] * reach) ** 2), math.sqrt(peak)
    return Graded(CODE, record, index_range, squared=True)
