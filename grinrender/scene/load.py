"""From a file, a config and overrides to a clip."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grinrender.errors import InputError, suggest, warn
from grinrender.scene import inline_arrays
from grinrender.scene.clip import Clip, Importer
from grinrender.scene.document import MAX_DEPTH, Document, parse
from grinrender.scene.imports import as_imports
from grinrender.scene.overrides import assign, overlay
from grinrender.scene.source import Place, Source
from grinrender.scene.values import FILE_KEYS, find_file
from grinrender.support.folders import shipped
from grinrender.support.limits import MOST_SCENE_BYTES
from grinrender.support.reads import note_read
from grinrender.support.text import read_text

# A longer chain of `extends` is taken for a loop.
_MOST_BASES = 16


class Override(NamedTuple):
    key: str
    value: Any
    origin: str
    """How an error names it, such as `--samples`."""


def load(
    scene: Path | Document | Mapping[str, Any],
    config: str | Path | None = None,
    overrides: Iterable[Override] = (),
    importer: Importer | None = None,
    name: str = "scene",
) -> Clip:
    """Without an `importer`, the scene's imports are left as they are.

    `name` is what errors call a mapping.
    """
    if isinstance(scene, Path):
        document, folder = _read(scene), scene.parent
    elif isinstance(scene, Document):
        document, folder = scene, Path()
    else:
        document, folder = Document(_plain(scene), Source({(): Place(name)})), Path()
    document = _extended(document, folder, _MOST_BASES)
    if config is not None:
        overlay(document, _read(_find_config(config)))
    for override in overrides:
        assign(
            document, override.key, _plain(override.value, override.key.rpartition(".")[2]), override.origin
        )
    if "extends" in document.data:
        raise document.source.error(("extends",), "only a scene can extend another. Move this there.")
    return Clip(document, folder, importer)


def _plain(value: Any, key: Any = None, depth: int = 0) -> Any:
    """A copy, of the same types as a file gives, but for large arrays."""
    if depth > MAX_DEPTH:
        raise InputError(
            f"scene: this nests more than {MAX_DEPTH} deep. Check that nothing in it holds itself."
        )
    if isinstance(value, Mapping):
        return {_plain(name): _plain(item, name, depth + 1) for name, item in value.items()}
    if key in inline_arrays.KEYS and value is not None:
        with suppress(ValueError, TypeError):
            return inline_arrays.InlineArray(value)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        # The shortest decimal that is the same 32-bit float is what was meant: 0.9, and not 0.89999998.
        value = (array.astype(str).astype(float) if array.dtype.kind == "f" else array).tolist()
    return (
        [_plain(item, None, depth + 1) for item in value]
        if isinstance(value, list | tuple | range)
        else value
    )


def _extended(document: Document, folder: Path, bases_left: int) -> Document:
    """Its paths are relative to `folder`."""
    name = document.data.pop("extends", None)
    if name is None:
        return document
    if not isinstance(name, str | Path):
        raise document.source.error(("extends",), "expected the name of a scene's file.")
    try:
        file = find_file(Path(name), folder)
    except ValueError as error:
        raise document.source.error(("extends",), f"{error}.") from error
    if bases_left == 0:
        raise document.source.error(("extends",), "these scenes extend each other without end. Remove this.")
    base = _extended(_read(file), file.parent, bases_left - 1)
    if file.parent != folder:
        _anchor_paths(base.data, file.parent.absolute())
    overlay(base, document)
    return base


def _anchor_paths(data: Any, folder: Path) -> None:
    """So that a base's files are still found beside it."""
    for key, value in (
        data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    ):
        if key == "imports":
            data[key] = value = as_imports(value)
        if key in FILE_KEYS and isinstance(value, str) and not value.startswith(("~", "\\")):
            data[key] = str(folder / value)
        else:
            _anchor_paths(value, folder)


def _read(path: Path) -> Document:
    note_read(path)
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
    note_read(Path(config))
    if not Path(config).exists():
        raise InputError(f"config '{config}' is neither a preset nor a file. {suggest(str(config), presets)}")
    return Path(config)
