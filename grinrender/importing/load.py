"""Loading a scene that may be, or may import, a file of another program."""

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from grinrender.assets.failures import reading
from grinrender.assets.identity import file_version
from grinrender.assets.unread import warn_of_left_out
from grinrender.errors import BadKeyError, InputError
from grinrender.importing.cameras import (
    PLACING_KEYS,
    bounds_of,
    chosen_camera,
    clip_camera,
    frame_everything,
    take_camera,
)
from grinrender.importing.contents import Contents, Keys, Node
from grinrender.importing.gltf_scenes import GltfScene
from grinrender.importing.lenses import add_lenses, mount_camera_lens, read_lens_scene
from grinrender.importing.obj_scenes import ObjScene
from grinrender.importing.objects import changes_to, objects_of, require_known_names
from grinrender.importing.placing import placed
from grinrender.scene.clip import Clip
from grinrender.scene.document import Document
from grinrender.scene.imports import LENS_FORMATS, Import
from grinrender.scene.load import Override, load
from grinrender.scene.materials import Glass, Principled
from grinrender.scene.model import Object, Scene
from grinrender.scene.shapes import MeshFile
from grinrender.scene.values import Section
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo
from grinrender.support.reads import note_read

_FORMATS = (".glb", ".gltf", ".obj")
_STUDIO = {"zenith": 1.5, "horizon": 0.08}
_MATERIALS: dict[str, type[Section]] = {"glass": Glass, "principled": Principled}


def load_clip(
    scene: Path | Mapping[str, Any], config: str | Path | None = None, overrides: Iterable[Override] = ()
) -> Clip:
    """A file that is rendered directly has as many frames as its animation."""
    if isinstance(scene, Path) and scene.suffix.lower() in LENS_FORMATS:
        return load(read_lens_scene(scene), config, overrides, _Importer())
    if not (isinstance(scene, Path) and scene.suffix.lower() in _FORMATS):
        return load(scene, config, overrides, _Importer())
    keys, overrides = {"version": 1, "imports": {"file": scene}}, list(overrides)
    clip = load(keys, config, overrides, _Importer(), str(scene))
    if not clip.animation.given("frames"):
        start = clip.at(clip.frames[0]).render.time
        seconds = (
            _contents(Import(file=scene, animation=clip.value("imports", "animation")), 0).seconds - start
        )
        if (frames := math.floor(seconds * clip.animation.fps + 0.01)) > 0:
            overrides.append(Override("animation.frames", frames + 1, str(scene)))
            return load(keys, config, overrides, _Importer(), str(scene))
    return clip


@lru_cache(4)
def _opened(path: Path, version: Hashable) -> GltfScene | ObjScene:
    return ObjScene(path) if path.suffix.lower() == ".obj" else GltfScene(path)


def _contents(wanted: Import, seconds: float) -> Contents:
    path = wanted.file
    if path.suffix.lower() not in _FORMATS:
        formats = ", ".join((*_FORMATS, *LENS_FORMATS))
        raise BadKeyError("file", f"{path.name} is not a scene that can be imported. Use one of {formats}.")
    # An OBJ file's libraries are not in its family, because a mesh's shape does not depend on them.
    libraries = sorted(path.parent.glob("*.[mM][tT][lL]")) if path.suffix.lower() == ".obj" else []
    for library in libraries:
        note_read(library)
    try:
        with reading("an OBJ file" if path.suffix.lower() == ".obj" else "a glTF file"):
            return _opened(path, tuple(map(file_version, (path, *libraries)))).at(seconds, wanted.animation)
    except BadKeyError:
        raise
    except InputError as error:
        raise BadKeyError("file", f"{path.name}: {error}") from error


