"""The environment, and the tables for sampling an image of one."""

import numpy as np

from grinrender.arrays import LUMINANCE, Array
from grinrender.layout.structs import ENVIRONMENT
from grinrender.packing.tables import Tables
from grinrender.scene.lights import Environment


def pack_environment(environment: Environment, tables: Tables) -> tuple[Array, float]:
    """Its record, and the irradiance that sampling it would find: 0 unless it is an image."""
    if environment.image is None:
        sky = environment.gradient
        colors = np.array([sky.zenith, sky.horizon, sky.nadir] if sky else [environment.color] * 3)
        zenith, horizon, nadir = colors * environment.strength
        return ENVIRONMENT.new(zenith=zenith, horizon=horizon, nadir=nadir), 0.0

    picture, pixels = tables.picture(environment.image, "image")
    height = len(pixels)
    latitude_weights = np.sin(np.pi * (np.arange(height) + 0.5) / height)[:, None]
    weights = _as_filtered(pixels @ LUMINANCE) * latitude_weights
    record = ENVIRONMENT.new(
        picture=picture,
        row_shares=tables.add_shares(weights.sum(axis=1)),
        column_shares=tables.add_shares(weights),
        strength=environment.strength,
        turn=environment.rotate / 360 % 1,
    )
    return record, float(np.pi * environment.strength * weights.mean() / latitude_weights.mean())


def _as_filtered(values: Array) -> Array:
    """The mean over each texel of the bilinear picture, in which a bright texel spills into the next."""
    across = (6 * values + np.roll(values, 1, axis=1) + np.roll(values, -1, axis=1)) / 8
    padded = np.pad(across, ((1, 1), (0, 0)), mode="edge")
    return np.asarray((6 * across + padded[:-2] + padded[2:]) / 8)
