"""How many photons there are, where they are aimed, and how far they are gathered from."""

import math
from itertools import compress

import numpy as np

from grinrender.layout.packed import PhotonPlan
from grinrender.layout.structs import DEPOSITS, PHOTONS, LightKind
from grinrender.packing.camera.record import pixel_angle
from grinrender.packing.lights.sources import LightSource
from grinrender.packing.media.records import PackedMedia
from grinrender.packing.objects.parts import Part
from grinrender.packing.photons.aiming import Aim, aim_at, focus_of, whole_ground
from grinrender.packing.photons.targets import Target, make_targets, whole_of
from grinrender.packing.photons.view import View, guess_view
from grinrender.packing.tables import Tables
from grinrender.scene.cameras import Parallel, Shadowgraph
from grinrender.scene.lights import Beam
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array, unit

# Fewer would not pay for their sort, and more would not stay in the processor's cache.
FEWEST_PER_PASS, MOST_PER_PASS = 2**15, 2**19
_PATHS_PER_PASS = 2**18
# Camera paths for each photon, near the least time to equal error: where photons make the picture or its
# colours, where they draw sharp caustics, and where the lights blur those anyway.
_PATHS_PER_PHOTON_ALONE, _PATHS_PER_PHOTON_SHARP, _PATHS_PER_PHOTON_SOFT = 2, 4, 8
# A small picture's pass has many samples. It is shot in parts, so that a draft does not pay for all of it.
_MOST_PARTS, _FEWEST_SAMPLES_PER_PART = 4, 4
# In steradians: a light about three degrees across.
_SOFT = 0.002
# Bounces find a light of more steradians than this well enough by themselves.
_BROAD = 1.0
# One of more than this blurs the ripples of a faint medium away, and its photons would add only noise.
_TOO_BROAD_FOR_RIPPLES = 0.05
# The first radius holds this many photons of a beam that is neither focused nor spread.
_PHOTONS_IN_RADIUS = 24
# The range of the first radius: a smaller one shows no more detail, and a larger one visibly blurs.
_LEAST_PIXELS, _MOST_PIXELS = 1.5, 5
# The largest parts, and the strongest lights, that are aimed by the view. Each pair adds about ten targets.
_MOST_LARGE, _MOST_AIMING = 3, 4


def _may_need_photons(scene: Scene, parts: list[Part]) -> bool:
    bends = any(part.material.redirects_photons or part.medium for part in parts)
    has_beam = any(isinstance(light, Beam) for light in scene.lights)
    is_rough = any(part.material.is_rough or part.scatters for part in parts)
    return bool(scene.render.photons) and (bends or has_beam) and is_rough


