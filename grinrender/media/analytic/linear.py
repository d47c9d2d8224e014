"""A constant gradient."""

import numpy as np

from grinrender.errors import BadKeyError
from grinrender.layout.declare import Struct
from grinrender.layout.packed import MediumCode
from grinrender.media.field import Field, Graded, Site, Uniform, build_field
from grinrender.scene.media import Linear

LINEAR = Struct("LinearMedium", origin="float3", gradient="float3", refractivity="float")
CODE = MediumCode("linear", LINEAR)


@build_field.register
def _linear(medium: Linear, site: Site) -> Field:
    local_gradient = np.array(medium.gradient)
    lowest = medium.index - site.body.solid.support(-local_gradient)
    if lowest <= 0 and site.obstacles:
        lowest = medium.index + (site.reachable_points @ local_gradient).min()
    if lowest <= 0:
        raise BadKeyError(
            "gradient" if medium.index > 0 else "index",
            f"the index falls to {lowest:.4g} inside the object, and must stay positive. "
            "Raise the index or weaken the gradient.",
        )
    if not local_gradient.any():
        return Uniform(medium.index)
    # Measured from the middle of the body, in case that is far from the object's origin.
    placement, middle = site.body.placement, site.body.bounds.mean(axis=0).astype(np.float32)
    gradient = local_gradient @ placement.inverse
    index = medium.index + gradient @ (middle - placement.origin)
    record = LINEAR.new(origin=middle, gradient=gradient, refractivity=index - 1)
    return Graded(CODE, record, (lowest, medium.index + site.body.solid.support(local_gradient)))
