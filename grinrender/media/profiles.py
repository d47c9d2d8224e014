"""The media that are formulas in disguise."""

import numpy as np

from grinrender.geometry.solids import Solid
from grinrender.scene import media
from grinrender.scene.formula import Node, expand, number, parse_formula

_PATTERNS = {
    "noise": "smoothstep(-0.8, 0.8, fbm(u, v, w, octaves))",
    "marble": "0.5 + 0.5 * sin(pi * (u + v) + 5 * fbm(u / 2, v / 2, w / 2, octaves))",
    "wood": "0.5 + 0.5 * cos(2 * pi * hypot(x, z) / size + 3 * fbm(u / 2, v / 6, w / 2, octaves))",
    "gyroid": "0.5 + (sin(pi * u) * cos(pi * v) + sin(pi * v) * cos(pi * w) + sin(pi * w) * cos(pi * u)) / 3",
}
# The Eaton lens is infinite at its centre. This fraction of its radius rounds that off.
_EATON_CORE = 2e-5


def formula_of(medium: media.Smooth | str, solid: Solid) -> Node:
    match medium:
        case str():
            return parse_formula(medium)
        case media.Formula():
            return parse_formula(medium.index)
        case media.Fisheye():
            return expand("2 / (1 + (x^2 + y^2 + z^2) * a^-2)", a=medium.radius or solid.farthest())
        case media.Eaton():
            text = "sqrt(2 * a / sqrt(x^2 + y^2 + z^2 + (core * a)^2) - 1)"
            return expand(text, a=medium.radius or solid.farthest(), core=_EATON_CORE)
        case media.Axial():
            return _polynomial(medium.coefficients, expand("(y + a) / b", a=medium.offset, b=medium.length))
        case media.Radial():
            return _polynomial(medium.coefficients, expand("(x^2 + z^2) * a^-2", a=medium.radius))
        case media.SolidTexture():
            place = _noise_place(medium.size, medium.seed, medium.speed)
            pattern = expand(_PATTERNS[medium.pattern], size=medium.size, octaves=medium.octaves, **place)
            return expand("mix(a, b, c)", a=medium.index[0], b=medium.index[1], c=pattern)
        case media.HeatPlume():
            return _plume(medium, solid)


def _polynomial(coefficients: tuple[float, ...], variable: Node) -> Node:
    total = number(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = expand("a * b + c", a=total, b=variable, c=coefficient)
    return total


def _noise_place(size: float, seed: int, rise: float) -> dict[str, Node]:
    """Coordinates in noise cells. The seed chooses a part of the endless pattern."""
    shifts = np.random.RandomState(seed).uniform(0, 64, 3)
    risen = expand("rise * t", rise=rise) if rise else 0
    return {
        "u": expand("x / size + shift", size=size, shift=shifts[0]),
        "v": expand("y / size + (shift - risen / size)", size=size, shift=shifts[1], risen=risen),
        "w": expand("z / size + shift", size=size, shift=shifts[2]),
    }


def _plume(plume: media.HeatPlume, solid: Solid) -> Node:
    """It fills the upright cylinder inside the shape's box, and has no value or slope on that surface."""
    low, high = solid.bounds()
    (cx, _, cz), (rx, height, rz) = (low + high) / 2, (high - low) * [0.5, 1, 0.5]
    up = expand("(y - a) / b", a=low[1], b=height)
    out2 = expand("((x - cx) / rx)^2 + ((z - cz) / rz)^2", cx=cx, cz=cz, rx=rx, rz=rz)
    envelope = (
        "smoothstep(0, 0.08, up) * smoothstep(1, 0.3, up) * smoothstep(1, -0.2, out2 / mix(0.45, 1, up))"
    )
    return expand(
        f"index - drop * {envelope} * (0.6 + turbulence * fbm(u, v, w, octaves))",
        index=plume.index,
        drop=plume.drop,
        turbulence=plume.turbulence,
        octaves=plume.octaves,
        up=up,
        out2=out2,
        **_noise_place(plume.size or min(rx, rz) / 2, plume.seed, plume.speed),
    )


def uses_time(medium: media.Medium, solid: Solid) -> bool:
    source = medium.index if isinstance(medium, media.Sampled) else medium
    return isinstance(source, media.Smooth | str) and "t" in formula_of(source, solid).variables
