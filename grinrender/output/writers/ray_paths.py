"""The points along rays, as a table or as lines for ParaView."""

import base64
from pathlib import Path

import numpy as np

from grinrender.errors import InputError
from grinrender.integrators.probes import RayEnds
from grinrender.support.arrays import Array
from grinrender.support.atomic import replacing

FORMATS = (".csv", ".vtk", ".vtp")


def require_path_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the format of {path}. End its name with one of {', '.join(FORMATS)}.")


def write_ray_paths(path: Path, trails: list[Array], ends: RayEnds) -> None:
    """A VTK file has the lengths of each ray too, by which ParaView can colour the lines."""
    points = np.concatenate([np.zeros((0, 3), np.float32), *trails])
    counts = np.array([len(trail) for trail in trails], int)
    values = {"ray": np.arange(len(trails))}
    values |= {name: getattr(ends, name) for name in ("length", "optical_length", "path_difference")}
    write = {".csv": _table, ".vtk": _legacy_vtk, ".vtp": _xml_vtk}[path.suffix.lower()]
    with replacing(path) as scratch:
        scratch.write_bytes(write(points, counts, values))


def _table(points: Array, counts: Array, values: dict[str, Array]) -> bytes:
    rows = zip(np.repeat(values["ray"], counts).tolist(), *(points.T + 0.0).tolist(), strict=True)
    return ("ray,x,y,z\n" + "".join(map("%d,%.9g,%.9g,%.9g\n".__mod__, rows))).encode()


def _line_points(counts: Array) -> tuple[Array, Array]:
    """The numbers of each line's points, and how many it has. A line needs two, so a lone one is repeated."""
    starts = np.cumsum(counts) - counts
    numbers = np.sort(np.concatenate([np.arange(counts.sum()), starts[counts == 1]]))
    return numbers, np.maximum(counts, 2)


def _legacy_vtk(points: Array, counts: Array, values: dict[str, Array]) -> bytes:
    numbers, sizes = _line_points(counts)
    lines = np.insert(numbers, np.cumsum(sizes) - sizes, sizes)
    parts = [
        b"# vtk DataFile Version 3.0\nRay paths\nBINARY\nDATASET POLYDATA",
        f"POINTS {len(points)} float\n".encode() + points.astype(">f4").tobytes(),
        f"LINES {len(counts)} {len(lines)}\n".encode() + lines.astype(">i4").tobytes(),
        f"CELL_DATA {len(counts)}\nFIELD rays {len(values)}".encode(),
        *(
            f"{name} 1 {len(own)} double\n".encode() + own.astype(">f8").tobytes()
            for name, own in values.items()
        ),
    ]
    return b"\n".join(parts) + b"\n"


def _xml_vtk(points: Array, counts: Array, values: dict[str, Array]) -> bytes:
    def array(name: str, numbers: Array, kind: str) -> str:
        data = numbers.astype(np.dtype(kind.lower()).newbyteorder("<")).tobytes()
        text = base64.b64encode(len(data).to_bytes(4, "little") + data).decode()
        width = numbers.shape[1] if numbers.ndim == 2 else 1
        attributes = f'Name="{name}" type="{kind}" NumberOfComponents="{width}" format="binary"'
        return f"<DataArray {attributes}>{text}</DataArray>"

    numbers, sizes = _line_points(counts)
    return (
        '<?xml version="1.0"?>\n<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian"><PolyData>\n'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfLines="{len(counts)}">\n'
        f"<Points>{array('points', points, 'Float32')}</Points>\n"
        f"<Lines>{array('connectivity', numbers, 'Int32')}"
        f"{array('offsets', np.cumsum(sizes), 'Int32')}</Lines>\n"
        f"<CellData>{''.join(array(name, own, 'Float64') for name, own in values.items())}</CellData>\n"
        "</Piece></PolyData></VTKFile>\n"
    ).encode()
