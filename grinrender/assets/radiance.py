"""The Radiance HDR format, which Pillow does not read."""

import re

import numpy as np

from grinrender.support.arrays import Array
from grinrender.support.limits import require_room


def decode_radiance(data: bytes) -> Array:
    """Raises ValueError, with the cause, for a damaged file."""
    size = re.search(rb"\r?\n\r?\n([-+])Y (\d+) ([-+])X (\d+)\r?\n", data)
    if not size or b"xyze" in data[: size.start()]:
        raise ValueError("its header is not that of an RGB picture stored in rows")
    height, width, at = int(size[2]), int(size[4]), size.end()
    # A run packs at most 127 values into two bytes.
    if not 0 < 4 * width * height <= 64 * (len(data) - at):
        raise ValueError(f"it is too short to hold {width} x {height} pixels")

    require_room(width * height, "pixels", "Make it smaller", device_bytes=12)

    rgbe = np.empty((height, width, 4), np.uint8)
    for y in range(height):
        packed = 8 <= width < 32768 and data[at : at + 4] == bytes([2, 2, width >> 8, width & 255])
        row, at = (
            _unpack_runs(data, at + 4, 4 * width) if packed else (data[at : at + 4 * width], at + 4 * width)
        )
        if len(row) != 4 * width:
            raise ValueError(f"row {y + 1} is damaged or missing")
        # A packed row holds all its reds, then all its greens, and so on.
        rgbe[y] = np.frombuffer(row, np.uint8).reshape((width, 4), order="F" if packed else "C")

    exponent = rgbe[..., 3:].astype(np.int32)
    linear = np.where(exponent > 0, np.ldexp(rgbe[..., :3].astype(np.float32), exponent - 136), 0)
    return linear[:: 1 if size[1] == b"-" else -1, :: 1 if size[3] == b"+" else -1]


def _unpack_runs(data: bytes, at: int, length: int) -> tuple[bytes, int]:
    row = bytearray()
    while len(row) < length and at < len(data):
        count = data[at]
        if count > 128:
            row += data[at + 1 : at + 2] * (count - 128)
            at += 2
        else:
            row += data[at + 1 : at + 1 + count]
            at += 1 + count
    return bytes(row), at
