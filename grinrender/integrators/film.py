"""A picture that is being made."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from grinrender.layout.structs import AOV_PIXEL, TILE_SIZE, RayStatus, film_channels
from grinrender.support.arrays import Array

CONVERGED = -1


class Strips(NamedTuple):
    """Every `step`-th row of tiles, from `first` on. Interleaved so, all such parts cost about the same."""

    first: int = 0
    step: int = 1

    def rows(self, height: int) -> Array:
        return np.flatnonzero(np.arange(height) // TILE_SIZE % self.step == self.first)


@dataclass
class Film:
    pixels: Array
    """[row, column]: the mean radiance and its number of samples; then perhaps the rest of an AovPixel;
    then perhaps nine splats. See kernels/integrators/film.cl."""
    earlier: Array
    """With a target for noise: the radiance when it was last checked, and the samples then, or CONVERGED."""
    losses: Array = field(default_factory=lambda: np.zeros(max(RayStatus) + 1, np.int64))
    """Counts by status."""
    strips: Strips = field(default_factory=Strips)

    @classmethod
    def blank(
        cls,
        size: tuple[int, int],
        has_aovs: bool = False,
        is_adaptive: bool = False,
        has_splats: bool = False,
    ) -> "Film":
        pixels, earlier = (
            np.zeros((size[1], size[0], channels), np.float32)
            for channels in (film_channels(has_aovs, has_splats), 4 * is_adaptive)
        )
        return cls(pixels, earlier)

    @property
    def counts(self) -> Array:
        return self.pixels[..., 3]

    @property
    def converged(self) -> Array:
        return np.asarray((self.earlier[..., 3:] == CONVERGED).any(axis=2))

    def has(self, samples: int) -> bool:
        """Whether every pixel has that many, or needs no more."""
        return bool(np.all((self.counts >= samples) | self.converged))

    @property
    def has_aovs(self) -> bool:
        return self.pixels.shape[2] in (film_channels(True), film_channels(True, has_splats=True))

    @property
    def has_splats(self) -> bool:
        return bool(self.pixels.shape[2] > film_channels(self.has_aovs))

    @property
    def image(self) -> Array:
        radiance = self._filtered(4) if self.has_splats else self.pixels
        # The twins of photons can take back a little more than a shadow ray gave.
        return np.stack([np.maximum(radiance[..., channel], 0) for channel in range(3)], axis=-1)

    @property
    def aovs(self) -> dict[str, Array]:
        """Each pass by name, indexed [row, column] and perhaps [channel]. Empty for a plain film."""
        if not self.has_aovs:
            return {}
        records = self.pixels[..., : film_channels(True)].view(AOV_PIXEL.dtype)[..., 0]
        fields = {name: records[name] for name in (AOV_PIXEL.dtype.names or ())[2:]}
        if self.has_splats:
            means = self._filtered(12)
            fields |= {"caustics": means[..., 4:7], "alpha": means[..., 7], "albedo": means[..., 8:11]}
        return fields | {
            "object_id": fields["object_id"].astype(np.uint32),
            "displacement": fields["displacement"][..., :2],
        }

    def _filtered(self, channels: int) -> Array:
        """The first channels of the splats that fall on each pixel, over their weight."""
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
        return Film(self.pixels[rows], self.earlier[rows], strips=strips)

    def take_back(self, part: "Film") -> None:
        rows = part.strips.rows(len(self.pixels))
        self.pixels[rows], self.earlier[rows] = part.pixels, part.earlier
        self.losses += part.losses
