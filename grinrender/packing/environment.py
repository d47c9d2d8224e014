"""The environment, and the tables for sampling an image of one."""

import numpy as np

from grinrender.arrays import LUMINANCE, Array
from grinrender.layout.structs import ENVIRONMENT, LIGHT, LightKind
from grinrender.packing.lights import Source
from grinrender.packing.tables import Tables
from grinrender.scene.lights import Environment


def pack_environment(environment: Environment, tables: Tables) -> tuple[Array, Source]:
    """Its record, and itself as a light."""
    light = LIGHT.new(kind=LightKind.ENVIRONMENT)
    if environment.image is None:
        sky = environment.gradient
        colors = np.array([sky.zenith, sky.horizon, sky.nadir] if sky else [environment.color] * 3)
        zenith, horizon, nadir = colors * environment.strength
        irradiance = float(np.pi * environment.strength * colors.mean(axis=0) @ LUMINANCE)
        source = Source(light, irradiance, 4 * np.pi, takes_shadow_rays=False)
        return ENVIRONMENT.new(zenith=zenith, horizon=horizon, nadir=nadir), source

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
    mean = weights.mean() / latitude_weights.mean()
    # The solid angle of a uniform patch that is as peaked as the picture.
    extent = 4 * np.pi * mean * weights.mean() / max(np.mean(weights**2 / latitude_weights), 1e-300)
    return record, Source(
        light, float(np.pi * environment.strength * mean), float(extent), takes_shadow_rays=mean > 0
    )


def _as_filtered(values: Array) -> Array:
    """The mean over each texel of the bilinear picture, in which a bright texel spills into the next."""
    across = (6 * values + np.roll(values, 1, axis=1) + np.roll(values, -1, axis=1)) / 8
    padded = np.pad(across, ((1, 1), (0, 0)), mode="edge")
    return np.asarray((6 * across + padded[:-2] + padded[2:]) / 8)
