"""The sky by brute force: a float64 path tracer of all orders of scattering, along straight lines."""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from tests.helpers.air_reference import EARTH
from tests.helpers.build import unit

TOP = EARTH + 1e5
# At 550 nm, with a visibility of 50 km: gas, dust and ozone.
EXTINCTIONS, ALBEDOS, GROUND = np.array([1.16e-5, 3.912 / 5e4 - 1.16e-5, 1.8e-6]), np.array([1, 0.9, 0]), 0.15


def extinctions(heights):
    h = np.maximum(heights, 0)
    return EXTINCTIONS * np.stack(
        [np.exp(-h / 8000), np.exp(-h / 1200), np.maximum(1 - abs(h - 25e3) / 15e3, 0)], -1
    )


def _line(radii, sines, count):
    """Distances, the optical depths up to them, and whether it lands. They are closest at the lowest
    point."""
    lowest2 = radii**2 * (1 - sines**2)
    lands = (sines < 0) & (lowest2 < EARTH**2)
    half = np.sqrt(np.maximum(np.where(lands, EARTH, TOP) ** 2 - lowest2, 0))
    end = np.maximum(np.where(lands, -half, half) - radii * sines, 0)
    low = np.clip(-radii * sines, 0, end)
    distances = low[:, None] + np.linspace(-np.cbrt(low), np.cbrt(end - low), count, axis=1) ** 3
    middles = (distances[:, 1:] + distances[:, :-1]) / 2
    heights = np.sqrt(lowest2[:, None] + (middles + (radii * sines)[:, None]) ** 2) - EARTH
    steps = extinctions(heights).sum(axis=-1) * np.diff(distances)
    return distances, np.pad(np.cumsum(steps, axis=1), [(0, 0), (1, 0)]), lands


def _phases(cosines):
    def lobe(g):
        return (1 - g * g) / (1 + g * g - 2 * g * cosines) ** 1.5

    return np.stack([0.75 * (1 + cosines**2), 0.92 * lobe(0.66) + 0.08 * lobe(0.96), 0 * cosines], -1) / (
        4 * np.pi
    )


def radiance(height, direction, sun, count=8000):
    """For a sun whose irradiance is 1."""
    random, axes = np.random.default_rng(0), (np.linspace(0, 1, 40) ** 3 * 1e5, np.linspace(-1, 1, 121) ** 3)
    heights, sines = (one.ravel() for one in np.meshgrid(*axes, indexing="ij"))
    _, depths, lands = _line(EARTH + heights, sines, 100)
    sunlight = RegularGridInterpolator(
        axes, (np.exp(-depths[:, -1]) * ~lands).reshape(40, -1), bounds_error=False, fill_value=None
    )
    cosines = np.cos(np.linspace(np.pi, 0, 4000))
    cdfs = np.cumsum(_phases(cosines) * np.gradient(cosines)[:, None], axis=0)

    points, ways = np.tile([0, EARTH + height, 0.0], (count, 1)), np.tile(direction, (count, 1))
    weights, total = np.ones(count), 0
    for _ in range(9):
        radii = np.linalg.norm(points, axis=1)
        distances, depths, lands = _line(radii, np.sum(points * ways, axis=1) / radii, 48)
        # A path that cannot land is made to collide.
        chance = np.where(lands, 1, -np.expm1(-depths[:, -1]))
        depth = -np.log1p(-chance * random.random(count))
        step = np.array([np.interp(*row) for row in zip(depth, depths, distances, strict=True)])
        points, on_ground = points + ways * step[:, None], lands & (depth > depths[:, -1])
        up, heights = unit(points), np.maximum(np.linalg.norm(points, axis=1) - EARTH, 0.01)
        shares = extinctions(heights) * ALBEDOS / extinctions(heights).sum(axis=1, keepdims=True)
        toward = np.where(
            on_ground, GROUND / np.pi * np.maximum(up @ sun, 0), np.sum(shares * _phases(ways @ sun), axis=1)
        )
        total += np.mean(weights * chance * toward * sunlight((heights, up @ sun)))
        weights = weights * chance * np.where(on_ground, GROUND, shares.sum(axis=1))

        by_gas, by_dust = (np.interp(random.random(count) * cdf[-1], cdf, cosines) for cdf in cdfs.T[:2])
        turn = np.where(random.random(count) * shares.sum(axis=1) < shares[:, 0], by_gas, by_dust)[:, None]
        anyway = unit(random.normal(size=(count, 3)))
        scattered = ways * turn + unit(np.cross(ways, anyway)) * np.sqrt(1 - turn**2)
        points, ways = (
            up * (EARTH + heights[:, None]),
            np.where(on_ground[:, None], unit(up + anyway), scattered),
        )
    return total
