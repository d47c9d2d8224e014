"""A whole scene, packed."""

from dataclasses import replace
from typing import Any

import numpy as np

from grinrender.formulas.instructions import Code
from grinrender.geometry.bvh.nodes import build_object_nodes
from grinrender.layout.packed import NoiseTarget, PackedScene, PhotonPlan
from grinrender.layout.structs import PHOTONS, SETTINGS, FilterKind, LightKind, Measures, Tracer
from grinrender.packing.camera.film import (
    aperture_rays,
    measures_turns,
    noted_channels,
    require_film_room,
    splat_size,
)
from grinrender.packing.camera.lens import camera_lens
from grinrender.packing.camera.plate import pack_plate
from grinrender.packing.camera.record import pack_camera, with_cameras_light
from grinrender.packing.doubts import question_gases, question_scene
from grinrender.packing.lights.environment import pack_environment
from grinrender.packing.lights.light_tree import has_many_lamps, pack_light_tree
from grinrender.packing.lights.sources import (
    LightSource,
    gather_sources,
    guessed_irradiance,
    guides_among,
    has_bright_lamps,
    pack_lights,
    pack_main_light,
)
from grinrender.packing.media.atmosphere import pack_atmosphere, profile_of
from grinrender.packing.media.records import PackedMedia, pack_media
from grinrender.packing.media.spectrum import visible_bands
from grinrender.packing.objects.meshes import MeshStore
from grinrender.packing.objects.parts import Part, bounds_of_media, find_neighbours, make_parts
from grinrender.packing.objects.records import pack_objects
from grinrender.packing.objects.waves import pack_waves
from grinrender.packing.origin import centred
from grinrender.packing.photons.plan import pack_photons
from grinrender.packing.tables import Tables
from grinrender.scene.atmospheres import Air
from grinrender.scene.materials import Glass
from grinrender.scene.media import Sampled
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

# Of white. Noise in anything much darker is not seen.
_DARK = 0.1
# Pixels times samples, in all frames. From here on, compiling formulas saves about as much time as it takes.
LONG_RENDER = 2**26
# So that a draft of one frame of a long film is still a draft.
_MOST_FRAMES_COUNTED = 8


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
    scene, parts, origin = centred(scene, parts, measuring=measuring)
    packed = pack_parts(scene, parts, measuring=measuring, tables=Tables(memo))
    packed.buffers["settings"]["origin"][0, :3] = origin
    return replace(packed, origin=origin)


def _has_flat_faces(part: Part) -> bool:
    polyhedron = part.body.solid.polyhedron()
    return polyhedron is not None and len(polyhedron.faces) <= 12


def _as_liquid(scene: Scene, part: Part) -> Part:
    """Cells of density that turn out to be no gas have a real surface, unless their object says otherwise."""
    is_implied = isinstance(part.medium, Sampled) and not scene.objects[part.number - 1].material
    return replace(part, material=Glass()) if is_implied and part.is_gas else part


def _start_margin(part: Part) -> float:
    """A traced ray that starts this near a surface is on it. The step back must not leave a fibre's core."""
    return min(part.contact / 2, max(part.body.working_size / 256, 2**-24 * part.body.diagonal))


