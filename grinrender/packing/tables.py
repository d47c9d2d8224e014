"""The buffer of floats that holds pictures and sampling tables."""

from collections.abc import Hashable

import numpy as np

from grinrender.assets.identity import file_version
from grinrender.assets.images import read_alpha, read_image
from grinrender.errors import blaming
from grinrender.layout.declare import Pool
from grinrender.layout.structs import PICTURE
from grinrender.scene.materials import Image
from grinrender.support.arrays import Array, cdf_of
from grinrender.support.limits import require_room
from grinrender.support.memo import Memo

_LEAST_COVER = 1e-4


class Tables(Pool):
    def __init__(self, memo: Memo) -> None:
        super().__init__(unit=4)
        self.memo = memo

    def add_cdf(self, weights: Array) -> int:
        return self.add(cdf_of(weights).astype(np.float32))

    def add_picture(self, pixels: Array) -> Array:
        return PICTURE.new(texels=self.add(pixels), width=pixels.shape[1], height=pixels.shape[0])

    def mipmap(
        self,
        image: Image,
        key: str,
        *,
        is_data: bool,
        is_alpha_used: bool = False,
        alpha: Image | None = None,
    ) -> tuple[Array, Array]:
        """The records of a picture that its ever smaller copies follow, and of the `alpha` that cuts it out.

        With the latter its colours are multiplied by that, so that those of its holes count for nothing.
        """
        with blaming(key):
            own = _key_of(image), is_data, is_alpha_used, alpha and (_key_of(alpha), alpha.channel)
            pair = self.memo(("mipmap", *own), lambda: _mipmaps(image, is_data, is_alpha_used, alpha))
            size = sum(texels.nbytes for texels, _ in pair if id(texels) not in self._shared)
            remedy = "These are all the pictures so far: shrink them"
            require_room((self._size + size) // 12, "pixels", remedy, device_bytes=12)
        records = [
            PICTURE.new(texels=self.add_once(texels), width=shape[1], height=shape[0])
            for texels, shape in pair
        ]
        return records[0], records[1] if len(records) > 1 else PICTURE.new()

    def mean_of(self, image: Image) -> Array:
        def build() -> Array:
            pixels = read_image(image.file, is_alpha_used=True, is_bare=image.is_bare)
            return np.asarray(pixels.mean(axis=(0, 1), dtype=np.float64))

        with blaming("file"):
            return self.memo(("mean", _key_of(image)), build)


def _key_of(image: Image) -> Hashable:
    return file_version(image.file), image.channel == "a", image.is_bare


def _pixels_of(image: Image, **options: bool) -> Array:
    if image.channel == "a":
        return read_alpha(image.file, is_bare=image.is_bare)
    return read_image(image.file, is_bare=image.is_bare, **options)


def _mipmaps(
    image: Image, is_data: bool, is_alpha_used: bool, alpha: Image | None
) -> list[tuple[Array, tuple[int, ...]]]:
    is_own = bool(alpha and alpha.file == image.file and alpha.channel == "a")
    pixels = _pixels_of(image, is_data=is_data, is_alpha_used=is_alpha_used, is_cut_out=is_own)
    if not alpha:
        return [_mipmap(pixels)]
    cover = _pixels_of(alpha, is_data=True)[..., {"r": [0], "g": [1], "b": [2]}.get(alpha.channel, [0, 1, 2])]
    cover = np.dstack([cover.mean(axis=2).clip(0, 1)] * 3)
    if cover.min() == 1:
        return [_mipmap(pixels)]
    # The floor leaves a colour even in the middle of a hole, which a finer alpha may not quite cut away.
    cover = shrunk(cover, *pixels.shape[1::-1]) + np.float32(_LEAST_COVER)
    return [_mipmap(pixels * cover), _mipmap(cover)]


def _mipmap(pixels: Array) -> tuple[Array, tuple[int, ...]]:
    levels = [pixels]
    while levels[-1].size > 3:
        levels.append(shrunk(levels[-1], *((length + 1) // 2 for length in levels[-1].shape[1::-1])))
    # A vector's load may read one float past the last texel.
    return np.concatenate([*(level.ravel() for level in levels), np.zeros(1, np.float32)]), pixels.shape


def shrunk(pixels: Array, width: int, height: int) -> Array:
    """Each new pixel is the mean over its own area."""
    return _resized(pixels, (width, height), "BOX")


def enlarged(pixels: Array, width: int, height: int) -> Array:
    return _resized(pixels, (width, height), "BILINEAR")


def _resized(pixels: Array, size: tuple[int, int], method: str) -> Array:
    from PIL.Image import Resampling, fromarray

    if pixels.shape[1::-1] == size:
        return pixels
    channels = (fromarray(np.ascontiguousarray(pixels[..., i])) for i in range(3))
    return np.dstack([np.asarray(channel.resize(size, Resampling[method])) for channel in channels])
