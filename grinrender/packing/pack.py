"""A whole scene, packed."""

import numpy as np

from grinrender.geometry.bvh.nodes import build_object_nodes
from grinrender.layout.packed import Features, NoiseTarget, PackedScene
from grinrender.layout.structs import PHOTONS, PICTURE, SETTINGS, FilterKind, LightKind
from grinrender.packing.camera.plate import pack_plate
from grinrender.packing.camera.record import has_splats, pack_camera, require_film_room, with_cameras_light
from grinrender.packing.doubts import question_gases, question_scene
from grinrender.packing.lights.environment import pack_environment
from grinrender.packing.lights.light_tree import has_many_lamps, is_lit_by_lamps, pack_light_tree
from grinrender.packing.lights.sources import gather_sources, has_bright_lamps, pack_lights
from grinrender.packing.media.atmosphere import pack_atmosphere, profile_of
from grinrender.packing.media.records import pack_media
from grinrender.packing.media.spectrum import visible_bands
from grinrender.packing.objects.materials import needs_rich_kernels
from grinrender.packing.objects.meshes import MeshStore
from grinrender.packing.objects.parts import Part, find_neighbours, make_parts
from grinrender.packing.objects.records import pack_objects
from grinrender.packing.objects.waves import pack_waves
from grinrender.packing.photons.plan import may_need_photons, pack_photons
from grinrender.packing.tables import Tables
from grinrender.scene.model import Scene
from grinrender.support.memo import Memo

# Of white. Noise in anything much darker is not seen.
_DARK = 0.1


def pack_scene(scene: Scene, *, measuring: bool = False, memo: Memo | None = None) -> PackedScene:
    """Reads every file that the scene names, and raises InputError for whatever is wrong with it.

    With the `memo` of another frame, only what has changed is built again.
    """
    memo = memo or Memo()
    memo.next_frame()
    scene = scene if measuring else with_cameras_light(scene)
    parts = make_parts(scene, memo, measuring=measuring)
    if not measuring:
        question_scene(scene, parts)
    return pack_parts(scene, parts, measuring=measuring, tables=Tables(memo))


def _has_flat_faces(part: Part) -> bool:
    polyhedron = part.body.solid.polyhedron()
    return polyhedron is not None and len(polyhedron.faces) <= 12


def _start_margin(part: Part) -> float:
    """A traced ray that starts this near a surface is on it. The step back must not leave a fibre's core."""
    return min(part.contact / 2, max(part.body.working_size / 256, 2**-24 * part.body.diagonal))


