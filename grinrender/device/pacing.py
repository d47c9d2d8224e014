"""Keeping launches short, for a GPU's watchdog and for Ctrl-C, yet large enough to fill the device."""

import math
from collections.abc import Iterator
from time import perf_counter

# Far below the 2 s after which Windows resets a GPU, and far above the cost of a launch.
_TARGET_SECONDS = 0.25
# A launch may take this many times as long as the smallest one does.
_OVER_LATENCY = 1.5
_LEAST_GROWTH, _MOST_GROWTH = 1.25, 2


class Pacer:
    """Learns how much work fits in one launch. Results never depend on it.

    Until a GPU is full, a launch takes as long as its slowest work-item, however many there are. That latency
    may be over the target, and then a smaller launch only leaves the device idle. It is measured only where
    each item has the least work: one that takes more samples is slower by choice.
    """

    def __init__(self, budget: int = 4096) -> None:
        self.budget = budget
        self._latency, self._least_each = 0.0, math.inf

    def batches(self, count: int, least: int, most: int, work_each: int = 1) -> Iterator[tuple[int, int]]:
        """The first item of each launch and their number. What is done with them is timed."""
        first, self._least_each = 0, min(self._least_each, work_each)
        while first < count:
            wanted = max(self.budget // work_each, least)
            batch, start = min(count - first, wanted, most), perf_counter()
            yield first, batch
            is_smallest = batch <= least and work_each == self._least_each
            self._learn(batch * work_each, max(perf_counter() - start, 1e-6), work_each, is_smallest)
            first += batch

    def _learn(self, work: int, seconds: float, work_each: int, is_smallest: bool) -> None:
        self._latency = seconds if is_smallest else min(self._latency, seconds)
        room = max(_TARGET_SECONDS, _OVER_LATENCY * self._latency) / seconds
        if room < 1:
            self.budget = max(1, int(work * min(room, 0.5)))
        else:
            # It grows slowly, because the next part of the job may be much more expensive than the last.
            grown = int(work * min(max(room, _LEAST_GROWTH), _MOST_GROWTH))
            self.budget = max(self.budget, grown, work + work_each)
