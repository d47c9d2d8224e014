"""A whole fit: from a scene and measurements to the scene that matches them."""

from contextlib import closing
from functools import partial
from hashlib import sha256
from pathlib import Path

import numpy as np

from grinrender.analysis.request import BundleRequest
from grinrender.assets.identity import scene_digest
from grinrender.derivatives.keys import FreeKeys
from grinrender.derivatives.linearization import warn_of_doubts
from grinrender.derivatives.states import SceneState
from grinrender.errors import InputError, warn
from grinrender.fitting.backgrounds import measured_views
from grinrender.fitting.grids import GridFit
from grinrender.fitting.measurements import Measurements
from grinrender.fitting.noise import has_pattern
from grinrender.fitting.numbers import balancing_weights, fit_numbers, standard_errors
from grinrender.fitting.plot import write_fit_plot
from grinrender.fitting.problems import Evaluation, Problem, Values
from grinrender.fitting.progress import FitProgress
from grinrender.fitting.ray_tables import measured_rays
from grinrender.fitting.request import FitRequest
from grinrender.fitting.results import voxel_files, write_fitted_scene
from grinrender.fitting.spots import LensDesign, design_lens
from grinrender.support.atomic import require_writable
from grinrender.support.memo import Memo

# Kinds of residual are balanced anew, by what is left of each, this many times in all.
_BALANCINGS = 3
# A fit that leaves more than this of the residual has found nothing.
_NO_GAIN = 0.999
# Voxels that leave more than the first should leave only noise, and more than the second is suspect anyway.
_MUCH_LEFT, _MOST_LEFT = 0.2, 0.7


def plot_file(output: Path) -> Path:
    return output.with_name(f"{output.stem}_residual.png")


