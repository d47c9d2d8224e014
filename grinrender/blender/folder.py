"""The folder that a frame is exported to, and the list of what could not be put in it."""

import shutil
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any

Keys = dict[str, Any]
# The header of each of these formats keeps its data in another file of the same stem.
_PAIRED = (".nhdr", ".node", ".ele")


class RenderError(Exception):
    """Its message is meant for the artist."""


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:20]


@dataclass
class Folder:
    """Assets are named by their contents, so frames share those that do not change."""

    path: Path
    is_portable: bool = False
    """Files are copied in, and not referred to where they are."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """The names of those that have each thing."""

    def leave_out(self, owner: Any, what: str) -> None:
        names = self.left_out.setdefault(what, [])
        if owner.name not in names:
            names.append(owner.name)

    def leave_out_any(self, owner: Any, things: dict[str, Any]) -> None:
        for what in (what for what, is_there in things.items() if is_there):
            self.leave_out(owner, what)

    def warnings(self) -> list[str]:
        return [
            f"{', '.join(names[:8])}{f' and {len(names) - 8} more' * (len(names) > 8)}: left out {what}."
            for what, names in self.left_out.items()
        ]

    def asset(self, name: str) -> Path:
        (file := self.path / "assets" / name).parent.mkdir(parents=True, exist_ok=True)
        return file

    def name_of(self, file: Path) -> str:
        """As the scene's file spells it."""
        return (file.relative_to(self.path) if file.is_relative_to(self.path) else file).as_posix()

    def store(self, data: bytes, ending: str) -> str:
        file = self.asset(digest(data) + ending)
        if not (file.is_file() and file.stat().st_size == len(data)):
            file.write_bytes(data)
        return self.name_of(file)

    def include(self, owner: Any, file: Path) -> str:
        if not file.is_file():
            raise RenderError(f"{owner.name}: there is no file {file}. Check its path.")
        if not self.is_portable:
            return file.absolute().as_posix()
        status = file.stat()
        copy = self.asset(f"{digest(repr((file, status.st_size, status.st_mtime_ns)).encode())}/{file.name}")
        if not (copy.is_file() and copy.stat().st_size == status.st_size):
            stem = file.name.partition(".")[0] + "."
            beside = file.parent.iterdir() if file.suffix.lower() in _PAIRED else [file]
            for one in (
                one for one in beside if one == file or (one.name.startswith(stem) and one.is_file())
            ):
                shutil.copyfile(one, copy.with_name(one.name))
        return self.name_of(copy)
