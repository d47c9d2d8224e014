"""Meshes as people bring them. Each is judged by its volume and area, and by rays through it."""

import hashlib
import struct
from pathlib import Path

import numpy as np
import pytest
import trimesh

from grinrender import GrinrenderWarning, InputError, trace
from grinrender.packing.objects.parts import make_parts
from grinrender.packing.pack import pack_scene
from tests.helpers.build import picture, rays_at_origin, scene, screen, shape

GRADED = {"type": "linear", "gradient": [0, 0.1, 0]}
# An L, whose fan from the first corner would reach outside it.
OUTLINE = [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]
POINTS = np.array([(x, y, z) for z in (0, 1) for x, y in OUTLINE], float)
POLYGONS = [
    [0, 5, 4, 3, 2, 1],
    list(range(6, 12)),
    *([i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6] for i in range(6)),
]

pytestmark = pytest.mark.usefixtures("cli")


def rows(values, prefix=""):
    return "".join(f"{prefix}{' '.join(map(str, row))}\n" for row in values)


def obj(corner=lambda i: i + 1):
    return (
        "# Würfel\nmtllib gone.mtl\n"
        + rows(POINTS, "v ")
        + "vt 0.5\nvn 0 0 0\n"
        + rows([map(corner, face) for face in POLYGONS], "f ")
    )


def ply(encoding):
    header = f"ply\nformat {encoding} 1.0\nelement vertex 12\n" + rows("xyz", "property float ")
    header += "element face 8\nproperty list uchar int vertex_indices\nend_header\n"
    if encoding == "ascii":
        return (header + rows(POINTS) + rows([len(face), *face] for face in POLYGONS)).encode()
    order = ">" if "big" in encoding else "<"
    faces = b"".join(struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in POLYGONS)
    return header.encode() + POINTS.astype(f"{order}f4").tobytes() + faces


def mesh_in(file, medium=GRADED, **keys):
    return make_parts(scene(shape("mesh", file=str(file), medium=medium, **keys)))[0].body.solid.mesh


def measures(mesh):
    return mesh.closed, mesh.volume, np.linalg.norm(mesh.area_vectors, axis=1).sum()


PRISMS = {
    "plain.obj": obj().encode(),
    "slashes.OBJ": obj(lambda i: f"{i + 1}/1/1").encode(),
    "normals.obj": obj(lambda i: f"{i + 1}//1").encode(),
    "relative.obj": (obj(lambda i: i - 12) + "v 9 9 9\n").encode(),
    "windows.obj": obj().replace("f 1 6", "f 1 \\\n 6").replace("\n", "\r\n").encode("cp1252"),
    "wide.obj": obj().encode("utf-16"),
    "text.ply": ply("ascii"),
    "crlf.ply": ply("ascii").replace(b"\n", b"\r\n"),
    "little.ply": ply("binary_little_endian"),
    "big.ply": ply("binary_big_endian"),
    "plain.off": (
        "OFF\n# L\n12 8 0\n" + rows(POINTS) + rows([len(face), *face] for face in POLYGONS)
    ).encode(),
}


@pytest.mark.parametrize("name", PRISMS)
def test_concave_polygons_keep_their_outline(name):
    Path(name).write_bytes(PRISMS[name])
    assert measures(mesh_in(name)) == (True, pytest.approx(3), pytest.approx(14))


def test_a_concave_quad_is_split_at_its_dent():
    Path("dart.obj").write_text("v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 3 0\nf 1 2 3 4\n")
    assert measures(mesh_in("dart.obj", None))[2] == pytest.approx(4)


def ball(radius=1, at=(0, 0, 0), inward=False):
    mesh = trimesh.creation.icosphere(2, radius).apply_translation(at)
    return trimesh.Trimesh(mesh.vertices, mesh.faces[:, :: -1 if inward else 1], process=False)


def soup(corners):
    return trimesh.Trimesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3), process=False)


