"""Where the package finds its shipped files and keeps its caches."""

import atexit
import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache, partial
from hashlib import sha256
from pathlib import Path

import platformdirs

from grinrender.errors import GrinrenderError
from grinrender.support.atomic import write_bytes

PACKAGE = Path(__file__).resolve().parent.parent
# A week: longer than any frame should take.
_FORGOTTEN_SECONDS = 7 * 24 * 3600
# In bytes: for the small files that a run cannot do without, and for those of a runtime's compiler.
_LEAST_ROOM, _SCRATCH_ROOM = 2**16, 2**25


def shipped(name: str) -> Path:
    """The `scenes` or `configs` folder: inside the package in a wheel, beside it in a checkout."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name


def cache_root() -> Path:
    return Path(os.environ.get("GRINRENDER_CACHE") or platformdirs.user_cache_dir("grinrender")).absolute()


def cache_folder(name: str) -> Path:
    """A writable folder for one kind of cached result.

    If the usual place is read-only or full, it is a temporary one with links to all that is there.
    """
    folder = cache_root() / name
    return folder if _has_room(folder, _LEAST_ROOM) else _stand_in_for(folder)


def _has_room(folder: Path, size: int) -> bool:
    """Only trying tells, since a quota or a limit on the process does not show as a full disk."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            return shutil.disk_usage(folder).free >= size
    except OSError:
        return False


@cache
def _stand_in_for(folder: Path) -> Path:
    """Results are written by replacing a file, so none goes through a link."""
    stand_in = Path(tempfile.mkdtemp(dir=_until_exit()))
    for parent, _, names in os.walk(folder):
        own = stand_in / Path(parent).relative_to(folder)
        own.mkdir(exist_ok=True)
        for name in names:
            if not name.endswith(".lock"):
                with suppress(OSError):
                    (own / name).symlink_to(Path(parent, name))
    return stand_in


@cache
def scratch_folder(name: str) -> Path:
    """One for this process alone. Those that killed processes have left are removed.

    It is in the cache if that has room, because a temporary folder may not allow programs to run.
    """
    parent = cache_root() / name
    for folder in parent.glob("*"):
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - _FORGOTTEN_SECONDS:
                shutil.rmtree(folder)
    if _has_room(parent, _SCRATCH_ROOM):
        return _until_exit(parent)
    return Path(tempfile.mkdtemp(dir=_until_exit()))


def temporary_file(data: bytes) -> Path:
    """A file that holds these bytes until the process ends."""
    name = sha256(data).hexdigest()[:32]
    for folder in _until_exit, partial(scratch_folder, "scratch"):
        with suppress(OSError, GrinrenderError):
            if not (file := folder() / name).is_file():
                write_bytes(file, data)
            return file
    raise GrinrenderError(
        f"there is no room for a temporary file in {tempfile.gettempdir()} or in {cache_root()}. "
        "Make room, or set TMPDIR."
    )


@cache
def _until_exit(parent: Path | None = None) -> Path:
    folder = tempfile.mkdtemp(prefix="grinrender-", dir=parent)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
