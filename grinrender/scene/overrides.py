"""Changing a scene's data before it is validated: config files and `--set`."""

import re
from contextlib import suppress
from typing import Any

from grinrender.errors import InputError, suggest
from grinrender.scene.animation import is_keyed
from grinrender.scene.document import Document, parse
from grinrender.scene.prescriptions import named_columns
from grinrender.scene.source import KeyPath, Place, dotted

_LISTS = ("lights", "objects")


def overlay(scene: Document, config: Document, path: KeyPath = ()) -> None:
    """Sections merge key by key. Lists, values and sections of another `type` replace the scene's."""
    target = value_at(scene.data, path)
    for key, value in value_at(config.data, path).items():
        here, old = (*path, key), target.get(key)
        both_sections = all(isinstance(one, dict) and not is_keyed(one) for one in (value, old))
        if both_sections and value.get("type", old.get("type")) == (old.get("type") or value.get("type")):
            overlay(scene, config, here)
            continue
        target[key] = value
        _forget(scene, here)
        scene.source.places |= {p: at for p, at in config.source.places.items() if p[: len(here)] == here}


def parse_assignment(assignment: str) -> tuple[str, Any]:
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {assignment}: expected KEY=VALUE, such as render.samples=16.")
    # YAML would take a hex colour for a comment.
    value = text if text.startswith("#") else parse(text, f"--set {key}").data
    return key.strip(), value


def words_of(key: str) -> list[str]:
    return re.sub(r"\[([^]]*)]", r".\1", key).split(".")


def assign(scene: Document, key: str, value: Any, origin: str) -> None:
    """Set a dotted key. An item of a list is chosen by its number or its `name`."""
    container = scene.data
    path: KeyPath = ()
    for word in words_of(key):
        if path:
            if path == ("imports",) and isinstance(container["imports"], str):
                container["imports"] = {"file": container["imports"]}
            if container[path[-1]] is None:
                container[path[-1]] = [] if path[-1] in _LISTS else {}
            if path[:-1] == ("prescription", "surfaces") and not word.isdecimal():
                with suppress(ValueError):
                    container[path[-1]] = named_columns(container[path[-1]])
            container = container[path[-1]]
        if isinstance(container, list):
            path = (*path, item_number(container, word, f"{origin}: {dotted(path)}"))
        elif isinstance(container, dict):
            path = (*path, word)
            container.setdefault(word, None)
            scene.source.places.setdefault(path, Place(origin))
        else:
            raise InputError(f"{origin}: {dotted(path)} is a single value, with no '{word}'. Set it whole.")
    container[path[-1]] = value
    _forget(scene, path)
    scene.source.places[path] = Place(origin)


def item_number(items: list[Any], word: str, where: str) -> int:
    names = [str(item.get("name", i)) if isinstance(item, dict) else str(i) for i, item in enumerate(items)]
    if word in names:
        return names.index(word)
    if (number := word.removeprefix("object")) in map(str, range(len(items))):
        return int(number)
    remedy = suggest(word, names) if names else "It is empty: set the whole list."
    raise InputError(f"{where} has no item '{word}'. {remedy}")


def value_at(data: Any, path: KeyPath) -> Any:
    for key in path:
        data = data[key]
    return data


def _forget(scene: Document, path: KeyPath) -> None:
    scene.source.places = {p: at for p, at in scene.source.places.items() if p[: len(path)] != path}
