"""Caustics."""

import numpy as np
import pytest

from grinrender import load_scene, render
from grinrender.device.device import open_device
from grinrender.integrators.film import Film
from grinrender.integrators.path import PathTracer
from grinrender.integrators.photons import PhotonMap
from grinrender.layout.structs import PHOTON
from grinrender.output.writers.images import write_image
from grinrender.packing.pack import pack_scene
from grinrender.packing.photons.plan import MOST_PER_PASS
from grinrender.scene.settings import Output
from tests.helpers.build import floor, looking_down, picture, scene, shape
from tests.helpers.marks import exhaustive

NOON = {"type": "sun", "direction": [0, 1, 0], "irradiance": 1, "angle": 0}
LUNEBURG = shape("sphere", (0, 3, 0), medium={"type": "luneburg"})
GRADED = {"type": "linear", "gradient": [0.1, 0.25, 0], "color": [0.9, 0.7, 0.8]}
FAINT = {"type": "linear", "index": 1.002, "gradient": [0.001, 0, 0]}
pytestmark = pytest.mark.filterwarnings("ignore:.*max_bounces")


def irradiance(*objects, width=4, at=(0, 0), size=32, samples=64, render=None, **sections):
    """A map of what falls on the floor, seen from just above it."""
    camera = looking_down(*at, width=width, height=0.01)
    settings = {"max_bounces": 32, **(render or {})}
    image = picture(
        floor(0.5), *objects, size=(size, size), samples=samples, camera=camera, render=settings, **sections
    )
    return 2 * np.pi * image.mean(axis=2)


def radii(size, width):
    return np.hypot(*(np.indices((size, size)) + 0.5 - size / 2)) * width / size


