"""VTK's formats, through VTK's own readers. This runs in the child process of `isolated`."""

import json
import math
import mmap
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from grinrender.assets.failures import require_held
from grinrender.assets.fields.contents import (
    Cells,
    Raster,
    Request,
    other_medium,
    placed,
    rectilinear,
    require_voxels,
)
from grinrender.assets.fields.vtk_cells import blocks_of, to_numpy
from grinrender.assets.unread import report_unknown
from grinrender.errors import BadKeyError, InputError
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_CELLS

_XML_KINDS = {
    "i": "ImageData",
    "r": "RectilinearGrid",
    "s": "StructuredGrid",
    "u": "UnstructuredGrid",
    "p": "PolyData",
}
_COLLECTIONS = (".vtm", ".vtmb", ".vtpc", ".vtpd", ".pvd", ".series")
SUFFIXES = (".vtk", *(f".{p}vt{letter}" for p in ("", "p") for letter in _XML_KINDS), *_COLLECTIONS)
_COUNTS = re.compile(
    rb'(?:\n(?:POINTS|CELLS|CELL_TYPES|POINT_DATA|CELL_DATA) +|NumberOf(?:Points|Cells)=")(\d{1,30})'
)
_BARE_SCALARS = re.compile(rb"\nSCALARS .{1,300}\n(?!\s*(?i:LOOKUP_TABLE))")
# A byte of a packed file holds at most about this many items, with LZMA.
_MOST_PACKING = 10_000
_DEEPEST = 8
_HIDDEN_POINT, _HIDDEN_CELL = 2, 32
_KNOWN_XML = (
    f"the element (VTKFile|Piece|P?({'|'.join(_XML_KINDS.values())}|(Point|Cell|Field)Data|Points|Cells"
    "|Coordinates|(Data)?Array)|Verts|Lines|Strips|Polys|InformationKey|Value)"
    "|the attribute (type|version|byte_order|header_type|compressor|(Whole)?Extent|Origin|Spacing|Direction"
    "|Source"
    r"|NumberOf\w+|Name|format|offset|Range(Min|Max)|ComponentName\d+|IdType|GhostLevel|name|location|length"
    r"|index"
    "|Scalars|Vectors|Normals|Tensors|TCoords|Tangents|(Global|Pedigree|Process)Ids|HigherOrderDegrees"
    "|xmlns.*)"
)
_BOOKKEEPING = ("vtkGhostType", "vtkGhostLevels", "vtkOriginal", "vtkValidPointMask", "gmsh:")


def read_vtk(path: Path, request: Request) -> Raster | Cells:
    parts = [part for part in _datasets(path, request, _DEEPEST) if part.GetNumberOfPoints()]
    # The patches on the boundary of a simulation come with its cells, and add nothing to them.
    parts = [part for part in parts if part.GetMaxSpatialDimension() == 3] or parts
    if not parts:
        raise InputError("it holds no cells. Export it again.")
    if request.wants_cells:
        return _cells(parts, path, request)
    if len(parts) > 1 or not hasattr(parts[0], "GetExtent"):
        raise other_medium(path, request)
    return _raster(parts[0], path, request)


def _datasets(path: Path, request: Request, depth: int) -> Iterator[Any]:
    if path.suffix.lower() not in _COLLECTIONS:
        yield from _leaves(_read_file(path))
        return
    for name in dict.fromkeys(_members(path, request)):
        if (
            depth == 0
            or name.startswith(("//", "\\\\"))
            or not (member := path.parent / name.replace("\\", "/")).is_file()
        ):
            raise InputError(f"its part {name[:200]!r} is missing. Copy it too, with its folder.")
        yield from _datasets(member, request, depth - 1)


def _members(path: Path, request: Request) -> list[str]:
    """The files of a collection, at one time. Series are ParaView's formats, which VTK has no reader for."""
    if path.suffix.lower() == ".series":
        entries = [(float(entry["time"]), entry["name"]) for entry in json.loads(path.read_bytes())["files"]]
    else:
        listed = (entry for entry in ElementTree.parse(path).iter() if entry.get("file"))
        entries = [(float(entry.get("timestep") or 0), entry.attrib["file"]) for entry in listed]
    times = sorted({time for time, _ in entries})
    return [name for time, name in entries if time == times[request.step_among(len(times), path)]]


