"""One device at work on one frame after another, here or in a worker."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field

from grinrender.device.device import Device, on_device
from grinrender.integrators.base import Integrator
from grinrender.integrators.film import Film
from grinrender.integrators.preview import integrator_for
from grinrender.integrators.warming import start_warming
from grinrender.layout.packed import PackedScene
from grinrender.packing.preview.pack import pack_frame
from grinrender.scene.model import Scene
from grinrender.support.memo import Memo


@dataclass
class WorkUnit:
    """A limited time of work on one film. `Renderer.work` fills in all but the first five."""

    film: Film
    frame: str
    """Tells this frame's scene from others."""
    seconds_allowed: float
    is_watched: bool = False
    is_last_use: bool = False
    """No samples will be added to the film once it is done."""
    is_done: bool = False
    device: str = ""
    samples: int = 0
    photons: int = 0
    triangles: int = 0
    compiled: bool = False
    bytes_uploaded: int = 0
    seconds: dict[str, float] = field(default_factory=dict)


class Renderer:
    def __init__(self, device: str | None) -> None:
        self.wanted, self._memo = device, Memo()
        self._tracer: Integrator | None = None
        self._loaded: tuple[str, PackedScene] | None = None

    def work(
        self, scene: Scene, unit: WorkUnit, on_progress: Callable[[float], None] = lambda _: None
    ) -> None:
        """`on_progress` is given the fraction of the film that is done."""
        on_device(self.wanted, lambda device: self._work_on(device, scene, unit, on_progress))

    def _work_on(
        self, device: Device, scene: Scene, unit: WorkUnit, on_progress: Callable[[float], None]
    ) -> None:
        if self._tracer and self._tracer.device is not device:
            self._tracer = None
        tracer, packed = self._load(device, scene, unit)
        tracer.is_watched = unit.is_watched
        unit.device, unit.triangles = device.title, packed.triangle_count
        unit.samples = packed.totals(scene.render.samples)[0]
        start, in_kernels = time.perf_counter(), device.kernel_seconds
        with closing(tracer.accumulate(unit.film, scene.render.samples)) as exposure:
            for samples in exposure:
                on_progress(samples / unit.samples)
                if time.perf_counter() > start + unit.seconds_allowed:
                    break
        unit.photons = packed.photons_shot(scene.render.samples, unit.film.counts)
        unit.is_done = unit.film.has(unit.samples)
        unit.seconds |= {
            "render": time.perf_counter() - start,
            "kernels": device.kernel_seconds - in_kernels,
        }

    def _load(self, device: Device, scene: Scene, unit: WorkUnit) -> tuple[Integrator, PackedScene]:
        if self._tracer and self._loaded and self._loaded[0] == unit.frame:
            return self._tracer, self._loaded[1]
        self._loaded, start = None, time.perf_counter()
        start_warming(device)
        packed, sent = pack_frame(scene, self._memo), 0
        kind = integrator_for(packed)
        if isinstance(self._tracer, kind):
            sent = self._tracer.resident.bytes_sent
            self._tracer.load(packed)
        else:
            self._tracer = kind(device, packed)
        self._loaded, building = (unit.frame, packed), self._tracer.build_seconds
        unit.compiled, unit.bytes_uploaded = self._tracer.compiled, self._tracer.resident.bytes_sent - sent
        unit.seconds = {"prepare": time.perf_counter() - start - building, "build": building}
        return self._tracer, packed
