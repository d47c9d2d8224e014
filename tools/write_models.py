"""Writes the models that the outdoor scenes use, and the picture `paints.jpg` that colours them."""

from itertools import pairwise

import numpy as np
import trimesh
from PIL import Image
from scipy.ndimage import gaussian_filter
from scipy.spatial import ConvexHull

from grinrender.support.folders import shipped

RANDOM = np.random.RandomState(2)
PAINTS = {
    "white": (0.72, 0.71, 0.68),
    "grey": (0.25, 0.26, 0.27),
    "black": (0.012, 0.012, 0.013),
    "glass": (0.02, 0.03, 0.04),
    "red": (0.33, 0.025, 0.018),
    "rust": (0.2, 0.06, 0.035),
    "navy": (0.015, 0.03, 0.07),
    "blue": (0.04, 0.13, 0.28),
    "teal": (0.05, 0.2, 0.18),
    "ochre": (0.5, 0.26, 0.05),
    "timber": (0.13, 0.09, 0.06),
    "leaf": (0.09, 0.13, 0.04),
    "olive": (0.16, 0.17, 0.07),
    "straw": (0.3, 0.22, 0.1),
    "hay": (0.5, 0.39, 0.2),
    "dust": (0.3, 0.26, 0.21),
    "adobe": (0.4, 0.27, 0.16),
}
TILE = 64


def write_paints():
    """A row of tiles, each with streaks of dirt."""
    dirt = sum(
        gaussian_filter(RANDOM.normal(size=(TILE, TILE * len(PAINTS))), size) * size[1]
        for size in ((6, 1), (4, 4))
    )
    colors = np.repeat(list(PAINTS.values()), TILE, axis=0) * np.exp(0.13 * dirt / dirt.std())[..., None]
    Image.fromarray(np.rint(255 * colors.clip(0, 1) ** (1 / 2.2)).astype(np.uint8)).save(
        shipped("scenes") / "paints.jpg", quality=90
    )


class Model:
    def __init__(self):
        self._meshes = []

    def add(self, paint, points, faces):
        points = np.array(points, float)
        x, y, z = (points - points.min(axis=0)).T
        u, v = (0.2 + 0.6 * one / (one.max() or 1) for one in (x + z, y))
        self._meshes.append(
            (points, np.array(faces), np.column_stack([(list(PAINTS).index(paint) + u) / len(PAINTS), v]))
        )

    def hull(self, paint, points):
        self.add(paint, points, ConvexHull(points).simplices)

    def box(self, paint, centre, size, bevel=0.0, taper=0.0):
        """`taper` leans its front, which is towards +Z, back at the top."""
        signs = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
        points = np.vstack(
            [signs * (size - 2 * bevel * (1 - axis)) for axis in np.eye(3)[: 3 if bevel else 1]]
        )
        points[:, 2] -= taper * (points[:, 2] > 0) * (points[:, 1] / size[1] + 0.5)
        self.hull(paint, points + centre)

    def rod(self, paint, start, end, radius, sides=6):
        mesh = trimesh.creation.cylinder(radius, segment=[start, end], sections=sides)
        self.add(paint, mesh.vertices, mesh.faces)

    def write(self, name):
        points, faces, uvs = zip(*self._meshes, strict=True)
        starts = np.cumsum([0, *map(len, points)])
        mesh = trimesh.Trimesh(
            np.vstack(points), np.vstack([f + i for f, i in zip(faces, starts, strict=False)]), process=False
        )
        mesh.visual = trimesh.visual.TextureVisuals(np.vstack(uvs))
        mesh.export(shipped("scenes") / name)


