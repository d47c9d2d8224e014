"""Writes views.npz with the meshoptimizer library, which has no wheels: buffers that it has packed, and what
it unpacks them to.

Run it in this folder, with the path of libmeshoptimizer.so, of version 1.0 or later, as its argument.
"""

import ctypes
import sys

import numpy as np

library, views, dice = ctypes.CDLL(sys.argv[1]), {}, np.random.default_rng(0)


def call(name, *arguments):
    plain = (
        one.ctypes.data_as(ctypes.c_void_p) if isinstance(one, np.ndarray) else ctypes.c_size_t(one)
        for one in arguments
    )
    return getattr(library, f"meshopt_{name}")(*plain)


def add_attributes(name, version, values, filter_name=""):
    room, layout = np.zeros(2**16, np.uint8), (len(values), values[0].nbytes)
    packed = room[: call("encodeVertexBufferLevel", room, len(room), values, *layout, 3, version)]
    unpacked = np.zeros_like(values)
    assert call("decodeVertexBuffer", unpacked, *layout, packed, len(packed)) == 0
    if filter_name:
        call(f"decodeFilter{filter_name}", unpacked, *layout)
    views.update({(key := f"ATTRIBUTES {version} {name}"): packed, f"{key} is": unpacked})


def add_filtered(name, filter_name, floats, kind, bits):
    values = np.zeros(floats.shape, kind)
    call(f"encodeFilter{filter_name}", values, len(values), values[0].nbytes, bits, np.float32(floats), 0)
    add_attributes(name, int(kind != "f4"), values, filter_name)


def add_indices(name, kind, indices, dtype):
    room, unpacked = np.zeros(2**16, np.uint8), np.zeros((indices.size, 1), dtype)
    packed = room[: call(f"encodeIndex{kind}", room, len(room), np.uint32(indices), indices.size)]
    assert call(f"decodeIndex{kind}", unpacked, indices.size, unpacked.itemsize, packed, len(packed)) == 0
    views.update({name: packed, f"{name} is": unpacked})


# More than one block, with columns that are constant, smooth, noisy, and made of shifted bits.
steps = np.arange(290)
columns = [
    0 * steps + 7,
    steps * 300,
    dice.integers(2**32, size=290),
    dice.integers(8, size=290) << 14,
    steps // 9,
]
for version in (0, 1):
    add_attributes("NONE", version, np.uint32(np.column_stack(columns)))

points = np.indices((9, 9)).reshape(2, -1).T
add_filtered("EXPONENTIAL", "Exp", np.column_stack([points, dice.normal(size=81)]), "f4", 15)
turns = dice.normal(size=(40, 4))
add_filtered("QUATERNION", "Quat", turns / np.linalg.norm(turns, axis=1, keepdims=True), "i2", 12)
normals = np.column_stack(
    [turns[:, :3] / np.linalg.norm(turns[:, :3], axis=1, keepdims=True), np.sign(turns[:, 3])]
)
for size, bits in (1, 7), (2, 11):
    add_filtered(f"OCTAHEDRAL {size}", "Oct", normals, f"i{size}", bits)
    add_filtered(f"COLOR {size}", "Color", dice.random((40, 4)), f"u{size}", bits)

# A grid, whose triangles share edges; scattered triangles; and the grid's start again.
corners = (9 * points[:, 0] + points[:, 1])[points.max(axis=1) < 8, None] + [0, 9, 1, 1, 9, 10]
first_uses = np.argsort(np.argsort(np.unique(corners, return_index=True)[1]))
scattered = [dice.permutation(81)[:3] for _ in range(30)]
indices = np.concatenate([first_uses[corners], corners, scattered, first_uses[corners[:4]]], axis=None)
add_indices("TRIANGLES 1 NONE", "Buffer", indices, "u4")
add_indices("INDICES 1 NONE", "Sequence", 500 * indices, "u2")
np.savez_compressed("views.npz", **views)
