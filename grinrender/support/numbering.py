"""File names with a place for a number: a `#` for each digit, or `%04d`."""

import re

_PLACE = re.compile(r"#+|%0?(\d?)d")


def has_number(name: str) -> bool:
    return bool(_PLACE.search(name))


def numbered(name: str, number: int) -> str:
    return _PLACE.sub(lambda place: str(number).zfill(place[0].count("#") or int(place[1] or 0)), name)
