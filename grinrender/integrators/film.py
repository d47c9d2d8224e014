"""A picture that is being made."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from grinrender.layout.packed import Region
from grinrender.layout.structs import AOV_PIXEL, FIRST_SURFACE_PIXEL, TILE_SIZE, RayStatus, film_channels
from grinrender.scene.model import MOST_FILM_EXTRAS
from grinrender.support.arrays import Array

CONVERGED = -1
# The AOVs that are means of the samples. The others are of one ray, and have no noise.
SAMPLED_AOVS = ("caustics", "alpha", "albedo", "mean_normal", "backdrop", "emission")


class Strips(NamedTuple):
    """Every `step`-th row of tiles, from `first` on. Interleaved so, all such parts cost about the same."""

    first: int = 0
    step: int = 1

    def rows(self, height: int) -> Array:
        return np.flatnonzero(np.arange(height) // TILE_SIZE % self.step == self.first)


class Unfiltered(NamedTuple):
    """The means of each pixel's own samples, whose noise is not shared with its neighbours."""

    radiance: Array
    albedo: Array
    normal: Array
    background: Array
    """The part of it that shows, by colour."""
    errors: Array
    """A sample of the error of the radiance, and perhaps then of the background. NaN if it is not known."""
    is_splatted: bool


@dataclass(frozen=True)
class Rendering:
    image: Array
    """Linear radiance, indexed [row from the top, column, channel]."""
    aovs: dict[str, Array]
    replicates: tuple["Rendering", ...] = ()
    """The independent renderings that it is the mean of, if there are several."""
    unfiltered: Unfiltered | None = None
    """For the denoiser."""


