"""Writing small glTF files, piece by piece."""

import base64
import json
from pathlib import Path

import numpy as np

CORNERS = np.float32(np.mgrid[:2, :2, :2].reshape(3, -1).T)
SIDES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
FACES = np.uint16(SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


class Gltf:
    def __init__(self, **keys):
        self.tree, self.data = {"asset": {"version": "2.0"}, "scenes": [{"nodes": []}], **keys}, b""

    def add(self, kind, /, **item):
        self.tree.setdefault(kind, []).append(item)
        return len(self.tree[kind]) - 1

    def view(self, values):
        start, self.data = len(self.data), self.data + values.tobytes() + b"\0" * (-values.nbytes % 4)
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=values.nbytes)

    def accessor(self, values, **keys):
        kinds = {"componentType": COMPONENTS[values.dtype.name], "type": TYPES[values[0].size]}
        return self.add("accessors", bufferView=self.view(values), count=len(values), **kinds | keys)

    def cube(self, attributes=(), **keys):
        attributes = {"POSITION": self.accessor(CORNERS), **dict(attributes)}
        primitive = {"attributes": attributes, "indices": self.accessor(FACES.ravel()), **keys}
        return self.add("meshes", primitives=[primitive])

    def node(self, root=True, **keys):
        number = self.add("nodes", **keys)
        self.tree["scenes"][0]["nodes"] += [number] * root
        return number

    def write(self, path=Path("a.gltf"), **changes):
        uri = f"data:application/octet-stream;base64,{base64.b64encode(self.data).decode()}"
        path.write_text(
            json.dumps(self.tree | {"buffers": [{"uri": uri, "byteLength": len(self.data)}]} | changes)
        )
        return path
