"""The output of simulations, written by VTK itself or by the letter of a format.

Fields are known functions.
"""

import importlib.util
import os
import struct
import time
from pathlib import Path

import meshio
import numpy as np
import pytest
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.vtkCommonCore import vtkStringArray

from grinrender import GrinrenderWarning, InputError, load_scene, trace
from grinrender.assets import isolation
from grinrender.assets.identity import family_of
from tests.helpers.build import filled, scene, screen
from tests.helpers.cells import lattice_of_tetrahedra
from tests.helpers.fields import (
    cells,
    outer_area,
    ramp,
    site_of,
    unstructured,
    voxels,
    vtk_array,
    vtk_points,
    with_field,
    write_vtk,
)

pytestmark = pytest.mark.usefixtures("cli")

LINES = [0, 0.1, 0.35, 1], [0, 0.5, 0.7, 2], [-1, 0, 0.2]
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
VOLUMES = {"Tetra": 1 / 6, "Hexahedron": 1, "Wedge": 1 / 2, "Pyramid": 1 / 3}


def rectilinear(lines=LINES):
    grid = model.vtkRectilinearGrid()
    grid.SetDimensions(*map(len, lines))
    for axis, line in zip("XYZ", lines, strict=True):
        getattr(grid, f"Set{axis}Coordinates")(vtk_array(np.array(line, float)))
    return grid


def structured(move=lambda points: points):
    """Its first index runs along z, and backward."""
    z, x, y = np.meshgrid(LINES[2][::-1], LINES[0], LINES[1], indexing="ij")
    grid = model.vtkStructuredGrid()
    grid.SetDimensions(*x.shape)
    grid.SetPoints(vtk_points(move(np.column_stack([axis.ravel("F") for axis in (x, y, z)]))))
    return grid


def reference_cell(name):
    cell = getattr(model, f"vtk{name}")()
    points = np.reshape(cell.GetParametricCoords(), (-1, 3)).copy()
    return unstructured(points, (cell.GetCellType(), range(len(points))))


@pytest.mark.parametrize("of_cells", [False, True])
@pytest.mark.parametrize(
    ("make", "name"),
    [(rectilinear, "a.vtr"), (rectilinear, "a.vtk"), (structured, "a.vts"), (structured, "a.vtk")],
)
def test_uneven_grids_keep_their_spacing_in_either_medium(make, name, of_cells):
    write_vtk(with_field(make(), of_cells=of_cells), name)
    centres, indices, bounds = voxels(name)
    assert bounds == pytest.approx(np.array([[0, 0, -1], [1, 2, 0.2]]))
    # Beyond the outermost values a grid is level.
    held = np.clip(centres, [0.05, 0.25, -0.5], [0.675, 1.35, 0.1]) if of_cells else centres
    assert np.abs(indices - ramp(held)).max() < 1e-9
    mesh, indices = cells(name)
    assert (mesh.volumes.sum(), outer_area(mesh)) == pytest.approx((2.4, 2 * (2 + 1.2 + 2.4)))
    assert indices == pytest.approx(ramp(mesh.vertices), abs=1e-6)


def test_a_curved_grid_and_an_array_each_name_the_other_medium():
    write_vtk(with_field(structured(lambda points: points + 0.1 * points[:, ::-1] ** 2)), "bent.vts")
    with pytest.raises(InputError, match=r"medium.type: .*Use type: tetrahedra"):
        voxels("bent.vts")
    mesh, indices = cells("bent.vts")
    assert indices == pytest.approx(ramp(mesh.vertices))
    np.save("a.npy", np.ones((2, 2, 2)))
    with pytest.raises(InputError, match=r"medium.type: .*Use type: grid"):
        cells("a.npy")


def test_a_jump_between_cells_does_not_overshoot():
    grid = rectilinear([np.arange(9), np.arange(4), np.arange(4)])
    write_vtk(with_field(grid, lambda p: np.where(p[:, 0] < 1, 1.0, 1.5), of_cells=True), "a.vtr")
    mesh, indices = cells("a.vtr")
    assert indices == pytest.approx(np.interp(mesh.vertices[:, 0], [0, 2], [1, 1.5]), abs=0.09)
    assert (indices.min(), indices.max()) == pytest.approx((1, 1.5))