def pack_parts(
    scene: Scene, parts: list[Part], *, measuring: bool = False, tables: Tables | None = None
) -> PackedScene:
    """The scene, with these parts in place of its objects."""
    tables = tables or Tables(Memo())
    if not measuring:
        require_film_room(scene)
    neighbours, meshes = (
        find_neighbours(parts, scene.curvature),
        MeshStore(tables.memo, keep=not scene.is_animated),
    )
    wavelengths, spectrum = _pack_spectrum(scene, tables, measuring)
    profile = profile_of(scene, tables.memo)
    media = pack_media(scene, parts, neighbours, wavelengths, profile, tables.memo, measuring)
    parts = [part if i in media.faint else _as_liquid(scene, part) for i, part in enumerate(parts)]
    if not measuring:
        question_gases(scene, parts, media.edge_indices, profile)
    objects = pack_objects(scene, parts, neighbours, meshes, tables)
    sources, lights, lighting = _pack_lighting(scene, parts, meshes, objects, media, tables, measuring)
    aim = None if measuring else pack_photons(scene, parts, media, sources, tables)
    photons, plan = aim or (PHOTONS.new(), None)
    _link_media(objects, media, plan, photons)
    object_nodes = _object_nodes(parts)
    atmosphere, air_codes = pack_atmosphere(scene, profile, object_nodes, wavelengths, tables, measuring)
    lens = None if measuring else camera_lens(scene, wavelengths)
    settings = SETTINGS.new(
        **_of_parts(parts, tables),
        **_of_render(scene),
        **_of_outputs(scene, parts, tables, measuring),
        **spectrum,
        **lighting,
        camera=pack_camera(scene, parts, lens),
        photons=photons,
        atmosphere=atmosphere,
        waves=pack_waves(scene),
        has_atmosphere=profile is not None,
        has_integrated_glass=media.has_integrated_glass,
        has_dispersion=media.records["dispersion"].any() or bool(lens and len(lens.wavelengths) > 1),
        has_cutouts=objects["material"]["has_cutout"].any() or objects["material"]["glass"].any(),
        has_pictures=objects["material"]["has_pictures"].any(),
        splits_bounces=_splits_bounces(scene, objects, sources, plan),
        has_many_segments=media.has_many_segments,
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
    return PackedScene(
        buffers,
        [part.name for part in parts],
        sum(len(part.body.solid.mesh.faces) for part in parts if part.body.solid.mesh),
        plan,
        _noise_target(scene, plan),
        splat_size(scene),
        scene.replicates,
        scene.rendered_region,
        compiled_formulas=_worth_compiling(scene, (*media.formula_codes, *air_codes), measuring),
        noted_channels=noted_channels(scene),
        is_flat_real_air=isinstance(scene.atmosphere, Air) and not scene.curvature,
        camera_lens=lens,
    )


def _pack_spectrum(scene: Scene, tables: Tables, measuring: bool) -> tuple[Array, dict[str, Any]]:
    """The wavelengths, and their settings."""
    one_band = np.array([float(scene.render.wavelength)]), np.ones((1, 3))
    is_smooth = scene.render.spectrum == "smooth"
    wavelengths, colors = visible_bands(is_smooth) if scene.render.dispersion and not measuring else one_band
    return wavelengths, {
        "own_band": np.abs(wavelengths - scene.render.wavelength).argmin(),
        "band_count": len(wavelengths),
        "band_colors": tables.add(colors.astype(np.float32)),
    }


def _pack_lighting(
    scene: Scene,
    parts: list[Part],
    meshes: MeshStore,
    objects: Array,
    media: PackedMedia,
    tables: Tables,
    measuring: bool,
) -> tuple[list[LightSource], Array, dict[str, Any]]:
    """The sources, their records and their settings. `objects` and `media` are told of them."""
    with scene.source.section("environment"):
        environment, sky = pack_environment(scene, tables)
    sources = gather_sources(scene, parts, meshes, tables, sky, media.glows)
    lights, light_count = pack_lights(scene, sources), sum(source.takes_shadow_rays for source in sources)
    environment["light"] = len(lights) - 1
    pmfs = lights["pmf"][:light_count].copy()
    settings = {
        "environment": environment,
        "light_count": light_count,
        "sun_count": np.sum(lights["kind"] == LightKind.SUN),
        "light_cdf": tables.add_cdf(pmfs),
        **guides_among(scene, sources),
    }
    if not measuring and has_many_lamps(sources):
        lights, tree = pack_light_tree(sources, lights, parts, meshes, tables)
        settings |= tree
    settings["main_light"] = pack_main_light(sources, pmfs, lights["leaf_nodes"] > 0)
    emitters = np.flatnonzero(lights["kind"] == LightKind.EMITTER)
    objects["light"][lights["object"][emitters]] = emitters
    for number in np.flatnonzero(lights["kind"] == LightKind.VOLUME):
        media.records["light"][media.numbers[lights["object"][number]]] = number
    # Without photons, the noise of the same lamps' caustics outweighs that of their highlights.
    if scene.render.photons and has_bright_lamps(scene, sources):
        # Flat faces seldom mirror a lamp, and another way through a gradient is expensive.
        objects["splits_paths"] = [not (part.is_graded and _has_flat_faces(part)) for part in parts]
    return sources, lights, settings


def _splits_bounces(
    scene: Scene, objects: Array, sources: list[LightSource], plan: PhotonPlan | None
) -> bool:
    """Whether the light of an image, which bounces must find, is likely to be most of the noise."""
    if not (scene.render.photons and scene.environment.image) or plan or scene.atmosphere:
        return False
    *lamps, sky = (guessed_irradiance(scene, source) for source in sources)
    return sky > sum(lamps) and not objects["medium"].any()


def _link_media(objects: Array, media: PackedMedia, plan: PhotonPlan | None, photons: Array) -> None:
    """Shadow rays go through faint media only if the twins of photons carry the difference.

    They always go through the air of a fire or a smoke, which could not be lit otherwise.
    """
    records = media.records
    unseen = media.faint | media.invisible if plan else media.invisible | media.smoky
    if not (plan and plan.twins > 1):
        records["faint"] = False
        records["faint"][[0, *(media.numbers[i] for i in media.smoky)]] = bool(media.smoky)
    records["span"] *= photons["deposits"] > 0
    for i, number in media.numbers.items():
        objects["medium"][i] = number
        objects["may_pass_shadow_rays"][i] |= i in unseen


def _object_nodes(parts: list[Part]) -> Array:
    boxed = np.flatnonzero([not part.is_unbounded for part in parts])
    return build_object_nodes(np.array([parts[i].padded_bounds for i in boxed]).reshape(-1, 2, 3), boxed)


def _of_parts(parts: list[Part], tables: Tables) -> dict[str, Any]:
    sheets = np.flatnonzero([part.has_endless_medium for part in parts]).astype(np.int32)
    filled = bounds_of_media(parts)
    return {
        "media_low": filled[:, 0].min(axis=0, initial=np.inf),
        "media_high": filled[:, 1].max(axis=0, initial=-np.inf),
        "sheets": tables.add(sheets),
        "sheet_count": len(sheets),
        "ground": next((i for i, part in enumerate(parts) if part.is_unbounded), -1),
        "start_margin": min((_start_margin(part) for part in parts if part.medium), default=0),
        "has_optics": any(part.body.solid.code.is_optical for part in parts),
    }


def _of_render(scene: Scene) -> dict[str, Any]:
    render = scene.render
    return {
        "width": render.size[0],
        "height": render.size[1],
        "seed": render.seed,
        "max_bounces": render.max_bounces,
        "max_steps": render.max_steps or 0,
        "filter": FilterKind[render.filter.upper()],
        "clamp": render.clamp or np.inf,
        "tracer": Tracer[render.tracer.upper()],
    }


def _of_outputs(scene: Scene, parts: list[Part], tables: Tables, measuring: bool) -> dict[str, Any]:
    if measuring:
        return {"measures": Measures.RAYS}
    for_passes = Measures.LENGTHS if scene.needs_aovs else Measures.NOTHING
    return {
        "measures": Measures.PATH_DIFFERENCE if scene.measures_path_difference else for_passes,
        "measures_turns": measures_turns(scene),
        "aperture_rays": aperture_rays(scene),
        "has_aovs": scene.needs_aovs,
        "has_scattering": any(part.scatters for part in parts),
        "has_volumes": any(part.is_volume for part in parts),
        "is_composited": scene.is_composited,
        "is_transparent": scene.output.transparent,
        "film_extras": scene.film_extras,
        "plate": pack_plate(scene, tables),
    }


def _noise_target(scene: Scene, plan: PhotonPlan | None) -> NoiseTarget | None:
    two_passes = 2 * plan.samples_per_pass * plan.parts if plan else 0
    level = scene.render.noise
    return NoiseTarget(level, _DARK / 2**scene.output.exposure, two_passes) if level else None


def _worth_compiling(scene: Scene, codes: tuple[Code, ...], measuring: bool) -> tuple[tuple[int, str], ...]:
    """Both forms give the same bits, so a render can go on in one from the other."""
    render = scene.render
    frames = min(scene.animation.frames, _MOST_FRAMES_COUNTED) if scene.animation and scene.is_animated else 1
    is_long = not measuring and render.size[0] * render.size[1] * render.samples * frames >= LONG_RENDER
    chosen = {code.fingerprint: code.source for code in codes if is_long or not code.can_be_interpreted}
    return tuple(sorted(chosen.items()))