def lorry():
    """It faces +Z."""
    m = Model()
    m.box("blue", (0, 2.58, -8.1), (2.55, 2.85, 13), 0.04)
    m.box("black", (0, 0.8, -7), (2.1, 0.6, 14))
    m.box("white", (0, 1.4, 0), (2.46, 1.3, 2.3), 0.14)
    m.box("white", (0, 2.55, 0), (2.42, 1.3, 2.3), 0.13, 0.2)
    m.hull(
        "white",
        [
            (s * x, y, z)
            for s in (-1, 1)
            for x, y, z in (
                (1.15, 3.1, 0.8),
                (0.95, 3.55, 0.5),
                (1.05, 3.85, -0.5),
                (1.2, 3.85, -1.2),
                (1.2, 3.1, -1.2),
            )
        ],
    )
    m.box("glass", (0, 2.52, 0.67), (2.14, 0.82, 1), 0.05, 0.14)
    m.box("black", (0, 3.02, 1.05), (2.2, 0.13, 0.35), 0.03)
    m.box("dust", (0, 0.58, 0.75), (2.48, 0.52, 1), 0.1)
    m.box("black", (0, 0.3, 0.7), (2.3, 0.14, 1))
    m.box("black", (0, 0.62, 1.2), (1.2, 0.12, 0.12))
    m.box("navy", (0, 2.0, 1.12), (2.2, 0.13, 0.1))
    m.box("navy", (0, 3.33, 0.64), (1.7, 0.07, 0.2), taper=0.04)
    m.box("white", (0, 0.47, 1.26), (0.5, 0.11, 0.02))
    for i in range(6):
        m.box("black", (0, 0.8 + 0.18 * i, 1.2), (1.2 + 0.09 * i, 0.125, 0.14))
    m.rod("white", (0, 1.86, 1.1), (0, 1.86, 1.2), 0.09, 10)
    for side in (-1, 1):
        m.box("glass", (side * 1.2, 2.5, 0.3), (0.05, 0.65, 0.9))
        m.box("black", (side * 1.43, 2.55, 0.9), (0.2, 0.5, 0.12), 0.04)
        m.box("black", (side * 1.42, 2.15, 0.9), (0.18, 0.18, 0.12), 0.04)
        m.rod("black", (side * 1.15, 2.9, 0.9), (side * 1.43, 2.8, 0.9), 0.025)
        m.rod("black", (side * 0.9, 3.2, 0.5), (side * 0.95, 4.2, 0.3), 0.012)
        m.rod("black", (side * 0.5, 2.1, 1.2), (side * 0.5 - 0.5, 2.25, 1.2), 0.015)
        m.box("grey", (side * 0.95, 0.74, 1.22), (0.42, 0.2, 0.1), 0.03)
        m.box("grey", (side * 1.02, 1.5, 1.11), (0.04, 0.75, 0.1))
        m.box("ochre", (side * 0.75, 3.12, 0.9), (0.12, 0.06, 0.1))
        m.box("ochre", (side * 1.1, 1.05, 1.13), (0.14, 0.09, 0.1))
        for z in (0, -3.6, -10.5, -11.8, -13.1):
            m.rod("black", (side * 0.85, 0.52, z), (side * 1.23, 0.52, z), 0.52, 16)
    m.write("lorry.glb")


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


def tuft():
    """Dry grass, 40 cm high."""
    m = Model()
    for paint in ("hay", "straw", "hay"):
        roots = RANDOM.normal(0, 0.06, (40, 3)) * [1, 0, 1] - [0, 0.05, 0]
        tips = 2.2 * roots + RANDOM.normal([0.02, 0.38, 0], [0.06, 0.08, 0.06], (40, 3))
        leaves(m, paint, roots, tips, RANDOM.normal(0, 0.009, (40, 3)))
    m.write("tuft.glb")


def house():
    """Of mud brick, with a walled yard."""
    m = Model()
    m.box("adobe", (0, 1, 0), (6, 4.4, 5), 0.12)
    m.box("adobe", (-1.4, 3.9, -0.5), (3, 2.2, 3.5), 0.12)
    m.box("adobe", (5.5, 0.3, 1), (6, 2.8, 3), 0.15)
    for x, y, height in ((1.2, 0.9, 1.9), (-1.5, 1.9, 0.6), (-1.3, 4.1, 0.6)):
        m.box("black", (x, y, -0.5 * (y > 3)), (0.35 + 0.25 * height, height, 3.6 if y > 3 else 5.1))
    m.write("house.glb")


