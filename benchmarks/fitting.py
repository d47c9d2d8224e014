"""`grinrender fit` with its default settings, on data that its own model had no part in."""

import json
import os
import subprocess
import sys
import time

import nrrd
import numpy as np
from PIL import Image
from scipy.integrate import solve_ivp

import grinrender
from benchmarks import jet
from benchmarks.measure import OUT, report

FOLDER = OUT / "fitting"
VOXELS = "objects.0.medium.data"
AIR = {"type": "linear", "index": jet.AMBIENT}


def fit(name, keys, *options):
    """The seconds and the gigabytes of the whole command. It writes NAME_fitted.yaml."""
    (FOLDER / f"{name}.yaml").write_text(json.dumps({"version": 1, **keys}))
    command = [
        sys.executable,
        "-m",
        "grinrender",
        "fit",
        f"{name}.yaml",
        "-o",
        f"{name}_fitted.yaml",
        *options,
    ]
    start, child = time.perf_counter(), subprocess.Popen(command, cwd=FOLDER)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {name}")
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def table(name, columns, rows):
    np.savetxt(FOLDER / f"{name}.csv", rows, "%.12g", ",", header=f"x,y,z,dx,dy,dz,{columns}", comments="")
    return "--rays", f"{name}.csv"


def fitted_voxels(name):
    return nrrd.read(str(FOLDER / f"{name}_fitted.nrrd"))[0]


def gas(size, resolution):
    grid = {"type": "grid", "index": str(jet.AMBIENT), "resolution": resolution}
    return {"shape": {"type": "box", "size": size}, "material": {"type": "clear"}, "medium": grid}


def turbulent_jet():
    puffs = jet.puffs()
    rays = table("jet", "end_dx,end_dy,end_dz", jet.views(puffs, 9, 200, 0.02))
    keys = {"atmosphere": AIR, "objects": [gas(jet.SIZE, 128)]}
    seconds, memory = fit("jet", keys, *rays, "--free", VOXELS, "--edge", "x,z")
    truth = jet.voxels(puffs, 128)
    error = np.linalg.norm(fitted_voxels("jet") - jet.AMBIENT - truth) / np.linalg.norm(truth)
    report("a jet of 128^3 from 9 views of 200^2 with 2% noise: relative L2 error", error, at_most=0.1)
    report("its seconds", seconds, at_most=300)
    report("its gigabytes", memory, at_most=2)


def luneburg_rays(count):
    """A ray that enters at r along d leaves at d along -r. It then goes on to a sphere of radius 2."""
    random = np.random.default_rng(0)
    ahead, aside = (
        one / np.linalg.norm(one, axis=1, keepdims=True) for one in random.normal(size=(2, count, 3))
    )
    aside = np.cross(ahead, aside)
    aside *= (0.98 * np.sqrt(random.random(count)) / np.linalg.norm(aside, axis=1))[:, None]
    cosines = np.sqrt(1 - np.sum(aside**2, axis=1, keepdims=True))
    onward = ahead * cosines - aside
    return np.hstack(
        [aside - 1.5 * ahead, ahead, ahead + onward * (np.sqrt(cosines**2 + 3) - cosines), onward]
    )


def luneburg():
    rays = table("luneburg", "end_x,end_y,end_z,end_dx,end_dy,end_dz", luneburg_rays(20_000))
    grid = {"type": "grid", "index": "1", "resolution": 32, "bounds": [[-1.2] * 3, [1.2] * 3]}
    ball = {"shape": {"type": "sphere"}, "material": {"type": "clear"}, "medium": grid}
    seconds, _ = fit(
        "luneburg", {"objects": [ball, {"shape": {"type": "sphere", "radius": 2}}]}, *rays, "--free", VOXELS
    )
    squares = sum(one**2 for one in np.ix_(*[(np.arange(32) + 0.5) / 32 * 2.4 - 1.2] * 3))
    errors = fitted_voxels("luneburg")[squares < 1] / np.sqrt(2 - squares[squares < 1]) - 1
    report(
        "Luneburg's lens, from an index of 1: the largest error of a voxel",
        np.abs(errors).max(),
        at_most=0.005,
    )
    report("its seconds", seconds)


