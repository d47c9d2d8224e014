"""Path differences, fringes and shocks."""

import numpy as np
import pytest

import grinrender
from tests.helpers.build import scene, shape

AIR = {"type": "linear", "index": 1.00027}
JET = shape(
    "box",
    size=1,
    medium={"type": "formula", "index": "1.00027 - 1e-5 * exp(-(x^2 + z^2) / 0.01)"},
    material="clear",
)


def through_jet(x):
    return -1e-5 * np.sqrt(0.01 * np.pi) * np.exp(-(x**2) / 0.01)


def test_the_path_difference_is_right_to_a_nanometre_over_metres():
    x = np.linspace(-0.3, 0.3, 31)
    ends = grinrender.trace(scene(JET, atmosphere=AIR), [[one, 0, 2] for one in x], [0, 0, -1])
    assert ends.path_difference == pytest.approx(through_jet(x), abs=1e-9)


@pytest.mark.exhaustive
def test_an_interferogram_adds_its_carrier_to_the_path_difference():
    camera = {"type": "interferogram", "position": [0, 0, 2], "look_at": [0, 0, 0], "width": 0.6}
    camera |= {"wavelength": 633, "fringes": 5}
    keys = {
        "render": {"size": [600, 2], "samples": 4, "filter": "box"},
        "output": {"passes": ["path_difference"]},
    }
    found = grinrender.render_passes(scene(JET, atmosphere=AIR, camera=camera, **keys))
    x = (np.arange(600) - 299.5) / 1000
    assert found["path_difference"][0].ravel() == pytest.approx(through_jet(x), abs=1e-9)
    expected = np.cos(np.pi * (through_jet(x) / 633e-9 + 5 * x / 0.6)) ** 2
    assert found["radiance"][0, :, 0] == pytest.approx(expected, abs=0.02)


def test_a_round_domain_in_a_vacuum_is_told_the_atmosphere_that_matches_it(cli, tmp_path):
    gas = "objects: [{medium: {type: formula, index: 1.00027 + 1e-7 * x}}]\ncamera: {type: schlieren}\n"
    (tmp_path / "gas.yaml").write_text("version: 1\n" + gas)
    advice = cli("check", "gas.yaml").stderr.rpartition("give ")[2]
    assert advice.startswith("atmosphere")
    (tmp_path / "gas.yaml").write_text(f"version: 1\n{gas}{advice}")
    assert "warning" not in cli("check", "gas.yaml").stderr.lower()


def test_a_shock_turns_rays_one_way_only_and_by_its_whole_jump():
    data = np.where(np.arange(32) < 16, 1.0002, 1.0003)[:, None, None] * np.ones((32, 4, 4))
    x = np.linspace(-0.2, 0.2, 401)

    def turns(**keys):
        medium = {"type": "grid", "data": data, **keys}
        shock = scene(shape("box", size=[1, 1, 0.2], medium=medium))
        return grinrender.trace(shock, [[one, 0, 1] for one in x], [0, 0, -1]).direction[:, 0]

    found = turns(interpolation="monotone")
    assert found.min() > -1e-3 * found.max()
    assert np.trapezoid(found, x) == pytest.approx(1e-4 * 0.2, rel=0.005)
    with pytest.warns(grinrender.GrinrenderWarning, match="monotone"):
        assert turns().min() < -0.1 * found.max()


@pytest.mark.exhaustive
def test_a_black_hole_catches_light_within_its_critical_impact_parameter():
    # Schwarzschild's metric in isotropic coordinates, with a mass of 1. The index is infinite at the horizon.
    def index(r):
        return (1 + 0.5 / r) ** 3 / (1 - 0.5 / r)

    space = shape("sphere", radius=30, medium={"type": "formula", "index": "(1 + 0.5 / r)^3 / (1 - 0.5 / r)"})
    sines = np.sqrt(27) * np.array([0.999, 1.001]) / (20 * index(20))
    headings = np.column_stack([sines, 0 * sines, -np.sqrt(1 - sines**2)])
    assert list(grinrender.trace(scene(space, shape("sphere", radius=0.7)), [0, 0, 20], headings).status) == [
        "hit",
        "escaped",
    ]
    with pytest.raises(grinrender.InputError, match="index"):
        grinrender.trace(scene(space), [0, 0, 20], headings)
