"""`python -m benchmarks [NAME ...]`: every ratio of docs/performance.md. Keep the machine quiet."""

import sys
import warnings
from importlib import import_module

from benchmarks.measure import OUT
from grinrender import GrinrenderWarning

NAMES = (
    "equal_error",
    "denoising",
    "glass",
    "runge_kutta",
    "bare_rays",
    "derivatives",
    "fitting",
    "lens_camera",
    "commands",
    "first_run",
    "long_renders",
    "stepping",
    "octrees",
    "error_and_time",
    "caustics",
    "photon_costs",
    "mirages",
    "outdoors",
    "animation",
    "preview",
    "fog",
    "fire",
    "scaling",
    "blender_scenes",
)


def main():
    warnings.filterwarnings("ignore", ".*max_bounces", GrinrenderWarning)
    names = sys.argv[1:] or NAMES
    if not set(names) <= set(NAMES):
        sys.exit(f"choose from: {', '.join(NAMES)}")
    OUT.mkdir(parents=True, exist_ok=True)
    for name in names:
        print(f"\n== {name}", flush=True)
        import_module(f"benchmarks.{name}").run()


if __name__ == "__main__":
    main()
