"""The time of a render through a real lens, over that through a thin lens."""

from benchmarks.measure import PLAIN, median_seconds, renderer, report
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
SCENES = {
    "a ball on the ground": {
        "version": 1,
        "environment": {"color": 1},
        "objects": [{"transform": {"translate": [0, 1, 0]}}, {"shape": {"type": "ground"}}],
    },
    "the knot": PLAIN / "knot.yaml",
}
FRAME = {"render.size": [640, 480], "render.samples": 32, "render.noise": None}


def run():
    for name, scene in SCENES.items():
        for kind, surfaces in LENSES.items():
            camera = CAMERA | {"lens": {"surfaces": surfaces}}

            def whole(scene=scene, camera=camera):
                traced_table.cache_clear()
                renderer(scene, **FRAME, camera=camera)()

            seconds = median_seconds(
                {
                    "thin": renderer(scene, **FRAME, camera=CAMERA),
                    "real": renderer(scene, **FRAME, camera=camera),
                    "whole thin": lambda scene=scene: renderer(scene, **FRAME, camera=CAMERA)(),
                    "whole real": whole,
                },
                rounds=2,
            )
            report(f"{name}, {kind}: samples", seconds["real"] / seconds["thin"], at_most=2)
            report(
                f"{name}, {kind}: with the table", seconds["whole real"] / seconds["whole thin"], at_most=2
            )
