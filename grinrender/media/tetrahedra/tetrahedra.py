"""Media of tetrahedra: their cells, the lists that find a cell, and the octree."""

import numpy as np

from grinrender.errors import BadKeyError, blaming
from grinrender.geometry.cells.lattice import Lattice, surface_voxels
from grinrender.geometry.cells.tetrahedra import TetMesh, refined
from grinrender.geometry.meshes.mesh import cleaned
from grinrender.geometry.solids import Solid
from grinrender.layout.declare import Struct, followed_by
from grinrender.layout.packed import MediumCode
from grinrender.layout.structs import CELL, LATTICE
from grinrender.media.analytic.profiles import uses_height
from grinrender.media.field import Field, Graded, Site, build_field, own_solid
from grinrender.media.sampled import index_sampler, indices_from_file, merging_tolerances
from grinrender.media.tetrahedra import meshing
from grinrender.media.tetrahedra.files import tetrahedra_in_file
from grinrender.scene.media import Tetrahedra
from grinrender.shapes.mesh import MeshSolid
from grinrender.support.arrays import Array, unit
from grinrender.support.limits import MOST_CELLS, require_room

TETRAHEDRA = Struct(
    "TetrahedraMedium",
    origin="float3",
    lattice=LATTICE,
    skin="float",
    gap_step="float",
    squared="uint",
    has_merged_nodes="uint",
    cells="uint",
    list_starts="uint",
    lists="uint",
    octree="uint",
)
CODE = MediumCode("tetrahedra", TETRAHEDRA, cellular=True)
# In degrees. The outside of a simulation's cells has true edges, which must stay sharp.
_CREASE = 30
# In voxels: how far from a cell a voxel still lists it, and so how far a shape may stand outside the cells.
_LIST_MARGIN = 0.1


class _Outside(MeshSolid):
    """The surface of a file's cells."""


@own_solid.register
def _outside_of_cells(medium: Tetrahedra, metres: float) -> Solid | None:
    if medium.file is None:
        return None
    surface = cleaned(tetrahedra_in_file(medium, None)[0].outside())
    if not surface.closed:
        from grinrender.geometry.meshes.repair import repaired

        # Cells without volume have no hand of their own, so their faces may be wound either way.
        surface = repaired(surface)
    return _Outside(surface, _CREASE)


def cells_and_indices(medium: Tetrahedra, site: Site) -> tuple[TetMesh, Array]:
    """In the object's own coordinates, with the index at each vertex."""
    solid = site.body.solid
    if medium.file:
        mesh, values = tetrahedra_in_file(medium, None if isinstance(solid, _Outside) else solid)
        if medium.index is None:
            return mesh, indices_from_file(values, medium, medium.source_name)
    index_at = index_sampler(medium, site)
    if not medium.file:
        with blaming("cells"):
            require_room(medium.cells, "cells", "Ask for fewer")
        mesh = meshing.fill(solid, medium.cells)
    if error := medium.max_error:
        power, coarse = 2 if medium.interpolation == "squared" else 1, mesh

        def refine() -> TetMesh:
            if (fine := refined(coarse, index_at, power, error, MOST_CELLS)) is None:
                raise BadKeyError("max_error", f"this takes more than {MOST_CELLS:,} cells. Raise it.")
            return fine

        placement = site.body.placement
        place = (placement.matrix.tolist(), placement.origin.tolist(), site.curvature) * uses_height(medium)
        field = repr((medium.index, site.render.time, site.render.wavelength, *place))
        mesh = meshing.cached(
            (mesh.vertices, mesh.cells, site.body.solid.bounds(), field, power, error), refine
        )
    return mesh, index_at(mesh.vertices)


@build_field.register
def _tetrahedra(medium: Tetrahedra, site: Site) -> Field:
    body, squared = site.body, medium.interpolation == "squared"
    local, indices = site.sampled(medium, lambda own: cells_and_indices(medium, own))
    origin = body.bounds.mean(axis=0).astype(np.float32)
    mesh = TetMesh(body.placement.to_world(local.vertices) - origin, local.cells).right_handed()
    fits = isinstance(body.solid, _Outside) if medium.file else meshing.fits_exactly(body.solid, local)
    if mesh.is_flat.any():
        mesh = TetMesh(mesh.vertices, mesh.cells[~mesh.is_flat])

    skin = 2.0**-20 * (np.abs(body.bounds).max() + body.diagonal)
    cells = _pack_cells(mesh, indices, squared, skin)
    lattice, starts, lists = _list_cells(mesh, origin)
    is_empty = (np.diff(starts) == 0).reshape(lattice.counts)
    if not fits:
        _require_covered(site, lattice, is_empty)
    octree = _octree(
        medium, site, lattice, is_empty, cells["slope"][lists], indices[mesh.cells[lists]], starts
    )
    record = TETRAHEDRA.new(
        origin=origin,
        lattice=lattice.record(),
        skin=skin,
        gap_step=max(0.01 * lattice.edges[0, 0], 8 * skin) / indices.max(),
        squared=squared,
        has_merged_nodes=octree.max() > 1,
    )
    data = followed_by(record, cells=cells, list_starts=starts, lists=lists, octree=octree)
    outermost = np.unique(mesh.cells[(mesh.neighbours < 0).any(axis=1)])
    return Graded(
        CODE,
        data,
        (indices.min(), indices.max()),
        site.neighbours if fits else site.surfaces,
        squared,
        edge_index=float(np.median(indices[outermost])),
    )


