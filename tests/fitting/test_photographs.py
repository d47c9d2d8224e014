import sys
from pathlib import Path

import cv2
import numpy as np
import OpenEXR
import pytest
from PIL import Image

import grinrender
from grinrender import InputError
from grinrender.fitting.photographs import measure_shifts
from grinrender.fitting.views import one_view
from tests.helpers.build import scene
from tests.helpers.patterns import photograph, saved

pytestmark = pytest.mark.usefixtures("cli")

A, B, MASK = Path("a.png"), Path("b.png"), Path("mask.png")
Y, X = np.indices((96, 128)) + 0.5


def plume(x, y):
    return 1.5 * (x - 64) / 8 * np.exp(0.5 - 0.5 * ((x - 64) / 8) ** 2), 0 * y + 0.5


def errors(vectors, shift):
    """Of the vectors that matched, from the true means over their squares."""
    offsets = ((np.arange(8) + 0.5) / 8 - 0.5) * vectors.window
    x, y = vectors.places.T
    true = np.mean([shift(x + one, y + one) for one in offsets], axis=0).T
    return (vectors.shifts - true)[np.isfinite(vectors.shifts[:, 0])]


def rms(values):
    return np.sqrt(np.mean(np.sum(values**2, axis=1)))


def test_a_magnification_is_measured():
    def magnified(x, y):
        return (x - 128) * (1 - 1 / 1.05) + 14, (y - 96) * (1 - 1 / 1.05) - 6

    pair = saved(A, photograph(size=(256, 192))), saved(B, photograph(magnified, (256, 192)))
    view = one_view(scene(), pair=pair)
    pixels, sources = (one - one.mean(axis=0) for one in (view.pixels, view.sources))
    assert view.size == (256, 192)
    assert view.window == view.spacing
    assert len(pixels) * view.spacing**2 > 0.8 * 256 * 192
    assert np.sum(pixels * sources) / np.sum(sources**2) == pytest.approx(1.05, abs=1e-4)
    assert rms(view.pixels - view.sources - np.transpose(magnified(*view.pixels.T))) < 0.04


@pytest.mark.parametrize("fraction", [0.25, 0.75])
def test_shifts_are_not_drawn_to_whole_pixels(fraction):
    moved = photograph(lambda x, y: (fraction, -fraction), noise=0)
    vectors = measure_shifts(saved(A, photograph(noise=0)), saved(B, moved))
    assert np.nanmean(vectors.shifts, axis=0) == pytest.approx([fraction, -fraction], abs=0.003)


def test_a_narrow_peak_keeps_its_height():
    vectors = measure_shifts(saved(A, photograph()), saved(B, photograph(plume)))
    found = vectors.shifts[np.isfinite(vectors.shifts[:, 0]), 0]
    true = found - errors(vectors, plume)[:, 0]
    assert found @ true / (true @ true) == pytest.approx(1, abs=0.01)


def test_exposure_vignetting_and_format_do_not_matter():
    light = 40 * photograph(plume) * np.exp(-((X - 50) ** 2 + (Y - 48) ** 2) / 70**2)
    OpenEXR.File({}, {"RGB": np.float32(light[..., None] * [1, 0.6, 0.1])}).write("b.exr")
    vectors = measure_shifts(saved(A, photograph() / 4, bits=16), Path("b.exr"))
    assert len(missed := errors(vectors, plume)) > 0.85 * len(vectors.places)
    assert rms(missed) < 0.05


@pytest.mark.parametrize("obstacle", ["burner", "flame", "other dots", "stripes", "mask"])
def test_what_is_hidden_is_left_out(obstacle):
    is_hidden = (abs(X - 64) < 24) & (Y > 48)
    still, disturbed = photograph(), photograph(plume)
    if obstacle in ("burner", "stripes"):
        still[is_hidden] = disturbed[is_hidden] = (0.3 + 0.25 * np.sin(X) * (obstacle == "stripes"))[
            is_hidden
        ]
    elif obstacle != "mask":
        disturbed[is_hidden] = 1 if obstacle == "flame" else photograph(seed=1)[is_hidden]
    mask = saved(MASK, 1.0 - is_hidden) if obstacle == "mask" else None
    vectors = measure_shifts(saved(A, still), saved(B, disturbed), mask)
    (x, y), is_known = vectors.places.T, np.isfinite(vectors.shifts[:, 0])
    inside = 14 * (obstacle == "stripes")
    assert not is_known[(abs(x - 64) < 24 - inside) & (y > 48 + inside)].any()
    assert is_known[(y > 8) & (y < 24) & (abs(x - 64) < 56)].all()
    assert obstacle == "stripes" or abs(errors(vectors, plume)).max() < 0.4


