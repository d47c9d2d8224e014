"""The error and the time of one way of tracing a medium, in the scene of `glass`."""

import warnings

import numpy as np

from benchmarks import glass
from benchmarks.measure import median_seconds, renderer
from grinrender import load_scene, render_passes
from grinrender.geometry.placement import view_axes
from grinrender.support.arrays import unit

PIXEL = 2 * np.tan(np.radians(45 / 2)) / glass.WIDTH
BACKDROP, STRIDE = 5, 8
TARGET = 0.25
"""The mean error allowed, in pixels."""


def scene(medium, shape=None, **render):
    """A pass of a quarter of the pixels with four samples each, which costs what one full pass does."""
    described = glass.scene()
    described["objects"][0] = {"shape": shape or {"type": "blob"}, "medium": medium}
    described["render"] |= {"size": [glass.WIDTH // 2, glass.HEIGHT // 2], "samples": 4, **render}
    return described


def camera_rays(stride):
    """Through the centre of each square of this many pixels."""
    y, x = (
        np.mgrid[
            (glass.HEIGHT - stride) / 2 : -glass.HEIGHT / 2 : -stride,
            (stride - glass.WIDTH) / 2 : glass.WIDTH / 2 : stride,
        ]
        * PIXEL
    )
    return unit(np.stack([x, y, 0 * x - 1], axis=-1).reshape(-1, 3) @ view_axes(glass.EYE, [0, 0, 0]))


def with_backdrop(described):
    objects = [described["objects"][0], {"shape": {"type": "sphere", "radius": BACKDROP}}]
    render = {
        **described["render"],
        "max_bounces": 2,
        "size": [glass.WIDTH // STRIDE, glass.HEIGHT // STRIDE],
        "samples": 1,
    }
    return {"version": 1, "render": render, "camera": described["camera"], "objects": objects}


def ray_ends(described):
    """Where camera rays that cross the body once, unreflected, meet a sphere around it; else NaN.

    They are taken from a render, because `trace` follows surfaces more closely.
    """
    wanted = {"output": {"passes": ["position", "depth", "optical_length"]}}
    with warnings.catch_warnings(action="ignore"):
        passes = render_passes(load_scene(with_backdrop(described) | wanted))
    crossed = passes["optical_length"] > passes["depth"] + 1e-3
    return np.where(crossed.reshape(-1, 1), passes["position"].reshape(-1, 3), np.nan)


def on_backdrop(points, directions):
    """Where lines leave that sphere."""
    along = np.sum(points * directions, axis=1)
    distance = np.sqrt(along**2 + BACKDROP**2 - np.sum(points**2, axis=1)) - along
    return points + directions * distance[:, None]


def shift(ends, reference):
    """The mean, in pixels at the distance of the backdrop."""
    return np.nanmean(np.linalg.norm(ends - reference, axis=1)) / (
        PIXEL * (np.linalg.norm(glass.EYE) + BACKDROP)
    )


def error(described, reference):
    return shift(ray_ends(described), reference)


def seconds(scenes, rounds=3):
    return median_seconds({name: renderer(described) for name, described in scenes.items()}, rounds)


def loosest(error_at, low, high, target=TARGET):
    """The largest setting between `low` and `high` whose error is on target, to within 3%."""
    while high > 1.03 * low:
        middle = np.sqrt(low * high)
        low, high = (middle, high) if error_at(float(middle)) < target else (low, middle)
    return float(low)
