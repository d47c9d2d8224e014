"""A scene packed for the image-space preview. No BVH is built over its triangles."""

import math
from functools import partial

import numpy as np

from grinrender.errors import warn
from grinrender.geometry.cells.lattice import corners_of
from grinrender.geometry.placement import view_axes
from grinrender.geometry.solids import Body
from grinrender.layout.packed import PackedScene
from grinrender.layout.preview import PIECE, VIEW, Gauge, Method, PackedPreview
from grinrender.layout.structs import LIGHT, OBJECT, LightKind, TextureKind
from grinrender.packing.camera.shutter import pack_exposure
from grinrender.packing.doubts import question_scene
from grinrender.packing.objects.culling import culled_objects
from grinrender.packing.objects.parts import Part, make_parts
from grinrender.packing.objects.records import object_records
from grinrender.packing.origin import centred
from grinrender.packing.pack import pack_parts
from grinrender.packing.preview.pieces import glass_record, make_gauge, map_box, tessellated, tiles_of
from grinrender.packing.preview.topology import Topology, make_topology
from grinrender.packing.tables import Tables
from grinrender.scene.cameras import Orthographic, Perspective
from grinrender.scene.lights import Area, Beam
from grinrender.scene.materials import Principled
from grinrender.scene.media import Constant, Linear
from grinrender.scene.model import Scene
from grinrender.shapes.mesh import MeshSolid
from grinrender.support.arrays import Array, unit
from grinrender.support.limits import require_room
from grinrender.support.memo import Memo

# As a fraction of the distance to `look_at`.
_NEAR = 1e-4
_BY_UV = TextureKind.IMAGE, TextureKind.UV_CHECKER, TextureKind.DOTS


def pack_frame(scene: Scene, memo: Memo | None = None) -> PackedScene:
    """For the scene's own integrator."""
    return (
        pack_exposure(scene, memo or Memo())
        if scene.render.integrator == "path"
        else pack_preview(scene, memo or Memo())
    )


def pack_preview(whole: Scene, memo: Memo) -> PackedPreview:
    if not isinstance(whole.camera, Perspective | Orthographic):
        problem = f"the preview cannot draw a {whole.camera.type} picture. Use the path tracer."
        raise whole.source.error(("camera", "type"), problem)
    if whole.needs_aovs:
        wanted = "passes" if whole.output.passes else "transparent" if whole.output.transparent else "denoise"
        raise whole.source.error(
            ("output", wanted), "the preview has neither AOVs nor noise. Use the path tracer."
        )
    memo.next_frame()
    scene = whole.model_copy(update={"atmosphere": None})
    parts = make_parts(scene, memo)
    _warn_of_what_is_left_out(whole, parts)
    question_scene(whole, parts)
    scene, parts, _ = centred(scene, parts)
    shapes = [part for part in parts if _is_exact_and_opaque(part)]
    drawn = [part for part in parts if not (_is_exact_and_opaque(part) or _is_gas(part))]
    solids = [
        memo(("tessellated", part.body.solid.key), partial(tessellated, part.body.solid)) for part in drawn
    ]
    with scene.source.section("objects"):
        triangles = sum(len(solid.mesh.faces) for solid in solids)
        require_room(triangles, "triangles", "The preview draws each copy of a mesh: repeat fewer")

    tables = Tables(memo)
    objects = object_records(scene, drawn, tables)
    base = pack_parts(scene, shapes, tables=tables)
    with_uvs = bool(np.isin(objects["material"]["color"]["kind"], _BY_UV).any())
    meshes, mirrored = (
        [solid.mesh for solid in solids],
        [bool(part.body.placement.scale.prod() < 0) for part in drawn],
    )
    key = "topology", tuple(id(mesh.faces) for mesh in meshes), tuple(mirrored), with_uvs
    topology = memo(key, lambda: make_topology(meshes, mirrored, with_uvs))

    view = _view(scene, base)
    view["has_shapes"], view["group_count"] = bool(shapes), topology.first_groups[-1]
    pieces, tiles, texel_count = _pieces(scene, drawn, topology, view, len(shapes))
    lights = _lights(scene, base)
    base.buffers["settings"]["light_count"] = len(lights)
    buffers = {
        **base.buffers,
        **topology.buffers,
        "objects": OBJECT.stack([*base.buffers["objects"], *objects]),
        "lights": lights,
        "view": view.reshape(1),
        "pieces": pieces,
        "tiles": tiles,
        "vertices": _vertices(scene, drawn, solids, topology),
    }
    gauges: list[Gauge] = []
    for first, part, solid in zip(topology.first_vertices.tolist(), drawn, solids, strict=False):
        if part.medium and scene.render.preview.method == "wyman":
            body = Body(solid, part.body.placement)
            gauges.append(memo(("gauge", first, body.key), partial(make_gauge, first, body)))
    return PackedPreview(
        buffers,
        [],
        triangles,
        None,
        None,
        0,
        1,
        scene.rendered_region,
        texel_count,
        tuple(gauges),
    )