def test_the_number_of_threads_changes_nothing():
    pair, usual, found = (saved(A, photograph()), saved(B, photograph(plume))), cv2.getNumThreads(), []
    for count in (1, 5, usual):
        cv2.setNumThreads(count)
        found.append(measure_shifts(*pair).shifts.tobytes())
    assert len(set(found)) == 1


def test_the_shifts_are_those_of_the_displacement_pass():
    def shot(drop):
        wall = {"type": "emitter", "radiance": {"type": "dots", "repeat": 60}}
        gas = {"type": "linear", "index": 1.01, "gradient": [drop, drop / 2, 0]}
        return grinrender.render_passes(
            scene(
                {"shape": {"type": "box", "size": [2, 2, 0.5]}, "material": {"type": "clear"}, "medium": gas},
                {
                    "shape": {"type": "rectangle", "size": 1},
                    "transform": {"rotate": [90, 0, 0], "translate": [0, 0, -2]},
                    "material": wall,
                },
                camera={"position": [0, 0, 2], "fov": 4},
                render={"size": [64, 64], "samples": 16},
                output={"passes": ["displacement"]},
            )
        )

    still, disturbed = shot(0), shot(0.008)
    vectors = measure_shifts(saved(A, still["radiance"][..., 0]), saved(B, disturbed["radiance"][..., 0]))
    true = (disturbed["displacement"] - still["displacement"]).mean(axis=(0, 1))
    assert abs(true).min() > 0.5
    assert np.nanmean(vectors.shifts, axis=0) == pytest.approx(true, abs=0.02)


def test_the_command_writes_what_a_view_reads(cli):
    saved(A, photograph())
    saved(B, photograph(plume))
    saved(MASK, 1.0 * (X < 100))
    result = cli("shifts", A, B, "-o", "out.csv", "--mask", MASK, "--plot", "out.png", "--strict")
    assert result.exit_code == 0, result.output
    read, measured = one_view(scene(), shifts=Path("out.csv")), one_view(scene(), pair=(A, B), mask=MASK)
    assert (read.size, read.spacing, read.window) == (measured.size, measured.spacing, measured.window)
    assert read.pixels == pytest.approx(measured.pixels)
    assert read.sources == pytest.approx(measured.sources, abs=1e-4)
    assert Image.open("out.png").height > 90
    assert cli("shifts", A, B, "--spacing", 16).stdout.count("\n") == 2 + 8 * 6
    assert "one of the inputs" in cli("shifts", A, B, "--plot", A).stderr


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    result = cli("shifts", saved(A, photograph()), A)
    assert result.exit_code == 2
    assert "needs the `fit` extra" in result.stderr


@pytest.mark.parametrize(
    ("second", "mask", "message"),
    [
        (lambda: photograph(size=(96, 96)), None, "b.png is 96x96 pixels, and a.png is 128x96"),
        (photograph, None, "the same picture"),
        (lambda: photograph(seed=1), None, "no pattern in common"),
        (lambda: X / 200, None, "no pattern in common"),
        (lambda: 0 * X + 0.5, None, "b.png is blank"),
        (
            lambda: photograph(plume),
            np.ones((8, 9)),
            "mask.png is 9x8 pixels, and the photographs are 128x96",
        ),
        (lambda: photograph(plume), 0 * X, "all black"),
    ],
)
def test_a_bad_pair_is_explained(second, mask, message):
    with pytest.raises(InputError, match=message):
        measure_shifts(
            saved(A, photograph()), saved(B, second()), None if mask is None else saved(MASK, mask)
        )
