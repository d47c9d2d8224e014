"""A scene's free keys against measurements: the residuals, and their derivatives."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from grinrender.derivatives.keys import FreeKeys
from grinrender.derivatives.linearization import OUTPUTS, Linearization
from grinrender.derivatives.records import GridSteps
from grinrender.derivatives.states import SceneState
from grinrender.errors import warn
from grinrender.fitting.measurements import Group, Measurements
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

Values = dict[str, Array]


class Limits(NamedTuple):
    low: Array | float = -np.inf
    high: Array | float = np.inf


class Problem:
    def __init__(self, keys: FreeKeys, measurements: Measurements, device: str | None) -> None:
        self.keys, self.measurements, self.device = keys, measurements, device
        colors = [keys.with_setting("render.wavelength", one) for one in measurements.wavelengths] or [keys]
        self._colors = [(one, Memo()) for one in colors]
        self._rooms: Array | None = None

    def evaluate(self, values: Values, steps: GridSteps = "fine") -> "Evaluation":
        """Raises InputError for values that the scene does not take."""
        wanted, linear, outputs, lost = self.measurements, [], [], []
        states = [SceneState(keys, values, memo) for keys, memo in self._colors]
        for state in states:
            retracer = state.trace(
                self.device, wanted.origins, wanted.directions, self._rooms, is_search=True
            )
            self._rooms, ends = retracer.vertices.rooms, retracer.ends
            linear.append(Linearization(state, retracer, steps))
            outputs.append(
                np.column_stack([ends.position, ends.direction, ends.optical_length, ends.path_difference])
            )
            lost.append(ends.status == "limit" if wanted.objects is None else ends.object != wanted.objects)
        return Evaluation(wanted, states[0], linear, np.vstack(outputs), np.concatenate(lost))

    def warn_of_no_gain(self, start: "Evaluation") -> None:
        """Unless the start was as good as rounding allows."""
        if any(start.rms(one) > 10 * one.rounding for one in self.measurements.kinds.values()):
            warn(
                "the fit is no better than its start. Unless that was the best already, the data show only "
                "noise, or the free keys cannot explain them."
            )

    def describe(self, found: "Evaluation") -> str:
        each = (f"{one.kind} {found.rms(one):.3g} {one.unit}" for one in self.measurements.kinds.values())
        return f"residual: {', '.join(each)}"


class Evaluation:
    """A residual that needs a lost ray is 0 here, and so are its derivatives."""

    def __init__(
        self,
        wanted: Measurements,
        state: SceneState,
        linear: list[Linearization],
        outputs: Array,
        lost: Array,
    ) -> None:
        self.state, self.lost_rays, self._linear, self._matrix = state, lost, linear, wanted.matrix
        self.is_lost = np.zeros(len(wanted.targets), bool)
        if lost.any():
            self.is_lost = abs(wanted.matrix) @ np.repeat(lost, len(OUTPUTS)) > 0
        self.is_doubtful = np.zeros(len(wanted.origins), bool)
        self.residuals = np.where(
            self.is_lost, 0, wanted.matrix @ np.nan_to_num(outputs).ravel() - wanted.targets
        )

    def rms(self, group: Group) -> float:
        """Of the lengths of its residual vectors."""
        return float(np.sqrt(np.sum(self.residuals[group.rows] ** 2) / len(group.rows)))

    @cached_property
    def _transposed(self) -> Any:
        return self._matrix.T.tocsr()

    def tangent(self, key: str, voxels: Array | None = None) -> Array:
        """Of the residuals, by one number or along a change of a grid's indices."""
        found = [one.tangent(key, voxels) for one in self._linear]
        self.is_doubtful |= np.any([one.is_doubtful for one in found], axis=0)
        changes = np.concatenate([one.values.ravel() for one in found])
        changes[~np.isfinite(changes)] = 0
        return np.where(self.is_lost, 0, self._matrix @ changes)

    def adjoint(self, keys: list[str], weights: Array) -> Values:
        """The gradient of the weighted sum of the residuals."""
        each = (self._transposed @ np.where(self.is_lost, 0, weights)).reshape(
            len(self._linear), -1, len(OUTPUTS)
        )
        found = [one.adjoint(keys, own)[0] for one, own in zip(self._linear, each, strict=True)]
        return {key: np.sum([one[key] for one in found], axis=0) for key in keys}