@pytest.mark.parametrize(
    "name",
    [
        *(
            "QuadraticTetra",
            "QuadraticHexahedron",
            "TriQuadraticHexahedron",
            "BiQuadraticQuadraticHexahedron",
        ),
        *("QuadraticWedge", "BiQuadraticQuadraticWedge", "QuadraticPyramid", "TriQuadraticPyramid"),
    ],
)
def test_quadratic_cells_follow_a_quadratic_field(name):
    def bowl(points):
        return ramp(points) + 0.2 * points[:, 0] * (1 - points[:, 0]) + 0.1 * points[:, 1] * points[:, 2]

    grid = reference_cell(name)
    if "Pyramid" in name:
        # VTK's parameters are not places in a pyramid.
        corners = np.vstack([CUBE[:4], [0.5, 0.5, 1]])
        parts = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]] + [[0, 2]] * 6
        grid.SetPoints(
            vtk_points(np.vstack([corners, corners[parts].mean(axis=1)])[: grid.GetNumberOfPoints()])
        )
    mesh, indices = cells(write_vtk(with_field(grid, bowl), "a.vtu"))
    assert mesh.volumes.sum() == pytest.approx(next(size for kind, size in VOLUMES.items() if kind in name))
    assert len(mesh.vertices) >= 10
    assert indices == pytest.approx(bowl(mesh.vertices))


@pytest.mark.parametrize(
    ("name", "volume"),
    [("Voxel", 1), ("QuadraticLinearWedge", 0.5), ("PentagonalPrism", 0.59441), ("HexagonalPrism", 0.64952)],
)
def test_the_other_cells_of_vtk(name, volume):
    mesh, indices = cells(write_vtk(with_field(reference_cell(name)), "a.vtk"))
    assert mesh.volumes.sum() == pytest.approx(volume, rel=1e-4)
    assert indices == pytest.approx(ramp(mesh.vertices))


@pytest.mark.parametrize("of_cells", [False, True])
def test_a_polyhedron_meets_finer_cells_beside_it(of_cells):
    """As snappyHexMesh makes them: a cube, one of whose faces is shared with two half cubes."""
    points = [(x, y, z) for x in (0, 1, 2) for y in (0, 0.5, 1) for z in (0, 1)]
    faces = [
        [0, 1, 5, 4],
        [6, 8, 9, 7],
        [8, 10, 11, 9],
        [0, 6, 7, 1],
        [4, 5, 11, 10],
        [0, 4, 10, 8, 6],
        [1, 7, 9, 11, 5],
    ]
    stream = [number for face in faces for number in (len(face), *face)]
    halves = [(model.VTK_HEXAHEDRON, np.add([6, 12, 14, 8, 7, 13, 15, 9], up).tolist()) for up in (0, 2)]
    grid = unstructured(points, (model.VTK_POLYHEDRON, [len(faces), *stream]), *halves)
    grid.GetCellData().AddArray(labels := vtkStringArray())
    labels.SetName("label")
    for _ in range(3):
        labels.InsertNextValue("fluid")
    mesh, indices = cells(
        write_vtk(with_field(grid, lambda p: 1.3 + 0.1 * p[:, 0], of_cells=of_cells), "a.vtu")
    )
    assert (mesh.volumes.sum(), outer_area(mesh)) == pytest.approx((2, 10))
    assert indices == pytest.approx(1.3 + 0.1 * mesh.vertices[:, 0], abs=0.02 if of_cells else 1e-9)


def cube_at(x, field=ramp):
    return with_field(unstructured(CUBE + np.array([x, 0, 0]), (model.VTK_HEXAHEDRON, range(8))), field)