def _pack_cells(mesh: TetMesh, indices: Array, squared: bool, skin: float) -> Array:
    values = (indices**2 if squared else indices) - 1
    gradients, normals = mesh.gradients(values), unit(mesh.face_vectors)
    cells = CELL.zeros(len(mesh.cells))
    cells["normals"] = normals.transpose(0, 2, 1)
    cells["offsets"] = np.einsum("cfd,cfd->cf", normals, np.roll(mesh.corners, -1, axis=1)) + skin
    cells["slope"][:, :3] = gradients / 2 if squared else gradients
    cells["slope"][:, 3] = values[mesh.cells[:, 0]] - np.einsum("cd,cd->c", gradients, mesh.corners[:, 0])
    cells["neighbours"] = mesh.neighbours
    return cells


def _list_cells(mesh: TetMesh, origin: Array) -> tuple[Lattice, Array, Array]:
    """Voxels about the size of a cell, and the cells near each: those of voxel v begin at `starts[v]`."""
    from grinrender.geometry.cells.rasterize import overlaps_of_tetrahedra

    bounds = np.array([mesh.corners.min(axis=(0, 1)), mesh.corners.max(axis=(0, 1))])
    size = bounds[1] - bounds[0]
    volume = max(mesh.volumes.mean(), size.prod() / (8 * len(mesh.cells)), size.prod() / 160**3)
    lattice = Lattice.of_cubes(bounds + origin, max(volume ** (1 / 3), size.max() / 1024), border=0.01)
    places, counts = lattice.to_voxels(mesh.corners + origin), np.array(lattice.counts)
    voxels, cells = overlaps_of_tetrahedra(places, mesh.face_vectors, counts, _LIST_MARGIN).T
    starts = np.concatenate([[0], np.cumsum(np.bincount(voxels, minlength=counts.prod()))])
    return lattice, starts.astype(np.int32), cells[np.argsort(voxels, kind="stable")]


def _require_covered(site: Site, lattice: Lattice, is_empty: Array) -> None:
    points = site.body.solid.sample_points()
    world = site.body.placement.to_world(points)
    places = lattice.to_voxels(world)
    beyond = np.any((places < -_LIST_MARGIN) | (places > np.add(lattice.counts, _LIST_MARGIN)), axis=1)
    if (bare := beyond | is_empty[lattice.voxels_at(world)]).any():
        x, y, z = points[bare][0]
        raise BadKeyError(
            "file",
            f"the shape reaches ({x:.3g}, {y:.3g}, {z:.3g}), outside the cells. Shrink it or leave it out.",
        )


def _octree(
    medium: Tetrahedra,
    site: Site,
    lattice: Lattice,
    is_empty: Array,
    slopes: Array,
    indices: Array,
    starts: Array,
) -> Array:
    """`slopes` and `indices` are those of each entry of the lists."""
    from grinrender.media.octree import build_octree

    lowest, ranges = indices.min(), np.zeros((2, *lattice.counts, 4), np.float32)
    for side, extreme in enumerate((np.minimum, np.maximum)):
        slopes[:, 3] = extreme.reduce(indices, axis=1) - lowest
        ranges[side][~is_empty] = extreme.reduceat(slopes, starts[:-1][~is_empty.ravel()])
    stretch = np.abs(site.body.placement.scale).max()
    epsilon, delta = merging_tolerances(medium, site, lattice.edges[0, 0] / stretch, lowest, indices.max())
    epsilon *= (lowest if medium.interpolation == "squared" else 1) / stretch
    blocked = is_empty | surface_voxels(lattice, site.surfaces)
    return build_octree(ranges[0], ranges[1], blocked, np.array([epsilon, epsilon, epsilon, delta]))
