"""The derivatives of rays that have been traced through one state of a scene."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from grinrender.derivatives.changes import Change, MediumChange
from grinrender.derivatives.records import GridSteps, Packer
from grinrender.derivatives.states import SceneState
from grinrender.errors import warn
from grinrender.geometry.earth.planet import heights_of
from grinrender.integrators.probes import RayEnds
from grinrender.integrators.retracing import Retracer
from grinrender.layout.derivatives import MOST_CHANGES
from grinrender.support.arrays import Array

OUTPUTS = ("x", "y", "z", "dx", "dy", "dz", "optical_length", "path_difference")
"""The columns of the arrays here, which have a row for each ray."""


# A height that is more than rounding, and a turn by the air that is none to speak of.
_AIR_MARGIN, _LEAST_TURN = 0.01, 1e-5


class Result(NamedTuple):
    values: Array
    is_doubtful: Array
    """For each ray: whether its way back has left the way that it was traced."""


class Linearization:
    """The voxels of a grid count by their indices here, whatever its `values` are."""

    def __init__(self, state: SceneState, retracer: Retracer, steps: GridSteps = "fine") -> None:
        self._state, self._retracer = state, retracer
        self._packer = Packer(
            state.model, state.packed, {part: steps for parts in state.grids.values() for part in parts}
        )
        self.is_unknown = _unknown_in_air(state, retracer.ends)
        """For each of the OUTPUTS of each ray. Those count as 0 here."""

    def tangent(self, key: str, voxels: Array | None = None) -> Result:
        """By one number, or along one change of a grid's voxels."""
        change = self._state.change(key) if voxels is None else self._of_voxels(key, voxels)
        rays = self._retracer.tangents(self._packer.pack([change]))
        return Result(
            np.where(self.is_unknown, 0, rays["values"]), (rays["is_doubtful"] > 0) | self._is_astray
        )

    def adjoint(self, keys: list[str], weights: Array) -> tuple[Mapping[str, Array], Array]:
        """The gradient by each key of the sum of the weighted outputs, and which rays are doubtful."""
        state, found, is_doubtful = self._state, {}, self._is_astray
        # The kernel has 32 bits, whose range the weights may not suit.
        weights = np.where(self.is_unknown, 0, weights) if self.is_unknown.any() else weights
        size = float(np.abs(weights).max(initial=0)) or 1.0
        weights = (weights / size).astype(np.float32)
        for first in range(0, len(keys), MOST_CHANGES):
            some = keys[first : first + MOST_CHANGES]
            changes = [
                self._of_voxels(key, np.zeros(0)) if key in state.grids else state.change(key) for key in some
            ]
            rays, sums = self._retracer.adjoints(
                self._packer.pack(changes), weights, self._largest_term(weights)
            )
            is_doubtful |= rays["is_doubtful"] > 0
            for key, own in zip(some, rays["values"].T, strict=False):
                if key in state.grids:
                    part = state.grids[key][0]
                    gradient, sums = self._packer.voxel_gradient(part, sums)
                    found[key] = gradient * (size * state.model.media[part].factor)
                else:
                    found[key] = size * np.nansum(own, dtype=float)
        return found, is_doubtful

    @property
    def _is_astray(self) -> Array:
        return self.is_unknown[:, OUTPUTS.index("dx")].copy()

    def _of_voxels(self, key: str, voxels: Array) -> Change:
        media = self._state.model.media
        return Change(
            {part: MediumChange(index=voxels * media[part].factor) for part in self._state.grids[key]}
        )

    def _largest_term(self, weights: Array) -> float:
        """A guess for the voxels' sums, as if the rays were straight."""
        most, length = (
            np.abs(weights).max(axis=0, initial=0),
            float(self._retracer.ends.length.max(initial=0)),
        )
        return float(most[:3].max() * length + most[3:6].max() + most[6:].max() * length / 100) or 1.0


def _unknown_in_air(state: SceneState, ends: RayEnds) -> Array:
    """Where a ray leaves graded air is arbitrary. If the gradient stops short there, nothing is known."""
    is_unknown, profile = np.zeros((len(ends.status), len(OUTPUTS)), bool), state.model.profile
    if profile and state.packed.has_graded_air:
        heights, is_out = heights_of(state.scene.curvature, ends.position), ends.status == "escaped"
        is_unknown[np.ix_(is_out, [not name.startswith("d") for name in OUTPUTS])] = True
        is_out |= (heights < profile.bottom - _AIR_MARGIN) | (heights > profile.top + _AIR_MARGIN)
        nearest = np.clip(heights, profile.bottom, profile.top)
        rises = profile.index(nearest + _AIR_MARGIN) - profile.index(nearest - _AIR_MARGIN)
        is_unknown[is_out & (np.abs(rises) * ends.length > _LEAST_TURN * _AIR_MARGIN)] = True
    return is_unknown


def warn_of_doubts(is_doubtful: Array, outcome: str) -> None:
    if is_doubtful.any():
        warn(
            f"{is_doubtful.sum():,} of {len(is_doubtful):,} rays could not be retraced for their "
            f"derivatives, and {outcome}. There are none through cells, waves, normal maps or tables of "
            "air, or past the bottom or the top of an atmosphere."
        )
