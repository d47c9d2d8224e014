"""Lens files as scenes and as imports, and the objects that a prescription becomes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from grinrender.errors import BadKeyError, InputError, warn
from grinrender.importing.contents import Keys
from grinrender.importing.lens_tables import read_lens_table
from grinrender.importing.zemax import read_zemax
from grinrender.packing.camera.lens import camera_system
from grinrender.prescriptions.diameters import warn_of_trimming
from grinrender.prescriptions.system import System
from grinrender.scene.cameras import Perspective
from grinrender.scene.document import Document
from grinrender.scene.explain import explain
from grinrender.scene.imports import LENS_FORMATS, Import
from grinrender.scene.model import Scene
from grinrender.scene.prescriptions import Prescription
from grinrender.scene.settings import Render
from grinrender.scene.source import KeyPath, Source
from grinrender.support.arrays import Array
from grinrender.support.reads import note_read


def read_prescription(path: Path) -> Document:
    """The keys of a `prescription`, from a .zmx or a CSV file."""
    note_read(path)
    if path.suffix.lower() not in LENS_FORMATS:
        raise InputError(f"{path.name} is not a lens file. Use one of {', '.join(LENS_FORMATS)}.")
    return read_zemax(path) if path.suffix.lower() == ".zmx" else read_lens_table(path)


def read_lens_scene(path: Path) -> Document:
    """The scene that a lens file stands for. Its `data` are plain keys, which can be written as YAML."""
    lens = read_prescription(path)
    units = lens.data.get("units", "mm")
    data = {"version": 1, "units": "mm" if units == "in" else units, "prescription": lens.data}
    places = {("prescription", *key): place for key, place in lens.source.places.items()}
    return Document(data, Source(places | {(): lens.source.place(())}))


def validated_prescription(lens: Document) -> Prescription:
    try:
        return Prescription.model_validate(lens.data)
    except ValidationError as failure:
        raise explain(failure, lens) from None


def _path_of(key: str) -> KeyPath:
    return tuple(int(word) if word.isdigit() else word for word in key.split("."))


@contextmanager
def blaming_rows(source: Source, within: KeyPath) -> Iterator[None]:
    """As `Source.section`, for keys that number the rows of a table."""
    try:
        yield
    except BadKeyError as error:
        raise source.error((*within, *_path_of(error.key)), str(error)) from error


def lenses_of(scene: Scene, source: Source) -> Iterator[tuple[Prescription, Source, KeyPath]]:
    """The scene's own and those that it imports, each with the place where it is written."""
    if scene.prescription:
        yield scene.prescription, source, ("prescription",)
    for wanted in scene.imports:
        if wanted.is_lens:
            yield _imported(wanted)


def _imported(wanted: Import) -> tuple[Prescription, Source, KeyPath]:
    lens = read_prescription(wanted.file)
    lens.data = {"units": "mm", "transform": wanted.transform} | lens.data
    return validated_prescription(lens), lens.source, ()


def add_lenses(scene: Scene, document: Document, names: set[str]) -> list[Array]:
    """Puts their objects in the document, and returns the bounds of each. `names` are those in use."""
    data, render, boxes, lenses = document.data, scene.render, [], []
    for lens, source, key in lenses_of(scene, document.source):
        render = _with_defaults(data, render, lens)
        with blaming_rows(source, key):
            system = System(lens, render, scene.metres)
        warn_of_trimming(str(source.place(key)), system.stations, system.diameters)
        if system.stations[-1].is_image and not system.has_real_image:
            warn(f"{source.place(key)}: the image surface lies before the last surface, and is left out.")
        for element in system.solids():
            row = _path_of(system.stations[element.station].key)
            document.source.places["objects", len(data["objects"])] = source.place((*key, *row))
            name = element.name if element.name not in names else f"{element.name}_{len(names)}"
            names.add(name)
            data["objects"].append(system.keys_of(element) | {"name": name})
        centres = system.placement.to_world(np.array([one.frame.origin for one in system.stations]))
        reach = system.scale * system.width / 2
        boxes.append(np.array([centres.min(axis=0) - reach, centres.max(axis=0) + reach]))
        lenses.append(lens)
    data.pop("prescription", None)
    is_alone = len(lenses) == 1 and not (scene.objects or scene.atmosphere)
    if is_alone and all(wanted.is_lens for wanted in scene.imports):
        data["lone_lens"] = lenses[0]
    return boxes


def _with_defaults(data: Keys, render: Render, lens: Prescription) -> Render:
    """The scene's own keys win, and then those of its first lens."""
    wanted: Keys = {"wavelength": lens.wavelengths[0]} if lens.wavelengths else {}
    if (bounces := len(lens.surfaces) + 8) > render.max_bounces:
        wanted["max_bounces"] = bounces
    if not (changes := {key: value for key, value in wanted.items() if not render.given(key)}):
        return render
    data["render"] = (data.get("render") or {}) | changes
    return render.model_copy(update=changes)


def mount_camera_lens(scene: Scene, document: Document) -> None:
    """Replaces its file by its prescription, and gives the camera the focal length and the sensor for it."""
    camera, source = scene.camera, document.source
    if not (isinstance(camera, Perspective) and (lens := camera.lens)):
        return
    key: KeyPath = ("camera", "lens")
    if isinstance(lens, Path):
        table = read_prescription(lens)
        lens, source, key = validated_prescription(table), table.source, ()
    with blaming_rows(source, key):
        system = camera_system(lens, scene.render)
    warn_of_trimming(str(source.place(key)), system.stations, system.diameters)
    own = abs(system.paraxial.focal_length)
    keys: Keys = {"focal_length": camera.focal_length or system.scale * own, "sensor": camera.sensor}
    if not camera.given("sensor") and (circle := system.image_circle):
        width, height = scene.render.size
        keys["sensor"] = circle * keys["focal_length"] / own * width / math.hypot(width, height)
    document.data["camera"] = document.data["camera"] | keys | {"lens": lens}
