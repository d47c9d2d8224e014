"""numba, with its cache in a folder that is known to be writable. Import it late: it takes a second."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

from grinrender.support.folders import PACKAGE, cache_folder

Function = TypeVar("Function", bound=Callable[..., object])

numba.config.CACHE_DIR = numba.config.CACHE_DIR or str(cache_folder("numba"))
_compilers: list[Callable[[], object]] = []


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged or cannot be written only costs time."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        # numba's own stamp is the file's time, which every install and checkout changes.
        self._cache_file._source_stamp = sha256(Path(inspect.getfile(function)).read_bytes()).digest()

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged file fails in every way
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def helper(function: Function) -> Function:
    """For one that only compiled functions call. It is cached as a part of them."""
    return cast(
        Function, numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    )


def compiled(*kinds: str) -> Callable[[Function], Function]:
    """Each argument is converted to its kind, such as `int64`, or `float32[3]` for an array with three axes.

    So a function is compiled just once, and `compile_all` can do that ahead. An array that it fills in must
    be of its kind already.
    """
    parsed = [
        (np.dtype(name), int(axes[:-1] or 0)) for name, _, axes in (kind.partition("[") for kind in kinds)
    ]
    types = [
        numba.types.Array(numba.from_dtype(one), axes, "C") if axes else numba.from_dtype(one)
        for one, axes in parsed
    ]

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
        dispatcher._cache = _ForgivingCache(function)
        _compilers.append(partial(dispatcher.compile, tuple(types)))

        @wraps(function)
        def call(*arguments: Any) -> object:
            pairs = zip(arguments, parsed, strict=True)
            return dispatcher(
                *(
                    np.require(one, kind, ["C", "W", "A"]) if axes else kind.type(one)
                    for one, (kind, axes) in pairs
                )
            )

        return cast(Function, call)

    return decorate


def compile_all() -> None:
    """Every compiled function of the package, unless it is in the cache."""
    for file in sorted(PACKAGE.rglob("*.py")):
        if f"\nfrom {__name__} import" in file.read_text(encoding="utf-8"):
            import_module(".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts))
    for compile_one in _compilers:
        compile_one()
