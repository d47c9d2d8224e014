"""A picture that is being made."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from grinrender.arrays import Array
from grinrender.layout.structs import TILE_SIZE, Fate


class Strips(NamedTuple):
    """Every `step`-th row of tiles, from `first` on. Interleaved so, all such parts cost about the same."""

    first: int = 0
    step: int = 1

    def rows(self, height: int) -> Array:
        return np.flatnonzero(np.arange(height) // TILE_SIZE % self.step == self.first)


@dataclass
class Film:
    pixels: Array
    """[row, column]: the mean radiance, and the number of samples in it."""
    losses: Array = field(default_factory=lambda: np.zeros(max(Fate) + 1, np.int64))
    """Counts by fate."""
    strips: Strips = field(default_factory=Strips)

    @classmethod
    def blank(cls, size: tuple[int, int]) -> "Film":
        return cls(np.zeros((size[1], size[0], 4), np.float32))

    @property
    def counts(self) -> Array:
        return self.pixels[..., 3]

    @property
    def image(self) -> Array:
        # The twins of photons can take back a little more than a shadow ray gave.
        return np.stack([np.maximum(self.pixels[..., channel], 0) for channel in range(3)], axis=-1)

    def part(self, strips: Strips) -> "Film":
        """A copy of some rows, with no losses yet."""
        return Film(self.pixels[strips.rows(len(self.pixels))], strips=strips)

    def take_back(self, part: "Film") -> None:
        self.pixels[part.strips.rows(len(self.pixels))] = part.pixels
        self.losses += part.losses
