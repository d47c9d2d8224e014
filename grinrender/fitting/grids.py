"""Fitting the voxels of grids, from coarse to fine.

Each round traces the rays and takes one smoothed step. The smoothing is eased for as long as that foretells
the measurements which are held out any better, so the noise sets it. A last round uses them all.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from grinrender.derivatives.states import SceneState
from grinrender.errors import InputError, warn
from grinrender.fitting.bases import Basis, resized
from grinrender.fitting.noise import Validation, rms
from grinrender.fitting.problems import Evaluation, Limits, Problem, Values
from grinrender.fitting.progress import FitProgress
from grinrender.fitting.steps import Curvature, smoothed_step
from grinrender.media.sampled import values_of_indices

# Grids are halved until they are at most this wide. A coarse one gets so many rays for each voxel of a face.
_COARSEST, _RAYS_FOR_VOXEL = 24, 100
# The strength of the smoothing: on coarse grids, at first on the last one, and at least.
_COARSE_STRENGTH, _FIRST_STRENGTH, _LEAST_STRENGTH, _EASING = 1, 0.3, 1e-3, 3
# With more voxels than this for each measurement, it is weaker in proportion.
_VOXELS_FOR_MEASUREMENT = 2
# Gains in the logarithm of the error, and moves as fractions of the fields. With more than either large one,
# a round is repeated as it is. With less than either least one, there is nothing more to find.
_LARGE_GAIN, _LEAST_GAIN, _LARGE_MOVE, _LEAST_MOVE = 0.05, 1e-3, 0.03, 1e-3
# A whole fit that gains less than this has found nothing.
_NO_GAIN = 5e-3
_SETTLING_ROUNDS, _MOST_ROUNDS, _MOST_HALVINGS = 3, 24, 4
# The voxels that straight rays cross in one round, and what a curved ray costs more.
_WORK, _CURVED_COST = 1e8, 4
# The iterations of a round, however much or little work that is.
_LEAST_ITERATIONS, _MOST_ITERATIONS = 15, 40
# With a smaller range of index than this, rays are taken to be straight within a round.
_FAINT_RANGE = 1e-3
_LEAST_INDEX, _LEAST_GAS = 0.05, 1 + 1e-7
# For a trial blob: the strength and the iterations, and the error beyond which the rays are too few.
_TRIAL, _UNDECIDED = (0.1, 25), 0.3


@dataclass(frozen=True)
class Stage:
    """All that a checkpoint needs."""

    values: Values
    """For a grid, the numbers of its basis on this level, which are the change of its indices."""
    level: int
    """How many times the grids have been halved."""
    strength: float
    rounds: int = 0
    is_eased: bool = False
    """The next round tries a weaker smoothing than the last."""


_COUNTERS = [one.name for one in fields(Stage)[1:]]


class GridFit:
    def __init__(
        self,
        problem: Problem,
        start: SceneState,
        bases: dict[str, Basis],
        limits: dict[str, Limits],
        progress: FitProgress,
    ) -> None:
        """The `limits` of a grid are on its indices."""
        self._problem, self._start, self._bases, self._progress = problem, start, bases, progress
        self._limits, self._widest = limits, max(max(one.lattice.counts) for one in bases.values())
        self._levels = max(int(np.ceil(np.log2(self._widest / _COARSEST))), 0)

    def run(self, before: Evaluation, saved: dict[str, Any] | None, strength: float | None) -> Values:
        """The best values. With a `strength`, the smoothing is not chosen."""
        keys = list(self._start.values)
        if saved:
            values = {key: saved[f"value{i}"] for i, key in enumerate(keys)}
            stage = Stage(values, *(saved[name].item() for name in _COUNTERS))
        else:
            stage = Stage(
                self._start.values | {key: np.zeros(()) for key in self._bases}, self._levels + 1, 0
            )
        self._on_level(self._levels).question_coverage()
        while True:
            if stage.level <= self._levels:
                level = self._on_level(stage.level)
                stage, found = self._converged(level, stage, is_free=strength is None and stage.level == 0)
                if stage.level == 0:
                    if level.validation.score(found) > level.validation.score(before) - _NO_GAIN:
                        self._problem.warn_of_no_gain(before)
                    return level.scene_values(level.improved(stage, found, with_all=True)[0], is_final=True)
            finer = self._on_level(stage.level - 1)
            first = strength or (_COARSE_STRENGTH if stage.level > 1 else _FIRST_STRENGTH)
            stage = Stage(finer.adopted(stage.values), stage.level - 1, first)

    def _on_level(self, level: int) -> "_Level":
        problem, bases = self._problem, {}
        for key, basis in self._bases.items():
            counts = tuple(
                min(count, max(-(-count // 2**level), _COARSEST // 3)) for count in basis.lattice.counts
            )
            bases[key] = basis.with_counts(counts)
        if level:
            rays = _RAYS_FOR_VOXEL * (self._widest >> level) ** 2
            problem = Problem(problem.keys, problem.measurements.thinned(rays), problem.device)
        return _Level(problem, self._start, bases, self._limits, self._progress)

    def _converged(self, level: "_Level", stage: Stage, *, is_free: bool) -> tuple[Stage, Evaluation]:
        """`is_free` lets the smoothing be eased."""
        found = level.evaluate(stage.values)
        while stage.rounds < _MOST_ROUNDS:
            self._save(level, stage, found)
            values, better = level.improved(stage, found, with_all=False)
            gain, move = (
                level.validation.score(found) - level.validation.score(better),
                level.move(stage.values, values),
            )
            if stage.is_eased and gain < _LEAST_GAIN:
                return replace(stage, strength=stage.strength * _EASING), found
            # What no ray sees goes on settling without any gain, so each of these rounds is kept.
            stage, found = replace(stage, values=values, rounds=stage.rounds + 1, is_eased=False), better
            if move < (_LARGE_MOVE if stage.level else _LEAST_MOVE):
                break
            if gain < _LARGE_GAIN and (stage.level or move < _LARGE_MOVE or stage.rounds >= _SETTLING_ROUNDS):
                if not is_free or stage.strength < _EASING * _LEAST_STRENGTH:
                    break
                stage = replace(stage, strength=stage.strength / _EASING, is_eased=True)
        return stage, found

    def _save(self, level: "_Level", stage: Stage, found: Evaluation) -> None:
        counts = "x".join(map(str, next(iter(level.bases.values())).lattice.counts))
        state = {f"value{i}": value for i, value in enumerate(stage.values.values())}
        message = f"{counts} voxels, smoothing {stage.strength:.2g}, {level.problem.describe(found)}"
        self._progress.save(message, state | {name: getattr(stage, name) for name in _COUNTERS})


class _Level:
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

    def improved(self, stage: Stage, found: Evaluation, *, with_all: bool) -> tuple[Values, Evaluation]:
        """A step that makes the fit much worse is shortened, as a strong field may need."""
        now, has_begun = stage.values, all(stage.values[key].any() for key in self.bases)
        weights = self.validation.weights(found, with_all=with_all, by_patch=has_begun)
        # Many more voxels than measurements would outvote them.
        share = _VOXELS_FOR_MEASUREMENT * len(weights) / sum(now[key].size for key in self.bases)
        curvature = Curvature(found, self.bases, weights)
        values = smoothed_step(
            curvature,
            found.residuals,
            now,
            self._limits_of_numbers(),
            stage.strength * min(share, 1),
            self._iterations(now),
            self._progress.tick,
        )
        for _ in range(_MOST_HALVINGS):
            try:
                better = self.evaluate(values)
                if self.validation.score(better) < self.validation.score(found) + _LARGE_GAIN:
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
                remedy = "Add views from other directions" + ", or declare a --symmetry" * (
                    basis.symmetry == "none"
                )
                warn(
                    f"the data cannot decide {key}: these rays would get even a smooth blob in its middle "
                    f"wrong by {min(error, 1):.0%}. {remedy}, and keep some --edge."
                )
