"""Run as a child process, since a broken runtime aborts. Answers in JSON on its last line.

With no arguments it lists the devices; with a platform and a device number it tries that one.
"""

import json
import sys
from typing import Any

import numpy as np
import pyopencl as cl

SOURCE = """
kernel void probe(global float8 *values)
{
    size_t i = get_global_id(0);
    values[i] = sqrt(values[i]) + 1.0f;
}
"""


def list_devices() -> list[dict[str, Any]]:
    return [
        {
            "platform_number": p,
            "number": d,
            "name": device.name.strip(),
            "platform": platform.name.strip(),
            "kind": "gpu"
            if device.type & cl.device_type.GPU and not device.type & cl.device_type.CPU
            else "cpu",
        }
        for p, platform in enumerate(cl.get_platforms())
        for d, device in enumerate(platform.get_devices())
    ]


def try_device(platform: int, number: int) -> bool:
    context = cl.Context([cl.get_platforms()[platform].get_devices()[number]])
    queue = cl.CommandQueue(context)
    values = np.arange(64, dtype=np.float32) ** 2
    buffer = cl.Buffer(context, cl.mem_flags.COPY_HOST_PTR, hostbuf=values)
    cl.Kernel(cl.Program(context, SOURCE).build(), "probe")(queue, (8,), None, buffer)
    cl.enqueue_copy(queue, values, buffer)
    if not np.allclose(values, np.arange(64) + 1):
        raise ValueError("a test kernel gave wrong values")
    return True


if __name__ == "__main__":
    try:
        answer = try_device(*map(int, sys.argv[1:])) if sys.argv[1:] else list_devices()
    except (cl.Error, ValueError) as error:
        sys.exit(str(error))
    print(f"\n{json.dumps(answer)}")
