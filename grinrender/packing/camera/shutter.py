"""Motion blur: a frame is the mean of the scene at several moments, which share its samples."""

from dataclasses import replace
from functools import partial

from grinrender.layout.packed import PackedScene
from grinrender.packing.pack import pack_scene
from grinrender.scene.model import Scene
from grinrender.support.memo import Memo


def rendered_moments(scene: Scene) -> list[Scene]:
    """The middle comes first, since the passes that are not averaged are taken from the first."""
    if not scene.moments:
        return [scene]
    count, steps = scene.moment_count, len(scene.moments)
    numbers = (int((i + 0.5) * steps / count) for i in range(count))
    return [scene.moments[i] for i in sorted(numbers, key=lambda i: abs(2 * i + 1 - steps))]


def pack_exposure(scene: Scene, memo: Memo) -> PackedScene:
    """Its first moment, with the means to pack each in turn: all at once might not fit in memory."""
    if not scene.moments:
        return pack_scene(scene, memo=memo)
    moments = rendered_moments(scene)
    for moment in moments:
        moment.source.places.update(scene.source.places)
    packers = tuple(partial(pack_scene, moment, memo=memo) for moment in moments)
    return replace(packers[0](), moments=packers)
