"""The yacht and the ship."""

import numpy as np

from tools.models.model import RANDOM, Model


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