class Fit:
    """Making one checks all that can be checked before the work."""

    def __init__(self, keys: FreeKeys, request: FitRequest, output: Path, device: str | None) -> None:
        self._keys, self._request, self._output, self._device = keys, request, output, device
        self._start = start = SceneState(keys, keys.values, Memo())
        start.require_derivatives()
        self._limits = request.limits(start)
        self._bases = {key: request.basis(start, key, keys.revolved.get(key)) for key in start.grids}
        self.files = [output, *voxel_files(output, start).values(), plot_file(output)]
        for file in self.files:
            require_writable(file)
        self._problem = (
            None if isinstance(request.data, BundleRequest) else Problem(keys, self._measurements(), device)
        )
        if self._bases and not self._problem:
            raise InputError(
                "voxels cannot be fitted to spots. Free a profile's coefficients, or give --rays."
            )

    def _measurements(self) -> Measurements:
        data = self._request.data
        if isinstance(data, Path):
            return measured_rays(data, self._start.scene.units)
        assert isinstance(data, list)
        for key, basis in self._bases.items():
            if len(data) == 1 and basis.symmetry == "none" and min(basis.shape) > 1:
                raise InputError(
                    f"{key}: one view cannot give a field in three dimensions. Add more with --views, or "
                    "declare --symmetry axisymmetric or layered."
                )
        return measured_views(data, self._start, self._device)

    def _digest(self) -> str:
        request, wanted = self._request, self._problem and self._problem.measurements
        bases = [(one.symmetry, one.axis, sorted(one.edge)) for one in self._bases.values()]
        options = (
            list(self._keys.paths.values()),
            self._limits,
            bases,
            request.smoothing,
            request.focal_length,
        )
        digest = sha256(
            repr((scene_digest(self._start.scene, {}), options, not wanted and request.data)).encode()
        )
        for array in (wanted.origins, wanted.directions, wanted.targets) if wanted else ():
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def run(self, *, resume: bool) -> str:
        """Writes the files, and returns the report."""
        with closing(FitProgress(self._output, self._digest())) as progress:
            saved = progress.saved() if resume else None
            if self._problem is None:
                problem, before, after, lines = self._design(progress, saved)
            else:
                problem, before = self._problem, self._problem.evaluate(self._keys.values)
                _require_arrivals(before)
                after, lines = self._match(problem, before, progress, saved)
            write_fitted_scene(
                self._output,
                SceneState(self._keys, after.state.values, Memo()) if self._problem is None else after.state,
            )
            write_fit_plot(plot_file(self._output), problem.measurements, before, after)
            progress.finish()
        _warn_of_left_out(after)
        lines += [
            f"RMS residual of the {one.kind}: {after.rms(one):.4g} {one.unit}, from {before.rms(one):.4g}"
            for one in problem.measurements.kinds.values()
        ]
        return "".join(f"{line}\n" for line in lines)

    def _resumed(self, saved: Values | None) -> Values:
        return (
            dict(zip(self._keys.values, map(np.array, saved["numbers"]), strict=True))
            if saved
            else self._keys.values
        )

    def _match(
        self, problem: Problem, before: Evaluation, progress: FitProgress, saved: Values | None
    ) -> tuple[Evaluation, list[str]]:
        if self._bases:
            values = GridFit(problem, self._start, self._bases, self._limits, progress).run(
                before, saved, self._request.smoothing
            )
            after = problem.evaluate(values)
            _question_rest(problem, before, after)
            return after, self._lines(after.state, {})
        values = self._resumed(saved)
        after = problem.evaluate(values)
        for _ in range(_BALANCINGS if len(problem.measurements.kinds) > 1 else 1):
            weights = balancing_weights(after, problem)
            values = fit_numbers(
                problem,
                values,
                self._limits,
                weights,
                partial(_note, progress, problem),
            )
            after = problem.evaluate(values)
        if all(after.rms(one) > _NO_GAIN * before.rms(one) for one in problem.measurements.kinds.values()):
            problem.warn_of_no_gain(before)
        return after, self._lines(after.state, standard_errors(after, balancing_weights(after, problem)))

    def _design(
        self, progress: FitProgress, saved: Values | None
    ) -> tuple[Problem, Evaluation, Evaluation, list[str]]:
        assert isinstance(self._request.data, BundleRequest)
        design = LensDesign(self._keys, self._request.data, self._request.focal_length, self._device)
        values, first, last = design_lens(
            design, self._resumed(saved), self._limits, partial(_note, progress)
        )
        problem = design.problem(values, last, last.focal_length)
        before, after = problem.evaluate(self._keys.values), problem.evaluate(values)
        lines, units = self._lines(after.state, {}), after.state.scene.units
        if not last.afocal:
            lines.append(f"focal length: {last.focal_length:.6g} {units}, from {first.focal_length:.6g}")
        return problem, before, after, lines

    def _lines(self, state: SceneState, errors: dict[str, float]) -> list[str]:
        lines = []
        for key, value in state.values.items():
            if key in state.grids:
                counts, quantity = "x".join(map(str, value.shape)), state.medium(key).values
                lines.append(
                    f"{key}: {counts} voxels of {quantity}, from {value.min():.9g} to {value.max():.9g}"
                )
                continue
            spread = f" ± {errors[key]:.2g}" if key in errors else ""
            is_bounded = bool(np.isclose(value, np.array(self._limits[key]), rtol=1e-6, atol=0).any())
            lines.append(
                f"{key}: {value:.8g}{spread}, from {self._keys.values[key]:.8g}"
                + ", at its bound" * is_bounded
            )
        return lines


def _note(progress: FitProgress, problem: Problem, values: Values, found: Evaluation) -> None:
    progress.tick()
    progress.save(problem.describe(found), {"numbers": list(values.values())})


def _require_arrivals(found: Evaluation) -> None:
    if found.is_lost.mean() > 0.5:
        raise InputError(
            "in the scene as it starts, most rays are lost or end on another object. Trace a few to see."
        )


def _question_rest(problem: Problem, before: Evaluation, after: Evaluation) -> None:
    for group in problem.measurements.groups:
        left = after.rms(group) / (before.rms(group) or 1)
        if left < _MUCH_LEFT or after.rms(group) < 10 * group.rounding:
            continue
        # Rays in no order have no neighbours to show a pattern.
        is_wrong = has_pattern(group, after.residuals)
        if is_wrong or (group.places is None and left > _MOST_LEFT):
            verdict = "and it is not noise, so" if is_wrong else "and unless that is noise"
            warn(
                f"{left:.0%} of the {group.kind}'s residual is left, {verdict} the field is likely wrong. "
                "Check the cameras or the rays, the bounds, the edge and the symmetry, or start nearer."
            )
            return


def _warn_of_left_out(after: Evaluation) -> None:
    if lost := int(after.lost_rays.sum()):
        warn(f"{lost:,} of {len(after.lost_rays):,} rays are lost or go astray, and are left out.")
    warn_of_doubts(after.is_doubtful, "the fit may have stopped short")
