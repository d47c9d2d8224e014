"""One small scene, in every combination of features, and the other ways of modelling it that must look the
same.
"""

import itertools
import random
from dataclasses import dataclass, replace

import numpy as np

import grinrender
from grinrender.support.rotations import rotation_about
from tests.helpers.build import shape

FACTORS = {
    "shape": ("sphere", "box", "cylinder", "blob", "rectangle", "heightfield", "ground"),
    "surface": ("diffuse", "mirror", "glass", "clear"),
    "light": ("point", "spot", "sun", "beam", "area", "environment"),
    "is_inside": (False, True),
    "has_photons": (False, True),
    "is_graded": (False, True),
    "has_air": (False, True),
}
SIZE, BLOCKS, INDEX, GRADIENT, WIDE = 48, 3, 1.4, 0.1, 3000
STILL = ["0", "0", "0"]
EXACT = {
    "sphere": {"type": "sphere"},
    "box": {"type": "box", "size": 1.6},
    "cylinder": {"type": "cylinder", "radius": 0.9, "length": 1.6},
    "blob": {"type": "blob", "amplitude": 0.1, "subdivisions": 4},
    "rectangle": {"type": "rectangle", "size": 60},
    "heightfield": {"type": "heightfield", "size": 60, "height": 0.2, "feature_size": 3, "resolution": 128},
    "ground": {"type": "ground"},
}
AS_MESH = {
    "sphere": {"type": "blob", "amplitude": 0, "subdivisions": 5},
    "box": {**EXACT["box"], "deform": STILL, "resolution": 5},
    "cylinder": {"type": "lathe", "profile": [[0.9, -0.8], [0.9, 0.8]], "segments": 256},
    "rectangle": {**EXACT["rectangle"], "deform": STILL, "resolution": 9},
}
# So nearly constant that no picture can tell, yet each takes its own path through the kernels.
NEARLY_CONSTANT = {
    "linear": {"type": "linear", "index": INDEX, "gradient": [1e-7, 0, 0]},
    "formula": {"type": "formula", "index": f"{INDEX} - 1e-9 * x^2"},
    "grid": {"type": "grid", "index": f"{INDEX} + 1e-7 * x", "resolution": 6},
    "tetrahedra": {"type": "tetrahedra", "index": f"{INDEX} + 1e-7 * x", "cells": 200},
}


@dataclass(frozen=True)
class Case:
    shape: str
    surface: str
    light: str
    is_inside: bool
    has_photons: bool
    is_graded: bool
    has_air: bool

    def __str__(self):
        flags = [name.partition("_")[2] for name in list(FACTORS)[3:] if getattr(self, name)]
        return "-".join([self.shape, self.surface, self.light, *flags])

    @property
    def is_open(self):
        return self.shape in ("rectangle", "heightfield", "ground")

    @property
    def transmits(self):
        return self.surface in ("glass", "clear")


CASES = [
    case
    for case in itertools.starmap(Case, itertools.product(*FACTORS.values()))
    if case.transmits or not case.is_graded
]


@dataclass(frozen=True)
class Model:
    """A way of writing a case down.

    The whole scene is scaled, mirrored in X, turned about Y, and then moved.
    """

    case: Case
    shape: dict | None = None
    at: tuple = (0, 0, 0)
    medium: dict | None = None
    scale: float = 1
    mirror: int = 1
    turn: float = 0
    shift: tuple = (0, 0, 0)
    copies: str = ""
    seed: int = 0
    effort: int = 1

    def point(self, point):
        return (self.vector(point) * self.scale + self.shift).tolist()

    def vector(self, vector):
        return rotation_about(1, self.turn) @ (np.array(vector) * [self.mirror, 1, 1])

    def placed(self, item, at):
        scale = [self.scale * self.mirror, self.scale, self.scale]
        return item | {
            "transform": {"scale": scale, "rotate": [0, self.turn, 0], "translate": self.point(at)}
        }

    def subjects(self, color):
        case = self.case
        item = {"shape": self.shape or EXACT[case.shape], "material": {"type": case.surface}}
        if case.transmits:
            # The ground cannot be scaled, so its gradient is.
            gradient = GRADIENT / (self.scale if case.shape == "ground" else 1)
            graded = {"type": "linear", "index": INDEX - GRADIENT * -self.at[1], "gradient": [0, gradient, 0]}
            medium = self.medium or (graded if case.is_graded else {"index": INDEX})
            item["medium"] = medium | {"color": color, "depth": 2 * self.scale}
        else:
            item["material"]["color"] = color
        if item["shape"]["type"] == "ground":
            return [item]
        # The other copy is far to one side.
        far = np.add(self.at, [0, 0, 500])
        if self.copies == "repeated":
            return [self.placed(item, far) | {"repeat": {"step": [0, 0, -500]}}]
        return [self.placed(item, at) for at in ([far, self.at] if self.copies else [self.at])]

    def lighting(self, height=3):
        at, aim, scale = self.point([1.5, height, 1]), self.point([0, 0, 0]), self.scale
        lamp = {"position": at, "look_at": aim}
        light = {
            "point": {"type": "point", "position": at, "intensity": 30 * scale**2},
            "spot": {"type": "spot", **lamp, "angle": 70, "intensity": 30 * scale**2},
            "sun": {"type": "sun", "direction": self.vector([1.5, height, 1]).tolist(), "angle": 12},
            "beam": {"type": "beam", **lamp, "radius": 1.2 * scale, "power": 12 * scale**2},
            "area": {"type": "area", **lamp, "size": 2 * scale, "radiance": 8},
        }.get(self.case.light)
        sky = {"zenith": 2, "horizon": 0.5, "nadir": 0}
        return {"lights": [light]} if light else {"environment": {"gradient": sky}}

    def scene(self, *objects, **sections):
        case = self.case
        eye, aim = ([0.2, -0.3, 0.5], [-0.4, -1.1, -1]) if case.is_inside else ([1, 1.2, 4], [-0.3, -0.7, 0])
        keys = {"size": [SIZE, SIZE], "samples": 8 * self.effort, "seed": self.seed}
        keys["photons"] = 2**15 * self.effort * case.has_photons
        air = {"type": "linear", "index": 1.0003, "gradient": -1e-4 / self.scale, "top": 2 * self.scale}
        return {
            "version": 1,
            "render": keys,
            "camera": {
                "position": self.point(eye),
                "look_at": self.point(aim),
                "fov": 55 if case.is_inside else 40,
            },
            "atmosphere": air if case.has_air else None,
            "objects": list(objects),
            **sections,
        }

    def furniture(self, color):
        """A floor under the subject, and a wall behind it that stands through any open surface."""
        boxes = ([7, 0.2, 7], (0, -1.6, 0)), ([5, 3.5, 0.2], (0, 0.25, -2))
        return [self.placed(shape("box", size=size, material={"color": color}), at) for size, at in boxes]

    def picture(self):
        image = rendered(self.scene(*self.subjects(0.85), *self.furniture(0.6), **self.lighting()))
        return image[..., :: self.mirror]