CORNERS, RANDOM = np.array(ball().triangles), np.random.default_rng(0)
DAMAGED = {
    "unwelded": CORNERS,
    "cracked": CORNERS + RANDOM.uniform(-3e-7, 3e-7, CORNERS.shape),
    "inward": CORNERS[:, ::-1],
    "mixed": np.where(RANDOM.random((320, 1, 1)) < 0.6, CORNERS[:, ::-1], CORNERS),
    "doubled": np.vstack([CORNERS, CORNERS[:9, [1, 2, 0]]]),
    "degenerate": np.vstack([CORNERS, CORNERS[:9, [0, 1, 1]]]),
}


@pytest.mark.parametrize("damage", DAMAGED)
def test_a_mended_mesh_refracts_as_a_clean_one(damage):
    ball().export("clean.ply")
    soup(DAMAGED[damage]).export("mended.stl")
    clean, mended = (
        trace(scene(shape("mesh", file=file, medium=GRADED), screen()), *rays_at_origin(60))
        for file in ("clean.ply", "mended.stl")
    )
    assert mended.position == pytest.approx(clean.position, abs=1e-4)


def test_stl_as_text_with_padding_and_with_a_misleading_title():
    binary, text = ball().export(file_type="stl"), ball().export(file_type="stl_ascii")
    for data in (
        binary + b"\0" * 7,
        b"solid" + binary[5:],
        text.replace("solid", "solid é", 1).encode("utf-8-sig"),
        text.upper().encode(),
    ):
        Path("m.stl").write_bytes(data)
        assert mesh_in("m.stl").volume == pytest.approx(ball().volume)


@pytest.mark.parametrize("inward", [False, True])
def test_each_body_is_turned_outward_and_a_cavity_stays(inward):
    bodies = [
        ball(2, inward=inward),
        ball(1, inward=not inward),
        ball(1, (5, 0, 0), inward=True),
        ball(1, (9, 0, 0)),
    ]
    trimesh.util.concatenate(bodies).export("m.ply")
    assert mesh_in("m.ply").volume == pytest.approx((8 - 1 + 1 + 1) * ball().volume)


@pytest.mark.parametrize("name", ["m.glb", "m.gltf"])
def test_gltf_nodes_are_placed_mirrored_and_keep_their_uvs(name):
    cube, tree = trimesh.creation.box(), trimesh.Scene()
    cube.visual = trimesh.visual.TextureVisuals(cube.vertices[:, :2] + 0.5)
    tree.add_geometry(cube, node_name="a", geom_name="cube", transform=np.diag([-2.0, 1, 1, 1]))
    tree.graph.update("b", "a", geometry="cube", translation=[3, 0, 0])
    tree.export(name)
    mesh = mesh_in(name)
    assert (mesh.volume, mesh.vertices[:, 0].min(), np.ptp(mesh.uvs)) == pytest.approx((4, -7, 1))


def test_up_and_fit_bring_a_far_model_in_millimetres_home():
    Path("far.obj").write_text(
        obj().replace(rows(POINTS, "v "), rows(POINTS * [100, 100, 400] + 5e9 + 0.3, "v "))
    )
    mesh = mesh_in("far.obj", up="Z", fit=2)
    assert np.array([mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)]) == pytest.approx(
        np.outer([-1, 1], [0.5, 1, 0.5])
    )
    assert mesh.volume == pytest.approx(1.5)
    Path("far.obj").write_text(obj().replace(rows(POINTS, "v "), rows(POINTS + 1e5, "v ")))
    with pytest.warns(GrinrenderWarning, match="Give it fit: 2"):
        mesh_in("far.obj")


def test_small_holes_are_closed_and_large_ones_are_placed():
    heights = CORNERS[..., 1].mean(axis=1)
    soup(CORNERS[np.abs(heights) < 0.93]).export("scan.stl")
    with pytest.warns(GrinrenderWarning, match="scan.stl: closed 2 holes"):
        assert measures(mesh_in("scan.stl"))[:2] == (True, pytest.approx(ball().volume, rel=0.02))
    assert not mesh_in("scan.stl", None).closed

    soup(CORNERS[heights < 0.3]).export("bowl.stl")
    with pytest.raises(InputError, match=r"bowl.stl has a hole at \(.*, 0\.[23]\d*, .*close_holes: all"):
        pack_scene(scene(shape("mesh", file="bowl.stl", medium=GRADED)))
    assert mesh_in("bowl.stl", close_holes="all").closed


