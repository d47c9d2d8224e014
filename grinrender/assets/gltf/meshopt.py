"""The buffer views of EXT_meshopt_compression and KHR_meshopt_compression, by their specification.

The meshoptimizer library has no wheels. The loops return where they stopped reading, or -1. They test their
place once for each group or triangle, so their input is padded by more than one of those can read.
"""

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.support.arrays import Array
from grinrender.support.jit import compiled, helper

_PADDING = 320
# A block of 256 values that never change takes a quarter of a byte for each of their bytes.
_MOST_PACKING = 1024
_HEADERS = {"ATTRIBUTES": (0xA0, 0xA1), "TRIANGLES": (0xE1,), "INDICES": (0xD0, 0xD1)}


def decode(packed: memoryview, mode: str, count: int, stride: int, filter_name: str) -> Array:
    """The bytes of `count` elements. Raises ValueError if they are damaged."""
    require_held(count * stride, _MOST_PACKING * len(packed), "bytes")
    data = np.concatenate([np.frombuffer(packed, np.uint8), np.zeros(_PADDING, np.uint8)])
    if data[0] not in _HEADERS[mode] or count < 0:
        raise ValueError
    if mode == "ATTRIBUTES":
        values = _FILTERS[filter_name](_attributes(data, len(packed), count, stride))
    else:
        values, end = np.zeros(count, np.int64), len(packed) - (16 if mode == "TRIANGLES" else 4)
        if end < 1 or (_triangles if mode == "TRIANGLES" else _indices)(data, end, values) != end:
            raise ValueError
        values = values.astype({2: "<u2", 4: "<u4"}[stride])
    return np.ascontiguousarray(values).reshape(-1).view(np.uint8)


