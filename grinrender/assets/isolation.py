"""A child process for readers in C and C++, which may crash, hang or print on a damaged file.

One child serves a whole run, because its libraries take longer to load than most files do.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from grinrender.assets.failures import DAMAGED, reading
from grinrender.assets.identity import family_of
from grinrender.errors import GrinrenderWarning, InputError, warn

Result = TypeVar("Result")

# Many times what a sound file takes, on a slow disk.
BASE_SECONDS, _SECONDS_PER_BYTE = 60, 2e-6
_LOCK = threading.Lock()
# By the process that started it, which after a fork is not this one.
_children: dict[int, "subprocess.Popen[bytes]"] = {}


def isolated(kind: str, read: Callable[..., Result], path: Path, *arguments: Any) -> Result:
    """`read(path, *arguments)`, with its warnings and its InputError. `kind` is as for `reading`."""
    seconds = BASE_SECONDS + _SECONDS_PER_BYTE * sum(file.stat().st_size for file in family_of(path))
    with _LOCK:
        child = _child()
        assert child.stdin and child.stdout
        watchdog = threading.Timer(seconds, child.kill)
        watchdog.start()
        try:
            pickle.dump((kind, read, path.absolute(), arguments), child.stdin)
            child.stdin.flush()
            result, messages = pickle.load(child.stdout)
        except BaseException as error:
            _stop()
            if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                raise InputError(DAMAGED.format(kind)) from error
            raise
        finally:
            watchdog.cancel()
    for message in messages:
        warn(message)
    if isinstance(result, InputError):
        raise result
    return cast(Result, result)


def _child() -> "subprocess.Popen[bytes]":
    if (child := _children.get(os.getpid())) is None or child.poll() is not None:
        _stop()
        child = _children[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    return child


@atexit.register
def _stop() -> None:
    if child := _children.pop(os.getpid(), None):
        with suppress(OSError), child:
            child.kill()


def _answer(kind: str, read: Callable[..., Any], path: Path, arguments: tuple[Any, ...]) -> Any:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            with reading(kind):
                result = read(path, *arguments)
        except InputError as error:
            result = error
    return result, [str(one.message) for one in caught or () if one.category is GrinrenderWarning]


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(ImportError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    while True:
        pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    _serve()
