"""A rough guess at what the camera sees, from a few straight rays against the boxes of the largest objects.

It only decides where photons are aimed. A bad guess costs noise, and never changes what a picture converges
to.
"""

import math
from dataclasses import dataclass

import numpy as np

from grinrender.geometry.placement import view_axes
from grinrender.geometry.solids import Body
from grinrender.packing.objects.parts import Part
from grinrender.scene.cameras import Parallel, Perspective, Shadowgraph
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array, unit

# Rays along each edge of the picture, its corners included; and the most boxes that they are tested against.
GRID, _MOST_BOXES = 24, 64
# A specular object turns the rays only if it fills this much of the view. A smaller one is not much like its
# box.
_LEAST_COVER = 0.25
_TURNS = 3


@dataclass(frozen=True)
class View:
    """The points at which camera rays come to something rough."""

    points: Array
    distances: Array
    """From the camera, to which a pixel's size there is proportional. They are all 1 for parallel rays."""


def guess_view(scene: Scene, parts: list[Part], indices: dict[int, float]) -> View:
    """`indices` has a typical index for each part with a medium."""
    origins, directions = _camera_rays(scene)
    camera = scene.camera
    if isinstance(camera, Shadowgraph):
        return View(origins, np.ones(len(origins)))
    largest = sorted(range(len(parts)), key=lambda i: -parts[i].body.diagonal)[:_MOST_BOXES]
    fallback = origins + directions * math.dist(camera.position, camera.look_at)
    rays, travelled, seen, distances = np.arange(len(origins)), np.zeros(len(origins)), [], []
    for _ in range(_TURNS + 1):
        hits = [box_hits(parts[i].body, origins, directions) for i in largest]
        lengths, normals = (np.array(values) for values in zip(*hits, strict=True))
        is_specular = np.array([parts[i].material.is_specular for i in largest])
        lengths[is_specular & (np.isfinite(lengths).mean(axis=1) < _LEAST_COVER)] = np.inf
        nearest = lengths.argmin(axis=0)
        length, normal = lengths[nearest, np.arange(len(rays))], normals[nearest, np.arange(len(rays))]
        is_hit = np.isfinite(length)
        origins, travelled = origins + directions * np.where(is_hit, length, 0)[:, None], travelled + length
        ends, goes_on = is_hit & ~is_specular[nearest], is_hit & is_specular[nearest]
        seen.append(origins[ends])
        distances.append(travelled[ends])
        if not goes_on.any():
            break
        index = np.array([indices.get(i, 0.0) for i in largest])[nearest]
        directions = _turned(directions[goes_on], normal[goes_on], index[goes_on])
        rays, travelled = rays[goes_on], travelled[goes_on]
        origins = origins[goes_on] + 1e-6 * travelled[:, None] * directions

    if any(part.scatters for part in parts) or not sum(map(len, seen)):
        seen.append(fallback)
        distances.append(np.full(len(fallback), math.dist(camera.position, camera.look_at)))
    points = np.concatenate(seen)
    return View(points, np.ones(len(points)) if isinstance(camera, Parallel) else np.concatenate(distances))


def _camera_rays(scene: Scene) -> tuple[Array, Array]:
    camera, (width, height) = scene.camera, scene.render.size
    axes = view_axes(camera.position, camera.look_at, camera.up)
    x, y = np.indices((GRID, GRID)).reshape(2, -1) / (GRID - 1) - 0.5
    film = (np.column_stack([x, y * height / width]) + camera.shift) @ axes[:2]
    position = np.tile(camera.position, (GRID**2, 1))
    if isinstance(camera, Parallel):
        return position + film * camera.width, np.tile(-axes[2], (GRID**2, 1))
    if isinstance(camera, Perspective):
        return position.astype(float), unit(2 * math.tan(camera.half_angle) * film - axes[2])
    around, level = 2 * np.pi * x, np.cos(np.pi * y)
    ways = np.column_stack([np.sin(around) * level, np.sin(np.pi * y), -np.cos(around) * level])
    return position.astype(float), ways @ axes


def box_hits(body: Body, origins: Array, directions: Array) -> tuple[Array, Array]:
    """The distance along each ray to the body's own box, or infinity, and the outward normal there.

    From inside, it is to where the ray leaves. An open surface faces its front wherever it is hit.
    """
    placement, (low, high) = body.placement, body.own_bounds
    start, heading = placement.to_local(origins), directions @ placement.inverse.T
    heading = np.where(np.abs(heading) < 1e-30, 1e-30, heading)
    near, far = np.sort([(low - start) / heading, (high - start) / heading], axis=0)
    is_inside, rays = near.max(axis=1) <= 0, np.arange(len(origins))
    axis = np.where(is_inside, far.argmin(axis=1), near.argmax(axis=1))
    length = np.where(is_inside, far[rays, axis], near[rays, axis])
    normals = np.eye(3)[axis] * (np.sign(heading[rays, axis]) * np.where(is_inside, 1, -1))[:, None]
    if not body.solid.closed:
        normals = np.tile(body.solid.outward, (len(origins), 1))
        # A sheet with waves is one surface, which a ray that starts among them has already crossed.
        length = np.where(is_inside, 0, length) if body.solid.is_sheet else length
    is_hit = (near.max(axis=1) <= far.min(axis=1)) & (length > 0)
    return np.where(is_hit, length, np.inf), unit(normals @ placement.inverse)


def refracted(directions: Array, normals: Array, ratios: Array | float) -> Array:
    """By Snell's law, where `ratios` are the near index over the far. NaN where the reflection is total."""
    cosines = np.sum(directions * normals, axis=-1, keepdims=True)
    along = (directions - normals * cosines) * np.reshape(ratios, (-1, 1))
    left = 1 - np.sum(along**2, axis=-1, keepdims=True)
    return np.asarray(along + normals * np.sign(cosines) * np.sqrt(np.where(left > 0, left, np.nan)))


def _turned(directions: Array, normals: Array, indices: Array) -> Array:
    """An index of 0 is a mirror's."""
    cosines = np.sum(directions * normals, axis=1)
    usable = np.where(indices > 0, indices, np.nan)
    through = refracted(directions, normals, np.where(cosines < 0, 1 / usable, usable))
    return np.where(np.isfinite(through), through, directions - 2 * cosines[:, None] * normals)
