"""Ways of lowering the noise, none of which may change what a picture converges to."""

from itertools import product

import numpy as np
import pytest

from grinrender import InputError, load_scene
from grinrender.device.device import open_device
from grinrender.integrators.film import Film
from grinrender.integrators.path import PathTracer
from grinrender.layout.sobol import sobol_columns
from grinrender.output.writers.images import write_image
from grinrender.packing.pack import pack_scene
from grinrender.scene.settings import Output
from grinrender.support import limits
from grinrender.support.folders import shipped
from tests.helpers.build import floor, looking_down, picture, scene, shape

VIEW = {"type": "orthographic", "position": [0, 0, 3], "look_at": [0, 0, 0], "width": 16}
GLOWING = {"type": "emitter", "radiance": 1}


def filter_mass_beyond(name, x, y):
    """The part of a filter that lies right of x and above y, by quadrature."""
    across = np.linspace(-1.5, 1.5, 1201)
    if name == "tent":
        weights = np.outer(*[np.maximum(1 - abs(across), 0)] * 2)
    else:
        weights = np.exp(-np.add.outer(across**2, across**2) / (2 * 0.42**2))
        weights[weights < 0.004] = 0
    return (across > y[:, None]) @ weights @ (across > x[:, None]).T / weights.sum()


def film_of(loaded, samples, has_splats):
    film = Film.blank(loaded.render.size, splat_size=int(has_splats))
    for _ in PathTracer(open_device(), pack_scene(loaded)).accumulate(film, samples):
        pass
    return film


@pytest.mark.parametrize("has_splats", [False, True])
@pytest.mark.parametrize("name", ["gaussian", "tent"])
@pytest.mark.parametrize(
    "corner", [(0.3, -1.8), (-8.1, 7.7), (7.9, -8.2)], ids=["inside", "border", "beyond"]
)
def test_the_corner_of_a_lamp_is_blurred_by_the_filter(name, corner, has_splats):
    lamp = shape(
        "rectangle", (corner[0] + 20, corner[1] + 20, 0), rotate=(90, 0, 0), size=40, material=GLOWING
    )
    loaded = scene(lamp, camera=VIEW, render={"size": [16, 16], "filter": name})
    centres = np.arange(16) - 7.5
    expected = filter_mass_beyond(name, corner[0] - centres, corner[1] + centres)
    assert film_of(loaded, 4096, has_splats).image[..., 0] == pytest.approx(expected, abs=0.004)


def test_splats_halve_the_variance():
    keys = {"environment": {"color": 1}, "camera": {"position": [0, 0.5, 0], "look_at": [0, 0, -0.1]}}
    roof = shape("rectangle", (0, 1, 0), size=2, material={"color": 0})
    worlds = [scene(floor(), roof, render={"size": [48, 48], "seed": seed}, **keys) for seed in (0, 1)]
    own, shared = (
        np.var(np.subtract(*(film_of(w, 1, flag).image for w in worlds))) for flag in (False, True)
    )
    assert shared < 0.55 * own
    assert pack_scene(worlds[0]).splat_size == 1


def test_a_lamp_that_a_pane_mirrors_has_little_noise():
    pane, reflectance = shape("box", size=[40, 40, 0.5], material="glass"), 0.04
    lamp = {"type": "area", "position": [0, 0, 60], "look_at": [0, 0, 0], "size": 20, "radiance": 100}
    image = picture(pane, lights=[lamp], camera=VIEW, samples=4)
    assert image.mean() == pytest.approx(100 * 2 * reflectance / (1 + reflectance), rel=0.003)
    # By chance alone, one sample in thirteen would find the lamp, and most of these pixels would be black.
    assert image.min() > 0.85 * image.mean()


@pytest.mark.parametrize("kind", ["box", "sphere", "blob"])
def test_a_clear_body_mirrors_no_lamp(kind):
    lamp = {"type": "area", "position": [0, 0, 60], "look_at": [0, 0, 0], "size": 20, "radiance": 100}
    clear, glass = (
        picture(shape(kind, scale=4, material=material, medium={"index": 1.5}), lights=[lamp], camera=VIEW)
        for material in ("clear", "glass")
    )
    assert clear[6:10, 6:10].max() == 0
    assert glass[6:10, 6:10].max() > 0.1