def yacht():
    """A sloop, 11 m long, with its bow towards +X."""
    m = Model()
    sides = (
        (-4.6, -0.5, 0.8),
        (-5.3, 1.1, 1.3),
        (0, 1.1, 1.8),
        (0, -0.5, 1.2),
        (4.3, -0.5, 0.1),
        (5.6, 1.4, 0.1),
    )
    m.hull("white", [(x, y, s * z) for s in (-1, 1) for x, y, z in sides])
    m.box("white", (0, 1.35, 0), (4.4, 0.7, 2.2), 0.25)
    m.box("glass", (0, 1.42, 0), (2.8, 0.16, 2.25))
    m.box("navy", (-2.4, 1.8, 0), (1.3, 0.8, 2), 0.3)
    m.box("red", (-4.1, 1.7, 0.4), (0.4, 1.1, 0.5), 0.15)
    m.rod("grey", (0.8, 1, 0), (0.6, 15, 0), 0.08)
    m.rod("navy", (0.8, 2.5, 0), (-3.7, 2.6, 1), 0.12)
    for end in ((-5.2, 1.1, 0), (5.5, 1.4, 0), (0.5, 1.1, 1.7)):
        m.rod("grey", (0.6, 14.9, 0), end, 0.015, 3)
    up, aft = (one.reshape(-1, 1) for one in np.mgrid[0:1:12j, 0:1:7j])
    cells = np.arange(12 * 7).reshape(12, 7)[:-1, :-1].reshape(-1, 1)
    faces = np.vstack([cells + np.array(corners) for corners in ((0, 1, 8), (0, 8, 7))])
    for tack, clew, head in (
        ((0.7, 2.7, 0), (-3.6, 2.8, 1), (0.5, 14.7, 0)),
        ((5.4, 1.7, 0), (0.7, 2.3, 1.3), (0.9, 13.6, 0)),
    ):
        foot = np.add(tack, np.subtract(clew, tack) * aft * (1 + 0.4 * up))
        m.add("white", foot + (head - foot) * up + [0, 0, 0.6] * np.sin(np.pi * aft) * (1 - up), faces)
    m.write("yacht.glb")


def pole():
    m = Model()
    m.rod("timber", (0, -0.5, 0), (0.06, 8, 0), 0.11)
    m.rod("timber", (-1, 7.4, 0.1), (1.1, 7.44, 0.1), 0.06, 4)
    sags = np.linspace(0, 1, 9)
    for x in (-0.9, 0.45, 1):
        m.rod("grey", (x, 7.45, 0.1), (x, 7.7, 0.1), 0.04)
        m.rod("timber", (0.05, 6.8, 0.1), (0.6 * np.sign(x), 7.4, 0.1), 0.02, 3)
        for ends in pairwise(np.column_stack([x + 0 * sags, 7.7 - 4 * sags * (1 - sags), -90 * sags])):
            m.rod("black", *ends, 0.008, 3)
    m.write("pole.glb")


def ship():
    """A feeder ship, 140 m long, with its bow towards +X."""
    m = Model()

    def outline(y, stern, bow):
        return [
            (x, y, s * z)
            for s in (-1, 1)
            for x, z in ((stern, 8), (-55, 11), (35, 11), (bow - 14, 7), (bow, 0.2))
        ]

    m.hull("rust", outline(-1, -64, 63) + outline(2.2, -66, 63))
    m.hull("navy", outline(2.2, -66, 63) + outline(8, -70, 67))
    m.hull(
        "navy",
        [
            (x, y, s * z)
            for s in (-1, 1)
            for x, y, z in ((47, 8, 9), (50, 11.5, 9), (67, 8, 0.2), (71, 12, 0.2))
        ],
    )
    for deck in range(7):
        y, length = 9.4 + 2.8 * deck, 15 - 0.7 * deck
        m.box("white", (-53, y, 0), (length, 2.8, 17))
        m.box("grey", (-54, y - 1.3, 0), (length + 3, 0.25, 19))
        for x in np.arange(-4, 5, 2) - 53:
            m.box("glass", (x, y + 0.3, 0), (1.8 if deck == 6 else 0.7, 0.9, 17.1))
    m.box("blue", (-63.5, 17, 0), (5, 18, 6), 0.8)
    m.rod("black", (-63.5, 26, 0), (-64, 28.5, 0), 1)
    m.box("ochre", (-57, 12, 10), (7, 2.4, 2.5), 0.8)
    for x, low, high in ((-52, 27, 36), (62, 11, 23)):
        m.rod("white", (x, low, 0), (x, high, 0), 0.35)
        m.box("white", (x, high - 3, 0), (3.2, 0.3, 4))
    for x in (-17.5, 21.5):
        m.rod("straw", (x, 8, 9), (x, 25, 9), 1.2, 8)
        m.rod("straw", (x, 22, 9), (x + 24, 24.5, 9), 0.5)
        m.rod("black", (x, 27, 9), (x + 24, 24.5, 9), 0.12, 3)
    for bay in range(7):
        for z in (-5, 5):
            for tier in range(RANDOM.randint(2, 6 - bay // 4)):
                paint = RANDOM.choice(["rust", "rust", "red", "blue", "teal", "grey", "white", "ochre"])
                m.box(paint, (13 * bay - 37, 10 + 2.65 * tier, z * 0.8), (12.2, 2.55, 7.6))
    m.write("ship.glb")


for write in (write_paints, lorry, palm, bush, pole, ship, tuft, house, yacht):
    write()
