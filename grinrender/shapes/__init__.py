"""Shapes on the host, one file each, beside one in kernels/shapes.

Every module here is imported, and registers its shapes with `make_solid`. A shape that lacks anything is an
error at once.
"""

import inspect
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from typing import get_args

from grinrender.geometry.solids import Solid
from grinrender.layout.kernel_files import read_kernel_file, require_functions
from grinrender.layout.packed import ShapeCode
from grinrender.scene.shapes import Shape
from grinrender.shapes.shape import ShapeSite, make_solid

__all__ = ["SHAPE_CODES", "ShapeSite", "make_solid"]
# See kernels/shapes/shape.cl.
_FUNCTIONS = ("intersect", "normal", "surface", "uv", "sample", "pdf", "is_behind")


def checked_code(solid: type[Solid]) -> ShapeCode:
    if missing := sorted(solid.__abstractmethods__) + ["code"] * (not hasattr(solid, "code")):
        raise TypeError(f"{solid.__name__} does not define {', '.join(missing)}")
    file = f"shapes/{solid.code.name}.cl"
    require_functions(file, read_kernel_file(file), (f"{solid.code.name}_{name}" for name in _FUNCTIONS))
    return solid.code


def _solids() -> Iterator[type[Solid]]:
    for found in pkgutil.iter_modules(__path__):
        module = import_module(f"{__name__}.{found.name}")
        for value in vars(module).values():
            if inspect.isclass(value) and issubclass(value, Solid) and value.__module__ == module.__name__:
                yield value


SHAPE_CODES = tuple(dict.fromkeys(map(checked_code, _solids())))
"""In the order of `Object.shape`."""

for _shape in get_args(get_args(Shape)[0]):
    if make_solid.dispatch(_shape) is make_solid.dispatch(object):
        raise TypeError(f"no file in grinrender/shapes registers {_shape.__name__} with make_solid")
