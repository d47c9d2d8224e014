"""The faces of a lens."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from grinrender.scene.values import Number, Positive, Section
from grinrender.support.arrays import Array

MOST_ASPHERIC_TERMS = 12


def _none_if_flat(radius: Any) -> Any:
    """Lens catalogues write a flat face's radius as infinity, or as 0."""
    is_flat = str(radius).lower().lstrip("+-") in ("inf", "infinity", "flat")
    return None if is_flat or (type(radius) in (int, float) and radius == 0) else radius


class Face(Section):
    """A face of a lens. At a distance r from the axis it lies r² / (radius (1 + sqrt(1 - (1 + conic) r² /
    radius²))) + a2 r² + a4 r⁴ + a6 r⁶ + ... towards +Y from its vertex."""

    radius: Annotated[Number | None, BeforeValidator(_none_if_flat)] = None
    """The radius of curvature at the vertex, in metres. It is positive if the centre lies towards +Y. By
    default, or with 0 or `.inf`, the face is flat."""
    conic: Annotated[Number, Field(ge=-1e6, le=1e6)] = 0
    """The conic constant: 0 for a sphere, -1 for a paraboloid, and below that for a hyperboloid."""
    quadratic: Number = 0
    """The coefficient a2 of an even asphere, which adds to the curvature at the vertex."""
    aspheric: Annotated[
        tuple[Annotated[float, Field(strict=True)], ...], Field(max_length=MOST_ASPHERIC_TERMS)
    ] = ()
    """The coefficients [a4, a6, ...] of an even asphere, for lengths in the scene's `units`."""
    diameter: Positive | None = None
    """The diameter of the curved part, in metres, around which the face is flat. The default is the
    lens's."""

    @property
    def curvature(self) -> float:
        return 1 / self.radius if self.radius else 0.0

    @property
    def is_flat(self) -> bool:
        return not (self.radius or self.quadratic or any(self.aspheric))

    @property
    def widest(self) -> float:
        """The diameter at which its conic ends."""
        return (
            2 * abs(self.radius) / math.sqrt(1 + self.conic) if self.radius and self.conic > -1 else math.inf
        )

    def sag(self, radii: Array) -> Array:
        q = np.minimum(radii, (self.diameter or math.inf) / 2) ** 2
        root = np.sqrt(np.maximum(1 - (1 + self.conic) * self.curvature**2 * q, 0))
        with np.errstate(all="ignore"):
            terms = np.polyval(self.aspheric[::-1], q) * q * q + self.quadratic * q
            return np.asarray(self.curvature * q / (1 + root) + terms)
