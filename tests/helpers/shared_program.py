"""Programs with more media and features than a scene needs, since compiling takes longer than most tests.

`pytest --own-programs` gives each scene the program that a user would get.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from grinrender.device.device import open_device
from grinrender.integrators.probes import Prober
from grinrender.packing.pack import pack_scene
from tests.helpers.build import scene, shape


class SharedProgram:
    def __init__(self, *media, **features):
        self._media, self._features = media, features

    @cached_property
    def _codes(self):
        packed = (pack_scene(scene(shape("sphere", medium=one)), measuring=True) for one in self._media)
        return tuple(dict.fromkeys(code for one in packed for code in one.features.media))

    def has_media_of(self, packed):
        return set(packed.features.media) <= set(self._codes)

    def widened(self, packed):
        """A medium that was not listed gets a program of its own."""
        codes = tuple(dict.fromkeys([*self._codes, *packed.features.media]))
        kinds = np.array([0, *(1 + codes.index(code) for code in packed.features.media)])
        media = packed.buffers["media"].copy()
        media["kind"] = kinds[media["kind"]]
        features = replace(packed.features, media=codes, **self._features)
        return replace(packed, buffers=packed.buffers | {"media": media}, features=features)

    def prober(self, packed):
        return Prober(open_device(), self.widened(packed))

    def trace(self, loaded, origins, directions):
        rays = np.broadcast_arrays(*(np.array(part, float, ndmin=2) for part in (origins, directions)))
        return self.prober(pack_scene(loaded, measuring=True)).trace(*rays)


def _formula(index):
    return {"type": "formula", "index": index}


_LINEAR, _HARMONIC = {"type": "linear", "gradient": [0, 0.1, 0]}, {"type": "luneburg"}
_GRIDS = [{"type": "grid", "index": "1.5 + y / 9", "interpolation": kind} for kind in ("cells", "smooth")]
# Formulas that differ only in their numbers share their code.
_RAYS = SharedProgram(
    _LINEAR,
    _HARMONIC,
    *_GRIDS,
    {"type": "tetrahedra", "cells": 50, "index": "1.5 + y / 9"},
    {"type": "fisheye"},
    _formula("1.4 + 0.08 * sin(2*x) * cos(1.5*y) - 0.05 * z^2"),
    _formula("1.5 + x / 9"),
    _formula("1.5 + 0.2*x - 0.1*z"),
    _formula("1.5 * sqrt(1 - 0.3^2 * (x^2 + z^2))"),
    clearances=True,
    dispersion=True,
    optical_shapes=True,
)
_RAYS_OVER_WAVES = SharedProgram(rich_surfaces=True)
_LENSES = SharedProgram(_HARMONIC, _GRIDS[0])
_CAUSTICS = SharedProgram(_HARMONIC, _formula("1.01 - 0.02 * x^2"), clearances=True, faint_media=True)
_FOG = SharedProgram(_LINEAR)
_SPECTRA = SharedProgram(photons=True)


def for_rays(packed):
    needs = packed.features
    if needs.waves:
        return _shared(_RAYS_OVER_WAVES, packed)
    if not needs.atmosphere and (needs.media or needs.dispersion or needs.optical_shapes):
        return _shared(_RAYS, packed)
    return packed


def for_pictures(packed):
    needs = packed.features
    if needs.scattering:
        return _shared(_FOG, packed)
    if needs.dispersion:
        return _shared(_SPECTRA, packed)
    if needs.media and not needs.rich_surfaces:
        return _shared(_CAUSTICS if needs.photons else _LENSES, packed)
    return packed


def _shared(program, packed):
    return program.widened(packed) if program.has_media_of(packed) else packed
