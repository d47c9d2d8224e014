"""Fitting the voxels of grids, from coarse to fine.

Each round traces the rays and takes one smoothed step. The smoothing is eased for as long as that foretells
the measurements which are held out any better, so the noise sets it. A last round uses them all.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from grinrender.derivatives.states import SceneState
from grinrender.fitting.bases import Basis
from grinrender.fitting.levels import Level
from grinrender.fitting.problems import Evaluation, Limits, Problem, Values
from grinrender.fitting.progress import FitProgress

# Grids are halved until they are at most this wide. A coarse one gets so many rays for each voxel of a face.
_COARSEST, _RAYS_FOR_VOXEL = 24, 100
# The strength of the smoothing: on coarse grids, at first on the last one, and at least.
_COARSE_STRENGTH, _FIRST_STRENGTH, _LEAST_STRENGTH, _EASING = 1, 0.3, 1e-3, 3
# Gains in the logarithm of the error, and moves as fractions of the fields. With more than either large one,
# a round is repeated as it is. With less than either least one, there is nothing more to find.
_LARGE_GAIN, _LEAST_GAIN, _LARGE_MOVE, _LEAST_MOVE = 0.05, 1e-3, 0.03, 1e-3
# A whole fit that gains less than this has found nothing.
_NO_GAIN = 5e-3
# On one grid: the rounds after which the smoothing is eased even if the fields still move, and the most.
_SETTLING_ROUNDS, _MOST_ROUNDS = 3, 24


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
                    values, _ = level.improved(stage.values, stage.strength, found, with_all=True)
                    return level.scene_values(values, is_final=True)
            finer = self._on_level(stage.level - 1)
            first = strength or (_COARSE_STRENGTH if stage.level > 1 else _FIRST_STRENGTH)
            stage = Stage(finer.adopted(stage.values), stage.level - 1, first)

    def _on_level(self, level: int) -> Level:
        problem, bases = self._problem, {}
        for key, basis in self._bases.items():
            counts = tuple(
                min(count, max(-(-count // 2**level), _COARSEST // 3)) for count in basis.lattice.counts
            )
            bases[key] = basis.with_counts(counts)
        if level:
            rays = _RAYS_FOR_VOXEL * (self._widest >> level) ** 2
            problem = Problem(problem.keys, problem.measurements.thinned(rays), problem.device)
        return Level(problem, self._start, bases, self._limits, self._progress)

    def _converged(self, level: Level, stage: Stage, *, is_free: bool) -> tuple[Stage, Evaluation]:
        """`is_free` lets the smoothing be eased."""
        found = level.evaluate(stage.values)
        while stage.rounds < _MOST_ROUNDS:
            self._save(level, stage, found)
            values, better = level.improved(stage.values, stage.strength, found, with_all=False)
            gain = level.validation.score(found) - level.validation.score(better)
            move = level.move(stage.values, values)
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

    def _save(self, level: Level, stage: Stage, found: Evaluation) -> None:
        counts = "x".join(map(str, next(iter(level.bases.values())).lattice.counts))
        state = {f"value{i}": value for i, value in enumerate(stage.values.values())}
        message = f"{counts} voxels, smoothing {stage.strength:.2g}, {level.problem.describe(found)}"
        self._progress.save(message, state | {name: getattr(stage, name) for name in _COUNTERS})
