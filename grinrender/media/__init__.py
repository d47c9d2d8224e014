"""Media on the host: each checks its index, and packs what its kernel file reads.

Importing a module here registers its media with `build_field`. One that has the name of a medium's `type` is
imported without being listed.
"""

import pkgutil
from importlib import import_module
from typing import get_args

from grinrender.media import harmonic
from grinrender.media.field import Field, Graded, Site, Uniform, build_field, own_solid
from grinrender.scene.media import Medium

__all__ = ["Field", "Graded", "Site", "Uniform", "build_field", "harmonic", "own_solid"]

_TYPES = {medium.model_fields["type"].default: medium for medium in get_args(get_args(Medium)[0])}
for _module in pkgutil.iter_modules(__path__):
    if _module.name in _TYPES:
        import_module(f"{__name__}.{_module.name}")
for _medium in _TYPES.values():
    if build_field.dispatch(_medium) is build_field.dispatch(object):
        raise TypeError(f"no file in grinrender/media registers {_medium.__name__} with build_field")
