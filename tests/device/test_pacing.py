"""The size of launches, and the time left, against clocks that follow a model."""

import math
from pathlib import Path
from types import SimpleNamespace

import pytest

from grinrender.batch import progress
from grinrender.device import pacing


def launches(monkeypatch, seconds_for, items, least, rounds=1):
    """The seconds of each, where `seconds_for` is given its first item and their number."""
    taken = []
    monkeypatch.setattr(pacing, "perf_counter", lambda: sum(taken))
    pacer = pacing.Pacer()
    for _ in range(rounds):
        for first, count in pacer.batches(items, least, 2**15, work_each=64):
            taken.append(seconds_for(first, count))
    return taken


@pytest.mark.parametrize("latency", [0.001, 0.1, 0.24, 0.26, 0.6, 3])
@pytest.mark.parametrize("least", [1, 160])
@pytest.mark.parametrize("rounding", [math.ceil, lambda fills: max(fills, 1)], ids=["stepped", "smooth"])
def test_a_gpu_is_kept_full_however_slow_its_work_items_are(monkeypatch, latency, least, rounding):
    capacity, items, rounds = 1800, 32400, 16
    taken = launches(monkeypatch, lambda _, count: latency * rounding(count / capacity), items, least, rounds)
    assert sum(taken) < 2.2 * latency * rounds * items / capacity
    assert max(taken) <= max(0.5, 2.01 * latency)


def test_a_gpu_fills_again_when_the_work_becomes_expensive(monkeypatch):
    def seconds_for(first, count):
        return (0.01 if first < 10**5 else 0.8) * max(count / 1800, 1)

    assert sum(launches(monkeypatch, seconds_for, 10**6, 1)) < 1.5 * 0.8 * 9e5 / 1800


@pytest.mark.parametrize("each", [1e-5, 1e-3, 0.03])
def test_a_cpu_keeps_its_launches_short_and_few(monkeypatch, each):
    taken = launches(monkeypatch, lambda _, count: 1e-4 + each * count, int(30 / each), 4)
    assert max(taken[1:]) < 0.4
    assert len(taken) < 250


def test_a_gpu_takes_no_more_samples_in_a_launch_than_fit_however_small_the_picture(monkeypatch):
    """One launch has all the pixels, and leaves the GPU idle. So it takes as long as one pixel does."""
    taken, pacer, rows = [], pacing.Pacer(), 12
    monkeypatch.setattr(pacing, "perf_counter", lambda: sum(taken))
    for _ in range(100):
        samples = min(max(pacer.budget // (64 * rows), 1), 256)
        taken += (0.05 * samples for _ in pacer.batches(rows, 160, 2**15, 64 * samples))
    assert 0.1 < max(taken) < 0.6


def test_the_time_left_counts_neither_compiling_nor_what_was_resumed(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
    bar, scene = progress.Progress(4), SimpleNamespace(render=SimpleNamespace(samples=100))

    def work(name, seconds, fraction, compile_seconds, resumed_from=0):
        clock[0] += seconds
        bar.show(
            SimpleNamespace(path=Path(name), scene=scene, resumed_from=resumed_from),
            fraction,
            compile_seconds,
        )
        return bar.seconds_left

    # A frame takes 100 s.
    assert work("a", 61, 0.51, 60, resumed_from=50) is None
    assert work("a", 1, 0.52, 60, resumed_from=50) == pytest.approx(348)
    work("a", 48, 1, 60, resumed_from=50)
    bar.end(Path("a"))
    bar.end(Path("up to date"))
    assert work("b", 510, 0.6, 500, resumed_from=50) == pytest.approx(140)
