"""Renders for the tests of materials and compositing."""

import numpy as np

from grinrender import load_scene
from grinrender.device.device import open_device
from grinrender.integrators.path import PathTracer
from grinrender.output.film.finishing import finished
from grinrender.output.writers.images import write_image
from grinrender.packing.preview.pack import pack_frame
from grinrender.scene.settings import Output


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
