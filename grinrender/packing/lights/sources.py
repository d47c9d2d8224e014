"""Every source of light, and how often shadow rays are sent to each."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from grinrender.layout.structs import LIGHT, MAIN_LIGHT, LightKind
from grinrender.packing.objects.materials import mean_color
from grinrender.packing.objects.meshes import MeshStore
from grinrender.packing.objects.parts import Part, bounds_of_media
from grinrender.packing.tables import Tables
from grinrender.scene.lights import Beam, Point, Spot, Sun
from grinrender.scene.model import Scene
from grinrender.support.arrays import LUMINANCE, Array, cdf_of, unit

if TYPE_CHECKING:
    from grinrender.media.volumes.glow import Glow

# The mean square of the radiance from all directions, over the square of its mean.
_BRIGHT_CONTRAST = 5
# In degrees: how far the air may lift a sun over the horizon, unless it is a duct.
_LIFT = 3
# A sun that has set counts for this much of itself, which leaves the shadow rays to the lamps and the fires.
_TWILIGHT = 1e-5
# About this much of a lamp's light comes back by bounces. They look for at most so many fires.
_BOUNCED, _MOST_GUIDES = 0.1, 16
# A light that would get fewer of the shadow rays than this is not worth one of its own.
_LEAST_MAIN_PMF = 0.4


@dataclass(frozen=True)
class LightSource:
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
    scene: Scene,
    parts: list[Part],
    meshes: MeshStore,
    tables: Tables,
    sky: LightSource,
    glows: dict[int, "Glow"],
) -> list[LightSource]:
    """Suns, beams, lamps and the environment, in that order."""
    sources = [_sun(scene, light) for light in scene.lights if isinstance(light, Sun)]
    sources += [_beam(light) for light in scene.lights if isinstance(light, Beam)]
    sources += [_lamp(light) for light in scene.lights if isinstance(light, Point | Spot)]
    for i, part in enumerate(parts):
        if part.material.is_light:
            sources.append(_emitter(i, part, meshes, tables))
    sources += [
        _volume(i, parts[i], glow) for i, glow in sorted(glows.items(), key=lambda item: -item[1].scattered)
    ]
    filled = bounds_of_media(parts)
    for source in sources:
        if source.position is not None:
            is_emitter = source.record["kind"] == LightKind.EMITTER
            low, high = parts[source.record["object"]].padded_bounds if is_emitter else [source.position] * 2
            source.record["may_be_in_medium"] = (
                np.all((filled[:, 0] <= high) & (filled[:, 1] >= low), axis=1).any()
                or source.record["kind"] == LightKind.BEAM
            )
    return [*sources, sky]


def _falloff(scene: Scene, source: LightSource) -> float:
    """At the place that the camera looks at."""
    return source.falloff(scene.camera.look_at, 0.1 * math.dist(scene.camera.position, scene.camera.look_at))


def guessed_irradiance(scene: Scene, source: LightSource) -> float:
    return source.strength * _falloff(scene, source)


def pack_lights(scene: Scene, sources: list[LightSource]) -> Array:
    lights = LIGHT.stack([source.record for source in sources])
    guesses = np.array([guessed_irradiance(scene, s) + 1e-30 for s in sources if s.takes_shadow_rays])
    # The guess holds for one place only, so a part of the choices is spread evenly.
    lights["pmf"][: len(guesses)] = 0.7 * guesses / guesses.sum() + 0.3 / max(len(guesses), 1)
    if scene.render.photons:
        # A thin beam is seldom where a shadow ray starts, so photons carry all of its light.
        lights["pmf"][lights["kind"] == LightKind.BEAM] = 0
        lights["pmf"] /= lights["pmf"].sum() or 1
    return lights


def pack_main_light(sources: list[LightSource], pmfs: Array, in_tree: Array) -> Array:
    """`pmfs` are those of the sources that take shadow rays. The lamps of a light tree count as one light."""
    groups = [[i] for i in np.flatnonzero(~in_tree[: len(pmfs)])] + [list(np.flatnonzero(in_tree))]
    main = max(groups, key=lambda group: pmfs[group].sum())
    others = [sources[i] for i in np.setdiff1d(np.flatnonzero(pmfs), np.array(main, int))]
    if not others or pmfs[main].sum() < _LEAST_MAIN_PMF:
        return MAIN_LIGHT.new()
    cdf = cdf_of(pmfs)
    record = MAIN_LIGHT.new(
        cdf_low=cdf[main[0]],
        cdf_high=cdf[main[-1] + 1],
        irradiance=sum(source.strength for source in others if source.position is None),
    )
    if lamps := [source for source in others if source.position is not None and source.strength > 0]:
        places, strengths = np.array([lamp.position for lamp in lamps]), [lamp.strength for lamp in lamps]
        centre = np.average(places, axis=0, weights=strengths)
        spreads = np.sum((places - centre) ** 2, axis=1) + [lamp.extent / np.pi for lamp in lamps]
        record["others"], record["intensity"] = (
            [*centre, np.average(spreads, weights=strengths)],
            sum(strengths),
        )
    return record


def guides_among(scene: Scene, sources: list[LightSource]) -> dict[str, float]:
    """The settings for sending bounces to fires whose smoke scatters their light."""
    kinds = [source.record["kind"] for source in sources]
    guides = [
        i for i, kind in enumerate(kinds) if kind == LightKind.VOLUME and sources[i].record["emission"][0]
    ]
    if not guides:
        return {}
    # A fire's own guess is for the place that the camera looks at, which is often inside it.
    shares = [
        0 if kind == LightKind.VOLUME else _BOUNCED if source.takes_shadow_rays else 1
        for kind, source in zip(kinds, sources, strict=True)
    ]
    return {
        "first_guide": guides[0],
        "guide_count": min(len(guides), _MOST_GUIDES),
        "bounced_irradiance": np.dot(shares, [guessed_irradiance(scene, source) for source in sources]),
    }


def has_bright_lamps(scene: Scene, sources: list[LightSource]) -> bool:
    """Whether some light that a ray can hit is far brighter than the light from all round."""
    falloffs = [_falloff(scene, source) for source in sources]
    irradiances = np.array([source.strength for source in sources]) * falloffs
    solid_angles = np.array([source.extent for source in sources]) * falloffs
    is_seen = solid_angles > 0
    mean_square = np.sum(irradiances[is_seen] ** 2 / solid_angles[is_seen]) / (4 * math.pi)
    return bool(mean_square > _BRIGHT_CONTRAST * (irradiances.sum() / (4 * math.pi)) ** 2)


def _cap(degrees_across: float) -> float:
    return 2 * math.sin(math.radians(degrees_across) / 4) ** 2


def is_below_horizon(scene: Scene, sun: Sun) -> bool:
    dip = math.degrees(math.acos(1 / (1 + max(scene.camera.position[1], 0) * scene.curvature)))
    highest = math.degrees(math.asin(unit(sun.direction)[1])) + sun.angle / 2
    return highest < -dip - _LIFT * bool(scene.atmosphere)


def _sun(scene: Scene, light: Sun) -> LightSource:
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
        is_hidden=not light.visible_to_camera,
    )
    share = _TWILIGHT if scene.environment.sky and is_below_horizon(scene, light) else 1
    return LightSource(record, share * float(LUMINANCE @ light.irradiance), 2 * math.pi * cap)


def _lamp(light: Point | Spot) -> LightSource:
    record = LIGHT.new(kind=LightKind[light.type.upper()], position=light.position, emission=light.intensity)
    if isinstance(light, Spot):
        record["direction"][:3] = unit(np.subtract(light.look_at, light.position))
        record["cap"] = _cap(light.angle)
        record["soft_edge"] = max(_cap(light.angle) - _cap(light.angle * (1 - light.softness)), 1e-20)
    return LightSource(record, float(LUMINANCE @ light.intensity), position=np.array(light.position))


def _beam(light: Beam) -> LightSource:
    direction = unit(np.subtract(light.look_at, light.position))
    record = LIGHT.new(
        kind=LightKind.BEAM,
        position=light.position,
        direction=direction,
        emission=light.power,
        radius=light.radius,
    )
    return LightSource(record, float(LUMINANCE @ light.power), position=np.array(light.position))


def _volume(index: int, part: Part, glow: "Glow") -> LightSource:
    centre = part.body.placement.to_world(glow.centre)
    record = LIGHT.new(
        kind=LightKind.VOLUME, object=index, position=centre, local_area=glow.area, emission=glow.scattered
    )
    return LightSource(record, glow.intensity, glow.area, centre)


def _emitter(index: int, part: Part, meshes: MeshStore, tables: Tables) -> LightSource:
    solid = part.body.solid
    areas = solid.primitive_areas()
    if solid.mesh:
        # The BVH has put the triangles in an order of its own.
        areas = np.where(meshes[solid].slots >= 0, areas[meshes[solid].slots], 0)
    scale = np.abs(part.body.placement.scaled(solid.extent).scale)
    record = LIGHT.new(
        kind=LightKind.EMITTER,
        object=index,
        primitive_cdf=tables.add_cdf(areas),
        primitive_count=len(areas),
        local_area=areas.sum(),
        determinant=scale.prod(),
    )
    area, radiance = (
        areas.sum() * solid.mean_projection(scale),
        float(LUMINANCE @ mean_color(part.material, tables)),
    )
    return LightSource(record, radiance * area, area, part.body.bounds.mean(axis=0))
