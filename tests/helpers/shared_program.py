"""One program for the tests of several media, since compiling takes longer than most tests."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from grinrender.device.device import open_device
from grinrender.integrators.probes import Prober
from grinrender.packing.pack import pack_scene
from tests.helpers.build import scene, shape


class SharedProgram:
    def __init__(self, *media):
        self._media = media

    @cached_property
    def _codes(self):
        packed = (pack_scene(scene(shape("sphere", medium=one)), measuring=True) for one in self._media)
        return tuple(dict.fromkeys(code for one in packed for code in one.features.media))

    def prober(self, packed):
        """A medium that was not listed gets a program of its own."""
        codes = tuple(dict.fromkeys([*self._codes, *packed.features.media]))
        kinds = np.array([0, *(1 + codes.index(code) for code in packed.features.media)])
        packed.buffers["media"]["kind"] = kinds[packed.buffers["media"]["kind"]]
        features = replace(packed.features, media=codes, clearances=True)
        return Prober(open_device(), replace(packed, features=features))

    def trace(self, loaded, origins, directions):
        rays = np.broadcast_arrays(*(np.array(part, float, ndmin=2) for part in (origins, directions)))
        return self.prober(pack_scene(loaded, measuring=True)).trace(*rays)
