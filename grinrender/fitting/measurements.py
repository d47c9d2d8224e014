"""What a fit is to match: numbers that are each a weighted sum of the ends of some rays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from grinrender.derivatives.linearization import OUTPUTS
from grinrender.support.arrays import Array


class Group(NamedTuple):
    """The numbers of one kind in one view."""

    kind: str
    """Those of one kind have the same unit, and are taken to have the same noise."""
    view: str
    unit: str
    rows: Array
    """Their rows among the residuals, as [ray or vector, component]."""
    rounding: float
    """The error that 32 bits leave in each."""
    places: Array | None = None
    """Where each lies in its picture, right and up."""
    tiles: Array | None = None
    """A number that is the same for neighbours that share their noise."""


@dataclass(frozen=True)
class Measurements:
    origins: Array
    directions: Array
    matrix: Any
    """It is sparse, with a column for each of the OUTPUTS of each ray, at each wavelength in turn."""
    targets: Array
    groups: list[Group]
    objects: Array | None = None
    """The one that each ray must end on, if that is known."""
    wavelengths: tuple[float, ...] = ()
    """The default is the scene's own."""

    @cached_property
    def kinds(self) -> dict[str, Group]:
        """The groups of all views together."""
        joined = {}
        for group in self.groups:
            alike = [one.rows for one in self.groups if one.kind == group.kind]
            joined[group.kind] = Group(group.kind, "", group.unit, np.vstack(alike), group.rounding)
        return joined

    def thinned(self, count: int) -> "Measurements":
        """With about that many of its rays, for a coarse grid."""
        if (fraction := count / len(self.origins)) >= 1:
            return self
        random, chosen, groups, kept = np.random.default_rng(0), dict[str, Array](), [], list[Array]()
        for group in self.groups:
            some = chosen.setdefault(
                group.view, random.random(len(group.rows)) <= max(fraction, 100 / len(group.rows))
            )
            first, rows = sum(one.size for one in kept), group.rows[some]
            numbers = first + np.arange(rows.size).reshape(rows.shape)
            places, tiles = (None if one is None else one[some] for one in (group.places, group.tiles))
            groups.append(group._replace(rows=numbers, places=places, tiles=tiles))
            kept.append(rows.ravel())
        matrix = self.matrix[np.concatenate(kept)]
        rays, places = np.unique(matrix.indices // len(OUTPUTS), return_inverse=True)
        entries = matrix.data, places * len(OUTPUTS) + matrix.indices % len(OUTPUTS), matrix.indptr
        return Measurements(
            self.origins[rays],
            self.directions[rays],
            sparse.csr_array(entries, (matrix.shape[0], len(rays) * len(OUTPUTS))),
            self.targets[np.concatenate(kept)],
            groups,
            None if self.objects is None else self.objects[rays],
        )


def sparse_rows(weights: Array, rays: Array, outputs: Array, ray_count: int) -> Any:
    """A row of the matrix for each row of `weights`. The other two say what each weight is on."""
    weights, columns = np.broadcast_arrays(weights, rays * len(OUTPUTS) + outputs)
    count, width = len(weights), weights[0].size
    return sparse.csr_array(
        (weights.ravel(), columns.ravel(), np.arange(count + 1) * width), (count, ray_count * len(OUTPUTS))
    )