def pack_photons(
    scene: Scene, parts: list[Part], media: PackedMedia, sources: list[LightSource], tables: Tables
) -> tuple[Array, PhotonPlan] | None:
    """None if photons are turned off, or would have nothing to carry."""
    if not _may_need_photons(scene, parts):
        return None
    bending = [i for i, part in enumerate(parts) if part.material.redirects_photons or part.medium]
    bending = [i for i in bending if i not in media.invisible]
    view = guess_view(scene, parts, media.indices)
    aims = _aims_at_large_parts(parts, bending, media, sources, view)
    bodies = [(parts[i].body, i in media.faint) for i in bending if i not in aims]
    targets = make_targets(bodies) if bodies else []
    weights = np.array([[_weight(source, target) for target in targets] for source in sources])
    # The target by which each is judged, and the fraction that it gets of that one's weight.
    mains = list(targets)
    for aim, row in ((aim, row) for own in aims.values() for row, aim in enumerate(own)):
        column = (np.arange(len(sources)) == row) * _weight(sources[row], aim.main)
        weights = np.column_stack([weights, np.outer(column, aim.fractions)])
        targets, mains = targets + aim.targets, mains + [aim.main] * len(aim.targets)
    breadths = _breadths(sources, mains).reshape(weights.shape)
    # A medium that glows behind its own glass has no other way to light the scene.
    breadths[[_is_behind_glass(source, media) for source in sources]] = 0
    if scene.render.photons == "auto" and targets:
        needs_twins = bool(media.faint - media.invisible - media.smoky)
        weights = _without_broad_lights(weights, breadths, sources, mains, needs_twins)
    breadths = breadths[weights > 0]
    is_used = weights.any(axis=0) if aims else np.ones(len(targets), bool)
    weights, targets = weights[:, is_used], list(compress(targets, np.ravel(is_used)))
    for i, source in enumerate(sources):
        if source.record["kind"] == LightKind.BEAM:
            # It is its own target, and counts as much as the light that has most.
            targets.append(Target(source.record["position"][:3], float(source.record["radius"]), False))
            own = (np.arange(len(sources)) == i) * (source.strength > 0) * (weights.sum(axis=1).max() or 1)
            weights = np.column_stack([weights, own])
    if not weights.any():
        return None
    # The weights are guesses, so a part of the photons is spread evenly.
    pmf = 0.9 * weights / weights.sum() + 0.1 * (weights > 0) / np.count_nonzero(weights)

    # The ripples that a fire's air makes in its own smoke are too faint to be worth any.
    scattering = {i for i, part in enumerate(parts) if part.scatters}
    deposits = DEPOSITS * bool(scattering - media.smoky or (scattering and not all(t.faint for t in targets)))
    paths_per_photon = _paths_per_photon(scene, media, breadths, deposits > 0)
    per_pass, samples_per_pass = _schedule(scene, paths_per_photon)
    bounds = np.array([part.padded_bounds for part in parts if not part.is_unbounded] or np.zeros((1, 2, 3)))
    low, high = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)
    if any(part.is_unbounded for part in parts):
        # Or a photon that is aimed at the ground might start on it.
        low[1], high[1] = min(low[1], 0), max(high[1], 0)
    margin = 1e-4 * np.abs(bounds).max()
    twins = 2 if media.faint - media.invisible else 1
    lands_on_frost = _lights_frost(scene, parts, media)
    slots = twins * (1 + deposits + lands_on_frost)
    focus, reach = focus_of(view) if any(target.is_outer for target in targets) else (0, math.inf)
    # Replicates and moments share out each pass, so that together they have the photons and the blur of one.
    shares: float = scene.replicates * scene.moment_count
    if scene.render.photons == "auto":
        shares = min(shares, samples_per_pass)
        if paths_per_photon == _PATHS_PER_PHOTON_SOFT:
            shares = max(shares, min(_MOST_PARTS, samples_per_pass / _FEWEST_SAMPLES_PER_PART))
    record = PHOTONS.new(
        focus=focus,
        focus_inverse_radius=1 / (reach or math.inf),
        world_low=low - margin,
        world_high=high + margin,
        targets=tables.add(np.array([[*target.centre, target.radius] for target in targets], np.float32)),
        target_count=len(targets),
        beam_cdf=tables.add_cdf(pmf.ravel()),
        beam_count=pmf.size,
        per_pass=math.ceil(per_pass / shares),
        twins=twins,
        deposits=deposits,
        lands_on_frost=lands_on_frost,
    )
    radius = _first_radius(scene, targets, per_pass * pmf.sum(axis=0))
    return record, PhotonPlan(
        int(record["per_pass"]),
        samples_per_pass / shares,
        radius,
        twins,
        slots,
        max(int(shares / scene.replicates), 1),
    )


def _aims_at_large_parts(
    parts: list[Part], bending: list[int], media: PackedMedia, sources: list[LightSource], view: View
) -> dict[int, list[Aim]]:
    """For each part that is far larger than what the camera sees of its light: an aim for each source."""
    nearest = view.points[view.distances < 2 * view.distances.min()]
    aims, extent = {}, float(np.linalg.norm(np.ptp(nearest, axis=0)))
    for i in sorted(bending, key=lambda i: -parts[i].body.diagonal)[:_MOST_LARGE]:
        part, index = parts[i], media.indices.get(i, 0)
        if part.body.diagonal < extent:
            break
        whole = whole_ground(parts, view) if part.is_unbounded else whole_of(part.body, i in media.faint)
        strengths = [source.strength * source.falloff(view.points[0], extent) for source in sources]
        strongest = np.argsort(strengths)[-_MOST_AIMING:]
        own = [
            aim_at(part, index, whole, source, view) if row in strongest else None
            for row, source in enumerate(sources)
        ]
        if part.is_unbounded or any(own):
            aims[i] = [aim or Aim([whole], np.ones(1), whole) for aim in own]
    return aims


def _lights_frost(scene: Scene, parts: list[Part], media: PackedMedia) -> bool:
    """Whether light can be bent on its way to frosted glass, where shadow rays would then not find it."""
    surfaces = [
        part.material if part.material.emits else part.material.glass or part.material for part in parts
    ]
    unbent = media.faint | media.invisible
    bends = any(
        (surface.is_specular or part.is_graded) and i not in unbent
        for i, (part, surface) in enumerate(zip(parts, surfaces, strict=True))
    )
    has_beam = any(isinstance(light, Beam) for light in scene.lights)
    return (bends or has_beam) and any(surface.is_frosted for surface in surfaces)


