"""`grinrender fit`, on data from closed forms."""

import json
from pathlib import Path

import nrrd
import numpy as np
import pytest
from PIL import Image

import grinrender
from grinrender.fitting.progress import FitProgress
from tests.helpers.build import directions, shape, unit

AMBIENT, VOXELS = 1.00027, "objects.0.medium.data"
COEFFICIENTS = [f"objects.0.medium.coefficients.{k}" for k in (1, 2, 3)]
BLOBS = [(-1e-4, (0.01, 0, -0.006), 0.012), (5e-5, (-0.016, 0.01, 0.01), 0.01)]


def save(objects=None, name="s.yaml", **sections):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(json.dumps({"version": 1, **({"objects": objects} if objects else {}), **sections}))


def table(origins, directions, **targets):
    rows = np.column_stack([*np.broadcast_arrays(origins, directions), *targets.values()])
    np.savetxt("rays.csv", rows, delimiter=",", header=",".join(["x,y,z,dx,dy,dz", *targets]), comments="")


def fit(cli, *free, options=("--rays", "rays.csv"), scene="s.yaml", status=0):
    result = cli(
        "fit", scene, "-o", "out.yaml", *(word for key in free for word in ("--free", key)), *options
    )
    assert result.exit_code == status, result.output
    return result


def rod_and_rays(coefficients):
    medium = {"type": "radial", "coefficients": coefficients}
    save(
        [
            shape("cylinder", (0, 4, 0), radius=2, length=8, medium=medium),
            shape("rectangle", (0, 8, 0), size=20),
        ]
    )
    heights = np.linspace(0.1, 1.5, 12)
    table(np.outer(heights, [1, 0, 0]) - [0, 1, 0], [0, 1, 0], end_x=0 * heights)


@pytest.mark.parametrize("start", [0, -0.06])
def test_a_rod_that_focuses_has_a_hyperbolic_secant(cli, start):
    rod_and_rays([1.6, start, 0, 0])
    said = fit(cli, *COEFFICIENTS)
    found, radii = grinrender.load_scene("out.yaml").objects[0].medium.coefficients, np.linspace(0, 1.5, 9)
    assert np.polyval(found[::-1], radii**2) == pytest.approx(1.6 / np.cosh(np.pi * radii / 16), abs=2e-6)
    assert "RMS residual of the position" in said.stdout and "warning" not in said.stderr
    assert Image.open("out_residual.png").width > 500


def test_a_bound_holds_a_number(cli):
    rod_and_rays([1.6, -0.01, 0, 0])
    said = fit(cli, COEFFICIENTS[0], options=("--rays", "rays.csv", "--bounds", f"{COEFFICIENTS[0]}=-0.02:"))
    assert grinrender.load_scene("out.yaml").objects[0].medium.coefficients[1] == pytest.approx(-0.02)
    assert "at its bound" in said.stdout


def test_keys_that_do_the_same_are_named(cli):
    rod_and_rays([1.6, -0.01])
    said = fit(cli, COEFFICIENTS[0], "objects.0.medium.radius")
    assert f"cannot decide {COEFFICIENTS[0]}, objects.0.medium.radius:" in said.stderr


def test_positions_and_path_differences_give_a_plate_s_index_and_thickness(cli):
    """The files that the scene names are still found from the folder of the result."""
    sines, noise = np.linspace(0.1, 0.8, 200), np.random.default_rng(0).normal(size=(2, 200))
    cosines, inside = np.sqrt(1 - sines**2), 0.8 / np.sqrt(1 - (sines / 1.62) ** 2)
    ends = inside * sines / 1.62 + 3.2 * sines / cosines + 1e-4 * noise[0]
    table(
        [0, -2, 0],
        np.column_stack([sines, cosines, 0 * sines]),
        end_x=ends,
        path_difference=0.62 * inside + 1e-3 * noise[1],
    )
    save(
        [shape("box", size=[30, 1, 30], medium={}), shape("rectangle", (0, 2, 0), size=30)],
        "a/s.yaml",
        environment={"image": "sky.png"},
    )
    Image.new("RGB", (4, 2), "white").save("a/sky.png")
    said = fit(cli, "objects.0.medium.index", "objects.0.shape.size.1", scene="a/s.yaml")
    plate, error = (
        grinrender.load_scene("out.yaml").objects[0],
        float(said.stdout.split("± ")[1].partition(",")[0]),
    )
    assert 1e-6 < error < 3e-4 and plate.medium.index == pytest.approx(1.62, abs=4 * error)
    assert plate.shape.size[1] == pytest.approx(0.8, abs=3e-4)
    assert cli("check", "out.yaml").exit_code == 0


def gas(resolution=16, **medium):
    grid = {"type": "grid", "index": str(AMBIENT), "resolution": resolution, **medium}
    return shape("box", size=0.1, material="clear", medium=grid)