def test_blocks_are_joined_and_their_boundary_patches_left_out():
    blocks, patch = model.vtkMultiBlockDataSet(), unstructured(CUBE, (model.VTK_QUAD, range(4)))
    for number, part in enumerate((cube_at(0), patch, with_field(rectilinear([[1, 2], [0, 1], [0, 1]])))):
        blocks.SetBlock(number, part)
    mesh, indices = cells(write_vtk(blocks, "a.vtm"))
    assert (mesh.volumes.sum(), outer_area(mesh)) == pytest.approx((2, 10))
    assert indices == pytest.approx(ramp(mesh.vertices))
    family = family_of(Path("a.vtm"))
    assert len(family) == 4
    family[-1].unlink()
    with pytest.raises(InputError, match=f"its part 'a/{family[-1].name}' is missing"):
        cells("a.vtm")


def test_parallel_pieces_are_joined_without_their_ghost_cells():
    for x in (0, 1, 2):
        piece = cube_at(min(x, 1))
        piece.GetCellData().AddArray(vtk_array(np.uint8([x == 2]), "vtkGhostType"))
        write_vtk(piece, f"p{x}.vtu")
    Path("a.pvtu").write_text(
        '<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid GhostLevel="1">'
        '<PPointData><PDataArray type="Float64" Name="n"/></PPointData>'
        '<PCellData><PDataArray type="UInt8" Name="vtkGhostType"/></PCellData>'
        '<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>'
        + "".join(f'<Piece Source="p{x}.vtu"/>' for x in range(3))
        + "</PUnstructuredGrid></VTKFile>"
    )
    mesh, indices = cells("a.pvtu")
    assert (mesh.volumes.sum(), outer_area(mesh)) == pytest.approx((2, 10))
    assert indices == pytest.approx(ramp(mesh.vertices))


@pytest.mark.parametrize("name", ["a.pvd", "a.vtu.series"])
def test_a_series_follows_the_frames(name):
    times = {10: 1.3, 2: 1.2, 0.5: 1.1}
    for moment, index in times.items():
        write_vtk(cube_at(0, lambda p, index=index: np.full(len(p), index)), f"{moment}.vtu")
    listed = "".join(f'<DataSet timestep="{t}" part="0" file="{t}.vtu"/>' for t in times)
    Path("a.pvd").write_text(f'<VTKFile type="Collection"><Collection>{listed}</Collection></VTKFile>')
    Path("a.vtu.series").write_text(
        str({"files": [{"name": f"{t}.vtu", "time": t} for t in times]}).replace("'", '"')
    )
    assert [cells(name, step=step)[1][0] for step in range(3)] == [1.1, 1.2, 1.3]
    keys = {
        "version": 1,
        "animation": {"frames": 4},
        "objects": [filled({"type": "tetrahedra", "file": name})],
    }
    assert load_scene(keys, frame=2).objects[0].medium.step == 2
    with pytest.raises(InputError, match=r"step: .* no time step 3. Choose from 0 to 2"):
        site_of(load_scene(keys, frame=3))


@pytest.mark.parametrize("binary", [False, True])
def test_a_legacy_volume_of_bytes(binary):
    image, values = model.vtkImageData(), np.arange(100, 124, dtype=np.uint8)
    image.SetDimensions(4, 3, 2)
    image.GetPointData().SetScalars(vtk_array(values))
    write_vtk(image, "a.vtk", FileType=1 + binary)
    assert b"COLOR_SCALARS" in Path("a.vtk").read_bytes()
    assert voxels("a.vtk", scale=0.01)[1].ravel("F") == pytest.approx(values / 100)


def jet(radius, height):
    return 1.2 + 0.2 * np.exp(-4 * radius**2) + 0.05 * height


@pytest.mark.parametrize("lowest", [0, -1])
def test_a_flat_field_is_revolved_or_extruded(lowest):
    lines = [np.linspace(0, 2, 3), np.linspace(lowest, 1, 21 - 20 * lowest), [0]]
    write_vtk(with_field(rectilinear(lines), lambda p: jet(p[:, 1], p[:, 0])), "a.vtr")
    centres, indices, bounds = voxels("a.vtr", revolve="x")
    assert bounds == pytest.approx(np.array([[0, -1, -1], [2, 1, 1]]))
    radii = np.minimum(np.hypot(centres[..., 1], centres[..., 2]), 1)
    assert np.abs(indices - jet(radii, centres[..., 0])).max() < 2e-4
    mesh, indices = cells("a.vtr", revolve="X")
    assert (mesh.volumes.sum(), outer_area(mesh)) == pytest.approx((2 * np.pi, 6 * np.pi), rel=1e-3)
    assert indices == pytest.approx(jet(np.hypot(*mesh.vertices.T[1:]), mesh.vertices[:, 0]))

    assert voxels("a.vtr", extrude=3)[2][:, 2] == pytest.approx([-1.5, 1.5])
    mesh, indices = cells("a.vtr", extrude=3)
    assert mesh.volumes.sum() == pytest.approx(6 * (1 - lowest))
    assert indices == pytest.approx(jet(mesh.vertices[:, 1], mesh.vertices[:, 0]))
    for medium in (voxels, cells):
        with pytest.raises(InputError, match=r"medium.revolve: .*axis"):
            medium("a.vtr", revolve="z")


