"""Every reader names a field that it has never seen, and `--strict` then fails."""

import shutil
import warnings
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import OpenEXR
import pytest
import tifffile
import trimesh
from PIL import Image, PngImagePlugin
from vtkmodules.vtkCommonDataModel import vtkImageData

from grinrender import GrinrenderWarning, load_scene
from grinrender.assets.rays import read_rays
from grinrender.packing.pack import pack_scene
from tests.helpers.fields import with_field, write_vtk
from tests.helpers.gltf import Gltf

pytestmark = pytest.mark.usefixtures("cli")

NEW = "zqRk"
VOXELS = np.linspace(1.1, 1.2, 60, dtype=np.float32).reshape(3, 4, 5)
USES = {
    "mesh": lambda name: {"objects": [{"shape": {"file": name}}]},
    "import": lambda name: {"imports": {"file": name}},
    "picture": lambda name: {"environment": {"image": name}},
    "grid": lambda name: {"objects": [{"shape": {"type": "box"}, "medium": {"type": "grid", "file": name}}]},
    "placed grid": lambda name: {"objects": [{"medium": {"type": "grid", "file": name}}]},
    "cells": lambda name: {"objects": [{"medium": {"type": "tetrahedra", "file": name}}]},
    "terrain": lambda name: {"objects": [{"shape": {"type": "heightfield", "file": name}}]},
    "sounding": lambda name: {"atmosphere": {"type": "air", "file": name}},
    "profile": lambda name: {"atmosphere": {"type": "table", "file": name}},
}


def text(contents, addition):
    return lambda name, is_new: Path(name).write_text(contents.replace("@", addition * is_new))


def edited(write, old, new):
    def write_edited(name, is_new):
        write(name)
        data = Path(name).read_bytes()
        assert old in data
        Path(name).write_bytes(data.replace(old, new, 1) if is_new else data)

    return write_edited


def box(**keys):
    return lambda name: trimesh.creation.box().export(name, **keys)


def gltf(*path):
    def write(name, is_new):
        file = Gltf()
        material = file.add("materials", pbrMetallicRoughness={}, extensions={})
        file.node(mesh=file.cube(material=material))
        file.node(camera=file.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 0.1}))
        place = file.tree
        for key in path:
            place = place[key]
        place.update({NEW: {}} if is_new else {})
        file.write(Path(name))

    return write


def mtl(name, is_new):
    Path("a.mtl").write_text("newmtl m\nKd 1 0 0\n" + f"{NEW} 1\n" * is_new)
    Path(name).write_text("mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")


def png(name, is_new):
    notes = PngImagePlugin.PngInfo()
    notes.add(NEW.encode() if is_new else b"tEXt", b"a\0b")
    Image.new("RGB", (4, 2), "grey").save(name, pnginfo=notes)


def exr(name, is_new):
    OpenEXR.File({NEW if is_new else "owner": "x"}, {"RGB": np.ones((2, 4, 3), "f")}).write(name)


def tiff(values, *tags):
    def write(name, is_new):
        more = [(64123, "s", 0, "x")] * is_new
        tifffile.imwrite(name, values, photometric="minisblack", extratags=[*tags, *more])

    return write


def hdf5(name, is_new):
    with h5py.File(name, "w") as file:
        file.create_dataset("n", data=VOXELS).attrs[NEW if is_new else "title"] = 1


def netcdf(name, is_new):
    with netCDF4.Dataset(name, "w") as file:
        for axis, count in zip("zyx", VOXELS.shape, strict=True):
            file.createDimension(axis, count)
        (field := file.createVariable("n", "f4", tuple("zyx")))[:] = VOXELS
        field.setncattr(NEW if is_new else "comment", "x")


def vti(name):
    (image := vtkImageData()).SetDimensions(3, 3, 3)
    write_vtk(with_field(image), name)


def vdb(name):
    shutil.copy(Path(__file__).parent / "openvdb" / "plain.vdb", name)