def turns_of(origins, ways, blobs):
    turns = np.zeros(ways.shape)
    for height, centre, width in blobs:
        offset = (origins - centre - ways * np.sum((origins - centre) * ways, axis=1, keepdims=True)) / width
        turns -= 2 * np.sqrt(np.pi) * height * offset * np.exp(-np.sum(offset**2, axis=1, keepdims=True))
    return turns / AMBIENT


def blob_rays(views, blobs=BLOBS, noise=0.02, pixels=20):
    across, starts, turns = np.meshgrid(*[np.linspace(-0.045, 0.045, pixels)] * 2), [], []
    for angle in np.arange(views) * np.pi / views:
        ahead = np.array([np.sin(angle), 0, np.cos(angle)])
        points = np.outer(across[0], np.cross([0, 1, 0], ahead)) + np.outer(across[1], [0, 1, 0])
        starts.append(np.hstack([points - 0.2 * ahead, np.broadcast_to(ahead, points.shape)]))
        turns.append(turns_of(points, np.broadcast_to(ahead, points.shape), blobs))
    starts, turns = np.vstack(starts), np.vstack(turns)
    ends = unit(starts[:, 3:] + turns + np.random.default_rng(0).normal(0, noise * 1.5e-4, turns.shape))
    table(starts[:, :3], starts[:, 3:], **dict(zip(("end_dx", "end_dy", "end_dz"), ends.T, strict=True)))


def error_of(indices, blobs=BLOBS):
    places = np.stack(
        np.meshgrid(*[(np.arange(n) + 0.5) / n / 10 - 0.05 for n in indices.shape], indexing="ij"), -1
    )
    truth = sum(
        height * np.exp(-np.sum((places - at) ** 2, axis=-1) / width**2) for height, at, width in blobs
    )
    return np.linalg.norm(indices - AMBIENT - truth) / np.linalg.norm(truth)


@pytest.fixture
def still_air(cli):
    save([gas()], atmosphere={"type": "linear", "index": AMBIENT})


def test_blobs_are_found_in_noise_and_a_stopped_fit_resumes_to_the_same_bytes(cli, monkeypatch):
    save([gas([26, 14, 26])], atmosphere={"type": "linear", "index": AMBIENT})
    blob_rays(7)
    assert "warning" not in fit(cli, VOXELS).stderr
    indices, whole = nrrd.read("out.nrrd")[0], Path("out.nrrd").read_bytes()
    assert error_of(indices) < 0.08
    assert (indices[[0, -1]] == AMBIENT).all() and (indices[:, [0, -1]] == AMBIENT).all()
    ends = grinrender.trace("out.yaml", [0.01, -1, -0.006], [0, 1, 0])
    assert ends.path_difference == pytest.approx(-1e-4 * 0.012 * np.sqrt(np.pi), rel=0.05)

    def save_and_stop(self, message, state, save=FitProgress.save):
        save(self, message, state)
        if message.startswith("26x"):
            raise KeyboardInterrupt

    Path("out.nrrd").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(FitProgress, "save", save_and_stop)
        assert "--resume" in fit(cli, VOXELS, status=130).stderr
    said = fit(cli, VOXELS, options=("--rays", "rays.csv", "--resume"))
    assert "goes on from" in said.stderr and "13x" not in said.stderr
    assert Path("out.nrrd").read_bytes() == whole and not list(Path().glob(".out*"))


def test_one_view_gives_an_axisymmetric_temperature_within_its_bounds(cli, still_air):
    hot, ambient = [(-1e-4, (0, 0.005, 0), 0.015)], 2.26e-4 * 101325 / 287.05 / (AMBIENT - 1)
    blob_rays(1, hot, pixels=40)
    options = "--symmetry", "axisymmetric", "--values", "kelvin", "--bounds", f"{VOXELS}={ambient - 1e-6}:"
    assert "warning" not in fit(cli, VOXELS, options=("--rays", "rays.csv", *options)).stderr
    kelvin = nrrd.read("out.nrrd")[0]
    assert error_of(1 + (AMBIENT - 1) * ambient / kelvin, hot) < 0.04 and kelvin.min() > ambient - 1e-5
    assert cli("check", "out.yaml", "--strict").exit_code == 0


def test_a_layered_field_from_path_differences(cli, still_air):
    heights = np.linspace(-0.048, 0.048, 60)
    table(
        np.outer(heights, [0, 1, 0]) - [0, 0, 1],
        [0, 0, 1],
        path_difference=-1e-6 * np.exp(-(heights + 0.05) / 0.015),
    )
    fit(cli, VOXELS, options=("--rays", "rays.csv", "--symmetry", "layered"))
    layers = -1e-5 * np.exp(-(np.arange(16) + 0.5) / 160 / 0.015)
    assert nrrd.read("out.nrrd")[0][3, :, 9] - AMBIENT == pytest.approx(layers, abs=1.5e-7)