def _read_file(path: Path) -> Any:
    from vtkmodules import vtkIOLegacy, vtkIOXML
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

    kind = _require_honest_header(path)
    vtkOutputWindow.SetInstance(complaints := vtkStringOutputWindow())
    if kind:
        reader = getattr(vtkIOXML, f"vtkXML{kind}Reader")()
    else:
        reader = vtkIOLegacy.vtkGenericDataObjectReader()
        reader.ReadAllScalarsOn()
        reader.ReadAllColorScalarsOn()
        reader.ReadAllFieldsOn()
    with tempfile.TemporaryDirectory() as scratch:
        reader.SetFileName(str(_as_vtk_needs(path, kind, Path(scratch, "copy"))))
        reader.Update()
    # It goes on after a fault, with whatever was in memory for the values that it could not read.
    if (
        re.search(r"ERROR|Error reading", complaints.GetOutput() or "")
        or reader.GetOutputDataObject(0) is None
    ):
        for name in re.findall(
            r'Source="([^"]+)"', path.read_text(errors="replace") if kind[:1] == "P" else ""
        ):
            if not (path.parent / name).is_file():
                raise InputError(f"its part {name[:200]!r} is missing. Copy it too, with its folder.")
        raise ValueError
    return reader.GetOutputDataObject(0)


def _as_vtk_needs(path: Path, kind: str, copy: Path) -> Path:
    """The file, or a copy with the parts that people's own writers leave out.

    Without a last newline, VTK does not notice that a text is cut short.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if kind == "ImageData" and b"WholeExtent" not in data[:4096]:
            extent = re.findall(rb'<Piece\s[^>]*?(Extent="[^"]*")', data[:4096])[0]
            copy.write_bytes(data[:].replace(b"<ImageData", b"<ImageData Whole" + extent, 1))
        elif not kind and (
            _BARE_SCALARS.search(data) or (data[-1:] != b"\n" and b"ASCII" in data[:512].upper())
        ):
            copy.write_bytes(_BARE_SCALARS.sub(rb"\g<0>LOOKUP_TABLE default\n", data) + b"\n")
    return copy if copy.exists() else path


def _require_honest_header(path: Path) -> str:
    """Returns the type of an XML file, whatever its name ends in, and nothing for a legacy one."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        head = data[:4096]
        kind = re.search(
            rb"<VTKFile[^>]*?\stype=.(P?(?:%b))\b" % "|".join(_XML_KINDS.values()).encode(), head
        )
        held = len(data) * (_MOST_PACKING if b"compressor" in head else 8)
        for match in _COUNTS.finditer(data):
            require_held(int(match[1]), held, "points or cells")
        report_unknown(path.name, _xml_names(data) if kind else (), _KNOWN_XML)
    if extent := re.search(rb'WholeExtent="([-\d\s]+)"', head):
        require_voxels(np.maximum(np.diff(np.array(extent[1].split(), int))[::2], 1).tolist())
    if dimensions := re.search(rb"\nDIMENSIONS((?: +\d+){3})", head):
        require_held(math.prod(map(int, dimensions[1].split())), 8 * held, "points")
    return kind[1].decode() if kind else ""


def _xml_names(data: mmap.mmap) -> Iterator[str]:
    """Of its elements and their attributes. Raw bytes may follow them."""
    end = data.find(b"<AppendedData")
    for element in re.compile(rb"<(\w+)([^>]*)").finditer(data, 0, end if end >= 0 else len(data)):
        yield f"the element {element[1].decode()}"
        names = re.findall(rb"""([\w:]+)\s*=\s*(?:"[^"]*"|'[^']*')""", element[2])
        yield from (f"the attribute {name.decode()}" for name in names)


def _leaves(data: Any) -> Iterator[Any]:
    if data.IsA("vtkDataSet"):
        yield data
        return
    inside = data.NewIterator()
    inside.InitTraversal()
    while not inside.IsDoneWithTraversal():
        yield inside.GetCurrentDataObject()
        inside.GoToNextItem()


def _scalars(arrays: Any, count: int) -> dict[str, Any]:
    """Text and vectors are passed over."""
    every = filter(None, map(arrays.GetArray, range(arrays.GetNumberOfArrays())))
    found = {array.GetName() or "": array for array in every if array.GetNumberOfComponents() == 1}
    if any(array.GetNumberOfTuples() != count for array in found.values()):
        raise InputError("a field has more or fewer values than there are points or cells. Export it again.")
    return {name: array for name, array in found.items() if not name.startswith(_BOOKKEEPING)}


