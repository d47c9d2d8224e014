"""The objects that a preview rasterizes: meshes, and glass of any shape."""

import numpy as np

from grinrender.formulas.values import formula_values
from grinrender.geometry.meshes.mesh import cleaned
from grinrender.geometry.solids import Body, Solid
from grinrender.layout.preview import PIECE, RASTER_TILE, Gauge
from grinrender.media import Graded, Site, build_field
from grinrender.media.analytic.profiles import formula_of, height_formula
from grinrender.packing.media.records import absorption_of
from grinrender.packing.objects.parts import Part
from grinrender.packing.pack import pack_parts
from grinrender.scene import media
from grinrender.scene.materials import Diffuse
from grinrender.scene.model import Scene
from grinrender.shapes.mesh import MeshSolid
from grinrender.support.arrays import Array, unit

# In degrees, which keeps the edges of a box or a cylinder sharp; and the index of crown glass.
_CREASE, _USUAL_INDEX = 30, 1.5


def tessellated(solid: Solid) -> MeshSolid:
    mesh = solid.mesh or cleaned(solid.tessellation())
    return MeshSolid(mesh, solid.crease if solid.mesh else _CREASE)


def glass_record(scene: Scene, part: Part) -> Array:
    """Media other than constant and linear ones get one index, which is typical of them."""
    medium, site = part.medium, Site(part.body, scene.render, scene.render.accuracy, ())
    if medium is None:
        return PIECE.new()
    record = PIECE.new(
        absorption=absorption_of(medium), reflects=not part.material.is_null, index=_USUAL_INDEX
    )
    source = medium.index if isinstance(medium, media.Sampled) else medium
    if isinstance(source, media.Smooth | str):
        points = part.body.solid.surface_points()[::97] / 2 + part.body.solid.bounds().mean(axis=0) / 2
        formula = formula_of(source, part.body.solid, height_formula(part.body.placement, scene.curvature))
        record["index"] = np.clip(np.median(formula_values(formula, points, scene.render)), 0.1, 10)
    elif source:
        with scene.source.section(*part.key, "medium"):
            field = build_field(medium, site)
        record["index"] = np.mean(field.index_range)
        if isinstance(field, Graded) and isinstance(medium, media.Linear):
            record["index"], record["gradient"], record["is_graded"] = (
                1 + field.data["refractivity"],
                field.data["gradient"],
                True,
            )
            record["origin"][:3] = field.data["origin"][:3] - np.array(scene.camera.position)
    return record


def map_box(screen_corners: Array, near: float, size: tuple[int, int]) -> tuple[Array, Array]:
    """The corner and the size of a map, with its border, from the projected corners of a box."""
    low, high = np.zeros(2), np.array(size, float)
    if screen_corners[:, 2].min() > near:
        pixels = screen_corners[:, :2] / screen_corners[:, 3:]
        low, high = (
            np.clip(np.floor(pixels.min(axis=0)), 0, size),
            np.clip(np.ceil(pixels.max(axis=0)), 0, size),
        )
    return (low - 1).astype(int), (high - low + 2).astype(int)


def tiles_of(piece: int, side: int, corner: Array, size: Array) -> Array:
    x, y = np.mgrid[0 : size[0] : RASTER_TILE, 0 : size[1] : RASTER_TILE].reshape(2, -1) + corner[:, None]
    return np.column_stack([0 * x + piece, 0 * x + side, x, y]).astype(np.int32)


def make_gauge(first_vertex: int, body: Body) -> Gauge:
    """From just under each vertex, against its normal."""
    mesh = body.solid.tessellation()
    sums = [
        np.bincount(mesh.faces.ravel(), np.repeat(column, 3), len(mesh.vertices))
        for column in mesh.area_vectors.T
    ]
    inward = -unit(np.column_stack(sums) @ body.placement.inverse)
    inward[~inward.any(axis=1)] = 0, 1, 0
    origins = body.placement.to_world(mesh.vertices) + 1e-4 * body.diagonal * inward
    faceted = Body(MeshSolid(mesh, None), body.placement)
    return Gauge(
        first_vertex, pack_parts(Scene(version=1), [Part("", (), faceted, Diffuse())]), origins, inward
    )
