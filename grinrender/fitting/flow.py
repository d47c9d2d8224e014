"""Optical flow between two pictures of one pattern.

OpenCV's DIS finds the shifts to a fraction of a pixel, but flattens their peaks. They are then refined as a
cubic B-spline, by Gauss-Newton steps on the difference between the pictures.
"""

import math

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.interpolate import BSpline

from grinrender.support.arrays import Array

# In pixels. It takes out the finest detail, which is aliased, and would pull shifts towards whole pixels.
_BLUR = 0.8
# Of the spline that resamples the reference, at each step. A cubic is quick, but makes small shifts too long.
_ORDERS = (3,) * 6 + (5,) * 2
_MOST_LEVELS, _COARSEST_SIZE = 6, 16
# Unrelated patterns can be bent into a good match over a few dots, but not over many. Each pair is a width in
# spacings, and the least correlation over it.
_MATCHES = (0.75, 0.6), (2, 0.75)
# As parts of the pattern's usual contrast, and of its usual squared slope.
_LEAST_CONTRAST, _LEAST_SHARPNESS, _DAMPING = 0.1, 0.05, 0.02


def natural_spacing(picture: Array, is_kept: Array) -> float:
    """About the distance between the pattern's dots, from how quickly the picture changes."""
    detail = _detail(picture, is_kept, 32)
    slope = sum(np.mean(np.square(one), dtype=float) for one in np.gradient(detail))
    return 4.3 * math.sqrt(np.mean(detail**2, dtype=float) / slope) if slope else 0.0


def optical_flow(reference: Array, picture: Array, is_kept: Array, spacing: int) -> tuple[Array, Array]:
    """For each pixel of `picture`: the step in x and y to its place in `reference`, and whether it is known.

    The flow has no detail finer than `spacing`.
    """
    is_kept, is_source = is_kept & _has_pattern(picture, spacing), _has_pattern(reference, spacing)
    rough = _rough_flow(*(_detail(one, is_kept & is_source, 4 * spacing) for one in (reference, picture)))
    spline = _Spline(picture.shape, spacing)
    knots = np.array([spline.gather(one) for one in rough]) / spline.gather(np.ones_like(picture))
    sources = {order: ndimage.spline_filter(reference, order, np.float32) for order in set(_ORDERS)}
    places = np.indices(picture.shape, np.float32)
    for order in _ORDERS:
        y, x = moved = places + spline.spread(knots)[::-1]
        warped = ndimage.map_coordinates(sources[order], moved, order=order, mode="mirror", prefilter=False)
        is_seen = is_kept & (cv2.remap(is_source.view(np.uint8), x, y, cv2.INTER_NEAREST) > 0)
        seen, expected = (_detail(one, is_seen, spacing) for one in (picture, warped))
        # The slopes are those of the picture that is not resampled, so that noise favours no shift.
        dy, dx = np.gradient(seen) * _shrunk(is_seen, 1)
        knots += _correction(spline, dx, dy, seen - expected)
    is_matched = np.all(
        [_correlation(seen, expected, width * spacing) > least for width, least in _MATCHES], axis=0
    )
    # A failure spoils the knots beside it.
    is_known = is_seen & _shrunk(is_matched, spacing)
    return spline.spread(knots), is_known & _is_sharp(dx, dy, is_known, spacing)


def _rough_flow(reference: Array, picture: Array) -> Array:
    """DIS's own pyramid loses fine dots, and with them any shift over ten pixels. In this one each level has
    its contrast restored."""
    levels = [[picture, reference]]
    while min(levels[-1][0].shape) >= 2 * _COARSEST_SIZE and len(levels) < _MOST_LEVELS:
        levels.append([cv2.pyrDown(one) for one in levels[-1]])
    flow: Array = np.zeros((*levels[-1][0].shape, 2), np.float32)
    for pair in reversed(levels):
        first, second = (
            np.clip(128 + 50 * one / np.sqrt(_blurred(one**2, 6) + 1e-4), 0, 255).astype(np.uint8)
            for one in pair
        )
        search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
        search.setFinestScale(0)
        search.setCoarsestScale(0)
        flow = search.calc(first, second, 2 * cv2.resize(flow, first.shape[::-1]))
    return np.moveaxis(flow, 2, 0)


