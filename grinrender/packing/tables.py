"""The buffer of floats that holds pictures and sampling tables."""

from pathlib import Path

import numpy as np

from grinrender.assets.identity import file_version
from grinrender.assets.images import read_image
from grinrender.errors import blaming
from grinrender.layout.declare import Pool
from grinrender.layout.structs import PICTURE
from grinrender.support.arrays import Array, cdf_of
from grinrender.support.memo import Memo


class Tables(Pool):
    def __init__(self, memo: Memo) -> None:
        super().__init__(unit=4)
        self.memo = memo
        self._pictures: dict[Path, tuple[Array, Array]] = {}

    def add_cdf(self, weights: Array) -> int:
        return self.add(cdf_of(weights).astype(np.float32))

    def add_picture(self, pixels: Array) -> Array:
        return PICTURE.new(texels=self.add(pixels), width=pixels.shape[1], height=pixels.shape[0])

    def picture(self, path: Path, key: str) -> tuple[Array, Array]:
        """The record and the pixels of the picture that `key` names."""
        if path not in self._pictures:
            with blaming(key):
                pixels = self.memo(("picture", file_version(path)), lambda: read_image(path))
            self._pictures[path] = self.add_picture(pixels), pixels
        return self._pictures[path]
