"""Checks of pyproject.toml's dependencies.

`oldest` prints a constraint for each at its lower bound. `wheels` fails unless the `all` extra, and all that
it needs, can be installed without a compiler on each platform.
"""

import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

PROJECT = Path(__file__).parent.parent / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = (
    "x86_64-manylinux_2_34",
    "aarch64-manylinux_2_34",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
)


def oldest():
    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    # What only the tests use may be of any age.
    names = "plot", "video", "dask", "flip", "denoise", "vtk", "arrays", "codecs", "draco", "ocio"
    extras = [project["optional-dependencies"][name] for name in names]
    for requirement in map(Requirement, [*project["dependencies"], *(one for own in extras for one in own)]):
        (bound,) = requirement.specifier
        print(f"{requirement.name}=={bound.version}")


def wheels():
    """By uv, since pip cannot resolve for another platform's markers."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--extra=all", "--only-binary=:all:"]
    failed = False
    for platform in PLATFORMS:
        for python in PYTHONS:
            target = [f"--python-platform={platform}", f"--python-version={python}"]
            done = subprocess.run([*command, *target, PROJECT], capture_output=True, text=True)
            print(f"{platform}, Python {python}: {done.stderr if done.returncode else 'ok'}", flush=True)
            failed |= done.returncode != 0
    sys.exit(failed)


if __name__ == "__main__":
    {"oldest": oldest, "wheels": wheels}[sys.argv[1]]()
