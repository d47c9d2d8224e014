"""Arrays that are expensive to build, kept in the cache for later runs."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np

from grinrender.errors import GrinrenderError, GrinrenderWarning, warn
from grinrender.support.arrays import Array
from grinrender.support.atomic import replacing
from grinrender.support.folders import PACKAGE, cache_folder
from grinrender.support.waiting import waiting

# The size of the whole cache, and the most of it that one entry may take, so that none evicts all the rest.
MOST_BYTES, _LARGEST_FRACTION = 2**30, 0.25
Arrays = dict[str, Array]


def cached_on_disk(
    activity: str, inputs: tuple[Array | float | str, ...], build: Callable[[], Arrays]
) -> Arrays:
    """`inputs` must hold all that the arrays depend on. Warnings from building them are repeated."""
    digest = sha256(_code_digest())
    for item in inputs:
        digest.update(sha256(np.ascontiguousarray(item).data).digest())
    file = cache_folder("arrays") / f"{digest.hexdigest()[:32]}.npz"
    try:
        with file.open("rb") as stream, np.load(stream) as archive:
            arrays = dict(archive)
        messages = arrays.pop("warnings").tolist()
        with suppress(OSError):
            os.utime(file)
    except Exception:  # a damaged archive fails in every way
        with waiting(activity), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GrinrenderWarning)
            arrays = build()
        messages = [str(one.message) for one in caught if one.category is GrinrenderWarning]
        _keep(file, arrays | {"warnings": np.array(messages, str)})
    for message in messages:
        warn(message)
    return arrays


@cache
def _code_digest() -> bytes:
    """Another release, or an edit, may build them differently."""
    digest = sha256()
    for folder, subfolders, names in os.walk(PACKAGE):
        subfolders[:] = sorted({*subfolders} - {"__pycache__", "kernels"})
        for name in sorted(name for name in names if name.endswith(".py")):
            with open(f"{folder}/{name}", "rb", buffering=0) as file:  # noqa: PTH123
                digest.update(file.read())
    return digest.digest()


def _keep(file: Path, arrays: Arrays) -> None:
    """Those that were used least lately make room. A cache that cannot be written only costs time."""
    if sum(array.nbytes for array in arrays.values()) > _LARGEST_FRACTION * MOST_BYTES:
        return
    with suppress(GrinrenderError, OSError):
        with replacing(file) as scratch, scratch.open("wb") as stream:
            np.savez(stream, **arrays)  # type: ignore[arg-type]
        room = MOST_BYTES
        for kept in sorted(file.parent.iterdir(), key=lambda one: -one.stat().st_mtime):
            room -= kept.stat().st_size
            if room < 0:
                kept.unlink()
