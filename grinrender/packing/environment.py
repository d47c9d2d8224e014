"""The environment, and the tables for sampling an image of one."""

import numpy as np

from grinrender.assets.identity import file_version
from grinrender.atmosphere.sky import lifted, sky_picture
from grinrender.errors import BadKeyError
from grinrender.layout.structs import ENVIRONMENT, LIGHT, LightKind
from grinrender.packing.lights import LightSource
from grinrender.packing.tables import Tables
from grinrender.scene.atmospheres import Haze
from grinrender.scene.lights import Sun
from grinrender.scene.model import Scene
from grinrender.support.arrays import LUMINANCE, Array, cdf_of, unit


def pack_environment(scene: Scene, tables: Tables) -> tuple[Array, LightSource]:
    """Its record, and itself as a light."""
    environment, light = scene.environment, LIGHT.new(kind=LightKind.ENVIRONMENT)
    if environment.image is None and not environment.sky:
        sky = environment.gradient
        colors = np.array([sky.zenith, sky.horizon, sky.nadir] if sky else [environment.color] * 3)
        zenith, horizon, nadir = colors * environment.strength
        irradiance = float(np.pi * environment.strength * colors.mean(axis=0) @ LUMINANCE)
        source = LightSource(light, irradiance, 4 * np.pi, takes_shadow_rays=False)
        return ENVIRONMENT.new(zenith=zenith, horizon=horizon, nadir=nadir), source

    if environment.image:
        picture, pixels = tables.picture(environment.image, "image")
        key = file_version(environment.image)
    else:
        haze, direction, sunlight = key = _sky_of(scene)
        pixels = tables.memo(("sky", key), lambda: sky_picture(haze, np.array(direction), np.array(sunlight)))
        picture = tables.add_picture(pixels)
    rows, columns, mean, extent = tables.memo(("sky cdfs", key), lambda: _sampling(pixels))
    record = ENVIRONMENT.new(
        picture=picture,
        row_cdf=tables.add(rows),
        column_cdfs=tables.add(columns),
        strength=environment.strength,
        turn=0 if environment.sky else environment.rotate / 360 % 1,
    )
    strength, is_peaked = np.pi * environment.strength * mean, mean > 0 and not environment.sky
    return record, LightSource(light, strength, extent, takes_shadow_rays=is_peaked)


def _sampling(pixels: Array) -> tuple[Array, Array, float, float]:
    """The cdfs of rows and of their columns, the mean, and the solid angle of a patch as peaked as it."""
    latitude_weights = np.sin(np.pi * (np.arange(len(pixels)) + 0.5) / len(pixels))[:, None]
    weights = _as_filtered(pixels @ LUMINANCE) * latitude_weights
    mean = weights.mean() / latitude_weights.mean()
    extent = 4 * np.pi * mean * weights.mean() / max(np.mean(weights**2 / latitude_weights), 1e-300)
    rows, columns = (cdf_of(one).astype(np.float32) for one in (weights.sum(axis=1), weights))
    return rows, columns, float(mean), float(extent)


def _sky_of(scene: Scene) -> tuple[Haze, tuple[float, ...], tuple[float, ...]]:
    sun = next((light for light in scene.lights if isinstance(light, Sun)), None)
    if sun is None:
        raise BadKeyError("sky", "a sky is lit by a sun. Add {type: sun} to the lights.")
    haze = scene.atmosphere.haze if scene.atmosphere else None
    direction = lifted(unit(sun.direction)) if scene.curvature else unit(sun.direction)
    return haze or Haze(), tuple(direction), sun.irradiance


def _as_filtered(values: Array) -> Array:
    """The mean over each texel of the bilinear picture, in which a bright texel spills into the next."""
    across = (6 * values + np.roll(values, 1, axis=1) + np.roll(values, -1, axis=1)) / 8
    padded = np.pad(across, ((1, 1), (0, 0)), mode="edge")
    return np.asarray((6 * across + padded[:-2] + padded[2:]) / 8)
