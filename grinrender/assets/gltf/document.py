"""The JSON of a glTF file, and the arrays that it points to."""

import base64
import codecs
import json
import re
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.unread import Tracked, Unread
from grinrender.errors import InputError
from grinrender.support.arrays import Array

Json = Mapping[str, Any]

_MESHOPT = "KHR_meshopt_compression", "EXT_meshopt_compression"
GEOMETRY_EXTENSIONS = "|".join(
    ["KHR_(draco_mesh_compression|mesh_quantization|node_visibility)", "EXT_mesh_gpu_instancing", *_MESHOPT]
)
# Names and notes, what only repeats the data, and hints for a GPU.
_HARMLESS = (
    r"(.*\.)?(name|extras|KHR_xmp(_json_ld)?)|asset\.(copyright|generator|minVersion)|accessors\.(min|max)"
    r"|bufferViews\.target|buffers\.byteLength|images\.mimeType|samplers\.minFilter|skins\.skeleton"
    r"|buffers\.extensions\..*meshopt_compression|meshes\.primitives\.(attributes|targets)\._.*"
)
# They are read only as far as something refers to them.
_LISTS = (
    *("accessors", "animations", "buffers", "bufferViews", "cameras", "images", "materials", "meshes"),
    *("nodes", "samplers", "scenes", "skins", "textures"),
)
# These change how a surface looks or what it is called, and not where it is.
OF_APPEARANCE = r"[A-Z]+_(materials|textures?|lights|techniques|xmp)(_\w+)?"
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
# An accessor that is mostly zeros is stored without them. It has at most this many for each byte of the file.
_MOST_SPARSENESS = 1000


