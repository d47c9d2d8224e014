"""The focal length, the spots and the fans of a lens, from traced rays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from grinrender.analysis.axis import Axis
from grinrender.errors import InputError
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.support.arrays import Array, unit

_FAN_RAYS, _SEARCH_RAYS = 81, 2048
# Fractions of the pupil's radius from which the paraxial limit is extrapolated. Nearer the axis, rounding
# shows.
_PARAXIAL_HEIGHTS = np.linspace(0.04, 0.2, 9)
# A lens that turns the rim of its pupil by less than this, in radians, has no focus.
_LEAST_TURN = 1e-6
# Two powers that differ by less than this fraction are one.
_ALIKE = 2e-4


@dataclass(frozen=True)
class Bundle:
    """The rays from one source. Lengths are in the scene's units."""

    source: float | Array
    """The field angle of a collimated beam, in degrees, or the position of a point source."""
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


class Bench:
    """A ray passes if it goes through the same faces as the one along the axis, and ends as that does."""

    def __init__(self, prober: Prober, axis: Axis) -> None:
        self._prober, self._axis = prober, axis
        rays = axis.rays(0.0, np.zeros((1, 2)))
        self._axial = axial = prober.trace(*rays)
        if axial.status[0] == "limit" or axial.surfaces[0] == 0:
            end = f"'{axial.object[0]}' stops" if axial.object[0] else "no lens passes"
            x, y, z = axis.frame[2] + 0.0
            raise InputError(
                f"{end} the ray along the axis, towards ({x:.3g}, {y:.3g}, {z:.3g}). Move it, or give the "
                f"axis."
            )
        self._forward, end = unit(axial.direction[0]), axial.position[0]
        self._last_surface = prober.trails(*rays)[0][-2].astype(float) if axial.object[0] else end
        # Through a folding mirror, the direction across the fold is the one that stays.
        sides = [one - self._forward * (one @ self._forward) for one in axis.frame[:2]]
        self._paraxial_side = side = int(np.linalg.norm(sides[1]) > np.linalg.norm(sides[0]) + 1e-3)
        kept = unit(sides[side])
        other = np.cross(kept, self._forward)
        other *= math.copysign(1, other @ axis.frame[1 - side] + 1e-9)
        self._across = np.array([other, kept] if side else [kept, other])
        step = 1e-3 * axis.width * self._forward
        is_inside = np.linalg.norm(end - self._last_surface) > 2e-3 * axis.width
        self._image_index = float(prober.index_at((end - step if is_inside else end + step)[None])[0])

    def report(self, sources: Sequence[float | Array], pupil: float | None, count: int) -> LensReport:
        conjugate = self._axis.on_axis(sources[0])
        radius = pupil / 2 if pupil else self._widest_radius(conjugate)
        focal_length, back_focus = self._paraxial(0.0, min(radius, self._widest_radius(0.0)))
        image = self._axial.position[0]
        if not self._axial.object[0]:
            distance = self._paraxial(conjugate, min(radius, self._widest_radius(conjugate)))[1]
            image = image + self._forward * distance if math.isfinite(distance) else image
        return LensReport(
            focal_length=focal_length / self._image_index,
            back_focus=back_focus,
            focus=self._last_surface + np.where(self._forward == 0, 0, back_focus) * self._forward,
            pupil_diameter=2 * radius,
            image=image,
            image_object=str(self._axial.object[0]),
            bundles=tuple(self._bundle(source, radius, image, count) for source in sources),
            axis=self._axis,
            meridians=self._meridians(min(radius, self._widest_radius(0.0))),
        )

    def _passes(self, ends: RayEnds) -> Array:
        axial = self._axial
        is_alike = (ends.status == axial.status) & (ends.object == axial.object)
        return np.asarray(is_alike & (ends.route == axial.route) & (ends.direction @ self._forward > 0))

    def _passing(self, source: float | Array, heights: Array) -> Array:
        rays = self._axis.rays(source, np.outer(heights, [1, 0]))
        return self._passes(self._prober.trace(*rays, is_search=True))

    def _widest_radius(self, source: float | Array) -> float:
        """Of the pupil that a source on the axis can fill."""
        low, high = 0.0, 0.51 * self._axis.width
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

    def _pupil_centre(self, source: float | Array) -> float:
        """The chief ray is midway between the highest and the lowest that a stop lets through."""
        if not self._axis.stops or np.array_equal(source, self._axis.on_axis(source)):
            return 0.0
        heights = np.linspace(-1, 1, 8 * _SEARCH_RAYS) * self._axis.width
        passing = heights[self._passing(source, heights)]
        return float(passing[[0, -1]].mean()) if len(passing) else 0.0

    def _paraxial_ray(self, source: float | Array, radius: float, side: int) -> Array:
        """For a ray at that radius along one side of the pupil, to first order: its two slopes, and its two
        places at the last surface."""
        heights = radius * np.concatenate([_PARAXIAL_HEIGHTS, -_PARAXIAL_HEIGHTS])
        origins, directions = self._axis.rays(source, np.outer(heights, np.eye(2)[side]))
        ends = self._prober.trace(origins, directions, is_search=True)
        slopes = (ends.direction @ self._across.T) / (ends.direction @ self._forward)[:, None]
        offsets = ends.position - self._last_surface
        places = offsets @ self._across.T - slopes * (offsets @ self._forward)[:, None]
        powers = (heights / radius)[:, None] ** np.array([0, 1, 3, 5])
        return np.asarray(np.linalg.lstsq(powers, np.hstack([slopes, places]))[0][1].reshape(2, 2))

    def _paraxial(self, source: float | Array, radius: float) -> tuple[float, float]:
        """The focal length in the image's medium, and the distance of the image from the last surface."""
        side = self._paraxial_side
        return _focus(radius, *self._paraxial_ray(source, radius, side)[:, side])

    def _meridians(self, radius: float) -> tuple[Meridian, ...]:
        """They are the eigenvectors of the matrix from the heights of rays to their slopes."""
        slopes, places = np.stack([self._paraxial_ray(0.0, radius, side) for side in (0, 1)], axis=-1)
        # A mirror may have turned the image over, on the side that the focal length was not measured on.
        if self._forward @ self._axis.frame[2] < 0.5 and np.linalg.det(places) < 0:
            slopes[1 - self._paraxial_side] *= -1
            places[1 - self._paraxial_side] *= -1
        if np.abs(slopes - np.eye(2) * slopes[0, 0]).max() < max(
            _ALIKE * np.abs(slopes).max(), 10 * _LEAST_TURN
        ):
            return ()
        found = []
        for way in np.linalg.eigh(slopes + slopes.T)[1].T:
            focal_length, back_focus = _focus(radius, way @ slopes @ way, way @ places @ way)
            across = way @ self._axis.frame[:2]
            found.append(
                Meridian(
                    across * np.sign(across[np.abs(across).argmax()]) + 0.0,
                    focal_length / self._image_index,
                    back_focus,
                )
            )
        return tuple(found)

    def _bundle(self, source: float | Array, radius: float, image: Array, count: int) -> Bundle:
        # A sunflower's seeds each stand for the same area.
        numbers, fan = np.arange(count) + 0.5, np.linspace(-1, 1, _FAN_RAYS)
        seeds = np.sqrt(numbers / count) * np.exp(1j * np.pi * (3 - math.sqrt(5)) * numbers)
        pupil = np.concatenate([seeds, fan, 1j * fan]).view(float).reshape(-1, 2)
        wanted, directions = self._axis.rays(source, radius * pupil + [self._pupil_centre(source), 0])
        origins = (wanted - self._prober.origin).astype(np.float32).astype(float) + self._prober.origin
        ends, chief = self._prober.trace(origins, directions), count + _FAN_RAYS // 2
        passes = self._passes(ends)
        if not passes[:count].any():
            raise InputError(f"no ray from {describe(source)} reaches the image. Bring it nearer the axis.")
        if not passes[chief]:
            chief = int(np.flatnonzero(passes)[np.linalg.norm(pupil[passes], axis=1).argmin()])

        ways = np.where(passes[:, None], unit(ends.direction), np.nan)
        slopes = (ways @ self._across.T) / (ways @ self._forward)[:, None]
        ahead = 0 * ways[:, 0] if self._axial.object[0] else (image - ends.position) @ self._forward
        points = ends.position + ways * (ahead / (ways @ self._forward))[:, None]
        spot = (points - points[chief]) @ self._across.T
        # Each is measured to where it passes the chief ray's image: a reference sphere of infinite radius.
        paths = ends.optical_length + self._image_index * np.sum(
            (points[chief] - ends.position) * ways, axis=1
        )
        paths = paths + np.sum((origins - wanted) * directions, axis=1)
        paths = paths[chief] - paths

        kept = np.flatnonzero(passes[:count])
        places, turns = (values[kept] - values[kept].mean(axis=0) for values in (spot, slopes))
        shift = -np.vdot(places, turns) / np.vdot(turns, turns) if _rms(turns) > _LEAST_TURN else 0.0
        plane = np.column_stack([np.ones(len(kept)), pupil[kept]])
        tangential = slice(count, count + _FAN_RAYS)
        return Bundle(
            source=source,
            origins=origins[:count],
            directions=directions[:count],
            ends=RayEnds(**{name: values[:count] for name, values in vars(ends).items()}),
            spot=spot[:count],
            image_height=float((points[chief] - image) @ self._across[0]),
            rms_spot=_rms(places),
            best_rms_spot=_rms(places + shift * turns),
            best_focus_shift=float(shift),
            rms_wavefront=_rms(paths[kept] - plane @ np.linalg.lstsq(plane, paths[kept])[0]),
            passed=len(kept) / count,
            fan_places=fan,
            ray_fans=np.array([spot[tangential, 0], spot[tangential.stop :, 1]]),
            path_fans=paths[count:].reshape(2, -1),
            fan_origins=origins[tangential],
            fan_directions=directions[tangential],
        )


def _focus(radius: float, slope: float, place: float) -> tuple[float, float]:
    return (math.inf,) * 2 if abs(slope) < _LEAST_TURN else (float(-radius / slope), float(-place / slope))


def describe(source: float | Array) -> str:
    return f"({', '.join(f'{x:g}' for x in np.ravel(source))})" if np.ndim(source) else f"{source:g}°"


def _rms(rows: Array) -> float:
    return math.sqrt(np.vdot(rows, rows) / len(rows))