def _fields(part: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those at the points, and those in the cells."""
    return (
        _scalars(part.GetPointData(), part.GetNumberOfPoints()),
        _scalars(part.GetCellData(), part.GetNumberOfCells()),
    )


def _valid_values(part: Any, array: Any, of_cells: bool) -> Array:
    """A place that is hidden, or that a resampling found outside its source, holds 0. Here it is NaN."""
    values, others = to_numpy(array), part.GetCellData() if of_cells else part.GetPointData()
    is_invalid = np.zeros(len(values), bool)
    if mask := others.GetArray("vtkValidPointMask"):
        is_invalid |= to_numpy(mask) == 0
    if (ghosts := others.GetArray("vtkGhostType")) and hasattr(part, "GetExtent"):
        is_invalid |= to_numpy(ghosts) & (_HIDDEN_CELL if of_cells else _HIDDEN_POINT) > 0
    return np.where(is_invalid, np.nan, values) if is_invalid.any() else values


def _raster(grid: Any, path: Path, request: Request) -> Raster:
    first, last = np.reshape(grid.GetExtent(), (3, 2)).T
    counts, (at_points, in_cells) = last - first + 1, _fields(grid)
    name = request.choose(at_points | in_cells, path)
    shape = np.maximum(counts - 1, 1) if name in in_cells else counts
    values = _valid_values(grid, (at_points | in_cells)[name], name in in_cells).reshape(shape, order="F")
    if grid.IsA("vtkImageData"):
        edges = (np.reshape(grid.GetDirectionMatrix().GetData(), (3, 3)) * grid.GetSpacing()).T
        for axis in np.flatnonzero((counts == 1) & ~edges.any(axis=1)):
            edges[axis, axis] = np.abs(edges).max()
        return placed(values, grid.GetOrigin() + (first + (counts - shape) / 2) @ edges, edges)
    if grid.IsA("vtkRectilinearGrid"):
        return rectilinear(values, [to_numpy(getattr(grid, f"Get{axis}Coordinates")()) for axis in "XYZ"])
    points = to_numpy(grid.GetPoints().GetData()).astype(float).reshape((*counts, 3), order="F")
    if grid.HasAnyBlankCells() or not (raster := _in_rows(points, values)):
        raise other_medium(path, request)
    return raster


def _in_rows(points: Array, values: Array) -> Raster | None:
    """A structured grid, if its lines run along the axes, in any order."""
    lines = [points[:, 0, 0], points[0, :, 0], points[0, 0, :]]
    along = {int(np.ptp(line, axis=0).argmax()): i for i, line in enumerate(lines) if len(line) > 1}
    unused = iter(i for i, line in enumerate(lines) if len(line) == 1)
    order = [along[axis] if axis in along else next(unused, -1) for axis in range(3)]
    if -1 in order:
        return None
    coordinates = [lines[i][:, axis] for axis, i in enumerate(order)]
    expected = np.stack(np.meshgrid(*coordinates, indexing="ij"), axis=-1)
    if np.abs(points.transpose(*order, 3) - expected).max() > 1e-6 * np.ptp(points, axis=(0, 1, 2)).max():
        return None
    return rectilinear(values.transpose(order), coordinates)


def _cells(parts: list[Any], path: Path, request: Request) -> Cells:
    if all(hasattr(part, "GetExtent") for part in parts) and 6 * parts[0].GetNumberOfCells() > MOST_CELLS:
        problem = f"{path.name} would be more than {MOST_CELLS:,} tetrahedra"
        raise BadKeyError("type", f"{problem}. Use type: grid if its lines are straight, or resample it.")
    points, blocks, point_count, cell_count = [], [], 0, 0
    for part in parts:
        own_points, own_blocks = blocks_of(part)
        points.append(own_points)
        blocks += [
            replace(b, nodes=b.nodes + point_count, numbers=b.numbers + cell_count) for b in own_blocks
        ]
        point_count, cell_count = point_count + len(own_points), cell_count + part.GetNumberOfCells()
    if not request.wants_values:
        return Cells(np.concatenate(points), blocks)

    fields = list(map(_fields, parts))
    at_points, in_cells = (dict.fromkeys(name for own in fields for name in own[side]) for side in (0, 1))
    name = request.choose(at_points | in_cells, path, at_points)
    of_cells = name not in at_points
    values = [
        _valid_values(part, own[of_cells][name], of_cells)
        if name in own[of_cells]
        else np.full(part.GetNumberOfCells() if of_cells else part.GetNumberOfPoints(), np.nan)
        for part, own in zip(parts, fields, strict=True)
    ]
    return Cells(np.concatenate(points), blocks, np.concatenate(values), of_cells)
