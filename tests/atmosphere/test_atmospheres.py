"""Single rays in atmospheres, against published figures, closed forms and a float64 integrator."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from grinrender import GrinrenderWarning, InputError, render, render_passes, trace
from grinrender.support.folders import shipped
from tests.helpers.air_reference import EARTH, height, to_wall
from tests.helpers.build import scene, shape

GROUND = {"name": "ground", "shape": {"type": "ground"}}
MU0, MU1, BETA = 1.000233, 0.4584, 2.303


def wall(distance):
    return {"name": "wall", **shape("rectangle", (0, 0, -distance), rotate=(90, 0, 0), size=4 * distance)}


def fan(radians):
    return np.column_stack([np.zeros(np.size(radians)), np.sin(radians), -np.cos(radians)])


def test_an_object_is_hit_on_the_curve_when_the_atmosphere_is_the_only_medium():
    air, distances = {"type": "linear", "index": 1.5, "gradient": -0.05, "top": 10}, np.linspace(0.5, 6, 40)
    starts = np.column_stack([0 * distances, 0 * distances + 2, distances - 6.5])
    ends = trace(scene(wall(6.5), atmosphere=air), starts, [0, 0, -1])
    assert ends.position[:, 1] == pytest.approx(2 - 28 * (np.cosh(distances / 28) - 1), abs=2e-5)


def index_at_ground(**air):
    ends = trace(scene(wall(1), atmosphere=air, render={"wavelength": 633}), [0, 0, 0], [0, 0, -1])
    return ends.optical_length[0] / ends.length[0]


@pytest.mark.parametrize(("celsius", "hpa", "index"), [(20, 1013.25, 1.000271800), (50, 1000, 1.000243285)])
def test_dry_air_has_the_index_that_nist_gives(celsius, hpa, index):
    from grinrender.atmosphere.ciddor import refractivity

    assert 1 + refractivity(633, celsius, 100 * hpa, 0) == pytest.approx(index, abs=1e-9)
    found = index_at_ground(temperature=[[0, celsius], [10, celsius]], pressure=hpa)
    assert found == pytest.approx(index, abs=3e-7)


def test_starlight_is_refracted_as_in_the_table_of_erfa():
    rows = [[0, 7], [11000, 7 - 71.5], [80000, 7 - 71.5]]
    air = {"temperature": rows, "pressure": 1005, "humidity": 0.8, "planet_radius": 6378120}
    seen = np.radians(90 - np.array([45, 60, 70, 80]))
    ends = trace(scene(GROUND, atmosphere=air, render={"wavelength": 574}), [0, 1e-3, 0], fan(seen))
    arcseconds = 3600 * np.degrees(seen - np.arctan2(ends.direction[:, 1], -ends.direction[:, 2]))
    assert arcseconds == pytest.approx([58.16, 100.51, 158.63, 319.13], rel=2e-3)


def test_a_level_ray_in_standard_air_curves_a_sixth_as_much_as_the_earth():
    ends = trace(scene(wall(5000), atmosphere={"planet_radius": EARTH}), [0, 10, 0], [0, 0, -1])
    assert -ends.direction[0, 1] * EARTH / 5000 == pytest.approx(0.17, abs=0.005)


@pytest.mark.parametrize("kind", ["inferior_mirage", "superior_mirage"])
def test_rays_fold_at_the_height_where_the_index_equals_their_invariant(kind):
    is_inferior, start = kind == "inferior_mirage", 0.8
    rest = MU1**2 * np.exp(-BETA * start)
    angle = -0.25 if is_inferior else 0.12
    invariant2 = (MU0**2 + (MU1**2 - rest if is_inferior else rest)) * np.cos(angle) ** 2
    fraction = (invariant2 - MU0**2) / MU1**2
    fold = -np.log(1 - fraction if is_inferior else fraction) / BETA

    def ends_on_sheet(level):
        sheet = {"name": "sheet", **shape("rectangle", (0, level, 0), size=16)}
        return trace(scene(sheet, wall(7), atmosphere={"type": kind}), [0, start, 0], fan(angle)).object[0]

    inward = 1e-4 * np.sign(start - fold)
    assert (ends_on_sheet(fold + inward), ends_on_sheet(fold - inward)) == ("sheet", "wall")


def inferior(h):
    return np.sqrt(MU0**2 + MU1**2 * (1 - np.exp(-BETA * h)))


# The atmosphere, its index, the camera's height, the distance of the wall, and the widest angle.
PROFILES = {
    "inferior": ({"type": "inferior_mirage"}, inferior, 1, 12, 0.5),
    "inferior from high": ({"type": "inferior_mirage"}, inferior, 40, 230, 0.38),
    "superior": (
        {"type": "superior_mirage"},
        lambda h: np.sqrt(MU0**2 + MU1**2 * np.exp(-BETA * h)),
        0.5,
        6,
        0.4,
    ),
    "linear": ({"type": "linear", "index": 1.2, "gradient": 0.03}, lambda h: 1.2 + 0.03 * h, 2, 20, 0.5),
    "logarithmic": (
        {"type": "logarithmic"},
        lambda h: 1.00025 + 2e-6 * np.log(1 + h / 0.001),
        1.2,
        900,
        0.007,
    ),
    "formula": (
        {"type": "formula", "index": "1.0003 - 1e-5 * tanh((h - 30) / 8)"},
        lambda h: 1.0003 - 1e-5 * np.tanh((h - 30) / 8),
        12,
        30_000,
        0.005,
    ),
}


def compare_with_reference(name, radius, **render):
    """The errors in position and lengths over the distance, and in direction."""
    atmosphere, index, eye, distance, widest = PROFILES[name]
    directions, radius = fan(np.linspace(-widest, widest, 12)), radius and min(radius, 200 * distance)
    described = scene(
        GROUND, wall(distance), atmosphere=atmosphere | {"planet_radius": radius}, render=render
    )
    ends = trace(described, [0, eye, 0], directions)
    expected = np.array([to_wall(index, [0, eye, 0], way, distance, radius) for way in directions])
    found = np.column_stack([ends.position, ends.direction, ends.length, ends.optical_length])
    assert render or list(ends.object == "wall") == list(expected[:, 2] < -distance * (1 - 1e-9))
    # Where a ray grazes the ground, its place along it is far less sure than its height.
    errors = np.abs(found - expected) / [*[distance] * 3, 1, 1, 1, distance, distance]
    return errors[ends.object == "wall"].max(axis=1)


@pytest.mark.parametrize("radius", [None, EARTH], ids=["flat", "round"])
@pytest.mark.parametrize("name", PROFILES)
def test_each_profile_agrees_with_the_reference(name, radius):
    assert compare_with_reference(name, radius).max() < 2e-5


@pytest.mark.parametrize("tracer", ["march", "voxel_snell"])
@pytest.mark.exhaustive
def test_the_stepping_tracers_converge(tracer):
    coarse, fine = (
        np.median(compare_with_reference("inferior", None, tracer=tracer, step=step))
        for step in (0.04, 0.002)
    )
    assert fine < 3e-3
    assert fine < coarse / 4


def test_a_ray_lands_on_the_round_ground_from_millimetres_and_from_orbit():
    for eye in (0.002, 2, 400e3):
        dip = np.arccos(EARTH / (EARTH + eye))
        vacuum = {"type": "linear", "planet_radius": EARTH}
        ends = trace(scene(GROUND, atmosphere=vacuum), [0, eye, 0], fan(-dip * np.array([0.97, 1.03, 2])))
        assert list(ends.status) == ["escaped", "hit", "hit"]
        along = (EARTH + eye) * np.sin(2 * dip)
        assert ends.length[2] == pytest.approx(along - np.sqrt(along**2 - eye * (2 * EARTH + eye)), rel=2e-3)
        assert np.abs(height(ends.position[1:], EARTH)).max() < 1e-5 * eye


def test_a_ray_that_a_duct_never_lets_go_is_reported():
    duct = scene(GROUND, atmosphere={"preset": "duct", "planet_radius": EARTH})
    with pytest.warns(GrinrenderWarning, match="1 of 2 rays"):
        assert list(trace(duct, [0, 30, 0], fan([0, 0.02])).status) == ["limit", "escaped"]


def test_a_glass_slab_in_an_atmosphere_is_entered_from_the_local_index():
    slab = shape("box", (0, 0, -2), size=[20, 20, 2], material="glass")
    liquid = {"type": "linear", "index": 1.2}
    ends = trace(scene(slab, wall(2), atmosphere=liquid), [0, 1, 0], fan(0.5))
    assert ends.direction[0, 1] == pytest.approx(1.2 / 1.5 * np.sin(0.5), abs=1e-6)


def shimmering(time=0, eye=1, **shimmer):
    air = {"type": "inferior_mirage", "mu1": 0.01, "shimmer": {"radius": 60, "strength": 1e-4, **shimmer}}
    described = scene(GROUND, wall(100), atmosphere=air, render={"time": time})
    return trace(described, [[x, eye, 0] for x in np.linspace(-20, 20, 200)], [0, 0.004, -1]).direction


def test_shimmer_is_seeded_moves_and_stays_near_the_ground():
    still = shimmering(strength=0)
    assert np.array_equal(shimmering(), shimmering())
    for other in (still, shimmering(seed=1), shimmering(time=2)):
        assert np.std(shimmering() - other) > 2e-5
    assert np.std(shimmering(strength=2e-5) - still) == pytest.approx(
        np.std(shimmering() - still) / 5, rel=0.05
    )
    assert shimmering(eye=2.1) == pytest.approx(shimmering(eye=2.1, strength=0), abs=2e-7)


def test_shimmer_turns_rays_by_the_gradient_of_their_optical_length():
    """Fermat's principle, which no mere jitter of the rays would keep."""
    air = {"type": "linear", "shimmer": {"radius": 6, "strength": 2e-3, "size": 1, "height": 4}}
    across = np.linspace(-2, 2, 201)
    ends = trace(scene(wall(6), atmosphere=air), [[x, 1, 6] for x in across], [0, 0, -1])
    turns = (ends.direction[1:] + ends.direction[:-1]) / 2
    expected = np.cumsum(np.sum(turns * np.diff(ends.position, axis=0), axis=1))
    assert np.ptp(expected) > 1e-3
    assert ends.optical_length[1:] - ends.optical_length[0] == pytest.approx(
        expected, abs=0.04 * np.ptp(expected)
    )


