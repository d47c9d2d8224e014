"""Units of length, as files spell them."""

import re

_METRES = {
    "m|met(er|re)s?|gpm|masl|magl|mmsl": 1.0,
    "km|kilomet(er|re)s?": 1e3,
    "cm|centimet(er|re)s?": 1e-2,
    "mm|millimet(er|re)s?": 1e-3,
    r"[uµμ]m|\\u00b5m|microns?|micromet(er|re)s?": 1e-6,
    "nm|nanomet(er|re)s?": 1e-9,
    "ft|f(oo|ee)t|international f(oo|ee)t": 0.3048,
    "us survey f(oo|ee)t|us-ft|ftus|foot_us": 1200 / 3937,
    "kft": 304.8,
    "in|inch(es)?": 0.0254,
}


def metres_in(unit: str) -> float | None:
    """None if it is not a length."""
    name = unit.strip().strip('"').lower()
    if scaled := re.fullmatch(r"(\d+(?:\.\d*)?(?:e[-+]?\d{1,2})?)[ *]+(\D+)", name):
        return float(scaled[1]) * (metres_in(scaled[2]) or 0) or None
    return next((metres for names, metres in _METRES.items() if re.fullmatch(names, name)), None)
