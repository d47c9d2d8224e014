"""One frame, from its scene to its file."""

import time
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from grinrender import __version__
from grinrender.assets.identity import scene_digest
from grinrender.assets.meshes import require_sound_headers
from grinrender.batch.checkpoints import checkpoint_of, load_checkpoint, remove_checkpoint, save_checkpoint
from grinrender.batch.renderer import WorkUnit
from grinrender.errors import GrinrenderError, warn
from grinrender.integrators.film import Film, Strips
from grinrender.integrators.losses import name_losses
from grinrender.output.denoise import finished
from grinrender.output.images import read_record
from grinrender.output.passes import pass_files, write_frame
from grinrender.packing.camera import has_splats, require_film_room
from grinrender.scene.model import Scene


@dataclass(frozen=True)
class Rules:
    resume: bool = False
    time_limit: float = float("inf")
    """Seconds for each frame, on any one device."""
    checkpoint_seconds: float = 30


class Job:
    def __init__(self, scene: Scene, path: Path, rules: Rules) -> None:
        require_film_room(scene)
        require_sound_headers(scene)
        self.scene, self.path, self._rules, render = scene, path, rules, scene.render
        # With a total of photons, the passes depend on the number of samples.
        self._has_photon_total = render.photons not in ("auto", 0)
        apart = set() if self._has_photon_total else {"samples"}
        pace = {"frames", "fps"} if scene.is_animated else set()
        self._light = scene_digest(scene, {"output": True, "render": apart, "animation": pace})
        self._light += "+data" * scene.needs_aovs + f"+{scene.output.exposure}" * bool(render.noise)
        self.record: dict[str, Any] = {
            "scene": scene_digest(scene, {"render": {"samples", "seed"}, "animation": pace}),
            "seed": render.seed,
            "samples": render.samples,
        }
        self.error: GrinrenderError | None = None
        self.seconds: dict[str, float] = dict.fromkeys(("prepare", "build", "render", "kernels"), 0.0)
        self._units: list[WorkUnit] = []
        self._spent: dict[Strips, float] = defaultdict(float)
        self._saved_at, self._has_checkpoint = time.monotonic(), False

    def is_written(self) -> bool:
        files = [self.path, *pass_files(self.path, self.scene.output).values()]
        return all(self.record.items() <= read_record(file).items() for file in files)

    def begin(self) -> None:
        render = self.scene.render
        self.film = Film.blank(render.size, self.scene.needs_aovs, bool(render.noise), has_splats(self.scene))
        saved = load_checkpoint(self.path, self.film, self._light) if self._rules.resume else None
        # One with more samples than are asked for now is of no use, but must not be lost.
        self._spares_checkpoint = bool(
            saved and saved.counts.max() > self.scene.render.samples and not self._has_photon_total
        )
        if saved and not self._spares_checkpoint:
            self.film = saved
        elif self._rules.resume and not saved and checkpoint_of(self.path).exists():
            warn(f"the checkpoint of {self.path} is damaged, or of another scene. Starting again.")
        self.resumed_from = float(self.film.counts.mean(dtype=float))

    def next_unit(self, strips: Strips) -> WorkUnit:
        allowed = min(self._rules.checkpoint_seconds, self._rules.time_limit - self._spent[strips])
        return WorkUnit(self.film.part(strips), self._light, allowed)

    def take_back(self, unit: WorkUnit) -> None:
        strips = unit.film.strips
        self.film.take_back(unit.film)
        self.seconds = {stage: total + unit.seconds.get(stage, 0) for stage, total in self.seconds.items()}
        self._spent[strips] += sum(unit.seconds.get(stage, 0) for stage in ("prepare", "render"))
        self._units.append(replace(unit, film=self.film))
        if not unit.is_done and self._spent[strips] >= self._rules.time_limit:
            self.error = GrinrenderError(
                f"not done within the time limit of {self._rules.time_limit:g} s. --resume goes on with it."
            )
        elif not unit.is_done and time.monotonic() - self._saved_at >= self._rules.checkpoint_seconds:
            self.save()

    def save(self) -> None:
        if self.film.counts.any() and not self._spares_checkpoint:
            save_checkpoint(self.path, self.film, self._light)
            self._saved_at, self._has_checkpoint = time.monotonic(), True

    def develop(self) -> None:
        """Makes the picture that `write` writes."""
        try:
            if not self.error:
                self._picture = finished(self.film.image, self.film.aovs, self.scene)
        except GrinrenderError as error:
            self.error = error
        except KeyboardInterrupt:
            self.save()
            raise

    def write(self) -> None:
        devices = " + ".join(sorted({unit.device for unit in self._units}))
        record = {"version": __version__, **self.record, "device": devices}
        if "object_id" in self.scene.output.passes:
            record["objects"] = self.scene.object_names
        write_frame(self.path, self._picture, self.film.aovs, self.scene.output, record)
        # A still that was worth a checkpoint may be given more samples.
        if not self.scene.is_animated and (self._has_checkpoint or self._rules.resume):
            self.save()
        elif (self._has_checkpoint or self._rules.resume) and not self._spares_checkpoint:
            remove_checkpoint(self.path)

    def figures(self) -> dict[str, Any]:
        last, mean_samples = self._units[-1], float(self.film.counts.mean(dtype=float))
        rendered = mean_samples - self.resumed_from
        return {
            "file": str(self.path),
            "device": last.device,
            "size": list(self.scene.render.size),
            "samples": last.samples,
            "mean_samples": mean_samples,
            "resumed_from_samples": self.resumed_from,
            "photons": max(unit.photons for unit in self._units),
            "seed": self.scene.render.seed,
            "triangles": last.triangles,
            "compiled": any(unit.compiled for unit in self._units),
            "bytes_uploaded": sum(unit.bytes_uploaded for unit in self._units),
            "samples_per_second": self.film.counts.size * rendered / self.seconds["render"],
            "seconds": dict(self.seconds),
            "lost_rays": name_losses(self.film.losses),
        }