def shimmer_error(shimmer, eye, degrees, pixel):
    """In pixels, RMS: how far a picture's rays end from traced ones, and how far the shimmer moves those."""
    size, angle = 24, np.radians(degrees)
    ahead, right = np.array([np.sin(angle), 0, -np.cos(angle)]), np.array([np.cos(angle), 0, np.sin(angle)])
    fov = np.degrees(2 * np.arctan(pixel * size / 2))
    keys = {
        "camera": {"position": eye, "look_at": (eye + 300 * ahead).tolist(), "fov": float(fov)},
        "render": {"size": [size, size], "samples": 1},
        "output": {"passes": ["position"]},
    }
    world, still = (
        scene(shape("sphere", radius=750), atmosphere={"type": "linear", "gradient": 1e-6, **air}, **keys)
        for air in ({"shimmer": shimmer}, {})
    )
    y, x = (np.mgrid[size - 1 : -1 : -1, :size].reshape(2, -1, 1) - (size - 1) / 2) * pixel
    traced, unturned = (trace(one, eye, ahead + x * right + y * [0, 1, 0]).position for one in (world, still))
    seen = render_passes(world)["position"].reshape(-1, 3)
    assert np.std(traced - unturned) > 0.04 * 750 * pixel
    return np.linalg.norm([seen - traced, traced - unturned], axis=(1, 2)) / (size * 750 * pixel)


