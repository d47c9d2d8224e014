"""A camera's calibration by OpenCV, in YAML, JSON, XML or NumPy's .npz."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from grinrender.assets.failures import reading
from grinrender.assets.unread import report_unknown, warn_of_left_out
from grinrender.errors import InputError
from grinrender.scene.document import Document, parse
from grinrender.scene.source import Place, Source
from grinrender.support.arrays import Array
from grinrender.support.limits import MOST_SCENE_BYTES
from grinrender.support.text import read_text

# By the letters of their names.
_NAMES = {
    "matrix": "k|m|mtx|(camera|cam)(matrix|mtx|mat)|intrinsics?(matrix)?",
    "distortion": "d|dist(ortion)?(coef+s?|coefficients|params|parameters)?",
    "rotation": "r|rvecs?|rmat|rot(ation)?(matrix|vectors?)?",
    "translation": "t|tvecs?|trans(lation)?(vectors?)?",
    "extrinsics": "extrinsic(s|parameters|matrix)?",
    "size": "(image|img|frame)?size|(camera)?resolution",
    "shape": "(image|img)?shape",
    "width": "(image|img)?width",
    "height": "(image|img)?height",
    "model": "(distortion|camera)?model|fisheye(model)?",
}
# How it was found, and what applies only to pictures that have been undistorted.
_HARMLESS = (
    r"(.*_)?(time|date|name|errors?|rms|ret(val)?|flags|points)|.*reproj.*|n(r_?of_?)?frames|(board|square|marker).*"
    "|(fix_?)?aspect_?ratio|(rectification|projection)_matrix|new_?camera_?m.*|roi"
)
_MODELS = ("0", "0.0", "false", "plumb_bob", "rational_polynomial", "pinhole", "opencv", "radtan")
_COEFFICIENTS = 14


@dataclass(frozen=True)
class Calibration:
    """As OpenCV has it: x is right, y is down and z is ahead, and pixels' centres are whole numbers."""

    matrix: Array
    distortion: Array
    size: tuple[int, int] | None
    pose: Array | None
    """The 3 x 4 matrix from the world to the camera."""


def read_calibration(path: Path) -> Calibration:
    entries = _Entries(path)
    if "matrix" not in entries.keys:
        raise entries.source.error((), "there is no camera matrix. Save one camera's as camera_matrix.")
    if "model" in entries.keys and str(entries.value("model")).lower() not in _MODELS:
        raise entries.error("model", "only OpenCV's pinhole model is read. Calibrate with calibrateCamera.")
    matrix = entries.numbers("matrix", 9).reshape(3, 3)
    if matrix[1, 0] or list(matrix[2]) != [0, 0, 1] or min(matrix.diagonal()) <= 0:
        raise entries.error(
            "matrix", "expected the rows [fx, 0, cx], [0, fy, cy], [0, 0, 1]. Check their order."
        )
    distortion = np.zeros(_COEFFICIENTS)
    if "distortion" in entries.keys:
        given = entries.numbers("distortion", 0, 4, 5, 8, 12, _COEFFICIENTS)
        distortion[: len(given)] = given
    return Calibration(matrix, distortion, _size(entries), _pose(entries))


class _Entries:
    """A file's values, by what they mean."""

    def __init__(self, path: Path) -> None:
        document = _document(path)
        self.name, self.source, self._data = path.name, document.source, document.data
        self.keys: dict[str, str] = {}
        if not isinstance(self._data, dict):
            raise self.source.error((), "expected keys and values, such as camera_matrix.")
        for key in self._data:
            for meaning, pattern in _NAMES.items():
                if re.fullmatch(pattern, re.sub("[^a-z0-9]", "", key.lower())):
                    self.keys.setdefault(meaning, key)
        if "matrix" in self.keys:
            report_unknown(path.name, (key for key in self._data if key not in self.keys.values()), _HARMLESS)

    def value(self, meaning: str) -> Any:
        value = self._data[self.keys[meaning]]
        return value.get("data") if isinstance(value, dict) else value

    def error(self, meaning: str, problem: str) -> InputError:
        return self.source.error((self.keys[meaning],), problem)

    def numbers(self, meaning: str, *counts: int) -> Array:
        try:
            values = np.array(self.value(meaning), float).ravel()
        except (TypeError, ValueError, OverflowError):
            values = np.full(1, np.nan)
        if not np.all(abs(values) <= 1e12):
            raise self.error(meaning, "expected numbers, in rows of one length. Correct it.")
        if counts and len(values) not in counts:
            expected = " or ".join(str(count) for count in counts if count)
            raise self.error(meaning, f"expected {expected} numbers, but found {len(values)}. Correct it.")
        return values