def _attributes(data: Array, length: int, count: int, stride: int) -> Array:
    version = int(data[0]) & 1
    tail = stride + version * stride // 4
    end = length - max(tail, 24 if version else 32)
    if stride % 4 or not 0 < stride <= 256 or end < 1:
        raise ValueError
    # The first row is the baseline, and the last ones are room for a whole group.
    rows = np.zeros((1 + count + 16, stride), np.uint8)
    if _deltas(data, end, version, count, rows) != end:
        raise ValueError
    rows, first = rows[: 1 + count], length - tail
    for channel in range(stride // 4):
        own, mode = rows[:, 4 * channel : 4 * channel + 4], int(data[first + stride + channel]) * version
        own[:] = _accumulated(own.copy(), data[first + 4 * channel :][:4], mode)
    return rows[1:]


def _accumulated(deltas: Array, baseline: Array, mode: int) -> Array:
    """Four bytes a row: as four differences, as two, or as one exclusive or that has been rotated."""
    values = deltas.view({0: "u1", 1: "<u2", 2: "<u4"}[mode & 15])
    if mode & 15 == 2:
        turn = mode >> 4
        values = values >> turn | values << (32 - turn & 31)
    else:
        values = values >> 1 ^ -(values & 1)
    values[0] = baseline.view(values.dtype)
    combine = np.bitwise_xor if mode & 15 == 2 else np.add
    return np.asarray(combine.accumulate(values, axis=0, dtype=values.dtype)).view(np.uint8)


@compiled("uint8[1]", "int64", "int64", "int64", "uint8[2]")
def _deltas(data: Array, end: int, version: int, count: int, rows: Array) -> int:
    stride, at = rows.shape[1], 1
    block = min(8192 // stride & ~15, 256)
    for first in range(0, count, block):
        size, controls = min(count - first, block), at
        at += version * stride // 4
        for byte in range(stride):
            if at > end:
                return -1
            control = data[controls + byte // 4] >> 2 * (byte % 4) & 3 if version else -1
            if control == 3:
                for i in range(size):
                    rows[1 + first + i, byte] = data[at + i]
                at += size
            elif control != 2:
                groups, headers = (size + 15) // 16, at
                at += (groups + 3) // 4
                for group in range(groups):
                    if at > end:
                        return -1
                    code = data[headers + group // 4] >> 2 * (group % 4) & 3
                    bits = 1 << code if control == 1 else 0 if code == 0 else 1 << code - (control == 0)
                    at = _group(data, at, bits, rows, 1 + first + 16 * group, byte)
    return at


@helper
def _group(data: Array, at: int, bits: int, rows: Array, first: int, byte: int) -> int:
    """Sixteen deltas. One whose bits are all set stands for a whole byte, which follows them."""
    following, sentinel = at + 2 * bits, (1 << bits) - 1
    for i in range(16 if bits else 0):
        shift = i % 8 if bits == 1 else 8 - bits - i * bits % 8
        delta = data[at + i * bits // 8] >> shift & sentinel
        if delta == sentinel and bits < 8:
            delta, following = data[following], following + 1
        rows[first + i, byte] = delta
    return following


@helper
def _varint(data: Array, at: int) -> tuple[int, int]:
    value = 0
    for i in range(5):
        value |= (data[at + i] & 127) << 7 * i
        if data[at + i] < 128:
            break
    return value & 0xFFFFFFFF, at + i + 1


@compiled("uint8[1]", "int64", "int64[1]")
def _indices(data: Array, end: int, indices: Array) -> int:
    baselines, at = np.zeros(2, np.int64), 1
    for i in range(len(indices)):
        if at > end:
            return -1
        code, at = _varint(data, at)
        baselines[code & 1] += code >> 2 ^ -(code >> 1 & 1)
        indices[i] = baselines[code & 1]
    return at


@compiled("uint8[1]", "int64", "int64[1]")
def _triangles(data: Array, end: int, indices: Array) -> int:
    """Each corner is the next new vertex, a recent one, or one that is spelt out. Two may be a recent
    edge."""
    edges, recent, ways = np.zeros((16, 2), np.int64), np.zeros(16, np.int64), np.zeros(3, np.int64)
    at, new, last, edge_count, recent_count = 1 + len(indices) // 3, 0, 0, 0, 0
    for first in range(0, len(indices) - 2, 3):
        if at > end:
            return -1
        code = data[1 + first // 3]
        has_edge = code < 0xF0
        if has_edge:
            edge = edge_count - 1 - (code >> 4) & 15
            indices[first], indices[first + 1], ways[2] = edges[edge, 0], edges[edge, 1], code & 15
        else:
            both, at = (data[end + (code & 15)], at) if code < 0xFE else (data[at], at + 1)
            new = 0 if code >= 0xFE and both == 0 else new
            ways[0], ways[1], ways[2] = 15 * (code == 0xFF), both >> 4, both & 15
        before = recent_count
        for corner in range(2 * has_edge, 3):
            way = ways[corner]
            if way == 0:
                vertex, new = new, new + 1
            elif way == 15:
                zigzag, at = _varint(data, at)
                vertex = last = last + (zigzag >> 1 ^ -(zigzag & 1))
            elif has_edge and way >= 13:
                vertex = last = last + 2 * way - 27
            else:
                indices[first + corner], ways[corner] = recent[before - way - has_edge & 15], -1
                continue
            indices[first + corner] = vertex
        for corner in range(2 * has_edge, 3):
            if ways[corner] >= 0:
                recent[recent_count & 15], recent_count = indices[first + corner], recent_count + 1
        for corner in range(int(has_edge), 3):
            edges[edge_count & 15, 0] = indices[first + (corner + 1) % 3]
            edges[edge_count & 15, 1], edge_count = indices[first + corner], edge_count + 1
    return at


def _components(rows: Array, kind: str) -> Array:
    return rows.view({4: f"{kind}1", 8: f"<{kind}2"}[rows.shape[1]])


def _octahedral(rows: Array) -> Array:
    stored = _components(rows, "i")
    across = stored[:, :2] / stored[:, 2:3]
    z = 1 - np.abs(across).sum(axis=1, keepdims=True)
    vectors = np.hstack([across - np.copysign(np.minimum(z, 0), across), z])
    vectors *= np.iinfo(stored.dtype).max / np.linalg.norm(vectors, axis=1, keepdims=True)
    stored[:, :3] = np.rint(np.nan_to_num(vectors))
    return stored


def _quaternion(rows: Array) -> Array:
    """The largest component is left out, and the last two bits say which that is."""
    stored = rows.view("<i2").reshape(len(rows), 4)
    three = stored[:, :3] / (stored[:, 3:] | 3) / np.sqrt(2)
    four = np.column_stack([np.sqrt(np.maximum(1 - (three**2).sum(axis=1), 0)), three])
    order = (np.arange(4) - (stored[:, 3:] & 3)) % 4
    return np.asarray(np.rint(32767 * np.take_along_axis(four, order, axis=1).clip(-1, 1)), "<i2")


def _exponential(rows: Array) -> Array:
    stored = rows.view("<i4")
    return np.asarray(np.ldexp((stored << 8 >> 8).astype("<f4"), stored >> 24))


def _color(rows: Array) -> Array:
    """YCoCg. The highest bit of the alpha gives the scale."""
    stored = _components(rows, "u")
    (luma, alpha), (orange, green) = stored[:, ::3].T.astype(int), _components(rows, "i")[:, 1:3].T
    white = 2 ** np.frexp(alpha)[1] - 1
    alpha &= white >> 1
    colors = np.stack([luma + orange - green, luma + green, luma - orange - green, alpha << 1 | alpha & 1])
    most = np.iinfo(stored.dtype).max
    return np.asarray(np.rint(colors * most / np.maximum(white, 1)).clip(0, most).T, stored.dtype)


_FILTERS = {
    "NONE": lambda rows: rows,
    "OCTAHEDRAL": _octahedral,
    "QUATERNION": _quaternion,
    "EXPONENTIAL": _exponential,
    "COLOR": _color,
}