def rod():
    """10 mm long and 4 mm wide, and at first with no gradient at all."""
    heights = np.sqrt(np.linspace(0.01, 1, 30)) * 1.9
    rows = np.outer(heights, [1, 0, 0, 0, 0, 0, 0]) + np.array([0, -1, 0, 0, 1, 0, 0])
    medium = {"type": "radial", "coefficients": [1.6, 0, 0, 0]}
    objects = [
        {
            "shape": {"type": "cylinder", "radius": 2, "length": 10},
            "transform": {"translate": [0, 5, 0]},
            "medium": medium,
        },
        {"shape": {"type": "rectangle", "size": 40}, "transform": {"translate": [0, 10, 0]}},
    ]
    free = [word for k in (1, 2, 3) for word in ("--free", f"objects.0.medium.coefficients.{k}")]
    seconds, _ = fit("rod", {"units": "mm", "objects": objects}, *table("rod", "end_x", rows), *free)
    index = np.polynomial.Polynomial(
        np.kron(grinrender.load_scene(FOLDER / "rod_fitted.yaml").objects[0].medium.coefficients, [1, 0])
    )

    def landing(height):
        """The index along the ray times the cosine of its angle stays the same."""
        bend = index * index.deriv() / index(height) ** 2
        return solve_ivp(
            lambda _, own: [own[1], bend(own[0])], (0, 10), [height, 0], rtol=1e-11, atol=1e-13
        ).y[0, -1]

    airy = 0.61 * 550e-6 / np.sqrt(index(0) ** 2 - index(1.9) ** 2)
    worst = max(abs(landing(height)) for height in np.linspace(0.05, 1.9, 23))
    report("a rod's three coefficients: its worst ray over Airy's radius", worst / airy, at_most=1)
    report("its seconds", seconds)


def plume():
    """It is hottest in the middle of the picture. The photographs have 8 bits, and noise of 2% of white."""
    peak, ambient = 800, 2.26e-4 * 101325 / 287.05 / (jet.AMBIENT - 1)
    kelvin = f"{ambient} + {peak - ambient} * exp(-(x^2 + z^2) / (0.008 + 0.04 * y)^2 - (y / 0.08)^2)"
    hot = gas([0.08, 0.1, 0.08], 64) | {
        "medium": {"type": "formula", "index": f"1 + {ambient * (jet.AMBIENT - 1)} / ({kelvin})"}
    }
    dots = {"type": "emitter", "radiance": {"type": "dots", "repeat": 220}}
    wall = {
        "shape": {"type": "rectangle", "size": 0.3},
        "transform": {"rotate": [90, 0, 0], "translate": [0, 0, -1]},
        "material": dots,
    }
    keys = {
        "render": {"size": [512, 512], "samples": 16},
        "camera": {"position": [0, 0, 2], "look_at": [0, 0, 0], "fov": 2.4},
        "atmosphere": AIR,
    }
    random = np.random.default_rng(0)
    for name, objects in {"still": [wall], "hot": [hot, wall]}.items():
        light = grinrender.render({"version": 1, **keys, "objects": objects})[..., 1]
        counts = 255 * (0.05 + 0.85 * light + random.normal(0, 0.02, light.shape))
        Image.fromarray(np.clip(counts.round(), 0, 255).astype(np.uint8)).save(FOLDER / f"{name}.png")
    options = "--pair", "still.png", "hot.png", "--symmetry", "axisymmetric", "--values", "kelvin"
    seconds, _ = fit(
        "plume", keys | {"objects": [gas([0.08, 0.1, 0.08], 64), wall]}, *options, "--free", VOXELS
    )
    report(
        f"a plume of {peak} K from one pair: the error of its peak",
        abs(fitted_voxels("plume").max() / peak - 1),
        at_most=0.03,
    )
    report("its seconds", seconds)


def run():
    FOLDER.mkdir(parents=True, exist_ok=True)
    for case in (rod, luneburg, plume, turbulent_jet):
        case()