class Document:
    def __init__(self, path: Path, harmless: str = "") -> None:
        """`harmless` is a pattern for more fields that cannot change the result."""
        self.path, self._buffers, self._views = path, dict[int, memoryview](), dict[int, memoryview]()
        self.unread = Unread(f"{_HARMLESS}|{harmless}")
        with path.open("rb") as file:
            head = file.read(12)
            if head.startswith(b"glTF"):
                require_held(int.from_bytes(head[8:], "little"), path.stat().st_size, "bytes")
            data = head + file.read()
        chunks = _chunks(data) if data.startswith(b"glTF") else {b"JSON": memoryview(data)}
        text = bytes(chunks.pop(b"JSON")).removeprefix(codecs.BOM_UTF8).rstrip(b"\0 ")
        self.tree, self._binary = self.unread.track(dict(json.loads(text))), chunks.pop(b"BIN\0", None)
        self.tree.skip(*_LISTS, "extensionsUsed")
        for kind in chunks:
            self.unread.meet(f"the chunk {kind.decode('latin-1')!r}")
        if not str(self.tree.get("asset", {}).get("version", "2")).startswith("2"):
            raise InputError("it is not glTF 2. Export it again as that.")
        for name in self.tree.get("extensionsRequired", ()):
            if not re.fullmatch(f"{GEOMETRY_EXTENSIONS}|{OF_APPEARANCE}", name):
                remedy = "without compression" if "compress" in name else "without it"
                raise InputError(
                    f"it needs the extension {name[:80]}, which is not read. Export it {remedy}."
                )

    def left_out(self) -> list[str]:
        """An extension is named by itself, wherever it stands."""
        return list(
            dict.fromkeys(re.sub(r".*\bextensions\.(?=\w+$)", "", name) for name in self.unread.names)
        )

    @property
    def is_blenders(self) -> bool:
        return "Blender" in str(self.tree.get("asset", {}).get("generator"))

    def item(self, kind: str, number: int) -> Tracked:
        if not 0 <= number < len(items := self.tree.get(kind, ())):
            raise InputError(f"it refers to {kind}[{number}], which is not there. Export it again.")
        item: Tracked = items[number]
        # So that it is the extensions that are named.
        item.get("extensions")
        return item

    def file_at(self, uri: str) -> Path:
        """Only a plain file, and never one on a network."""
        if re.match(r"\w\w+:|//|\\\\", uri):
            raise InputError(
                f"it keeps data at {uri[:80]!r}, which is not fetched. Export it as one .glb file."
            )
        for name in (unquote(uri), uri, unquote(uri).replace("\\", "/")):
            if (file := self.path.parent / name).is_file():
                return file
        raise InputError(f"there is no file {unquote(uri)[:200]!r} beside it. Copy that too.")

    def data_at(self, uri: str) -> bytes:
        return (
            base64.b64decode(uri.partition(",")[2])
            if uri.startswith("data:")
            else self.file_at(uri).read_bytes()
        )

    def view(self, number: int) -> memoryview:
        view = self.item("bufferViews", number)
        view.skip("byteStride")
        if not (packing := extension(view, _MESHOPT[0]) or extension(view, _MESHOPT[1])):
            return self._bytes_at(view)
        if number not in self._views:
            from grinrender.assets.gltf.meshopt import decode

            view.skip("buffer", "byteOffset", "byteLength")
            layout = packing["mode"], packing["count"], packing["byteStride"], packing.get("filter", "NONE")
            self._views[number] = decode(self._bytes_at(packing), *layout).data
        return self._views[number]

    def _bytes_at(self, place: Json) -> memoryview:
        if place["buffer"] not in self._buffers:
            uri = self.item("buffers", place["buffer"]).get("uri")
            self._buffers[place["buffer"]] = memoryview(self.data_at(uri) if uri else self._binary or b"")
        buffer, start = self._buffers[place["buffer"]], place.get("byteOffset", 0)
        require_held(start + place["byteLength"], len(buffer), "bytes")
        return buffer[start : start + place["byteLength"]]

    def count(self, number: int) -> int:
        """Of an accessor's rows, which are not read."""
        return int(self.item("accessors", number)["count"])

    def array(self, number: int) -> Array:
        """An accessor's values, one row for each. Normalised integers become fractions."""
        accessor = self.item("accessors", number)
        kind, shape = _COMPONENTS[accessor["componentType"]], (accessor["count"], _WIDTHS[accessor["type"]])
        accessor.skip("byteOffset", "normalized")
        if "bufferView" in accessor:
            values = self._stored(accessor, kind, shape)
        else:
            stored = sum(_lengths_of(self.tree.get("buffers", ())))
            require_held(shape[0], _MOST_SPARSENESS * self.path.stat().st_size + min(stored, 2**27), "values")
            values = np.zeros(shape, kind)
        if sparse := accessor.get("sparse"):
            rows = self._stored(
                sparse["indices"], _COMPONENTS[sparse["indices"]["componentType"]], (sparse["count"], 1)
            )
            values = values.copy()
            values[rows.ravel()] = self._stored(sparse["values"], kind, (sparse["count"], shape[1]))
        return normalised(values, accessor)

    def _stored(self, place: Json, kind: str, shape: tuple[int, int]) -> Array:
        data, size = self.view(place["bufferView"])[place.get("byteOffset", 0) :], np.dtype(kind).itemsize
        stride = max(self.item("bufferViews", place["bufferView"]).get("byteStride", 0), size * shape[1])
        require_held(shape[0], (len(data) - size * shape[1]) // stride + 1, "values in one array")
        return np.ndarray(shape, kind, data, strides=(stride, size))


def normalised(values: Array, accessor: Json) -> Array:
    if accessor.get("normalized") and values.dtype.kind in "iu":
        return np.asarray(np.maximum(values / np.iinfo(_COMPONENTS[accessor["componentType"]]).max, -1))
    return values


def extension(item: Json, name: str) -> Json:
    found: Json = (item.get("extensions") or {}).get(name) or {}
    return found


def skip(item: Json, *keys: str) -> None:
    """These cannot change the result here. An item that the file leaves out is a plain, empty mapping."""
    if isinstance(item, Tracked):
        item.skip(*keys)


def _chunks(data: bytes) -> dict[bytes, memoryview]:
    if data[4] != 2:
        raise InputError("it is not glTF 2. Export it again as that.")
    chunks, at = dict[bytes, memoryview](), 12
    while at + 8 <= int.from_bytes(data[8:12], "little"):
        length, kind = struct.unpack_from("<I4s", data, at)
        chunks.setdefault(kind, memoryview(data)[at + 8 : at + 8 + length])
        at += 8 + length
    return chunks


def _lengths_of(buffers: list[Tracked]) -> Iterator[int]:
    for buffer in buffers:
        buffer.skip("uri", "extensions")
        yield buffer.get("byteLength", 0)