def test_two_views_cannot_decide_a_field_and_noise_alone_shows_none(cli, still_air):
    blob_rays(2, [], pixels=16)
    said = fit(cli, VOXELS).stderr
    assert "the data cannot decide objects.0.medium.data" in said
    assert np.abs(nrrd.read("out.nrrd")[0] - AMBIENT).max() < 2e-6 and "show only noise" in said


def test_a_strong_field_where_straight_rays_fail(cli):
    """In a graded rod, rays swing as cosines."""
    radii, turns = np.linspace(0.02, 0.8, 80), np.arange(80) * 2.4
    outward, along = (
        np.column_stack([np.cos(turns), 0 * turns, np.sin(turns)]),
        np.sqrt(1 - (0.5 * radii) ** 2),
    )
    ends = outward * (radii * np.cos(0.5 * 2.5 / along))[:, None]
    table(outward * radii[:, None] - [0, 1, 0], [0, 1, 0], end_x=ends[:, 0], end_z=ends[:, 2])
    grid = {"type": "grid", "index": str(1.6 * np.sqrt(1 - (0.5 * 15 / 16) ** 2)), "resolution": [16, 1, 16]}
    save([shape("box", (0, 1.25, 0), size=[2, 2.5, 2], medium=grid), shape("rectangle", (0, 2.5, 0), size=9)])
    fit(cli, VOXELS, options=("--rays", "rays.csv", "--symmetry", "axisymmetric"))
    indices, places = nrrd.read("out.nrrd")[0][2:14, 0, 8], (np.arange(2, 14) + 0.5) / 8 - 1
    profile = np.sqrt(1 - 0.25 * (places**2 + 1 / 256))
    assert indices / indices[6] == pytest.approx(profile / profile[6], abs=1e-3)


def test_luneburg_s_lens_needs_its_round_edge_held(cli):
    """Other profiles focus alike, with a step at the surface. A ray along d leaves the ball at d."""
    ahead, heights = directions(900), 0.97 * np.sqrt(np.linspace(0, 1, 900))[:, None]
    aside = unit(np.cross(ahead, directions(900, seed=1))) * heights
    ends = np.hstack([ahead, ahead * np.sqrt(1 - heights**2) - aside]).T
    table(
        aside - 2 * ahead,
        ahead,
        **dict(zip([f"end_{d}{a}" for d in ("", "d") for a in "xyz"], ends, strict=True)),
    )
    save([shape("sphere", material="clear", medium={"type": "grid", "index": "1", "resolution": 12})])
    fit(cli, VOXELS)
    squares = sum(one**2 for one in np.ix_(*[(np.arange(12) + 0.5) / 6 - 1] * 3))
    assert nrrd.read("out.nrrd")[0][squares < 1] == pytest.approx(np.sqrt(2 - squares[squares < 1]), rel=0.01)


def test_the_shifts_of_several_cameras(cli):
    """Each is 1 m from the gas, with the background 2 m behind that."""
    save(
        [gas(), shape("sphere", radius=2)],
        atmosphere={"type": "linear", "index": AMBIENT},
        render={"size": [400, 400]},
    )
    pixels, focal, views = np.reshape(np.meshgrid(*[np.arange(10, 400, 20)] * 2), (2, -1)).T, 4000, []
    for i, angle in enumerate(np.arange(6) * np.pi / 6):
        eye = np.array([np.sin(angle), 0, np.cos(angle)])
        sides = np.array([np.cross([0, 1, 0], eye), [0, -1, 0]])
        turns = turns_of(eye, unit((pixels - 200) @ sides / focal - eye), BLOBS)
        rows = np.hstack([pixels, -focal * 2 / 3 * turns @ sides.T])
        np.savetxt(f"{i}.csv", rows, delimiter=",", header="x,y,u,v", comments="")
        camera = {
            "position": eye.tolist(),
            "look_at": [0, 0, 0],
            "fov": np.degrees(2 * np.arctan(200 / focal)),
        }
        views.append({"shifts": f"{i}.csv", "placed": "picture", "y_up": False, "camera": camera})
    Path("views.yaml").write_text(json.dumps({"views": views}))
    fit(cli, VOXELS, options=("--views", "views.yaml"))
    assert error_of(nrrd.read("out.nrrd")[0]) < 0.1


