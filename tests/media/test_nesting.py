"""Media inside media, media that touch, and things inside media."""

import numpy as np
import pytest

from grinrender import GrinrenderWarning, trace
from tests.helpers.build import floor, picture, scene, screen, shape


def slab(index, low, high, **keys):
    return {
        **shape("box", (0, (low + high) / 2, 0), size=[20, high - low, 20], medium={"index": index}),
        **keys,
    }


def crossing(layers, angles):
    """The run and the optical length across flat layers of (index, thickness), by Snell's law."""
    cosines = [np.sqrt(1 - (np.sin(angles) / n) ** 2) for n, _ in layers]
    run = sum(d * np.sin(angles) / (n * c) for (n, d), c in zip(layers, cosines, strict=True))
    return run, sum(n * d / c for (n, d), c in zip(layers, cosines, strict=True))


@pytest.mark.parametrize(
    ("objects", "layers"),
    [
        ([slab(1.5, 1, 2), slab(1.33, 2, 3)], [(1, 2), (1.5, 1), (1.33, 1)]),
        ([slab(1.5, 1, 3), slab(1.1, 1.5, 2)], [(1, 2), (1.5, 1.5), (1.1, 0.5)]),
        ([slab(1.5, 1, 2.5, priority=1), slab(1.33, 2, 3)], [(1, 2), (1.5, 1.5), (1.33, 0.5)]),
        ([slab(1.5, 1, 2.5), slab(1.33, 2, 3)], [(1, 2), (1.5, 1), (1.33, 1)]),
        ([slab(1.5, 0, 2)], [(1, 2), (1.5, 2)]),
        ([slab(1.5, -1, 2)], [(1, 2), (1.5, 2)]),
    ],
    ids=["touching", "nested", "priority", "smaller wins", "standing on the floor", "floor inside"],
)
def test_layers_refract_by_snell(objects, layers):
    angles = np.linspace(0, 1.1, 500)
    ends = trace(
        scene(*objects, floor()), [0, 4, 0], np.column_stack([np.sin(angles), -np.cos(angles), 0 * angles])
    )
    run, optical = crossing(layers, angles)
    assert (ends.object == "floor").all()
    assert ends.position[:, 0] == pytest.approx(run, abs=5e-4)
    assert ends.optical_length == pytest.approx(optical, abs=5e-4)


def test_touching_media_reflect_once_by_their_own_indices():
    # Between two boundaries lie no air gap and no third one: the reflectances of a stack add as R / T.
    lamp = shape("rectangle", size=50, material={"type": "emitter"})
    camera = {"type": "orthographic", "width": 1, "position": [0, 5, 0]}
    seen = picture(slab(2.4, 1, 2), slab(1.6, 2, 3), lamp, camera=camera, samples=512).mean()
    reflectances = np.array([(a - b) / (a + b) for a, b in [(1, 2.4), (2.4, 1.6), (1.6, 1)]]) ** 2
    assert seen == pytest.approx(1 / (1 + np.sum(reflectances / (1 - reflectances))), rel=3e-3)


def test_a_ray_that_starts_inside_knows_its_medium():
    glass, bubble = shape("sphere", radius=2, medium={"index": 1.5}), shape("sphere", medium={"index": 1.2})
    ends = trace(scene(glass, bubble, screen()), [[0, 0, 0], [1.5, 0, 0]], [1, 0, 0])
    assert ends.optical_length == pytest.approx([1.2 + 1.5 + 2, 0.75 + 2], abs=1e-4)


def test_nesting_too_deep_is_reported():
    onion = [shape("sphere", radius=1 + i / 10, medium={"index": 1.1 + i / 100}) for i in range(9)]
    with pytest.warns(GrinrenderWarning, match="1 of 1 rays were inside more than 8 media"):
        assert trace(scene(*onion), [0, 0, 3], [0, 0, -1]).status[0] == "limit"


def test_a_trapped_ray_is_reported():
    with pytest.warns(GrinrenderWarning, match="max_bounces"):
        assert trace(scene(shape("sphere", material="mirror")), [0, 0, 0], [0, 0, 1]).status[0] == "limit"
