"""Where the package finds its shipped files and keeps its caches."""

import atexit
import os
import shutil
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent.parent
# A week: longer than any frame should take.
_FORGOTTEN_SECONDS = 7 * 24 * 3600


def shipped(name: str) -> Path:
    """The `scenes` or `configs` folder: inside the package in a wheel, beside it in a checkout."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name


def cache_folder(name: str) -> Path:
    """A writable folder for one kind of cached result.

    If the usual place is read-only, it is a temporary one with links to all that is there.
    """
    root = os.environ.get("GRINRENDER_CACHE") or platformdirs.user_cache_dir("grinrender")
    folder = Path(root).absolute() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _stand_in_for(folder)
    return folder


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
    """One in the cache for this process alone. Those that killed processes have left are removed."""
    for folder in cache_folder(name).iterdir():
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - _FORGOTTEN_SECONDS:
                shutil.rmtree(folder)
    return _until_exit(cache_folder(name))


@cache
def _until_exit(parent: Path | None = None) -> Path:
    folder = tempfile.mkdtemp(prefix="grinrender-", dir=parent)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
