"""Writes scenes/jet.npy: the density, in kg/m³, of a jet of helium that wavers and puffs as it rises."""

import numpy as np

from grinrender.support.folders import shipped

AIR, HELIUM = 1.2, 0.17

x, y, z = np.meshgrid(*(np.linspace(-1, 1, count) for count in (28, 36, 28)), indexing="ij")
width = (0.3 + 0.06 * y) * (1 + 0.2 * np.sin(9 * y))
fraction = np.exp(-((x - 0.07 * (1 + y) * np.sin(4 * y)) ** 2 + z**2) / width**2) * (0.75 - 0.2 * y)
np.save(shipped("scenes") / "jet.npy", (AIR + (HELIUM - AIR) * fraction).astype(np.float32))