def _is_exact_and_opaque(part: Part) -> bool:
    return not (part.medium or part.body.solid.mesh)


def _is_gas(part: Part) -> bool:
    return part.material.is_null and (part.is_volume or not isinstance(part.medium, Constant | Linear))


def _warn_of_what_is_left_out(scene: Scene, parts: list[Part]) -> None:
    media = [part.medium for part in parts if part.medium]
    opaque = [part for part in parts if not part.medium]
    has_meshes = any(part.body.solid.mesh for part in opaque)
    others = sorted({medium.type for medium in media if not isinstance(medium, Constant | Linear)})
    present = {
        "the atmosphere": scene.atmosphere,
        f"the bending in {' and '.join(others)} media": others,
        "scattering": any(part.scatters for part in parts),
        "fire and smoke": any(part.is_volume for part in parts),
        "beams": any(isinstance(light, Beam) for light in scene.lights),
        "dispersion": any(medium.dispersion or medium.glass for medium in media),
        "shadows": any(not part.material.emits for part in opaque),
        "caustics": media and any(not part.material.emits for part in opaque),
        "gloss": any(part.material.has_gloss for part in opaque),
        "meshes and other glass seen through glass": len(media) > 1 or (media and has_meshes),
        "depth of field": isinstance(scene.camera, Perspective) and scene.camera.lens_diameter,
        "the camera's lens": isinstance(scene.camera, Perspective) and scene.camera.lens,
        "motion blur": scene.camera.shutter,
        "clipping planes": scene.camera.near or scene.camera.far,
        "visible_to_camera": any(part.is_hidden for part in parts),
        "vertex colours": any(
            part.body.solid.mesh and part.body.solid.mesh.colors is not None for part in parts
        ),
        "the plate": scene.camera.plate,
        "frosting": any(part.material.is_frosted for part in parts),
        "partial transmission, thin walls and lamps that are not opaque": any(
            part.material.glass for part in parts
        ),
        "backface culling": culled_objects(scene),
        "cutouts and glow": any(
            isinstance(one := part.material, Principled) and (one.alpha != 1 or one.is_light)
            for part in parts
        ),
    }
    if names := [name for name, is_present in present.items() if is_present]:
        warn(f"the preview leaves out {', '.join(names)}.")


def _view(scene: Scene, base: PackedScene) -> Array:
    camera, preview = scene.camera, scene.render.preview
    right, up, backward = view_axes(camera.position, camera.look_at, camera.up)
    pixel, centre = (
        float(base.buffers["settings"]["camera"]["pixel_size"][0]),
        base.buffers["settings"]["camera"]["axis_place"][0],
    )
    is_parallel, depth = isinstance(camera, Orthographic), np.append(-backward, 0)
    w = np.array([0, 0, 0, 1]) if is_parallel else depth
    rows = [np.append(right / pixel, 0) + centre[0] * w, np.append(-up / pixel, 0) + centre[1] * w, depth, w]
    return VIEW.new(
        to_screen=np.transpose(rows),
        from_screen=[right * pixel, -up * pixel, -backward],
        ambient=_ambient(base),
        centre=centre,
        near=_NEAR * math.dist(camera.position, camera.look_at),
        is_parallel=is_parallel,
        method=Method[preview.method.upper()],
        steps=preview.steps,
        total_reflection=preview.total_reflection and preview.method == "search",
    )


