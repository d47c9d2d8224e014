"""Sending rays through a lens: which of them pass, how wide its pupil is, and where its focus lies."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from grinrender.analysis.axis import Axis, Source, is_point
from grinrender.analysis.figures import Meridian
from grinrender.analysis.wavefronts import Arrivals
from grinrender.errors import InputError
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.support.arrays import Array, unit

_SEARCH_RAYS = 2048
# Fractions of the pupil's radius from which the paraxial limit is extrapolated. Nearer the axis, rounding
# shows, and the mean of many rays has less of it.
_PARAXIAL_HEIGHTS = np.linspace(0.04, 0.2, 257)
# A lens that turns the rim of its pupil by less than this, in radians, has no focus.
LEAST_TURN = 1e-6
# Two powers that differ by less than this fraction are one.
_ALIKE = 2e-4
# Over its own length, the beam of an afocal lens changes by less than this part of what it does inside.
_NEARLY_PARALLEL = 0.03


@dataclass(frozen=True)
class Optics:
    """What the rays go through."""

    axis: Axis
    prober: Prober
    clear: Prober
    """The same, without what may obscure the rays near the axis."""
    at_wavelength: Callable[[float], Prober]
    """That, at another wavelength in nanometres."""
    color_range: tuple[float, ...]
    """The two wavelengths that the colour shifts are between, if there is any dispersion."""
    afocal: bool | None = None
    last_vertex: Array | None = None


class Bench:
    """A ray passes if it goes through the same faces as the one along the axis, and ends as that does."""

    def __init__(self, optics: Optics, conjugate: Source) -> None:
        """`conjugate` is the source on the axis."""
        self.optics, self.conjugate, axis, clear = optics, conjugate, optics.axis, optics.clear
        self._axial = {
            is_point(source): clear.trace(*axis.rays(source, np.zeros((1, 2)))) for source in (0.0, conjugate)
        }
        axial = self._axial[False]
        if axial.status[0] == "limit" or axial.surfaces[0] == 0:
            end = f"'{axial.object[0]}' stops" if axial.object[0] else "no lens passes"
            x, y, z = axis.frame[2] + 0.0
            raise InputError(
                f"{end} the ray along the axis, towards ({x:.3g}, {y:.3g}, {z:.3g}). Move it, or give the "
                f"axis."
            )
        self.forward, self.image_object, end = (
            unit(axial.direction[0]),
            str(axial.object[0]),
            axial.position[0],
        )
        self.last_surface = before = end
        if self.image_object:
            trail = clear.trails(*axis.rays(0.0, np.zeros((1, 2))))[0].astype(float)
            self.last_surface = before = trail[-2]
            # A table's image surface may lie on its last face.
            if optics.last_vertex is not None:
                self.last_surface = trail[np.linalg.norm(trail - optics.last_vertex, axis=1).argmin()]
        # Through a folding mirror, the direction across the fold is the one that stays.
        sides = [one - self.forward * (one @ self.forward) for one in axis.frame[:2]]
        self._paraxial_side = side = int(np.linalg.norm(sides[1]) > np.linalg.norm(sides[0]) + 1e-3)
        kept = unit(sides[side])
        other = np.cross(kept, self.forward)
        other *= math.copysign(1, other @ axis.frame[1 - side] + 1e-9)
        self.across = np.array([other, kept] if side else [kept, other])
        step = 1e-3 * axis.width * self.forward
        is_inside = np.linalg.norm(end - before) > 2e-3 * axis.width
        self.image_index = float(clear.index_at((end - step if is_inside else end + step)[None])[0])
        self.end = end

    def passes(self, source: Source, ends: RayEnds) -> Array:
        axial = self._axial[is_point(source)]
        is_alike = (ends.status == axial.status) & (ends.object == axial.object)
        return np.asarray(is_alike & (ends.route == axial.route) & (ends.direction @ self.forward > 0))

    def launch(self, source: Source, places: Array) -> tuple[Array, Array]:
        """Origins and directions. The origins are rounded as the kernels will have them."""
        wanted, directions = self.optics.axis.rays(source, places)
        origin = self.optics.prober.origin
        return (wanted - origin).astype(np.float32).astype(float) + origin, directions

    def arrivals(self, source: Source, origins: Array, directions: Array, ends: RayEnds) -> Arrivals:
        ways = np.where(self.passes(source, ends)[:, None], unit(ends.direction), np.nan)
        start = source if is_point(source) else self.optics.axis.vertex
        return Arrivals(
            ends.position, ways, ends.optical_length + np.sum((origins - start) * directions, axis=1)
        )

    def send(self, source: Source, places: Array, prober: Prober) -> Arrivals:
        rays = self.launch(source, places)
        return self.arrivals(source, *rays, prober.trace(*rays, is_search=True))

    def _passing(self, source: Source, heights: Array) -> Array:
        rays = self.optics.axis.rays(source, np.outer(heights, [1, 0]))
        return self.passes(source, self.optics.clear.trace(*rays, is_search=True))

    def widest_radius(self, source: Source) -> float:
        """Of the pupil that a source on the axis can fill."""
        axis = self.optics.axis
        # A pupil that lies behind the front is wider than the lens for a source that is close.
        low, high = 0.0, (3 if axis.pupil_depth and is_point(source) else 0.51) * axis.width
        for _ in range(2):
            heights = np.linspace(low, high, _SEARCH_RAYS)
            stopped = np.flatnonzero(~(self._passing(source, heights) & self._passing(source, -heights)))
            first = max(int(stopped[0]), 1) if len(stopped) else _SEARCH_RAYS - 1
            low, high = heights[first - 1], heights[first]
        if low == 0:
            raise InputError(
                "no ray beside the axis gets through the lens. Check its stop, or give the axis."
            )
        # The rim itself is left to rounding.
        return float(low * (1 - 1e-5))

    def pupil_centre(self, source: Source) -> float:
        """The chief ray is midway between the highest and the lowest that a stop lets through."""
        axis = self.optics.axis
        if not axis.stops or np.array_equal(source, axis.on_axis(source)):
            return 0.0
        heights = np.linspace(-1, 1, 8 * _SEARCH_RAYS) * axis.width
        passing = heights[self._passing(source, heights)]
        return float(passing[[0, -1]].mean()) if len(passing) else 0.0

    def _paraxial_ray(self, source: Source, radius: float, side: int, prober: Prober) -> Array:
        """For a ray at that radius along one side of the pupil, to first order: its two slopes, and its two
        places at the last surface."""
        heights = np.concatenate([_PARAXIAL_HEIGHTS, -_PARAXIAL_HEIGHTS])
        origins, directions = self.optics.axis.rays(source, np.outer(radius * heights, np.eye(2)[side]))
        ends = prober.trace(origins, directions, is_search=True)
        slopes = (ends.direction @ self.across.T) / (ends.direction @ self.forward)[:, None]
        offsets = ends.position - self.last_surface
        places = offsets @ self.across.T - slopes * (offsets @ self.forward)[:, None]
        return linear_part(heights, np.hstack([slopes, places])).reshape(2, 2)

    def paraxial(self, source: Source, radius: float, prober: Prober | None = None) -> tuple[float, float]:
        """The focal length in the image's medium, and the distance of the image from the last surface."""
        side = self._paraxial_side
        return _focus(radius, *self._paraxial_ray(source, radius, side, prober or self.optics.clear)[:, side])

    def is_afocal(self, radius: float) -> bool:
        """For the conjugate. `radius` is one that its rays pass at."""
        if self.optics.afocal is not None:
            return self.optics.afocal
        side = self._paraxial_side
        slope, place = self._paraxial_ray(self.conjugate, radius, side, self.optics.clear)[:, side]
        on_image = place + slope * ((self.end - self.last_surface) @ self.forward)
        if abs(slope) < LEAST_TURN or (self.image_object and abs(on_image) < 0.1 * abs(place)):
            return bool(abs(slope) < LEAST_TURN)
        rays = self.optics.axis.rays(self.conjugate, np.outer([0.1, -0.1], np.eye(2)[side]) * radius)
        inside = slice(not is_point(self.conjugate), -1 if self.image_object else None)
        (first, length), (second, _) = (_evenly(one[inside]) for one in self.optics.clear.trails(*rays))
        heights = np.linalg.norm(first - second, axis=1) / 0.2
        return bool(abs(slope) * length < _NEARLY_PARALLEL * np.ptp(heights) - 1e-4 * heights.max())

    def meridians(self, radius: float) -> tuple[Meridian, ...]:
        """They are the eigenvectors of the matrix from the heights of rays to their slopes."""
        rays = [self._paraxial_ray(0.0, radius, side, self.optics.clear) for side in (0, 1)]
        (slopes, places), frame = np.stack(rays, axis=-1), self.optics.axis.frame
        # A mirror may have turned the image over, on the side that the focal length was not measured on.
        if self.forward @ frame[2] < 0.5 and np.linalg.det(places) < 0:
            slopes[1 - self._paraxial_side] *= -1
            places[1 - self._paraxial_side] *= -1
        if np.abs(slopes - np.eye(2) * slopes[0, 0]).max() < max(
            _ALIKE * np.abs(slopes).max(), 10 * LEAST_TURN
        ):
            return ()
        found = []
        for way in np.linalg.eigh(slopes + slopes.T)[1].T:
            focal_length, back_focus = _focus(radius, way @ slopes @ way, way @ places @ way)
            across = way @ frame[:2]
            found.append(
                Meridian(
                    across * np.sign(across[np.abs(across).argmax()]) + 0.0,
                    focal_length / self.image_index,
                    back_focus,
                )
            )
        return tuple(found)


def linear_part(places: Array, values: Array) -> Array:
    """The slope at 0 of odd functions, each a column of values. The places lie evenly about 0."""
    return np.asarray(np.linalg.lstsq(places[:, None] ** np.array([0, 1, 3, 5]), values)[0][1])


def _focus(radius: float, slope: float, place: float) -> tuple[float, float]:
    return (math.inf,) * 2 if abs(slope) < LEAST_TURN else (float(-radius / slope), float(-place / slope))


def _evenly(trail: Array) -> tuple[Array, float]:
    """Points at even steps along it, and its length."""
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(trail.astype(float), axis=0), axis=1)))
    steps = np.linspace(0, lengths[-1], 256)
    return np.column_stack([np.interp(steps, lengths, column) for column in trail.T]), float(lengths[-1])
