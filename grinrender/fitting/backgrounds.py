"""Background-oriented schlieren as measurements.

A ray through the flow must end on the point of the background that the reference photograph shows at the
other end of its vector. Residuals are in pixels.
"""

import numpy as np
from scipy import sparse
from scipy.stats import qmc

from grinrender.derivatives.linearization import OUTPUTS
from grinrender.derivatives.states import SceneState
from grinrender.device.device import on_device
from grinrender.errors import InputError, warn
from grinrender.fitting.measurements import Group, Measurements, sparse_rows
from grinrender.fitting.views import View
from grinrender.integrators.probes import Prober, RayEnds
from grinrender.packing.pack import pack_scene
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array

# A vector's window and the aperture are modelled by several rays, about this many in all at most.
_MOST_RAYS = 200_000
# In pixels: the step by which the background's magnification is found, and what rounding leaves.
_STEP, _ROUNDING = 4, 1e-3
# In vectors: the width of a square whose noise is its own.
_TILE = 3


def measured_views(views: list[View], state: SceneState, device: str | None) -> Measurements:
    """The reference photographs are of the scene as it starts, without any gas that is being fitted."""
    packed, vectors = (
        pack_scene(_without_flow(state), measuring=True),
        sum(len(view.pixels) for view in views),
    )
    prober = on_device(device, lambda opened: Prober(opened, packed))
    origins, directions, objects, matrices, groups = [], [], [], [], []
    targets: list[Array] = []
    for view in views:
        offsets, lenses = _samples(view, _MOST_RAYS / vectors)

        def seen(pixels: Array, lens: Array, view: View = view) -> RayEnds:
            return prober.trace(*view.rays(pixels, lens), is_search=True)

        references = [seen(view.sources + offset, lens) for offset, lens in zip(offsets, lenses, strict=True)]
        around = [
            seen(view.sources + step, np.zeros(2)) for step in _STEP * np.array([[0, 0], [1, 0], [0, 1]])
        ]
        kept = _on_background(view, [*references, *around])
        slopes = np.stack([(one.position - around[0].position)[kept] / _STEP for one in around[1:]], axis=2)
        to_pixels, count = np.linalg.pinv(slopes), int(kept.sum())
        points = np.mean([one.position[kept] for one in references], axis=0)
        for offset, lens in zip(offsets, lenses, strict=True):
            starts, ways = view.rays(view.pixels[kept] + offset, lens)
            origins.append(starts)
            directions.append(ways)
            objects.append(around[0].object[kept])
        # As [vector and component, sample, coordinate].
        rays = np.repeat(np.arange(count), 2)[:, None, None] + count * np.arange(len(offsets))[:, None]
        weights = to_pixels.reshape(-1, 1, 3) / len(offsets)
        matrices.append(
            sparse_rows(
                weights, rays, np.array([OUTPUTS.index(axis) for axis in "xyz"]), count * len(offsets)
            )
        )
        rows = sum(one.size for one in targets) + np.arange(2 * count).reshape(-1, 2)
        targets.append(np.einsum("nij,nj->ni", to_pixels, points).ravel())
        tiles = (view.pixels[kept] // (_TILE * max(view.spacing, view.window / 2, 1))) @ [1, view.size[0]]
        groups.append(
            Group("shift", view.name, "pixels", rows, _ROUNDING, view.pixels[kept] * [1, -1], tiles)
        )
    return Measurements(
        np.vstack(origins),
        np.vstack(directions),
        sparse.block_diag(matrices, format="csr"),
        np.concatenate(targets),
        groups,
        np.concatenate(objects),
    )


def _without_flow(state: SceneState) -> Scene:
    fitted = {path[1] for path in state.keys.paths.values() if path[0] == "objects"}
    scene = state.scene
    kept = [
        item.model_copy(update={"name": name})
        for i, (item, name) in enumerate(zip(scene.objects, scene.object_names, strict=True))
        if not (i in fitted and item.is_gas)
    ]
    return scene.model_copy(update={"objects": tuple(kept)})


def _samples(view: View, room: float) -> tuple[Array, Array]:
    """Offsets in the window and points of the lens, for about as many rays a vector as there is room for.

    They lie in opposite pairs, and have the second moments of the square and of the disc.
    """
    if not view.has_aperture:
        corners = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) * view.window / np.sqrt(12)
        offsets = corners if view.window and room >= len(corners) else np.zeros((1, 2))
        return offsets, 0 * offsets
    pairs = 2 ** int(np.clip(np.log2(room / 2), 2, 4))
    cube = qmc.Sobol(4, scramble=False).random(pairs) + 0.5 / pairs
    radii, turns = np.sqrt(cube[:, 0]), np.pi * cube[:, 1]
    points = np.column_stack([cube[:, 2:] - 0.5, radii * np.cos(turns), radii * np.sin(turns)])
    left, _, right = np.linalg.svd(points, full_matrices=False)
    points = left @ right * np.sqrt(pairs) * np.repeat([view.window / np.sqrt(12), 0.5], 2)
    return np.vstack([points, -points])[:, :2], np.vstack([points, -points])[:, 2:]


def _on_background(view: View, ends: list[RayEnds]) -> Array:
    """Which vectors have all their rays on one object."""
    kept = np.all([(one.status == "hit") & (one.object == ends[0].object) for one in ends], axis=0)
    if kept.mean() < 0.5:
        raise InputError(
            f"{view.name}: most of its rays meet no background. Add an object where the pattern was, such as "
            "a rectangle, and check where the camera looks."
        )
    if kept.mean() < 0.98:
        warn(
            f"{view.name}: {np.sum(~kept):,} vectors lie beyond the background, and are left out. Enlarge it."
        )
    return np.asarray(kept)