HDR = "#?RADIANCE\n@FORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\nAAAyAAAy"
NRRD = "NRRD0004\ntype: float\ndimension: 3\nsizes: 2 2 2\nencoding: ascii\n@\n" + "1.2 " * 8
GMSH = (
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n@$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n$EndNodes\n"
    '$Elements\n1\n1 4 0 1 2 3 4\n$EndElements\n$NodeData\n1\n"n"\n0\n3\n0\n1\n4\n1 1\n2 1.1\n3 1\n4 1\n'
    "$EndNodeData\n"
)
IN_METRES = (
    (33550, "d", 3, (1, 1, 0)),
    (33922, "d", 6, (0,) * 6),
    (34735, "H", 8, (1, 1, 0, 1, 3076, 0, 1, 9001)),
)
IN_GLTF = (
    (),
    ("nodes", 0),
    ("scenes", 0),
    ("accessors", 0),
    ("bufferViews", 0),
    ("meshes", 0, "primitives", 0),
    ("meshes", 0, "primitives", 0, "attributes"),
    ("materials", 0, "pbrMetallicRoughness"),
    ("materials", 0, "extensions"),
    ("cameras", 0, "perspective"),
)
FILES = [
    ("a.obj", "mesh", text("v 0 0 0\nv 1 0 0\nv 0 1 0\n@f 1 2 3\n", f"{NEW} 1\n")),
    ("a.ply", "mesh", edited(box(), b"element face", f"element {NEW} 0\n{NEW} 1\nelement face".encode())),
    ("a.stl", "mesh", edited(box(file_type="stl_ascii"), b"endloop", f"{NEW} 1\nendloop".encode())),
    *(("a.gltf", "import", gltf(*path)) for path in IN_GLTF),
    ("a.obj", "import", mtl),
    ("a.png", "picture", png),
    ("a.exr", "picture", exr),
    ("a.hdr", "picture", text(HDR, f"{NEW}=2\n")),
    ("a.tif", "picture", tiff(VOXELS[0])),
    ("a.tif", "terrain", tiff(VOXELS[0], *IN_METRES)),
    ("a.tif", "grid", tiff(VOXELS)),
    ("a.h5", "grid", hdf5),
    ("a.nc", "grid", netcdf),
    ("a.nrrd", "grid", text(NRRD, "old min: 3\n")),
    ("a.vti", "placed grid", edited(vti, b"<Piece ", f'<Piece {NEW}="1" '.encode())),
    ("a.vdb", "placed grid", edited(vdb, b"file_mem_bytes", NEW.encode() + b"_mem_bytes")),
    ("a.msh", "cells", text(GMSH, f"${NEW}\n1\n$End{NEW}\n")),
    ("a.zmx", "import", text("ENPD 1\nSURF 0\nSURF 1\nDISZ 1\nGLAS 1.5/60\n@SURF 2\nSURF 3\n", f"{NEW} 1\n")),
    ("a.csv", "import", text("radius,thickness,diameter@\n0,1,2\n", f",{NEW}")),
    ("a.csv", "sounding", text("height,temperature@\n0,15\n900,9\n", f",{NEW}")),
    ("a.csv", "profile", text("height,index@\n0,1.1\n9,1.2\n", f",{NEW}")),
]


@pytest.mark.parametrize(("name", "use", "write"), FILES, ids=[f"{name} as {use}" for name, use, _ in FILES])
def test_a_field_that_no_reader_knows_is_named(name, use, write):
    def messages(is_new):
        write(name, is_new)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GrinrenderWarning)
            pack_scene(load_scene({"version": 1, **USES[use](name)}))
        return [str(one.message).lower() for one in caught if one.category is GrinrenderWarning]

    assert messages(False) == []
    (message,) = set(messages(True))
    assert message.startswith(f"{name} has features that are left out")
    assert any(word in message for word in (NEW.lower(), "64123", "old min"))


def test_a_table_of_rays_names_its_other_columns():
    Path("r.csv").write_text("id,x,y,z,dx,dy,dz,power\n7,0,0,0,1,0,0,3\n")
    with pytest.warns(GrinrenderWarning, match="left out: the column 'power'.$"):
        read_rays(Path("r.csv"))


@pytest.mark.parametrize(
    "words", [("check",), ("render", "--size", "8x8", "--samples", 1), ("trace", "--fan", "3")], ids=str
)
def test_strict_fails_on_a_warning_and_only_then(cli, words):
    Path("s.yaml").write_text("version: 1\nenvironment: {image: a.png}\nobjects: [{shape: {type: sphere}}]")
    png("a.png", True)
    refused = cli(words[0], "s.yaml", *words[1:], "--strict")
    assert (refused.exit_code, NEW in refused.stderr, "--strict allows no" in refused.stderr) == (
        2,
        True,
        True,
    )
    assert cli(words[0], "s.yaml", *words[1:]).exit_code == 0
    png("a.png", False)
    assert cli(words[0], "s.yaml", *words[1:], "--strict").exit_code == 0


def test_strict_fails_on_a_frame_that_resuming_would_keep(cli):
    Path("s.yaml").write_text("version: 1\nenvironment: {image: a.png}\nrender: {size: [8, 8], samples: 1}")
    png("a.png", True)
    assert [cli("render", "s.yaml", "--resume", *words).exit_code for words in ([], ["--strict"])] == [0, 2]