def test_split_paths_keep_the_furnace():
    """The lamp is hidden in a box, so all that it does is to make paths split."""
    lamp = {"type": "area", "position": [0, 50, 0], "look_at": [0, 0, 0], "size": 0.1, "radiance": 1e8}
    objects = (
        shape("blob", radius=4, subdivisions=3, material="glass"),
        shape("box", (0, 50, 0), size=0.2, material={"color": 0}),
        shape("rectangle", (0, 0, -5), rotate=(90, 0, 0), size=16, material={"color": 1}),
    )
    keys = {"lights": [lamp], "camera": VIEW | {"position": [0, 0, 9]}, "environment": {"color": 1}}
    assert pack_scene(scene(*objects, **keys)).buffers["objects"]["splits_paths"][0]
    image = picture(*objects, samples=256, render={"max_bounces": 1000}, **keys)
    assert image[5:11, 5:11].mean() == pytest.approx(1, abs=0.01)


def under_white_image(folder):
    write_image(folder / "white.exr", np.ones((8, 16, 3), np.float32), Output())
    return {"environment": {"image": str(folder / "white.exr")}, "camera": looking_down(width=1, height=3)}


def bowl(albedo):
    """The lower half of a sphere."""
    angles = np.linspace(0, np.pi / 2, 32)
    inside = np.column_stack([np.sin(angles), -np.cos(angles)])
    profile = np.vstack([1.1 * inside, inside[::-1]]).tolist()
    return shape("lathe", profile=profile, segments=96, material={"color": albedo})


@pytest.mark.parametrize("schedule", ["wavefronts", "queues"])
@pytest.mark.parametrize("albedo", [0.1, 0.4, 0.9])
def test_split_bounces_light_a_bowl_as_an_integrating_sphere(tmp_path, monkeypatch, albedo, schedule):
    monkeypatch.setattr(open_device(), "schedule", schedule)
    keys = under_white_image(tmp_path)
    assert pack_scene(scene(bowl(albedo), **keys)).buffers["settings"]["splits_bounces"][0]
    image = picture(bowl(albedo), samples=128, render={"max_bounces": 100}, **keys)
    # Each point of a sphere sees every part of it in proportion to its area, and half of this one is open.
    assert image.mean() == pytest.approx(albedo / (2 - albedo), rel=0.005)


def test_split_bounces_leave_under_a_third_of_the_variance(tmp_path):
    keys = under_white_image(tmp_path) | {"size": (48, 48), "samples": 4}
    split, plain = (picture(bowl(0.4), render={"photons": photons}, **keys).var() for photons in ("auto", 0))
    assert split < plain / 3


@pytest.mark.parametrize(
    "other",
    [{"lights": [{"type": "sun", "irradiance": 9}]}, {"objects": [shape("sphere", medium={"index": 1.5})]}],
    ids=["sun", "glass"],
)
def test_bounces_are_not_split_where_the_noise_has_another_source(tmp_path, other):
    keys = {"version": 1, "objects": [floor()]} | under_white_image(tmp_path) | other
    assert not pack_scene(load_scene(keys)).buffers["settings"]["splits_bounces"][0]


def test_the_first_four_numbers_of_the_samples_are_stratified_together():
    bits = np.arange(4096)[:, None] >> np.arange(12) & 1
    digits = np.bitwise_xor.reduce(bits[..., None] * np.array(sobol_columns())[:12], axis=1)
    # Sobol's bound for these polynomials: every box that should hold 2³ of the points does.
    for counts in product(range(10), repeat=4):
        if sum(counts) == 9:
            assert set(np.unique(digits % 2 ** np.array(counts), axis=0, return_counts=True)[1]) == {8}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"render.noise": 0.05},
        {"output.variance": True, "render.noise": None},
        {"render.region": [3, 20, 9, 3]},
    ],
    ids=["plain", "adaptive", "replicates", "region"],
)
@pytest.mark.exhaustive_cases("replicates", "region")
def test_the_bytes_do_not_depend_on_the_memory_of_the_device(monkeypatch, keys):
    settings = {"render.size": [40, 44], "render.samples": 32, "output.denoise": False}
    loaded = load_scene(shipped("scenes") / "first_light.yaml", overrides=settings | keys)
    tracer = PathTracer(open_device(), pack_scene(loaded))
    whole, films, lend = tracer.render(32).image, [], tracer.device.lend
    monkeypatch.setattr(tracer.device, "largest_buffer", 2 * 8 * 40 * 160)
    monkeypatch.setattr(tracer.device, "lend", lambda array: films.append(array.shape) or lend(array))
    assert np.array_equal(tracer.render(32).image, whole)
    assert (16, 40, 40) in films


def test_splats_that_do_not_fit_the_machine_are_refused_and_not_dropped(monkeypatch):
    monkeypatch.setattr(limits, "memory", lambda: 2**29)
    with pytest.raises(InputError, match=r"render\.size: .* Set render\.splats to false"):
        pack_scene(scene(floor(), render={"size": [1920, 1080]}))
    assert pack_scene(scene(floor(), render={"size": [1920, 1080], "splats": False})).splat_size == 0
