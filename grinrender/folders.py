"""Where the package finds its shipped files and keeps its caches."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parent


def shipped(name: str) -> Path:
    """The `scenes` or `configs` folder: inside the package in a wheel, beside it in a checkout."""
    return PACKAGE / name if (PACKAGE / name).is_dir() else PACKAGE.parent / name


def cache_folder(name: str) -> Path:
    """A writable folder for one kind of cached result; a temporary one if the usual place is not."""
    root = os.environ.get("GRINRENDER_CACHE") or platformdirs.user_cache_dir("grinrender")
    folder = Path(root).absolute() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = _temporary_root() / name
        folder.mkdir(exist_ok=True)
    return folder


@cache
def _temporary_root() -> Path:
    root = tempfile.mkdtemp(prefix="grinrender-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return Path(root)
