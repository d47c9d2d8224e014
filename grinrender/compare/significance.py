"""Whether two pictures differ by more than their noise.

Each was the mean of independent replicates, so the difference of two pixels, or of two blocks, has Welch's t
statistic. The largest of those finds a local change. Sums of their squares over windows find a small shift,
whose differences have both signs. Bonferroni's correction shares the false-alarm rate among all the tests.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from grinrender.output.film.variance import BLOCKS, block_means, block_starts
from grinrender.scene.model import REPLICATES
from grinrender.support.arrays import Array

# A difference below this part of a value, plus the second, may be the rounding of a device or of 16 bits.
_RELATIVE_SLACK, _SLACK = 2e-3, 1e-6
# In pixels: the edges of the windows over which squares are summed.
_WINDOWS = (4, 16, 64)
# No one pixel may decide a window.
_LARGEST_SCORE = 4
# Margins, since variances are themselves estimates: the fewest pixels that count as one in a window, and the
# part of its neighbours' variance that a pixel has at least.
_LEAST_ALIKE, _OF_NEIGHBOURS = 2, 0.5
_UNEVEN = 1.5


@dataclass(frozen=True)
class Estimate:
    """Indexed [row, column, channel]."""

    mean: Array
    variances: dict[int, Array]
    """By the edge of the blocks."""
    blur: Array | None = None
    """How far each pixel may be from the other picture's, because it is blurred by another amount."""


@dataclass(frozen=True)
class Finding:
    ratio: float
    """Of the statistic to its limit. Above 1 the pictures differ."""
    block: int
    place: tuple[int, int]
    is_shift: bool = False

    def __str__(self) -> str:
        where = "the pixel" if self.block == 1 else f"the block of {self.block} pixels"
        how = "scatters" if self.is_shift else "differs"
        return f"{where} at {self.place} {how} by more than its noise ({self.ratio:.3g} times the limit)"


def strongest_finding(new: Estimate, reference: Estimate, false_alarms: float, slack: float) -> Finding:
    """`slack` is a difference that is allowed whatever the noise."""
    return max(_findings(*_evened(new, reference), false_alarms, slack), key=lambda finding: finding.ratio)


def pixel_scores(new: Estimate, reference: Estimate, slack: float) -> Array:
    """Each pixel's difference, as a standard normal one would be."""
    return np.abs(_scores(*_evened(new, reference), 1, slack))


def change_of_blur(picture: Array, sample_ratio: float) -> Array:
    """How far each pixel may differ from that of a picture with that many times fewer samples, or more.

    Photons are gathered from a radius that shrinks with the sixth root of the samples, and the filter of a
    texture shrinks too. So the two differ in their blur, which shows only where the picture has contrast.
    """
    shrinking = 1 - min(sample_ratio, 1 / sample_ratio) ** (1 / 6)
    return np.asarray(shrinking * _around(np.abs(picture - _around(picture, 2))))


def _around(values: Array, reach: int = 1) -> Array:
    """The mean of the square around each pixel."""
    padded = np.pad(values, [(reach, reach), (reach, reach), (0, 0)], "edge")
    for axis in (0, 1):
        padded = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis).mean(axis=3)
    return padded


def _evened(*pair: Estimate) -> tuple[Estimate, Estimate]:
    """A picture with far more noise has often missed a rare bright path, and so understates its variance
    there.

    Each of its variances is then taken to be at least as many times the other picture's as is usual.
    """
    first, second = (block_means(one.variances[1].astype(float), _WINDOWS[1]) for one in pair)
    is_noisy = (first > 0) & (second > 0)
    ratio = float(np.median(first[is_noisy] / second[is_noisy])) if is_noisy.any() else 1.0
    noisy, quiet = pair if ratio > 1 else pair[::-1]
    if (ratio := max(ratio, 1 / ratio)) < _UNEVEN:
        return noisy, quiet
    raised = {
        block: np.maximum(noisy.variances[block], ratio * quiet.variances[block].astype(float))
        for block in BLOCKS
    }
    return replace(noisy, variances=raised), quiet


def _findings(new: Estimate, reference: Estimate, false_alarms: float, slack: float) -> Iterator[Finding]:
    each = false_alarms / (len(BLOCKS) + len(_WINDOWS))
    for block in BLOCKS:
        yield _largest(np.abs(_scores(new, reference, block, slack)), each / 2, block)

    # What neighbours have in common is left to the blocks. Glare gives a whole window the noise of one pixel.
    scores = np.clip(_scores(new, reference, 1, slack), -_LARGEST_SCORE, _LARGEST_SCORE)
    squares = (scores - _around(scores, 2)) ** 2
    for window in _WINDOWS:
        pixels = _pixels_in_blocks(squares.shape, window)
        # Neighbours' noise is alike, by as much as a block's variance exceeds that of independent pixels.
        together = _of_blocks(new.variances[window] + reference.variances[window], window) * pixels
        apart = block_means(new.variances[1] + reference.variances[1], window)
        alike = np.clip(together / np.maximum(apart, 1e-60), _LEAST_ALIKE, pixels)
        # Wilson and Hilferty's cube root makes a chi-squared variable normal.
        spread = 2 / (9 * np.maximum(pixels / alike, 1))
        scores = (np.cbrt(block_means(squares, window)) - 1 + spread) / np.sqrt(spread)
        yield _largest(scores, each, window, is_shift=True)


def _largest(scores: Array, chance: float, block: int, *, is_shift: bool = False) -> Finding:
    row, column, _ = np.unravel_index(scores.argmax(), scores.shape)
    limit = -NormalDist().inv_cdf(chance / scores.size)
    return Finding(float(scores.max() / limit), block, (int(column) * block, int(row) * block), is_shift)


def _of_blocks(values: Array, block: int) -> Array:
    return values[block_starts(len(values), block)][:, block_starts(values.shape[1], block)].astype(float)


def _pixels_in_blocks(shape: tuple[int, ...], block: int) -> Array:
    rows, columns = (np.diff(block_starts(length, block), append=length) for length in shape[:2])
    return np.outer(rows, columns)[..., None]


def _scores(new: Estimate, reference: Estimate, block: int, slack: float) -> Array:
    means = [block_means(one.mean.astype(float), block) for one in (new, reference)]
    first, second = (_of_blocks(one.variances[block], block) + 1e-60 for one in (new, reference))
    # Blur moves light within a block, and little of it across its edges.
    blur = sum(block_means(one.blur, block) for one in (new, reference) if one.blur is not None) / np.sqrt(
        block
    )
    allowed = slack + blur + _SLACK + _RELATIVE_SLACK * np.maximum(*np.abs(means))
    variance, freedom = first + second, (REPLICATES - 1) * (first + second) ** 2 / (first**2 + second**2)
    if block == 1:
        # A few replicates can agree by chance on a pixel with an edge in it. Its neighbours seldom do too.
        variance = np.maximum(variance, _OF_NEIGHBOURS * _around(variance))
    t_squared = np.maximum(np.abs(means[0] - means[1]) - allowed, 0) ** 2 / variance
    # Wallace (1959): the normal deviate with the same tail as Student's t, to within 1%.
    deviates = (8 * freedom + 1) / (8 * freedom + 3) * np.sqrt(freedom * np.log1p(t_squared / freedom))
    return np.asarray(np.copysign(deviates, means[0] - means[1]))
