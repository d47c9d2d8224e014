"""What one frame has built, kept for the next."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

Result = TypeVar("Result")


class Memo:
    """A key must hold everything that its result depends on. Results are shared: never change one."""

    def __init__(self) -> None:
        self._now: dict[Hashable, Any] = {}
        self._before: dict[Hashable, Any] = {}

    def next_frame(self) -> None:
        """Forgets whatever the last frame did not use."""
        self._before, self._now = self._now, {}

    def __call__(self, key: Hashable, build: Callable[[], Result]) -> Result:
        if key not in self._now:
            self._now[key] = self._before.pop(key) if key in self._before else build()
        return cast(Result, self._now[key])