@pytest.mark.parametrize(
    "shimmer",
    [
        {"radius": 60, "strength": 4e-6},
        {"strength": 1e-7, "size": [0.4, 0.2, 30]},
        {"cn2": 1e-12, "size": [2, 1, 60]},
    ],
    ids=str,
)
def test_a_picture_takes_long_stretches_of_shimmer_and_sees_what_traced_rays_see(shimmer):
    error, shift = shimmer_error(shimmer, [0, 0.8, 300], 0, 3.6e-5)
    # The sum is allowed half of a camera ray's quarter of a pixel.
    assert error < min(1 / 8, shift / 4)


@pytest.mark.parametrize(
    ("size", "degrees"),
    [([0.3, 0.16, 110], 9), ([0.3, 0.16, 110], -135), ([110, 0.16, 0.3], 80), ([1, 0.16, 1], 180)],
    ids=str,
)
def test_a_picture_sums_shimmer_closely_where_it_looks_along_the_lattice_of_the_eddies(size, degrees):
    shimmer = {"cn2": 4e-11, "size": size, "octaves": 2, "height": 4, "radius": 700}
    error, shift = shimmer_error(shimmer, [1.3, 1, 0], degrees, 5.5e-5)
    assert error < 0.04 * shift


@pytest.mark.parametrize("eye", [1, 5])
def test_blur_spreads_an_edge_as_a_random_walk_of_the_direction_does(eye):
    far, radius, top, fov, size = 3000, 2000, 20, 0.05, 64
    air = {"type": "linear", "shimmer": {"strength": 0, "blur": 20, "radius": radius, "height": top}}
    camera = {"position": [0, eye, 0], "look_at": [0, eye, -far], "fov": fov}
    half = shape("box", (-50, 0, -far - 0.5), size=[100, 100, 1], material={"color": 0})
    settings = {"size": [size, size], "samples": 64, "filter": "box"}
    image = render(scene(half, atmosphere=air, camera=camera, environment={"color": 1}, render=settings))
    lit = image[..., 1].mean(axis=0)
    # Under a blurred edge, ∫ lit (1 - lit) is the standard deviation over the root of π.
    found = np.sqrt(np.pi) * np.sum(lit * (1 - lit)) * fov * 3600 / size
    way = np.linspace(0, radius, 1000)
    envelope = ((1 - eye / top) * (1 - (way / radius) ** 2)) ** 2
    assert found == pytest.approx(20 * np.sqrt(np.mean((envelope * (1 - way / far)) ** 2) * 2), rel=0.04)


