"""The record of the atmosphere."""

from collections.abc import Hashable

import numpy as np

from grinrender.assets.identity import version_of
from grinrender.atmosphere.layers import level_of, make_layers
from grinrender.atmosphere.profiles import Profile, make_profile, mirage_terms
from grinrender.atmosphere.ranges import changes_with_range, ranged_field
from grinrender.atmosphere.sky import GAS_HEIGHT, extinctions
from grinrender.errors import warn
from grinrender.formulas.instructions import Code
from grinrender.geometry.cells.lattice import corners_of
from grinrender.geometry.earth.planet import heights_of
from grinrender.layout.structs import ATMOSPHERE, RANGED_FOLD, ProfileKind
from grinrender.packing.camera.record import pixel_angle
from grinrender.packing.lights.environment import pack_sky
from grinrender.packing.media.shimmer import pack_shimmer
from grinrender.packing.tables import Tables
from grinrender.scene.atmospheres import FormulaAtmosphere, LinearAtmosphere, Mirage
from grinrender.scene.formula import parse_height_formula
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

# In radians. A seen ray is held to a fraction of a pixel, and a traced ray to what 32 bits can show.
_PIXEL_FRACTION, _FINEST, _TRACED_ARCS = 1 / 4, 1e-7, 1e-6
# A scattered ray is allowed this many times `render.accuracy`.
_SCATTERED = 10
# The most curves, and straight steps, of one ray; and the default number of steps up through the air.
_CURVES, _STEPS, _STEPS_ACROSS = 100_000, 2_000_000, 1024
# In metres.
_FAR_BELOW = 100


def pack_atmosphere(
    scene: Scene,
    profile: Profile | None,
    object_nodes: Array,
    wavelengths: Array,
    tables: Tables,
    measuring: bool,
) -> tuple[Array, tuple[Code, ...]]:
    """With the codes of its formula, if that changes with range."""
    atmosphere, render, curvature = scene.atmosphere, scene.render, scene.curvature
    if atmosphere is None or profile is None:
        return ATMOSPHERE.new(), ()
    least_top = atmosphere.shimmer.height if atmosphere.shimmer else 0
    reaches_shimmer, key = least_top <= profile.top, (profile, least_top, curvature)
    is_ranged = changes_with_range(atmosphere)
    profile, heights, excess = tables.memo(("sampled air", key), lambda: _sampled(*key, is_ranged))

    seen = _FINEST if measuring else max(min(render.accuracy, _PIXEL_FRACTION * pixel_angle(scene)), _FINEST)
    tolerances = np.array([seen, _SCATTERED * render.accuracy])
    ends = np.array([profile.bottom, profile.top], float)
    highest = _highest_level(object_nodes, curvature)
    steep2 = np.full(2, np.inf) if measuring else _steep_climbs2(heights, excess, curvature, tolerances)
    fold = np.sqrt(np.ptp(excess[heights >= 0]))
    if is_ranged:
        fold = max(fold, RANGED_FOLD)
        steep2 = np.array([np.inf, max(steep2[1], RANGED_FOLD**2)])
    straight2 = _straight_sines2(heights, excess, highest, curvature, tolerances)
    record = ATMOSPHERE.new(
        curvature=curvature,
        heights=ends,
        levels=level_of(curvature, ends),
        top_excess=excess[-1],
        tolerances=tolerances,
        arc_tolerances=np.maximum(2 * tolerances, _TRACED_ARCS),
        sun_clearance=4 * fold if _has_smooth_sky(scene) and not measuring else np.inf,
        objects_level=highest,
        steep_climbs2=steep2,
        straight_sines2=np.maximum(steep2 / (1 + excess.min()), straight2),
        step=render.step or max(profile.top, 1) / _STEPS_ACROSS,
        max_steps=render.max_steps or (_CURVES if render.tracer == "analytic" else _STEPS),
    )
    _describe_profile(scene, profile, reaches_shimmer, key, record, tables)
    if scene.haze:
        _describe_haze(scene, wavelengths, record, tables)
        if scene.environment.sky and not measuring:
            record["sky"] = pack_sky(scene, tables)
    if atmosphere.shimmer:
        record["shimmer"] = pack_shimmer(atmosphere.shimmer, render.time, scene.metres)
    if not is_ranged:
        return record, ()
    if render.tracer != "analytic":
        raise scene.source.error(
            ("render", "tracer"), "air that changes with range needs analytic. Use that."
        )
    kind, data, codes = tables.memo(("ranged air", key), lambda: ranged_field(atmosphere, profile, render))
    record["field_kind"], record["field"] = kind, tables.add(data)
    return record, codes


