"""numba, with its cache in a folder that is known to be writable. Import it late: it takes a second."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from grinrender.support.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., object])

numba.config.CACHE_DIR = numba.config.CACHE_DIR or str(cache_folder("numba"))


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged or cannot be written only costs time."""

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


def compiled(function: Function) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)
