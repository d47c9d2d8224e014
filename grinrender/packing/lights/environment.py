"""The environment, and the tables for sampling an image of one."""

from collections.abc import Hashable

import numpy as np

from grinrender.assets.identity import file_version
from grinrender.assets.images import read_image
from grinrender.atmosphere.sky import DUST_ALBEDO, DUST_LOBES, Sky
from grinrender.errors import BadKeyError, blaming
from grinrender.layout.structs import ENVIRONMENT, LIGHT, SKY, LightKind
from grinrender.packing.lights.sources import LightSource
from grinrender.packing.tables import Tables
from grinrender.scene.atmospheres import Haze
from grinrender.scene.lights import Sun
from grinrender.scene.model import Scene
from grinrender.support.arrays import LUMINANCE, Array, cdf_of, unit

# Of its radiance: no part of an image is sampled less, so that photons can come from all of it.
_LEAST_SAMPLED = 0.005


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

    if file := environment.image:
        with blaming("image"):
            key: Hashable = "environment", file_version(file)
            texels, rows, columns, mean, extent = tables.memo(key, lambda: _sampling(read_image(file), True))
    else:
        model, sun = _sky_of(scene, tables)
        texels, rows, columns, mean, extent = tables.memo(
            ("sky picture", model, sun.direction, sun.irradiance),
            lambda: _sampling(model.picture(unit(sun.direction)) * sun.irradiance, False),
        )
    record = ENVIRONMENT.new(
        picture=tables.add_picture(texels),
        row_cdf=tables.add(rows),
        column_cdfs=tables.add(columns),
        strength=environment.strength,
        turn=0 if environment.sky else environment.rotate / 360 % 1,
    )
    strength, is_peaked = np.pi * environment.strength * mean, mean > 0 and not environment.sky
    return record, LightSource(light, strength, extent, takes_shadow_rays=is_peaked)


def _sampling(pixels: Array, is_compensated: bool) -> tuple[Array, Array, Array, float, float]:
    """The texels, the cdfs of rows and of their columns, the mean, and the solid angle of a patch as peaked.

    A texel's fourth number is its pdf by area of the picture, as the rounded cdfs have it.
    """
    latitude_weights = np.sin(np.pi * (np.arange(len(pixels)) + 0.5) / len(pixels))[:, None]
    weights = pixels @ LUMINANCE * latitude_weights
    mean = weights.mean() / latitude_weights.mean()
    extent = 4 * np.pi * mean * weights.mean() / max(np.mean(weights**2 / latitude_weights), 1e-300)
    if is_compensated:
        # Bounces find the even part well, so shadow rays go to what stands above it (Karlík et al. 2019).
        weights = np.maximum(weights - mean * latitude_weights, _LEAST_SAMPLED * weights)
    rows, columns = (cdf_of(one).astype(np.float32) for one in (weights.sum(axis=1), weights))
    pdfs = np.diff(columns) * (np.diff(rows)[:, None] * np.float32(weights.size))
    return np.dstack([pixels.astype(np.float32, copy=False), pdfs]), rows, columns, float(mean), float(extent)


def pack_sky(scene: Scene, tables: Tables) -> Array:
    """What the kernels need to light the atmosphere along each ray."""
    sky, sun = _sky_of(scene, tables)
    return SKY.new(
        sun=unit(sun.direction),
        irradiance=np.multiply(sun.irradiance, scene.environment.strength),
        lobes=DUST_LOBES,
        dust_albedo=DUST_ALBEDO,
        table=tables.add(sky.table),
    )


def _sky_of(scene: Scene, tables: Tables) -> tuple[Sky, Sun]:
    sun = next((light for light in scene.lights if isinstance(light, Sun)), None)
    if sun is None:
        raise BadKeyError("sky", "a sky is lit by a sun. Add {type: sun} to the lights.")
    sky = Sky(scene.haze or Haze(), scene.metres / scene.curvature if scene.curvature else None)
    return tables.memo(("sky", sky), lambda: sky), sun
