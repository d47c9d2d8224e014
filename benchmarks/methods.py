"""The error and the time of one way of tracing a medium, in the scene of `glass`."""

import warnings

import numpy as np

from benchmarks import glass
from benchmarks.measure import median_seconds, renderer
from grinrender import load_scene, trace
from grinrender.arrays import unit
from grinrender.geometry.placement import view_axes

PIXEL = 2 * np.tan(np.radians(45 / 2)) / glass.WIDTH
BACKDROP = 5
TARGET = 0.25
"""The mean error allowed, in pixels."""


def scene(medium, shape=None, **render):
    """A pass of a quarter of the pixels with four samples each, which costs what one full pass does."""
    described = glass.scene()
    described["objects"][0] = {"shape": shape or {"type": "blob"}, "medium": medium}
    described["render"] |= {"size": [glass.WIDTH // 2, glass.HEIGHT // 2], "samples": 4, **render}
    return described


def ray_ends(described):
    """Where camera rays that cross the body once, unreflected, meet a sphere around it; else NaN."""
    y, x = np.mgrid[-236:240:8, -316:320:8] * PIXEL
    directions = unit(np.stack([x, y, 0 * x - 1], axis=-1).reshape(-1, 3) @ view_axes(glass.EYE, [0, 0, 0]))
    objects = [described["objects"][0], {"shape": {"type": "sphere", "radius": BACKDROP}}]
    render = {"accuracy": 1e-4, **described["render"], "max_bounces": 2}
    with warnings.catch_warnings(action="ignore"):
        ends = trace(load_scene({"version": 1, "render": render, "objects": objects}), glass.EYE, directions)
    crossed = (ends.status == "hit") & (ends.optical_length > ends.length + 1e-3)
    return np.where(crossed[:, None], ends.position, np.nan)


def error(described, reference):
    """The mean shift of the ends, in pixels at the distance of the backdrop."""
    shifts = np.linalg.norm(ray_ends(described) - reference, axis=1)
    return np.nanmean(shifts) / (PIXEL * (np.linalg.norm(glass.EYE) + BACKDROP))


def seconds(scenes, rounds=3):
    return median_seconds({name: renderer(described) for name, described in scenes.items()}, rounds)


def loosest(error_at, low, high):
    """The largest setting between `low` and `high` whose error is on target, to within 3%."""
    while high > 1.03 * low:
        middle = np.sqrt(low * high)
        low, high = (middle, high) if error_at(float(middle)) < TARGET else (low, middle)
    return float(low)
