"""Telling a watcher which files a scene is read from, or was looked for in."""

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

watcher: ContextVar[Callable[[Path], object]] = ContextVar("watcher", default=lambda _: None)


def note_read(path: Path) -> None:
    """Call it first, so that a change during the reading is not missed."""
    watcher.get()(path)
