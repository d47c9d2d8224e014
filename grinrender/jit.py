"""numba, with its cache in a folder that is known to be writable. Import it late: it takes a second."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

from grinrender.folders import cache_folder

Function = TypeVar("Function", bound=Callable[..., object])

numba.config.CACHE_DIR = numba.config.CACHE_DIR or str(cache_folder("numba"))


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