def before_the_sky(*objects, **keys):
    """Its shimmer is weak enough to be skipped at the default accuracy."""
    air = {"type": "linear", "shimmer": {"strength": 2e-7, "size": [0.4, 0.2, 30], "height": 9}}
    camera = {"position": [0, 1, 0], "look_at": [0, 2.2, -300], "fov": 0.1}
    return scene(*objects, atmosphere=air, camera=camera, environment={"color": 1}, **keys)


def test_a_ray_that_shimmer_may_turn_into_an_object_does_not_skip_it():
    """With the finer accuracy, none may skip it."""
    post = shape("box", (0, 1.15, -300), size=[0.1, 2.2, 0.1], material={"color": 0})
    usual, fine = (
        render(before_the_sky(post, render={"size": [64, 64], "samples": 4, "accuracy": accuracy}))[..., 1]
        for accuracy in (1e-4, 3e-6)
    )
    assert fine[40:].std(axis=0).max() > 0.1
    assert np.abs(usual - fine).sum() < 0.02 * (1 - fine).sum()


@pytest.mark.exhaustive
def test_the_deflection_pass_has_the_shimmer_of_the_sky():
    world = before_the_sky(GROUND, render={"size": [5, 5], "samples": 1}, output={"passes": ["deflection"]})
    way = np.array([0, 1.2, -300]) / np.hypot(1.2, 300)
    turn = np.degrees(np.linalg.norm(np.cross(trace(world, [0, 1, 0], way).direction[0], way)))
    assert turn > 1e-3
    assert render_passes(world)["deflection"][2, 2] == pytest.approx(turn, rel=0.2)


SOUNDING = """time,pressure_hPa,geopotential height_m,temperature_C,relative humidity_%
2020-01-01 12:00,900.0,1000,5.0,50
2020-01-01 12:00,890.0,1090,,
2020-01-01 12:00,880.0,1180,9.0,50
2020-01-01 12:00,881.0,1175,9.0,50
2020-01-01 12:00,5.0,84000,-80.0,50
"""


