"""Child processes for the work that a broken OpenCL runtime may crash in or never finish.

A question and its answer are pickled files in a scratch folder, since runtimes print to standard output.
"""

import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

from grinrender.errors import GrinrenderError

# In characters, so that a message stays a few lines long.
_LONGEST_CAUSE = 300


class ChildError(Exception):
    """Its message is the cause, as a phrase."""


def call_in_child(
    function: str, arguments: tuple[Any, ...], variables: dict[str, str], seconds: float
) -> Any:
    """Calls `module:name` in a new interpreter. An exception here, such as Ctrl-C, kills the child."""
    path = [*os.environ.get("PYTHONPATH", "").split(os.pathsep), *sys.path]
    own_path = os.pathsep.join(str(Path(entry).absolute()) for entry in path if entry)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        question, answer = Path(scratch, "question"), Path(scratch, "answer")
        question.write_bytes(pickle.dumps((function, arguments, seconds)))
        # An empty cache, or a kernel that PoCL had linked earlier would hide a linker that has since gone.
        own = {"PYTHONPATH": own_path, "POCL_CACHE_DIR": scratch, "TMPDIR": scratch}
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-m", __name__, question, answer],
                env=os.environ | variables | own,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                errors="replace",
                timeout=seconds,
                start_new_session=True,
            )
        except subprocess.TimeoutExpired as error:
            raise ChildError(f"no answer in {seconds:g} s") from error
        # Some runtimes crash only as they are unloaded, when the work is done.
        if answer.exists():
            return pickle.loads(answer.read_bytes())
    raise ChildError(cause_of(child.returncode, child.stderr))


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
