"""The photograph behind the scene."""

import numpy as np

from grinrender.assets.identity import file_version
from grinrender.assets.images import read_image
from grinrender.errors import blaming, warn
from grinrender.layout.structs import PICTURE
from grinrender.packing.tables import Tables, shrunk
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


def pack_plate(scene: Scene, tables: Tables) -> Array:
    if not (file := scene.camera.plate):
        return PICTURE.new()
    return tables.add_picture(
        tables.memo(("plate", file_version(file), scene.render.size), lambda: read_plate(scene))
    )


def read_plate(scene: Scene) -> Array:
    """One that is larger than the picture is shrunk to it, or it would alias."""
    assert scene.camera.plate
    width, height = scene.render.size
    with scene.source.section("camera"), blaming("plate"):
        pixels = read_image(scene.camera.plate)
    if abs(np.log(pixels.shape[1] / pixels.shape[0] * height / width)) > 0.01 + 1 / min(width, height):
        warn(
            f"the plate is {pixels.shape[1]}x{pixels.shape[0]}, and is stretched to fill "
            f"{width}x{height}. Give render.size its shape."
        )
    return shrunk(pixels, min(width, pixels.shape[1]), min(height, pixels.shape[0]))
