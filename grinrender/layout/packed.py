"""A scene as the kernels take it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from grinrender.layout.declare import Struct
from grinrender.support.arrays import Array

if TYPE_CHECKING:
    from grinrender.packing.camera.lens import CameraLens

Region = tuple[int, int, int, int]
"""In pixels: the left, the top, the width and the height."""


@dataclass(frozen=True)
class ShapeCode:
    """The kernel code of one shape; see kernels/shapes/shape.cl."""

    name: str
    """The prefix of its functions, and the name of its file in kernels/shapes."""
    parameters: Struct | None = None
    is_optical: bool = False
    """It is an element of a lens system."""


@dataclass(frozen=True)
class MediumCode:
    """The kernel code of one kind of graded medium; see kernels/media/medium.cl."""

    name: str
    """The prefix of its functions, and the name of its file in kernels/media."""
    parameters: Struct
    integrated: bool = False
    """Its rays have no closed form."""
    cellular: bool = False
    """Its rays are many short catenaries, which it supplies for several rays at once."""


@dataclass(frozen=True)
class PhotonPlan:
    """A render is made in passes, each with photons of its own and a smaller radius than the last."""

    per_pass: int
    samples_per_pass: float
    first_radius: float
    twins: int
    slots_per_photon: int
    parts: int = 1
    """The passes in a row that together stand for one, and so have the same radius."""

    def radius(self, number: int) -> float:
        # Knaus and Zwicker (2011): at this rate blur and noise both vanish, and their sum does so fastest.
        return float(self.first_radius * (number // self.parts + 1) ** (-1 / 6))


class NoiseTarget(NamedTuple):
    level: float
    dark: float
    """It is added to each radiance that noise is a fraction of."""
    least_samples: float
    """Within one pass of photons, their noise does not show as a change."""


@dataclass(frozen=True)
class PackedScene:
    buffers: dict[str, Array]
    object_names: list[str]
    triangle_count: int
    photons: PhotonPlan | None
    noise: NoiseTarget | None
    splat_size: int
    """As for `film_channels`."""
    replicates: int
    """The independent renders that share the samples, and give the variance."""
    region: Region | None
    moments: tuple[Callable[[], "PackedScene"], ...] = field(default=(), kw_only=True)
    """With motion blur: what packs the scene at each moment. This is the first."""
    compiled_formulas: tuple[tuple[int, str], ...] = field(default=(), kw_only=True)
    """The fingerprint and the source of each that is not to be interpreted."""
    noted_channels: int = field(default=0, kw_only=True)
    """Those of its film's `earlier`."""
    is_flat_real_air: bool = field(default=False, kw_only=True)
    origin: Array = field(default_factory=lambda: np.zeros(3), kw_only=True)
    """The place in the scene that its coordinates are counted from."""
    camera_lens: "CameraLens | None" = field(default=None, kw_only=True)
    """Its table of rays needs a device, and is not in the buffers yet."""

    @property
    def size(self) -> tuple[int, int]:
        settings = self.buffers["settings"][0]
        return int(settings["width"]), int(settings["height"])

    @property
    def has_aovs(self) -> bool:
        return bool(self.buffers["settings"][0]["has_aovs"])

    def totals(self, wanted: int) -> tuple[int, int]:
        """The samples and the photons of a render. Each pass of photons needs a sample at least."""
        moments = len(self.moments) or 1
        each = math.ceil(wanted / (self.replicates * moments)) * moments
        if not self.photons:
            return self.replicates * each, 0
        passes = math.ceil(each / self.photons.samples_per_pass - 1e-6)
        return self.replicates * max(
            each, math.ceil(passes / moments) * moments
        ), self.replicates * passes * self.photons.per_pass

    def photons_shot(self, wanted: int, counts: Array) -> int:
        """For a film with these counts of samples, which may have stopped short."""
        return self.totals(min(wanted, int(counts.max())))[1]

    @property
    def has_graded_air(self) -> bool:
        return bool(np.ptp(self.buffers["settings"][0]["atmosphere"]["heights"]))

    @property
    def media_bounds(self) -> Array:
        """The low and high corner of each object that has a medium."""
        media = self.buffers["media"][1:]
        return np.asarray(np.stack([media["low"], media["high"]], axis=1)[..., :3] + self.origin)