class _Importer:
    """It keeps the objects that it has made, for the frames in which they stay as they are."""

    def __init__(self) -> None:
        self._memo = Memo()

    def __call__(self, scene: Scene, document: Document, seconds: float) -> None:
        """The imported objects and lights come after the scene's own."""
        mount_camera_lens(scene, document)
        if not (scene.imports or scene.prescription):
            return
        data, source = document.data, document.source
        is_listed = isinstance(data.pop("imports", None), list)
        data["objects"], data["lights"] = data.get("objects") or [], data.get("lights") or []
        names, cameras, made = set(scene.object_names), [], list[_MadeNode]()
        self._memo.next_frame()
        lens_boxes = add_lenses(scene, document, names)
        for number, wanted in enumerate(scene.imports):
            if wanted.is_lens:
                continue
            key = ("imports", number) if is_listed else ("imports",)
            with source.section(*key):
                contents = _contents(wanted, seconds)
                require_known_names(wanted, contents)
                contents = placed(contents, wanted, scene.curvature)
                cameras += chosen_camera(wanted, contents, scene)
            own = self._made_nodes(contents, wanted)
            added = [self._named(item, _unused(item["name"], names)) for node in own for item in node.objects]
            lights = [
                _scaled(light, wanted)
                for above, light in contents.lights
                if not changes_to(above, wanted).hidden
            ]
            for kind, items in (("objects", added), ("lights", lights)):
                source.places |= {(kind, len(data[kind]) + i): source.place(key) for i in range(len(items))}
                data[kind] += items
            made += own
            left_out = [*contents.left_out, *(name for node in own for name in node.left_out)]
            warn_of_left_out(wanted.file.name, list(dict.fromkeys(left_out)))

        boxes = np.array(
            [*lens_boxes, *(node.rough_bounds for node in made)] or [np.outer([-1.0, 1], np.ones(3))]
        )
        if cameras:
            take_camera(data, cameras[0], scene, np.median(boxes.mean(axis=1), axis=0))
            shown = [node for node in made if node.objects]
            clip_camera(
                data, cameras[0], scene, [one.node for one in shown], np.array([one.bounds for one in shown])
            )
        elif not scene.camera.model_fields_set & PLACING_KEYS:
            frame_everything(data, boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0), scene)
        if not (
            data["lights"]
            or data.get("environment")
            or any(map(_is_light, (*scene.objects, *data["objects"])))
        ):
            # Glass is invisible in an even light.
            data["environment"] = {"color": 1} if made or not lens_boxes else {"gradient": _STUDIO}

    def _made_nodes(self, contents: Contents, wanted: Import) -> list["_MadeNode"]:
        changes = wanted.model_dump_json(exclude_unset=True, exclude={"transform"})

        def make(node: Node) -> _MadeNode:
            rough = _box_of(node.pieces[0].arrays["vertices"].values, node.matrix)
            return _MadeNode(node, *objects_of(node, wanted), rough, bounds_of(node))

        # A result holds its node, so no other list of pieces can get the same id.
        return [
            self._memo((changes, node.names, node.matrix.tobytes(), id(node.pieces)), partial(make, node))
            for node in contents.nodes
            if node.pieces
        ]

    def _named(self, keys: Keys, name: str) -> Object | Keys:
        """Instances share their shape and their material. Faulty keys are left for the scene to explain."""

        def validated(key: str) -> Any:
            value = keys.get(key)
            if not isinstance(value, dict):
                return value
            kind = MeshFile if key == "shape" else _MATERIALS[value["type"]]
            parts = tuple(
                (name, part if isinstance(part, Hashable) else repr(part)) for name, part in value.items()
            )
            return self._memo(parts, lambda: kind.model_validate({"type": "mesh"} | value))

        def make() -> tuple[Object | Keys, Keys]:
            try:
                shared = {key: validated(key) for key in ("shape", "material") if key in keys}
                return Object.model_validate(keys | shared | {"name": name}), keys
            except ValidationError:
                return keys | {"name": name}, keys

        return self._memo((id(keys), name), make)[0]


class _MadeNode(NamedTuple):
    node: Node
    objects: list[Keys]
    left_out: list[str]
    rough_bounds: Array
    bounds: Array


def _is_light(item: Object | Keys) -> bool:
    return isinstance(item, Object) and item.surface.is_light


def _unused(name: str, taken: set[str]) -> str:
    """The other pieces and copies of a node are numbered."""
    found, number = name, len(taken)
    while found in taken:
        found, number = f"{name}_{number}", number + 1
    taken.add(found)
    return found


def _scaled(light: Keys, wanted: Import) -> Keys:
    key = "irradiance" if light["type"] == "sun" else "intensity"
    return light | {key: [wanted.light_scale * part for part in light[key]]}


def _box_of(vertices: Array, matrix: Array) -> Array:
    """Of about a hundred of its vertices."""
    some = vertices[:: 1 + len(vertices) // 100] @ matrix[:3, :3].T + matrix[:3, 3]
    return np.array([some.min(axis=0), some.max(axis=0)])
