import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erf

from grinrender import InputError, render, trace
from grinrender.device.device import open_device
from grinrender.device.source import program_source
from grinrender.formulas.values import formula_values
from grinrender.integrators.probes import Prober
from grinrender.packing import pack
from grinrender.packing.pack import pack_scene
from grinrender.scene.formula import parse_formula
from grinrender.scene.settings import Render
from tests.helpers import reference
from tests.helpers.build import directions, rays_at_origin, scene, screen, shape

EVERY_FUNCTION = (
    "1.5 + 0.02 * (sin(2*x) * cos(y) + tan(z/2) + asin(x/2) * acos(y/2) + atan(3*z) + atan2(x, 2+y) + sinh(x)"
    " - cosh(y) + tanh(4*z) + erf(x*y) + exp(-r^2) + log(2+x) / sqrt(2+z) + (2+x)^(y+0.3) + (2+z)^-2"
    " + smoothstep(-0.5, 0.6, x) + mix(x, y, z) + hypot(x, 2) + log10(3+y))"
)


def every_function(p):
    x, y, z = p
    ease = np.clip((x + 0.5) / 1.1, 0, 1)
    terms = np.sin(2 * x) * np.cos(y) + np.tan(z / 2) + np.asin(x / 2) * np.acos(y / 2) + np.atan(3 * z)
    terms += np.atan2(x, 2 + y) + np.sinh(x) - np.cosh(y) + np.tanh(4 * z) + erf(x * y) + np.exp(-p @ p)
    terms += np.log(2 + x) / np.sqrt(2 + z) + (2 + x) ** (y + 0.3) + (2 + z) ** -2 + ease**2 * (3 - 2 * ease)
    return 1.5 + 0.02 * (terms + x + (y - x) * z + np.hypot(x, 2) + np.log10(3 + y))


def on_host(text):
    tree = parse_formula(text)
    return lambda p: formula_values(tree, p[None], Render())[0]


def formula(text):
    return {"type": "formula", "index": text}


NOISE = "1.4 + 0.05 * noise(2*x, 2*y - 7, 2*z) + 0.03 * fbm(x + y, y, z, 2)"
CASES = {
    "every function": (formula(EVERY_FUNCTION), every_function),
    "kinks": (
        formula("1.4 + 0.1 * (abs(x) + min(y, z) + clamp(y, 0, 0.5))"),
        lambda p: 1.4 + 0.1 * (abs(p[0]) + min(p[1:]) + np.clip(p[1], 0, 0.5)),
    ),
    "noise": (formula(NOISE), on_host(NOISE)),
    "fisheye": ({"type": "fisheye", "radius": 1.3}, lambda p: 2 / (1 + p @ p / 1.69)),
    "axial": (
        {"type": "axial", "coefficients": [1.6, -0.2, 0.1], "length": 2, "offset": 1},
        lambda p: np.polyval([0.1, -0.2, 1.6], (p[1] + 1) / 2),
    ),
    "radial": (
        {"type": "radial", "coefficients": [1.6, -0.05, 0.004], "radius": 0.5},
        lambda p: np.polyval([0.004, -0.05, 1.6], 4 * (p[0] ** 2 + p[2] ** 2)),
    ),
}
SHEETS = {
    "exp(-({})^2)": lambda u: np.exp(-(u**2)),
    "1 / (1 + ({})^2)^2": lambda u: 1 / (1 + u**2) ** 2,
    "max(0, 1 - abs({}))": lambda u: np.maximum(0, 1 - abs(u)),
    "1 / cosh({})^2": lambda u: 1 / np.cosh(np.clip(u, -99, 99)) ** 2,
    "smoothstep(-1, 0, {0}) * smoothstep(1, 0, {0})": lambda u: (
        np.maximum(0, 1 - abs(u)) ** 2 * (1 + 2 * abs(u))
    ),
}
PATTERNS, FINE_NOISE = ["noise", "marble", "wood", "gyroid"], "2 + fbm(40*x, 40*y, 40*z, 3)"


def sheet(text):
    return formula("1 + 0.5 * " + text.format("(x - 0.31) / 0.002"))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.exhaustive_cases("every function")
