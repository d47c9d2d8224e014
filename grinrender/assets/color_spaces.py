"""The colour spaces that pictures declare, and the way from each to linear Rec. 709."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from grinrender.support.arrays import Array

Curve = Callable[[Array], Array]
"""From stored values, with the channels last, to linear ones."""

_D65, _D60, _DCI = (0.3127, 0.3290), (0.32168, 0.33767), (0.314, 0.351)
_P3 = 0.68, 0.32, 0.265, 0.69, 0.15, 0.06
# The x and y of red, green, blue and white.
PRIMARIES = {
    "rec709": (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65),
    "rec2020": (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65),
    "p3d65": (*_P3, *_D65),
    "p3dci": (*_P3, *_DCI),
    "adobergb": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65),
    "ap0": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *_D60),
    "ap1": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *_D60),
}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
# In cd/m²: the peak of PQ, and the white of graphics in it by ITU-R BT.2408.
PQ_PEAK, _HDR_WHITE = 10_000, 203
# Profiles round their figures, and approximate their curves, by up to this.
_ALIKE = 4e-3


def from_srgb(encoded: Array) -> Array:
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def from_power(encoded: Array, power: ArrayLike) -> Array:
    return np.asarray(encoded**power)


def _from_pq(encoded: Array) -> Array:
    root = np.minimum(encoded, 1) ** (32 / 2523)
    fraction = (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (16384 / 2610)
    return np.asarray(fraction * PQ_PEAK / _HDR_WHITE)


def _from_hlg(encoded: Array) -> Array:
    """The scene's light, with a signal of 0.75 as white."""
    upper = (np.exp((encoded - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.asarray(np.where(encoded <= 0.5, encoded**2 / 3, upper) / 0.26496256)


# By their codes in ITU-T H.273. Video's curve is that of its displays, from ITU-R BT.1886.
CODED_PRIMARIES = {1: "rec709", 9: "rec2020", 11: "p3dci", 12: "p3d65"}
CODED_CURVES: dict[int, Curve] = {
    13: from_srgb,
    **dict.fromkeys((1, 6, 14, 15), partial(from_power, power=2.4)),
    4: partial(from_power, power=2.2),
    5: partial(from_power, power=2.8),
    8: np.asarray,
    16: _from_pq,
    17: partial(from_power, power=2.6),
    18: _from_hlg,
}


@dataclass(frozen=True, eq=False)
class ColorSpace:
    curve: Curve
    matrix: Array | None = None
    """To Rec. 709, if it has other primaries."""

    def to_linear(self, values: Array) -> Array:
        """A colour that Rec. 709 cannot show gets a negative part."""
        linear = self.curve(values if self.curve is np.asarray else np.maximum(values, 0))
        return linear if self.matrix is None else np.asarray(linear @ self.matrix.T.astype(linear.dtype))

    def is_like(self, other: "ColorSpace") -> bool:
        colors = np.vstack([level * np.eye(3) for level in (0.1, 0.4, 0.7, 1.0)])
        return np.allclose(self.to_linear(colors), other.to_linear(colors), _ALIKE, _ALIKE)


SRGB, LINEAR = ColorSpace(from_srgb), ColorSpace(np.asarray)


def color_space(curve: Curve, xyz: Array | None = None) -> ColorSpace:
    """The columns of `xyz` are its primaries, whose sum is its white. One that is nearly usual becomes
    that."""
    matrix = None if xyz is None else _to_rec709(xyz)
    if matrix is not None and np.abs(matrix - np.eye(3)).max() > _ALIKE:
        return ColorSpace(curve, matrix)
    ramp = np.linspace(0, 1, 65)[:, None] * np.ones(3)
    alike = (usual for usual in (SRGB, LINEAR) if np.abs(curve(ramp) - usual.curve(ramp)).max() < _ALIKE)
    return next(alike, ColorSpace(curve))


def xyz_of(chromaticities: ArrayLike) -> Array:
    """Raises ValueError if they span no colours."""
    x, y = np.reshape(chromaticities, (4, 2)).T.astype(float)
    columns = np.array([x, y, 1 - x - y])
    if not (y[3] > 0 and abs(np.linalg.det(columns[:, :3])) > 1e-6):
        raise ValueError
    return np.asarray(columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3] / y[3]))


def _to_rec709(xyz: Array) -> Array:
    """White stays white, by Bradford's adaptation. XYZ itself has no white of its own."""
    ours = xyz_of(PRIMARIES["rec709"])
    gains = (
        1 if np.allclose(xyz, np.eye(3), atol=1e-3) else (_BRADFORD @ ours).sum(1) / (_BRADFORD @ xyz).sum(1)
    )
    return np.asarray(np.linalg.solve(_BRADFORD @ ours, (gains * (_BRADFORD @ xyz).T).T))


def from_icc(profile: bytes) -> ColorSpace:
    """Of a grey profile, or one of a matrix and curves. Raises ValueError or KeyError for any other."""
    count = int.from_bytes(profile[128:132])
    entries = np.frombuffer(profile, [("name", "S4"), ("start", ">u4"), ("size", ">u4")], count, 132)
    tags = {name: profile[start : start + size] for name, start, size in entries.tolist()}
    is_grey = profile[16:20] == b"GRAY"
    curves = [
        _icc_curve(tags[letter + b"TRC"]) for letter in ((b"k",) * 3 if is_grey else (b"r", b"g", b"b"))
    ]

    def curve(values: Array) -> Array:
        return np.stack([own(values[..., i]) for i, own in enumerate(curves)], axis=-1).astype(values.dtype)

    if is_grey:
        return color_space(curve)
    primaries = [np.frombuffer(tags[letter + b"XYZ"], ">i4", 3, 8) / 65536 for letter in (b"r", b"g", b"b")]
    return color_space(curve, np.transpose(primaries))


def _icc_curve(tag: bytes) -> Curve:
    if tag[:4] == b"curv":
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) < 2:
            return partial(from_power, power=table[0] / 256 if len(table) else 1)
        return lambda x: np.asarray(np.interp(x, np.linspace(0, 1, len(table)), table / 65535))
    kind = int.from_bytes(tag[8:10]) if tag[:4] == b"para" else -1
    given: list[float] = (
        np.frombuffer(tag, ">i4", {0: 1, 1: 3, 2: 4, 3: 5, 4: 7}[kind], 12) / 65536
    ).tolist()
    power, a, b, c, d, e, f = given + [1.0, 1, 0, 0, 0, 0, 0][len(given) :]
    # In the third kind, c is an offset, and not the slope of a straight toe.
    c, e, f = (0, c, c) if kind == 2 else (c, e, f)
    return lambda x: np.where(x >= d, np.maximum(a * x + b, 0) ** power + e, c * x + f)