def blocks(image, count=4):
    return image.reshape(count, len(image) // count, count, -1).mean(axis=(1, 3))


def filed_photons(loaded):
    tracer, device = PathTracer(open_device(), pack_scene(loaded)), open_device()
    tracer.photon_map.fill(0)
    photons = PHOTON.zeros(tracer.photon_map.photons.size // PHOTON.dtype.itemsize)
    device.download(tracer.photon_map.photons, photons)
    return photons


CONE = 2 * np.pi * (1 - np.sqrt(1 - 1 / 9))


@pytest.mark.parametrize(
    ("light", "power"),
    [
        ({"type": "point", "position": [0, 6, 0], "intensity": 2}, 2 * CONE),
        ({"type": "point", "position": [0.2, 3, 0], "intensity": 2}, 8 * np.pi),
        (
            {"type": "spot", "position": [0, 6, 0], "intensity": 2, "angle": 20, "softness": 0},
            4 * np.pi * (1 - np.cos(np.pi / 18)),
        ),
        (
            {"type": "spot", "position": [0, 6, 0], "intensity": 2, "angle": 20, "softness": 1},
            2 * np.pi * (1 - np.cos(np.pi / 18)),
        ),
        ({"type": "area", "position": [0, 6, 0], "size": 0.01, "radiance": 1e4}, np.pi / 9),
    ],
    ids=["point", "point inside", "spot", "soft spot", "area"],
)
@pytest.mark.parametrize(
    "medium", [{"index": 1.5}, {"type": "linear", "gradient": [0, 0.3, 0]}], ids=["constant", "graded"]
)
def test_all_the_power_that_meets_lossless_glass_lands(light, power, medium):
    glass, room = shape("sphere", (0, 3, 0), medium=medium), shape("box", size=30)
    photons = filed_photons(scene(glass, room, lights=[light], render={"max_bounces": 1000}))
    assert photons["power"].sum(axis=0, dtype=float) == pytest.approx(power, rel=0.01)


def test_a_beam_that_mirrors_keep_in_a_fog_leaves_all_its_power_there():
    """A photon then pauses far more often than it has room to leave light."""
    fog = shape("box", size=2.2, medium={"index": 1, "scattering": {"coefficient": 0.1}}, material="clear")
    beam = {"type": "beam", "position": [0, 0, 0], "look_at": [3, 2, 1], "radius": 0.1, "power": 2}
    mirrors = shape("box", size=2, material={"type": "mirror", "color": 1})
    photons = filed_photons(scene(fog, mirrors, lights=[beam], render={"max_bounces": 1000}))
    assert 0.1 * photons["power"].sum(axis=0, dtype=float) == pytest.approx(2, rel=0.02)


def test_photons_follow_shading_normals_as_camera_paths_do():
    """A wall's normals lean down by 15°. From the floor, it shows a sun of 30° at 60°, at its full size."""
    corners, leaning = [[0, 0, -2], [0, 4, -2], [0, 4, 2], [0, 0, 2]], [[0.965926, -0.258819, 0]] * 4
    mesh = {"vertices": corners, "faces": [[0, 1, 2], [0, 2, 3]], "normals": leaning}
    wall = shape("mesh", **mesh, material={"type": "mirror", "color": 1})
    sun = NOON | {"direction": [3**0.5, 1, 0]}
    found = irradiance(wall, lights=[sun], at=(1, 0), width=1, render={"max_bounces": 2})
    assert found.mean() == pytest.approx(0.5 + 3**0.5 / 2, rel=0.02)


def test_photons_and_plain_paths_agree_inside_frosted_glass():
    """One face is crossed, so what a second would undo counts."""
    glass = shape("box", size=[3, 1, 3], medium={"index": 1.5}, material={"type": "glass", "roughness": 1})
    sections = {"lights": [NOON | {"direction": [1, 2, 0], "angle": 8}], "width": 1, "samples": 512}
    with_photons, without = (
        irradiance(glass, render={"photons": count, "max_bounces": 2}, **sections) for count in (2**19, 0)
    )
    assert with_photons.mean() == pytest.approx(without.mean(), rel=0.03)


def test_a_caustic_that_is_seen_within_the_glass_is_as_bright_with_dispersion():
    found = [
        irradiance(shape("box", size=[3, 1, 3], medium={"index": 1.5, **law}), lights=[NOON], width=1).mean()
        for law in ({}, {"dispersion": {"abbe": 30}})
    ]
    assert found[1] == pytest.approx(found[0], rel=0.03)


@pytest.mark.exhaustive
def test_the_irradiance_behind_a_luneburg_lens():
    lens = {**LUNEBURG, "material": {"type": "clear"}}
    # The ray at height sin θ leaves the focus at θ from the axis, so the floor gets cos⁴θ / distance².
    found, r = irradiance(lens, lights=[NOON], size=48, samples=256, render={"max_bounces": 1}), radii(48, 4)
    expected = (4 / (4 + r**2)) ** 2 / 4
    assert np.abs((found - (r > 1)) / expected - 1)[np.abs(r - 1) > 0.07].max() < 0.03


@pytest.mark.exhaustive
def test_more_photons_lower_the_error():
    lens, r = {**LUNEBURG, "material": {"type": "clear"}}, radii(64, 1.3)
    errors = [
        np.std(
            irradiance(lens, lights=[NOON], width=1.3, size=64, samples=8, render={"photons": count})
            * (4 + r**2) ** 2
        )
        for count in (2**16, 2**17, 2**18, 2**21)
    ]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0] / 2


@pytest.mark.parametrize("light", ["area", "ball", "sun", "sky", "image"])
@pytest.mark.parametrize("medium", [{"index": 1.5}, GRADED], ids=["constant", "graded"])
@pytest.mark.exhaustive_cases(
    "constant-ball", "graded-ball", "constant-image", "constant-area", "graded-sun", "graded-sky"
)
def test_photons_and_plain_paths_agree(tmp_path, light, medium):
    sky = np.full((8, 16, 3), 0.05, np.float32)
    sky[1:3, 3:6] = 6
    write_image(tmp_path / "sky.exr", sky, Output())
    objects = [
        shape("sphere", (0, 1.3, 0), medium=medium),
        shape("box", (1.6, 0.5, 0), size=[0.1, 1, 2], material="mirror"),
    ]
    if light == "ball":
        objects.append(
            shape("sphere", (-1, 4.5, 0), scale=[1.2, 0.8, 1], material={"type": "emitter", "radiance": 4})
        )
    sections = {
        "area": {"lights": [{"type": "area", "position": [-1, 4, 0], "size": 2.5, "radiance": 3}]},
        "sun": {"lights": [{"type": "sun", "direction": [-1, 3, 0], "angle": 40}]},
        "sky": {"environment": {"gradient": {}}},
        "image": {"environment": {"image": str(tmp_path / "sky.exr")}},
    }.get(light, {})
    with_photons = irradiance(*objects, width=3, size=128, samples=8, render={"photons": 2**20}, **sections)
    without = irradiance(*objects, width=3, samples=2048, render={"photons": 0}, **sections)
    assert with_photons.mean() == pytest.approx(without.mean(), rel=0.01)
    assert blocks(with_photons) == pytest.approx(blocks(without), rel=0.05)


@pytest.mark.parametrize(
    ("medium", "bounces"),
    [({"index": 1.5}, 3), ({"index": 1.5}, 24), (GRADED, 24), ({**FAINT, "index": 1.01}, 24)],
    ids=["few bounces", "constant", "graded", "faint"],
)
@pytest.mark.exhaustive_cases("faint", "few bounces", "constant")
def test_they_agree_on_what_is_seen_through_glass_in_a_mirror_and_on_gloss(medium, bounces):
    objects = [
        shape("blob", (0, 0.7, 0), subdivisions=3, medium=medium),
        shape("box", (0, 0.9, 0), size=0.5, material={"type": "glossy", "color": 0.8}),
        shape("rectangle", (0, 1, -1.6), rotate=(90, 0, 0), size=4, material="mirror"),
        floor(0.8),
    ]
    sections = {
        "lights": [{"type": "area", "position": [-2, 4, 1], "size": 2}],
        "camera": {"position": [2, 2.5, 3]},
    }
    with_photons, without = (
        picture(
            *objects,
            size=(768, 768),
            samples=samples,
            render={"photons": photons, "max_bounces": bounces},
            **sections,
        ).mean(axis=2)
        for photons, samples in (("auto", 2), (0, 4))
    )
    assert with_photons.mean() == pytest.approx(without.mean(), rel=0.01)
    assert blocks(with_photons, 3) == pytest.approx(blocks(without, 3), rel=0.04)


def test_a_mirror_throws_the_image_of_a_point_light():
    mirror = shape("rectangle", (0, 3, 0), size=6, material="mirror")
    found = irradiance(
        mirror, width=2, lights=[{"position": [0, 2, 0], "intensity": 16}], render={"max_bounces": 2}
    )
    r = radii(32, 2)
    assert blocks(found - 32 / (4 + r**2) ** 1.5) == pytest.approx(blocks(64 / (16 + r**2) ** 1.5), rel=0.02)


@pytest.mark.exhaustive
def test_a_small_lens_far_from_a_large_one_gets_its_photons():
    small = shape("sphere", (0, 0.06, 0), radius=0.02, medium={"type": "luneburg"}, material="clear")
    large = shape("sphere", (40, 6, 0), radius=5, material="glass")
    found = irradiance(small, large, lights=[NOON], width=0.02, size=8)
    assert found == pytest.approx((4 / (4 + radii(8, 1) ** 2)) ** 2 / 4, rel=0.1)


def test_no_light_leaks_through_a_thin_wall_or_a_thin_roof():
    pane = shape("box", (0, 2, 0), size=[6, 0.1, 6], material="glass")
    shed = shape("box", (1, 0, 0), size=[2, 0.04, 4], material={"color": 0.5})
    found = irradiance(pane, shed, lights=[NOON], width=1)
    assert found[:, :10].mean() == pytest.approx(0.96 / 1.04, rel=0.07)
    assert found[:, 16:].max() == 0


def test_light_does_not_turn_a_corner():
    pane = shape("box", (0, 2, 0), size=[3, 0.1, 3], material="glass")
    camera = {"type": "orthographic", "width": 0.98, "position": [0, 0, 3]}
    assert picture(pane, shape("box"), lights=[NOON], camera=camera).max() == 0


@pytest.mark.parametrize("material", ["clear", "glass"])
@pytest.mark.parametrize(
    "medium", [{"type": "heat_plume", "drop": 1e-5}, exhaustive({"index": 1.00001})], ids=["plume", "air"]
)
@pytest.mark.exhaustive_cases("plume")
def test_a_faint_medium_changes_neither_brightness_nor_sharpness(medium, material):
    gas, post = (
        shape("box", (0, 0.9, 0), size=2, medium=medium, material=material),
        shape("box", (0.5, 0.5, 0), size=0.4),
    )
    lights = [{"type": "sun", "direction": [0.3, 1, 0.2]}, {"position": [0, 4, 0.5], "intensity": 10}]
    through, without = (
        irradiance(post, *objects, lights=lights, size=64, samples=256) for objects in ([gas], [])
    )
    assert through.mean() == pytest.approx(without.mean(), rel=1e-3)
    assert np.quantile(np.abs(through - without), 0.995) < 0.02 * without.mean()


# From some heights a camera ray ends exactly in the floor's plane, and from others a rounding error off it.
@pytest.mark.parametrize(
    ("height", "floor_size"), [(0.01, 200), (0.03, 7), (0.1, 200), (1 / 3, 7), (1.9, 200)]
)
def test_a_faint_lens_focuses_as_its_formula_says(height, floor_size):
    # A slab with n = n0 - k x² turns rays by 2 k x L, which crowds them by 1 / (1 - 2 k L distance).
    lens = shape(
        "box", (0, 10, 0), size=[2, 0.5, 2], medium={"type": "formula", "index": "1.01 - 0.02 * x^2"}
    )
    objects = (
        shape("rectangle", size=floor_size, material={"color": 0.5}),
        {**lens, "material": {"type": "clear"}},
    )
    image = picture(*objects, size=(32, 32), lights=[NOON], camera=looking_down(width=1.2, height=height))
    found, crowding = 2 * np.pi * image.mean(axis=2), 1 / (1 - 2 * 0.02 * 0.5 * 10)
    assert blocks(found) == pytest.approx(crowding, rel=0.01)
    assert found.mean() == pytest.approx(crowding, rel=0.002)


def test_the_total_is_kept_and_the_memory_is_not_its_measure():
    def planned(photons):
        return scene(
            floor(), LUNEBURG, lights=[NOON], render={"photons": photons, "size": [8, 8], "samples": 2}
        )

    assert pack_scene(planned(1e11)).photons.per_pass <= MOST_PER_PASS
    packed, film = pack_scene(planned(1_500_000)), Film.blank((8, 8))
    list(PathTracer(open_device(), packed).accumulate(film, 2))
    assert (packed.totals(2), film.counts.min()) == ((3, 1_500_000), 3)
    assert np.isfinite(render(planned(1))).all()


@pytest.mark.parametrize(
    ("objects", "sections"),
    [
        ([floor(), shape("sphere")], {"lights": [NOON]}),
        ([floor(), LUNEBURG], {"environment": {"color": 1}}),
        ([floor(), LUNEBURG], {"lights": [{"type": "spot", "position": [5, 5, 0], "look_at": [9, 0, 0]}]}),
    ],
    ids=["nothing bends", "the light is broad", "the light looks away"],
)
def test_no_photons_are_sent_in_vain(objects, sections):
    assert pack_scene(scene(*objects, **sections)).photons is None


@pytest.mark.parametrize(
    ("change", "is_kept"),
    [
        ({}, True),
        ({"render.seed": 1}, False),
        ({"objects.0.medium.index": 1.4}, False),
        ({"lights.0.position": [1, 4, 0]}, False),
    ],
    ids=str,
)
def test_photons_are_kept_while_only_the_camera_moves(monkeypatch, change, is_kept):
    def frame(angle, overrides=None):
        described = {
            "version": 1,
            "render": {"size": [32, 24], "samples": 2, "max_bounces": 3},
            "camera": {"position": [5 * np.sin(angle), 3, 5 * np.cos(angle)]},
            "lights": [{"type": "point", "position": [0, 4, 1]}],
            "objects": [shape("box", (0, 1, 0), medium={"index": 1.5}), floor()],
        }
        return pack_scene(load_scene(described, overrides=overrides))

    def film_of(tracer):
        film = Film.blank((32, 24))
        list(tracer.accumulate(film, 2))
        return film

    last, shots, shoot = frame(1.0, change), [], PhotonMap.shoot
    alone, tracer = film_of(PathTracer(open_device(), last)), PathTracer(open_device(), frame(0.0))
    film_of(tracer), tracer.load(frame(0.5)), film_of(tracer), tracer.load(last)
    monkeypatch.setattr(PhotonMap, "shoot", lambda *words: shots.append(shoot(*words)))
    after_others = film_of(tracer)
    assert (not shots) == is_kept
    assert np.array_equal(after_others.pixels, alone.pixels)
    assert np.array_equal(after_others.losses, alone.losses)
    assert alone.losses.sum() > 32 * 24 * 2


def test_a_small_draft_shoots_a_part_of_a_pass_with_the_radius_of_the_whole():
    lamp = {"type": "area", "position": [0, 4, 0], "look_at": [0, 0, 0], "size": 1}
    ball = shape("sphere", (0, 1, 0), material="glass")
    packed = pack_scene(scene(floor(), ball, lights=[lamp], render={"size": [160, 120]}))
    assert [packed.totals(samples)[1] for samples in (4, 16)] == [2**13, 2**15]
    assert packed.photons.radius(0) == packed.photons.radius(3) > packed.photons.radius(4)