def test_a_sounding_is_the_same_as_its_rows_written_out(tmp_path):
    (tmp_path / "ascent.csv").write_text(SOUNDING)
    rows = {"temperature": [[0, 5], [180, 9], [83000, -80]], "pressure": 900, "humidity": 0.5}
    from_file, inline = (
        trace(scene(atmosphere=air | {"planet_radius": EARTH}), [0, 2, 0], fan([0, 0.1])).direction
        for air in ({"file": str(tmp_path / "ascent.csv")}, rows)
    )
    assert from_file == pytest.approx(inline, abs=1e-7)
    (tmp_path / "ascent.csv").write_text(SOUNDING.replace("9.0,", "282.1,"))
    with pytest.raises(InputError, match=r"ascent.csv:4: temperature: .* Check its unit"):
        trace(scene(atmosphere={"file": str(tmp_path / "ascent.csv")}), [0, 2, 0], fan(0))


@pytest.mark.parametrize(
    ("atmosphere", "message"),
    [
        ({"temperature": [[5, 10], [2, 10]]}, "temperature: 2 m comes after 5 m"),
        ({"preset": "duct", "temperature": [[0, 10]]}, "Keep one"),
        ({"type": "linear", "gradient": -0.1, "top": 20}, "gradient: the index is .* Lower the top"),
        ({"type": "formula", "index": "1 + y"}, "index: "),
        ({"type": "table", "rows": [[0, 330], [900, 300]]}, "rows: the index is 330 .* `values`"),
        ({"soundings": [{"distance": 5}, {"distance": 2}]}, "soundings: 2 m comes after 5 m"),
        ({"shimmer": {"cn2": 1e-13, "strength": 1e-6}}, "Keep one"),
    ],
)
def test_a_bad_atmosphere_is_refused(atmosphere, message):
    with pytest.raises(InputError, match=f"atmosphere.*{message}"):
        trace(scene(atmosphere=atmosphere), [0, 1, 0], fan(0))


def test_a_fan_from_the_camera_shows_the_inverted_image_and_is_plotted(cli):
    result = cli("trace", shipped("scenes") / "omega_sunset.yaml", "--fan", 300, "--plot", "fan.png")
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    apparent = [float(row["apparent_elevation"]) for row in rows]
    assert np.diff(apparent) == pytest.approx(1.7 * 540 / 960 / 300, rel=1e-3)
    slopes = np.diff([float(row["true_elevation"]) for row in rows if row["status"] == "escaped"])
    assert slopes[0] < 0 < slopes[-1]
    sky_colored = (
        np.abs(np.asarray(Image.open("fan.png").convert("RGB"), int) - (28, 126, 214)).sum(axis=2) < 90
    )
    assert sky_colored.sum() > 1000
    Path("rays.csv").write_text("x,y,z,dx,dy,dz")
    assert cli("trace", shipped("scenes") / "oasis.yaml", "--fan", 3, "--rays", "rays.csv").exit_code == 2


@pytest.mark.parametrize(
    ("preset", "distance", "pixels"), [("summer", 40, 1.5), ("desert", 40, 4), ("furnace", 8, 9)]
)
def test_a_look_of_shimmer_shows_through_an_ordinary_lens(preset, distance, pixels):
    """The pixels are those of a picture that is 1920 wide, over 30°."""
    wall = shape("rectangle", (0, 0, -distance), rotate=(90, 0, 0), size=99)
    starts = np.column_stack([np.linspace(-4, 4, 200), np.full(200, 1.5), np.zeros(200)])
    air = {"type": "linear", "gradient": 0, "shimmer": preset}
    ends = trace(scene(wall, atmosphere=air), starts, np.tile([0, 0, -1], (200, 1)))
    shifts = np.linalg.norm((ends.position - starts)[:, :2], axis=1) / distance / np.radians(30 / 1920)
    assert np.sqrt(np.mean(shifts**2)) == pytest.approx(pixels, rel=0.2)
