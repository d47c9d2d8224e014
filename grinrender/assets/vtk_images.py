"""VTK's two image formats. meshio reads one of them, by making a cell for every voxel, and not the other.

Each reader gives, by name, every array of one number a voxel: the values, the first centre, and the edges.
"""

import base64
import lzma
import math
import re
import zlib
from itertools import pairwise
from typing import Literal
from xml.etree import ElementTree

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

Images = dict[str, tuple[Array, Array, Array]]

_LEGACY_TYPES = {
    **{"char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8", "vtktypeint64": "i8"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{"vtktypeuint64": "u8", "vtkidtype": "i4", "float": "f4", "double": "f8"},
}
_LEGACY_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9}
_LINE = re.compile(rb"\s*([^\n]*)\n?")


def _image(
    values: Array, points: Array, origin: Array, edges: Array, *, of_cells: bool
) -> tuple[Array, Array, Array]:
    shape = np.maximum(points - 1, 1) if of_cells else points
    if values.size != shape.prod():
        raise ValueError(f"it holds {values.size} values for {' x '.join(map(str, shape))} voxels")
    return values.reshape(shape, order="F"), origin + of_cells * (points > 1) @ edges / 2, edges


def read_legacy_image(data: bytes) -> Images:
    if not (encoding := re.search(rb"(?im)^\s*(ASCII|BINARY)\s*$", data[:4096])):
        raise ValueError("its header says neither ASCII nor BINARY")
    header = {"ORIGIN": np.zeros(3), "SPACING": np.ones(3)}
    images: Images = {}
    at, count, of_cells = encoding.end(), 0, False
    while (line := _LINE.match(data, at)) and line[1]:
        at, (first, *words) = line.end(), line[1].decode("latin-1").split()
        keyword, array = first.upper().replace("ASPECT_RATIO", "SPACING"), None
        if keyword == "DATASET" and words[0].upper() != "STRUCTURED_POINTS":
            raise ValueError(
                f"it is {words[0]}, not STRUCTURED_POINTS; tetrahedra have a medium of their own"
            )
        if keyword in ("DIMENSIONS", "ORIGIN", "SPACING") and len(words) == 3 and not count:
            header[keyword] = np.array(words, float)
            if keyword == "DIMENSIONS":
                require_room(math.prod(max(int(word) - 1, 1) for word in words), "voxels", "Resample it")
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            count, of_cells = int(words[0]), keyword == "CELL_DATA"
        elif keyword == "SCALARS":
            if (table := _LINE.match(data, at)) and table[1].upper().startswith(b"LOOKUP_TABLE"):
                at = table.end()
            array = words[0], int(words[2]) if words[2:] else 1, count, words[1]
        elif keyword in _LEGACY_WIDTHS:
            array = words[0], _LEGACY_WIDTHS[keyword], count, words[1]
        elif len(words) == 3 and words[2].lower() in _LEGACY_TYPES:
            array = first, int(words[0]), int(words[1]), words[2]
        if array:
            name, width, length, kind = array
            values, at = _legacy_values(data, at, width * length, kind, encoding[1].upper() == b"BINARY")
            if width == 1 and count:
                points, edges = header["DIMENSIONS"].astype(int), np.diag(header["SPACING"])
                images[name] = _image(values, points, header["ORIGIN"], edges, of_cells=of_cells)
    return images


def _legacy_values(data: bytes, at: int, count: int, kind: str, binary: bool) -> tuple[Array, int]:
    if not 0 <= count <= len(data) - at:
        raise ValueError(f"its header claims {count:,} values, which is more than it holds")
    if binary:
        values = np.frombuffer(data, ">" + _LEGACY_TYPES[kind.lower()], count, at)
        return values, at + values.nbytes
    words = data[at:].split(None, count)
    return np.array(words[:count], float), len(data) - len(b"".join(words[count:]))


def read_xml_image(data: bytes) -> Images:
    # Appended data may be raw bytes, which are not XML.
    text, marker, appended = data.partition(b"<AppendedData")
    attributes, _, appended = appended.partition(b"_")
    if b"<!ENTITY" in text:
        raise ValueError("it declares XML entities")
    root = ElementTree.fromstring(text + b"</VTKFile>" * bool(marker))
    image, pieces = root.find("ImageData"), root.findall("ImageData/Piece")
    if image is None or len(pieces) != 1:
        raise ValueError("it is not one piece of ImageData")

    def numbers(name: str, default: str) -> Array:
        return np.array(image.get(name, default).split(), float)

    first, last = np.array(pieces[0].attrib["Extent"].split(), int).reshape(3, 2).T
    require_room(math.prod(np.maximum(last - first, 1).tolist()), "voxels", "Resample it")
    most = math.prod((last - first + 1).tolist())
    edges = (numbers("Direction", "1 0 0 0 1 0 0 0 1").reshape(3, 3) * numbers("Spacing", "1 1 1")).T
    origin, images = numbers("Origin", "0 0 0") + first @ edges, {}
    for section in ("PointData", "CellData"):
        for array in pieces[0].findall(f"{section}/DataArray"):
            if array.get("NumberOfComponents", "1") == "1" and array.get("type") != "String":
                values = _xml_values(root, array, appended, most, is_raw=b"raw" in attributes)
                name = array.get("Name", "")
                images[name] = _image(values, last - first + 1, origin, edges, of_cells=section == "CellData")
    return images


def _xml_values(
    root: ElementTree.Element, array: ElementTree.Element, appended: bytes, most: int, *, is_raw: bool
) -> Array:
    if array.get("format") == "ascii":
        return np.array((array.text or "").split(), float)
    order: Literal["<", ">"] = ">" if root.get("byte_order") == "BigEndian" else "<"
    word, dtype = (
        np.dtype(name.lower()).newbyteorder(order)
        for name in (root.get("header_type", "UInt32"), array.attrib["type"])
    )
    inline = array.get("format") != "appended"
    stream = (
        "".join((array.text or "").split()).encode() if inline else appended[int(array.attrib["offset"]) :]
    )
    if inline or not is_raw:
        # The header and the data may each be encoded, and padded, on their own.
        stream = b"".join(map(base64.b64decode, re.findall(rb"[\w+/]+=*", stream.partition(b"<")[0])))

    count = int(np.frombuffer(stream, word, 1)[0])
    if not (compressor := root.get("compressor")):
        return np.frombuffer(stream, dtype, count // dtype.itemsize, word.itemsize)
    if compressor not in ("vtkZLibDataCompressor", "vtkLZMADataCompressor"):
        raise ValueError(f"it is packed by {compressor}, and only zlib and LZMA are read")
    unpack = zlib.decompressobj if "ZLib" in compressor else lzma.LZMADecompressor
    ends = np.cumsum([(3 + count) * word.itemsize, *np.frombuffer(stream, word, 3 + count)[3:].tolist()])
    values = bytearray()
    for start, end in pairwise(ends.tolist()):
        values += unpack().decompress(stream[start:end], max(most * dtype.itemsize - len(values), 0) + 1)
    return np.frombuffer(values, dtype)
