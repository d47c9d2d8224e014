"""The small render that a device must get right before it is trusted. It runs in a child process."""

import numpy as np

from grinrender.device.device import Device
from grinrender.device.drivers import DeviceEntry, open_context
from grinrender.errors import DeviceError
from grinrender.integrators.path import PathTracer
from grinrender.packing.pack import pack_scene
from grinrender.scene.model import Scene

_FLOOR, _STRIP = (0.2, 0.5, 0.8), (0.9, 0.6, 0.3)
# Seen from straight above. The left half is a floor that the sun gives an irradiance of π, so it shows its
# colour. The right half is a slab, 1 m thick, whose gradient of 0.2 turns rays until their sine is 0.2. They
# move 0.067 m sideways in the slab and 1.024 m in the 5 m below it, and only so do they find a strip of
# another colour.
SCENE = {
    "version": 1,
    "render": {"size": [16, 8], "samples": 4, "filter": "box", "photons": 0},
    "camera": {
        "type": "orthographic",
        "width": 0.2,
        "position": [0, 9, 0],
        "look_at": [0, 0, 0],
        "up": [0, 0, -1],
    },
    "lights": [{"type": "sun", "direction": [-1, 1, 0], "irradiance": np.pi * 2**0.5, "angle": 0}],
    "objects": [
        {
            "shape": {"type": "rectangle", "size": 0.4},
            "transform": {"translate": [-0.1, 0, 0]},
            "material": {"color": _FLOOR},
        },
        {
            "shape": {"type": "box", "size": 1},
            "transform": {"translate": [0.5, 5.5, 0]},
            "material": {"type": "clear"},
            "medium": {"type": "linear", "index": 1.6, "gradient": [0.2, 0, 0]},
        },
        {
            "shape": {"type": "rectangle", "size": [0.12, 1]},
            "transform": {"translate": [1.14, 0, 0]},
            "material": {"color": _STRIP},
        },
    ],
}


def try_device(entry: DeviceEntry) -> None:
    device = Device(entry, open_context(entry, {}))
    device.programs.compiles_here = True
    check_render(device)


def check_render(device: Device) -> None:
    scene = Scene.model_validate(SCENE)
    image = PathTracer(device, pack_scene(scene)).render(scene.render.samples).image
    if not np.allclose(image, np.repeat([_FLOOR, _STRIP], 8, axis=0), rtol=1e-3):
        raise DeviceError("a small test render came out wrong")
