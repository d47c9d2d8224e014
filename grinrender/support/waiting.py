"""A line on the terminal that counts the seconds of a long step. Only the command line turns it on."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Often enough for the tenths of a second to look alive.
_TICK_SECONDS = 0.25
shown = threading.Event()


@contextmanager
def waiting(activity: str) -> Iterator[None]:
    if not (shown.is_set() and sys.stderr.isatty()):
        yield
        return
    from tqdm import tqdm

    line, done = tqdm(desc=activity, bar_format="{desc}...", leave=False), threading.Event()

    def tick() -> None:
        # A step that never lets another thread run shows no seconds, rather than some that stand still.
        while not done.wait(_TICK_SECONDS):
            line.bar_format = "{desc}... {elapsed_s:.1f} s"
            line.refresh()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
        line.close()
