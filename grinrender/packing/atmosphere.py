"""The record of the atmosphere."""

import math

import numpy as np

from grinrender.arrays import Array
from grinrender.atmosphere.layers import level_of, make_layers
from grinrender.atmosphere.profiles import Profile, mirage_terms
from grinrender.atmosphere.sky import GAS_HEIGHT, extinctions
from grinrender.geometry.lattice import corners_of
from grinrender.geometry.planet import heights_of
from grinrender.layout.structs import ATMOSPHERE, SHIMMER, ProfileKind
from grinrender.packing.camera import pixel_angle
from grinrender.packing.parts import Part
from grinrender.packing.tables import Tables
from grinrender.scene.atmospheres import LinearAtmosphere, Mirage, Shimmer
from grinrender.scene.model import Scene

# In radians. A seen ray is held to a share of a pixel, and a traced ray to what 32 bits can show.
_PIXEL_SHARE, _SCATTERED, _FINEST, _TRACED_ARCS = 1 / 16, 1e-4, 1e-7, 1e-6
_CURVES, _STEPS, _STEPS_ACROSS = 100_000, 2_000_000, 1024


def pack_atmosphere(
    scene: Scene, profile: Profile | None, parts: list[Part], tables: Tables, measuring: bool
) -> Array:
    atmosphere, render, curvature = scene.atmosphere, scene.render, scene.curvature
    if atmosphere is None or profile is None:
        return ATMOSPHERE.new()
    heights = profile.sampled_heights()
    excess = profile.excess(heights)
    if not curvature and np.ptp(excess) == 0:
        profile, heights, excess = Profile(profile.excess, 0, 0), np.zeros(1), excess[:1]

    seen = _FINEST if measuring else max(min(render.accuracy, _PIXEL_SHARE * pixel_angle(scene)), _FINEST)
    tolerances = np.array([seen, max(seen, min(render.accuracy, _SCATTERED))])
    ends = np.array([profile.bottom, profile.top], float)
    record = ATMOSPHERE.new(
        curvature=curvature,
        heights=ends,
        levels=level_of(curvature, ends),
        top_excess=excess[-1],
        tolerances=tolerances,
        arc_tolerances=np.maximum(2 * tolerances, _TRACED_ARCS),
        steep_climbs2=np.inf if measuring else _steep_climbs2(heights, excess, curvature, tolerances),
        greatest_speed=1.07 * math.sqrt(1 + excess.max()) * (1 + curvature * profile.top) ** 2,
        step=render.step or max(profile.top, 1) / _STEPS_ACROSS,
        max_steps=_CURVES if render.tracer == "analytic" else _STEPS,
    )
    if isinstance(atmosphere, Mirage) and not curvature:
        record["kind"], record["rate"] = ProfileKind.EXPONENTIAL, atmosphere.beta
        record["base"], record["amount"] = mirage_terms(atmosphere)
    elif isinstance(atmosphere, LinearAtmosphere) and not curvature:
        record["kind"] = ProfileKind.LINEAR
        record["base"], record["amount"] = atmosphere.index - 1, atmosphere.gradient
    else:
        layers = make_layers(profile, curvature)
        record["kind"], record["base"] = ProfileKind.LAYERS, profile.excess(np.zeros(1))[0]
        record["layers"], record["buckets"] = tables.add(layers.records), tables.add(layers.buckets)
        record["layer_error"], record["levels"] = layers.error, layers.records["start"][[0, -1]]

    _bound_objects(record, [part for part in parts if not part.is_ground], curvature)
    if atmosphere.haze:
        record["gas"][:3], record["dust"][:3] = extinctions(atmosphere.haze)
        record["thinning"] = 1 / GAS_HEIGHT, 1 / atmosphere.haze.height
    if atmosphere.shimmer:
        record["shimmer"] = _pack_shimmer(atmosphere.shimmer, render.time)
    return record


def _steep_climbs2(heights: Array, excess: Array, curvature: float, tolerances: Array) -> Array:
    """Such a ray cannot fold, and the planet's curve changes its refraction by less than the tolerance."""
    heights, excess = heights[heights >= 0], excess[heights >= 0]
    drop = np.max(excess - np.minimum.accumulate(excess[::-1])[::-1])
    refraction = np.trapezoid(np.abs(excess - excess[-1]), heights) / 2
    return np.asarray(1.001 * drop + (curvature * refraction / tolerances) ** (2 / 3))


def _bound_objects(record: Array, parts: list[Part], curvature: float) -> None:
    record["objects_level"] = -np.inf
    if parts:
        bounds = np.array([part.padded_bounds for part in parts])
        record["objects_low"][:3], record["objects_high"][:3] = (
            bounds.min(axis=(0, 1)),
            bounds.max(axis=(0, 1)),
        )
        corners = bounds[:, corners_of(np.array([[0] * 3, [1] * 3])), np.arange(3)].reshape(-1, 3)
        highest = heights_of(curvature, corners).max()
        record["objects_level"] = level_of(curvature, highest + 1e-3 * abs(highest) + 1e-6)


def _pack_shimmer(shimmer: Shimmer, time: float) -> Array:
    start = np.random.RandomState(shimmer.seed).uniform(0, 64, 3)
    return SHIMMER.new(
        frequency=np.reciprocal(shimmer.size, dtype=float),
        offset=start - np.multiply(shimmer.wind, time) / shimmer.size,
        strength=shimmer.strength,
        height=shimmer.height,
        radius=shimmer.radius,
        octaves=shimmer.octaves,
    )
