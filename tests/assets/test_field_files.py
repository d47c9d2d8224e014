"""Volumes and tetrahedra from files."""

import base64
import zlib

import nrrd
import numpy as np
import pytest

from grinrender import GrinrenderWarning, InputError, trace
from grinrender.device.device import open_device
from grinrender.integrators.probes import Prober
from grinrender.packing.pack import pack_scene
from tests.helpers.build import filled, rays_at_origin, scene, screen, shape
from tests.helpers.cells import lattice_of_tetrahedra, tetrahedra_file

VALUES = np.random.default_rng(0).uniform(1.3, 1.5, (4, 3, 5)).astype(np.float32)
FIRST, SPACING = np.array([1, -2, 0.5]), np.array([0.5, 0.25, 2])
CENTRES = FIRST + SPACING * np.moveaxis(np.indices(VALUES.shape), 0, -1)
TEXT = " ".join(map(str, VALUES.ravel("F")))
RAW = VALUES.tobytes("F")


def index_at(item, points):
    return Prober(open_device(), pack_scene(scene(item))).index_at(np.asarray(points, float))


def legacy(encoding, section, body):
    of_cells = section == "CELL_DATA"
    x, y, z = np.add(VALUES.shape, of_cells)
    origin = " ".join(map(str, FIRST - of_cells * SPACING / 2))
    head = f"# vtk DataFile Version 3.0\nsome title\n{encoding}\n"
    head += f"DATASET STRUCTURED_POINTS\nDIMENSIONS {x} {y} {z}\n"
    return f"{head}ORIGIN {origin}\nSPACING 0.5 0.25 2\n{section} 60\n".encode() + body


def xml(array, attributes="", tail=b""):
    image = '<ImageData Origin="0 -2 0.5" Spacing="0.5 0.25 2"><Piece Extent="2 5 0 2 0 4">'
    data = (
        f'<PointData><DataArray type="Float32" Name="n" {array}</DataArray></PointData></Piece></ImageData>'
    )
    return (
        f'<VTKFile type="ImageData" byte_order="LittleEndian" {attributes}>{image}{data}'.encode()
        + tail
        + b"</VTKFile>"
    )


def words(*numbers, kind="<u4"):
    return np.array(numbers, kind).tobytes()


def b64(data):
    return base64.b64encode(data).decode()


PACKED = zlib.compress(RAW[:200]), zlib.compress(RAW[200:])
VTK_FILES = {
    "ascii.vtk": legacy(
        "ASCII",
        "POINT_DATA",
        f"VECTORS v int\n{'0 ' * 180}\nSCALARS n float\nLOOKUP_TABLE default\n{TEXT}\n".encode(),
    ),
    "binary.vtk": legacy(
        "BINARY",
        "CELL_DATA",
        b"SCALARS n double 1\nLOOKUP_TABLE default\n" + VALUES.astype(">f8").tobytes("F"),
    ),
    "bare.vtk": legacy("ASCII", "POINT_DATA", f"SCALARS n float\n{TEXT}\n".encode()),
    "field.vtk": legacy("ASCII", "POINT_DATA", f"FIELD FieldData 1\nn 1 60 float\n{TEXT}".encode()),
    "ascii.vti": xml(f'format="ascii">{TEXT}'),
    "inline.vti": xml(f'format="binary">\n {b64(words(240) + RAW)}\n'),
    "packed.vti": xml(
        f'format="binary">{b64(words(2, 200, 40, *map(len, PACKED)))}{b64(b"".join(PACKED))}',
        'compressor="vtkZLibDataCompressor"',
    ),
    "raw.vti": xml(
        'format="appended" offset="0">',
        'header_type="UInt64"',
        b'<AppendedData encoding="raw">\n _' + words(240, kind="<u8") + RAW + b"\n</AppendedData>",
    ),
}


@pytest.mark.parametrize("name", VTK_FILES)
def test_vtk_images_keep_their_spacing_and_origin(tmp_path, name):
    (tmp_path / name).write_bytes(VTK_FILES[name])
    assert index_at(filled({"type": "grid", "file": str(tmp_path / name)}), CENTRES) == pytest.approx(
        VALUES, abs=1e-5
    )


@pytest.mark.parametrize("layout", ["directions", "turned", "spacings"])
def test_nrrd_keeps_its_spacing_and_origin(tmp_path, layout):
    values, header = (
        VALUES,
        {"space dimension": 3, "space directions": np.diag(SPACING), "space origin": FIRST},
    )
    if layout == "turned":
        values = VALUES[::-1].transpose(2, 0, 1)
        header |= {
            "space directions": np.diag(SPACING * [-1, 1, 1])[[2, 0, 1]],
            "space origin": CENTRES[-1, 0, 0],
        }
    if layout == "spacings":
        header = {"spacings": SPACING, "axis mins": FIRST - SPACING / 2}
    nrrd.write(str(tmp_path / "n.nrrd"), values, header)
    medium = {"type": "grid", "file": str(tmp_path / "n.nrrd"), "interpolation": "cells"}
    assert index_at(filled(medium), CENTRES) == pytest.approx(VALUES, abs=1e-5)


