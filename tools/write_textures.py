"""Writes the pictures that the scenes use: an eye chart, a field of stars, an accretion disc and a road."""

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter, map_coordinates

from grinrender.support.folders import shipped

RANDOM = np.random.RandomState(1)


def save(name, radiance):
    encoded = np.rint(255 * np.clip(radiance, 0, 1) ** (1 / 2.2)).astype(np.uint8)
    Image.fromarray(encoded).save(shipped("scenes") / name, quality=80)


def clouds(shape, sizes):
    layers = (gaussian_filter(RANDOM.normal(size=shape), size, mode="wrap") for size in sizes)
    return sum(layer / layer.std() for layer in layers) / len(sizes) ** 0.5


def chart():
    """Rows of tumbling Es, each five strokes square."""
    picture, top = Image.new("L", (600, 600), 255), 30
    letter = Image.new("L", (5, 5))
    for row in (1, 3):
        ImageDraw.Draw(letter).line([1, row, 4, row], 255)
    for count, size in ((1, 150), (2, 100), (4, 65), (6, 40), (9, 25), (14, 15)):
        for i in range(count):
            turned = letter.rotate(90 * RANDOM.randint(4) * (count > 1)).resize((size, size), Image.NEAREST)
            picture.paste(turned, (round(300 + size * (2 * i - count + 0.5)), top))
        top += size + 28
    return np.asarray(picture) / 255


def stars(height=1536):
    shape = height, 2 * height
    down, across = np.indices(shape) / height
    band = np.exp(-(((down - 0.5 - 0.17 * np.sin(np.pi * across + 0.12)) / 0.05) ** 2))
    glow = band * np.exp(0.55 * clouds(shape, (3, 8, 24))) / (1 + np.exp(2.5 * clouds(shape, (5, 14)) - 1.5))
    has_star = RANDOM.random(shape) < 0.004 * (1 + 3 * band) * np.sin(np.pi * down)
    points = has_star * 0.03 * RANDOM.random(shape) ** -0.9
    colors = 1 + RANDOM.uniform(-1, 1, (*shape, 1)) * [0.3, 0, -0.4]
    return gaussian_filter(points[..., None] * colors, (0.4, 0.4, 0)) + 0.012 * glow[..., None] * [
        0.8,
        0.85,
        1.2,
    ]


def disc(shape=(256, 1024)):
    """By radius from the inside, and by angle."""
    out, turn = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    noise = clouds((512, 512), ((1.5, 14), (4, 22), (12, 40)))
    streaks = map_coordinates(noise, [512 * out, 512 * (turn + 0.6 * out)], order=1, mode="grid-wrap")
    heat = (1 + 2.4 * out) ** -1.3 * np.clip(8 * (1 - out), 0.3, 1) * np.exp(0.16 * streaks)
    return (0.75 * heat[..., None]) ** np.array([1.5, 2.1, 2.9])


def road(width=12, length=96, shape=(768, 512)):
    """In metres, with its centre line along the picture's sides, so that it lies at x = 0 on the ground."""
    along = np.linspace(0, length, shape[0], endpoint=False)[:, None]
    x = np.fft.fftfreq(shape[1]) * width + 0.02 * clouds(shape, ((14, 60),))
    out = np.abs(x)

    def stripe(centre, breadth):
        return np.exp(-(((out - centre) / breadth) ** 4))

    def over(below, color, cover):
        return below + (np.array(color) - below) * np.clip(cover, 0, 1)[..., None]

    wheels = np.exp(-(((np.abs(out - 1.8) - 0.85) / 0.3) ** 2))
    wear = 0.22 * wheels - 0.25 * np.exp(-(((out - 1.8) / 0.3) ** 2)) * (1 + 0.4 * clouds(shape, ((30, 8),)))
    wear += 0.2 * clouds(shape, ((0.8, 1), (1.2, 5), (2, 14), (3, 40), (70, 4)))
    colors = np.exp(wear)[..., None] * [0.105, 0.095, 0.085]
    colors = over(colors, (0.06, 0.057, 0.055), 0.7 * (np.abs(along - 31) < 5) * (np.abs(x + 2.2) < 1.1))
    for size in ((9, 70), (60, 45)):
        field = clouds(shape, (size,)) + 0.04 * clouds(shape, (2,))
        cracks = np.abs(field) < 1.5 * np.hypot(*np.gradient(field))
        colors = over(colors, (0.03, 0.03, 0.03), 0.75 * cracks * (clouds(shape, ((25, 50),)) > 0.3))
    paint = 0.66 + 0.3 * clouds(shape, (1, (6, 3)))
    colors = over(colors, (0.6, 0.58, 0.52), stripe(3.5, 0.065) * paint)
    colors = over(colors, (0.6, 0.38, 0.06), stripe(0, 0.065) * (along % 12 < 3.5) * paint)
    gravel = np.exp(0.25 * clouds(shape, (0.7, (1, 3), (4, 9))))[..., None] * [0.27, 0.2, 0.135]
    return over(colors, gravel, 4 * (out - 4 + 0.12 * clouds(shape, ((1.5, 3), (9, 9)))))


save("chart.png", chart())
save("stars.jpg", stars())
save("disc.jpg", disc())
save("road.jpg", road())
