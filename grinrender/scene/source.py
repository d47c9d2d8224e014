"""Where each key of a scene was written, and error messages that point there."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from grinrender.errors import BadKeyError, InputError

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Place:
    """A position in a file, or (with line 0) a command-line option."""

    name: str
    line: int = 0
    column: int = 0
    text: str = ""

    def __str__(self) -> str:
        return f"{self.name}:{self.line}" if self.line else self.name

    def message(self, problem: str) -> str:
        """The problem, over the source line with a caret."""
        if not self.text.strip():
            return f"{self}: {problem}"
        start = max(0, self.column - 70)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : start + 110])
        return f"{self}: {problem}\n    {excerpt}\n    {' ' * (self.column - start)}^"


def dotted(path: KeyPath) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


@dataclass
class Source:
    places: dict[KeyPath, Place] = field(default_factory=lambda: {(): Place("scene")})

    def place(self, path: KeyPath) -> Place:
        """That of the key, or of the nearest section around it that was written down."""
        while path not in self.places:
            path = path[:-1]
        return self.places[path]

    def error(self, path: KeyPath, problem: str) -> InputError:
        return InputError(self.place(path).message(f"{dotted(path)}: {problem}" if path else problem))

    @contextmanager
    def section(self, *path: str | int) -> Iterator[None]:
        """Lay the input errors raised inside at this section of the scene. Do not nest these."""
        try:
            yield
        except BadKeyError as error:
            raise self.error((*path, *error.key.split(".")), str(error)) from error
        except InputError as error:
            raise self.error(path, str(error)) from error
