"""The nodes of a glTF file as its animations have moved them."""

from collections import ChainMap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from grinrender.assets.gltf.document import Document, Json, extension, skip
from grinrender.assets.gltf.nodes import nodes_of, own_pose
from grinrender.errors import BadKeyError, suggest, warn
from grinrender.support.arrays import Array, unit

_PATHS = ("translation", "rotation", "scale", "weights")


class Channel(NamedTuple):
    node: int
    path: str
    times: Array
    keys: Array
    """[keyframe, 1, value]; or for a cubic one [keyframe, 3, value], with the tangents that come in and go
    out.
    """
    is_stepped: bool

    @property
    def values(self) -> Array:
        return self.keys[:, self.keys.shape[1] // 2]


def chosen_channels(document: Document, wanted: str | tuple[str, ...] | None) -> list[Channel]:
    """Those of a later animation come first, so that an earlier one wins."""
    count = len(document.tree.get("animations", ()))
    names = [str(document.item("animations", number).get("name", number)) for number in range(count)]
    animations = [list(_channels(document, document.item("animations", number))) for number in range(count)]
    if wanted is None:
        numbers = _guess(document, names, animations)
    elif wanted in ("all", "none") and wanted not in names:
        numbers = list(range(count * (wanted == "all")))
    else:
        listed = [wanted] if isinstance(wanted, str) else wanted
        for name in (name for name in listed if name not in names):
            remedy = suggest(name, names) if names else "Remove this key."
            raise BadKeyError("animation", f"{document.path.name} has no animation '{name}'. {remedy}")
        numbers = [names.index(name) for name in listed]
    return [channel for number in reversed(numbers) for channel in animations[number]]


def _channels(document: Document, animation: Json) -> Iterator[Channel]:
    skip(animation, "samplers")
    for channel in animation["channels"]:
        target = channel["target"]
        if "node" not in target or target["path"] not in _PATHS:
            pointer = extension(target, "KHR_animation_pointer").get("pointer", target.get("path"))
            document.unread.meet(f"the animation of {pointer}")
            skip(channel, "sampler")
            skip(target, "node", "path")
            continue
        sampler = animation["samplers"][channel["sampler"]]
        times, kind = document.array(sampler["input"]).ravel(), sampler.get("interpolation", "LINEAR")
        if kind not in ("LINEAR", "STEP", "CUBICSPLINE"):
            document.unread.meet(f"the interpolation {kind}")
        keys = document.array(sampler["output"]).astype(float)
        document.item("nodes", target["node"]).skip(target["path"])
        shape = len(times), 3 if kind == "CUBICSPLINE" else 1, -1
        yield Channel(target["node"], target["path"], times, keys.reshape(shape), kind == "STEP")


def _guess(document: Document, names: list[str], animations: list[list[Channel]]) -> list[int]:
    """glTF does not say which animations play. Blender exports muted and stashed actions like any other."""
    numbers = [
        i for i, own in enumerate(animations) if not (document.is_blenders and _is_idle(document, own))
    ]
    if len(names) > 1 or len(numbers) < len(names):
        idle = [name for i, name in enumerate(names) if i not in numbers]
        played = ", ".join(names[i] for i in numbers[:12]) + " and more" * (len(numbers) > 12)
        warn(
            f"{document.path.name} does not say which of its animations play. Playing {played or 'none'}"
            + f", and not {', '.join(idle[:12])}, which Blender seems to have muted or stashed" * bool(idle)
            + ". To choose, give its import `animation`: a name, a list, all or none."
        )
    return numbers


def _is_idle(document: Document, channels: list[Channel]) -> bool:
    """Blender stores each object as it stands in one frame, which a playing action passes through.

    It stores bones at rest, so they tell nothing.
    """
    skins = (document.item("skins", number) for number in range(len(document.tree.get("skins", ()))))
    joints = {joint for skin in skins for joint in skin["joints"]}
    for channel in channels:
        if channel.path != "weights" and channel.node not in joints:
            stored = own_pose(document.item("nodes", channel.node), channel.path)
            signs = (1, -1) if channel.path == "rotation" else (1,)
            if not any(
                np.isclose(channel.values, sign * stored, 1e-3, 1e-3).all(axis=1).any() for sign in signs
            ):
                return True
    return False


def animated_nodes(document: Document, channels: list[Channel], seconds: float) -> list[Json]:
    nodes, changes = nodes_of(document), dict[int, dict[str, Any]]()
    for channel in channels:
        changes.setdefault(channel.node, {})[channel.path] = _sampled(channel, seconds).tolist()
    for number, own in changes.items():
        nodes[number] = ChainMap(own, nodes[number])  # type: ignore[arg-type]
    return nodes


def _sampled(channel: Channel, seconds: float) -> Array:
    times, keys, points = channel.times, channel.keys, channel.values
    # In the file's own precision, so that a frame falls exactly on its keyframe.
    i = max(int(np.searchsorted(times, np.float32(seconds), "right")) - 1, 0)
    if channel.is_stepped or seconds <= times[i] or i == len(times) - 1:
        return np.asarray(points[i])
    span, (start, end) = float(times[i + 1] - times[i]), points[i : i + 2]
    u = (seconds - float(times[i])) / span
    if keys.shape[1] == 3:
        slopes = (1 - u) * keys[i, 2] - u * keys[i + 1, 0]
        return np.asarray(start + (end - start) * u * u * (3 - 2 * u) + span * u * (1 - u) * slopes)
    if channel.path != "rotation":
        return np.asarray(start + (end - start) * u)
    # The shorter way round, at an even pace. A quaternion is normalised where it is used.
    cosine = float(unit(start) @ unit(end))
    angle = max(np.arccos(min(abs(cosine), 1)), 1e-9)
    return np.asarray(
        np.sin((1 - u) * angle) * unit(start) + np.sin(u * angle) * np.copysign(1, cosine) * unit(end)
    )
