"""Which files a scene depends on, and whether they or its settings have changed."""

import hashlib
import json
import os
import re
import weakref
from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from grinrender.assets.tiffs import sidecars_of
from grinrender.errors import InputError
from grinrender.scene.values import Section

_NAMES_INSIDE = {
    **dict.fromkeys((".nhdr", ".nrrd"), rb"(?im)^data ?file: *(.*?)\s*$"),
    **dict.fromkeys((".gltf", ".glb"), rb'"uri"\s*:\s*"((?:[^"\\]|\\.){1,4000})"'),
    **dict.fromkeys((".vtm", ".vtmb", ".vtpc", ".vtpd", ".pvd"), rb"""\sfile\s*=\s*["']([^"']{1,1000})"""),
    **dict.fromkeys(
        (".pvti", ".pvtr", ".pvts", ".pvtu", ".pvtp"), rb"""\sSource\s*=\s*["']([^"']{1,1000})"""
    ),
    ".series": rb'"name"\s*:\s*"((?:[^"\\]|\\.){1,4000})"',
}
_HEADER_BYTES = {".nhdr": 2**20, ".nrrd": 2**16, ".glb": 2**24}
_IN_PLACE_OF_OBJECTS = os.urandom(16).hex()
# By the id of an object that is alive: its files, their digests, and its JSON with those.
_known_json: dict[int, tuple[list[Path], list[Path], str]] = {}


def with_files(value: Any, change: Callable[[Path], Path]) -> Any:
    """A section with each of its paths changed."""
    if isinstance(value, Section):
        given = sorted(value.model_fields_set)
        return value.model_copy(update={key: with_files(getattr(value, key), change) for key in given})
    if isinstance(value, tuple) and value and isinstance(value[0], Section):
        return tuple(with_files(item, change) for item in value)
    return change(value) if isinstance(value, Path) else value


def files_in(section: Section) -> list[Path]:
    found: dict[Path, Path] = {}
    with_files(section, lambda path: found.setdefault(path, path))
    return list(found)


def family_of(path: Path) -> list[Path]:
    """A file, and those in which it keeps a part of its data."""
    family, seen = [path], {os.path.normpath(path)}
    for member in family:
        is_tiff = member.suffix.lower() in (".tif", ".tiff")
        for other in sidecars_of(member) if is_tiff else _companions(member, _stamp(member)):
            if (name := os.path.normpath(other)) not in seen and _stamp(other):
                seen.add(name)
                family.append(other)
    return family


def partner_of(path: Path, suffix: str) -> Path:
    """The file beside it that has this ending, in the letter case of its own."""
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


@lru_cache(4096)
def _companions(path: Path, stamp: Hashable) -> list[Path]:
    suffix = path.suffix.lower()
    if suffix in (".node", ".ele"):
        return [partner_of(path, ".node"), partner_of(path, ".ele")]
    if suffix not in _NAMES_INSIDE or not stamp:
        return []
    try:
        with path.open("rb") as file:
            found = re.findall(_NAMES_INSIDE[suffix], file.read(_HEADER_BYTES.get(suffix, -1)))
    except OSError:
        return []
    names = [name.decode(errors="replace") for name in found]
    names += [_unescaped(name) for name in names if suffix in (".gltf", ".glb", ".series")]
    spellings = [*names, *map(unquote, names), *(unescape(name) for name in names)]
    spellings += [name.replace("\\", "/") for name in spellings]
    return [path.parent / name for name in dict.fromkeys(spellings) if not name.startswith(("//", "\\\\"))]


def _unescaped(text: str) -> str:
    """A string of JSON, without its quotes."""
    try:
        return str(json.loads(f'"{text}"'))
    except ValueError:
        return text


def _stamp(path: Path) -> tuple[int, ...]:
    """Empty if there is no such file."""
    try:
        status = path.stat()
        return (
            (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns) if path.is_file() else ()
        )
    except (OSError, ValueError):
        return ()


def file_version(path: Path) -> Hashable:
    """Changes whenever the file or its family is written."""
    return tuple((file, _stamp(file)) for file in family_of(path))


def version_of(section: Section) -> Hashable:
    """The same for a section, with its files."""
    settings = type(section), section.model_dump_json(exclude_unset=True)
    return settings, *map(file_version, files_in(section))


def file_digest(path: Path) -> str:
    """Of the contents of a file and its family, wherever they are."""
    try:
        return _digest(path, file_version(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check its permissions.") from error


@lru_cache(1024)
def _digest(path: Path, version: Hashable) -> str:
    whole = hashlib.sha256(path.suffix.lower().encode())
    for member in family_of(path):
        with member.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()[:32]


def scene_digest(scene: Section, leaving_out: dict[str, Any]) -> str:
    """Of its keys and the contents of its files. Comments, layout and the names of files do not count."""
    moments, digest_of = getattr(scene, "moments", ()), cache(lambda path: Path(file_digest(path)))
    rest = _without_objects(scene)
    rest = rest.model_copy(update={"moments": tuple(map(_without_objects, moments))}) if moments else rest
    keys = with_files(rest, digest_of).model_dump(mode="json", exclude_unset=True, exclude=leaving_out)
    given = {name: section for name, section in keys.items() if section != {} or name == "animation"}
    # The JSON of the objects is put in afterwards, since that of an import's lasts from frame to frame.
    listed = [*zip(moments, given.get("moments", ()), strict=False), (scene, given)]
    listed = [(section, own) for section, own in listed if "objects" in own]
    for _, own in listed:
        own["objects"] = _IN_PLACE_OF_OBJECTS
    first, *others = json.dumps(given, sort_keys=True).split(json.dumps(_IN_PLACE_OF_OBJECTS))
    whole = hashlib.sha256(first.encode())
    for (section, _), text in zip(listed, others, strict=True):
        objects = (_json_of(item, digest_of) for item in vars(section)["objects"])
        whole.update(f"[{', '.join(objects)}]{text}".encode())
    return whole.hexdigest()[:32]


def _without_objects(scene: Section) -> Section:
    return scene.model_copy(update={"objects": ()}) if "objects" in scene.model_fields_set else scene


def _json_of(item: Section, digest_of: Callable[[Path], Path]) -> str:
    files, digests, text = _known_json.get(id(item)) or (files_in(item), None, "")
    if digests != (current := list(map(digest_of, files))):
        if not text:
            weakref.finalize(item, _known_json.pop, id(item), None).atexit = False
        portable = with_files(item, digest_of) if files else item
        text = json.dumps(portable.model_dump(mode="json", exclude_unset=True), sort_keys=True)
        _known_json[id(item)] = files, current, text
    return text
