"""Designing a lens: making its spots small, while its focal length is held."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from grinrender.analysis.figures import LensReport
from grinrender.analysis.request import BundleRequest, analyze_lens
from grinrender.derivatives.keys import FreeKeys
from grinrender.derivatives.linearization import OUTPUTS
from grinrender.derivatives.states import SceneState
from grinrender.errors import InputError, warn
from grinrender.fitting.measurements import Group, Measurements
from grinrender.fitting.numbers import fit_numbers
from grinrender.fitting.problems import Evaluation, Limits, Problem, Values
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

RAYS_IN_BUNDLE = 200
# The pupil moves as the lens changes, so the rays are aimed again, until that gains less than this.
_MOST_AIMINGS, _LEAST_GAIN = 6, 0.01
# The relative error of the focal length that counts as much as all the spots, and one that is let stand.
_FOCAL_WEIGHT, _FOCAL_TOLERANCE = 2e-3, 2e-5
# Of the pupil's radius: the rays from which the focal length is extrapolated.
_HEIGHTS = np.outer([-1, 1], np.linspace(0.05, 0.7, 24)).ravel()


@dataclass(frozen=True)
class LensDesign:
    keys: FreeKeys
    request: BundleRequest
    focal_length: float | None
    """The default is that at the start."""
    device: str | None

    def report(self, values: Values) -> LensReport:
        return analyze_lens(self.keys.scene(values), self.request, self.device)[0]

    def problem(self, values: Values, report: LensReport, focal_length: float) -> Problem:
        """With rays that are aimed for those values. Its last residual may be the focal length's."""
        keys, lens = self.keys, self.keys.scene(values).lone_lens
        if "prescription" in keys.document({}).data:
            # A stop would clip the rays as soon as the pupil moved.
            keys = keys.with_setting("prescription.apertures", False)
        state = SceneState(keys, values, Memo())
        return Problem(
            keys,
            _measurements(state, report, lens.wavelengths if lens else (), focal_length, self.device),
            self.device,
        )


def design_lens(
    design: LensDesign,
    values: Values,
    limits: dict[str, Limits],
    note: Callable[[Problem, Values, Evaluation], object],
) -> tuple[Values, LensReport, LensReport]:
    """The best values, and the reports before and after."""
    before = design.report(design.keys.values)
    if not (before.image_object or before.afocal):
        raise InputError("the lens has no image surface for spots to lie on. Give its last row a thickness.")
    if before.afocal and design.focal_length:
        raise InputError("--focal-length: this lens is afocal. Start from one that focuses.")
    focal_length = design.focal_length or before.focal_length
    if not design.keys.scene(values).lone_lens:
        design = replace(design, request=replace(design.request, pupil=before.pupil_diameter))
    report, size = design.report(values), math.inf
    for _ in range(_MOST_AIMINGS):
        problem = design.problem(values, report, focal_length)
        spots = np.concatenate([group.rows.ravel() for group in problem.measurements.groups])
        earlier, size = size, float(np.linalg.norm(problem.evaluate(values).residuals[spots]))
        is_held = report.afocal or abs(report.focal_length / focal_length - 1) < _FOCAL_TOLERANCE
        if is_held and size > (1 - _LEAST_GAIN) * earlier:
            break
        weights = np.full(len(problem.measurements.targets), size / _FOCAL_WEIGHT)
        weights[spots] = 1
        values = fit_numbers(problem, values, limits, weights, partial(note, problem))
        report = design.report(values)
    if not report.afocal and abs(report.focal_length / focal_length - 1) > 50 * _FOCAL_TOLERANCE:
        warn(f"the focal length is {report.focal_length:.6g}, and not {focal_length:.6g}. Free a radius too.")
    return values, before, report


def _measurements(
    state: SceneState,
    report: LensReport,
    wavelengths: tuple[float, ...],
    focal_length: float,
    device: str | None,
) -> Measurements:
    bundles = [(one.origins, one.directions, np.isfinite(one.spot).all(axis=1)) for one in report.bundles]
    heights = _HEIGHTS[: 0 if report.afocal else None]
    bundles.append(
        (*report.axis.rays(0.0, np.outer(heights * report.pupil_diameter / 2, [1, 0])), np.isfinite(heights))
    )
    origins, directions, passes = (np.concatenate(arrays) for arrays in zip(*bundles, strict=True))
    ends = state.trace(device, origins, directions, None, is_search=True).ends
    numbers = np.repeat(np.arange(len(bundles)), [len(one[0]) for one in bundles])
    # In the scene a mirror may stand in the way, which in the table it does not.
    is_paraxial = numbers == len(report.bundles)
    passes &= (ends.surfaces == np.median(ends.surfaces[ends.surfaces > 0])) & (
        is_paraxial | (ends.object == report.image_object)
    )
    numbers, count, colors = numbers[passes], int(passes.sum()), max(len(wavelengths), 1)
    first, blocks, groups = OUTPUTS.index("dx" if report.afocal else "x"), list[Any](), []
    for number in range(len(report.bundles)):
        if len(own := np.flatnonzero(numbers == number)) < 3:
            raise InputError(f"almost no ray of field {number + 1} reaches the image. Leave that field out.")
        rays = (own + count * np.arange(colors)[:, None]).ravel()
        picked = sparse.eye_array(count * colors, format="csr")[rays]
        # A spot is measured from its centroid, which all colours share.
        centred = sparse.csr_array(np.eye(len(rays)) - 1 / len(rays)) @ picked
        across = np.zeros((2, len(OUTPUTS)))
        across[:, first : first + 3] = np.linalg.svd(ends.direction[passes][own].mean(axis=0)[None])[2][1:]
        rows = sum(one.shape[0] for one in blocks) + np.arange(2 * len(rays)).reshape(-1, 2)
        blocks.append(sparse.kron(centred, sparse.csr_array(across)))
        groups.append(
            Group("spot", f"field {number + 1}", "rad" if report.afocal else state.scene.units, rows, 0)
        )
    targets = np.zeros(sum(one.shape[0] for one in blocks))
    if not report.afocal:
        own = np.flatnonzero(numbers == len(report.bundles))
        row = _power_row(heights[passes[is_paraxial]], ends.direction[passes][own], own, count * colors)
        blocks.append(row * (focal_length / report.focal_length))
        targets = np.append(targets, 1)
    matrix = sparse.vstack(blocks, format="csr")
    return Measurements(
        origins[passes], directions[passes], matrix, targets, groups, ends.object[passes], wavelengths
    )


def _power_row(heights: Array, directions: Array, rays: Array, ray_count: int) -> Any:
    """It gives the lens's power over what that is now, from the slopes of rays at those heights."""
    if len(heights) < 8:
        raise InputError(
            "too few rays along the axis get through to hold the focal length. Check the diameters."
        )
    linear = np.linalg.pinv(heights[:, None] ** np.array([0, 1, 3, 5]))[1]
    slope, row = linear @ directions, np.zeros((ray_count, len(OUTPUTS)))
    row[rays, 3:6] = np.outer(linear, slope / (slope @ slope))
    return sparse.csr_array(row.reshape(1, -1))
