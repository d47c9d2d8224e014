"""A lorry that faces +Z, and `lorry.jpg`, the picture that is projected on it from the front."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from tools.models.model import RANDOM, Model, save_colors

WIDTH, HEIGHT, PIXELS_PER_METRE = 3.2, 4.3, 80
CAB, TRAILER, PLASTIC, STEEL = (88, 30, 27), (205, 204, 196), (26, 26, 28), (170, 172, 172)


def write_front():
    picture = Image.new("RGB", [round(edge * PIXELS_PER_METRE) for edge in (WIDTH, HEIGHT)], PLASTIC)
    pen = ImageDraw.Draw(picture)

    def pixel(x, y):
        return (x + WIDTH / 2) * PIXELS_PER_METRE, (HEIGHT - y) * PIXELS_PER_METRE

    def patch(color, x, y, width, height, radius=0.02):
        corners = pixel(x - width / 2, y + height / 2), pixel(x + width / 2, y - height / 2)
        pen.rounded_rectangle(corners, radius * PIXELS_PER_METRE, color)

    def lettering(color, text, y, height):
        font = ImageFont.load_default(height * PIXELS_PER_METRE)
        pen.text(pixel(0, y), text, color, font, "mm", stroke_width=1)

    patch(TRAILER, 0, 2.62, 2.62, 2.9)
    patch((130, 130, 128), 0, 4.02, 2.62, 0.08)
    patch(CAB, 0, 2.3, 2.46, 3.05, 0.3)
    patch((70, 68, 66), 0, 0.62, 2.5, 0.56, 0.08)
    lettering((185, 178, 160), "Long Haul", 3.45, 0.26)
    # Behind the windscreen: seats, the driver, curtains, and papers on the dashboard.
    patch((14, 14, 15), 0, 2.55, 2.24, 0.92, 0.1)
    for y in np.linspace(0, 1, 12):
        patch(tuple(np.rint([62, 72, 78] - 42 * y).astype(int)), 0, 2.2 + 0.66 * y, 2.08, 0.08)
    for color, *place in (
        ((24, 24, 28), -0.62, 2.42, 0.46, 0.5, 0.14),
        ((96, 104, 118), 0.6, 2.34, 0.5, 0.34, 0.12),
        ((104, 76, 60), 0.6, 2.6, 0.17, 0.22, 0.08),
        ((74, 62, 50), -0.99, 2.6, 0.12, 0.6),
        ((190, 188, 178), -0.5, 2.21, 0.42, 0.11),
        ((150, 130, 60), 0.05, 2.2, 0.14, 0.07),
    ):
        patch(color, *place)
    patch(PLASTIC, 0, 3.0, 2.3, 0.2, 0.05)
    patch((12, 12, 13), 0, 1.32, 1.56, 1.0, 0.16)
    for y, width in ((1.7, 1.42), (1.46, 1.4), (1.22, 1.34), (0.98, 1.22)):
        patch((58, 58, 60), 0, y, width, 0.06)
    patch(STEEL, 0, 1.56, 0.2, 0.2, 0.1)
    lettering(STEEL, "440 XL", 1.95, 0.13)
    patch((12, 12, 13), 0, 0.66, 1.1, 0.14)
    patch((205, 200, 180), 0, 0.46, 0.5, 0.11)
    patch((200, 120, 30), -0.42, 1.0, 0.3, 0.2)
    for side in (-1, 1):
        patch((150, 155, 158), side * 0.96, 0.76, 0.42, 0.2, 0.06)
        patch((190, 110, 25), side * 1.12, 0.95, 0.14, 0.08)
        patch((40, 16, 14), side * 0.98, 1.55, 0.03, 0.8)
        for x in (0.3, 0.8):
            patch(STEEL, side * x, 3.17, 0.17, 0.13, 0.06)

    colors = (np.asarray(picture) / 255) ** 2.2
    heights = np.linspace(HEIGHT, 0, len(colors))[:, None]
    streaks = sum(
        gaussian_filter(RANDOM.normal(size=colors.shape[:2]), size) * size[1] for size in ((14, 3), (9, 9))
    )
    dust = (0.05 + 0.3 * np.exp(-heights / 0.7) * (heights > 0.35)) * np.exp(0.6 * streaks / streaks.std())
    save_colors("lorry.jpg", colors + ([0.3, 0.25, 0.19] - colors) * dust[..., None])


def lorry():
    write_front()
    m = Model(front=(WIDTH, HEIGHT))
    m.box(None, (0, 2.62, -8.1), (2.55, 2.85, 13), 0.04)
    m.box(None, (0, 0.8, -7), (2.1, 0.6, 14))
    # The cab's outline at each height: half its width, and where its front is.
    sections = [
        (0.34, 1.2, 1.1), (0.42, 1.24, 1.24), (0.85, 1.24, 1.26), (0.92, 1.22, 1.2), (2.0, 1.22, 1.17),
        (2.95, 1.17, 1.0), (3.25, 1.14, 0.9), (3.6, 1.1, 0.68), (3.74, 1.04, 0.35), (3.8, 0.95, -0.3),
    ]  # fmt: skip
    turns = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    across, along = (np.sign(one) * np.abs(one) ** 0.3 for one in (np.cos(turns), np.sin(turns)))
    rings = [np.column_stack([x * across, y + 0 * turns, z - 1.2 + 1.2 * along]) for y, x, z in sections]
    cells = np.arange(len(sections) * len(turns)).reshape(len(sections), -1)
    turned = np.roll(cells, 1, axis=1)
    corners = (cells[:-1], turned[:-1], turned[1:]), (cells[:-1], turned[1:], cells[1:])
    m.add(None, np.vstack(rings), np.vstack([np.stack(one, axis=-1).reshape(-1, 3) for one in corners]))
    m.hull(None, np.vstack([rings[-1], rings[-1] - [0, 0.1, 0]]))
    m.box(None, (0, 3.0, 1.08), (2.2, 0.16, 0.36), 0.04)
    for side in (-1, 1):
        m.box(None, (side * 1.45, 2.58, 0.9), (0.19, 0.48, 0.12), 0.05)
        m.box(None, (side * 1.44, 2.2, 0.9), (0.18, 0.18, 0.12), 0.05)
        m.rod(None, (side * 1.15, 2.92, 0.9), (side * 1.45, 2.8, 0.9), 0.025)
        for z in (0, -3.6, -10.5, -11.8, -13.1):
            m.rod(None, (side * 0.85, 0.52, z), (side * 1.21, 0.52, z), 0.52, 16)
    m.write("lorry.glb")
