"""Child processes for the work that a broken OpenCL runtime may crash in or never finish.

A question and its answer are pickled files in a scratch folder, since runtimes print to standard output.
"""

import atexit
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from grinrender.errors import GrinrenderError

# In characters, so that a message stays a few lines long.
_LONGEST_CAUSE = 300


class ChildError(Exception):
    """Its message is the cause, as a phrase."""


class Child:
    """Calls `module:name` in a new interpreter, while this one goes on."""

    def __init__(
        self, function: str, arguments: tuple[Any, ...], variables: dict[str, str], seconds: float
    ) -> None:
        path = [*os.environ.get("PYTHONPATH", "").split(os.pathsep), *sys.path]
        own_path = os.pathsep.join(str(Path(entry).absolute()) for entry in path if entry)
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        scratch, self._seconds, self._start = self._scratch.name, seconds, time.monotonic()
        question, self._answer, self._log = (Path(scratch, name) for name in ("question", "answer", "log"))
        question.write_bytes(pickle.dumps((function, arguments, seconds)))
        # An empty cache, or a kernel that PoCL had linked earlier would hide a linker that has since gone.
        own = {"PYTHONPATH": own_path, "POCL_CACHE_DIR": scratch, "TMPDIR": scratch}
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, question, self._answer],
                env=os.environ | variables | own,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                start_new_session=True,
            )
        atexit.register(self._end)

    def result(self) -> Any:
        """Waits for it. An exception here, such as Ctrl-C, kills the child, and so does leaving Python."""
        try:
            status = self._process.wait(self._start + self._seconds - time.monotonic())
            # Some runtimes crash only as they are unloaded, when the work is done.
            if self._answer.exists():
                return pickle.loads(self._answer.read_bytes())
            raise ChildError(cause_of(status, self._log.read_text(errors="replace")))
        except subprocess.TimeoutExpired as error:
            raise ChildError(f"no answer in {self._seconds:g} s") from error
        finally:
            self._end()

    def _end(self) -> None:
        atexit.unregister(self._end)
        self._process.kill()
        self._process.wait()
        self._scratch.cleanup()


def call_in_child(
    function: str, arguments: tuple[Any, ...], variables: dict[str, str], seconds: float
) -> Any:
    return Child(function, arguments, variables, seconds).result()


def cause_of(status: int, log: str) -> str:
    """A compiler gives the cause in its first error, and Python in its last line."""
    lines = log.strip().splitlines() or ["no message"]
    errors = [found[1] for line in lines if (found := re.search(r"(?:^|\s)error: (.+)", line))]
    cause = (errors[0] if errors else lines[-1])[:_LONGEST_CAUSE]
    return f"crashed with {signal.Signals(-status).name} ({cause})" if status < 0 else cause


def _answer(question: Path, answer: Path) -> None:
    function, arguments, seconds = pickle.loads(question.read_bytes())
    if hasattr(signal, "alarm"):
        # It ends even if its parent has been killed.
        signal.alarm(int(seconds) + 5)
    module, _, name = function.partition(":")
    try:
        result = getattr(import_module(module), name)(*arguments)
    except GrinrenderError as error:
        sys.exit(str(error))
    question.write_bytes(pickle.dumps(result))
    question.replace(answer)


if __name__ == "__main__":
    _answer(*map(Path, sys.argv[1:]))