def _ambient(base: PackedScene) -> Array:
    sky = base.buffers["settings"]["environment"][0]
    first, width, height = sky["picture"].tolist()
    if not width:
        return np.array([0.9 * sky[pole] + 0.1 * sky["horizon"] for pole in ("nadir", "zenith")])[:, :3]
    texels = base.buffers["tables"].view(np.float32)[first : first + 4 * width * height]
    rows = (np.ones(width, np.float32) @ texels.reshape(height, width, 4))[:, :3]
    sines = np.cos(np.pi * (np.arange(height) + 0.5) / height)
    weights = np.maximum(np.outer([-1, 1], sines * np.sqrt(1 - sines**2)), 1e-9)
    return np.asarray(sky["strength"] * weights @ rows / (width * weights.sum(axis=1, keepdims=True)))


def _lights(scene: Scene, base: PackedScene) -> Array:
    """An area light is a point that faces one way."""
    lights = [light for light in base.buffers["lights"] if light["kind"] < LightKind.BEAM]
    for light in (light for light in scene.lights if isinstance(light, Area)):
        area, facing = math.prod(light.size), unit(np.subtract(light.look_at, light.position))
        power = np.multiply(light.radiance, area)
        lights.append(
            LIGHT.new(
                kind=LightKind.EMITTER,
                position=light.position,
                direction=facing,
                emission=power,
                local_area=area,
            )
        )
    return LIGHT.stack(lights)


def _vertices(scene: Scene, parts: list[Part], solids: list[MeshSolid], topology: Topology) -> Array:
    vertices = np.empty((topology.first_vertices[-1], 4), np.float32)
    for first, part, solid in zip(topology.first_vertices, parts, solids, strict=False):
        own, placement = vertices[first : first + len(solid.mesh.vertices)], part.body.placement
        own[:, :3] = (
            placement.matrix @ solid.mesh.vertices.T + (placement.origin - scene.camera.position)[:, None]
        ).T
        own[:, 3] = 2 if solid.crease is None else math.cos(math.radians(solid.crease))
    return vertices


def _pieces(
    scene: Scene, parts: list[Part], topology: Topology, view: Array, first_object: int
) -> tuple[Array, Array, int]:
    """Their records, the tiles of their maps, and the texels in those."""
    pieces, tiles, tile_count, texel_count = [], [np.zeros((0, 4), np.int32)], 0, 0
    for i, part in enumerate(parts):
        piece, box = glass_record(scene, part), corners_of(part.body.bounds) - scene.camera.position
        corners = box @ view["to_screen"][:3] + view["to_screen"][3]
        piece["object"], piece["groups"] = first_object + i, topology.first_groups[i : i + 2]
        piece["shown"] = part.body.solid.closed and corners[:, 2].min() > view["near"]
        if part.medium and part.body.solid.closed and view["method"] != Method.ONE_INTERFACE:
            corner, size = map_box(corners, float(view["near"]), scene.render.size)
            sides = [tiles_of(i, side, corner, size) for side in range(1 + int(view["total_reflection"]))]
            piece["map_corner"], piece["map_size"], piece["first_texel"] = corner, size, texel_count
            piece["back_tiles"], piece["diameter"] = (
                (tile_count, tile_count + len(sides[0])),
                part.body.diagonal,
            )
            tiles += sides
            tile_count, texel_count = (
                tile_count + sum(map(len, sides)),
                texel_count + len(sides) * int(size.prod()),
            )
        pieces.append(piece)
    return PIECE.stack(pieces), np.concatenate(tiles), texel_count