@dataclass
class Film:
    pixels: Array
    """[row, column]: the mean radiance and its number of samples; then perhaps the rest of an AovPixel;
    then perhaps nine splats, or its `extras`. See kernels/integrators/film.cl. Replicates are an axis before
    the last.
    """
    earlier: Array
    """To tell the noise from, if that is wanted: the radiance at an earlier power of two of samples; that
    number, or CONVERGED if it is half of the last; and perhaps the `background` then.
    """
    losses: Array = field(default_factory=lambda: np.zeros(max(RayStatus) + 1, np.int64))
    """Counts by status."""
    strips: Strips = field(default_factory=Strips)
    region: Region | None = None
    """The part of the picture that is wanted."""

    @classmethod
    def blank(
        cls,
        size: tuple[int, int],
        has_aovs: bool = False,
        noted_channels: int = 0,
        splat_size: int = 0,
        replicates: int = 1,
        region: Region | None = None,
        extras: int = 0,
    ) -> "Film":
        channels = film_channels(has_aovs, splat_size, extras)
        shape = size[1], size[0], *[replicates] * (replicates > 1), channels
        return cls(
            np.zeros(shape, np.float32), np.zeros((*shape[:2], noted_channels), np.float32), region=region
        )

    @property
    def replicates(self) -> list[Self]:
        """Views of the films that it is made of, which share its losses. A plain film has none."""
        parts = np.moveaxis(self.pixels, 2, 0) if self.pixels.ndim == 4 else ()
        return [replace(self, pixels=pixels) for pixels in parts]

    @property
    def counts(self) -> Array:
        return np.asarray(self.pixels[..., 3].sum(axis=2)) if self.pixels.ndim == 4 else self.pixels[..., 3]

    @property
    def converged(self) -> Array:
        """Which pixels need no more samples."""
        return np.asarray((self.earlier[..., 3:4] == CONVERGED).any(axis=2) | ~self.needed)

    @property
    def needed(self) -> Array:
        """The tiles that the region lies in, or that splat into it."""
        if not self.region:
            return np.ones(self.pixels.shape[:2], bool)
        rows, columns = (np.arange(length) // TILE_SIZE for length in self.pixels.shape[:2])
        rows, (x, y, width, height) = self.strips.first + rows * self.strips.step, self.region
        reach = int(self.has_splats)

        def touched(tiles: Array, start: int, length: int) -> Array:
            return (tiles >= (start - reach) // TILE_SIZE) & (
                tiles <= (start + length - 1 + reach) // TILE_SIZE
            )

        return np.outer(touched(rows, y, height), touched(columns, x, width))

    @property
    def mean_samples(self) -> float:
        return float(self.counts[self.needed].mean(dtype=float))

    def has(self, samples: int) -> bool:
        """Whether every pixel has that many, or needs no more."""
        return bool(np.all((self.counts >= samples) | self.converged))

    @property
    def has_aovs(self) -> bool:
        return self.has_backdrop or self.pixels.shape[-1] in [film_channels(True, size) for size in (0, 1, 3)]

    @property
    def extras(self) -> int:
        """1 if it has the backdrop, 2 if it has the emission too, and more if it has the first surface."""
        return {film_channels(True, extras=count): count for count in (1, 2, MOST_FILM_EXTRAS)}.get(
            self.pixels.shape[-1], 0
        )

    @property
    def has_backdrop(self) -> bool:
        return self.extras > 0

    def _extra(self, number: int) -> Array:
        return self.pixels[..., film_channels(True, extras=number) :][..., :3]

    @property
    def has_splats(self) -> bool:
        return self.splat_size > 0

    @property
    def splat_size(self) -> int:
        return int(self.pixels.shape[-1] - film_channels(self.has_aovs)) // (9 * 4)

    @property
    def background(self) -> Array:
        """Of a film with AOVs: the part of it that shows in each pixel's own samples, by colour."""
        return self._extra(0) if self.has_backdrop else (1 - self.pixels[..., 7:8]).repeat(3, axis=2)

    def note(self, is_due: Array) -> None:
        """Keeps the present state of these pixels as their `earlier` one."""
        self.earlier[is_due, :4] = self.pixels[is_due, :4]
        if self.earlier.shape[2] > 4:
            self.earlier[is_due, 4:] = self.background[is_due]

    def rendering(self) -> Rendering:
        """Of its region."""
        x, y, width, height = self.region or (0, 0, *self.pixels.shape[1::-1])
        window = np.s_[y : y + height, x : x + width]
        if not self.replicates:
            means = self._means(4 * self.splat_size)
            aovs = {name: values[window] for name, values in self._aovs(means).items()}
            unfiltered = self._unfiltered(window) if self.has_aovs and self.earlier.size else None
            return Rendering(_radiance(means[window]), aovs, unfiltered=unfiltered)
        parts = tuple(replicate.rendering() for replicate in self.replicates)
        shares = self.pixels[window][..., 3] / np.maximum(self.counts[window], 1)[..., None]

        def mean(arrays: list[Array]) -> Array:
            return np.asarray(np.einsum("kyx...,yxk->yx...", np.array(arrays), shares))

        sampled = {
            name: mean([one.aovs[name] for one in parts]) for name in SAMPLED_AOVS if name in parts[0].aovs
        }
        return Rendering(mean([one.image for one in parts]), parts[0].aovs | sampled, parts)

    @property
    def image(self) -> Array:
        return _radiance(self._means(4))

    def _unfiltered(self, window: tuple[slice, slice]) -> Unfiltered:
        records = self.pixels[window][..., : film_channels(True)].view(AOV_PIXEL.dtype)[..., 0]
        earlier, counts, background = self.earlier[window], self.counts[window], self.background[window]
        changes = np.dstack([records["radiance"], background])[..., : earlier.shape[2] - 1]
        changes -= np.delete(earlier, 3, axis=2)
        before = np.where(earlier[..., 3] == CONVERGED, counts / 2, earlier[..., 3])
        # For independent samples, this gives the change the variance of the mean itself.
        ratios = np.where((before > 0) & (before < counts), before / np.maximum(counts - before, 1), np.nan)
        errors = changes * np.sqrt(ratios)[..., None]
        radiance, albedo, normal = _radiance(records["radiance"]), records["albedo"], records["mean_normal"]
        return Unfiltered(radiance, albedo, normal, background, errors, self.has_splats)

    def _aovs(self, means: Array) -> dict[str, Array]:
        """Each pass by name, indexed [row, column] and perhaps [channel]. Empty for a plain film."""
        if not self.has_aovs:
            return {}
        records = self.pixels[..., : film_channels(True)].view(AOV_PIXEL.dtype)[..., 0]
        fields = {name: records[name] for name in (AOV_PIXEL.dtype.names or ())[2:-1]}
        if self.splat_size > 1:
            fields |= {"caustics": means[..., 4:7], "alpha": means[..., 7], "albedo": means[..., 8:11]}
        fields |= {name: self._extra(i) for i, name in enumerate(("backdrop", "emission")[: self.extras])}
        if self.extras == MOST_FILM_EXTRAS:
            first = self.pixels[..., film_channels(True, extras=2) :]
            fields["first_surface"] = first.view(FIRST_SURFACE_PIXEL.dtype)[..., 0]
        return fields | {"object_id": fields["object_id"].astype(np.uint32)}

    def _means(self, channels: int) -> Array:
        """The first channels of the splats that fall on each pixel, over their weight, if there are any."""
        if not self.has_splats:
            return self.pixels
        height, width = self.counts.shape
        splats = self.pixels[..., film_channels(self.has_aovs) :].reshape(height, width, 3, 3, -1)
        sums = np.zeros((height + 2, width + 2, channels), np.float32)
        for y, x in np.ndindex(3, 3):
            sums[y : y + height, x : x + width] += splats[:, :, y, x, :channels]
        sums = sums[1:-1, 1:-1]
        return np.asarray(sums / np.maximum(sums[..., 3:4], 1e-30))

    def part(self, strips: Strips) -> "Film":
        """A copy of some rows, with no losses yet."""
        rows = strips.rows(len(self.pixels))
        return Film(self.pixels[rows], self.earlier[rows], strips=strips, region=self.region)

    def without_splats(self) -> "Film":
        """A whole film that gives the same rendering, and is up to ten times smaller."""
        # The denoiser needs each pixel's own mean too.
        if not self.has_splats or (self.has_aovs and self.earlier.size):
            return self
        small = replace(self, pixels=self.pixels[..., : film_channels(self.has_aovs)].copy())
        channels, averaged = (12, [0, 1, 2, *range(4, 11)]) if self.splat_size > 1 else (4, [0, 1, 2])
        for new, old in zip(small.replicates or [small], self.replicates or [self], strict=True):
            new.pixels[..., averaged] = old._means(channels)[..., averaged]
        return small

    def __reduce__(self) -> tuple[Any, ...]:
        """A blank film is sent to a worker as its shape alone."""
        pixels = self.pixels if self.pixels.any() else self.pixels.shape
        return _unpickled, (pixels, self.earlier, self.losses, self.strips, self.region)

    def take_back(self, part: "Film") -> None:
        rows = part.strips.rows(len(self.pixels))
        if part.has_splats != self.has_splats:
            self.pixels = np.empty_like(part.pixels)
        self.pixels[rows], self.earlier[rows] = part.pixels, part.earlier
        self.losses += part.losses


def _unpickled(pixels: Array | tuple[int, ...], *others: Any) -> Film:
    return Film(np.zeros(pixels, np.float32) if isinstance(pixels, tuple) else pixels, *others)


def _radiance(means: Array) -> Array:
    # The twins of photons can take back a little more than a shadow ray gave.
    return np.stack([np.maximum(means[..., channel], 0) for channel in range(3)], axis=-1)
