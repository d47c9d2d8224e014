"""What to fit, and to what, as the command line gives it."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from grinrender.analysis.request import BundleRequest
from grinrender.derivatives.states import SceneState
from grinrender.errors import InputError, suggest
from grinrender.fitting.bases import FACES, Basis, Symmetry
from grinrender.fitting.problems import Limits
from grinrender.fitting.views import View
from grinrender.geometry.cells.lattice import corners_of
from grinrender.media.sampled import indices_of_values


@dataclass(frozen=True)
class FitRequest:
    data: Path | list[View] | BundleRequest
    """A table of rays, the views of cameras, or the bundles whose spots are to be small."""
    bounds: tuple[str, ...] = ()
    """Each as KEY=LOW:HIGH."""
    symmetry: Symmetry | None = None
    axis: str | None = None
    edge: str | None = None
    smoothing: float | None = None
    focal_length: float | None = None

    def limits(self, start: SceneState) -> dict[str, Limits]:
        """Those of a grid are on its indices."""
        found = dict.fromkeys(start.values, Limits())
        for text in self.bounds:
            key, low, high = _parse_bounds(text)
            if key not in found:
                raise InputError(f"--bounds {text}: {key} is not one of the free keys. {suggest(key, found)}")
            values, slack = start.values[key], 1e-9 * np.abs(start.values[key]).max() * (key in start.grids)
            if values.min() < low - slack or values.max() > high + slack:
                own = values.min() if values.min() < low - slack else values.max()
                raise InputError(f"--bounds {text}: it starts at {own:.10g}, beyond these. Widen them.")
            ends = (
                indices_of_values(np.array([low, high]), start.medium(key))
                if key in start.grids
                else (low, high)
            )
            found[key] = Limits(*sorted(map(float, ends)))
        return found

    def basis(self, start: SceneState, key: str, revolved: str | None) -> Basis:
        """`revolved` is the axis that the scene turned the grid's values about, if it did."""
        symmetry = self.symmetry or ("axisymmetric" if revolved else "none")
        if self.axis and symmetry == "none":
            raise InputError("--axis is that of a symmetry. Give --symmetry too.")
        axis = self.axis or revolved or "y"
        usual = {"none": "x,y,z", "axisymmetric": ",".join("xyz".replace(axis, "")), "layered": f"+{axis}"}
        words = [word.strip().lower() for word in (self.edge or usual[symmetry]).split(",")]
        if unknown := [word for word in words if word not in (*FACES, *"xyz", "none")]:
            raise InputError(
                f"--edge: '{unknown[0]}' is no face. Give some of {', '.join(FACES)}, x, y and z, or none."
            )
        edge = frozenset(face for face in FACES if face in words or face[1] in words)
        lattice, solid = start.voxels(key)[0], start.model.parts[start.grids[key][0]].body.solid
        corners = lattice.to_points(corners_of(np.array([[0.5] * 3, np.subtract(lattice.counts, 0.5)])))
        is_filled = symmetry == "layered" or not solid.closed or solid.contains(corners).all()
        basis = Basis(
            lattice, symmetry, "xyz".index(axis), edge, None if is_filled else solid.surface_points()
        )
        if not basis.is_free.any():
            raise InputError(f"{key}: all its voxels are on its edge. Give the grid a higher resolution.")
        return basis


def _parse_bounds(text: str) -> tuple[str, float, float]:
    key, _, numbers = text.partition("=")
    try:
        low, high = (
            float(word.strip() or end)
            for word, end in zip(numbers.split(":"), (-math.inf, math.inf), strict=True)
        )
    except ValueError:
        low = high = math.nan
    if not low < high:
        raise InputError(
            f"--bounds {text}: expected KEY=LOW:HIGH, with LOW below HIGH. Either may be left out."
        )
    return key.strip(), low, high
