"""What the host makes of a field's file, looked at without a device; and files that VTK writes."""

import numpy as np
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkIdList, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

from grinrender.media import Site
from grinrender.media.grids.grid import grid_indices
from grinrender.media.tetrahedra.tetrahedra import cells_and_indices
from grinrender.packing.objects.parts import make_parts
from tests.helpers.build import scene


def ramp(points):
    return 1.3 + np.asarray(points) @ [0.1, 0.03, -0.02]


def site_of(loaded):
    return Site(make_parts(loaded)[0].body, loaded.render, 1e-4, ())


def voxels(file, shape=None, **keys):
    """The centres and the indices, both indexed [x, y, z]; and the bounds of the object."""
    loaded = scene(
        {"medium": {"type": "grid", "file": str(file), **keys}} | ({"shape": shape} if shape else {})
    )
    site = site_of(loaded)
    with loaded.source.section("objects", 0, "medium"):
        lattice, indices = grid_indices(loaded.objects[0].medium, site)
    return lattice.centres().reshape(*indices.shape, 3), indices, site.body.bounds


def cells(file, shape=None, is_closed=True, **keys):
    """The tetrahedra, and the index at their vertices. Without a shape, their outside must be closed."""
    medium = {"type": "tetrahedra", "file": str(file), **keys}
    loaded = scene({"medium": medium} | ({"shape": shape} if shape else {}))
    site = site_of(loaded)
    assert site.body.solid.closed or not is_closed
    with loaded.source.section("objects", 0, "medium"):
        return cells_and_indices(loaded.objects[0].medium, site)


def outer_area(mesh):
    """It is too large if cells do not meet face to face."""
    return np.linalg.norm(mesh.outside().area_vectors, axis=1).sum()


def vtk_array(values, name="n"):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    return array


def vtk_points(points):
    made = vtkPoints()
    made.SetData(vtk_array(np.asarray(points, float)))
    return made


def unstructured(points, *typed_cells):
    grid = vtkUnstructuredGrid()
    grid.SetPoints(vtk_points(points))
    for kind, nodes in typed_cells:
        numbers = vtkIdList()
        for node in nodes:
            numbers.InsertNextId(node)
        grid.InsertNextCell(kind, numbers)
    return grid


def with_field(dataset, field=ramp, *, of_cells=False):
    points = np.array([dataset.GetPoint(i) for i in range(dataset.GetNumberOfPoints())])
    if of_cells:
        bounds = np.array([dataset.GetCell(i).GetBounds() for i in range(dataset.GetNumberOfCells())])
        points = bounds.reshape(-1, 3, 2).mean(axis=2)
    (dataset.GetCellData() if of_cells else dataset.GetPointData()).AddArray(vtk_array(field(points)))
    return dataset


def write_vtk(dataset, name, **settings):
    kinds = {"vtm": "MultiBlockData", "vtp": "PolyData"}
    ending = str(name).rpartition(".")[2]
    is_legacy = ending == "vtk"
    writer = (
        vtkIOLegacy.vtkDataSetWriter()
        if is_legacy
        else getattr(vtkIOXML, f"vtkXML{kinds.get(ending, 'DataSet')}Writer")()
    )
    for setting, value in settings.items():
        getattr(writer, f"Set{setting}")(value)
    writer.SetFileName(str(name))
    writer.SetInputData(dataset)
    assert writer.Write()
    return name
