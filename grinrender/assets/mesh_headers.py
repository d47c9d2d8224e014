"""What a mesh file claims to hold, looked at before a library believes it."""

import json
import re
import struct
from typing import Any

from grinrender.errors import InputError
from grinrender.support.limits import require_room

_PACKINGS = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression")


def _require(count: int, held: int, what: str) -> None:
    if count > held:
        raise InputError(
            f"its header claims {count:,} {what}, and it can hold {held:,}. Export it again, whole."
        )


def checked_stl(data: bytes) -> bytes:
    """Without any padding after a binary file, or mark before a text."""
    count, held = int.from_bytes(data[80:84], "little"), max(len(data) - 84, 0) // 50
    if count > held and b"\0" not in data[:4096] and b"solid" in data[:200].lower():
        require_room(data.lower().count(b"endloop"), "triangles", "Make the mesh coarser")
        if b"endsolid" not in data[-4096:].lower():
            raise InputError("it has no endsolid. It may be cut short: export it again.")
        return data.decode("ascii", "ignore").encode()
    _require(count, held, "triangles")
    require_room(count, "triangles", "Make the mesh coarser")
    return data[: 84 + 50 * count]


def ply_face_count(data: bytes) -> int:
    header, end, body = data.partition(b"end_header")
    if not (end and header.lower().startswith(b"ply")):
        raise InputError("it has no PLY header. Export it again.")
    counts = {name: int(count) for name, count in re.findall(rb"(?m)^element\s+(\w+)\s+(\d{1,30})", header)}
    is_text = b"format ascii" in header
    _require(
        sum(counts.values()),
        body.strip().count(b"\n") + 1 if is_text else len(body) // 4,
        "vertices and faces",
    )
    require_room(counts.get(b"face", 0), "triangles", "Make the mesh coarser")
    return counts.get(b"face", 0)


def checked_gltf(data: bytes) -> bytes:
    """With one plain material for all: trimesh keeps UVs only where there is one, and opens its pictures."""
    is_binary = data.startswith(b"glTF")
    if is_binary:
        _require(int.from_bytes(data[8:12], "little"), len(data), "bytes")
    tree: dict[str, Any] = json.loads(
        data[20 : 20 + int.from_bytes(data[12:16], "little")] if is_binary else data
    )
    for packing in set(_PACKINGS) & set(tree.get("extensionsRequired", ())):
        raise InputError(f"it is packed by {packing}. Export it without compression.")
    for buffer in tree.get("buffers", ()):
        if re.match(r"(?!data:)(\w\w+:|//|\\\\)", uri := buffer.get("uri", "")):
            raise InputError(
                f"it keeps data at {uri[:80]!r}, which is not fetched. Export it as one .glb file."
            )
    accessors = tree.get("accessors", ())
    for accessor in accessors:
        view = (
            tree["bufferViews"][accessor["bufferView"]]
            if "bufferView" in accessor
            else {"byteLength": len(data)}
        )
        _require(accessor["count"], view["byteLength"], "values in one array")
    sizes = [
        sum(
            accessors[part.get("indices", part["attributes"].get("POSITION", 0))]["count"]
            for part in mesh["primitives"]
        )
        for mesh in tree.get("meshes", ())
    ]
    corners = sum(sizes[node["mesh"]] for node in tree.get("nodes", ()) if "mesh" in node)
    require_room(corners // 3, "triangles", "Make the mesh coarser")

    for part in (part for mesh in tree.get("meshes", ()) for part in mesh["primitives"]):
        part["material"] = 0
        part.pop("extensions", None)
    text = json.dumps(tree | {"materials": [{}], "textures": [], "images": []}).encode()
    if not is_binary:
        return text
    text += b" " * (-len(text) % 4)
    rest = data[20 + int.from_bytes(data[12:16], "little") :]
    return data[:8] + struct.pack("<II", 20 + len(text) + len(rest), len(text)) + b"JSON" + text + rest
