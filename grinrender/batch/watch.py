"""Noticing that a scene, or a file that it reads, has changed."""

import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path

from grinrender.assets.identity import file_version
from grinrender.support import reads

_POLL_SECONDS = 0.2


class FilesChangedError(Exception):
    """Ends a render that is out of date."""


class Watch:
    """It polls, which works on every system and on network disks."""

    def __init__(self, last: "Watch | None" = None) -> None:
        # What is kept from the last round is not read again, but still counts.
        self._versions: dict[Path, Hashable] = last._now() if last else {}
        self._polled_at = time.monotonic()

    @contextmanager
    def noting(self) -> Iterator[None]:
        token = reads.watcher.set(lambda path: self._versions.setdefault(path, file_version(path)))
        try:
            yield
        finally:
            reads.watcher.reset(token)

    def require_unchanged(self) -> None:
        if time.monotonic() > self._polled_at + _POLL_SECONDS:
            if self._now() != self._versions:
                raise FilesChangedError
            self._polled_at = time.monotonic()

    def wait_for_change(self) -> None:
        """And then until the files are still, because programs save in several steps."""
        last = self._versions
        while (now := self._now()) == self._versions or now != last:
            last = now
            time.sleep(_POLL_SECONDS)

    def _now(self) -> dict[Path, Hashable]:
        return {path: file_version(path) for path in self._versions}
