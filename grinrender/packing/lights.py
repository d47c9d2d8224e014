"""Every source that shadow rays are sent to, and how often each is chosen."""

import math
from dataclasses import dataclass

import numpy as np

from grinrender.arrays import LUMINANCE, Array, unit
from grinrender.geometry.solids import MeshSolid
from grinrender.layout.structs import LIGHT, LightKind, ShapeKind
from grinrender.packing.materials import mean_color
from grinrender.packing.meshes import MeshStore
from grinrender.packing.parts import Part
from grinrender.packing.tables import Tables
from grinrender.scene.lights import Point, Spot, Sun
from grinrender.scene.materials import Emitter
from grinrender.scene.model import Scene

# The areas of the kernels' exact shapes, by the number of the part.
_PART_AREAS = {
    ShapeKind.SPHERE: [4 * math.pi],
    ShapeKind.RECTANGLE: [4],
    ShapeKind.BOX: [4] * 6,
    ShapeKind.CYLINDER: [0, 0, math.pi, math.pi, 0, 0, 4 * math.pi],
}


@dataclass(frozen=True)
class _Source:
    record: Array
    irradiance: float
    """Roughly, at what the camera looks at."""


def pack_lights(scene: Scene, parts: list[Part], meshes: MeshStore, tables: Tables, sky: float) -> Array:
    """Suns first, and the environment last if `sky`, its irradiance, is not 0."""
    sources = [_sun(light) for light in scene.lights if isinstance(light, Sun)]
    sources += [_lamp(light, scene) for light in scene.lights if isinstance(light, Point | Spot)]
    sources += [
        _emitter(i, part, part.material, scene, meshes, tables)
        for i, part in enumerate(parts)
        if isinstance(part.material, Emitter)
    ]
    if sky > 0:
        sources.append(_Source(LIGHT.new(kind=LightKind.ENVIRONMENT), sky))

    lights = LIGHT.stack([source.record for source in sources])
    if sources:
        # The guess holds for one place only, so a part of the choices is spread evenly.
        guesses = np.array([source.irradiance for source in sources]) + 1e-30
        lights["share"] = 0.7 * guesses / guesses.sum() + 0.3 / len(sources)
    return lights


def _cap(degrees_across: float) -> float:
    return 2 * math.sin(math.radians(degrees_across) / 4) ** 2


def _falloff(position: Array | tuple[float, ...], size: float, scene: Scene) -> float:
    camera = scene.camera
    nearest = size + 0.1 * math.dist(camera.position, camera.look_at)
    return 1 / (math.dist(position, camera.look_at) ** 2 + nearest**2)


def _sun(light: Sun) -> _Source:
    # A disc too small for 32-bit directions to find is parallel light.
    cap = _cap(light.angle) if light.angle > 1e-3 else 0.0
    # `emission` is radiance times solid angle, a little more than what falls on a facing plane.
    emission = np.array(light.irradiance) / (1 - cap / 2)
    record = LIGHT.new(kind=LightKind.SUN, direction=unit(light.direction), emission=emission, cap=cap)
    return _Source(record, float(LUMINANCE @ light.irradiance))


def _lamp(light: Point | Spot, scene: Scene) -> _Source:
    record = LIGHT.new(kind=LightKind[light.type.upper()], position=light.position, emission=light.intensity)
    if isinstance(light, Spot):
        record["direction"][:3] = unit(np.subtract(light.look_at, light.position))
        record["cap"] = _cap(light.angle)
        record["soft_edge"] = max(_cap(light.angle) - _cap(light.angle * (1 - light.softness)), 1e-20)
    return _Source(record, float(LUMINANCE @ light.intensity) * _falloff(light.position, 0, scene))


def _emitter(
    index: int, part: Part, material: Emitter, scene: Scene, meshes: MeshStore, tables: Tables
) -> _Source:
    solid = part.body.solid
    if isinstance(solid, MeshSolid):
        slots = meshes[solid].slots
        areas = np.where(slots >= 0, np.linalg.norm(solid.mesh.area_vectors, axis=1)[slots], 0)
    else:
        areas = np.array(_PART_AREAS[solid.kind], float)
    scale = np.abs(part.body.placement.scaled(solid.extent).scale)
    record = LIGHT.new(
        kind=LightKind.EMITTER,
        object=index,
        part_shares=tables.add_shares(areas),
        part_count=len(areas),
        local_area=areas.sum(),
        determinant=scale.prod(),
    )
    stretch = scale[0] * scale[2] if solid.kind == ShapeKind.RECTANGLE else scale.prod() ** (2 / 3) / 4
    intensity = float(LUMINANCE @ mean_color(material.radiance, tables)) * areas.sum() * stretch
    return _Source(record, intensity * _falloff(part.body.bounds.mean(axis=0), part.body.diagonal / 2, scene))
