"""A scene with values for its free keys: packed, and ready to be differentiated."""

from functools import cached_property

import numpy as np

from grinrender.derivatives.changes import Change, change_between, voxels_of
from grinrender.derivatives.keys import FreeKeys
from grinrender.derivatives.models import AIR, SceneModel, model_of
from grinrender.device.device import on_device
from grinrender.errors import InputError, warn
from grinrender.formulas.differences import has_kinks
from grinrender.geometry.cells.lattice import Lattice
from grinrender.integrators.probes import Prober
from grinrender.integrators.retracing import Retracer
from grinrender.media.sampled import values_of_indices
from grinrender.packing.pack import pack_scene
from grinrender.scene.media import Grid
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

# A number is moved by this much to see what it changes, but by between these fractions of itself.
_STEP, _LEAST_FRACTION, _MOST_FRACTION = 1e-7, 1e-6, 1e-3
# If that makes the scene invalid, as for a high power of an asphere, the step shrinks by these in turn.
_SHRINKS = 1e-4 ** np.arange(7)


class SceneState:
    """With the `memo` of another state, only what differs is built again."""

    def __init__(self, keys: FreeKeys, values: dict[str, Array], memo: Memo) -> None:
        self.keys, self.values, self._memo = keys, values, memo
        self.scene = keys.scene(values)
        self.packed = pack_scene(self.scene, measuring=True, memo=memo)
        self._changes: dict[str, Change] = {}

    @cached_property
    def model(self) -> SceneModel:
        return model_of(self.scene, self._memo)

    @cached_property
    def grids(self) -> dict[str, list[int]]:
        """For each key that is all the voxels of a grid, the parts that hold them."""
        return {
            key: [i for i, part in enumerate(self.model.parts) if part.key == path[:2]]
            for key, path in self.keys.paths.items()
            if self.keys.is_grid(key)
        }

    def medium(self, key: str) -> Grid:
        grid = self.model.parts[self.grids[key][0]].medium
        assert isinstance(grid, Grid)
        return grid

    def voxels(self, key: str) -> tuple[Lattice, Array]:
        """In their object's own coordinates, with their indices."""
        return voxels_of(self.model, self.grids[key][0])

    def index_slopes(self, key: str) -> Array:
        """The derivative of each voxel's index by its value."""
        return values_of_indices(self.voxels(key)[1], self.medium(key))[1]

    def trace(
        self,
        device: str | None,
        origins: Array,
        directions: Array,
        rooms: Array | None,
        *,
        is_search: bool = False,
    ) -> Retracer:
        """`rooms` are those of the same rays' vertices in another state."""
        return on_device(
            device,
            lambda opened: Retracer(
                opened, Prober(opened, self.packed), origins, directions, rooms, is_search
            ),
        )

    def require_derivatives(self) -> None:
        for key in self.values:
            change = None if self.keys.is_grid(key) else self.change(key)
            if change and not (change.media or change.surfaces):
                raise InputError(
                    f"{key} has no derivative: it changes no index and no surface. "
                    "Name a number of a medium, a shape or a transform."
                )
            if change and change.parted:
                warn(
                    f"{key} parts the cemented faces of {change.parted}, and its derivatives hold only "
                    "where they overlap. Describe the lens as a prescription, whose faces move together."
                )
        for part, medium in self.model.media.items():
            if medium.index and has_kinks(medium.index):
                name = "the atmosphere" if part == AIR else f"'{self.model.parts[part].name}'"
                warn(
                    f"the index of {name} uses abs, min, max or clamp. If its gradient jumps there, "
                    "derivatives leave the jump out. Use smoothstep instead."
                )

    def change(self, key: str) -> Change:
        if key not in self._changes:
            self._changes[key] = self._change(key)
        return self._changes[key]

    def _change(self, key: str) -> Change:
        (before, after), step = self._beside(key)
        try:
            if len(before.parts) != len(self.model.parts):
                raise InputError("it changes which objects there are")
            return change_between(before, after, step)
        except InputError as error:
            raise InputError(f"{key} has no derivative: {error}.") from None

    def _beside(self, key: str) -> tuple[list[SceneModel], float]:
        """Two models that differ a little in the key, and by how much."""
        value = float(self.values[key])
        size = abs(value) if abs(value) > _STEP else 100 * _STEP
        for step in np.clip(_STEP, _LEAST_FRACTION * size, _MOST_FRACTION * size) * _SHRINKS:
            # At the end of a key's range, both lie on one side.
            for moves in (-1, 1), (1, 2), (-2, -1):
                pair = value + step * np.array(moves)
                try:
                    models = [model_of(self.keys.scene(self.values | {key: one}), self._memo) for one in pair]
                except InputError:
                    continue
                if pair[1] > pair[0] and not float(step) < 1e-12 * abs(value):
                    return models, float(pair[1] - pair[0])
        raise InputError(
            f"{key} has no derivative: the scene takes no value near {value:g}. Check its range."
        )