def pack_parts(
    scene: Scene, parts: list[Part], *, measuring: bool = False, tables: Tables | None = None
) -> PackedScene:
    """The scene, with these parts in place of its objects."""
    render, tables = scene.render, tables or Tables(Memo())
    if not measuring:
        require_film_room(scene)
    memo, neighbours = tables.memo, find_neighbours(parts, scene.curvature)
    meshes = MeshStore(memo, keep=not scene.is_animated)
    one_band = np.array([float(render.wavelength)]), np.ones((1, 3))
    wavelengths, colors = visible_bands() if render.dispersion and not measuring else one_band
    profile = profile_of(scene, memo)
    media = pack_media(scene, parts, neighbours, wavelengths, profile, memo, measuring)
    if not measuring:
        question_gases(scene, parts, media.edge_indices, profile)
    objects = pack_objects(scene, parts, neighbours, meshes, tables)

    with scene.source.section("environment"):
        environment, sky = pack_environment(scene, tables)
    sources = gather_sources(scene, parts, meshes, tables, sky)
    lights, light_count = pack_lights(scene, sources), sum(source.takes_shadow_rays for source in sources)
    light_cdf = tables.add_cdf(lights["pmf"][:light_count])
    is_rich, light_tree = any(needs_rich_kernels(part.material) for part in parts), {}
    # Under the sun, the tree is not worth the larger kernels by itself.
    if not measuring and has_many_lamps(sources) and (is_rich or is_lit_by_lamps(scene, sources)):
        is_rich, light_tree = True, pack_light_tree(sources, lights, parts, meshes, tables)
    emitters = np.flatnonzero(lights["kind"] == LightKind.EMITTER)
    objects["light"][lights["object"][emitters]] = emitters
    # Without photons, the noise of the same lamps' caustics outweighs that of their highlights.
    if render.photons and has_bright_lamps(scene, sources):
        # Flat faces seldom mirror a lamp, and another way through a gradient is expensive.
        objects["splits_paths"] = [not (part.is_graded and _has_flat_faces(part)) for part in parts]
    environment["light"] = len(lights) - 1

    aim = None if measuring else pack_photons(scene, parts, media, sources, tables)
    photons, plan = aim or (PHOTONS.new(), None)
    unseen = media.faint | media.invisible if plan else media.invisible
    if not (plan and plan.twins > 1):
        media.records["faint"] = False
    for i, number in media.numbers.items():
        objects["medium"][i] = number
        objects["may_pass_shadow_rays"][i] |= i in unseen

    boxed = np.flatnonzero([not part.is_unbounded for part in parts])
    object_nodes = build_object_nodes(
        np.array([parts[i].padded_bounds for i in boxed]).reshape(-1, 2, 3), boxed
    )
    sheets = np.flatnonzero([part.has_endless_medium for part in parts]).astype(np.int32)
    filled = np.array([part.medium_bounds for part in parts if part.medium]).reshape(-1, 2, 3)
    atmosphere, air_field = pack_atmosphere(scene, profile, object_nodes, wavelengths, tables, measuring)
    settings = SETTINGS.new(
        media_low=filled[:, 0].min(axis=0, initial=np.inf),
        media_high=filled[:, 1].max(axis=0, initial=-np.inf),
        sheets=tables.add(sheets),
        sheet_count=len(sheets),
        camera=pack_camera(scene, parts),
        environment=environment,
        photons=photons,
        atmosphere=atmosphere,
        waves=pack_waves(scene),
        ground=next((i for i, part in enumerate(parts) if part.is_unbounded), -1),
        width=render.size[0],
        height=render.size[1],
        seed=render.seed,
        max_bounces=render.max_bounces,
        max_steps=render.max_steps or 0,
        filter=FilterKind[render.filter.upper()],
        clamp=render.clamp or np.inf,
        light_count=light_count,
        sun_count=np.sum(lights["kind"] == LightKind.SUN),
        light_cdf=light_cdf,
        start_margin=min((_start_margin(part) for part in parts if part.medium), default=0),
        **light_tree,
        plate=PICTURE.new() if measuring else pack_plate(scene, tables),
        is_transparent=scene.output.transparent,
        own_band=np.abs(wavelengths - render.wavelength).argmin(),
        band_count=len(wavelengths),
        band_colors=tables.add(colors.astype(np.float32)),
    )
    buffers = {
        "settings": settings.reshape(1),
        "objects": objects,
        "object_nodes": object_nodes,
        "media": media.records,
        "fields": media.fields,
        "lights": lights,
        "tables": tables.joined(),
        **meshes.buffers(),
    }
    # Every frame of an animation has the same kernels, whether or not it uses all of them.
    keeps_photons = scene.is_animated and not measuring and may_need_photons(scene, parts)
    features = Features(
        media.codes,
        render.tracer if media.codes or profile else "analytic",
        clearances=bool(media.records["clearances"].any()),
        dispersion=bool(media.records["dispersion"].any()),
        photons=keeps_photons or plan is not None,
        faint_media=keeps_photons or bool(plan and plan.twins > 1),
        atmosphere=profile is not None,
        air_field=air_field,
        waves=scene.waves is not None,
        scattering=not measuring and any(part.scatters for part in parts),
        aovs=not measuring and scene.needs_aovs,
        rich_surfaces=bool(objects["material"]["has_cutout"].any()) if measuring else is_rich,
        optical_shapes=any(part.body.solid.code.is_optical for part in parts),
        path_difference=not measuring and scene.measures_path_difference,
        compositing=not measuring and scene.is_composited,
    )
    solids = [part.body.solid for part in parts]
    triangle_count = sum(len(solid.mesh.faces) for solid in solids if solid.mesh)
    two_passes = 2 * plan.samples_per_pass if plan else 0
    noise = NoiseTarget(render.noise, _DARK / 2**scene.output.exposure, two_passes) if render.noise else None
    names = [part.name for part in parts]
    return PackedScene(
        buffers,
        features,
        names,
        triangle_count,
        plan,
        noise,
        has_splats(scene),
        scene.replicates,
        render.region,
    )
