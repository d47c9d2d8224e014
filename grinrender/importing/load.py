"""Loading a scene that may be, or may import, a file of another program."""

import math
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets.failures import reading
from grinrender.assets.identity import file_version
from grinrender.errors import BadKeyError, InputError, suggest, warn
from grinrender.importing.contents import Contents, Keys
from grinrender.importing.gltf_scenes import GltfScene
from grinrender.importing.obj_scenes import ObjScene
from grinrender.importing.objects import changes_to, objects_of, require_known_names
from grinrender.scene.clip import Clip
from grinrender.scene.document import Document
from grinrender.scene.load import Override, load
from grinrender.scene.model import Import, Scene
from grinrender.support.arrays import Array, unit
from grinrender.support.reads import note_read

_FORMATS = (".glb", ".gltf", ".obj")
_PLACING_KEYS = {"position", "look_at", "up", "rotate", "matrix"}


def load_clip(
    scene: Path | Mapping[str, Any], config: str | Path | None = None, overrides: Iterable[Override] = ()
) -> Clip:
    """A file that is rendered directly has as many frames as its animation."""
    if not (isinstance(scene, Path) and scene.suffix.lower() in _FORMATS):
        return load(scene, config, overrides, _expand)
    keys, overrides = {"version": 1, "imports": {"file": scene}}, list(overrides)
    clip = load(keys, config, overrides, _expand, str(scene))
    if not clip.animation.given("frames"):
        clip.at(clip.frames[0])
        if frames := math.floor(_contents(Import(file=scene), 0).seconds * clip.animation.fps + 0.01):
            overrides.append(Override("animation.frames", frames + 1, str(scene)))
            return load(keys, config, overrides, _expand, str(scene))
    return clip


@lru_cache(4)
def _opened(path: Path, version: Hashable) -> GltfScene | ObjScene:
    return ObjScene(path) if path.suffix.lower() == ".obj" else GltfScene(path)


def _contents(wanted: Import, seconds: float) -> Contents:
    path = wanted.file
    if path.suffix.lower() not in _FORMATS:
        raise BadKeyError(
            "file", f"{path.name} is not a scene that can be imported. Use one of {', '.join(_FORMATS)}."
        )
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


def _expand(scene: Scene, document: Document, seconds: float) -> None:
    """The imported objects and lights come after the scene's own."""
    data, source = document.data, document.source
    is_listed = isinstance(data.pop("imports"), list)
    data["objects"], data["lights"] = data.get("objects") or [], data.get("lights") or []
    names, cameras, points = set(scene.object_names), [], []
    for number, wanted in enumerate(scene.imports):
        key = ("imports", number) if is_listed else ("imports",)
        with source.section(*key):
            contents = _contents(wanted, seconds)
            require_known_names(wanted, contents)
            cameras += _chosen_camera(wanted, contents)
        added = [item for node in contents.nodes for item in objects_of(node, wanted, contents.left_out)]
        for item in added:
            item["name"] = _unused(item["name"], names)
        lights = [
            _scaled(light, wanted) for own, light in contents.lights if not changes_to(own, wanted).hidden
        ]
        for kind, items in (("objects", added), ("lights", lights)):
            source.places |= {(kind, len(data[kind]) + i): source.place(key) for i in range(len(items))}
            data[kind] += items
        points += [
            _box_of(node.pieces[0].arrays["vertices"].values, node.matrix)
            for node in contents.nodes
            if node.pieces
        ]
        if contents.left_out:
            warn(f"{wanted.file.name} has features that are left out: {', '.join(contents.left_out)}.")

    boxes = np.array(points or [np.outer([-1.0, 1], np.ones(3))])
    if cameras:
        _take_camera(data, cameras[0], scene, np.median(boxes.mean(axis=1), axis=0))
    elif not scene.camera.model_fields_set & _PLACING_KEYS:
        _frame_everything(data, boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0), scene)
    glows = any(_is_light(item.get("material")) for item in data["objects"][len(scene.objects) :])
    if not (
        data["lights"] or glows or data.get("environment") or any(o.surface.is_light for o in scene.objects)
    ):
        data["environment"] = {"color": 1}


def _is_light(material: Any) -> bool:
    if not isinstance(material, dict):
        return bool(material and material.is_light)
    return isinstance(emission := material.get("emission", 0), dict) or bool(np.any(emission))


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


def _chosen_camera(wanted: Import, contents: Contents) -> list[Keys]:
    if wanted.camera is None:
        return list(contents.cameras.values())[:1]
    if wanted.camera not in contents.cameras:
        remedy = suggest(wanted.camera, contents.cameras) if contents.cameras else "Remove this key."
        raise BadKeyError("camera", f"{wanted.file.name} has no camera '{wanted.camera}'. {remedy}")
    return [contents.cameras[wanted.camera]]


def _take_camera(data: Keys, found: Keys, scene: Scene, middle: Array) -> None:
    """The scene's own keys win. The picture has the file's shape, unless the scene gives a size."""
    own, (width, height) = data.get("camera") or {}, scene.render.size
    if found["aspect"] and not scene.render.given("size"):
        data["render"] = (data.get("render") or {}) | {
            "size": [width, int(np.clip(round(width / found["aspect"]), 1, 16384))]
        }
    position, up, backward = found["matrix"][:3, 3], found["matrix"][:3, 1], unit(found["matrix"][:3, 2])
    # The place that it looks at guides the photons and the choice of lights, and is what is in focus.
    distance = max(float((position - middle) @ backward), float(np.linalg.norm(position - middle)) / 4, 1e-3)
    keys: Keys = {"position": position.tolist(), "look_at": (position - distance * backward).tolist()}
    keys |= {} if own.keys() & _PLACING_KEYS else {"up": unit(up).tolist()}
    keys = {
        key: value
        for key, value in keys.items()
        if "matrix" not in own and (key == "position" or "rotate" not in own)
    }
    if str(own.get("type", found["type"])).lower() == found["type"]:
        keys["type"] = found["type"]
        if "width" in found:
            keys["width"] = found["width"]
        elif "focal_length" not in own:
            keys["fov"] = 2 * math.degrees(
                math.atan(math.tan(found["yfov"] / 2) * (found["aspect"] or width / height))
            )
    data["camera"] = keys | own


def _frame_everything(data: Keys, low: Array, high: Array, scene: Scene) -> None:
    width, height = scene.render.size
    half_angle = math.atan(math.tan(getattr(scene.camera, "half_angle", 0.4)) * min(height / width, 1))
    distance = max(float(np.linalg.norm(high - low)) / 2, 1e-6) / math.sin(half_angle)
    position = (low + high) / 2 + distance * unit([0.5, 0.4, 1])
    data["camera"] = {
        "position": position.tolist(),
        "look_at": ((low + high) / 2).tolist(),
        **(data.get("camera") or {}),
    }
