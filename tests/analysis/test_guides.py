"""Rods and fibres against their closed forms."""

import numpy as np
import pytest
from scipy.special import ellipeinc

import grinrender
from tests.helpers.build import scene, shape

CORE, INDEX, SQRT_A = 25e-6, 1.48, 5657.0
SINES = np.array([0, 0.05, 0.1, 0.2])
HEADINGS = np.column_stack([SINES, np.sqrt(1 - SINES**2), 0 * SINES])
MEDIA = {
    "rod": {"type": "rod", "index": INDEX, "sqrt_a": SQRT_A},
    "formula": {"type": "formula", "index": f"{INDEX} * sqrt(1 - {SQRT_A}^2 * (x^2 + z^2))"},
}


def closed_form(length):
    """Of meridional rays that enter on the axis: the length and the optical length."""
    along, frequency = np.sqrt(INDEX**2 - SINES**2), INDEX * SQRT_A
    phase = frequency * length / along
    optical = (phase * (INDEX**2 - SINES**2 / 2) + SINES**2 * np.sin(2 * phase) / 4) / frequency
    return INDEX * ellipeinc(phase, (SINES / INDEX) ** 2) / frequency, optical


@pytest.mark.parametrize("is_clad", [False, True])
@pytest.mark.parametrize(
    ("kind", "length"),
    [("rod", 0.01), ("rod", 1), ("rod", 50), ("rod", 1000), ("formula", 1), ("formula", 5), ("formula", 30)],
)
@pytest.mark.exhaustive_cases("formula-30")
def test_a_fibre_keeps_its_lengths_over_any_number_of_periods(kind, length, is_clad):
    core = shape("cylinder", (0, length / 2, 0), radius=CORE, length=length, medium=MEDIA[kind])
    cladding = shape(
        "cylinder", (0, length / 2, 0), radius=2.5 * CORE, length=length, medium={"index": 1.465}
    )
    ends = grinrender.trace(scene(core, *[cladding] * is_clad), [0, 0, 0], HEADINGS)
    assert set(ends.status) == {"escaped"}
    geometric, optical = closed_form(length)
    assert ends.length == pytest.approx(geometric, rel=2e-6)
    assert ends.optical_length == pytest.approx(optical, rel=2e-6)


def test_a_step_index_fibre_guides_by_total_reflection():
    core = shape("cylinder", (0, 0.5, 0), radius=CORE, length=1, medium={"index": INDEX})
    ends = grinrender.trace(scene(core, render={"max_bounces": 9000}), [0, 0, 0], HEADINGS)
    assert ends.optical_length == pytest.approx(INDEX**2 / np.sqrt(INDEX**2 - SINES**2), rel=2e-6)


def test_the_limit_on_steps_has_a_key():
    core = shape("cylinder", (0, 0.05, 0), radius=CORE, length=0.1, medium=MEDIA["formula"])
    with pytest.warns(grinrender.GrinrenderWarning, match="max_steps"):
        assert (
            grinrender.trace(scene(core, render={"max_steps": 20}), [0, 0, 0], HEADINGS[3]).status == "limit"
        )


@pytest.mark.parametrize("pitch", [0.1, 0.23])
def test_a_rod_of_a_given_pitch_has_the_focus_of_its_catalogue(pitch):
    rod = shape("cylinder", radius=0.9, length=4.4, medium={"type": "rod", "index": 1.6, "pitch": pitch})
    report, angle = grinrender.analyze(scene(rod, units="mm"), count=10), 2 * np.pi * pitch
    assert report.focal_length == pytest.approx(4.4 / (1.6 * angle * np.sin(angle)), rel=2e-5)
    assert report.back_focus == pytest.approx(4.4 / (1.6 * angle * np.tan(angle)), abs=1e-4)
