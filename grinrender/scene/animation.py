"""The `animation` section, and the keyframes that can stand for any number or vector."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, cast, get_args

import numpy as np
from pydantic import Field

from grinrender.errors import suggest
from grinrender.scene.source import KeyPath, Source
from grinrender.scene.values import LARGEST, Integer, Number, Section, as_color
from grinrender.support.arrays import Array

# Over eleven hours at 24 frames a second. More is a slip.
MOST_FRAMES = 1_000_000
Interpolation = Literal["linear", "smooth", "step"]


class Animation(Section):
    """An animation makes the scene a sequence of frames."""

    frames: Annotated[Integer, Field(ge=1, le=MOST_FRAMES)] = 1
    """The number of frames. They are numbered from `start`."""
    start: Annotated[Integer, Field(ge=0, le=10**8)] = 0
    """The number of the first frame, such as 1001. Keyframes, `--frames` and the names of files use these
    numbers."""
    fps: Annotated[Number, Field(ge=0.001, le=1000)] = 24
    """The frame rate, in frames per second.

    The time `t` of a frame is `render.time` + (frame - start) / fps.
    """
    orbit: Number = 0
    """The angle, in degrees, by which the camera circles its `look_at` over the whole animation. 360 makes a
    loop."""
    first_file: Annotated[Integer, Field(ge=0, le=10**9)] = 0
    """The number that `###` or `%03d` in an input file's name stands for in the first frame.

    If it is not given, it is `start`.
    """


@dataclass(frozen=True)
class Track:
    frames: Array
    values: Array
    interpolation: Interpolation

    def at(self, frame: float) -> Any:
        """The first and the last value hold before and after their frames."""
        before = max(int(np.searchsorted(self.frames, frame, "right")) - 1, 0)
        if self.interpolation == "step" or frame <= self.frames[before] or before == len(self.frames) - 1:
            return self.values[before].tolist()
        (start, end), length = self.values[before : before + 2], np.diff(self.frames)[before]
        u = (frame - self.frames[before]) / length
        if self.interpolation == "linear":
            return (start + (end - start) * u).tolist()
        slopes = (1 - u) * self._slope(before) - u * self._slope(before + 1)
        return (start + (end - start) * u * u * (3 - 2 * u) + length * u * (1 - u) * slopes).tolist()

    def _slope(self, key: int) -> Array:
        """The harmonic mean of those on either side, which never overshoots (Fritsch and Butland)."""
        if key in (0, len(self.frames) - 1):
            return np.zeros(self.values.shape[1:])
        left, right = (
            (self.values[i + 1] - self.values[i]) / (self.frames[i + 1] - self.frames[i])
            for i in (key - 1, key)
        )
        agree = left * right > 0
        return np.where(agree, 2 * left * right / np.where(agree, left + right, 1), 0)


def is_keyed(value: Any) -> bool:
    return isinstance(value, dict) and "keys" in value


def find_tracks(data: Any, source: Source, path: KeyPath = ()) -> dict[KeyPath, Track]:
    if path and is_keyed(data):
        return {path: _read_track(data, source, path)}
    inside = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    tracks: dict[KeyPath, Track] = {}
    for key, value in inside:
        tracks |= find_tracks(value, source, (*path, key))
    return tracks


def _read_track(data: dict[str, Any], source: Source, path: KeyPath) -> Track:
    if path[0] in ("animation", "version"):
        raise source.error(path, "this cannot change from frame to frame. Give one value.")
    for key in data.keys() - {"keys", "interpolation"}:
        raise source.error((*path, key), f"unknown key. {suggest(str(key), ['keys', 'interpolation'])}")
    interpolation, choices = str(data.get("interpolation", "linear")).lower(), get_args(Interpolation)
    if interpolation not in choices:
        raise source.error((*path, "interpolation"), f"unknown kind. {suggest(str(interpolation), choices)}")
    if not isinstance(data["keys"], dict) or not data["keys"]:
        raise source.error((*path, "keys"), "expected values by frame, such as {0: 1.5, 47: 1.6}.")

    values: dict[int, Array] = {}
    for key, value in data["keys"].items():
        where, text = (*path, "keys", key), str(key).removeprefix("-")
        if not (text.isdecimal() and len(text) < 10) or int(key) in values:
            raise source.error(where, "expected the whole number of a frame, each only once.")
        try:
            values[int(key)] = _numbers(value)
            np.broadcast_arrays(values[int(key)], max(values.values(), key=np.ndim))
        except (ValueError, TypeError, OverflowError) as error:
            raise source.error(
                where, "expected a number, a colour, or a list as long as the others."
            ) from error
    frames = sorted(values)
    return Track(
        np.array(frames),
        np.array(np.broadcast_arrays(*(values[f] for f in frames))),
        cast(Interpolation, interpolation),
    )


def _numbers(value: Any) -> Array:
    numbers = np.array(as_color(value) if isinstance(value, str) else value)
    if numbers.dtype.kind not in "if" or not np.all(np.abs(numbers) <= LARGEST):
        raise ValueError
    return numbers.astype(float)
