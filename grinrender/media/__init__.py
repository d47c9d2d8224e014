"""Media on the host: each checks its index, and packs what its kernel file reads.

A module here or in a subfolder is imported without being listed if it has the name of a medium's `type`, or
of a file in kernels/media. It registers its media with `build_field`, and each `MediumCode` that it holds
becomes a part of the program.
"""

from importlib import import_module
from pathlib import Path
from typing import get_args

from grinrender.layout.packed import MediumCode
from grinrender.media.field import Field, Graded, Site, Uniform, build_field, own_solid
from grinrender.scene.media import Medium
from grinrender.support.folders import PACKAGE

__all__ = ["MEDIUM_CODES", "Field", "Graded", "Site", "Uniform", "build_field", "own_solid"]

_TYPES = {medium.model_fields["type"].default: medium for medium in get_args(get_args(Medium)[0])}
_NAMES = {*_TYPES, *(file.stem for file in (PACKAGE / "kernels/media").iterdir())}
_MODULES = [
    import_module(".".join([__package__, *file.relative_to(__path__[0]).with_suffix("").parts]))
    for file in sorted(Path(__path__[0]).rglob("*.py"))
    if file.stem in _NAMES
]
MEDIUM_CODES = tuple(
    dict.fromkeys(one for module in _MODULES for one in vars(module).values() if isinstance(one, MediumCode))
)
"""In the order of `Medium.kind`, from 1."""

for _medium in _TYPES.values():
    if build_field.dispatch(_medium) is build_field.dispatch(object):
        raise TypeError(f"no file in grinrender/media registers {_medium.__name__} with build_field")
