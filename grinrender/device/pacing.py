"""Keeping launches short, for a GPU's watchdog and for Ctrl-C."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_TARGET_SECONDS = 0.25


class Pacer:
    """Learns how much work fits in one launch. Results never depend on it."""

    def __init__(self, budget: int = 4096) -> None:
        self.budget = budget

    @contextmanager
    def timing(self, work: int) -> Iterator[None]:
        start = time.perf_counter()
        yield
        elapsed = time.perf_counter() - start
        # It grows slowly, because the next part of the job may be much dearer than the last.
        self.budget = max(1, min(2 * self.budget, int(work * _TARGET_SECONDS / max(elapsed, 1e-6))))

    def batches(self, count: int, most: int) -> Iterator[tuple[int, int]]:
        """The first item of each launch and their number. What is done with them is timed."""
        first = 0
        while first < count:
            batch = min(count - first, self.budget, most)
            with self.timing(batch):
                yield first, batch
            first += batch
