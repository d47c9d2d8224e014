"""The objects of a scene with their shapes made, area lights included."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from grinrender.assets.identity import file_version, version_of
from grinrender.assets.meshes import require_sound_headers
from grinrender.geometry.earth.planet import heights_of, stood_on_planet, upward
from grinrender.geometry.placement import Placement, view_axes
from grinrender.geometry.solids import Body, Solid
from grinrender.media import own_solid
from grinrender.scene.cameras import Aimed, Shadowgraph
from grinrender.scene.lights import Area
from grinrender.scene.materials import Checker, Diffuse, Emitter, Glass, Material, Noise, Principled
from grinrender.scene.media import Constant, Grid, Medium, Tetrahedra
from grinrender.scene.model import Object, Scene
from grinrender.scene.shapes import Heightfield
from grinrender.scene.source import KeyPath
from grinrender.shapes import ShapeSite, make_solid
from grinrender.shapes.box import BoxSolid
from grinrender.shapes.rectangle import RectangleSolid
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room
from grinrender.support.memo import Memo
from grinrender.support.rotations import rotation_about

# Surfaces touch when nearer than this fraction of their coordinates: 64 steps of a 32-bit float.
CONTACT = 2.0**-17
_KEYS_OF_OWN_SHAPE = {"type", "bounds", "data", "field", "axes", "step", "extrude", "revolve"}


@dataclass(frozen=True)
class Part:
    name: str
    key: KeyPath
    body: Body
    material: Material
    medium: Medium | None = None
    priority: int = 0
    is_held_out: bool = False
    catches_shadows: bool = False
    is_hidden: bool = False
    """From the camera."""
    culls_back_faces: bool = False
    texture_shift: tuple[float, ...] = (0, 0, 0)
    """It is added to its local coordinates for a texture. The ground has one if the origin has been moved."""

    @property
    def number(self) -> int:
        """Among the scene's objects, from 1. Whatever else is a part has 0."""
        return int(self.key[1]) + 1 if self.key[:1] == ("objects",) else 0

    @property
    def scatters(self) -> bool:
        return bool(self.medium and self.medium.particles)

    @property
    def is_volume(self) -> bool:
        return bool(self.medium and self.medium.is_volume)

    @property
    def is_gas(self) -> bool:
        """It stands in the air around it, with no edge that refracts."""
        return bool(self.medium and self.medium.is_gas and self.material.is_null)

    @property
    def is_graded(self) -> bool:
        return bool(self.medium) and not isinstance(self.medium, Constant)

    @property
    def has_endless_medium(self) -> bool:
        return bool(self.medium) and self.body.solid.is_sheet

    @property
    def medium_bounds(self) -> Array:
        return np.array([[-np.inf] * 3, [np.inf] * 3]) if self.has_endless_medium else self.padded_bounds

    @property
    def is_unbounded(self) -> bool:
        return self.body.solid.is_unbounded

    @cached_property
    def magnitude(self) -> float:
        """The size of the coordinates that its rounding errors are relative to."""
        if self.is_unbounded:
            return 0.0
        return float(max(np.abs(self.body.bounds).max(), np.abs(self.body.placement.origin).max()))

    @property
    def contact(self) -> float:
        return CONTACT * self.magnitude if self.medium else 0.0

    @cached_property
    def padded_bounds(self) -> Array:
        return np.asarray(self.body.bounds + np.array([[-1], [1]]) * CONTACT * self.magnitude)


def make_parts(scene: Scene, memo: Memo | None = None, *, measuring: bool = False) -> list[Part]:
    require_sound_headers(scene)
    parts, memo = list[Part](), memo or Memo()
    for i, (name, item, solid) in enumerate(
        zip(scene.object_names, scene.objects, _solids(scene, memo), strict=True)
    ):
        # An import's objects stay the same from frame to frame. The result holds the item, to keep its id.
        key = "parts", id(item), solid, i, name, scene.curvature, measuring
        parts += memo(key, partial(_parts_of, item, solid, i, name, scene.curvature, measuring))[0]
    for i, light in enumerate(scene.lights):
        if isinstance(light, Area):
            body = Body(RectangleSolid(light.size), _facing(light))
            parts.append(
                Part(
                    f"light{i}",
                    ("lights", i),
                    body,
                    Emitter(radiance=light.radiance, opaque=light.opaque),
                    is_hidden=not light.visible_to_camera,
                )
            )
    if isinstance(camera := scene.camera, Shadowgraph) and not measuring:
        edge = 2 * camera.width * max(1, scene.render.size[1] / scene.render.size[0])
        parts.append(
            Part(
                "screen",
                ("camera",),
                Body(RectangleSolid((edge, edge)), _facing(camera)),
                Diffuse(color=(1, 1, 1)),
            )
        )
    return parts


def _solids(scene: Scene, memo: Memo) -> Iterator[Solid]:
    """Of each object. Instances, which share their shape, material and medium, get theirs once."""
    found: dict[Hashable, Solid] = {}
    meshes, triangles = set(), 0
    for i, item in enumerate(scene.objects):
        own = i if isinstance(item.shape, Heightfield) else item.given("shape")
        if (
            key := (id(item.shape), id(item.material), id(item.medium), own, item.transform.on_planet)
        ) not in found:
            solid = found[key] = _solid_of(scene, i, memo)
            if solid.mesh and solid not in meshes:
                meshes.add(solid)
                triangles += len(solid.mesh.faces)
                with scene.source.section("objects", i, "shape"):
                    require_room(triangles, "triangles", "These are all the meshes so far: make them coarser")
        yield found[key]