def test_a_wedge_of_openfoam_is_revolved():
    points = [(x, r * np.cos(a), r * np.sin(a)) for x in (0, 1) for r in (0, 1, 2) for a in (-0.04, 0.04)]
    wedge, block = (model.VTK_WEDGE, [0, 2, 3, 6, 8, 9]), (model.VTK_HEXAHEDRON, [2, 4, 5, 3, 8, 10, 11, 9])
    write_vtk(
        with_field(unstructured(points, wedge, block), lambda p: jet(np.hypot(*p.T[1:]), p[:, 0])), "a.vtu"
    )
    mesh, indices = cells("a.vtu", revolve="x")
    assert mesh.volumes.sum() == pytest.approx(4 * np.pi, rel=1e-3)
    assert indices == pytest.approx(jet(np.hypot(*mesh.vertices.T[1:]), mesh.vertices[:, 0]))


def test_rays_through_flat_cells_that_fill_a_shape_bend_as_in_their_field():
    image = model.vtkImageData()
    image.SetDimensions(5, 5, 1)
    image.SetOrigin(-2, -2, 0)
    write_vtk(with_field(image, lambda p: 1.5 + 0.2 * p[:, 1], of_cells=True), "a.vti")
    media = (
        {"type": "tetrahedra", "file": "a.vti", "interpolation": "linear"},
        {"type": "linear", "gradient": [0, 0.2, 0]},
    )
    found, expected = (
        trace(
            scene({"shape": {"type": "box", "size": [3, 3, 4]}, "medium": medium}, screen()),
            [0.3, 0.1, 3],
            [0.1, 0, -1],
        )
        for medium in media
    )
    assert found.position == pytest.approx(expected.position, abs=1e-4)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("version", ["2.2", "4.0", "4.1"])
def test_every_version_of_gmsh(version, binary):
    vertices, tetrahedra = lattice_of_tetrahedra(2)
    fields = {"n": ramp(vertices)}, {"c": [ramp(vertices[tetrahedra].mean(axis=1))]}
    meshio.gmsh.write("a.msh", meshio.Mesh(vertices, [("tetra", tetrahedra)], *fields), version, binary)
    # meshio writes its text data as NumPy shows it.
    if not binary:
        Path("a.msh").write_text(Path("a.msh").read_text().replace("np.float64(", "").replace(")", ""))
    # In version 4.0 it gives the elements and their data different tags.
    for field in (None, "c")[: 1 if version == "4.0" else 2]:
        mesh, indices = cells("a.msh", field=field)
        assert mesh.volumes.sum() == pytest.approx(8)
        assert indices == pytest.approx(ramp(mesh.vertices), abs=1e-6)


def gmsh_text(binary=False):
    """One tetrahedron, whose nodes have scattered tags, with two time steps in yet other orders."""
    nodes = {40: (0, 0, 0), 7: (1, 0, 0), 900: (0, 1, 0), 12: (0, 0, 1)}

    def row(form, *numbers):
        return struct.pack(form, *numbers) if binary else " ".join(map(str, numbers)).encode() + b"\n"

    text = b"$MeshFormat\n2.2 %d 8\n%b$EndMeshFormat\n$Nodes\n4\n" % (binary, struct.pack(">i", 1) * binary)
    text += b"".join(row(">i3d", tag, *place) for tag, place in nodes.items()) + b"$EndNodes\n$Elements\n2\n"
    text += row(">5i", 15, 1, 0, 3, 7) if binary else b"3 15 0 7\n"
    text += (
        row(">10i", 4, 1, 2, 5, 0, 0, *nodes) if binary else row("", 5, 4, 2, 0, 0, *nodes)
    ) + b"$EndElements\n"
    for step in (0, 1):
        text += b'$NodeData\n1\n"n"\n1\n0.0\n3\n%d\n1\n4\n' % step
        text += b"".join(
            row(">id", tag, ramp(nodes[tag]) + step) for tag in sorted(nodes, reverse=bool(step))
        )
        text += b"$EndNodeData\n"
    return text


