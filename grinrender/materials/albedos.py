"""The directional albedos of GGX lobes, by which the kernels make up for light that the lobes lose."""

from functools import cache, lru_cache

import numpy as np

from grinrender.layout.structs import ALBEDO_STEPS, EXTRA_CONTRASTS
from grinrender.support.arrays import Array, unit
from grinrender.support.disk_cache import cached_on_disk

_SAMPLES = 377
# Conty Estevez and Kulla's fit to the masking of fibres: each figure for the roughest and for the smoothest.
_SHEEN_FIT = (
    (21.5473, 25.3245),
    (3.82987, 3.32435),
    (0.19823, 0.16801),
    (-1.9776, -1.27393),
    (-4.32054, -4.85967),
)
_LEAST_SHEEN_ALPHA = 0.04
_STEPS = np.linspace(0, 1, ALBEDO_STEPS)


def _facets() -> tuple[Array, Array, Array]:
    """Views, the visible normals of a Fibonacci lattice, and alpha, indexed [roughness, cosine, sample]."""
    alpha, cosine = np.maximum(_STEPS**2, 1e-4)[:, None, None], np.maximum(_STEPS**2, 1e-4)[None, :, None]
    view = np.stack(np.broadcast_arrays(np.sqrt(1 - cosine**2), 0 * alpha, cosine), axis=-1)
    stretch = np.stack([alpha, alpha, 1 + 0 * alpha], axis=-1)
    stretched, numbers = unit(view * stretch), np.arange(_SAMPLES) + 0.5
    height = 1 - (1 + stretched[..., 2]) * numbers / _SAMPLES
    around = np.sqrt(1 - height**2) * np.exp(2j * np.pi * numbers * (np.sqrt(5) - 1) / 2)
    return view, unit((np.stack([around.real, around.imag, height], axis=-1) + stretched) * stretch), alpha


def _unshadowed(view: Array, rise: Array, alpha: Array) -> Array:
    """The part of the rays that leave with this cosine and meet no other facet."""
    rise, cosine = np.clip(rise, 0, 1), view[..., 2]
    view_mask, light_mask = (np.sqrt(alpha**2 * (1 - z**2) + z**2) for z in (cosine, rise))
    return np.asarray(rise * (cosine + view_mask) / (rise * view_mask + cosine * light_mask))


@cache
def reflection_albedos() -> Array:
    """That of a white lobe, that of Schlick's weight, and that of a white sheen."""
    view, facets, alpha = _facets()
    cosines = np.sum(view * facets, axis=-1)
    weights = _unshadowed(view, 2 * cosines * facets[..., 2] - view[..., 2], alpha)
    of_schlick = (weights * (1 - cosines) ** 5).mean(axis=-1)
    return np.array([weights.mean(axis=-1), of_schlick, _sheen_albedos()], np.float32)


@lru_cache(64)
def cycles_albedos(index: float) -> Array:
    """Those, then that of a varnish by Fresnel's equations, and the mean of a white lobe's over all views."""
    view, facets, alpha = _facets()
    cosines, tables = np.maximum(np.sum(view * facets, axis=-1), 1e-9), reflection_albedos()
    weights = _unshadowed(view, 2 * cosines * facets[..., 2] - view[..., 2], alpha)
    once = (weights * _fresnel(cosines, 1 / index)[0]).mean(axis=-1)
    # The steps are those of the cosine's root.
    by_cosine = _STEPS**3 * np.append(np.ones(ALBEDO_STEPS - 1), 0.5)
    mean_white = np.average(tables[0], axis=1, weights=by_cosine)[:, None] + 0 * once
    mean = np.average(_fresnel(np.maximum(_STEPS**2, 1e-9), 1 / index)[0], weights=by_cosine)
    # Of the light that is scattered more than once (Kulla and Conty Estevez 2017).
    kept = mean * mean_white / (1 - mean * (1 - mean_white))
    return np.array([*tables, once * (1 + kept * (1 / tables[0] - 1)), mean_white], np.float32)


def _fresnel(cos_in: Array, eta: float) -> tuple[Array, Array]:
    """The reflectance, and the cosine beyond the surface."""
    cos_out = np.sqrt(np.maximum(1 - eta**2 * (1 - cos_in**2), 0))
    pairs = (eta * cos_in, cos_out), (cos_in, eta * cos_out)
    return np.mean([((a - b) / (a + b)) ** 2 for a, b in pairs], axis=0), cos_out


def _sheen_albedos() -> Array:
    """See kernels/bsdfs/sheen.cl. Most of its light is at grazing angles, so the directions are too."""
    alpha, cosine = (
        np.maximum(_STEPS**2, _LEAST_SHEEN_ALPHA)[:, None, None],
        np.maximum(_STEPS**2, 1e-4)[:, None],
    )
    roots = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    rise, around = roots**2, np.cos(np.pi * _SAMPLES * roots * (np.sqrt(5) - 1))
    between = cosine * rise + np.sqrt((1 - cosine**2) * (1 - rise**2)) * around
    sines2 = np.maximum(1 - (cosine + rise) ** 2 / (2 + 2 * between), 0)
    fibres = (2 + 1 / alpha) * sines2 ** (0.5 / alpha) / (2 * np.pi)
    a, b, c, d, e = (rough + (smooth - rough) * (1 - alpha) ** 2 for rough, smooth in _SHEEN_FIT)

    def fit(x: Array | float) -> Array:
        return np.asarray(a / (1 + b * x**c) + d * x + e)

    hidden = sum(np.exp(np.where(z < 0.5, fit(z), 2 * fit(0.5) - fit(1 - z))) for z in (cosine, rise))
    return np.asarray(np.mean(fibres / ((1 + hidden) * 4 * cosine) * 4 * np.pi * roots, axis=-1))


@cache
def dielectric_albedos() -> Array:
    """Of reflection and transmission together, for each eta; see kernels/bsdfs/frosted.cl."""

    def build() -> dict[str, Array]:
        view, facets, alpha = _facets()
        cos_in, tables = np.maximum(np.sum(view * facets, axis=-1), 1e-9), []
        reflected = _unshadowed(view, 2 * cos_in * facets[..., 2] - view[..., 2], alpha)
        for root in 2 * np.arange(-EXTRA_CONTRASTS, ALBEDO_STEPS + EXTRA_CONTRASTS) / (ALBEDO_STEPS - 1) - 1:
            eta = (2 - root * abs(root)) / (2 + root * abs(root))
            reflectance, cos_out = _fresnel(cos_in, eta)
            fall = eta * view[..., 2] - facets[..., 2] * (eta * cos_in - cos_out)
            tables.append(
                np.mean(reflectance * reflected + (1 - reflectance) * _unshadowed(view, fall, alpha), axis=-1)
            )
        return {"albedos": np.array(tables, np.float32)}

    return cached_on_disk("Measuring frosted glass", ("dielectric albedos",), build)["albedos"]
