"""Arrays that are expensive to build, kept in the cache for later runs."""

import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

import numpy as np

from grinrender.errors import GrinrenderError, GrinrenderWarning, warn
from grinrender.support.arrays import Array
from grinrender.support.atomic import replacing
from grinrender.support.code_digest import code_digest
from grinrender.support.folders import cache_folder, cache_root
from grinrender.support.waiting import waiting

# The size of the whole cache, and the most of it that one entry may take, so that none evicts all the rest.
MOST_BYTES, _LARGEST_FRACTION = 2**30, 0.25
# Other processes may be using these. Earlier releases kept textures, too.
_IN_USE = ("pocl", "scratch", "runtimes", "devices")
_SUBFOLDERS = (*_IN_USE, "arrays", "programs", "numba", "matplotlib", "textures")
Arrays = dict[str, Array]


def cached_on_disk(
    activity: str, inputs: tuple[Array | float | str, ...], build: Callable[[], Arrays]
) -> Arrays:
    """`inputs` must hold all that the arrays depend on. Warnings from building them are repeated."""
    digest = sha256(code_digest(".py").encode())
    for item in inputs:
        digest.update(sha256(np.ascontiguousarray(item).data).digest())
    file = cache_folder("arrays") / f"{digest.hexdigest()[:32]}.npz"
    try:
        with file.open("rb") as stream, np.load(stream) as archive:
            arrays = dict(archive)
        messages = arrays.pop("warnings").tolist()
        note_use(file)
    except Exception:  # a damaged archive fails in every way
        with waiting(activity), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GrinrenderWarning)
            arrays = build()
        messages = [str(one.message) for one in caught if one.category is GrinrenderWarning]
        _keep(file, arrays | {"warnings": np.array(messages, str)})
    for message in messages:
        warn(message)
    return arrays


def _keep(file: Path, arrays: Arrays) -> None:
    """A cache that cannot be written only costs time."""
    if sum(array.nbytes for array in arrays.values()) <= _LARGEST_FRACTION * MOST_BYTES:
        with suppress(GrinrenderError, OSError), replacing(file) as scratch, scratch.open("wb") as stream:
            np.savez(stream, **arrays)  # type: ignore[arg-type]
        trim_cache()


def note_use(file: Path) -> None:
    with suppress(OSError):
        os.utime(file)


def trim_cache() -> None:
    """Brings all of it under its cap. What was used least lately goes first.

    The user may have named a folder that holds other things too, so only our own subfolders count.
    """
    found = []
    for name in _SUBFOLDERS:
        for parent, _, names in os.walk(cache_root() / name):
            for file in (Path(parent, own) for own in names if not own.endswith(".lock")):
                with suppress(OSError):
                    status = file.lstat()
                    found.append((name in _IN_USE, status.st_mtime, status.st_size, file))
    room = MOST_BYTES
    for is_in_use, _, size, file in sorted(found, reverse=True):
        room -= size
        if room < 0 and not is_in_use:
            with suppress(OSError):
                file.unlink()