@pytest.mark.parametrize("binary", [False, True])
def test_gmsh_data_goes_by_its_tags(binary):
    Path("a.msh").write_bytes(gmsh_text(binary))
    for step, added in ((0, 0), (None, 1)):
        mesh, indices = cells("a.msh", step=step)
        assert indices == pytest.approx(ramp(mesh.vertices) + added)


@pytest.mark.parametrize("name", ["tetra10", "hexahedron20", "wedge15"])
def test_quadratic_cells_of_gmsh_have_their_own_order(name):
    """meshio turns VTK's order of nodes into Gmsh's."""
    cell = getattr(model, f"vtkQuadratic{name[:-2].title()}")()
    points = np.reshape(cell.GetParametricCoords(), (-1, 3))
    meshio._mesh.topological_dimension[name] = 3
    source = meshio.Mesh(points, [(name, [range(len(points))])], {"n": 1 + (points**2) @ [0.1, 0.2, 0.4]})
    meshio.gmsh.write("a.msh", source, "2.2")
    mesh, indices = cells("a.msh")
    assert len(mesh.vertices) >= 10
    assert indices == pytest.approx(1 + (mesh.vertices**2) @ [0.1, 0.2, 0.4])


def test_tetgen_files_with_comments_ten_nodes_and_regions():
    points = np.vstack([np.zeros(3), np.eye(3), np.full((6, 3), 0.25)])
    rows = "".join(f"{i}, {x} {y} {z} {ramp([x, y, z])} 1 # a node\n\n" for i, (x, y, z) in enumerate(points))
    Path("A.NODE").write_text(f"# Made by hand\n10 3 1 1 # counts\n{rows}", newline="\r\n")
    Path("A.ELE").write_text("1 10 1\n0 0 1 2 3 4 5 6 7 8 9 1.25\n# The end")
    mesh, indices = cells("A.ELE")
    assert (mesh.volumes.sum(), *indices) == pytest.approx((1 / 6, *ramp(mesh.vertices)))
    assert cells("A.NODE", field="tetgen:region1")[1] == pytest.approx(1.25)


def test_cells_of_a_high_order_are_pointed_out():
    points = np.vstack([np.zeros(3), np.eye(3), np.random.default_rng(0).dirichlet([1] * 4, 16)[:, :3]])
    write_vtk(with_field(unstructured(points, (model.VTK_LAGRANGE_TETRAHEDRON, range(20)))), "a.vtu")
    with pytest.warns(GrinrenderWarning, match="only the corners"):
        assert cells("a.vtu")[0].volumes.sum() == pytest.approx(1 / 6)


def test_a_missing_extra_is_named(monkeypatch):
    write_vtk(cube_at(0), "a.vtu")
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"a.vtu: reading it needs the `vtk` extra. .*pip install vtk"):
        cells("a.vtu")


def crash(_):
    os.write(1, b"noise")
    os.abort()


def hang(_):
    time.sleep(60)


@pytest.mark.parametrize("read", [crash, hang])
def test_a_reader_that_crashes_or_hangs_gives_a_message(read, monkeypatch, capfd):
    Path("a").touch()
    with monkeypatch.context() as patch, pytest.raises(InputError, match="damaged, cut short or not a field"):
        patch.setattr(isolation, "BASE_SECONDS", 0.5 if read is hang else 60)
        isolation.isolated("a field", read, Path("a"))
    assert isolation.isolated("a field", os.path.getsize, Path("a")) == 0
    assert capfd.readouterr() == ("", "")