@pytest.mark.parametrize(
    ("value", "keys", "expected"),
    [
        (np.uint8(200), {"scale": 0.001, "offset": 1.2}, 1.4),
        (1.2, {"values": "density"}, 1 + 1.2 * 2.26e-4),
        (0.1, {"values": "density", "gladstone_dale": 2e-3}, 1.0002),
        (20, {"values": "temperature"}, 1.000272),
        (323.15, {"values": "temperature", "offset": -273.15, "pressure": 1000}, 1.0002435),
    ],
)
def test_values_map_to_an_index(tmp_path, value, keys, expected):
    np.save(tmp_path / "n.npy", np.full((3, 1, 2), value))
    box = shape("box", medium={"type": "grid", "file": str(tmp_path / "n.npy"), **keys})
    assert index_at(box, [[0.1, 0.2, 0.3]]) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("interpolation", ["smooth", "cells"])
def test_the_faint_gradient_of_a_gas_survives(tmp_path, interpolation):
    np.save(
        tmp_path / "air.npy", np.broadcast_to(1.2 + 0.01 * (np.arange(200) + 0.5)[:, None] / 200, (3, 200, 3))
    )
    medium = {
        "type": "grid",
        "file": str(tmp_path / "air.npy"),
        "values": "density",
        "interpolation": interpolation,
    }
    ends = trace(scene(shape("box", medium=medium), screen()), [-2, 0.1, 0], [1, 0, 0])
    assert ends.direction[0, 1] == pytest.approx(0.01 * 2.26e-4, rel=1e-3)


def test_a_shape_beyond_the_voxels_of_a_file_is_pointed_out(tmp_path):
    (tmp_path / "n.vti").write_bytes(VTK_FILES["ascii.vti"])
    with pytest.warns(GrinrenderWarning, match="reaches beyond"):
        pack_scene(scene(shape("sphere", medium={"type": "grid", "file": str(tmp_path / "n.vti")})))


@pytest.mark.parametrize("ending", [".vtk", ".vtu", ".msh", ".node"])
@pytest.mark.parametrize("has_field", [True, False])
def test_tetrahedra_from_a_file(tmp_path, ending, has_field):
    vertices, cells = lattice_of_tetrahedra(3)
    fields = {"n": 1.5 + 0.2 * vertices[:, 1]} if has_field else {}
    file = tetrahedra_file(tmp_path / f"cube{ending}", vertices, cells, **fields)
    medium = {
        "type": "tetrahedra",
        "file": file,
        "interpolation": "linear",
        "index": None if fields else "1.5 + 0.2*y",
    }
    found, expected = (
        trace(scene(item, screen()), *rays_at_origin(50))
        for item in (filled(medium), shape("box", size=2, medium={"type": "linear", "gradient": [0, 0.2, 0]}))
    )
    assert found.position == pytest.approx(expected.position, abs=1e-4)


@pytest.mark.parametrize(
    ("medium", "message"),
    [
        ({"type": "tetrahedra", "file": "two.vtu"}, "field: two.vtu has several. Choose from: index, minus"),
        ({"type": "tetrahedra", "file": "two.vtu", "field": "indx"}, "field: .*Did you mean 'index'"),
        ({"type": "tetrahedra", "file": "two.vtu", "field": "minus"}, "file: .*must be positive"),
        ({"type": "tetrahedra", "file": "bare.vtu"}, "file: .*Give a formula"),
        ({"type": "tetrahedra", "file": "junk.vtk"}, "file: junk.vtk: it is damaged"),
        ({"type": "tetrahedra", "file": "empty.node"}, "file: .*empty.node is empty"),
        ({"type": "tetrahedra", "file": "bare.vtu", "index": "1.5"}, "file: the shape reaches"),
        ({"type": "tetrahedra"}, "index: a formula is needed"),
        ({"type": "grid", "file": "junk.vtk"}, "file: junk.vtk: it is damaged"),
        ({"type": "grid", "file": "short.vtk"}, "file: short.vtk: it is damaged, cut short"),
        ({"type": "grid", "file": "flat.npy"}, r"file: .*shape \(4,\)"),
        ({"type": "grid", "file": "pickle.npy"}, "file: pickle.npy: .* not a NumPy array of numbers"),
        ({"type": "grid", "file": "gap.npy"}, r"file: .*nan at \[0, 0, 1\]"),
        ({"type": "grid", "index": "1.5", "resolution": 1000}, "resolution: this is more than"),
        ({"type": "grid", "index": {"type": "texture", "pattern": "oak"}}, "index.pattern: expected"),
        ({"type": "grid", "index": "1.5", "scale": 2}, "scale: this is for values from a file"),
    ],
)
def test_bad_cells_are_refused(cli, tmp_path, medium, message):
    vertices, cells = lattice_of_tetrahedra(2)
    tetrahedra_file(tmp_path / "two.vtu", vertices, cells, index=np.ones(27), minus=-np.ones(27))
    tetrahedra_file(tmp_path / "bare.vtu", vertices, cells)
    for name, content in {
        "junk.vtk": b"junk",
        "empty.node": b"",
        "short.vtk": VTK_FILES["field.vtk"][:-40],
    }.items():
        (tmp_path / name).write_bytes(content)
    for name, values in {
        "flat": np.ones(4),
        "pickle": np.array([[[{}]]]),
        "gap": [[[1, np.nan]]],
    }.items():
        np.save(name, values)
    with pytest.raises(InputError, match=rf"objects\[0\].medium.{message}"):
        pack_scene(scene(shape("sphere", radius=2, medium=medium)))