def rendered(keys):
    """Two pictures with different seeds, which tell the noise."""
    seeds = 2 * keys["render"]["seed"] + np.arange(2)
    scenes = (grinrender.load_scene(keys, overrides={"render.seed": int(seed)}) for seed in seeds)
    return np.array([grinrender.render(scene).mean(axis=2, dtype=float) for scene in scenes])


def twins_of(case):
    """By name: two models that must give the same picture."""
    own = Model(case)
    twins = {
        "moved, turned, mirrored and scaled": (
            own,
            replace(own, scale=7, mirror=-1, turn=50, shift=(90, 0, -40)),
        )
    }
    if case.shape in AS_MESH:
        twins["mesh"] = own, replace(own, shape=AS_MESH[case.shape])
    if case.shape != "ground":
        twins["instance"] = replace(own, copies="written"), replace(own, copies="repeated")
    # The gradient guides light along under the surface, and so brings in the sky from any edge, however far.
    elif not (case.is_graded and case.light == "environment"):
        twins["huge rectangle"] = own, replace(own, shape={"type": "rectangle", "size": WIDE})
    # The sky is black below the horizon, but not just above it, where the sides of a box would let it in.
    if case.shape in ("rectangle", "ground") and case.transmits and case.light != "environment":
        twins["deep box"] = own, replace(own, shape={"type": "box", "size": [WIDE, 8, WIDE]}, at=(0, -4, 0))
    if case.transmits and not case.is_graded:
        twins |= {name: (own, replace(own, medium=medium)) for name, medium in NEARLY_CONSTANT.items()}
    if case.has_photons and case.light in ("area", "environment"):
        twins["path tracing"] = own, Model(replace(case, has_photons=False))
    return twins


def worst_difference(a, b):
    """Over blocks of pixels, in units of what noise and the blur of photons allow. Above 1 they differ."""
    # Photons make noise that is several pixels wide, so it is measured on patches of 4 x 4.
    patches = np.array([a, b]).reshape(2, 2, BLOCKS, -1, 4, BLOCKS, SIZE // BLOCKS // 4, 4).mean(axis=(4, 7))
    variances = np.sum((patches[:, 0] - patches[:, 1]) ** 2, axis=0) / 4
    first, second = patches.mean(axis=1)
    errors = []
    # Finer blocks see more of the shape of the light, and more of its blur.
    for split, blur in ((1, 0.02), (2, 0.06)):
        blocks = (BLOCKS, split, -1, BLOCKS, split, first.shape[1] // split)
        difference, mean, own = (
            values.reshape(blocks).mean(axis=(2, 5))
            for values in (first - second, (first + second) / 2, variances)
        )
        noise = np.sqrt(np.maximum(own, own.mean(axis=(1, 3), keepdims=True))) * split / first.shape[1]
        errors.append(np.abs(difference) / (5 * noise + blur * (mean + mean.mean() / 2) + 1e-4))
    return max(error.max() for error in errors)


def settled(error_at):
    """An error that is near the limit is measured again with more samples, which lower the noise allowed."""
    for effort, enough in ((1, 0.6), (8, 1)):
        if (error := error_at(effort)) < enough:
            return error
    # The rare bright samples of caustics can pass five standard errors. A real difference only gets clearer.
    return error_at(32)


def pairwise(rows, seed=0):
    """Few of these rows, in which any two values that occur together in some row still do.

    A greedy choice.
    """
    rows = random.Random(seed).sample(rows, len(rows))
    numbers = {}
    pairs = np.array(
        [
            [numbers.setdefault(pair, len(numbers)) for pair in itertools.combinations(enumerate(row), 2)]
            for row in rows
        ]
    )
    is_left, chosen = np.ones(len(numbers), bool), []
    while is_left.any():
        best = is_left[pairs].sum(axis=1).argmax()
        chosen.append(rows[best])
        is_left[pairs[best]] = False
    return chosen
