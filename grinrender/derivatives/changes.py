"""What one number does to a scene's surfaces and media, from two models that differ a little in it."""

from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from grinrender.derivatives.models import AIR, SceneModel, has_formula
from grinrender.errors import InputError
from grinrender.formulas.differences import FormsDifferError, derivative_between
from grinrender.geometry.cells.lattice import Lattice
from grinrender.geometry.placement import Placement
from grinrender.media.grids.grid import grid_indices
from grinrender.scene.formula import Node
from grinrender.scene.media import Fire, Grid, Medium
from grinrender.shapes.lens import LensSolid
from grinrender.support.arrays import Array

# Of their radius: faces that are nearer than this are cemented.
_TOUCHING = 1e-4
_SCALED_SHAPES = ("sphere", "box", "cylinder", "rectangle", "stop", "lens")


class Motion(NamedTuple):
    """The velocity of a point is `velocity` plus `gradient` times its offset from `origin`."""

    gradient: Array
    velocity: Array
    origin: Array


@dataclass(frozen=True)
class MediumChange:
    motion: Motion | None = None
    index: Node | Array | None = None
    """A formula, or the change of each voxel's index. An empty array asks the adjoint for all of those."""
    outside: float = 0


class SurfaceChange(NamedTuple):
    motion: Motion | None
    faces: list[dict[str, Any]]
    """Of a lens."""


@dataclass
class Change:
    """Each is by the number of the part."""

    media: dict[int, MediumChange] = field(default_factory=dict)
    surfaces: dict[int, SurfaceChange] = field(default_factory=dict)
    parted: str = ""
    """The names of two lenses whose common face it moves for only one."""


def change_between(before: SceneModel, after: SceneModel, step: float) -> Change:
    """Raises InputError, with the reason, if the change is not a smooth one or there is none."""
    if len(before.parts) != len(after.parts) or before.media.keys() != after.media.keys():
        raise InputError("it changes which objects there are")
    if before.scene.waves != after.scene.waves or before.scene.curvature != after.scene.curvature:
        raise InputError("it reshapes the ground")
    airs = before.scene.atmosphere, after.scene.atmosphere
    if airs[0] != airs[1] and not has_formula(airs[0]):
        raise InputError("it changes a table of the air's layers. Describe the atmosphere by a formula")
    change = Change()
    for number in range(len(before.parts)):
        if any(surface := _of_surface(before, after, number, step)):
            change.surfaces[number] = surface
    change.parted = _parted_lenses(before, after, list(change.surfaces))
    for number in before.media:
        medium = _of_medium(before, after, number, step)
        if medium.motion or medium.index is not None or medium.outside:
            change.media[number] = medium
    return change


def _parted_lenses(before: SceneModel, after: SceneModel, moved: list[int]) -> str:
    lenses = {
        i: part.body.solid
        for i, part in enumerate(before.parts)
        if isinstance(part.body.solid, LensSolid) and part.medium
    }
    for first, second in product(lenses.keys() & moved, lenses):
        reach = 0.7 * min(lenses[first].extent[0], lenses[second].extent[0])
        for sides in product((0, 1), repeat=2) if first != second else ():
            (one, other), (one_later, other_later) = (
                [
                    _face_points(model, part, side, reach)
                    for part, side in zip((first, second), sides, strict=True)
                ]
                for model in (before, after)
            )
            opening, move = (
                np.abs(way).max() for way in (one_later - other_later - (one - other), one_later - one)
            )
            if (
                np.abs(one - other).max() < _TOUCHING * reach
                and opening > 0.01 * move + 1e-13 * np.abs(one).max()
            ):
                return f"'{before.parts[first].name}' and '{before.parts[second].name}'"
    return ""


def _face_points(model: SceneModel, number: int, side: int, reach: float) -> Array:
    body = model.parts[number].body
    assert isinstance(body.solid, LensSolid)
    radii = np.array([0, 0.5, 1]) * reach
    return body.placement.to_world(np.column_stack([radii, body.solid.face_heights(side, radii), 0 * radii]))