def _parts_of(
    item: Object, solid: Solid, number: int, name: str, curvature: float, measuring: bool
) -> tuple[list[Part], Object]:
    # A traced ray refracts at frosted glass as at smooth.
    material = Glass() if measuring and isinstance(item.surface, Glass) else item.surface
    if measuring and isinstance(material, Principled) and material.glass:
        material = material.model_copy(update={"roughness": 0})
    in_photograph, parts = (item.holdout or item.shadow_catcher, item.shadow_catcher), []
    for placement in _copies(item):
        if item.transform.on_planet:
            placement = stood_on_planet(curvature, placement)
        if solid.centre is not None:
            placement = replace(placement, origin=placement.to_world(solid.centre))
        body = Body(solid, placement)
        parts.append(
            Part(
                name,
                ("objects", number),
                body,
                material,
                item.filling,
                item.priority,
                *in_photograph,
                not item.visible_to_camera,
                item.backface_culling,
            )
        )
    return parts, item


def _facing(thing: Aimed) -> Placement:
    right, up, backward = view_axes(thing.position, thing.look_at)
    return Placement(np.array([right, -backward, up]).T, np.ones(3), np.array(thing.position))


def _solid_of(scene: Scene, number: int, memo: Memo) -> Solid:
    item = scene.objects[number]
    shape, medium = item.shape, item.medium
    if isinstance(medium, Grid | Tetrahedra) and not item.given("shape"):
        key = medium.file and file_version(medium.file), repr(medium.model_dump(include=_KEYS_OF_OWN_SHAPE))
        with scene.source.section("objects", number, "medium"):
            if own := memo(("own solid", *key, scene.metres), lambda: own_solid(medium, scene.metres)):
                return own
    if medium and medium.is_volume and not item.given("shape"):
        from grinrender.media.volumes.boxes import volume_solid

        place = "volume's solid", version_of(medium), scene.metres, scene.since_frame
        with scene.source.section("objects", number, "medium"):
            if own := memo(place, lambda: volume_solid(medium, scene.metres, scene.since_frame, memo)):
                return own
    observer, origin = scene.observer, None
    if (
        observer
        and isinstance(shape, Heightfield)
        and shape.file
        and not (shape.given("size") or item.given("transform"))
    ):
        origin = observer.latitude, observer.longitude
    site = ShapeSite(
        scene.render,
        memo,
        keep=not scene.is_animated,
        holds_medium=item.filling is not None,
        has_own_coordinates=_has_own_coordinates(item),
        needs_triangles=item.filling is not None or item.surface.is_light,
        has_material=bool(item.material or item.medium),
        curvature=scene.curvature * (item.transform.on_planet or origin is not None),
        origin=origin,
        scale=item.transform.scale,
        place=str(scene.source.place(("objects", number, "shape"))) if item.filling else "",
    )
    with scene.source.section("objects", number, "shape"):
        return make_solid(shape, site)


def _has_own_coordinates(item: Object) -> bool:
    textures = vars(item.surface).values()
    is_solid = any(
        isinstance(one, Noise) or (isinstance(one, Checker) and not one.repeat) for one in textures
    )
    is_even = item.medium is None or (isinstance(item.medium, Constant) and not item.medium.is_volume)
    return is_solid or bool(getattr(item.shape, "deform", None)) or not is_even


def _copies(item: Object) -> list[Placement]:
    placements = [Placement.of(item.transform)]
    for row in item.repeat:
        changes = iter(np.random.RandomState(row.seed).uniform(-1, 1, (row.count * len(placements), 5)))
        placements = [
            Placement(
                rotation_about(1, row.spin * change[3]) @ one.rotation,
                one.scale * (1 + row.vary * change[4]),
                one.origin + np.multiply(row.step, number) + row.scatter * change[:3],
            )
            for number in range(row.count)
            for one, change in zip(placements, changes, strict=False)
        ]
    return placements


def ground_under(body: Body, curvature: float) -> Body:
    """A rectangle that stands in for the ground around a body."""
    centre = body.bounds.mean(axis=0)
    up = upward(curvature, centre)
    right, ahead, _ = view_axes(up, (0, 0, 0))
    placement = Placement(
        np.array([right, up, -ahead]).T, np.ones(3), centre - up * heights_of(curvature, centre)
    )
    return Body(RectangleSolid((2 * body.diagonal, 2 * body.diagonal)), placement)


def earth_under(body: Body, curvature: float) -> Body:
    """A box that stands in for what is below the ground around a body."""
    size, placement = 4 * body.diagonal, ground_under(body, curvature).placement
    sunk = Placement(placement.rotation, placement.scale, placement.to_world(np.array([0, -size / 2, 0])))
    return Body(BoxSolid((size, size, size)), sunk)


def find_neighbours(parts: list[Part], curvature: float) -> dict[int, Array]:
    """For each part with a medium, the others whose bounds meet its own."""
    meeting = overlap_test(parts, curvature)
    return {
        i: np.setdiff1d(meeting(part), i, assume_unique=True) for i, part in enumerate(parts) if part.medium
    }


def overlap_test(parts: list[Part], curvature: float) -> Callable[[Part], Array]:
    """A function that lists the parts whose bounds meet those of any part."""
    bounds = np.array([part.padded_bounds for part in parts]).reshape(-1, 2, 3)
    is_unbounded = np.array([part.is_unbounded for part in parts], bool)

    def meeting(part: Part) -> Array:
        low, high = own = part.padded_bounds
        meets = np.all((bounds[:, 0] <= high) & (bounds[:, 1] >= low), axis=1)
        meets[is_unbounded] = abs(heights_of(curvature, own.mean(axis=0))) < part.body.diagonal
        return np.flatnonzero(meets)

    return meeting


def bounds_of_media(parts: list[Part]) -> Array:
    """The low and the high corner of each."""
    return np.array([part.medium_bounds for part in parts if part.medium]).reshape(-1, 2, 3)
