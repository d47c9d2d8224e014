"""OpenVDB's scalar grids, from version 222 of its file format on.

OpenVDB itself has no wheels, and tinyvdb drops tiles, which hold every uniform part of a grid.
A tree is a root and two levels of inner nodes above leaves of 8³ voxels. An entry of a node is a child or a
tile, which is one value for all the voxels that the child would have.
"""

import math
import mmap
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.fields.contents import Raster, Request, placed, require_voxels
from grinrender.assets.unread import report_unknown
from grinrender.errors import InputError, require_extra
from grinrender.support.arrays import Array

_MAGIC, _OLDEST = 0x56444220, 222
_TREE = re.compile(r"Tree_(float|double|half|int32|int64)_5_4_3(_HalfFloat)?")
_TYPES = {"float": "<f4", "double": "<f8", "half": "<f2", "int32": "<i4", "int64": "<i8"}
_ZIP, _ACTIVE_ONLY, _BLOSC = 1, 2, 4
# How a node's inactive values are kept, by the byte before its values.
_MINUS_BACKGROUND, _ONE_VALUE, _MASK, _MASK_AND_ONE, _MASK_AND_TWO, _ALL_VALUES = range(1, 7)
# The voxels along the edge of a node at each level, and then of one entry of a leaf.
_SPANS = (4096, 128, 8, 1)
# OpenVDB's own, and the notes that Blender and Houdini add.
_KNOWN_METADATA = (
    "the metadata (name|class|creator|file_.*|is_saved_as_half_float|is_local_space|vector_type|value_type"
    "|volvis_.*)"
)


