"""AOVs, schlieren and shadowgraphs, against closed forms and outside tools."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image
from scipy.ndimage import shift as shift_image
from skimage.registration import phase_cross_correlation

from grinrender import load_scene, render_passes
from grinrender.support.folders import shipped
from tests.helpers.build import floor, picture, scene, shape

# n = 1 + DIP exp(-(x² + z²) / WIDTH²), in a cylinder along Y.
DIP, WIDTH = 1e-4, 0.2
GAUSSIAN = f"1 + {DIP} * exp(-(x^2 + z^2) / {WIDTH}^2)"
X = (np.arange(64) + 0.5) / 64 - 0.5
TURNS = -2 * np.sqrt(np.pi) * DIP * X / WIDTH * np.exp(-((X / WIDTH) ** 2))
VIEW = {"position": [0, 0, 3], "look_at": [0, 0, 0], "width": 1}
GLOWING = {"type": "emitter"}


def gas(kind="formula", index=GAUSSIAN, **keys):
    return shape("box", size=2, medium={"type": kind, "index": index, **keys}, material="clear")


def passes(*objects, size=(64, 4), samples=1, render=None, **sections):
    settings = {"size": size, "samples": samples, "filter": "box", **(render or {})}
    return render_passes(scene(*objects, render=settings, output={"passes": "all"}, **sections))


@pytest.mark.parametrize("medium", [{}, {"kind": "grid", "resolution": [96, 4, 96]}], ids=["formula", "grid"])
@pytest.mark.exhaustive_cases("formula")
def test_the_passes_through_a_gaussian_cylinder(medium):
    wall = shape("rectangle", (0, 0, -5), rotate=(90, 0, 0), size=9, material=GLOWING)
    found = passes(gas(**medium), wall, camera={"type": "orthographic", **VIEW})
    peak = np.abs(TURNS).max()
    assert np.radians(found["deflection"][1]) == pytest.approx(np.abs(TURNS), abs=0.01 * peak)
    assert found["displacement"][1, :, 0] / 64 == pytest.approx(-5 * TURNS, abs=0.05 * peak)
    excess = np.sqrt(np.pi) * DIP * WIDTH * np.exp(-((X / WIDTH) ** 2))
    assert found["optical_length"][1] - found["depth"][1] == pytest.approx(excess, abs=3e-6)


@pytest.mark.exhaustive
def test_a_knife_edge_shows_the_turn_across_it_and_a_wheel_its_direction():
    def view(**keys):
        return picture(
            gas(), camera={"type": "schlieren", "range": 0.03, **VIEW, **keys}, size=(64, 4), samples=16
        )[1]

    signal = TURNS / np.radians(0.03)
    assert view(cutoff=0.6)[:, 0] == pytest.approx(0.4 + signal, abs=0.004)
    assert view(angle=180)[:, 0] == pytest.approx(0.5 - signal, abs=0.004)
    assert view(angle=90)[:, 0] == pytest.approx(0.5, abs=0.002)
    wheel = view(filter="color")
    assert wheel[20] == pytest.approx(signal[20] * np.array([1, 1 / 16, 1 / 16]), rel=0.02)
    assert wheel[43] == pytest.approx(signal[20] * np.array([0, 9 / 16, 9 / 16]), abs=0.005)


@pytest.mark.exhaustive
def test_a_shadowgraph_is_the_inverse_of_how_far_its_rays_have_spread():
    off_centre = gas(index=GAUSSIAN.replace("x^2", "(x - 0.125)^2"))
    camera = {"type": "shadowgraph", **VIEW, "position": [0, 0, 130]}
    found = 2 * picture(off_centre, camera=camera, size=(64, 64), samples=512, environment={"color": 9}).mean(
        axis=(0, 2)
    )
    landings = X + 130 * TURNS
    assert found[8:] == pytest.approx(np.interp(X, landings, 1 / np.gradient(landings, X))[:-8], abs=0.025)
    assert found.max() > 1.25


def test_only_the_passes_that_may_be_averaged_are():
    plate = shape("rectangle", (-0.996, 0, 1), rotate=(90, 0, 0), size=2, material={"color": [0.2, 0.4, 0.6]})
    pane = shape("box", (0.375, 0, 2), size=[0.25, 9, 0.5], material="glass")
    back = shape("rectangle", (1.25, 0, -1), rotate=(90, 0, 0), size=2, material={"color": 1})
    found = passes(plate, pane, back, camera={"type": "orthographic", **VIEW}, samples=256)
    row = {name: values[1] for name, values in found.items()}
    assert row["alpha"][[31, 32, 33, 60]] == pytest.approx([1, 0.256, 0, 1], abs=0.01)
    assert row["albedo"][32] == pytest.approx(0.256 * np.array([0.2, 0.4, 0.6]), abs=0.01)
    assert row["albedo"][60] == pytest.approx(0.96 / 1.04, abs=0.02)
    assert row["object_id"][[31, 32, 60]].tolist() == [1, 0, 3]
    assert row["depth"][[31, 32, 60]] == pytest.approx([2, np.inf, 4], abs=1e-4)
    assert row["optical_length"][60] == pytest.approx(4.25, abs=1e-4)
    assert [*row["position"][60], *row["normal"][60]] == pytest.approx(
        [X[60], 1 / 128, -1, 0, 0, 1], abs=1e-5
    )


@pytest.mark.exhaustive
def test_the_caustics_pass_is_what_photons_add_and_the_picture_is_unchanged():
    objects = floor(), shape("sphere", (0, 1.3, 0), material="glass")
    camera = {"type": "orthographic", "position": [0, 0.2, 0], "look_at": [0, 0, 0], "width": 3}
    sections = {"lights": [{"position": [0, 5, 0]}], "camera": camera, "size": (32, 32), "samples": 64}
    found, direct = passes(*objects, **sections), picture(*objects, render={"photons": 0}, **sections)
    assert found["radiance"] == pytest.approx(picture(*objects, **sections), rel=1e-3, abs=1e-4)
    assert found["caustics"].mean() == pytest.approx((found["radiance"] - direct).mean(), rel=0.05)


@pytest.mark.exhaustive
def test_correlating_a_bos_pair_recovers_the_displacement():
    middle = {"render.size": [320, 320], "camera.fov": 2.15, "render.samples": 8}
    flow, still = (
        render_passes(load_scene(shipped("scenes") / "bos_pair.yaml", frame=frame, overrides=middle))
        for frame in (0, 1)
    )
    truth, errors = flow["displacement"] - still["displacement"], []
    taper = np.outer(*[np.hanning(26)[1:-1]] * 2)
    for y, x in np.mgrid[24:280:28, 24:280:28].reshape(2, -1).T:
        expected = np.average(truth[y : y + 24, x : x + 24], axis=(0, 1), weights=taper**2)[::-1]
        shift = np.zeros(2)
        # As in PIV, the second window follows the first, so that the taper does not pull the peak.
        for _ in range(4):
            moved = shift_image(still["radiance"][y - 16 : y + 40, x - 16 : x + 40, 0], shift)[16:-16, 16:-16]
            windows = [
                (one - one.mean()) * taper for one in (flow["radiance"][y : y + 24, x : x + 24, 0], moved)
            ]
            shift += phase_cross_correlation(*windows, upsample_factor=100, normalization=None)[0]
        errors.append(np.linalg.norm(shift - expected))
    assert np.abs(truth).max() > 1
    assert np.sqrt(np.mean(np.square(errors))) < 0.1


SMALL = "version: 1\nrender: {size: [40, 30], samples: 2}\nobjects: [{name: ball, material: {type: emitter}}]"


def test_oiiotool_lists_the_layers(cli):
    Path("s.yaml").write_text(SMALL)
    assert (
        cli("render", "s.yaml", "-o", "s.exr", "--passes", "all", "--set", "output.half=true").exit_code == 0
    )
    listing = subprocess.check_output(
        [Path(sys.executable).with_name("oiiotool"), "--info", "-v", "s.exr"], text=True
    )
    channels = dict(re.findall(r"([\w.]+) \((\w+)\)", re.search(r"channel list: (.*)", listing)[1]))
    assert list(channels)[:3] == ["R", "G", "B"]
    assert {name.partition(".")[0] for name in list(channels)[3:]} == set(
        load_scene("s.yaml", overrides={"output.passes": "all"}).output.passes
    )
    assert [channels[name] for name in ("R", "depth.Z", "displacement.X", "object_id.id")] == [
        "half",
        "float",
        "float",
        "uint",
    ]
    assert json.loads(OpenEXR.File("s.exr").header()["grinrender"])["objects"] == ["ball"]


def test_arrays_and_false_colour_go_beside_the_picture_and_are_resumed(cli):
    Path("s.yaml").write_text(SMALL)
    words = ("render", "s.yaml", "--passes", "depth,normal", "--resume", "-o")
    cli(*words, "s.npy")
    depth = np.load("s.depth.npy")
    assert (np.load("s.npy").shape, depth.min()) == ((30, 40, 3), pytest.approx(np.sqrt(17) - 1, abs=0.01))
    Path("s.depth.npy").unlink()
    cli(*words, "s.npy")
    assert np.array_equal(np.load("s.depth.npy"), depth)

    cli(*words, "s.png")
    sheet = np.asarray(Image.open("s.depth.png"), int)
    assert np.array_equal((sheet[:30, :40] == 96).all(axis=2), np.isinf(depth))
    nearest = sheet[np.unravel_index(depth.argmin(), depth.shape)]
    assert np.array_equal(nearest, sheet[60, 8])
    assert "expected 'alpha'" in cli("render", "s.yaml", "--passes", "dept").stderr


def test_denoising_keeps_a_pattern_that_is_seen_through_glass():
    checkers = floor({"type": "checker", "size": 0.3}, -1)
    objects = checkers, shape("sphere", material="glass")
    lamp = {"type": "area", "position": [3, 4, 1], "size": 4, "radiance": 4}
    sections = {
        "lights": [lamp],
        "camera": {"position": [0, 3, 2]},
        "size": (64, 64),
        "environment": {"color": 0.2},
        "render": {"photons": 0},
    }
    truth, noisy = (picture(*objects, samples=samples, **sections) for samples in (1024, 8))
    smooth = picture(*objects, samples=8, output={"denoise": True}, **sections)
    errors = [np.abs(np.sqrt(image) - np.sqrt(truth))[20:44, 20:44].mean() for image in (smooth, noisy)]
    assert errors[0] < 0.7 * errors[1]


def test_automatic_denoising_needs_no_denoiser_and_leaves_the_preview_alone(cli, monkeypatch):
    def rendered(denoise, *words):
        Path("s.yaml").write_text(
            f"version: 1\nrender: {{size: [32, 32], samples: 2}}\n"
            f"output: {{denoise: {denoise}, passes: depth}}\n"
            "environment: {gradient: {zenith: 1, horizon: 0}}\nobjects: [{}]"
        )
        result = cli("render", "s.yaml", "-o", "s.npy", *words)
        assert result.exit_code == 0, result.output
        return np.load("s.npy").tobytes()

    noisy, preview = rendered("false"), ("--preview", "--set", "output.passes=[]")
    assert rendered("auto") == rendered("true") != noisy
    assert rendered("auto", *preview) == rendered("false", *preview)
    monkeypatch.setitem(sys.modules, "pyoidn", None)
    assert rendered("auto") == noisy
