"""The wavefront of a bundle, on the sphere through its exit pupil or, for an afocal lens, on a plane."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from grinrender.support.arrays import Array

_DEGREE = 12
# Of an optical length: the RMS error that 32 bits leave in it, with a margin.
_ROUNDING = 1e-7


class Arrivals(NamedTuple):
    """Rays behind the last surface. One that was stopped is NaN."""

    points: Array
    ways: Array
    paths: Array
    """Their optical lengths to those points, from the same wavefront."""


class Wavefront(NamedTuple):
    """Its slope over the pupil is minus the errors."""

    pupil: Array
    """N x 2: n times the direction cosines from the sphere to its centre, or the places on the plane."""
    errors: Array
    """N x 2: by how much each ray misses the centre, or the angle that it is off by."""
    paths: Array
    """By how much each ray's optical length is longer than the chief ray's."""

    def of(self, rays: Array) -> "Wavefront":
        return Wavefront(*(values[rays] for values in self))


@dataclass(frozen=True)
class Reference:
    """The sphere about the chief ray's end, or the plane across the chief ray there."""

    point: Array
    way: Array
    path: float
    frame: Array
    """Rows: two directions across the axis behind the lens, and that axis."""
    index: float
    curvature: float | None
    """One over the distance from the exit pupil to the point. The plane has none."""

    def wavefront(self, rays: Arrivals) -> Wavefront:
        offsets = rays.points - self.point
        if self.curvature is None:
            ahead = -(offsets @ self.way) / (rays.ways @ self.way)
            across = self.frame[:2] - np.outer(self.frame[:2] @ self.way, self.way)
            across /= np.linalg.norm(across, axis=1, keepdims=True)
            places = (offsets + ahead[:, None] * rays.ways) @ across.T
            return Wavefront(
                -self.index * places, rays.ways @ across.T, rays.paths + self.index * ahead - self.path
            )
        # In this form the sphere may be infinitely large, as it is for a telecentric lens.
        ahead = -np.sum(offsets * rays.ways, axis=1, keepdims=True)
        misses = offsets + ahead * rays.ways
        squares = np.sum(misses**2, axis=1, keepdims=True)
        cosines = np.sqrt(np.maximum(1 - squares * self.curvature**2, 1e-6))
        inward, misses = (rays.ways * cosines - misses * self.curvature) @ self.frame.T, misses @ self.frame.T
        errors = (misses[:, :2] - misses[:, 2:] * inward[:, :2] / inward[:, 2:]) / cosines
        farther = (ahead + squares * self.curvature / (1 + cosines))[:, 0]
        return Wavefront(self.index * inward[:, :2], errors, rays.paths + self.index * farther - self.path)


class Polynomial:
    """Of two variables, fitted by least squares to values at some points, or else to its slopes there."""

    def __init__(self, points: Array, degree: int, values: Array, *, are_slopes: bool = False) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        self._middle, self._half = (low + high) / 2, np.maximum((high - low) / 2, 1e-30)
        self._weights = np.zeros((degree + 1, degree + 1))
        i, k = np.nonzero(np.add.outer(*[np.arange(degree + 1)] * 2) <= degree)
        x, y = factors = self._factors(points)
        terms = x[:, i] * y[:, k]
        if are_slopes:
            dx, dy = factors[..., :-1] @ legendre.legder(np.eye(degree + 1)) / self._half[:, None, None]
            terms, values = np.vstack([dx[:, i] * y[:, k], x[:, i] * dy[:, k]]), values.T.ravel()
        self._weights[i, k] = np.linalg.lstsq(terms.T @ terms, terms.T @ values)[0]

    def _factors(self, points: Array) -> Array:
        return np.asarray(
            legendre.legvander(((points - self._middle) / self._half).T, len(self._weights) - 1)
        )

    def __call__(self, points: Array) -> Array:
        x, y = self._factors(points)
        return np.asarray(np.sum(x @ self._weights * y, axis=1))


class Smoother:
    """An optical length of metres is rounded to about a wavelength, but the errors of the same rays give the
    wavefront's slope far better. Its integral stands in for the lengths if they differ by no more than their
    rounding."""

    def __init__(self, survey: Wavefront, longest_path: float) -> None:
        self._integral = Polynomial(survey.pupil, _DEGREE, -survey.errors, are_slopes=True)
        rest = survey.paths - self._integral(survey.pupil)
        self._holds = len(rest) > _DEGREE**2 and rest.std() < _ROUNDING * longest_path

    def __call__(self, wavefront: Wavefront) -> Wavefront:
        """Its paths may have changed by a constant."""
        return wavefront._replace(paths=self._integral(wavefront.pupil)) if self._holds else wavefront


def without_tilt(wavefront: Wavefront) -> Wavefront:
    """The same, about the point for which its RMS path difference is least."""
    pupil, errors, paths = wavefront
    centred = pupil - pupil.mean(axis=0)
    slopes = np.linalg.lstsq(centred, paths - paths.mean())[0]
    return Wavefront(pupil, errors + slopes, paths - paths.mean() - centred @ slopes)
