"""Numbers as colours, over a scale."""

import numpy as np

from grinrender.support.arrays import Array

_RISING = np.array([[10, 5, 40], [70, 40, 140], [200, 60, 120], [250, 150, 50], [255, 245, 170]])
_SIGNED = np.array([[20, 60, 150], [110, 170, 220], [245, 245, 245], [240, 140, 90], [160, 20, 30]])
# The grey of a pixel with no value; then the legend's height, least width and margin in pixels.
_NOTHING, _SCALE_HEIGHT, _LEAST_WIDTH, _MARGIN = 96, 56, 240, 8
# The scale leaves out this percentage at each end, so that a few rays do not take it all.
_OUTLIERS = 0.2


def false_color(values: Array, title: str) -> Array:
    """sRGB bytes, with a pixel for each value. Those that are not finite are grey."""
    from PIL import Image, ImageDraw

    is_known = np.isfinite(values)
    known = values[is_known] if is_known.any() else np.zeros(1)
    low, high = np.percentile(known, [_OUTLIERS, 100 - _OUTLIERS], method="nearest").tolist()
    if is_signed := low < 0 < high:
        low, high = min(low, -high), max(-low, high)

    def colors(fractions: Array) -> Array:
        ramp = _SIGNED if is_signed else _RISING
        return np.stack(
            [np.interp(fractions, np.linspace(0, 1, len(ramp)), channel) for channel in ramp.T], axis=-1
        )

    (height, width), fractions = (
        values.shape,
        (np.where(is_known, values, low).astype(float) - low) / (high - low or 1),
    )
    sheet = np.full((height + _SCALE_HEIGHT, max(width, _LEAST_WIDTH), 3), 24, np.uint8)
    sheet[:height, :width] = np.where(is_known[..., None], colors(fractions), _NOTHING)
    sheet[height + 24 : height + 36, _MARGIN:-_MARGIN] = colors(
        np.linspace(0, 1, sheet.shape[1] - 2 * _MARGIN)
    )

    picture = Image.fromarray(sheet)
    draw = ImageDraw.Draw(picture)
    draw.text((_MARGIN, height + 5), title, "white", font_size=13)
    digits = int(np.clip(3 + np.log10(max(abs(low), abs(high), 1e-30) / (high - low or np.inf) + 1), 3, 8))
    for fraction, anchor in ((0, "la"), (0.5, "ma"), (1, "ra")):
        x = _MARGIN + fraction * (sheet.shape[1] - 2 * _MARGIN)
        draw.text(
            (x, height + 39),
            f"{low + fraction * (high - low):.{digits}g}",
            "white",
            anchor=anchor,
            font_size=12,
        )
    return np.asarray(picture)
