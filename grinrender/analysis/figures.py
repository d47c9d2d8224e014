"""What is found out about a lens."""

import math
from dataclasses import dataclass

from grinrender.analysis.axis import Axis, Source
from grinrender.integrators.probes import RayEnds
from grinrender.support.arrays import Array


@dataclass(frozen=True)
class Mtf:
    """The modulation transfer function."""

    frequency: Array
    """From 0 to the cut-off, in cycles per unit of length, or for an afocal lens per degree."""
    tangential: Array
    """For detail that varies along the field."""
    sagittal: Array


@dataclass(frozen=True)
class Psf:
    """The point spread function, about the centroid. A perfect lens with the same pupil has a peak of 1."""

    step: float
    """Between two values, in units of length, or for an afocal lens in degrees."""
    values: Array
    """The rows follow each other along the field."""


@dataclass(frozen=True)
class Bundle:
    """The rays from one source. Lengths are in the scene's units, and angles in degrees."""

    source: Source
    """The field angle of a collimated beam, its two angles, or the position of a point source."""
    origins: Array
    """Of rays that are spread evenly over the pupil."""
    directions: Array
    ends: RayEnds
    spot: Array
    """N x 2: where each ray meets the image, from the chief ray; along the field and across it. NaN if it is
    stopped."""
    image_height: float
    """The distance of the chief ray from the axis, at the image."""
    rms_spot: float
    """The RMS radius of the spot, about its centroid."""
    best_rms_spot: float
    best_focus_shift: float
    """From the image to the plane where the spot is smallest."""
    rms_wavefront: float
    """The RMS path difference, less its mean and its tilt."""
    passed: float
    """The fraction of the rays that reach the image."""
    fan_places: Array
    """From -1 to 1 across the pupil."""
    ray_fans: Array
    """The spot of the rays at those places: a row for the tangential fan, and one for the sagittal."""
    path_fans: Array
    """Likewise: by how much the chief ray's optical length is longer."""
    fan_origins: Array
    """Of the tangential fan."""
    fan_directions: Array
    angles: Array
    """As `spot`, for the directions in which the rays leave."""
    angle_fans: Array
    image_angle: float
    """Between the chief ray and the axis, behind the lens."""
    rms_angle: float
    strehl: float
    """The Strehl ratio, at the point where the wavefront has no tilt."""
    mtf: Mtf
    psf: Psf
    distortion: float
    """The fraction by which the chief ray is farther from the axis than a paraxial one."""
    lateral_color: float
    """How far the chief ray moves outward from the shortest wavelength to the longest. For an afocal lens it
    is an angle."""


@dataclass(frozen=True)
class Meridian:
    """A plane through the axis, in which paraxial rays have a focus of their own."""

    direction: Array
    """Across the axis, in front of the lens."""
    focal_length: float
    back_focus: float


@dataclass(frozen=True)
class LensReport:
    """What a lens does to bundles of rays. Lengths are in the scene's units."""

    focal_length: float
    """The paraxial effective focal length: one over the power. It is infinite for a lens with none."""
    back_focus: float
    """From the last surface to the paraxial focus."""
    focus: Array
    pupil_diameter: float
    image: Array
    """Where the axis meets the surface that the rays end on, or else the paraxial image."""
    image_object: str
    """The name of that surface, or an empty string."""
    bundles: tuple[Bundle, ...]
    axis: Axis
    meridians: tuple[Meridian, ...] = ()
    """The two principal ones, if the lens is astigmatic on its axis. It then has no single focal length."""
    afocal: bool = False
    """The rays leave nearly parallel, so that their angles matter and not their spot."""
    color_range: tuple[float, ...] = ()
    """The two wavelengths, in nanometres, that the colour shifts are between."""
    axial_color: float = math.nan
    """How far the paraxial image moves away from the lens, from the shorter to the longer."""
