"""One frame, from its scene to its file."""

import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from grinrender import __version__
from grinrender.assets.meshes import require_sound_headers
from grinrender.batch.checkpoints import (
    changes_since_checkpoint,
    checkpoint_of,
    load_checkpoint,
    remove_checkpoint,
    save_checkpoint,
)
from grinrender.batch.digests import film_digest, frame_digest
from grinrender.batch.renderer import WorkUnit
from grinrender.errors import GrinrenderError, warn
from grinrender.integrators.film import Film, Strips
from grinrender.integrators.losses import name_losses
from grinrender.layout.declare import round_up
from grinrender.output.film.finishing import finished
from grinrender.output.revisions import changes_since, revisions_of
from grinrender.output.writers.images import read_record, write_image
from grinrender.output.writers.passes import pass_files, write_frame
from grinrender.packing.camera.film import (
    aperture_rays,
    measures_turns,
    noted_channels,
    require_film_room,
    splat_size,
)
from grinrender.scene.model import Scene
from grinrender.support.atomic import is_stream

# Between two looks at a picture that is being watched.
_PARTIAL_SECONDS = 2
# Work goes on for at least this many times as long as saving it has taken. Moving it off the device and back
# takes about as long again.
_WORK_PER_PAUSE = 20
_MOST_KEPT_BYTES = 2**31


class KeptFilms:
    """Those of the last round of `--watch`, so that an edit which leaves the light alone renders nothing."""

    def __init__(self) -> None:
        self._films: dict[Path, tuple[str, Film]] = {}

    def keep(self, path: Path, key: str, film: Film) -> None:
        self._films.pop(path, None)
        if film.pixels.nbytes + sum(one.pixels.nbytes for _, one in self._films.values()) <= _MOST_KEPT_BYTES:
            self._films[path] = key, film

    def find(self, path: Path, key: str) -> Film | None:
        own, film = self._films.get(path, ("", None))
        return film if own == key else None


@dataclass(frozen=True)
class Rules:
    resume: bool = False
    time_limit: float = float("inf")
    """Seconds for each frame, on any one device."""
    checkpoint_seconds: float = 30
    progressive: bool = False
    """An unfinished picture is written now and then, to be looked at."""
    kept_films: KeptFilms | None = None
    is_strict: bool = False
    """A frame that is kept must give no warnings either."""


def partial_of(picture: Path) -> Path:
    return picture.with_suffix(f".partial{picture.suffix}")


