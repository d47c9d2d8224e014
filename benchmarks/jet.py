"""A turbulent jet of hot air, as thousands of Gaussian puffs whose line integrals have a closed form.

Its figures are those of a round jet: the half width grows by 0.11 of the distance from the nozzle, the mean
falls with that distance, and the fluctuations are a quarter of the mean on the axis. They are shared among
puffs of three sizes by Kolmogorov's law.
"""

import numpy as np

SIZE, AMBIENT, DROP = 0.1, 1.00027, 1e-4
_NOZZLE_DEPTH, _SPREAD, _INTENSITY = 0.09, 0.11, 0.25
# Of the half width.
_PUFFS = 0.6, 0.3, 0.15


def puffs(seed=0):
    """Their centres, their 1/e radii and their heights. The jet rises through a cube about the origin."""
    random, found = np.random.default_rng(seed), []
    shares = np.array(_PUFFS) ** (2 / 3) / np.sum(np.array(_PUFFS) ** (2 / 3))
    nearest, farthest = _NOZZLE_DEPTH - 0.65 * SIZE, _NOZZLE_DEPTH + 0.8 * SIZE
    for fraction, share in zip(_PUFFS, shares, strict=True):
        # By Campbell's theorem, so many overlap on the axis.
        overlap = len(_PUFFS) ** -2 / (2**1.5 * share * _INTENSITY**2)
        count = overlap * np.log(farthest / nearest) / (np.log(2) * np.sqrt(np.pi) * fraction**3 * _SPREAD)
        distances = nearest * (farthest / nearest) ** random.random(round(count))
        widths = _SPREAD * distances
        x, z = random.normal(size=(2, len(widths))) * widths * np.sqrt((1 / np.log(2) - fraction**2) / 2)
        heights = -DROP * (_NOZZLE_DEPTH - SIZE / 2) / distances / (len(_PUFFS) * overlap)
        found.append(np.column_stack([x, distances - _NOZZLE_DEPTH, z, fraction * widths, heights]))
    every = np.vstack(found)
    return every[:, :3], every[:, 3], every[:, 4]


def _bells(places, centres, radii):
    return np.exp(-(((places[:, None] - centres) / radii) ** 2))


def voxels(blobs, count):
    """The index less AMBIENT, at the centres of voxels that fill the cube."""
    centres, radii, heights = blobs
    x, y, z = (_bells(((np.arange(count) + 0.5) / count - 0.5) * SIZE, own, radii) for own in centres.T)
    return np.stack(
        [(x[:, row > 1e-6] * (row * heights)[row > 1e-6]) @ z[:, row > 1e-6].T for row in y], axis=1
    )


def views(blobs, count, pixels, noise, seed=1):
    """Rows of x,y,z,dx,dy,dz,end_dx,end_dy,end_dz, from level cameras over half a turn.

    The noise of each component is that fraction of the largest turn.
    """
    (centres, radii, heights), up = blobs, np.array([0.0, 1, 0])
    places, starts, turns = ((np.arange(pixels) + 0.5) / pixels - 0.5) * SIZE, [], []
    for angle in np.arange(count) * np.pi / count:
        ahead = np.array([np.sin(angle), 0, np.cos(angle)])
        sides = np.cross(up, ahead), up
        right, above = (_bells(places, centres @ side, radii) for side in sides)
        slopes = [-2 * (places[:, None] - centres @ side) / radii**2 for side in sides]
        paths = np.sqrt(np.pi) * heights * radii / AMBIENT
        both = (above * paths) @ (right * slopes[0]).T, (above * slopes[1] * paths) @ right.T
        turns.append(sum(np.outer(turn, side) for turn, side in zip(both, sides, strict=True)))
        points = sum(
            np.outer(own, side) for own, side in zip(np.meshgrid(places, places), sides, strict=True)
        )
        starts.append(np.hstack([points - 2 * SIZE * ahead, np.broadcast_to(ahead, points.shape)]))
    starts, turns = np.vstack(starts), np.vstack(turns)
    ends = (
        starts[:, 3:]
        + turns
        + np.random.default_rng(seed).normal(0, noise * np.abs(turns).max(), turns.shape)
    )
    return np.hstack([starts, ends / np.linalg.norm(ends, axis=1, keepdims=True)])