def test_rays_end_where_the_reference_puts_them(name):
    medium, index = CASES[name]
    rays = rays_at_origin(3 if name == "noise" else 10)
    ends = trace(scene(shape("sphere", medium=medium), screen()), *rays)
    assert reference.errors(ends, reference.trace(index, reference.sphere(), *rays)).max() < 1e-4


@pytest.mark.parametrize("accuracy", [1e-2, 1e-3, 1e-4])
def test_the_error_stays_within_the_accuracy(accuracy):
    lens, rays = shape("sphere", medium=formula(NOISE)), rays_at_origin(2000)
    rough, fine = (trace(scene(lens, screen(), render={"accuracy": a}), *rays) for a in (accuracy, 1e-6))
    assert np.quantile(np.linalg.norm(rough.direction - fine.direction, axis=1), 0.99) < accuracy


@pytest.mark.parametrize(("text", "profile"), SHEETS.items())
def test_a_thin_sheet_is_not_stepped_over(text, profile):
    # The sheet is a thousandth of the box thick. Rays that cross it gain its whole optical thickness.
    box = shape("box", size=2, medium=sheet(text))
    origins = np.column_stack([np.linspace(-0.9, 0.2, 300), np.zeros((300, 2))])
    ends = trace(scene(box, screen(), render={"accuracy": 1e-4}), origins, [1, 0, 0])
    gain = 0.5 * 0.002 * profile(np.linspace(-200, 200, 400_001)).sum() * 1e-3
    assert ends.optical_length - ends.length == pytest.approx(gain, rel=0.03)


def test_a_fisheye_images_its_rim():
    rim = directions(200)
    inward = -rim + 0.8 * directions(200, seed=1)
    lens, shell = shape("sphere", radius=1.5, medium={"type": "fisheye", "radius": 1}), screen(1)
    ends = trace(scene(lens, shell), 0.99999 * rim, inward)
    assert np.abs(ends.position + rim).max() < 2e-4
    assert ends.optical_length == pytest.approx(np.pi, abs=1e-4)


def test_an_eaton_lens_sends_light_back():
    heights = np.linspace(0.1, 0.95, 50)
    origins = np.column_stack([0 * heights - 3, heights, 0 * heights])
    ends = trace(scene(shape("sphere", medium={"type": "eaton"}), screen()), origins, [1, 0, 0])
    assert np.abs(ends.direction - [-1, 0, 0]).max() < 1e-3
    assert ends.position[:, 1] == pytest.approx(-heights, abs=3e-3)


def index_in(medium, points, kind="box", **render):
    packed = pack_scene(scene(shape(kind, scale=2, medium=medium), render=render))
    return Prober(open_device(), packed).index_at(2 * points)


def test_noise_is_the_same_on_the_host_and_the_device():
    text, points = FINE_NOISE, 0.45 * directions(5000)
    values = formula_values(parse_formula(text), points, Render())
    assert index_in(formula(text), points) == pytest.approx(values, abs=2e-5)
    assert (values.mean(), values.std()) == pytest.approx((2, 0.18), abs=0.04)


def test_a_plume_rises_and_fades_to_its_surroundings():
    plume, axis = (
        {"type": "heat_plume", "drop": 0.1, "speed": 0.5},
        np.linspace(-0.3, -0.25, 9)[:, None] * [0, 1, 0],
    )
    assert index_in(plume, axis).max() < 0.99
    assert index_in(plume, np.add(axis, [0, 0.05, 0]), time=0.1) == pytest.approx(
        index_in(plume, axis), abs=1e-3
    )
    assert index_in(plume, np.add(axis, [0, 0.05, 0])) != pytest.approx(index_in(plume, axis), abs=1e-3)
    surface = directions(2000) / np.abs(directions(2000)).max(axis=1, keepdims=True) * 0.4999
    assert index_in(plume, surface) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_texture_moves_between_its_two_indices(pattern):
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (20_000, 3))
    values = index_in({"type": "texture", "pattern": pattern, "index": [1.3, 1.7], "size": 0.1}, points)
    assert 1.3 - 1e-6 <= values.min() < 1.35
    assert 1.65 < values.max() <= 1.7 + 1e-6