@pytest.mark.parametrize("lens", [{}, {"aperture": 0.05, "focus_distance": 3}])
def test_the_strength_of_a_plume_from_rendered_photographs(cli, lens):
    dots = {"type": "emitter", "radiance": {"type": "dots", "repeat": 70}}
    wall = shape("rectangle", (0, 0, -1), rotate=(90, 0, 0), size=0.3, material=dots)
    plume = {"type": "heat_plume", "turbulence": 0, "drop": 2e-4}
    camera = {"position": [0, 0, 2], "look_at": [0, 0, 0], "fov": 2.4, **lens}
    keys = {"version": 1, "camera": camera, "render": {"size": [128, 96], "samples": 32}}
    for name, objects in {"still": [wall], "hot": [shape("box", size=0.09, medium=plume), wall]}.items():
        light = grinrender.render(keys | {"objects": objects})[..., 1]
        counts = 20 + 200 * light + np.random.default_rng(len(name)).normal(0, 2, light.shape)
        Image.fromarray(counts.round().astype(np.uint8)).save(f"{name}.png")
    save([shape("box", size=0.09, medium=plume | {"drop": 1e-4}), wall], camera=camera)
    fit(cli, "objects.0.medium.drop", options=("--pair", "still.png", "hot.png"))
    assert grinrender.load_scene("out.yaml").objects[0].medium.drop == pytest.approx(2e-4, rel=0.02)
    save([gas(), wall], camera=camera)
    assert (
        "one view cannot give"
        in fit(cli, VOXELS, options=("--pair", "still.png", "hot.png"), status=2).stderr
    )
    save([gas()], camera=camera)
    options = "--pair", "still.png", "hot.png", "--symmetry", "layered"
    assert "meet no background" in fit(cli, VOXELS, options=options, status=2).stderr


def test_a_singlet_takes_its_best_form_at_the_focal_length_that_is_held(cli):
    """A thin lens has the least spherical aberration at Coddington's shape factor 2 (n² - 1) / (n + 2)."""
    save(units="mm", prescription={"pupil": 10, "surfaces": [[0, 1, 1.5], [-45, 100]]})
    keys = [f"prescription.surfaces.{key}" for key in ("0.radius", "1.radius", "1.thickness")]
    fit(cli, *keys, options=("--focal-length", 100))
    front, back = (row.radius for row in grinrender.load_scene("out.yaml").lone_lens.surfaces)
    assert (back + front) / (back - front) == pytest.approx(2 * 1.25 / 3.5, abs=0.03)
    assert 0.5 * (1 / front - 1 / back + 0.5 / (1.5 * front * back)) == pytest.approx(0.01, rel=5e-5)


def test_a_mirror_becomes_a_paraboloid_though_its_image_stands_in_the_beam(cli):
    save(
        units="mm", prescription={"pupil": 40, "surfaces": [[-200, -100, "mirror"]], "image": {"diameter": 8}}
    )
    fit(cli, "prescription.surfaces.0.conic", options=())
    assert grinrender.load_scene("out.yaml").lone_lens.surfaces[0].conic == pytest.approx(-1, abs=3e-4)


def test_a_pattern_that_is_left_is_warned_of(cli, still_air):
    blob_rays(1, [(-1e-4, (0.02, 0, 0), 0.012)])
    said = fit(cli, VOXELS, options=("--rays", "rays.csv", "--symmetry", "axisymmetric")).stderr
    assert "is left, and it is not noise" in said


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ("x,y,z,dx,dy,dz\n0,0,-1,0,0,1\n", (), "says nothing about the rays' ends"),
        ("x,y,z,dx,dy,dz,end_x\n", (), "holds no rays"),
        ("x,y,z,dx,dy,dz,end_x\n0,0,-1,0,0,1,0\n0,0,-1,0,0,1,\n", (), "rays.csv:3: end_x"),
        ("x,y,z,dx,dy,dz,end_dx\n0,0,-1,0,0,1,2\n", (), "rays.csv:2: this is no direction"),
        ("", ("--bounds", f"{VOXELS}=2:1"), "expected KEY=LOW:HIGH"),
        ("", ("--bounds", f"{VOXELS}=1.1:"), "it starts at 1.00027"),
        ("", ("--bounds", "objects.0.medium.dat=1:2"), f"Did you mean '{VOXELS}'"),
        ("", ("--edge", "top"), "'top' is no face"),
        ("", ("--free", f"{VOXELS}.0.0.0"), "free already"),
        ("", ("--axis", "x"), "Give --symmetry too"),
        ("", ("--spots",), "Keep one"),
        ("", ("--mask", "m.png"), "--mask is for --pair"),
        ("", ("-o", "s.yaml"), "one of the inputs"),
        ("", ("-o", "out.npy"), "End its name with .yaml"),
    ],
)
def test_bad_input_gets_one_message(cli, still_air, rows, options, words):
    Path("rays.csv").write_text(rows or "x,y,z,dx,dy,dz,end_x\n0,0,-1,0,0,1,0\n")
    assert words in fit(cli, VOXELS, options=("--rays", "rays.csv", *options), status=2).stderr
    assert not Path("out.yaml").exists()
