"""The nodes of a glTF file as its animations have moved them."""

import numpy as np

from grinrender.assets.gltf.document import Document, Json
from grinrender.errors import BadKeyError, suggest
from grinrender.support.arrays import Array, unit

_PATHS = ("translation", "rotation", "scale", "weights")


def animated_nodes(document: Document, name: str | None, seconds: float) -> tuple[list[Json], float]:
    """And the time of the last keyframe."""
    nodes, animations = (
        [dict(node) for node in document.tree.get("nodes", ())],
        document.tree.get("animations", ()),
    )
    if name is not None:
        names = [str(one.get("name", number)) for number, one in enumerate(animations)]
        if name not in names:
            remedy = suggest(name, names) if names else "Remove this key."
            raise BadKeyError("animation", f"{document.path.name} has no animation '{name}'. {remedy}")
        animations = [animations[names.index(name)]]
    end = 0.0
    for animation in reversed(animations):
        for channel in animation["channels"]:
            target, sampler = channel["target"], animation["samplers"][channel["sampler"]]
            if "node" in target and target["path"] in _PATHS:
                times, values = document.array(sampler["input"]).ravel(), document.array(sampler["output"])
                kind, is_rotation = sampler.get("interpolation", "LINEAR"), target["path"] == "rotation"
                nodes[target["node"]][target["path"]] = _sampled(
                    times, values, kind, is_rotation, seconds
                ).tolist()
                end = max(end, float(times[-1]))
    return nodes, end


def _sampled(times: Array, values: Array, kind: str, is_rotation: bool, seconds: float) -> Array:
    """A cubic keyframe is a tangent that comes in, a value, and a tangent that goes out."""
    keys = values.astype(float).reshape(len(times), 3 if kind == "CUBICSPLINE" else 1, -1)
    points = keys[:, keys.shape[1] // 2]
    # In the file's own precision, so that a frame falls exactly on its keyframe.
    i = max(int(np.searchsorted(times, np.float32(seconds), "right")) - 1, 0)
    if kind == "STEP" or seconds <= times[i] or i == len(times) - 1:
        return np.asarray(points[i])
    span, (start, end) = float(times[i + 1] - times[i]), points[i : i + 2]
    u = (seconds - float(times[i])) / span
    if kind == "CUBICSPLINE":
        slopes = (1 - u) * keys[i, 2] - u * keys[i + 1, 0]
        return np.asarray(start + (end - start) * u * u * (3 - 2 * u) + span * u * (1 - u) * slopes)
    if not is_rotation:
        return np.asarray(start + (end - start) * u)
    # The shorter way round, at an even pace. A quaternion is normalised where it is used.
    cosine = float(unit(start) @ unit(end))
    angle = max(np.arccos(min(abs(cosine), 1)), 1e-9)
    return np.asarray(
        np.sin((1 - u) * angle) * unit(start) + np.sin(u * angle) * np.copysign(1, cosine) * unit(end)
    )
