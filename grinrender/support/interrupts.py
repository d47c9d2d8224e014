"""Ctrl-C and SIGTERM. Python acts on a signal only between its own statements, so a thread backs it up."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

# The shell's status for a process that SIGINT has ended.
INTERRUPTED = 130
# Longer than a launch, after which the render stops in good order and saves a checkpoint.
_PATIENCE_SECONDS = 1.2


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    """Both raise KeyboardInterrupt.

    If a library or a driver keeps that from happening, the process just ends.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    raised = threading.Event()

    def interrupt(*_: Any) -> None:
        raised.set()
        raise KeyboardInterrupt

    def on_unraisable(report: Any) -> None:
        # An exception in a finaliser or a callback is dropped, and numba's compiler is full of both.
        if report.exc_type is KeyboardInterrupt:
            _end_now()
        usual_hook(report)

    # A shell's background jobs ignore Ctrl-C, and go on doing so.
    numbers = [signal.SIGTERM, *[signal.SIGINT] * (signal.getsignal(signal.SIGINT) != signal.SIG_IGN)]
    ours, theirs = socket.socketpair()

    def watch() -> None:
        with ours:
            while arrived := ours.recv(1):
                if arrived[0] in numbers and not raised.wait(_PATIENCE_SECONDS):
                    _end_now()

    theirs.setblocking(False)
    usual_descriptor, usual_hook = signal.set_wakeup_fd(theirs.fileno()), sys.unraisablehook
    sys.unraisablehook = on_unraisable
    usual_handlers = {number: signal.signal(number, interrupt) for number in numbers}
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        for number, handler in usual_handlers.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(usual_descriptor)
        sys.unraisablehook = usual_hook
        theirs.close()


def _end_now() -> None:
    """Files are only ever replaced whole, so this spoils none."""
    with suppress(OSError):
        os.write(2, b"\ninterrupted\n")
    os._exit(INTERRUPTED)
