"""A scene through time. Each frame is a `Scene` of its own, with no keyframes left in it."""

import copy
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from grinrender.scene.animation import Animation, find_tracks
from grinrender.scene.atmospheres import Air
from grinrender.scene.cameras import Camera
from grinrender.scene.document import Document
from grinrender.scene.explain import explain
from grinrender.scene.lights import Sun
from grinrender.scene.model import Scene
from grinrender.scene.observer import Observer
from grinrender.scene.overrides import value_at
from grinrender.scene.source import KeyPath, Source
from grinrender.support.arrays import unit

# In metres: how far ahead an observer looks.
_VIEW_DISTANCE = 1000

Importer = Callable[[Scene, Document, float], None]
"""Replaces the `imports` of a scene's document by what they hold, at the time `render.time`."""


class Clip:
    def __init__(self, document: Document, folder: Path, importer: Importer | None = None) -> None:
        self._document, self.folder, self._importer = document, folder, importer
        self._tracks = find_tracks(document.data, document.source)
        try:
            self.animation = Animation.model_validate(document.data.get("animation") or {})
        except ValidationError as failure:
            raise explain(failure, document, within=("animation",)) from None
        self.frames = range(self.animation.start, self.animation.start + self.animation.frames)
        if self._tracks and not self.animation.given("frames"):
            remedy = "Add one, such as 'animation: {frames: 48}'"
            raise document.source.error(next(iter(self._tracks)), f"keys need a count of frames. {remedy}.")

    @property
    def document(self) -> Document:
        """A copy of what it was made from."""
        return Document(copy.deepcopy(self._document.data), Source(dict(self._document.source.places)))

    def of(self, document: Document) -> "Clip":
        """Another, whose files are found in the same way."""
        return Clip(document, self.folder, self._importer)

    def is_keyed(self, *path: str) -> bool:
        return any(keyed[: len(path)] == path for keyed in self._tracks)

    def value(self, section: str, key: str) -> Any:
        """As it is written, or None."""
        found = self._document.data.get(section)
        return found.get(key) if isinstance(found, dict) else None

    def at(self, frame: int) -> Scene:
        source = self._document.source
        if frame not in self.frames:
            problem = f"there is no frame {frame}. Choose from {self.frames[0]} to {self.frames[-1]}."
            raise source.error(("animation", "frames"), problem)
        scene = self._moment(frame, frame)
        if "motion" in scene.output.passes:
            adjacent = (
                self._moment(when if when in self.frames else frame, when) for when in (frame - 1, frame + 1)
            )
            scene = scene.model_copy(update={"adjacent_frames": tuple(adjacent)})
        if not (scene.camera.shutter and scene.render.integrator == "path"):
            return scene
        steps = scene.camera.shutter_steps
        times = (frame + scene.camera.shutter * ((i + 0.5) / steps - 0.5) for i in range(steps))
        return scene.model_copy(
            update={"moments": tuple(self._moment(frame, t).as_moment_of(scene) for t in times)}
        )

    def _moment(self, frame: int, when: float) -> Scene:
        """With the numbered files of one frame, and everything else as it is at a time near it, in frames."""
        animation, elapsed = self.animation, when - self.animation.start
        scene = self._validate(frame, when)
        _require_distinct_names(scene)
        changes: dict[str, Any] = {}
        if elapsed and not self.is_keyed("render", "time"):
            changes["render"] = scene.render.model_copy(update={"time": self._seconds(scene, when)})
        if scene.observer:
            scene = _on_earth(scene, changes.get("render", scene.render).time)
        if elapsed and animation.orbit:
            changes["camera"] = _orbited(scene.camera, animation.orbit * elapsed / animation.frames)
        return scene.model_copy(update=changes)

    def _seconds(self, scene: Scene, when: float) -> float:
        elapsed = 0 if self.is_keyed("render", "time") else when - self.animation.start
        return scene.render.time + elapsed / self.animation.fps

    def _validate(self, frame: int, when: float) -> Scene:
        data = copy.deepcopy(self._document.data)
        for path, track in self._tracks.items():
            value_at(data, path[:-1])[path[-1]] = track.at(when)
        _place_camera(data)
        step = frame - self.animation.start + self.animation.first_file
        number = step if self.animation.given("first_file") else frame
        context = {"folder": self.folder, "step": step, "file_number": number}
        document = Document(data, Source(dict(self._document.source.places)))
        try:
            scene = Scene.model_validate(data, context=context)
        except ValidationError as failure:
            # Only the schema knows which keyed values must be whole.
            refused = {id(error["input"]) for error in failure.errors() if error["type"] == "int_type"}
            for path in self._tracks:
                _round(value_at(data, path[:-1]), path[-1:], refused)
            scene = _validated(document, context)
        if scene.needs_importer and self._importer:
            self._importer(scene, document, self._seconds(scene, when))
            _place_camera(data)
            scene = _validated(document, context)
        scene.source.places.update(document.source.places)
        return scene


def _validated(document: Document, context: dict[str, Any]) -> Scene:
    try:
        return Scene.model_validate(document.data, context=context)
    except ValidationError as failure:
        raise explain(failure, document) from None


def _place_camera(data: dict[str, Any]) -> None:
    """Where the observer is, and looking where that does, unless the scene or a file that it imports says."""
    try:
        observer, camera = Observer.model_validate(data["observer"]), data.get("camera") or {}
        if "matrix" in camera or (data.get("imports") and not camera.keys() & {"rotate", "look_at"}):
            return
        camera = {"position": [0, observer.height, 0], **camera}
        ahead = (camera["position"] + _VIEW_DISTANCE * np.array(observer.view)).tolist()
    except (KeyError, AttributeError, TypeError, ValueError):
        # There is no observer, or the scene's own check explains the fault.
        return
    data["camera"] = camera if "rotate" in camera else {"look_at": ahead, **camera}


def _on_earth(scene: Scene, seconds: float) -> Scene:
    """With the sun and the air that the observer implies, wherever the scene does not say otherwise."""
    observer, camera, air, lights = scene.observer, scene.camera, scene.atmosphere or Air(), scene.lights
    assert observer
    if observer.time:
        lights = tuple(
            light.model_copy(update={"direction": observer.sun(seconds)})
            if isinstance(light, Sun) and not light.given("direction")
            else light
            for light in lights or [Sun(type="sun")]
        )
    east, _, south = (
        np.subtract(camera.look_at, camera.position).tolist() if camera.type != "panorama" else [0] * 3
    )
    air = air.model_copy(update={"planet_radius": air.planet_radius or observer.earth_radius(east, south)})
    return scene.model_copy(update={"atmosphere": air, "lights": lights})


def _round(container: Any, keys: KeyPath, refused: set[int]) -> None:
    for key in keys:
        if isinstance(container[key], list):
            _round(container[key], tuple(range(len(container[key]))), refused)
        elif id(container[key]) in refused:
            container[key] = round(container[key])


def _orbited(camera: Camera, degrees: float) -> Camera:
    axis, arm = unit(camera.up), np.subtract(camera.position, camera.look_at)
    angle, along = math.radians(degrees), axis * (axis @ arm)
    turned = along + (arm - along) * math.cos(angle) + np.cross(axis, arm) * math.sin(angle)
    return camera.model_copy(update={"position": tuple((turned + camera.look_at).tolist())})


def _require_distinct_names(scene: Scene) -> None:
    seen = set()
    for i, name in enumerate(scene.object_names):
        if name in seen:
            raise scene.source.error(("objects", i, "name"), f"'{name}' is taken. Choose another name.")
        seen.add(name)
