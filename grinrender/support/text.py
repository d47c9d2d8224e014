"""Reading the text files that users write."""

import codecs
import re
from pathlib import Path

from grinrender.errors import InputError

_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_MARKS = {
    **dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    **dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
}


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def decode_text(data: bytes) -> tuple[str, bool]:
    """With every line ending in a newline; and whether it is only a guess, as Windows-1252."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    for zeros, name in ((data[1:200:2], "utf-16-le"), (data[:200:2], "utf-16-be")):
        if encoding == "utf-8" and 2 * zeros.count(0) > len(zeros):
            encoding = name
    try:
        text, is_guess = data.decode(encoding), False
    except UnicodeDecodeError:
        text, is_guess = _STRAY_BYTES.sub(_as_windows, data.decode("utf-8", "surrogateescape")), True
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), is_guess


def read_text(path: Path, most_bytes: int) -> tuple[str, bool]:
    """As `decode_text`."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size if path.is_file() else most_bytes
            data = file.read(size + 1) if size <= most_bytes else b""
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', error)}. Check the path."
        ) from error
    if max(size, len(data)) > most_bytes:
        raise InputError(
            f"{path} is larger than the limit of {most_bytes >> 20} MiB. Check that it is the right file."
        )
    text, is_guess = decode_text(data)
    if "\0" in text:
        kind = (
            "a spreadsheet or an archive"
            if data.startswith((b"PK", b"\xd0\xcf", b"\x1f\x8b"))
            else "not text"
        )
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}:{line}: this is {kind}. Save it as plain text in UTF-8.")
    return text, is_guess


def printable(text: str) -> str:
    """A user's text must not reach a terminal as control codes, and XML cannot hold them."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
