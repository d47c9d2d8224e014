"""Writing a file so that its final name never holds a partial result."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from grinrender.errors import GrinrenderError, InputError


def require_writable(path: Path) -> None:
    """Refuse an output before the work that it would hold is done."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder. Give a file name.")
        if not _is_stream(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and give it that name once it is whole and on disk."""
    if _is_stream(path):
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        raise GrinrenderError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _is_stream(path: Path) -> bool:
    """A pipe or a device such as /dev/null, which must be written to, not replaced."""
    return path.exists() and not path.is_file()
