"""The time of a render through a real lens, over that through a thin lens."""

from functools import partial

from benchmarks.measure import median_seconds, renderer, report
from grinrender.integrators.lens_table import traced_table

# Two doublets about a stop.
PORTRAIT = [
    *([62.8, 5, "N-BK7", 30], [-45.7, 2.5, "N-SF5", 30], [-128.2, 18, None, 30], [0, 22, None, 22]),
    *([44, 5, "N-BK7", 24], [-32, 2, "N-SF5", 24], [-90, None, None, 24]),
]
GRADED = {"type": "radial", "glass": "N-BK7", "coefficients": [0, -1e-4]}
LENSES = {
    "two doublets": PORTRAIT,
    "with a graded element": [*PORTRAIT[:4], {"radius": 44, "thickness": 5, "medium": GRADED}, *PORTRAIT[5:]],
}
CAMERA = {"position": [0, 1.6, 6], "look_at": [0, 0.8, 0], "focal_length": 50, "f_number": 4}
# The cheaper the scene, the more the lens shows.
SCENE = {
    "version": 1,
    "environment": {"color": 1},
    "objects": [{"transform": {"translate": [0, 1, 0]}}, {"shape": {"type": "ground"}}],
}
FRAME = {"render.size": [640, 480], "render.samples": 32, "render.noise": None}


def from_the_start(camera):
    traced_table.cache_clear()
    renderer(SCENE, **FRAME, camera=camera)()


def run():
    for name, surfaces in LENSES.items():
        real = CAMERA | {"lens": {"surfaces": surfaces}}
        for what, timed in (
            ("the samples", lambda camera: renderer(SCENE, **FRAME, camera=camera)),
            ("with its table", lambda camera: partial(from_the_start, camera)),
        ):
            seconds = median_seconds({"thin": timed(CAMERA), "real": timed(real)}, rounds=3)
            report(f"{name}: {what}, over a thin lens", seconds["real"] / seconds["thin"], at_most=2)
