"""What `import grinrender` offers."""

from pathlib import Path

import numpy as np
import pytest

import grinrender
from grinrender import InputError, load_scene, render, trace
from grinrender.assets.identity import scene_digest
from tests.helpers.build import rays_at_origin, scene, screen, shape
from tests.helpers.gltf import CORNERS, SIDES

pytestmark = pytest.mark.usefixtures("cli")

SKY = {"version": 1, "render": {"size": [8, 6], "samples": 600}, "environment": {"color": 0.25}}


def test_numpy_stands_wherever_numbers_and_lists_do():
    def keys(number, whole, array):
        return {
            "version": whole(1),
            "animation": {"frames": whole(3)},
            "render": {"size": array([8, 6]), "photons": whole(0), "dispersion": array(False)},
            "camera": {
                "fov": {"keys": {whole(0): number(0.1), whole(2): whole(30)}},
                "position": [number(0.1), 0, 1],
            },
            "atmosphere": {"temperature": array([[0, 15], [10, 14.5]])},
            "objects": [{"shape": {"type": "box", "size": array(2)}, "material": {"color": number(0.9)}}],
        }

    plain = load_scene(keys(float, int, lambda value: value), overrides={"render.seed": 3}, frame=1)
    other = load_scene(
        keys(np.float32, np.uint8, np.array), overrides={"render.seed": np.int64(3)}, frame=np.int16(1)
    )
    assert other.model_dump() == plain.model_dump()


def test_a_grid_takes_an_array_as_it_would_its_file():
    values = np.random.default_rng(0).uniform(1.3, 1.4, (4, 3, 5)).T
    np.save("n.npy", values)
    from_file, given = (
        scene(shape("box", medium={"type": "grid", **keys}), screen())
        for keys in ({"file": "n.npy"}, {"data": values})
    )
    values[0, 0, 0] = 1.2
    assert np.array_equal(*(trace(one, *rays_at_origin(20, 0.3)).position for one in (from_file, given)))
    changed = scene(shape("box", medium={"type": "grid", "data": values}), screen())
    assert scene_digest(changed, {}) != scene_digest(given, {})


def test_a_mesh_takes_arrays():
    cube = {"shape": {"vertices": 2 * CORNERS - 1, "faces": SIDES}, "material": {"type": "glass"}}
    ends = trace({"version": 1, "objects": [cube, screen()]}, [0.1, 0.2, 3], [0, 0, -1])
    assert ends.optical_length - ends.length == pytest.approx(1, abs=1e-5)


def test_render_takes_a_path_or_a_mapping_and_reports_its_progress():
    Path("s.yaml").write_text(str(SKY))
    for source in (SKY, "s.yaml", Path("s.yaml"), load_scene(SKY)):
        fractions = []
        assert render(source, progress=fractions.append) == pytest.approx(np.full((6, 8, 3), 0.25))
        assert (len(fractions) > 2, fractions[-1], np.all(np.diff([0, *fractions]) > 0)) == (True, 1, True)
    with pytest.raises(ZeroDivisionError):
        render(SKY, progress=lambda _: 1 / 0)


def with_object(**keys):
    return lambda: trace({"version": 1, "objects": [keys]}, [0, 0, 3], [0, 0, -1])


def holding_itself():
    keys = {"version": 1}
    keys["render"] = keys
    return keys


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: render(3), "scene: expected a file's name or a mapping, but found 3"),
        (lambda: grinrender.render_passes(None), "scene: expected"),
        (lambda: render(SKY, device=[0]), "device: expected"),
        (lambda: render(SKY, progress=True), "progress: expected"),
        (lambda: load_scene(SKY, frame="1"), "frame: expected a whole number"),
        (lambda: load_scene(SKY, frame=0.5), "frame: expected a whole number"),
        (lambda: load_scene(SKY, config={"render": {}}), "config: expected"),
        (lambda: load_scene(SKY, overrides=["render.seed=1"]), "overrides: expected"),
        (lambda: load_scene(SKY, overrides={1: 2}), "overrides: expected"),
        (lambda: load_scene(holding_itself()), "nests more than"),
        (lambda: load_scene("a\0b"), "cannot read"),
        (lambda: trace(SKY, [0, 0, 1j], [1, 0, 0]), "N x 3 arrays of numbers"),
        (with_object(transform={"translate": np.zeros(4)}), "translate: expected a list of 3"),
        (with_object(medium={"type": "grid", "data": np.ones(4)}), r"medium.data: .*shape \(4,\)"),
        (with_object(medium={"type": "grid", "data": [["a"]]}), "medium.data: expected an array of real"),
        (with_object(medium={"type": "grid", "data": np.ma.masked_all((2, 2))}), "medium.data: .*`missing`"),
        (with_object(shape={"vertices": CORNERS}), "shape.faces: this key is needed"),
        (
            with_object(shape={"vertices": CORNERS.T, "faces": SIDES}),
            "shape.vertices: expected rows of three",
        ),
        (with_object(shape={"vertices": CORNERS, "faces": SIDES + 1}), "shape.faces: .* from 0 to 7"),
    ],
)
def test_a_wrong_argument_is_an_input_error(call, message):
    with pytest.raises(InputError, match=message):
        call()
