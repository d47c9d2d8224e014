"""One plain message for the many ways in which a library fails on a damaged file."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import numpy as np

from grinrender.errors import GrinrenderError, InputError

DAMAGED = "it is damaged, cut short or not {}. Export it again."
_SILENCE = threading.Lock()


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """`kind` is what the file should be, such as "an STL file". The caller adds the file's name."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (GrinrenderError, Warning):
        raise
    except MemoryError as error:
        raise InputError("it needs more memory than there is. Make it smaller.") from error
    except PermissionError as error:
        raise InputError("it may not be read. Check its permissions.") from error
    except Exception as error:
        raise InputError(DAMAGED.format(kind)) from error


@contextmanager
def silenced() -> Iterator[None]:
    """Drops what a library prints, from Python or from C."""
    with _SILENCE, open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):  # noqa: PTH123
        sys.stderr.flush()
        errors = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(errors, 2)
            os.close(errors)


def require_held(claimed: int, held: int, what: str) -> None:
    """Looked at before anything of the claimed size is allocated."""
    if not 0 <= claimed <= held:
        raise InputError(
            f"its header claims {claimed:,} {what}, and it can hold {held:,}. Export it again, whole."
        )