class _Stream:
    def __init__(self, data: mmap.mmap) -> None:
        self._data, self.at = data, 0

    def bytes(self, count: int) -> bytes:
        require_held(count, len(self._data) - self.at, "bytes")
        self.at += count
        return self._data[self.at - count : self.at]

    def array(self, kind: str, count: int) -> Array:
        return np.frombuffer(self.bytes(count * np.dtype(kind).itemsize), kind)

    def integer(self, size: int = 4) -> int:
        return int.from_bytes(self.bytes(size), "little", signed=True)

    def text(self) -> str:
        return self.bytes(self.integer()).decode(errors="replace")

    def mask(self, count: int) -> Array:
        return np.unpackbits(self.array("u1", count // 8), bitorder="little").view(bool)

    def metadata_names(self) -> list[str]:
        """Each entry is a name, a type and a value."""
        return [self.text() for _ in range(3 * self.integer())][::3]


def read_openvdb(path: Path, request: Request) -> Raster:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        stream = _Stream(data)
        grids = _descriptors(stream)
        scalars = {name: match for name, (kind, _, _) in grids.items() if (match := _TREE.fullmatch(kind))}
        shown = {name.partition("\x1e")[0]: name for name in reversed(scalars)}
        name = shown[request.choose(list(reversed(shown)), path)]
        _, parent, stream.at = grids[name]
        _, to_world, notes = _preamble(stream)
        report_unknown(path.name, (f"the metadata {one}" for one in notes), _KNOWN_METADATA)
        # An instance has its own transform, and the tree of another grid.
        stream.at = grids[parent or name][2]
        packing = _preamble(stream)[0]
        kind, is_half = scalars[parent or name].groups()
        tree = _Tree(stream, _TYPES[kind], "<f2" if is_half and "int" not in kind else _TYPES[kind], packing)
        first, values = tree.dense()
    return placed(values, first @ to_world[:3] + to_world[3], to_world[:3])


def _descriptors(stream: _Stream) -> dict[str, tuple[str, str, int]]:
    """By name: the type, the grid that it is an instance of, and where it begins."""
    if stream.integer(8) != _MAGIC:
        raise ValueError
    version, *_ = stream.array("<u4", 3)
    if version < _OLDEST or not stream.integer(1):
        raise InputError("it is a stream, or is older than OpenVDB 2. Save it again as a file.")
    stream.bytes(36)
    stream.metadata_names()
    grids = {}
    for _ in range(stream.integer()):
        name, kind, parent = stream.text(), stream.text(), stream.text()
        start, _, end = stream.array("<i8", 3).tolist()
        if end < stream.at:
            raise ValueError
        grids[name], stream.at = (kind, parent, start), end
    return grids


def _preamble(stream: _Stream) -> tuple[int, Array, list[str]]:
    """How the values are packed; a voxel's three edges, over the centre of voxel (0, 0, 0); and its
    metadata."""
    packing, notes = stream.integer(), stream.metadata_names()
    kind = stream.text()
    if kind in ("AffineMap", "UnitaryMap"):
        return packing, stream.array("<f8", 16).reshape(4, 4)[:, :3], notes
    if not re.fullmatch(r"(Uniform)?Scale(Translate)?Map|TranslationMap", kind):
        raise InputError("its transform is not linear, as a frustum is not. Resample it onto even voxels.")
    shift = stream.array("<f8", 3) if "Translat" in kind else np.zeros(3)
    scale = stream.array("<f8", 15)[:3] if "Scale" in kind else np.ones(3)
    return packing, np.vstack([np.diag(scale), shift]), notes


class _Tree:
    def __init__(self, stream: _Stream, kind: str, stored_kind: str, packing: int) -> None:
        self._stream, self._kind, self._stored_kind, self._packing = stream, kind, stored_kind, packing
        if packing & _BLOSC:
            require_extra("imagecodecs", "codecs", "reading it")
        self._tiles: list[tuple[Array, int, float]] = []
        self._leaves: list[Array] = []
        self._active: list[Array] = []
        stream.integer()
        self._background = stream.array(kind, 1)[0]
        tiles, children = stream.integer(), stream.integer()
        for _ in range(tiles):
            origin, value = stream.array("<i4", 3).astype(np.int64), stream.array(kind, 1)[0]
            self._tiles.append((origin, _SPANS[0], value))
            if stream.integer(1):
                self._active += [origin, origin + _SPANS[0] - 1]
        for _ in range(children):
            self._read_node(stream.array("<i4", 3).astype(np.int64), 0)

    def dense(self) -> tuple[Array, Array]:
        """The first voxel of the box around the active ones, and the values in that box."""
        if not self._active:
            # A simulation's first frame is often empty.
            return np.zeros(3), np.full((1, 1, 1), self._background)
        low, high = np.min(self._active, axis=0), np.max(self._active, axis=0) + 1
        require_voxels((high - low).tolist())
        values = np.full(high - low, self._background)
        for origin, span, block in self._blocks():
            start, end = np.clip([origin, origin + span], low, high)
            own = tuple(map(slice, start - origin, end - origin))
            if np.all(end > start):
                values[tuple(map(slice, start - low, end - low))] = block[own] if np.ndim(block) else block
        return low, values

    def _blocks(self) -> Iterator[tuple[Array, int, Array]]:
        yield from ((origin, span, np.array(value)) for origin, span, value in self._tiles)
        for origin in self._leaves:
            yield origin, 8, self._values(self._stream.mask(512)).reshape(8, 8, 8)

    def _read_node(self, origin: Array, level: int) -> None:
        """A leaf's values come after the whole tree's layout."""
        span = _SPANS[level + 1]
        shape = (_SPANS[level] // span,) * 3

        def origins(mask: Array) -> Array:
            return origin + span * np.argwhere(mask.reshape(shape))

        is_child = self._stream.mask(math.prod(shape)) if span > 1 else np.zeros(512, bool)
        is_active = self._stream.mask(math.prod(shape))
        if len(active := origins(is_active & ~is_child)):
            self._active += [active.min(axis=0), active.max(axis=0) + span - 1]
        if span == 1:
            self._leaves.append(origin)
            return
        values = self._values(is_active)
        is_tile = ~is_child & (values != self._background)
        self._tiles += [
            (at, span, value) for at, value in zip(origins(is_tile), values[is_tile], strict=True)
        ]
        for at in origins(is_child):
            self._read_node(at, level + 1)

    def _values(self, is_active: Array) -> Array:
        stream, count = self._stream, len(is_active)
        way = stream.integer(1)
        unselected, selected = self._background * (-1 if way else 1), self._background
        if way in (_ONE_VALUE, _MASK_AND_ONE, _MASK_AND_TWO):
            unselected = stream.array(self._kind, 1)[0]
        if way == _MASK_AND_TWO:
            selected = stream.array(self._kind, 1)[0]
        is_selected = (
            stream.mask(count) if way in (_MASK, _MASK_AND_ONE, _MASK_AND_TWO) else np.zeros(count, bool)
        )
        if way == _ALL_VALUES or not self._packing & _ACTIVE_ONLY:
            return self._unpacked(count)
        values = np.where(is_selected, selected, unselected)
        values[is_active] = self._unpacked(int(is_active.sum()))
        return np.asarray(values)

    def _unpacked(self, count: int) -> Array:
        stream, kind = self._stream, self._stored_kind
        if not self._packing & (_ZIP | _BLOSC) or (count == 0 and kind != self._kind):
            return stream.array(kind, count)
        # A negative size marks values that packing would not have made smaller.
        size, wanted = stream.integer(8), count * np.dtype(kind).itemsize
        data = stream.bytes(abs(size))
        if size > 0 and self._packing & _BLOSC:
            from imagecodecs import blosc_decode

            claimed, _, packed = np.frombuffer(data, "<u4", 3, 4).tolist()
            if claimed > wanted + 128 or packed > size:
                raise ValueError
            data = bytes(blosc_decode(data)) if count else b""
        elif size > 0:
            data = zlib.decompressobj().decompress(data, wanted + 1)
        return np.frombuffer(data, kind, count)