def _blurred(values: Array, sigma: float) -> Array:
    return np.asarray(cv2.GaussianBlur(values, (0, 0), sigma, borderType=cv2.BORDER_CONSTANT))


def _shrunk(region: Array, reach: int) -> Array:
    return np.asarray(cv2.erode(region.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0)


def _has_pattern(picture: Array, spacing: int) -> Array:
    """Not in a blank area, such as a burner or an overexposed flame, nor on its outline, which stands still
    while the pattern moves."""
    reach = 3 * spacing // 2
    square = np.ones((2 * reach + 1,) * 2, np.uint8)
    contrast = cv2.morphologyEx(_blurred(picture, _BLUR), cv2.MORPH_GRADIENT, square)
    return _shrunk(contrast > _LEAST_CONTRAST * np.median(contrast), reach + 4)


def _detail(picture: Array, is_kept: Array, reach: float) -> Array:
    """With a mean of 0 and a variance of 1 around each pixel, so that exposure and glow do not matter."""
    weight = is_kept.astype(np.float32)
    fine, mean = (
        _blurred(picture * weight, sigma) / (_blurred(weight, sigma) + 1e-12) for sigma in (_BLUR, reach / 2)
    )
    detail, far = (fine - mean) * weight, _blurred(weight, reach) + 1e-12
    # What is left of an even picture is rounding, and must stay small.
    return np.asarray(detail / np.sqrt(_blurred(detail**2, reach) / far + (1e-4 * mean) ** 2 + 1e-20))


def _correlation(first: Array, second: Array, reach: float) -> Array:
    """It is low too where one has less contrast than the other."""
    return np.asarray(2 * _blurred(first * second, reach) / (_blurred(first**2 + second**2, reach) + 1e-6))


def _is_sharp(dx: Array, dy: Array, is_matched: Array, reach: float) -> Array:
    """An edge or an even slope matches itself at many shifts. A pattern changes in every direction."""
    xx, xy, yy = (_blurred(one, reach) for one in (dx * dx, dx * dy, dy * dy))
    least = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    usual = np.percentile((xx + yy)[is_matched], 90) / 2 if is_matched.any() else np.inf
    return np.asarray(least > _LEAST_SHARPNESS * usual)


class _Spline:
    """Between a picture's pixels and a lattice of knots."""

    def __init__(self, shape: tuple[int, ...], spacing: int) -> None:
        self._down, self._across = (self._basis(count, spacing) for count in shape)

    @staticmethod
    def _basis(count: int, spacing: int) -> sparse.csr_array:
        knots = spacing * np.arange(-3.0, math.ceil(count / spacing) + 4)
        return BSpline.design_matrix(np.arange(count) + 0.5, knots, 3).astype(np.float32)

    def spread(self, knots: Array) -> Array:
        return np.array([self._down @ (self._across @ one.T).T for one in knots])

    def gather(self, values: Array) -> Array:
        return np.asarray((self._across.T @ (self._down.T @ values).T).T)


def _correction(spline: _Spline, dx: Array, dy: Array, difference: Array) -> Array:
    """Each knot is solved for as if its neighbours moved with it. That converges at once for broad features,
    and slowly for the finest, which are mostly noise."""
    xx, xy, yy, x, y = (
        spline.gather(a * b) for a, b in ((dx, dx), (dx, dy), (dy, dy), (dx, difference), (dy, difference))
    )
    damping = _DAMPING * np.mean(xx + yy) + 1e-6
    xx, yy = xx + damping, yy + damping
    return np.asarray(np.array([yy * x - xy * y, xx * y - xy * x]) / (xx * yy - xy**2))
