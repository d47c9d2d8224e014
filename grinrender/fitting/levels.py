"""The grids of a fit at one resolution: tracing through them, and improving them by one round."""

import numpy as np

from grinrender.derivatives.states import SceneState
from grinrender.errors import InputError, warn
from grinrender.fitting.bases import Basis, resized
from grinrender.fitting.noise import Validation, rms
from grinrender.fitting.problems import Evaluation, Limits, Problem, Values
from grinrender.fitting.progress import FitProgress
from grinrender.fitting.steps import Curvature, smoothed_step
from grinrender.media.sampled import values_of_indices

# With more voxels than this for each measurement, it is weaker in proportion.
_VOXELS_FOR_MEASUREMENT = 2
# A step is halved, up to so many times, if it adds more than this to the logarithm of the error.
_MOST_HALVINGS, _MOST_LOSS = 4, 0.05
# The voxels that straight rays cross in one round, and what a curved ray costs more.
_WORK, _CURVED_COST = 1e8, 4
# The iterations of a round, however much or little work that is.
_LEAST_ITERATIONS, _MOST_ITERATIONS = 15, 40
# With a smaller range of index than this, rays are taken to be straight within a round.
_FAINT_RANGE = 1e-3
_LEAST_INDEX, _LEAST_GAS = 0.05, 1 + 1e-7
# For a trial blob: the strength and the iterations, and the error beyond which the rays are too few.
_TRIAL, _UNDECIDED = (0.1, 25), 0.3


class Level:
    def __init__(
        self,
        problem: Problem,
        start: SceneState,
        bases: dict[str, Basis],
        limits: dict[str, Limits],
        progress: FitProgress,
    ) -> None:
        self.problem, self.bases, self.validation = problem, bases, Validation(problem.measurements)
        self._start, self._limits, self._progress = start, limits, progress
        self._indices = {
            key: resized(start.voxels(key)[1], basis.lattice.counts) for key, basis in bases.items()
        }

    def adopted(self, values: Values) -> Values:
        """From a coarser level."""
        return values | {
            key: resized(values[key], basis.shape) * basis.is_free
            if values[key].ndim
            else np.zeros(basis.shape)
            for key, basis in self.bases.items()
        }

    def move(self, before: Values, after: Values) -> float:
        """The largest of any field, as a fraction of that."""
        return max(rms(after[key] - before[key]) / (rms(after[key]) or 1) for key in self.bases)

    def _voxels(self, values: Values) -> Values:
        return {key: self._indices[key] + basis.expanded(values[key]) for key, basis in self.bases.items()}

    def scene_values(self, values: Values, *, is_final: bool = False) -> Values:
        """Until the end, voxels may lie a little beyond their bounds."""
        found = {
            key: np.clip(value, *self._limits[key]) for key, value in values.items() if key not in self.bases
        }
        for key, indices in self._voxels(values).items():
            grid = self._start.medium(key)
            indices = np.maximum(
                indices, _LEAST_GAS if grid.values in ("kelvin", "temperature") else _LEAST_INDEX
            )
            found[key] = values_of_indices(
                np.clip(indices, *self._limits[key]) if is_final else indices, grid
            )[0]
        return {key: found[key] for key in values}

    def evaluate(self, values: Values) -> Evaluation:
        return self.problem.evaluate(
            self.scene_values(values), "straight" if self._is_faint(values) else "coarse"
        )

    def _is_faint(self, values: Values) -> bool:
        return all(np.ptp(indices) < _FAINT_RANGE for indices in self._voxels(values).values())

    def _iterations(self, values: Values) -> int:
        widest = max(max(basis.lattice.counts) for basis in self.bases.values())
        work = (
            len(self.problem.measurements.origins)
            * max(widest, 32)
            * (1 if self._is_faint(values) else _CURVED_COST)
        )
        work += 4 * sum(one.size for one in self._indices.values())
        return int(np.clip(_WORK / work, _LEAST_ITERATIONS, _MOST_ITERATIONS))

    def _limits_of_numbers(self) -> dict[str, Limits]:
        limits = dict(self._limits)
        for key, basis in self.bases.items():
            indices = self._indices[key]
            if basis.symmetry != "none":
                indices = indices.mean() + basis.reduced(indices - indices.mean()) / basis.reduced(
                    np.ones(indices.shape)
                )
            limits[key] = Limits(*(one - indices if np.isfinite(one) else one for one in limits[key]))
        return limits

    def improved(
        self, now: Values, strength: float, found: Evaluation, *, with_all: bool
    ) -> tuple[Values, Evaluation]:
        """A step that makes the fit much worse is shortened, as a strong field may need."""
        # In a strong field, a patch that fits badly may only be one whose rays have yet to find their way.
        by_patch = self._is_faint(now) and all(now[key].any() for key in self.bases)
        weights = self.validation.weights(found, with_all=with_all, by_patch=by_patch)
        # Many more voxels than measurements would outvote them.
        share = _VOXELS_FOR_MEASUREMENT * len(weights) / sum(now[key].size for key in self.bases)
        curvature = Curvature(found, self.bases, weights)
        values = smoothed_step(
            curvature,
            found.residuals,
            now,
            self._limits_of_numbers(),
            strength * min(share, 1),
            self._iterations(now),
            self._progress.tick,
        )
        for _ in range(_MOST_HALVINGS):
            try:
                better = self.evaluate(values)
                if self.validation.score(better) < self.validation.score(found) + _MOST_LOSS:
                    return values, better
            except InputError:
                pass
            values = {key: (value + now[key]) / 2 for key, value in values.items()}
        return now, found

    def question_coverage(self) -> None:
        """Warns unless the same rays would find a smooth blob in the middle of each grid, without noise."""
        still = self.adopted(self._start.values | {key: np.zeros(()) for key in self.bases})
        found = self.evaluate(still)
        weights = self.validation.weights(found, with_all=True)
        for key, basis in self.bases.items():
            blob, nothing = basis.blob(), {key: np.zeros(basis.shape)}
            curvature = Curvature(found, {key: basis}, weights, with_numbers=False)
            residuals = -curvature.residuals_of({key: blob})
            regained = smoothed_step(
                curvature, residuals, nothing, {key: Limits()}, *_TRIAL, self._progress.tick
            )
            error = float(np.linalg.norm(regained[key] - blob) / np.linalg.norm(blob))
            if error > _UNDECIDED:
                symmetry = ", or declare a --symmetry" if basis.symmetry == "none" else ""
                warn(
                    f"the data cannot decide {key}: these rays would get even a smooth blob in its middle "
                    f"wrong by {min(error, 1):.0%}. "
                    f"Keep some --edge, and add views from other directions{symmetry}."
                )
