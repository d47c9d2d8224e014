"""Writing a file so that its final name never holds a partial result."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from grinrender.errors import GrinrenderError, InputError


def require_writable(path: Path) -> None:
    """Refuse an output before the work that it would hold is done."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder. Give a file name.")
        if not is_stream(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and give it that name once it is whole and on disk."""
    try:
        if is_stream(path):
            yield path
            return
        target = path.resolve()
        scratch = target.with_name(f"{_scratch_prefix(target)}{secrets.token_hex(6)}.part")
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise GrinrenderError(f"cannot write {path}: {error.strerror or error}.") from error


def clear_scratch(paths: Iterable[Path]) -> None:
    """Removes what a killed run had begun to write to these paths."""
    targets = [path.resolve() for path in paths]
    prefixes = {_scratch_prefix(target) for target in targets}
    for folder in {target.parent for target in targets}:
        for file in folder.glob(".*-*.part"):
            if file.name.partition("-")[0] + "-" in prefixes:
                with suppress(OSError):
                    file.unlink()


def _scratch_prefix(target: Path) -> str:
    return f".{sha256(bytes(target)).hexdigest()[:12]}-"


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


def is_stream(path: Path) -> bool:
    """A pipe or a device such as /dev/null, which must be written to, not replaced."""
    return path.exists() and not path.is_file()
