"""The point spread function, the Strehl ratio and the MTF of a wavefront.

The theory is scalar, and the exit pupil is evenly lit. Over the wavelength, the pupil's coordinates are
spatial frequencies.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grinrender.analysis.figures import Mtf, Psf
from grinrender.analysis.wavefronts import Polynomials, Wavefront, without_tilt
from grinrender.support.arrays import Array

Sender = Callable[[Array], Wavefront]
"""From N x 2 places in the entrance pupil, whose radius is 1."""

# Rays across the exit pupil, and the radius of the widest spot that they resolve, in periods of the cut-off.
_GRIDS = ((128, 12), (256, 40))
_PSF_SIZE, _GEOMETRIC_RAYS, _GEOMETRIC_FREQUENCIES = 65, 2**15, 128
# In periods of the cut-off: the third dark ring of an Airy pattern.
_LEAST_REACH = 3.3


class Sharpness(NamedTuple):
    strehl: float
    mtf: Mtf
    psf: Psf


def sunflower(count: int) -> Array:
    """Places in the unit disc, of which each stands for the same area."""
    numbers = np.arange(count) + 0.5
    seeds = np.sqrt(numbers / count) * np.exp(1j * np.pi * (3 - math.sqrt(5)) * numbers)
    return np.asarray(seeds.view(float).reshape(-1, 2))


def sharpness(send: Sender, places: Array, survey: Wavefront, wavelength: float) -> Sharpness:
    """`survey` is the wavefront of those `places` that the light gets through."""
    # The margin is for the rim, which lies beyond the outermost rays.
    width = max(float(np.ptp(survey.pupil, axis=0).max()) * (1 + 1.5 / math.sqrt(len(places))), 1e-12)
    blur = float(np.quantile(np.linalg.norm(without_tilt(survey).errors, axis=1), 0.98))
    period, terms = wavelength / width, Polynomials(survey.pupil, 7)
    reach = max(_LEAST_REACH * period, 1.2 * blur + period)
    inverse = np.linalg.lstsq(terms.at(survey.pupil), places)[0]
    is_mapped = np.abs(terms.at(survey.pupil) @ inverse - places).max() < 4e-3
    for count, widest in _GRIDS:
        if is_mapped and blur < widest * period:
            steps = ((np.arange(count) + 0.5) / count - 0.5) * width
            middle = (survey.pupil.min(axis=0) + survey.pupil.max(axis=0)) / 2
            cells = middle + np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1).reshape(-1, 2)
            field = _pupil_function(send, cells, terms.at(cells) @ inverse, width / count, wavelength)
            if field.any():
                return _by_diffraction(field.reshape(count, count), steps / wavelength, reach)
    return _by_rays(send(sunflower(_GEOMETRIC_RAYS)), wavelength, reach)


def _pupil_function(send: Sender, cells: Array, places: Array, size: float, wavelength: float) -> Array:
    """In each cell of the exit pupil, from a ray that is aimed at it from its place in the entrance pupil."""
    inside = np.flatnonzero(np.linalg.norm(places, axis=1) <= 1)
    found, field = send(places[inside]), np.zeros(len(cells), complex)
    misses = cells[inside] - found.pupil
    if (is_lit := np.abs(misses).max(axis=1) < 2 * size).any():
        paths = found.paths - np.sum(found.errors * misses, axis=1)
        level = without_tilt(Wavefront(cells[inside], found.errors, paths).of(is_lit))
        field[inside[is_lit]] = np.exp(2j * np.pi * level.paths / wavelength)
    return field


def _by_diffraction(field: Array, frequencies: Array, reach: float) -> Sharpness:
    count, area, spacing = len(field), np.count_nonzero(field), frequencies[1] - frequencies[0]
    # The OTF is the autocorrelation of the pupil function.
    tangential, sagittal = (
        np.abs(np.fft.ifft((np.abs(np.fft.fft(rows, 2 * count)) ** 2).sum(axis=0)))[: count + 1] / area
        for rows in (field.T, field)
    )
    # A value that is wider than the finest fringe is the mean of several.
    step = 2 * reach / (_PSF_SIZE - 1)
    parts = math.ceil(2 * step * spacing * count)
    places = (np.arange(_PSF_SIZE * parts) - (_PSF_SIZE * parts - 1) / 2) * step / parts
    waves = np.exp(2j * np.pi * np.outer(places, frequencies))
    values = (np.abs(waves @ field @ waves.T / area) ** 2).reshape(_PSF_SIZE, parts, _PSF_SIZE, parts)
    return Sharpness(
        float(np.abs(field.sum() / area) ** 2),
        Mtf(spacing * np.arange(count + 1), tangential, sagittal),
        Psf(step, values.mean(axis=(1, 3))),
    )


def _by_rays(found: Wavefront, wavelength: float, reach: float) -> Sharpness:
    """Many waves of aberration leave the spot of the rays, which diffraction blurs only a little more."""
    pupil, errors, paths = without_tilt(found.of(np.isfinite(found.paths)))
    cutoffs = np.maximum(np.ptp(pupil, axis=0), 1e-12) / wavelength
    frequency = np.linspace(0, min(8 / reach, 0.99 * cutoffs.max()), _GEOMETRIC_FREQUENCIES)
    curves = []
    for misses, cutoff in zip(errors.T, cutoffs, strict=True):
        counts, edges = np.histogram(misses, 4096)
        angles = np.arccos(np.minimum(frequency / cutoff, 1))
        geometric = np.abs(np.exp(2j * np.pi * np.outer(frequency, edges[1:])) @ counts) / len(misses)
        curves.append(np.append(geometric * (2 * angles - np.sin(2 * angles)) / np.pi, 0))
    step = 2 * reach / (_PSF_SIZE - 1)
    edges = (np.arange(_PSF_SIZE + 1) - _PSF_SIZE / 2) * step
    shares = np.histogram2d(errors[:, 0], errors[:, 1], (edges, edges))[0] / len(errors)
    return Sharpness(
        float(np.abs(np.exp(2j * np.pi * paths / wavelength).mean()) ** 2),
        Mtf(np.append(frequency, cutoffs.max()), *curves),
        Psf(step, shares / (step**2 * np.pi / 4 * cutoffs.prod())),
    )
