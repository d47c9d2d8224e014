"""What a device must get right before it is trusted. It runs in a child process."""

import numpy as np

from grinrender.device.device import ROW, Device
from grinrender.device.drivers import DeviceEntry, open_context
from grinrender.device.source import trial_source
from grinrender.errors import DeviceError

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
    """A GPU's compiler may fail on the real program alone, so it is given that, which stays in the cache."""
    device = Device(entry, open_context(entry, {}))
    if device.is_gpu:
        check_render(device)
    else:
        device.programs.compiles_here = True
        check_arithmetic(device)


def check_arithmetic(device: Device) -> None:
    given = np.linspace(0.1, 4, 8 * ROW, dtype=np.float32).reshape(ROW, 8)
    arrays = given.copy(), np.zeros(1, np.uint32)
    buffers = [device.upload(array) for array in arrays]
    device.launch(device.kernel(trial_source(), "trial"), 1, *buffers)
    for buffer, array in zip(buffers, arrays, strict=True):
        device.download(buffer, array)
    expected = np.cumsum(np.sqrt(given) * np.exp(-given) + np.log(given), axis=1)
    if not np.allclose(arrays[0], expected, atol=1e-4) or arrays[1] != np.sum(given > 1):
        raise DeviceError("a small test of its arithmetic came out wrong")


def check_render(device: Device) -> None:
    from grinrender.integrators.path import PathTracer
    from grinrender.packing.pack import pack_scene
    from grinrender.scene.model import Scene

    scene = Scene.model_validate(SCENE)
    image = PathTracer(device, pack_scene(scene)).render(scene.render.samples).image
    if not np.allclose(image, np.repeat([_FLOOR, _STRIP], 8, axis=0), rtol=1e-3):
        raise DeviceError("a small test render came out wrong")
