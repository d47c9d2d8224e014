"""A scene whose numbers can be changed, and the derivatives of the rays that are traced in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from grinrender.assets.rays import checked_rays
from grinrender.derivatives.keys import FreeKeys
from grinrender.derivatives.linearization import Linearization, warn_of_doubts
from grinrender.derivatives.states import SceneState
from grinrender.errors import InputError, suggest
from grinrender.integrators.probes import RayEnds
from grinrender.scene.clip import Clip
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo


@dataclass(frozen=True)
class RayDerivatives:
    """Of each ray's end. They are NaN for a ray that has none."""

    position: Array
    direction: Array
    optical_length: Array
    path_difference: Array


@dataclass(frozen=True)
class DifferentiableEnds(RayEnds):
    """Ends that know their derivatives, at the values that their scene had when they were traced."""

    _state: SceneState = field(kw_only=True, repr=False)
    _linear: Linearization = field(kw_only=True, repr=False)

    def derivative(self, key: str, change: ArrayLike | None = None) -> RayDerivatives:
        """By one free key. For the voxels of a grid, it is along a `change` of them, of the same shape."""
        state = self._state
        _require_free(key, state.values)
        if (change is None) == (key in state.grids):
            raise InputError(f"{key}: give a change for all the voxels of a grid, and none for a number.")
        voxels = (
            None
            if change is None
            else _shaped(key, change, state.values[key].shape) * state.index_slopes(key)
        )
        values, is_doubtful = self._linear.tangent(key, voxels)
        warn_of_doubts(is_doubtful, "they are given as NaN")
        is_unknown = self._linear.is_unknown | (is_doubtful | (self.status == "limit"))[:, None]
        values = np.where(is_unknown, np.nan, values.astype(float))
        return RayDerivatives(values[:, :3], values[:, 3:6], values[:, 6], values[:, 7])

    def gradient(
        self,
        *,
        position: ArrayLike = 0,
        direction: ArrayLike = 0,
        optical_length: ArrayLike = 0,
        path_difference: ArrayLike = 0,
    ) -> Array:
        """Of a loss by the scene's `values`, from that loss's derivatives by these arrays of the ends."""
        state, count = self._state, len(self.status)
        vectors = {"position": position, "direction": direction}
        numbers = {"optical_length": optical_length, "path_difference": path_difference}
        weights = [_shaped(name, one, (count, 3)) for name, one in vectors.items()]
        weights += [_shaped(name, one, (count,)) for name, one in numbers.items()]
        found, is_doubtful = self._linear.adjoint(list(state.values), rows := np.column_stack(weights))
        if is_doubtful.any():
            warn_of_doubts(is_doubtful, "the gradient leaves them out")
            found, _ = self._linear.adjoint(list(state.values), rows * ~is_doubtful[:, None])
        each = [one * state.index_slopes(key) if key in state.grids else one for key, one in found.items()]
        return np.concatenate([np.ravel(one) for one in each])


class PreparedScene:
    """A scene with some keys free. `grinrender.prepare` makes one."""

    def __init__(self, clip: Clip, frame: int, keys: Sequence[str], device: str | None = None) -> None:
        self._memo, self._device = Memo(), device
        self._rooms: Array | None = None
        self._keys = FreeKeys(clip, frame, keys, self._memo)
        self._state = SceneState(self._keys, self._keys.values, self._memo)
        self._state.require_derivatives()

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self._state.values)

    @property
    def scene(self) -> Scene:
        """As it is now, to render or to analyze."""
        return self._state.scene

    @property
    def values(self) -> Array:
        """Those of all the keys in their order, as one flat array."""
        return np.concatenate([np.ravel(one) for one in self._state.values.values()])

    @values.setter
    def values(self, values: ArrayLike) -> None:
        old = self._state.values
        ends = np.cumsum([one.size for one in old.values()])
        pieces = np.split(_shaped("values", values, (int(ends[-1]),)), ends[:-1])
        self._change({key: piece.reshape(old[key].shape) for key, piece in zip(old, pieces, strict=True)})

    def __getitem__(self, key: str) -> Array:
        _require_free(key, self._state.values)
        return self._state.values[key].copy()

    def __setitem__(self, key: str, value: ArrayLike) -> None:
        self._change({key: _shaped(key, value, self[key].shape)})

    def trace(
        self, origins: ArrayLike, directions: ArrayLike, values: ArrayLike | None = None
    ) -> DifferentiableEnds:
        """As `grinrender.trace`, after setting the `values` if they are given."""
        if values is not None:
            self.values = values
        retracer = self._state.trace(self._device, *checked_rays(origins, directions), self._rooms)
        self._rooms = retracer.vertices.rooms
        return DifferentiableEnds(
            **vars(retracer.ends), _state=self._state, _linear=Linearization(self._state, retracer)
        )

    def _change(self, values: dict[str, Array]) -> None:
        old = self._state.values
        if not all(np.array_equal(value, old[key]) for key, value in values.items()):
            self._state = SceneState(
                self._keys, old | {key: np.array(one) for key, one in values.items()}, self._memo
            )


def _require_free(key: str, values: dict[str, Array]) -> None:
    if key not in values:
        raise InputError(f"{key} is not one of the free keys. {suggest(str(key), values)}")


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        array = np.broadcast_to(np.asarray(values, float), shape)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected numbers that fit the shape {shape}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name}: expected finite numbers, but found NaN or infinity.")
    return array
