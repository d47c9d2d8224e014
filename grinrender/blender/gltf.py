"""Writing a glTF file."""

import json
from typing import Any

import numpy as np

from .folder import Folder, Keys

_FLOAT, _UNSIGNED = 5126, 5125
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4"}


class Gltf:
    def __init__(self, folder: Folder) -> None:
        self._folder, self.tree = folder, Keys(asset={"version": "2.0", "generator": "grinrender"})

    def add(self, kind: str, item: Keys) -> int:
        self.tree.setdefault(kind, []).append(item)
        return len(self.tree[kind]) - 1

    def accessors(self, arrays: list[Any]) -> list[int]:
        """They share one file, so that a mesh which stays the same is saved once for all frames."""
        arrays = [np.ascontiguousarray(one, "<f4" if one.dtype.kind == "f" else "<u4") for one in arrays]
        data = b"".join(one.tobytes() for one in arrays)
        buffer = self.add("buffers", {"uri": self._folder.store(data, ".bin"), "byteLength": len(data)})
        numbers, offset = [], 0
        for one in arrays:
            rows = one.reshape(len(one), -1)
            view = {"buffer": buffer, "byteOffset": offset, "byteLength": one.nbytes}
            accessor = {
                "bufferView": self.add("bufferViews", view),
                "componentType": _FLOAT if one.dtype.kind == "f" else _UNSIGNED,
                "count": len(one),
                "type": _TYPES[rows.shape[1]],
                "min": rows.min(axis=0).tolist(),
                "max": rows.max(axis=0).tolist(),
            }
            numbers.append(self.add("accessors", accessor))
            offset += one.nbytes
        return numbers

    def animate(self, seconds: list[float], tracks: list[tuple[int, str, Any]]) -> None:
        """Each track is a node, what changes in it, and its values at those times."""
        times, *values = self.accessors([np.array(seconds), *(np.array(one, float) for _, _, one in tracks)])
        channels = [
            {"sampler": i, "target": {"node": node, "path": path}} for i, (node, path, _) in enumerate(tracks)
        ]
        samplers = [{"input": times, "output": one} for one in values]
        self.add("animations", {"channels": channels, "samplers": samplers})

    def write(self, name: str) -> None:
        used = {key for material in self.tree["materials"] for key in material.get("extensions", ())}
        self.tree |= {"scene": 0, "scenes": [{"nodes": list(range(len(self.tree["nodes"])))}]}
        self.tree |= {"extensionsUsed": sorted(used)} if used else {}
        (self._folder.path / name).write_text(json.dumps(self.tree, default=float), "utf-8")
