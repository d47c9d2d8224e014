"""Joining a movie from every valid frame in its folder, whichever run has rendered it."""

import math
from bisect import bisect
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.batch.digests import frame_digest
from grinrender.batch.plan import FrameSequence, frame_of_movie
from grinrender.errors import GrinrenderError, warn
from grinrender.output.revisions import changes_since, revisions_of
from grinrender.output.writers.images import read_record
from grinrender.output.writers.movies import write_movie
from grinrender.support.atomic import clear_scratch

_MOST_RANGES = 12


def join_movie(sequence: FrameSequence, movie: Path) -> None:
    """Under a lock, so that of two jobs that end together, the second sees the frames of both."""
    with _locked(movie):
        clear_scratch([movie])
        records = _valid_records(sequence, movie)
        if not (numbers := list(records)):
            raise GrinrenderError(
                "its frames were changed by another job, of another scene. Render it again."
            )
        digest = sha256("".join(record["scene"] for record in records.values()).encode()).hexdigest()[:32]
        record = {key: value for key, value in records[numbers[0]].items() if key != "pixels"}
        # With only some of its frames, the movie keeps its pace: each is shown until the next.
        step = math.gcd(*np.diff(numbers).tolist()) or 1
        shown = [numbers[bisect(numbers, frame) - 1] for frame in range(numbers[0], numbers[-1] + 1, step)]
        write_movie(
            movie,
            [frame_of_movie(movie, frame) for frame in shown],
            sequence.clip.animation.fps / step,
            sequence.clip.at(numbers[0]).output,
            record | {"scene": digest},
        )
    if lacking := [frame for frame in sequence.clip.frames if frame not in records]:
        warn(
            f"{movie} lacks {len(lacking):,} of its {len(sequence.clip.frames):,} frames, which are missing "
            f"or out of date: {_as_ranges(lacking)}. --resume renders them."
        )


@contextmanager
def _locked(movie: Path) -> Iterator[None]:
    from filelock import FileLock

    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(frame_of_movie(movie, 0).with_name(".lock"), mode=0o666))
        except (OSError, NotImplementedError):
            warn(f"{movie} is on a disk that has no locks. If several jobs write it, end with one --resume.")
        yield


def _valid_records(sequence: FrameSequence, movie: Path) -> dict[int, dict[str, Any]]:
    """Of the frames that are whole and show this scene. Their seeds and samples may differ."""
    records = {}
    for frame in sequence.clip.frames:
        if record := read_record(frame_of_movie(movie, frame)):
            # This machine may lack the files of another's frames.
            with suppress(GrinrenderError):
                scene = sequence.clip.at(frame)
                is_current = not changes_since(record.get("models"), revisions_of(scene))
                if is_current and record.get("scene") == frame_digest(scene):
                    records[frame] = record
    return records


def _as_ranges(frames: list[int]) -> str:
    """As --frames takes them."""
    runs = np.split(np.array(frames), np.flatnonzero(np.diff(frames) > 1) + 1)
    ranges = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ",".join(ranges[:_MOST_RANGES]) + " and more" * (len(ranges) > _MOST_RANGES)
