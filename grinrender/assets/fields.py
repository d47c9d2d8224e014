"""What the readers of volumes and tetrahedra share."""

from collections.abc import Callable, Collection
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, TypeVar

from grinrender.assets.identity import file_version
from grinrender.errors import BadKeyError, suggest

Result = TypeVar("Result")


def remembered(read: Callable[..., Result]) -> Callable[..., Result]:
    """A file gives an object both its shape and its medium, and is read once unless it changes."""

    @lru_cache(1)
    def read_version(_: Any, path: Path, *arguments: Any) -> Result:
        return read(path, *arguments)

    @wraps(read)
    def reader(path: Path, *arguments: Any) -> Result:
        return read_version(file_version(path), path, *arguments)

    return reader


def choose_field(names: Collection[str], wanted: str | None, path: Path, remedy: str = "") -> str:
    if not names:
        raise BadKeyError("file", f"{path.name} has no field with one number at each point.{remedy}")
    if wanted is None and len(names) > 1:
        raise BadKeyError("field", f"{path.name} has several. Choose from: {', '.join(names)}.")
    if wanted is not None and wanted not in names:
        raise BadKeyError("field", f"{path.name} has no field '{wanted}'. {suggest(wanted, names)}")
    return next(iter(names)) if wanted is None else wanted
