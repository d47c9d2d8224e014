"""One bar for all frames and their samples. It is silent when not on a terminal, unless it is JSON."""

import sys
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any

from grinrender.batch.events import tell_event
from grinrender.batch.job import Job

_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {unit} left"


class Progress:
    """The time left comes from the pace since the first samples, so starting up and resuming do not count."""

    def __init__(
        self, frames: int, on_progress: Callable[[], None] = lambda: None, as_json: bool = False
    ) -> None:
        self._as_json = as_json
        self._frames, self._ended, self._on_progress = frames, 0, on_progress
        self._fractions: dict[Path, float] = {}
        self._compile_seconds: dict[Path, float] = {}
        self._since: float | None = None
        self._frames_timed = 0.0
        self._noted: set[str] = set()
        self._bar: Any = None
        if sys.stderr.isatty() and not as_json:
            from tqdm import tqdm

            self._bar = tqdm(total=frames, bar_format=_LAYOUT, unit="?", leave=False, miniters=0)

    @property
    def seconds_left(self) -> float | None:
        if self._since is None or self._frames_timed <= 0:
            return None
        return (monotonic() - self._since) / self._frames_timed * (self._frames - self._done)

    @property
    def _done(self) -> float:
        return min(self._ended + sum(self._fractions.values()), self._frames)

    def begin(self, job: Job) -> None:
        """A message that speaks of `objects[3]` means the fourth of these names."""
        self._tell(job, objects=job.scene.object_names)

    def _tell(self, job: Job, **event: Any) -> None:
        if self._as_json:
            tell_event(job.path, **event)

    def show(self, job: Job, fraction: float, compile_seconds: float) -> None:
        """`compile_seconds` is all that has gone on compiling for this job so far."""
        self._on_progress()
        path, samples = job.path, job.scene.render.samples
        if self._since is None:
            self._since = monotonic()
        else:
            self._since += compile_seconds - self._compile_seconds.get(path, 0)
            self._frames_timed += fraction - self._fractions.get(path, job.resumed_from / samples)
        self._fractions[path], self._compile_seconds[path] = fraction, compile_seconds
        self._tell(job, done=self._done / self._frames, sample=int(fraction * samples), samples=samples)
        frame = f", frame {self._ended + 1} of {self._frames}" if self._frames > 1 else ""
        self._redraw(f"{path.name}{frame}, sample {int(fraction * samples)} of {samples}")

    def end(self, path: Path) -> None:
        self._fractions.pop(path, None)
        self._compile_seconds.pop(path, None)
        self._ended += 1
        self._redraw()

    def note(self, message: str) -> None:
        """Once. Unlike a warning, it needs no remedy and does not fail --strict."""
        if message not in self._noted:
            self._noted.add(message)
            (self._bar.write if self._bar is not None else print)(f"note: {message}", file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _redraw(self, description: str = "") -> None:
        if self._bar is None:
            return
        self._bar.set_description_str(description or self._bar.desc, False)
        left = self.seconds_left
        self._bar.unit = "?" if left is None else self._bar.format_interval(max(left, 0))
        self._bar.update(self._done - self._bar.n)
