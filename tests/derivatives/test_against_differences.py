"""Derivatives against differences of the float64 integrator."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import grinrender
from tests.helpers import reference
from tests.helpers.build import rays_at_origin, screen, shape

RAYS = rays_at_origin(2, spread=0.45, seed=3)
ALONG_Y = (
    np.array([[0.5, -3, 0.2], [-0.1, -3, 0.6]]),
    np.array([[0.0, 1, 0], [0.08, 0.9950376877, -0.0591608]]),
)
BALL, ROD = reference.sphere(), reference.cylinder(1, 2)
BASE = {"type": "formula", "index": "1.4 + 0.1 * sin(2 * x + y) - 0.05 * z^2"}


def base(p):
    return 1.4 + 0.1 * np.sin(2 * p[0] + p[1]) - 0.05 * p[2] ** 2


def q(p):
    return p[0] ** 2 + p[2] ** 2


def placed(index, body, translate=(0, 0, 0), rotate=(0, 0, 0), scale=(1, 1, 1)):
    matrix = Rotation.from_euler("xyz", rotate, degrees=True).as_matrix()

    def local(p):
        return (p - np.array(translate)) @ matrix / scale

    return lambda p: index(local(p)), lambda p: body(local(p))


def lens_body(radius=2.0, conic=-0.5, a4=0.02, thickness=0.9, back=-3.0, back_a4=0.0):
    def sag(r2, radius, conic, a4):
        r2 = np.minimum(r2, 1)
        return r2 / (radius * (1 + np.sqrt(1 - (1 + conic) * r2 / radius**2))) + a4 * r2**2

    def body(p):
        r2, y = p[..., 0] ** 2 + p[..., 2] ** 2, p[..., 1]
        faces = sag(r2, radius, conic, a4) - thickness / 2 - y, y - thickness / 2 - sag(r2, back, 0, back_a4)
        return np.maximum(np.maximum(*faces), np.sqrt(r2) - 1)

    return body


def lens(back=None):
    front = {"radius": 2.0, "conic": -0.5, "aspheric": [0.02]}
    return shape("lens", diameter=2, thickness=0.9, front=front, back=back or {"radius": -3.0}, medium=BASE)


def ball(medium, **keys):
    return shape("sphere", medium=medium, **keys)


def rod(medium):
    return shape("cylinder", radius=1, length=2, medium=medium)


TURNED = {"rotate": (10, 20, 30), "scale": (1, 0.9, 1.1)}
# The object, the key, and the index and the body for a value of that.
CASES = {
    "constant": (ball({"index": 1.5}), "medium.index", lambda v: (lambda p: v, BALL)),
    "default index": (
        ball({"type": "linear", "gradient": [0, 0.1, 0]}),
        "medium.index",
        lambda v: (lambda p: v + 0.1 * p[1], BALL),
    ),
    "no gradient yet": (
        ball({"type": "linear"}),
        "medium.gradient.0",
        lambda v: (lambda p: 1.5 + v * p[0], BALL),
    ),
    "luneburg": (
        ball({"type": "luneburg", "radius": 1.2}),
        "medium.radius",
        lambda v: (lambda p: np.sqrt(2 - p @ p / v**2), BALL),
    ),
    "fisheye of its shape's radius": (
        ball({"type": "fisheye"}),
        "shape.radius",
        lambda v: (lambda p: 2 / (1 + p @ p / v**2), reference.sphere(v)),
    ),
    "rod's pitch": (
        rod({"type": "rod", "pitch": 0.15}),
        "medium.pitch",
        lambda v: (lambda p: 1.6 * np.sqrt(1 - (np.pi * v) ** 2 * q(p)), ROD),
    ),
    "rod's length": (
        rod({"type": "rod"}),
        "shape.length",
        lambda v: (lambda p: 1.6 * np.sqrt(1 - 0.25 * q(p)), reference.cylinder(1, v)),
    ),
    "radial": (
        rod({"type": "radial", "coefficients": [1.6, -0.1, 0]}),
        "medium.coefficients.2",
        lambda v: (lambda p: 1.6 - 0.1 * q(p) + v * q(p) ** 2, ROD),
    ),
    "box": (
        shape("box", size=[1.6, 1.8, 1.7], medium=BASE),
        "shape.size.1",
        lambda v: (base, reference.box([1.6, v, 1.7])),
    ),
    "translate": (
        ball(BASE, **TURNED),
        "transform.translate.0",
        lambda v: placed(base, BALL, (v, 0, 0), **TURNED),
    ),
    "rotate": (
        ball(BASE, **TURNED),
        "transform.rotate.1",
        lambda v: placed(base, BALL, rotate=(10, v, 30), scale=TURNED["scale"]),
    ),
    "stretch": (
        ball(BASE, **TURNED),
        "transform.scale.2",
        lambda v: placed(base, BALL, rotate=TURNED["rotate"], scale=(1, 0.9, v)),
    ),
    "lens's radius": (lens(), "shape.front.radius", lambda v: (base, lens_body(radius=v))),
    "lens's back": (lens(), "shape.back.radius", lambda v: (base, lens_body(back=v))),
    "lens's conic": (lens(), "shape.front.conic", lambda v: (base, lens_body(conic=v))),
    "lens's asphere": (lens(), "shape.front.aspheric.0", lambda v: (base, lens_body(a4=v))),
    "lens's flat face": (
        lens({"aspheric": [0.0]}),
        "shape.back.aspheric.0",
        lambda v: (base, lens_body(back=np.inf, back_a4=v)),
    ),
    "lens's thickness": (lens(), "shape.thickness", lambda v: (base, lens_body(thickness=v))),
    "lens's tilt": (lens(), "transform.rotate.2", lambda v: placed(base, lens_body(), rotate=(0, 0, v))),
}


def differences(of_value, value, rays, step=1e-3):
    """Of the position, the direction, the optical length and the path difference."""
    ahead, behind = (reference.trace(*of_value(value + way), *rays, 0.5) for way in (step, -step))
    slopes = (ahead - behind) / (2 * step)
    return np.column_stack([slopes[:, :6], slopes[:, 7], slopes[:, 7] - slopes[:, 6]])


def columns(derivatives):
    return np.column_stack(list(vars(derivatives).values()))


def gradient_of(ends, weights):
    names = ("position", "direction", "optical_length", "path_difference")
    return ends.gradient(
        **dict(zip(names, (weights[:, :3], weights[:, 3:6], *weights[:, 6:].T), strict=True))
    )


def assert_both_ways(ends, key, expected, change=None):
    """The tangent, and the adjoint under random weights."""
    found = columns(ends.derivative(key, change))
    print(np.abs(found - expected).max() / np.abs(expected).max())
    assert np.abs(found - expected).max() < 1e-3 * np.abs(expected).max()
    weights = np.random.default_rng(1).normal(size=expected.shape)
    along = gradient_of(ends, weights) @ np.ravel(1 if change is None else change)
    assert along == pytest.approx(np.sum(weights * expected), abs=1e-3 * np.linalg.norm(expected))


@pytest.mark.parametrize("case", CASES)
def test_a_number(case):
    item, key, of_value = CASES[case]
    key, rays = f"objects.0.{key}", ALONG_Y if item["shape"]["type"] in ("lens", "cylinder") else RAYS
    prepared = grinrender.prepare({"version": 1, "objects": [item, screen()]}, key)
    ends = prepared.trace(*rays)
    assert ends.surfaces.min() >= 2
    assert_both_ways(
        ends, key, differences(of_value, float(prepared[key]), rays, 0.1 if "rotate" in key else 1e-3)
    )


def test_through_total_reflection():
    rays = np.array([[0.7, -3, 0.1]]), np.array([[0.1, 1, 0.05]]) / np.sqrt(1.0125)
    item = shape("cylinder", radius=1, length=2, medium={"type": "linear", "gradient": [0.05, 0, 0]})
    ends = grinrender.prepare({"version": 1, "objects": [item, screen()]}, "objects.0.shape.radius").trace(
        *rays
    )
    assert ends.surfaces[0] == 3
    expected = differences(lambda v: (lambda p: 1.5 + 0.05 * p[0], reference.cylinder(v, 2)), 1, rays)
    assert_both_ways(ends, "objects.0.shape.radius", expected)


def natural_spline(values):
    """SciPy's, through voxels that fill the cube from -1.2 to 1.2."""
    axes = [
        CubicSpline((np.arange(n) + 0.5) / n * 2.4 - 1.2, np.eye(n), bc_type="natural") for n in values.shape
    ]
    return lambda p: values @ axes[2](p[2]) @ axes[1](p[1]) @ axes[0](p[0])


@pytest.mark.parametrize("key", ["medium.data", "medium.data.5.6.4", "transform.rotate.0"])
def test_a_grid(key):
    x, y, z = np.meshgrid(*[(np.arange(n) + 0.5) / n * 2.4 - 1.2 for n in (12, 11, 10)], indexing="ij")
    data, change = base([x, y, z]), np.random.default_rng(2).normal(size=x.shape)
    item = ball({"type": "grid", "data": data, "bounds": [[-1.2] * 3, [1.2] * 3]})
    ends = grinrender.prepare({"version": 1, "objects": [item, screen()]}, f"objects.0.{key}").trace(*RAYS)
    if key == "medium.data.5.6.4":
        change = np.zeros_like(data)
        change[5, 6, 4] = 1
    if key.startswith("medium"):
        expected = differences(lambda v: (natural_spline(data + v * change), BALL), 0, RAYS, 1e-4)
    else:
        expected = differences(lambda v: placed(natural_spline(data), BALL, rotate=(v, 0, 0)), 0, RAYS, 0.1)
    assert_both_ways(ends, f"objects.0.{key}", expected, change if key == "medium.data" else None)
