"""ID mattes in the Cryptomatte format (Friedman and Jones 2015), version 1.2."""

import json
import struct

import numpy as np

from grinrender.scene.model import Scene
from grinrender.support.arrays import Array

# The name of each pass's layers in an EXR file.
LAYERS = {"crypto_object": "CryptoObject", "crypto_material": "CryptoMaterial"}
_WORD = 2**32 - 1


def _murmur3(data: bytes) -> int:
    """MurmurHash3 of 32 bits, with a seed of 0."""

    def rotated(word: int, bits: int) -> int:
        return (word << bits | word >> (32 - bits)) & _WORD

    state = 0
    for number, (block,) in enumerate(struct.iter_unpack("<I", data + bytes(-len(data) % 4))):
        state ^= rotated(block * 0xCC9E2D51 & _WORD, 15) * 0x1B873593 & _WORD
        if number < len(data) // 4:
            state = (rotated(state, 13) * 5 + 0xE6546B64) & _WORD
    state ^= len(data)
    for shift, factor in (16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1):
        state = (state ^ state >> shift) * factor & _WORD
    return state


def matte_id(name: str) -> int:
    """The bits of a float that is neither subnormal nor infinite."""
    bits = _murmur3(name.encode(errors="replace"))
    return bits ^ 1 << 23 if bits >> 23 & 255 in (0, 255) else bits


def matte_names(scene: Scene, which: str) -> list[str]:
    """For each object."""
    pairs = list(zip(scene.objects, scene.object_names, strict=True))
    if which == "crypto_object":
        return [item.matte_name or name for item, name in pairs]
    first: dict[str, str] = {}
    return [item.material_name or first.setdefault(repr(item.surface), name) for item, name in pairs]


def ranked_mattes(replicates: list[Array], scene: Scene, which: str) -> Array:
    """Pairs of an id and its coverage, from the largest coverage down. Each replicate is a first surface."""
    covering, coverage = (np.dstack([one[key] for one in replicates]) for key in ("covering", "coverage"))
    ids = np.array([0, *map(matte_id, matte_names(scene, which))], np.uint32)
    # A moment of motion blur may have objects that the frame has not.
    ids = ids[np.where(covering < len(ids), covering, 0)]
    coverage = coverage * (ids > 0) / np.float32(len(replicates))
    for later in range(ids.shape[2] - 1, 0, -1):
        for earlier in range(later):
            shared = coverage[..., later] * (ids[..., earlier] == ids[..., later])
            coverage[..., earlier] += shared
            coverage[..., later] -= shared
    order = np.argsort(-coverage, axis=2, kind="stable")[..., : ids.shape[2] // len(replicates)]
    pairs = (ids * (coverage > 0)).view(np.float32), coverage
    return np.stack([np.take_along_axis(one, order, 2) for one in pairs], axis=3).reshape(*ids.shape[:2], -1)


def matte_channels(which: str, mattes: Array) -> dict[str, Array]:
    """In lower case, which keeps lossy compression and colour management away from them."""
    return {f"{LAYERS[which]}{i // 4:02}.{'rgba'[i % 4]}": mattes[..., i] for i in range(mattes.shape[2])}


def matte_attributes(scene: Scene) -> dict[str, str]:
    """For the header of an EXR file."""
    attributes: dict[str, str] = {}
    for which in (name for name in LAYERS if name in scene.output.passes):
        manifest = json.dumps({name: f"{matte_id(name):08x}" for name in matte_names(scene, which)})
        own = {"name": LAYERS[which], "hash": "MurmurHash3_32", "conversion": "uint32_to_float32"}
        key = f"{_murmur3(LAYERS[which].encode()):08x}"[:7]
        attributes |= {
            f"cryptomatte/{key}/{name}": text for name, text in (own | {"manifest": manifest}).items()
        }
    return attributes


def matte_colors(mattes: Array) -> Array:
    """A picture to look at, in 8 bits, with a colour for each id."""
    colors = np.ascontiguousarray(mattes[..., ::2, None]).view(np.uint8)[..., :3]
    return np.asarray(np.rint(((63 + 0.75 * colors) * mattes[..., 1::2, None]).sum(axis=2)), np.uint8)