class Job:
    def __init__(self, scene: Scene, path: Path, rules: Rules) -> None:
        require_film_room(scene)
        require_sound_headers(scene)
        self.scene, self.path, self._rules, render = scene, path, rules, scene.render
        # A total of photons, or the moments of motion blur, are spread over the samples.
        self._is_planned_whole = render.photons not in ("auto", 0) or bool(scene.moments)
        self._light = film_digest(scene, self._is_planned_whole)
        self._light += "+data" * scene.needs_aovs + f"+{scene.output.exposure}" * bool(render.noise)
        self._light += "+variance" * scene.output.variance + "+transparent" * scene.output.transparent
        layout = scene.measures_path_difference, splat_size(scene), noted_channels(scene), scene.film_extras
        self._packing = f"{self._light} {layout} {measures_turns(scene)} {aperture_rays(scene)}"
        self.record: dict[str, Any] = {
            "scene": frame_digest(scene),
            "seed": render.seed,
            "samples": render.samples,
        }
        self._models = revisions_of(scene)
        self.changes: list[str] = []
        """Those of the models, for which `--resume` cannot keep its picture or its checkpoint."""
        self.error: GrinrenderError | None = None
        self.seconds: dict[str, float] = dict.fromkeys(("prepare", "build", "render", "kernels"), 0.0)
        self._units: list[WorkUnit] = []
        self._spent: dict[Strips, float] = defaultdict(float)
        self._spares_checkpoint = False
        """The one that `begin` found has more samples than are wanted."""
        self._saved_at, self._has_checkpoint, self._pause_seconds = time.monotonic(), False, 0.0

    def is_written(self) -> bool:
        files = [self.path, *pass_files(self.path, self.scene.output).values()]
        for record in map(read_record, files):
            if not self.record.items() <= record.items():
                return False
            self.changes = changes_since(record.get("models"), self._models)
            if self.changes:
                return False
        return True

    def _blank_film(self) -> Film:
        scene, render = self.scene, self.scene.render
        return Film.blank(
            render.size,
            scene.needs_aovs,
            noted_channels(scene),
            splat_size(scene),
            scene.replicates,
            scene.rendered_region,
            scene.film_extras,
        )

    def _has_more_samples(self, film: Film | None) -> bool:
        """Such a checkpoint is of no use now, but must not be lost."""
        wanted = round_up(self.scene.render.samples, self.scene.replicates)
        return bool(film and film.counts.max() > wanted and not self._is_planned_whole)

    def begin(self) -> None:
        self.film = self._blank_film()
        saved = (
            load_checkpoint(self.path, self.film, self._light, self._models) if self._rules.resume else None
        )
        self._spares_checkpoint = self._has_more_samples(saved)
        if saved and not self._spares_checkpoint:
            self.film = saved
        elif self._rules.resume and not saved and checkpoint_of(self.path).exists():
            self.changes += (changes := changes_since_checkpoint(self.path, self._light, self._models))
            if not changes:
                warn(f"the checkpoint of {self.path} is damaged, or of another scene. Starting again.")
        if films := self._rules.kept_films:
            kept = films.find(self.path, self._packing)
            if kept and not self._has_more_samples(kept) and kept.mean_samples >= self.film.mean_samples:
                self.film = kept
            films.keep(self.path, self._packing, self.film)
        self.resumed_from, self._samples_before = self.film.mean_samples, self.film.counts.sum(dtype=float)

    def next_unit(self, strips: Strips) -> WorkUnit:
        rules = self._rules
        allowed = (
            min(rules.checkpoint_seconds, _PARTIAL_SECONDS) if rules.progressive else rules.checkpoint_seconds
        )
        allowed = min(
            max(allowed, _WORK_PER_PAUSE * self._pause_seconds), rules.time_limit - self._spent[strips]
        )
        is_last_use = strips.step == 1 and not self._keeps_checkpoint
        return WorkUnit(self.film.part(strips), self._packing, allowed, rules.progressive, is_last_use)

    @property
    def _keeps_checkpoint(self) -> bool:
        """A still that was worth a checkpoint may be given more samples."""
        return not self.scene.is_animated and (self._has_checkpoint or self._rules.resume)

    def take_back(self, unit: WorkUnit) -> None:
        strips, start = unit.film.strips, time.monotonic()
        self.film.take_back(unit.film)
        self.seconds = {stage: total + unit.seconds.get(stage, 0) for stage, total in self.seconds.items()}
        self._spent[strips] += sum(unit.seconds.get(stage, 0) for stage in ("prepare", "render"))
        self._units.append(replace(unit, film=self.film))
        # A unit that was interrupted has no time of its own.
        if unit.is_done or "render" not in unit.seconds:
            return
        if self._spent[strips] >= self._rules.time_limit:
            self.error = GrinrenderError(
                f"not done within the time limit of {self._rules.time_limit:g} s. --resume goes on with it."
            )
            return
        if start - self._saved_at >= self._rules.checkpoint_seconds:
            self.save()
        if self._rules.progressive and not is_stream(self.path):
            with suppress(GrinrenderError):
                write_image(partial_of(self.path), self.film.rendering().image, self.scene.output)
        self._pause_seconds = time.monotonic() - start

    def save(self) -> None:
        if self.film.counts.any() and not self._spares_checkpoint:
            save_checkpoint(self.path, self.film, self._light, self._models)
            self._saved_at, self._has_checkpoint = time.monotonic(), True

    def develop(self) -> None:
        """Makes the picture that `write` writes."""
        try:
            if not self.error:
                self._rendering = finished(self.film.rendering(), self.scene)
        except GrinrenderError as error:
            self.error = error
        except KeyboardInterrupt:
            self.save()
            raise

    def write(self) -> None:
        devices = " + ".join(sorted({unit.device for unit in self._units}))
        record = {"version": __version__, **self.record, "models": self._models, "device": devices}
        if {"object_id", "first_id"} & set(self.scene.output.passes):
            record["objects"] = self.scene.object_names
        write_frame(self.path, self._rendering, self.scene, record)
        if self._keeps_checkpoint:
            self.save()
        self.tidy()

    def tidy(self) -> None:
        """Removes what this or an earlier run has left beside the picture, unless it can be added to."""
        with suppress(OSError):
            if read_record(partial_of(self.path)).keys() == {"pixels"}:
                partial_of(self.path).unlink()
        is_current = self._has_checkpoint and not self.scene.is_animated
        if not is_current and checkpoint_of(self.path).exists() and not self._can_add_to_checkpoint():
            remove_checkpoint(self.path)

    def _can_add_to_checkpoint(self) -> bool:
        saved = load_checkpoint(self.path, self._blank_film(), self._light, self._models)
        is_whole = saved and saved.has(self.scene.render.samples) and not self.scene.is_animated
        return bool(is_whole or self._has_more_samples(saved))

    def figures(self) -> dict[str, Any]:
        last, mean_samples = self._units[-1], self.film.mean_samples
        rendered = self.film.counts.sum(dtype=float) - self._samples_before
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
            "samples_per_second": float(rendered) / self.seconds["render"],
            "seconds": dict(self.seconds),
            "lost_rays": name_losses(self.film.losses),
        }
