"""Renders for the tests of materials and compositing."""

import numpy as np

from grinrender import load_scene
from grinrender.device.device import open_device
from grinrender.integrators.path import PathTracer
from grinrender.output.film.finishing import finished
from grinrender.output.writers.images import write_image
from grinrender.packing.preview.pack import pack_frame
from grinrender.scene.settings import Output
from tests.helpers.build import floor, shape


def shot(*objects, size=(24, 16), samples=32, render=(), output=(), frame=None, **sections):
    keys = {
        "version": 1,
        "render": {"size": list(size), "samples": samples, **dict(render)},
        "output": {"passes": ["alpha"], **dict(output)},
        "objects": list(objects),
    }
    scene = load_scene(keys | sections, frame=frame)
    rendering = PathTracer(open_device(), pack_frame(scene)).render(scene.render.samples)
    return finished(rendering, scene)


def saved(path, pixels):
    """As an EXR, which holds them exactly."""
    write_image(path, np.float32(pixels), Output())
    return str(path)


def glazed_set():
    """A scene with each kind of transmission, hidden faces, and the passes of the first surface."""
    blend = {"type": "principled", "color": [1, 0.7, 0.5], "transmission": 0.6}
    card = {"vertices": [[-2, 0, 2], [0, 0, 2], [-1, 2, 2]], "faces": [[0, 2, 1]]}
    objects = [
        floor(),
        shape("sphere", (-1, 0.5, 0), radius=0.5, material=blend | {"roughness": 0}),
        shape("sphere", (1, 0.5, 0), radius=0.5, material=blend | {"roughness": 0.4}),
        shape("rectangle", (0, 1.2, 0), material=blend | {"roughness": 0, "thin_walled": True}),
        shape("rectangle", (0, 0.4, 0), material=blend | {"roughness": 0.4, "thin_walled": True}),
        shape("mesh", **card) | {"backface_culling": True},
    ]
    return {
        "version": 1,
        "objects": objects,
        "camera": {"position": [0, 1.5, 4]},
        "lights": [{"type": "area", "position": [-3, 2, 0], "opaque": False}],
        "output": {"passes": ["z", "crypto_object"]},
    }