def _is_behind_glass(source: LightSource, media: PackedMedia) -> bool:
    is_open = int(source.record["object"]) in media.faint | media.invisible
    return bool(source.record["kind"] == LightKind.VOLUME) and not is_open


def _breadths(sources: list[LightSource], targets: list[Target]) -> Array:
    """The solid angle of each light from each target."""
    return np.array([[s.extent * s.falloff(t.centre, t.radius) for t in targets] for s in sources])


def _without_broad_lights(
    weights: Array, breadths: Array, sources: list[LightSource], targets: list[Target], needs_twins: bool
) -> Array:
    corrects = np.outer([s.takes_shadow_rays for s in sources], [t.faint for t in targets])
    # A flame is too broad, from so near, for ripples of the air that it heats.
    is_volume = np.array([[source.record["kind"] == LightKind.VOLUME] for source in sources])
    kept = weights * (breadths < np.where(corrects, _TOO_BROAD_FOR_RIPPLES * ~is_volume, _BROAD))
    # With no photons at all, shadow rays would not go through faint media.
    return np.asarray(kept if kept.any() or not needs_twins else weights * corrects)


def _weight(source: LightSource, target: Target) -> float:
    """By the target's radius, not its area, so that a small lens beside a large one gets its photons."""
    if source.record["kind"] == LightKind.BEAM:
        return 0
    if source.record["kind"] == LightKind.SPOT:
        sight = target.centre - source.position
        off_axis = math.acos(np.clip(unit(sight) @ source.record["direction"][:3], -1, 1))
        spare = off_axis - math.acos(1 - source.record["cap"]) - 1e-3
        if spare > 0 and np.linalg.norm(sight) * math.sin(min(spare, math.pi / 2)) > target.radius:
            return 0
    return source.strength * source.falloff(target.centre, target.radius) * target.radius


def _paths_per_photon(scene: Scene, media: PackedMedia, breadths: Array, has_fog: bool) -> int:
    """`breadths` are those of the lights, as each target that they shoot at sees them."""
    has_beam = any(isinstance(light, Beam) for light in scene.lights)
    has_fog_or_spectra = has_fog or media.records["dispersion"][1:].any()
    if has_beam or has_fog_or_spectra or isinstance(scene.camera, Shadowgraph):
        return _PATHS_PER_PHOTON_ALONE
    return _PATHS_PER_PHOTON_SOFT if breadths.min() > _SOFT else _PATHS_PER_PHOTON_SHARP


def _schedule(scene: Scene, paths_per_photon: int) -> tuple[int, float]:
    """Photons and samples for each pass. Under `auto` they do not depend on the number of samples."""
    render = scene.render
    pixels = render.size[0] * render.size[1]
    samples = int(np.clip(2 ** math.ceil(math.log2(_PATHS_PER_PASS / pixels)), 2, 64))
    if render.photons == "auto":
        wanted = 2 ** round(math.log2(pixels * samples / paths_per_photon))
        return int(np.clip(wanted, FEWEST_PER_PASS, MOST_PER_PASS)), samples
    preferred = min(math.ceil(render.samples / samples), render.photons // FEWEST_PER_PASS)
    passes = max(preferred, math.ceil(render.photons / MOST_PER_PASS))
    return math.ceil(render.photons / passes), render.samples / passes


def _first_radius(scene: Scene, targets: list[Target], photons: Array) -> float:
    """Large enough to hold some photons, and no smaller than the pixels can show."""
    radii = {
        i: target.radius * math.sqrt(_PHOTONS_IN_RADIUS / count)
        for i, (target, count) in enumerate(zip(targets, photons, strict=True))
        if count > 0 and not target.is_outer
    }
    camera = scene.camera
    places = np.array(
        [camera.look_at, *(targets[i].centre for i in radii if not isinstance(camera, Parallel))]
    )
    pixel = pixel_angle(scene) * np.linalg.norm(np.subtract(places, camera.position), axis=1).min()
    # In steps, so that a camera can move some way before the photons have to be filed anew.
    pixel = 2 ** (round(4 * math.log2(pixel)) / 4) if pixel > 0 else 0
    # The radius of an aimed photon grows with its distance by itself, so only the nearest target counts.
    aimed = sorted(radii.pop(i) for i in list(radii) if targets[i].is_aimed)
    wanted = [*radii.values(), *aimed[:1]]
    return max(_LEAST_PIXELS * pixel, min(wanted), min(max(wanted), _MOST_PIXELS * pixel))
