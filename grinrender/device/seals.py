"""Checksums of the files in PoCL's cache. It believes what it finds there, and aborts if that is damaged."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from zlib import crc32

from grinrender.folders import cache_folder

_SEAL = ".seal"


def _programs() -> list[Path]:
    return [] if os.environ.get("POCL_CACHE_DIR") else list(cache_folder("pocl").glob("??/*/"))


def _files_in(program: Path, *endings: str) -> list[Path]:
    return [
        Path(folder, name)
        for folder, _, names in os.walk(program)
        for name in names
        if name.endswith(endings)
    ]


def _stamp(file: Path) -> str:
    status = file.stat()
    return f"{status.st_size}-{status.st_mtime_ns}"


def seal_new_files() -> None:
    """A seal is an empty file with its facts in its name, so that it cannot itself be damaged."""
    for file in (file for program in _programs() for file in _files_in(program, ".bc", ".so")):
        with suppress(OSError):
            if not any(file.parent.glob(f"{file.name}.*{_SEAL}")):
                file.with_name(f"{file.name}.{crc32(file.read_bytes())}.{_stamp(file)}{_SEAL}").touch()


def remove_damaged_programs() -> None:
    for program in _programs():
        if not all(map(_is_whole, _files_in(program, _SEAL))):
            shutil.rmtree(program, ignore_errors=True)


def _is_whole(seal: Path) -> bool:
    try:
        name, checksum, stamp = seal.stem.rsplit(".", 2)
        file = seal.with_name(name)
        return stamp == _stamp(file) or checksum == str(crc32(file.read_bytes()))
    except (OSError, ValueError):
        return False
