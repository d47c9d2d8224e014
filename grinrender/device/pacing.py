"""Keeping launches short, for a GPU's watchdog and for Ctrl-C."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_TARGET_SECONDS = 0.25


class Pacer:
    """Learns how much work fits in one launch. Results never depend on it."""

    def __init__(self, budget: int = 4096) -> None:
        self.budget = budget
        self.seconds = 0.0
        """Spent in launches so far."""

    @contextmanager
    def timing(self, work: int) -> Iterator[None]:
        start = time.perf_counter()
        yield
        elapsed = time.perf_counter() - start
        self.seconds += elapsed
        # It grows slowly, because the next part of the job may be much dearer than the last.
        self.budget = max(1, min(2 * self.budget, int(work * _TARGET_SECONDS / max(elapsed, 1e-6))))
