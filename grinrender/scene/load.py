"""From a file, a config and overrides to a validated scene."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from grinrender.errors import InputError, suggest
from grinrender.folders import shipped
from grinrender.scene.document import Document, parse
from grinrender.scene.explain import explain
from grinrender.scene.model import Scene
from grinrender.scene.overrides import assign, overlay
from grinrender.scene.source import Source
from grinrender.text import read_text


class Override(NamedTuple):
    key: str
    value: Any
    origin: str
    """How an error names it, such as `--samples`."""


def load(
    scene: Path | Mapping[str, Any], config: str | Path | None = None, overrides: Iterable[Override] = ()
) -> Scene:
    if isinstance(scene, Path):
        document, folder = _read(scene), scene.parent
    else:
        document, folder = Document(copy.deepcopy(dict(scene)), Source()), Path()
    if config is not None:
        overlay(document, _read(_find_config(config)))
    for override in overrides:
        assign(document, override.key, copy.deepcopy(override.value), override.origin)
    try:
        loaded = Scene.model_validate(document.data, context={"folder": folder})
    except ValidationError as failure:
        raise explain(failure, document) from None
    loaded.source.places.update(document.source.places)
    _require_distinct_names(loaded)
    return loaded


def _read(path: Path) -> Document:
    document = parse(read_text(path), str(path))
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


def _require_distinct_names(scene: Scene) -> None:
    seen = set()
    for i, name in enumerate(scene.object_names):
        if name in seen:
            raise scene.source.error(("objects", i, "name"), f"'{name}' is taken. Choose another name.")
        seen.add(name)