def _motion(before: Placement, after: Placement, step: float) -> Motion | None:
    return _motion_of((before.matrix, before.origin), (after.matrix, after.origin), step)


def _motion_of(before: tuple[Array, Array], after: tuple[Array, Array], step: float) -> Motion | None:
    """Each is the matrix and the origin of an affine map."""
    stretch, velocity = ((late - early) / step for early, late in zip(before, after, strict=True))
    if not (stretch.any() or velocity.any()):
        return None
    return Motion(stretch @ np.linalg.inv((before[0] + after[0]) / 2), velocity, (before[1] + after[1]) / 2)


def _of_surface(before: SceneModel, after: SceneModel, number: int, step: float) -> SurfaceChange:
    early, late = before.parts[number].body, after.parts[number].body
    if early.solid.key != late.solid.key and early.solid.code.name not in _SCALED_SHAPES:
        raise InputError(f"it reshapes the mesh of '{before.parts[number].name}'. Free its transform instead")
    faces = []
    if (
        isinstance(early.solid, LensSolid)
        and isinstance(late.solid, LensSolid)
        and early.solid is not late.solid
    ):
        pairs = [(early.solid.face_numbers(side), late.solid.face_numbers(side)) for side in (0, 1)]
        faces = [{name: (other[name] - one[name]) / step for name in one} for one, other in pairs]
    first, second = (body.placement.scaled(body.solid.extent) for body in (early, late))
    return SurfaceChange(_motion(first, second, step), faces)


def _of_medium(before: SceneModel, after: SceneModel, number: int, step: float) -> MediumChange:
    early, late = before.media[number], after.media[number]
    outside = (late.outside - early.outside) / step
    if early.index is None or late.index is None:
        return replace(_of_cells(before, after, number, step), outside=outside)
    first, second = before.scene.render, after.scene.render
    rates = {
        "t": (second.time - first.time) / step,
        "wavelength": (second.wavelength - first.wavelength) / step,
    }
    try:
        index = derivative_between(early.index, late.index, step, rates)
    except FormsDifferError:
        raise InputError("the index takes another form beside this value. Start from another") from None
    moves = number != AIR and early.index.varies_in_space
    return MediumChange(_motion(early.placement, late.placement, step) if moves else None, index, outside)


def is_spline(medium: Medium | None) -> bool:
    return isinstance(medium, Fire) or (isinstance(medium, Grid) and medium.interpolation != "cells")


def _of_cells(before: SceneModel, after: SceneModel, number: int, step: float) -> MediumChange:
    models = before, after
    (first, second), part = (model.parts[number].medium for model in models), before.parts[number]
    assert first and second
    early, late = (model.media[number] for model in models)
    motion = _motion(early.placement, late.placement, step)
    keys = [model.site(number).key_of(medium) for model, medium in zip(models, (first, second), strict=True)]
    is_same = keys[0] == keys[1] and early.factor == late.factor
    if not is_spline(first) and (motion or not is_same):
        raise InputError(
            f"the gradient of '{part.name}' jumps from cell to cell. Use a grid with interpolation: smooth"
        )
    if is_same:
        return MediumChange(motion)
    if isinstance(first, Fire):
        raise InputError(f"it changes the fire of '{part.name}'. Read its temperature as a grid")
    (one, indices), (other, later) = (voxels_of(model, number) for model in models)
    if one.counts != other.counts:
        raise InputError("it changes the number of voxels")
    one, other = one.placed(early.placement), other.placed(late.placement)
    change = ((later - 1) * late.factor - (indices - 1) * early.factor) / step
    motion = _motion_of((one.edges.T, one.corner), (other.edges.T, other.corner), step)
    return MediumChange(motion, change if change.any() else None)


def voxels_of(model: SceneModel, number: int) -> tuple[Lattice, Array]:
    """Of a part that holds a grid: the voxels in its own coordinates, and their indices."""
    part = model.parts[number]
    grid = part.medium
    assert isinstance(grid, Grid)
    with model.scene.source.section(*part.key, "medium"):
        return model.site(number).sampled(grid, lambda own: grid_indices(grid, own))
