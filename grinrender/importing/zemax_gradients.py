"""The media of a .zmx file's gradient surfaces. Its x, y and z are our z, x and y."""

import math
from pathlib import Path

from grinrender.importing.contents import Keys
from grinrender.importing.zemax_records import Block
from grinrender.support.limits import MOST_SCENE_BYTES
from grinrender.support.reads import note_read
from grinrender.support.text import read_text

_Q = "(x^2 + z^2)"
_RADIAL = tuple(f"{_Q}^{power}" for power in range(1, 7))
_AXIAL = tuple(f"y^{power}" for power in range(1, 5))
# What each parameter from the third on multiplies. The first is a step size, and the second is n0.
_TERMS = {
    "GRINSUR1": (_RADIAL[0], f"sqrt{_Q}"),
    "GRINSUR2": _RADIAL,
    "GRINSUR3": _RADIAL[:3] + _AXIAL[:3],
    "GRINSUR4": ("z", "z^2", "x", "x^2", *_AXIAL[:2]),
    "GRINSUR5": _RADIAL[:2] + _AXIAL,
    "GRINSU10": tuple(f"abs(x)^{power}" for power in range(1, 7)),
}
GRADIENT_TYPES = (*_TERMS, "GRINSUR7", "GRINSUR9")
_CATALOG = "GRADIENT_9.DAT"


def gradient_medium(kind: str, block: Block, folder: Path, millimetres: float) -> Keys:
    """`millimetres` are those in one unit of the lens."""
    values, glass = block.parameters(), block.one("GLAS")
    tilts = [values.get(2), values.get(3)] if kind == "GRINSUR9" else block.parameters("XDAT").values()
    if any(tilts):
        raise block.head.error(f"surface {block.head.words[0]}, a {kind}, is tilted. Use a coordinate break.")
    if kind == "GRINSUR9":
        return _catalog_rod(block, folder, millimetres)
    if glass and glass.words and kind in ("GRINSUR5", "GRINSU10"):
        block.unread.meet(f"the dispersion of {glass.words[0]}")
    base = values.get(2, 0.0)
    if kind == "GRINSUR7":
        curvature = block.number("CURV")
        radius = values.get(3) or (curvature and 1 / curvature)
        depth = f"({math.copysign(1, radius)} * sqrt({_Q} + ({radius!r} - y)^2) - {radius!r})"
        depth = depth if radius else "(-y)"
        return _formula(base, {depth: values.get(4, 0), f"{depth}^2": values.get(5, 0)})
    terms = {term: values[i] for i, term in enumerate(_TERMS[kind], 3) if values.get(i)}
    if kind == "GRINSUR2":
        # It alone gives n².
        if base > 0 and terms.keys() <= {_RADIAL[0]} and (second := terms.get(_RADIAL[0], 0)) <= 0:
            return {"type": "rod", "index": math.sqrt(base), "sqrt_a": math.sqrt(abs(second) / base)}
        return {"type": "formula", "index": f"sqrt({_formula(base, terms)['index']})"}
    for name, powers in (("radial", _RADIAL), ("axial", _AXIAL)):
        if terms.keys() <= set(powers):
            # All that the surface has are listed, so that they can be set and fitted.
            others = [terms.get(term, 0.0) for term in powers if term in _TERMS[kind]]
            return {"type": name, "coefficients": [base, *others]}
    return _formula(base, terms)


def _formula(base: float, terms: dict[str, float]) -> Keys:
    text = " + ".join([repr(base), *(f"{value!r} * {term}" for term, value in terms.items() if value)])
    return {"type": "formula", "index": text}


def _catalog_rod(block: Block, folder: Path, millimetres: float) -> Keys:
    """n = n0 (1 - A r² / 2), with constants from Zemax's own list: a name, and then B, C, K0, K1 and K2."""
    glass = block.one("GLAS")
    name = glass.words[0].upper() if glass and glass.words else ""
    note_read(folder / _CATALOG)
    files = [file for file in folder.glob("*") if file.name.upper() == _CATALOG]
    words = read_text(files[0], MOST_SCENE_BYTES)[0].upper().split() if files else []
    try:
        b, c, *constants = map(float, words[words.index(name) + 1 :][:5])
        k0, k1, k2 = (millimetres * constant for constant in constants)
    except ValueError:
        raise (glass or block.head).error(
            f"surface {block.head.words[0]}, a GRINSUR9, needs the five constants of '{name}'. "
            f"Copy {_CATALOG} from Zemax's folder of glasses to the folder of this file."
        ) from None
    inverse = "(1000 / wavelength)"
    sqrt_a = f"({k0!r} + {k1!r} * {inverse}^2 + {k2!r} * {inverse}^4)"
    return {"type": "formula", "index": f"({b!r} + {c!r} * {inverse}^2) * (1 - {sqrt_a}^2 * {_Q} / 2)"}