def _document(path: Path) -> Document:
    source = Source({(): Place(str(path))})
    if path.suffix.lower() == ".npz":
        with source.section(), reading("NumPy's archive of plain arrays"), np.load(path) as archive:
            return Document(dict(archive), source)
    text = read_text(path, MOST_SCENE_BYTES)[0]
    if text.lstrip().startswith("<"):
        with source.section(), reading("OpenCV's XML"):
            return Document(_from_xml(ElementTree.fromstring(text.lstrip())), source)
    # OpenCV's first line is not YAML. Its JSON is, but for tabs and comments.
    return parse(re.sub(r"%YAML.*|!!opencv-[\w-]+|(?<!\S)// .*", "", text).replace("\t", " "), str(path))


def _from_xml(element: ElementTree.Element) -> Any:
    if len(element) == 0:
        words = (element.text or "").split()
        return words[0].strip('"') if len(words) == 1 else words
    if element[0].tag == "_":
        return [_from_xml(one) for one in element]
    return {one.tag: _from_xml(one) for one in element}


def _size(entries: _Entries) -> tuple[int, int] | None:
    if {"width", "height"} <= entries.keys.keys():
        key, size = "width", np.concatenate([entries.numbers(one, 1) for one in ("width", "height")])
    elif "size" in entries.keys:
        key, size = "size", entries.numbers("size", 2)
    elif "shape" in entries.keys:
        key, size = "shape", entries.numbers("shape", 2, 3)[1::-1]
    else:
        for key in entries.keys.keys() & {"width", "height"}:
            raise entries.error(key, "the picture's size needs a width and a height. Add the other.")
        return None
    if size.min() < 1 or np.any(size % 1):
        raise entries.error(key, "expected the picture's size in whole pixels. Correct it.")
    return int(size[0]), int(size[1])


def _pose(entries: _Entries) -> Array | None:
    """A calibration often keeps the pose of every chessboard, and none of those is the world's."""
    parts = [one for one in ("rotation", "translation") if one in entries.keys]
    if len(parts) == 1:
        raise entries.error(parts[0], "a pose needs both rvec and tvec, or R and T. Add the other.")
    if parts:
        key, rotation, translation = "rotation", entries.numbers("rotation"), entries.numbers("translation")
        count = len(translation) // 3
    elif "extrinsics" in entries.keys:
        key, values = "extrinsics", entries.numbers("extrinsics")
        rotation, translation, count = values[:3], values[3:], len(values) // 6
        if len(values) in (12, 16) and _is_rotation((rows := values[:12].reshape(3, 4))[:, :3]):
            return rows
    else:
        return None
    if count > 1:
        warn_of_left_out(entries.name, [f"its {count} poses (keep one, or `camera` gives the pose)"])
        return None
    if len(rotation) == 3:
        from scipy.spatial.transform import Rotation

        rotation = Rotation.from_rotvec(rotation).as_matrix()
    if rotation.size != 9 or len(translation) != 3 or not _is_rotation(rotation.reshape(3, 3)):
        raise entries.error(key, "expected a rotation's vector or matrix, and a translation. Correct them.")
    return np.column_stack([rotation.reshape(3, 3), translation])


def _is_rotation(matrix: Array) -> bool:
    return bool(np.allclose(matrix @ matrix.T, np.eye(3), atol=1e-3) and np.linalg.det(matrix) > 0)