def _describe_profile(
    scene: Scene, profile: Profile, reaches_shimmer: bool, key: Hashable, record: Array, tables: Tables
) -> None:
    atmosphere, curvature = scene.atmosphere, scene.curvature
    if isinstance(atmosphere, Mirage) and not curvature:
        record["kind"], record["rate"] = ProfileKind.EXPONENTIAL, atmosphere.beta
        record["base"], record["amount"] = mirage_terms(atmosphere)
    elif isinstance(atmosphere, LinearAtmosphere) and not curvature and reaches_shimmer:
        record["kind"] = ProfileKind.LINEAR
        record["base"], record["amount"] = atmosphere.index - 1, atmosphere.gradient
    else:
        layers = tables.memo(("layers", key), lambda: make_layers(profile, curvature))
        record["kind"], record["base"] = ProfileKind.LAYERS, profile.excess(np.zeros(1))[0]
        record["layers"], record["buckets"] = tables.add(layers.records), tables.add(layers.buckets)
        record["marks"] = tables.add(layers.marks)
        record["layer_error"], record["levels"] = layers.error, layers.records["start"][[0, -1]]


def _describe_haze(scene: Scene, wavelengths: Array, record: Array, tables: Tables) -> None:
    haze = scene.haze
    assert haze
    record["gas"][:3], record["dust"][:3], record["ozone"][:3] = extinctions(haze)
    # A vector's load may read one float past the last.
    record["band_extinctions"] = tables.add(np.append(extinctions(haze, wavelengths).T, 0).astype(np.float32))
    record["thinning"] = 1 / GAS_HEIGHT, 1 / haze.height


def profile_of(scene: Scene, memo: Memo) -> Profile | None:
    air, render = scene.atmosphere, scene.render
    if air is None:
        return None
    uses_time = isinstance(air, FormulaAtmosphere) and "t" in parse_height_formula(air.index).variables
    version = version_of(air.model_copy(update={"shimmer": None, "haze": None}))
    with scene.source.section("atmosphere"):
        key = "profile", version, render.wavelength, render.time if uses_time else None
        profile = memo((*key, bool(scene.observer), scene.has_air_below_the_sea), lambda: make_profile(scene))
    if scene.observer and profile.columns:
        _question_eye(scene, profile)
    return profile


def _question_eye(scene: Scene, profile: Profile) -> None:
    eye, station = scene.camera.position[1], min(column.station for column in profile.columns)
    where = f"{scene.source.place(('atmosphere',))}: atmosphere"
    if eye < 0 <= profile.bottom:
        warn(f"{where}: the eye is below sea level, where this air keeps the index that it has at 0.")
    elif station > 0 and eye < station - _FAR_BELOW:
        warn(
            f"{where}: the sounding begins {station:.0f} m above the sea, and the eye is lower, in air that "
            "is only guessed. Give the observer's height above the sea, or station_height: 0."
        )


def _has_smooth_sky(scene: Scene) -> bool:
    """Whether a small turn of a ray that escapes changes little of what it sees, away from the suns."""
    camera = scene.camera
    return not (scene.environment.image or camera.plate or camera.type in ("schlieren", "interferogram"))


def _sampled(
    profile: Profile, least_top: float, curvature: float, is_ranged: bool
) -> tuple[Profile, Array, Array]:
    """With its heights, and n² - 1 at them. Air in which nothing can bend is given no depth."""
    profile = profile.raised_to(least_top)
    heights = profile.sampled_heights()
    excess = profile.excess(heights)
    if curvature or least_top or is_ranged or np.ptp(excess):
        return profile, heights, excess
    return Profile(profile.excess, 0, 0), np.zeros(1), excess[:1]


def _steep_climbs2(heights: Array, excess: Array, curvature: float, tolerances: Array) -> Array:
    """Such a ray cannot fold, and the planet's curve changes its refraction by less than the tolerance."""
    heights, excess = heights[heights >= 0], excess[heights >= 0]
    drop = np.max(excess - np.minimum.accumulate(excess[::-1])[::-1])
    refraction = np.trapezoid(np.abs(excess - excess[-1]), heights) / 2
    return np.asarray(1.001 * drop + (curvature * refraction / tolerances) ** (2 / 3))


def _straight_sines2(heights: Array, excess: Array, top: float, curvature: float, tolerances: Array) -> Array:
    """Below the level `top`, such a ray turns by less than the tolerance, and cannot miss the planet."""
    below = excess[(heights >= 0) & (level_of(curvature, heights) <= 1.001 * top)]
    return np.asarray(np.maximum((np.ptp(np.log1p(below)) / (2 * tolerances)) ** 2, 2.2 * curvature * top))


def _highest_level(object_nodes: Array, curvature: float) -> float:
    boxes = [box for box in object_nodes["planes"][0].T.astype(float) if np.isfinite(box).all()]
    corners = np.vstack([[0, 1e-3, 0], *(corners_of(box.reshape(3, 2).T) for box in boxes)])
    return 1.001 * float(level_of(curvature, heights_of(curvature, corners).max()))
