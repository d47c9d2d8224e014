"""Image-space refraction; see kernels/preview."""

from collections.abc import Generator
from typing import Any

import numpy as np

from grinrender.device.pacing import Pacer
from grinrender.device.source import preview_source
from grinrender.integrators.base import Integrator
from grinrender.integrators.film import Film
from grinrender.integrators.path import PathTracer
from grinrender.integrators.probes import Prober
from grinrender.layout.packed import PackedScene
from grinrender.layout.preview import BOXES, GROUP, MODEL_BUFFERS, RASTER_TILE, PackedPreview, grid_for
from grinrender.support.arrays import Array

# The work in a first launch, of vertices or of tiles.
_MANY, _FEW = 2**18, 256
_STAGES = ("place_vertices", "bound_groups", "draw_maps", "reduce_ranges", "shade")


class Previewer(Integrator):
    def _build(self) -> None:
        source = preview_source(self.device.schedule)
        self._kernels = {name: self.device.kernel(source, name) for name in _STAGES}

    def accumulate(self, film: Film, wanted: int, pacer: Pacer | None = None) -> Generator[float, None, None]:
        """All at once, unless the film has it already."""
        scene, device, grid = self._scene, self.device, grid_for(wanted)
        assert isinstance(scene, PackedPreview)
        if (film.counts == grid**2).all():
            return
        (width, height), model, edge = scene.size, self._model(scene), RASTER_TILE // grid
        pixels = self.resident.scratch("film", 16 * width * height)
        losses = device.upload(np.zeros(len(film.losses), np.uint32))
        counts = {name: len(scene.buffers[name]) for name in ("vertices", "faces", "tiles", "pieces")}
        for name, count, budget, arguments in (
            ("place_vertices", counts["vertices"], _MANY, model),
            ("bound_groups", counts["faces"] // GROUP, _MANY // GROUP, model),
            (
                "draw_maps",
                counts["tiles"],
                _FEW,
                [*model, self.resident.buffer("tiles", scene.buffers["tiles"])],
            ),
            ("reduce_ranges", counts["pieces"], _FEW, model),
            (
                "shade",
                -(-width // edge) * -(-height // edge),
                _FEW,
                [*self._buffers, *model, pixels, losses, grid],
            ),
        ):
            device.run(self._kernels[name], count, pacer or Pacer(budget), *arguments)

        whole = film.pixels if film.strips.step == 1 else np.empty((height, width, 4), np.float32)
        device.download(pixels, whole)
        if whole is not film.pixels:
            film.pixels[:] = whole[film.strips.rows(height)]
        if film.strips.first == 0:
            self._collect(losses, film)
        yield grid**2

    def _model(self, scene: PackedPreview) -> list[Any]:
        arrays = {**scene.buffers, "thicknesses": self._thicknesses(scene)}
        vertices, packets = len(arrays["vertices"]), len(arrays["faces"]) // 8
        sizes = {
            "snapped": 16 * vertices,
            "normals": 16 * vertices,
            "boxes": BOXES.dtype.itemsize * packets,
            "group_boxes": BOXES.dtype.itemsize * packets // GROUP,
            "maps": 16 * scene.texel_count,
            "depth_ranges": 8 * len(arrays["tiles"]),
        }
        given = [self.resident.buffer(name, arrays[name]) for name in MODEL_BUFFERS]
        return given + [self.resident.scratch(name, size) for name, size in sizes.items()]

    def _thicknesses(self, scene: PackedPreview) -> Array:
        thicknesses = np.zeros(len(scene.buffers["vertices"]) if scene.gauges else 0, np.float32)
        for gauge in scene.gauges:
            if gauge.lengths is None:
                gauge.lengths = Prober(self.device, gauge.scene).trace(gauge.origins, gauge.directions).length
            thicknesses[gauge.first_vertex :][: len(gauge.lengths)] = gauge.lengths
        return thicknesses


def integrator_for(scene: PackedScene) -> type[Integrator]:
    return Previewer if isinstance(scene, PackedPreview) else PathTracer
