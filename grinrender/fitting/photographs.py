"""The shifts between the two photographs of a background-oriented schlieren pair."""

import math
from pathlib import Path

import numpy as np

from grinrender.assets.images import read_image, read_stored
from grinrender.assets.shifts.vectors import PIXEL, Vectors
from grinrender.errors import BadKeyError, InputError, blaming, require_extra
from grinrender.output.film.false_color import false_color
from grinrender.support.arrays import LUMINANCE, Array

LEAST_SPACING = 4
_LEAST_SIZE, _USUAL_MOST_VECTORS = 32, 2**16
# Chance can make a few vectors match.
_FEWEST_VECTORS, _LEAST_FRACTION = 9, 0.02


def require_libraries(use: str) -> None:
    require_extra("cv2", "fit", use, package="opencv-python-headless scipy")
    require_extra("scipy", "fit", use)


def require_files(*paths: Path | None) -> None:
    for path in paths:
        if path and not Path(path).is_file():
            raise InputError(f"there is no file {path}. Check the path.")


def measure_shifts(
    reference: Path, picture: Path, mask: Path | None = None, spacing: int | None = None
) -> Vectors:
    """Row by row, each the mean over a square of `picture` that is `spacing` wide."""
    require_libraries("matching photographs")
    from grinrender.fitting.flow import natural_spacing, optical_flow

    still, disturbed = _read_pair(reference, picture)
    height, width = disturbed.shape
    is_kept = read_mask(mask, (width, height)) if mask else np.ones(disturbed.shape, bool)
    widest = min(width, height) // 4
    if spacing and spacing > widest:
        raise BadKeyError("spacing", f"a spacing of {spacing} leaves too few vectors. Use at most {widest}.")
    if not spacing:
        wanted = max(natural_spacing(still, is_kept), math.sqrt(width * height / _USUAL_MOST_VECTORS))
        spacing = min(max(round(wanted), LEAST_SPACING), widest)
    flow, is_known = optical_flow(still, disturbed, is_kept, spacing)
    y, x = np.indices(disturbed.shape, np.float32) + 0.5
    places, shifts = (
        np.column_stack([_means(one, spacing) for one in pair])
        for pair in ((x, y), np.where(is_known, -flow, np.nan))
    )
    needed = max(_FEWEST_VECTORS, _LEAST_FRACTION * len(shifts) * is_kept.mean())
    if np.isfinite(shifts[:, 0]).sum() < needed:
        raise InputError(
            f"{reference.name} and {picture.name} have no pattern in common. Use two sharp photographs of "
            "one background of random dots, from a camera that has not moved."
        )
    return Vectors(places, shifts, PIXEL, PIXEL, size=(width, height), placed="picture", window=spacing)


def _read_pair(reference: Path, picture: Path) -> tuple[Array, Array]:
    still, disturbed = _read_grey(reference, "reference"), _read_grey(picture, "picture")
    if still.shape != disturbed.shape:
        raise BadKeyError(
            "picture",
            f"{picture.name} is {_size_of(disturbed)} pixels, and {reference.name} is {_size_of(still)}. "
            "Use photographs of one size.",
        )
    if min(still.shape) < _LEAST_SIZE:
        raise BadKeyError(
            "picture",
            f"{picture.name} is only {_size_of(still)} pixels. Use at least {_LEAST_SIZE} each way.",
        )
    if np.array_equal(still, disturbed):
        raise BadKeyError(
            "picture",
            f"{picture.name} is the same picture as {reference.name}. "
            "Give one without the flow, and one with it.",
        )
    return still, disturbed


def _read_grey(path: Path, key: str) -> Array:
    """Linear light, with a mean of 1."""
    with blaming(key):
        grey = np.einsum("yxc,c->yx", read_image(path), LUMINANCE)
        if not np.ptp(grey):
            raise InputError(
                f"{path.name} is blank, with no pattern. Photograph a background of random dots."
            )
    return np.asarray(grey / grey.mean(), np.float32)


def _size_of(picture: Array) -> str:
    return f"{picture.shape[1]}x{picture.shape[0]}"


def read_mask(path: Path, size: tuple[int, int]) -> Array:
    """White is kept, and black or transparent is not. A mask of zeros and ones is read the same way."""
    with blaming("mask"):
        stored = read_stored(path)
        stored.report_left_out(path.name)
        values = np.nan_to_num(stored.pixels.mean(axis=2) * (1 if stored.alpha is None else stored.alpha))
        if values.shape[::-1] != size:
            raise InputError(
                f"{path.name} is {_size_of(values)} pixels, and the photographs are {size[0]}x{size[1]}. "
                "Make the mask the same size."
            )
        if values.max() <= 0:
            raise InputError(f"{path.name} is all black, and keeps nothing. Paint what is to be kept white.")
    return np.asarray(values > values.max() / 2)


def _means(values: Array, spacing: int) -> Array:
    """Over as many squares as fit, in the middle of the picture."""
    (rows, top), (columns, left) = (divmod(count, spacing) for count in values.shape)
    inside = values[top // 2 :, left // 2 :][: rows * spacing, : columns * spacing]
    return np.asarray(inside.reshape(rows, spacing, columns, spacing).mean(axis=(1, 3), dtype=float).ravel())


def shifts_picture(vectors: Vectors) -> Array:
    """Both components of measured shifts in false colour, side by side."""
    columns, spacing = len(np.unique(vectors.places[:, 0])), int(vectors.window)
    panels = (one.reshape(-1, columns).repeat(spacing, 0).repeat(spacing, 1) for one in vectors.shifts.T)
    return np.hstack(list(map(false_color, panels, ("shift right, pixels", "shift down, pixels"))))
