"""Every source of light, and how often shadow rays are sent to each."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from grinrender.arrays import LUMINANCE, Array, unit
from grinrender.geometry.solids import MeshSolid
from grinrender.layout.structs import LIGHT, LightKind, ShapeKind
from grinrender.packing.materials import mean_color
from grinrender.packing.meshes import MeshStore
from grinrender.packing.parts import Part
from grinrender.packing.tables import Tables
from grinrender.scene.lights import Beam, Point, Spot, Sun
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
class Source:
    """A light, with rough figures for sharing out shadow rays and photons."""

    record: Array
    strength: float
    """Its irradiance if it is distant, or else its intensity."""
    extent: float = 0
    """Its solid angle if it is distant, or else the area that is seen of it."""
    position: Array | None = None
    takes_shadow_rays: bool = True

    def falloff(self, point: ArrayLike, nearest: float) -> float:
        """What `strength` and `extent` are multiplied by, around a point."""
        if self.position is None:
            return 1
        return float(1 / (np.sum((self.position - point) ** 2) + self.extent / np.pi + nearest**2))


def gather_sources(
    scene: Scene, parts: list[Part], meshes: MeshStore, tables: Tables, sky: Source
) -> list[Source]:
    """Suns first, and the environment last."""
    sources = [_sun(light) for light in scene.lights if isinstance(light, Sun)]
    sources += [_lamp(light) for light in scene.lights if isinstance(light, Point | Spot)]
    sources += [_beam(light) for light in scene.lights if isinstance(light, Beam)]
    for i, part in enumerate(parts):
        if isinstance(part.material, Emitter):
            sources.append(_emitter(i, part, part.material, meshes, tables))
    filled = np.array([part.padded_bounds for part in parts if part.medium]).reshape(-1, 2, 3)
    for source in sources:
        if source.position is not None:
            is_emitter = source.record["kind"] == LightKind.EMITTER
            low, high = parts[source.record["object"]].padded_bounds if is_emitter else [source.position] * 2
            source.record["may_be_enclosed"] = (
                np.all((filled[:, 0] <= high) & (filled[:, 1] >= low), axis=1).any()
                or source.record["kind"] == LightKind.BEAM
            )
    return [*sources, sky]


def pack_lights(scene: Scene, sources: list[Source]) -> Array:
    lights, camera = LIGHT.stack([source.record for source in sources]), scene.camera
    nearest = 0.1 * math.dist(camera.position, camera.look_at)
    guesses = np.array(
        [s.strength * s.falloff(camera.look_at, nearest) + 1e-30 for s in sources if s.takes_shadow_rays]
    )
    # The guess holds for one place only, so a part of the choices is spread evenly.
    lights["share"][: len(guesses)] = 0.7 * guesses / guesses.sum() + 0.3 / max(len(guesses), 1)
    if scene.render.photons:
        # A thin beam is seldom where a shadow ray starts, so photons carry all of its light.
        lights["share"][lights["kind"] == LightKind.BEAM] = 0
        lights["share"] /= lights["share"].sum() or 1
    return lights


def _cap(degrees_across: float) -> float:
    return 2 * math.sin(math.radians(degrees_across) / 4) ** 2


def _sun(light: Sun) -> Source:
    # A disc too small for 32-bit directions to find is parallel light.
    cap = _cap(light.angle) if light.angle > 1e-3 else 0.0
    # `emission` is radiance times solid angle, a little more than what falls on a facing plane.
    emission = np.array(light.irradiance) / (1 - cap / 2)
    record = LIGHT.new(
        kind=LightKind.SUN,
        direction=unit(light.direction),
        emission=emission,
        cap=cap,
        limb=light.limb_darkening,
    )
    return Source(record, float(LUMINANCE @ light.irradiance), 2 * math.pi * cap)


def _lamp(light: Point | Spot) -> Source:
    record = LIGHT.new(kind=LightKind[light.type.upper()], position=light.position, emission=light.intensity)
    if isinstance(light, Spot):
        record["direction"][:3] = unit(np.subtract(light.look_at, light.position))
        record["cap"] = _cap(light.angle)
        record["soft_edge"] = max(_cap(light.angle) - _cap(light.angle * (1 - light.softness)), 1e-20)
    return Source(record, float(LUMINANCE @ light.intensity), position=np.array(light.position))


def _beam(light: Beam) -> Source:
    direction = unit(np.subtract(light.look_at, light.position))
    record = LIGHT.new(
        kind=LightKind.BEAM,
        position=light.position,
        direction=direction,
        emission=light.power,
        radius=light.radius,
    )
    return Source(record, float(LUMINANCE @ light.power), position=np.array(light.position))


def _emitter(index: int, part: Part, material: Emitter, meshes: MeshStore, tables: Tables) -> Source:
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
    area, radiance = areas.sum() * stretch, float(LUMINANCE @ mean_color(material.radiance, tables))
    return Source(record, radiance * area, area, part.body.bounds.mean(axis=0))
