"""From a file, a config and overrides to a clip."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from grinrender.errors import InputError, suggest, warn
from grinrender.scene.clip import Clip
from grinrender.scene.document import Document, parse
from grinrender.scene.overrides import assign, overlay
from grinrender.scene.source import Source
from grinrender.support.folders import shipped
from grinrender.support.limits import MOST_SCENE_BYTES
from grinrender.support.text import read_text

# A longer chain of `extends` is taken for a loop.
_MOST_BASES = 16


class Override(NamedTuple):
    key: str
    value: Any
    origin: str
    """How an error names it, such as `--samples`."""


def load(
    scene: Path | Mapping[str, Any], config: str | Path | None = None, overrides: Iterable[Override] = ()
) -> Clip:
    if isinstance(scene, Path):
        document, folder = _read(scene), scene.parent
    else:
        document, folder = Document(_plain(scene), Source()), Path()
    document = _extended(document, folder, _MOST_BASES)
    if config is not None:
        overlay(document, _read(_find_config(config)))
    for override in overrides:
        assign(document, override.key, _plain(override.value), override.origin)
    if "extends" in document.data:
        raise document.source.error(("extends",), "only a scene can extend another. Move this there.")
    return Clip(document, folder)


def _plain(value: Any) -> Any:
    """A copy, of the same types as a file gives."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _extended(document: Document, folder: Path, bases_left: int) -> Document:
    name = document.data.pop("extends", None)
    if name is None:
        return document
    if not (isinstance(name, str) and Path(name).name == name and os.path.isfile(folder / name)):  # noqa: PTH113
        raise document.source.error(("extends",), "expected the name of a scene in the same folder.")
    if bases_left == 0:
        raise document.source.error(("extends",), "these scenes extend each other without end. Remove this.")
    base = _extended(_read(folder / name), folder, bases_left - 1)
    overlay(base, document)
    return base


def _read(path: Path) -> Document:
    text, is_guess = read_text(path, MOST_SCENE_BYTES)
    document = parse(text, str(path))
    if is_guess and not repr(document.data).isascii():
        warn(f"{path} is not UTF-8, and its accents are read as Windows-1252. Save it as UTF-8.")
    if not isinstance(document.data, dict):
        raise document.source.error((), "expected keys and values, such as 'version: 1'.")
    return document


def _find_config(config: str | Path) -> Path:
    presets = {path.stem: path for path in sorted(shipped("configs").glob("*.yaml"))}
    if isinstance(config, str) and config in presets:
        return presets[config]
    if not Path(config).exists():
        raise InputError(f"config '{config}' is neither a preset nor a file. {suggest(str(config), presets)}")
    return Path(config)
