"""The buffer of floats that holds pictures and sampling tables."""

from pathlib import Path

import numpy as np

from grinrender.assets.identity import file_version
from grinrender.assets.images import read_alpha, read_image
from grinrender.errors import blaming
from grinrender.layout.declare import Pool
from grinrender.layout.structs import PICTURE
from grinrender.support.arrays import Array, cdf_of
from grinrender.support.limits import require_room
from grinrender.support.memo import Memo


class Tables(Pool):
    def __init__(self, memo: Memo) -> None:
        super().__init__(unit=4)
        self.memo = memo
        self._pictures: dict[Path, tuple[Array, Array]] = {}
        self._shared: dict[int, int] = {}

    def add_once(self, array: Array) -> int:
        """For one that lasts, and that many materials share."""
        if id(array) not in self._shared:
            self._shared[id(array)] = self.add(array)
        return self._shared[id(array)]

    def add_cdf(self, weights: Array) -> int:
        return self.add(cdf_of(weights).astype(np.float32))

    def add_picture(self, pixels: Array) -> Array:
        return PICTURE.new(texels=self.add(pixels), width=pixels.shape[1], height=pixels.shape[0])

    def picture(self, path: Path, key: str) -> tuple[Array, Array]:
        """The record and the pixels of the picture that `key` names."""
        if path not in self._pictures:
            pixels = self.pixels(path, key)
            self._pictures[path] = self.add_picture(pixels), pixels
        return self._pictures[path]

    def pixels(self, path: Path, key: str) -> Array:
        with blaming(key):
            return self.memo(("picture", file_version(path)), lambda: read_image(path))

    def mipmap(self, path: Path, key: str, *, is_data: bool, is_alpha: bool) -> Array:
        """The record of a picture that its ever smaller copies follow."""

        def build() -> tuple[Array, tuple[int, ...]]:
            levels = [read_alpha(path) if is_alpha else read_image(path, is_data=is_data)]
            while levels[-1].size > 3:
                levels.append(shrunk(levels[-1], *((length + 1) // 2 for length in levels[-1].shape[1::-1])))
            # A vector's load may read one float past the last texel.
            return np.concatenate([*(level.ravel() for level in levels), np.zeros(1, np.float32)]), levels[
                0
            ].shape

        with blaming(key):
            texels, (height, width, _) = self.memo(("mipmap", file_version(path), is_data, is_alpha), build)
            require_room(
                (self._size + texels.nbytes * (id(texels) not in self._shared)) // 12,
                "pixels",
                "These are all the pictures so far: shrink them",
                device_bytes=12,
            )
        return PICTURE.new(texels=self.add_once(texels), width=width, height=height)


def shrunk(pixels: Array, width: int, height: int) -> Array:
    """Each new pixel is the mean over its own area."""
    from PIL import Image

    if pixels.shape[:2] == (height, width):
        return pixels
    channels = (Image.fromarray(np.ascontiguousarray(pixels[..., i])) for i in range(3))
    return np.dstack(
        [np.asarray(channel.resize((width, height), Image.Resampling.BOX)) for channel in channels]
    )
