"""What grows, lies and stands in the desert."""

from itertools import pairwise

import numpy as np

from tools.models.model import RANDOM, Model


def leaves(m, paint, roots, tips, widths):
    corners = np.stack([roots - widths, roots + widths, tips], axis=1)
    m.add(paint, corners.reshape(-1, 3), np.arange(3 * len(roots)).reshape(-1, 3))


def palm():
    m, up = Model(), np.linspace(0, 1, 9)
    spine = np.column_stack([1.1 * up**2, 9 * up - 1, 0.3 * np.sin(3 * up)])
    for i, (low, high) in enumerate(pairwise(spine)):
        m.rod("timber", low, high + 0.05, 0.23 - 0.01 * i + 0.14 * (i == 7))
    along = np.linspace(0, 1, 24)[:, None]
    for i, rise in enumerate(np.arcsin(np.linspace(0.98, -0.8, 46))):
        out, side = (np.array([np.cos(2.4 * i + turn), 0, np.sin(2.4 * i + turn)]) for turn in (0, np.pi / 2))
        angles = rise + RANDOM.normal(0, 0.1) - 1.1 * np.cos(rise) * along**1.6
        ways = out * np.cos(angles) + np.sin(angles) * [0, 1, 0]
        rib = spine[-1] + np.cumsum(ways, axis=0) * RANDOM.uniform(0.1, 0.135)
        paint = "straw" if i > 39 else "olive" if i % 3 == 0 else "leaf"
        for sign in (-1, 1):
            tips = rib + (sign * side + 0.7 * ways + RANDOM.normal(0, 0.3, (24, 3))) * 0.42 * np.sin(
                0.3 + 2.4 * along
            )
            leaves(m, paint, rib, tips, 0.1 * ways)
    m.write("palm.glb")


def bush():
    m = Model()
    for paint in ("olive", "leaf", "straw", "olive") * 4:
        twig = RANDOM.normal(0, 0.38, 3) * [1, 0, 1] + [0, RANDOM.uniform(0.15, 0.8), 0]
        m.rod("timber", (0, -0.1, 0), twig, 0.012, 3)
        roots = twig + RANDOM.normal(0, 0.13, (70, 3))
        leaves(
            m,
            paint,
            roots,
            roots + RANDOM.normal([0, 0.06, 0], 0.06, (70, 3)),
            RANDOM.normal(0, 0.02, (70, 3)),
        )
    m.write("bush.glb")


def weeds():
    """A patch 3 m across, of straggling grass with a few tall stalks."""
    m = Model()
    for _ in range(34):
        centre, height = RANDOM.normal(0, 0.7, 3) * [1, 0, 1], RANDOM.lognormal(-1.75, 0.5)
        roots = centre + RANDOM.normal(0, 0.07, (26, 3)) * [1, 0, 1]
        tips = roots + height * RANDOM.normal([0.15, 0.8, 0], [0.4, 0.3, 0.4], (26, 3))
        paint = RANDOM.choice(["hay", "hay", "straw", "dust", "dust", "olive", "timber"])
        leaves(m, paint, roots, tips, RANDOM.normal(0, 0.006, (26, 3)))
    m.write("weeds.glb")


def saltbush():
    """A lopsided mound of grey twigs, half of them bare, 1 m across."""
    m = Model()
    for paint in ("dust", "olive", "timber", "olive", "straw", "grey", "dust", "leaf") * 2:
        foot = RANDOM.normal(0, 0.13, 3) * [1, 0, 1]
        branch = foot + RANDOM.normal([0, 0.24, 0], [0.2, 0.1, 0.2])
        m.rod("timber", foot, branch, 0.006, 3)
        roots = foot + (branch - foot) * RANDOM.uniform(0.3, 1.1, (75, 1)) + RANDOM.normal(0, 0.05, (75, 3))
        tips = roots + 0.2 * (branch - foot) + RANDOM.normal(0, 0.04, (75, 3))
        leaves(m, paint, roots, tips, RANDOM.normal(0, 0.006, (75, 3)))
    m.write("saltbush.glb")


def gravel():
    """A patch 3 m across. As on a stony plain, each larger size of stone is rarer by a power law."""
    m, corners = Model(), np.vstack([np.eye(3), -np.eye(3)[[0, 2]]])
    faces = [(1, 0, 4), (1, 4, 3), (1, 3, 2), (1, 2, 0)]
    for _ in range(700):
        size = min(0.0055 * RANDOM.random() ** -0.33, 0.028)
        stone = (corners + RANDOM.normal(0, 0.3, corners.shape)) * size * [1.4, 0.9, 1.4]
        paint = RANDOM.choice(["dust", "dust", "dust", "adobe", "adobe", "timber"])
        m.add(paint, stone + RANDOM.normal(0, 0.7, 3) * [1, 0, 1], faces)
    m.write("gravel.glb")


def pole():
    m = Model()
    m.rod("timber", (0, -0.5, 0), (0.06, 8, 0), 0.11)
    m.rod("timber", (-1, 7.4, 0.1), (1.1, 7.44, 0.1), 0.06, 4)
    sags = np.linspace(0, 1, 9)
    for x in (-0.9, 0.45, 1):
        m.rod("grey", (x, 7.45, 0.1), (x, 7.7, 0.1), 0.04)
        m.rod("timber", (0.05, 6.8, 0.1), (0.6 * np.sign(x), 7.4, 0.1), 0.02, 3)
        for ends in pairwise(np.column_stack([x + 0 * sags, 7.7 - 4 * sags * (1 - sags), -90 * sags])):
            m.rod("black", *ends, 0.013, 3)
    m.write("pole.glb")