def test_a_mesh_that_intersects_itself_is_invisible_in_a_furnace():
    trimesh.util.concatenate([ball(0.8, (-0.4, 0, 0)), ball(0.8, (0.4, 0.1, 0))]).export("m.ply")
    image = picture(
        shape("mesh", file="m.ply", medium=GRADED), environment={"color": 1}, render={"max_bounces": 999}
    )
    assert image.mean() == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("encoding", ["ascii", "binary_big_endian"])
@pytest.mark.parametrize("kind", ["face", "tristrips"])
def test_ply_with_further_elements_and_lists(encoding, kind):
    lists = [[0, 1, 2], [1, 3, 2]] if kind == "face" else [[0, 1, 2, 3, -1]]
    header = (
        f"ply\nformat {encoding} 1.0\ncomment end_header\nelement camera 1\nproperty list uchar short lens\n"
    )
    header += "element vertex 4\nproperty uchar red\n" + rows("zyx", "property double ")
    header += f"element {kind} {len(lists)}\nproperty list int int vertex_index\n"
    header += "property list uchar float texcoord\n"
    table = [("Bhh", 2, 7, 7), *(("B3d", 9, 0, y, x) for y in (0, 2) for x in (0, 1))]
    table += [(f"{len(one) + 1}iB6f", len(one), *one, 6, *[0.25] * 6) for one in lists]
    body = [
        rows([row]).encode() if encoding == "ascii" else struct.pack(f">{form}", *row) for form, *row in table
    ]
    Path("m.ply").write_bytes(
        f"{header}element edge 0\nproperty int vertex1\nend_header\n".encode() + b"".join(body)
    )
    with pytest.warns(GrinrenderWarning, match="left out: the element camera, its colours"):
        mesh = mesh_in("m.ply", None)
    assert mesh.area_vectors.tolist() == [[0, 0, 1]] * 2
    assert kind != "face" or np.all(mesh.uvs == 0.25)


@pytest.mark.parametrize("command", ["check", "render"])
def test_a_huge_stl_is_refused_by_its_header_alone(cli, command, monkeypatch):
    with Path("m.stl").open("wb") as file:
        file.write(bytes(80) + struct.pack("<I", 50_000_000))
        file.truncate(84 + 50 * 50_000_000)
    Path("s.yaml").write_text("version: 1\nobjects: [{shape: {file: m.stl}}]")
    monkeypatch.delattr(hashlib, "file_digest")
    monkeypatch.delattr(np, "fromfile")
    result = cli(command, "s.yaml")
    assert (result.exit_code, "s.yaml:2: objects[0].shape.file: m.stl: 50,000,000" in result.output) == (
        2,
        True,
    )


BROKEN = {
    "word.obj": (obj().replace("v 1.0 1.0 0.0", "v 1,0 1,0 0,0").encode(), "line 5: expected three numbers"),
    "index.obj": (obj(lambda i: i + 2).encode(), "line 18: a corner is not in the file"),
    "nan.obj": (obj().replace("v 1.0 1.0 0.0", "v nan 1 0").encode(), "vertex 3 is not finite"),
    "cloud.obj": (rows(POINTS, "v ").encode(), "holds no triangles"),
    "cut.ply": (ply("ascii")[:-30], "its header claims 8 rows"),
    "cut_binary.ply": (ply("binary_little_endian")[:-9], "its header claims 8 rows"),
    "claims.ply": (
        ply("binary_little_endian").replace(b"vertex 12", b"vertex 9999999999"),
        "its header claims",
    ),
    "cut.stl": (ball().export(file_type="stl")[:-99], "its header claims 320 triangles"),
    "cut_text.stl": (ball().export(file_type="stl_ascii").encode()[:999], "no endsolid"),
    "junk.glb": (b"junk", "damaged, cut short or not a glTF file"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_mesh_is_named_with_its_fault(name):
    Path(name).write_bytes(BROKEN[name][0])
    with pytest.raises(InputError, match=f"shape.file: {name}: .*{BROKEN[name][1]}"):
        mesh_in(name)
