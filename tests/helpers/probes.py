"""Running the kernels of probes.cl, and judging samples against a pdf."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.stats import chi2

from grinrender.device.device import open_device
from grinrender.device.pacing import Pacer
from grinrender.device.source import expanded, generated_files
from grinrender.layout.structs import BUFFERS
from tests.helpers.build import unit

FIELDS = {
    "probe_bsdf": "incoming random asked sampled weight value shading_normal",
    "probe_shape": "origin chord side random position normal uv sampled",
}
# The seeds are fixed, so this is how unlikely a right pdf is to fail when it is first written.
SIGNIFICANCE = 1e-5


@cache
def _source():
    own = {"probes.cl": Path(__file__).with_suffix(".cl").read_text("utf-8")}
    return expanded("probes.cl", generated_files("queues") | own)


def probe(kernel, packed, **inputs):
    """Each input has one row for each probe, or one for all. Returns every field, as rows of four."""
    names, inputs = FIELDS[kernel].split(), {name: np.atleast_2d(rows) for name, rows in inputs.items()}
    rows = np.zeros((max(map(len, inputs.values())), len(names), 4), np.float32)
    for name, values in inputs.items():
        rows[:, names.index(name), : values.shape[1]] = values
    device = open_device()
    buffers = [device.upload(array) for array in (*(packed.buffers[name] for name in BUFFERS), rows)]
    device.run(device.kernel(_source(), kernel), len(rows), Pacer(2**16), *buffers)
    device.download(buffers[-1], rows)
    return {name: rows[:, i].astype(float) for i, name in enumerate(names)}


def uniform(count, seed=0):
    return np.random.default_rng(seed).random((count, 2), np.float32)


class Cone:
    """The directions within an angle of an axis, in bins that are finest around that axis."""

    BINS, FINER = 16, 24

    def __init__(self, axis, least_cosine):
        across = unit(np.cross(axis, [0.36, 0.48, 0.8]))
        self.axes, self.cap = np.array([across, np.cross(axis, across), axis]), 1 - least_cosine

    def grid(self):
        """A jittered grid of directions, to integrate a pdf over."""
        count = self.BINS * self.FINER
        u, v = (np.indices((count, count)).reshape(2, -1) + uniform(count**2, 9).T) / count
        cosine, angle = 1 - self.cap * u**2, 2 * np.pi * v
        sine = np.sqrt(1 - cosine**2)
        return np.column_stack([sine * np.cos(angle), sine * np.sin(angle), cosine]) @ self.axes

    def integrals(self, on_grid):
        """Over each bin."""
        jacobian = 2 * np.sqrt(np.abs(1 - self.grid() @ self.axes[2]) / self.cap)
        values = (on_grid * jacobian).reshape(self.BINS, self.FINER, self.BINS, self.FINER)
        return 2 * np.pi * self.cap * values.mean(axis=(1, 3)).ravel() / self.BINS**2

    def p_value(self, directions, total, pdf_on_grid):
        """Pearson's chi-squared test. Of `total` samples, those that are not given count in one more bin."""
        x, y, z = self.axes @ directions.T
        places = np.sqrt(np.abs(1 - z) / self.cap), np.arctan2(y, x) / (2 * np.pi) % 1
        found = np.histogram2d(*places, self.BINS, [[0, 1], [0, 1]])[0].ravel()
        expected = total * self.integrals(pdf_on_grid)
        assert expected.sum() < 1.01 * total
        # Bins that expect few join that one, which is allowed the error of the integral.
        is_kept = expected >= 10
        found, expected = found[is_kept], expected[is_kept]
        rest = (expected.sum() - found.sum()) ** 2 / max(total - expected.sum(), 0.01 * total)
        return chi2.sf(np.sum((found - expected) ** 2 / expected) + rest, len(found))