def test_only_a_long_render_has_its_formulas_compiled_and_then_once_for_all_its_frames():
    def compiled(text, time=0, samples=1024):
        settings = {"time": time, "size": [256, 256], "samples": samples}
        return pack_scene(scene(shape("box", medium=formula(text)), render=settings)).compiled_formulas

    assert compiled("1.5 + 0.1 * sin(3*x - t^2)", samples=1023) == ()
    assert compiled("1.5 + 0.1 * sin(3*x - t^2)") == compiled("1.25 + 0.2 * sin(1*x - t^2)", 7)
    assert compiled("1.5 + 0.1 * sin(3*x - t^2)") != compiled("1.5 + 0.1 * cos(3*x - t^2)")


def test_a_draft_of_a_long_film_compiles_no_formula():
    sections = {"render": {"size": [640, 480], "samples": 16}, "animation": {"frames": 1000, "orbit": 90}}
    assert pack_scene(scene(shape("sphere", medium={"type": "fisheye"}), **sections)).compiled_formulas == ()


@pytest.mark.parametrize("kind", ["box", "cylinder"])
def test_the_usual_program_has_the_formula_of_any_plume(kind):
    plume = shape(kind, rotate=(10, 20, 30), medium={"type": "heat_plume", "octaves": 2, "seed": 5})
    formulas = pack_scene(scene(plume, render={"time": 2, "samples": 1024})).compiled_formulas
    assert len(formulas) == 2
    assert program_source("wavefronts", formulas) == program_source("wavefronts", ())


def test_compiled_formulas_give_the_bytes_that_interpreted_ones_give(monkeypatch):
    plume = {"type": "heat_plume", "laminar": 0.3}
    media = [formula(EVERY_FUNCTION), formula(FINE_NOISE), plume, {"type": "eaton"}]
    balls = [shape("sphere", (2.2 * i - 3.3, 0, 0), medium=medium) for i, medium in enumerate(media)]
    row = scene(
        *balls,
        camera={"position": [0, 0, 9]},
        environment={"gradient": {}},
        render={"size": [48, 16], "samples": 2},
        output={"passes": ["deflection"]},
    )
    interpreted = render(row)
    monkeypatch.setattr(pack, "LONG_RENDER", 0)
    assert len(pack_scene(row).compiled_formulas) >= len(media)
    assert render(row).tobytes() == interpreted.tobytes()


@pytest.mark.parametrize(
    ("text", "expected"),
    [("2^3^2", 512), ("-2^2", -4), ("2**-1", 0.5), ("8/4/2", 1), ("1e-1 * wavelength", 55)],
)
def test_precedence(text, expected):
    assert on_host(text)(np.zeros(3)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 + sine(x)", "Did you mean 'sin"),
        ("1 + w", "unknown name 'w'"),
        ("1 + 2x", "cannot be read"),
        ("min(x)", "takes 2 arguments"),
        ("1 + floor(x)", "would make the index jump"),
        ("x.real", "means nothing"),
        ("1; }", "means nothing"),
        ("__import__(x)", "unknown name"),
        ("fbm(x, y, z, x)", "octaves"),
        ("+".join("x" * 1500), "nests more than"),
        ("x", "falls to -0.5 at .* must stay positive"),
        ("1 + sqrt(x)", "not a number"),
        ("1 / (t * x)", "too large|positive|not a number"),
        ("1 + log(1 + exp(200 * x)) / 200", "too large"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused(text, message):
    with pytest.raises(InputError, match=rf"objects\[0\].medium.index: .*({message})"):
        pack_scene(scene(shape("box", medium=formula(text))))


@given(
    st.lists(
        st.sampled_from([*"xrt+-*/^(),. 12e", "sin(", "max(", "if", "not ", "1e99", "lambda"]), max_size=9
    )
)
def test_any_text_gives_a_tree_or_a_message(pieces):
    try:
        outcome = formula_values(parse_formula("".join(pieces)), np.ones((2, 3)), Render()).shape
    except ValueError as error:
        outcome = str(error)
    assert outcome == (2,) or "." in outcome or "takes" in outcome
