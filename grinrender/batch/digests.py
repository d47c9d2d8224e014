"""The hashes by which a finished frame and a checkpoint are known to be of a scene."""

import json
from hashlib import sha256
from typing import Any

from grinrender.assets.identity import scene_digest
from grinrender.output.film.cryptomatte import LAYERS, matte_names
from grinrender.packing.objects.culling import culled_objects
from grinrender.scene.model import Scene


def frame_digest(scene: Scene) -> str:
    """Of all that its picture shows, which is all but the noise."""
    names = [matte_names(scene, name) for name in LAYERS if name in scene.output.passes]
    return _joined(_digest(scene, {"render": {"samples", "seed", "splats"}}), names)


def film_digest(scene: Scene, with_samples: bool) -> str:
    """Of the keys that its film depends on."""
    apart = {"splats"} if with_samples else {"splats", "samples"}
    return _digest(scene, {"output": True, "adjacent_frames": True, "render": apart})


def _digest(scene: Scene, leaving_out: dict[str, Any]) -> str:
    """A frame is the same in a longer animation, once its time is known."""
    own = leaving_out | {"animation": {"frames", "fps"} if scene.is_animated else set()}
    digest = scene_digest(scene, {"moments": {"__all__": own}, "adjacent_frames": {"__all__": own}} | own)
    # Most imports are single-sided and show no back, and their frames from before culling are still right.
    return _joined(digest, [culled for one in scene.moments or [scene] if (culled := culled_objects(one))])


def _joined(digest: str, others: list[Any]) -> str:
    return sha256(json.dumps([digest, others]).encode()).hexdigest()[:32] if others else digest
