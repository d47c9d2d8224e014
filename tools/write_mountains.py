"""Writes `mountains.png`, the height map of a range that rain has carved into ridges and gullies.

Rock rises while streams cut into it, by the stream power law with Braun and Willett's (2013) implicit step.
"""

import numpy as np
from numba import njit
from PIL import Image
from scipy.ndimage import gaussian_filter

from grinrender.support.folders import shipped

RANDOM = np.random.RandomState(3)
SHAPE, STEPS = (256, 512), 110


@njit
def erode(heights, softness):
    rows, columns = heights.shape
    flat, order = heights.ravel(), np.argsort(heights.ravel())
    receiver, distance, area = np.arange(flat.size), np.ones(flat.size), np.ones(flat.size)
    for cell in order[::-1]:
        row, column = divmod(cell, columns)
        if 0 < row < rows - 1 and 0 < column < columns - 1:
            steepest = 0.0
            for down in (-1, 0, 1):
                for across in (-1, 0, 1):
                    length = max(np.hypot(down, across), 1)
                    slope = (flat[cell] - heights[row + down, column + across]) / length
                    # Chance keeps the streams from following the grid.
                    slope *= 0.4 + softness[row + down, column + across] % 0.01 * 100
                    if slope > steepest:
                        steepest, distance[cell] = slope, length
                        receiver[cell] = cell + down * columns + across
            if steepest:
                area[receiver[cell]] += area[cell]
    for cell in order:
        rate = softness.ravel()[cell] * area[cell] ** 0.42 / distance[cell]
        flat[cell] = (flat[cell] + rate * flat[receiver[cell]]) / (1 + rate)


def noise(size):
    layer = gaussian_filter(RANDOM.normal(size=SHAPE), size, mode="wrap")
    return layer / layer.std()


def mountains():
    down, across = np.meshgrid(*(np.linspace(0, np.pi, count) for count in SHAPE), indexing="ij")
    outline = (1 - np.abs(2 * down / np.pi - 1)) ** 1.2 * np.abs(np.sin(across)) ** 0.9
    uplift = outline * np.exp(0.22 * noise(30) + 0.1 * noise(10))
    softness = 0.07 * np.exp(0.2 * noise(5) + 0.15 * noise(1.5))
    # A start with no hollows, so that every stream reaches the plain.
    heights = 150 * outline * np.exp(0.012 * noise(4) + 0.03 * noise(14))
    for _ in range(STEPS):
        heights += uplift
        erode(heights, softness)
        heights += 0.04 * (gaussian_filter(heights, 1) - heights)
    return heights / heights.max()


# Eleven bits are enough, and halve the file.
levels = np.rint(2047 * mountains()).astype(np.uint16) * 32
Image.fromarray(levels).save(shipped("scenes") / "mountains.png", optimize=True)
