"""The point spread function, the Strehl ratio and the MTF of a wavefront.

The theory is scalar, and the exit pupil is evenly lit. Over the wavelength, the pupil's coordinates are
spatial frequencies.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from grinrender.analysis.figures import Mtf, Psf
from grinrender.analysis.wavefronts import Polynomial, Wavefront, without_tilt
from grinrender.support.arrays import Array

Sender = Callable[[Array], Wavefront]
"""From N x 2 places in the entrance pupil, whose radius is 1."""

# Rays across the exit pupil, and the radius of the widest spot that they resolve, in periods of the cut-off.
_GRID, _WIDEST_BLUR = 128, 12
# For a wider spot, each of their cells is divided.
_PARTS = (1, 2, 4, 8)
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


def sharpness(
    send: Sender, send_flat: Sender, places: Array, survey: Wavefront, wavelength: float
) -> Sharpness:
    """`survey` is the wavefront of those `places` that the light gets through. `send_flat` measures on an
    infinite sphere, for which the errors are exactly the spot."""
    # The margin is for the rim, which lies beyond the outermost rays.
    widths = np.maximum(np.ptp(survey.pupil, axis=0) * (1 + 1.5 / math.sqrt(len(places))), 1e-12)
    width = float(widths.max())
    core, blur = np.quantile(np.linalg.norm(without_tilt(survey).errors, axis=1), [0.7, 0.98]).tolist()
    period = wavelength / width
    reach = max(_LEAST_REACH * period, 1.2 * blur + period)
    inverse = [Polynomial(survey.pupil, 7, column) for column in places.T]

    def entrances(exits: Array) -> Array:
        return np.column_stack([one(exits) for one in inverse])

    parts = next((parts for parts in _PARTS if blur < _WIDEST_BLUR * parts * period), _PARTS[-1])
    resolved = _WIDEST_BLUR * parts * period
    if core < resolved and np.abs(entrances(survey.pupil) - places).max() < 2 / _GRID:
        middle, size = (survey.pupil.min(axis=0) + survey.pupil.max(axis=0)) / 2, width / _GRID
        steps = size * _centres(_GRID)
        cells = middle + np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1).reshape(-1, 2)
        if len((aimed := _aimed_at(cells, size, entrances(cells), send))[0]):
            field = _pupil_function(*aimed, size * _centres(parts) / parts, wavelength)
            return _by_diffraction(field, size / parts / wavelength, min(reach, 1.5 * resolved))
    return _by_rays(send_flat(sunflower(_GEOMETRIC_RAYS)), widths / wavelength, wavelength, reach)


def _centres(count: int) -> Array:
    return np.arange(count) - (count - 1) / 2


def _aimed_at(cells: Array, size: float, places: Array, send: Sender) -> tuple[Array, Wavefront]:
    """The cells of the exit pupil that are lit, and the wavefront there. `places` are about where their rays
    are in the entrance pupil."""
    inside = np.flatnonzero(np.linalg.norm(places, axis=1) <= 1)
    found = send(places[inside])
    misses = cells[inside] - found.pupil
    is_lit = np.abs(misses).max(axis=1) < 2 * size
    moved = Wavefront(cells[inside], found.errors, found.paths - np.sum(found.errors * misses, axis=1))
    return inside[is_lit], moved.of(is_lit)


def _pupil_function(lit: Array, wavefront: Wavefront, offsets: Array, wavelength: float) -> Array:
    """Each cell is divided at those offsets from its centre, and the wavefront goes on with its slope."""
    _, errors, paths = without_tilt(wavefront)
    along, across = np.exp(-2j * np.pi / wavelength * errors.T[..., None] * offsets)
    field = np.zeros((_GRID**2, len(offsets), len(offsets)), np.complex64)
    field[lit] = (np.exp(2j * np.pi / wavelength * paths)[:, None] * along)[..., None] * across[:, None]
    count = _GRID * len(offsets)
    return field.reshape(_GRID, _GRID, *field.shape[1:]).swapaxes(1, 2).reshape(count, count)


def _by_diffraction(field: Array, spacing: float, reach: float) -> Sharpness:
    """`spacing` is that of the frequencies that its cells stand for."""
    count, area = len(field), np.count_nonzero(field)
    # The OTF is the autocorrelation of the pupil function.
    tangential, sagittal = (
        np.abs(np.fft.ifft((np.abs(np.fft.fft(rows, 2 * count)) ** 2).sum(axis=0)))[: count + 1]
        for rows in (field.T, field)
    )
    # A value that is wider than the finest fringe is the mean of several.
    step = 2 * reach / (_PSF_SIZE - 1)
    parts = math.ceil(2 * step * spacing * count)
    places = _centres(_PSF_SIZE * parts) * step / parts
    waves = np.exp(2j * np.pi * np.outer(places, spacing * _centres(count))).astype(np.complex64)
    values = (np.abs(waves @ field @ waves.T / area) ** 2).reshape(_PSF_SIZE, parts, _PSF_SIZE, parts)
    return Sharpness(
        float(np.abs(field.sum() / area) ** 2),
        Mtf(spacing * np.arange(count + 1), *(one.astype(float) / one[0] for one in (tangential, sagittal))),
        Psf(step, values.mean(axis=(1, 3), dtype=float)),
    )


def _by_rays(found: Wavefront, cutoffs: Array, wavelength: float, reach: float) -> Sharpness:
    """Many waves of aberration leave the spot of the rays, which diffraction blurs only a little more."""
    _, errors, paths = without_tilt(found.of(np.isfinite(found.paths)))
    frequency = np.linspace(0, min(8 / reach, 0.99 * cutoffs.max()), _GEOMETRIC_FREQUENCIES)
    curves = []
    for misses, cutoff in zip(errors.T, cutoffs, strict=True):
        counts, edges = np.histogram(misses, 4096)
        angles = np.arccos(np.minimum(frequency / cutoff, 1))
        geometric = np.abs(np.exp(2j * np.pi * np.outer(frequency, edges[1:])) @ counts) / len(misses)
        curves.append(np.append(geometric * (2 * angles - np.sin(2 * angles)) / np.pi, 0))
    step = 2 * reach / (_PSF_SIZE - 1)
    edges = _centres(_PSF_SIZE + 1) * step
    shares = np.histogram2d(errors[:, 0], errors[:, 1], (edges, edges))[0] / len(errors)
    return Sharpness(
        float(np.abs(np.exp(2j * np.pi * paths / wavelength).mean()) ** 2),
        Mtf(np.append(frequency, cutoffs.max()), *curves),
        Psf(step, shares / (step**2 * np.pi / 4 * cutoffs.prod())),
    )
