"""`python tools/fuzz.py [SECONDS [SEED]]`: damages small files at random, and feeds them to the readers.

A reader may succeed or raise InputError. Any other end, or taking too long, is a finding, kept in out/fuzz.
"""

import contextlib
import random
import re
import resource
import signal
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from grinrender import InputError, load_scene
from grinrender.assets import isolation
from grinrender.assets.elevation import read_elevation
from grinrender.assets.images import read_image
from grinrender.assets.rays import read_rays
from grinrender.assets.soundings import read_sounding
from grinrender.formulas.records import pack_formula
from grinrender.packing.pack import pack_scene
from grinrender.scene.formula import parse_formula
from grinrender.scene.settings import Render
from grinrender.scene.shapes import MeshFile
from grinrender.shapes import ShapeSite, make_solid

sys.path.insert(0, str(ROOT := Path(__file__).absolute().parent.parent))

FINDINGS = ROOT / "out" / "fuzz"
PATIENCE_SECONDS, MEMORY = 20, 2**32
WORDS = [
    b"-1",
    b"0",
    b"nan",
    b"1e999",
    b"4294967296",
    b"9" * 30,
    b"\n",
    b"\xff",
    b"[",
    b"(",
    b"null",
    b"{}",
    b"",
]


class Hang(BaseException):
    pass


def read_formula(path):
    try:
        formula = parse_formula(path.read_text(errors="replace"))
    except ValueError as error:
        raise InputError(str(error)) from error
    return formula.varies_in_space and pack_formula(
        formula, np.zeros(3), np.eye(3), np.array([550.0]), Render()
    )


def written(name, write):
    write(name)
    return {name: Path(name).read_bytes()}


def fields():
    import nrrd

    from tests.assets import test_array_files as arrays
    from tests.assets import test_simulation_files as simulations
    from tests.assets.test_field_files import VALUES, VTK_FILES
    from tests.helpers.cells import lattice_of_tetrahedra, tetrahedra_file
    from tests.helpers.fields import cells, voxels, with_field, write_vtk

    meshes = {"text.msh": simulations.gmsh_text(), "binary.msh": simulations.gmsh_text(True)}
    for name in ("cells.vtk", "cells.vtu", "cells.msh"):
        mesh = lattice_of_tetrahedra(1)
        meshes |= written(
            name, lambda file, mesh=mesh: tetrahedra_file(Path(file), *mesh, n=mesh[0][:, 0] + 2)
        )
    curved = with_field(simulations.reference_cell("QuadraticWedge"), lambda p: 1 + p[:, 0] ** 2)
    meshes |= written("curved.vtk", lambda file: write_vtk(curved, file))
    grids = VTK_FILES | written("v.nrrd", lambda file: nrrd.write(file, VALUES, {"spacings": [1, 2, 3]}))
    grids |= written("uneven.vtk", lambda file: write_vtk(with_field(simulations.rectilinear()), file))
    for number, write in enumerate(arrays.WRITERS.values()):
        grids[f"{number}{Path(name := write()).suffix}"] = Path(name).read_bytes()
    grids["plain.vdb"] = (arrays.OPENVDB / "plain.vdb").read_bytes()
    return {lambda path: cells(path, is_closed=False): meshes, voxels: grids}


def pictures():
    from tests.assets.test_elevation import SLOPE, geotiff
    from tests.assets.test_saved_files import WRITERS

    files = {"sky.hdr": b"#?RADIANCE\nEXPOSURE=2\n\n-Y 1 +X 8\n" + bytes([2, 2, 0, 8, *[136, 128] * 4])}
    for number, write in enumerate(WRITERS.values()):
        files[f"{number}.picture"] = written("p", lambda _, write=write: write())["p"]
    land = written("a.tif", lambda _: geotiff(SLOPE.astype("i2"), compression="lzw"))
    return {read_image: files, read_elevation: land}


def lens_file(name):
    from tests.helpers.zemax import coordinate_break, surface, write_zemax

    rows = [
        surface(40, 5, "N-BK7", 8, "CONI -1", kind="EVENASPH", parameters=[1e-3, 1e-6]),
        surface(-60, 4, None, 8, "STOP", kind="GRINSUR3", parameters=[1, 1.6, -1e-3, 0, 0, 0.01]),
        surface(0, 20, None, 8, "CLAP 1 6"),
        coordinate_break(0, 1, 5),
        surface(-200, -15, "MIRROR"),
    ]
    head = "FNUM 5 0", "FTYP 2 0 2 1", "YFLN 0 3", "WAVM 1 0.55 1", "PWAV 1"
    write_zemax(name, rows, *head, encoding="utf-8")


def samples():
    """By name: the reader and a sound file. It writes in the working folder."""
    from tests.assets.test_mesh_files import PRISMS, ball
    from tests.assets.test_soundings import LAYOUTS
    from tests.atmosphere.test_atmospheres import SOUNDING
    from tests.helpers.gltf import Gltf
    from tests.importing.test_imports import stage

    scenes = {name: (ROOT / "scenes" / name).read_bytes() for name in ("laser_tank.yaml", "towering.yaml")}
    scenes["keys.yaml"] = (
        b"version: 1\nanimation: {frames: 3}\ncamera: {up: {keys: {0: [0, 1, 0], 2: [1, 1, 0]}}}"
    )
    (cube := Gltf()).node(mesh=cube.cube(), rotation=[0, 1, 0, 0])
    kinds = {
        load_scene: scenes,
        lambda path: pack_scene(load_scene(path)): written("set.gltf", lambda name: stage().write(Path(name)))
        | {"patio.glb": (ROOT / "scenes" / "patio.glb").read_bytes(), "set.obj": PRISMS["normals.obj"]},
        lambda path: pack_scene(load_scene(path), measuring=True): written("lens.zmx", lens_file)
        | {"lens.csv": b"radius,thickness,glass,diameter\n40,5,N-BK7,16\nstop,1,1.5,9\n-60,30,,16\n"},
        read_formula: {"formula": b"1.4 + fbm(x, y^2, -t, 3) * exp(-r / 2) / max(z, 1e-3)"},
        read_rays: {"rays.csv": b"x;y;z;dx;dy;dz\n0;1,5;3;0;0;-1\n"},
        read_sounding: {f"{i}.txt": text.encode() for i, text in enumerate([SOUNDING, *LAYOUTS.values()])},
        lambda path: make_solid(MeshFile(file=path), ShapeSite()): PRISMS
        | written("m.stl", ball().export)
        | written("m.glb", ball().export)
        | written("m.gltf", lambda name: cube.write(Path(name))),
    }
    kinds |= fields() | pictures()
    return {name: (read, data) for read, files in kinds.items() for name, data in files.items()}


def damaged(data, dice):
    for _ in range(dice.choice([1, 1, 2, 4])):
        at = dice.randrange(len(data) + 1)
        start, end = dice.choice([match.span() for match in re.finditer(rb"[\w.]+|$", data)])
        data = dice.choice(
            [
                data[:at],
                data[:at] + dice.randbytes(1) + data[at + 1 :],
                data[:at] + data[max(at - dice.randrange(40), 0) :],
                *[data[:start] + dice.choice(WORDS) + data[end:]] * 3,
            ]
        )
    return data


def give_up(*_):
    raise Hang


def main(seconds=60, seed=0):
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    signal.signal(signal.SIGALRM, give_up)
    isolation.BASE_SECONDS = PATIENCE_SECONDS / 4
    dice, tries, findings = random.Random(seed), 0, set()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        files, deadline = samples(), time.monotonic() + seconds
        while time.monotonic() < deadline:
            name, tries = dice.choice(list(files)), tries + 1
            (read, sound), path = files[name], Path(scratch, f"{tries}-{name}")
            path.write_bytes(damaged(sound, dice))
            signal.alarm(PATIENCE_SECONDS)
            try:
                read(path)
            except InputError:
                pass
            except (Exception, Hang) as error:
                if (path.suffix, type(error)) not in findings:
                    findings.add((path.suffix, type(error)))
                    FINDINGS.mkdir(parents=True, exist_ok=True)
                    (FINDINGS / path.name).write_bytes(path.read_bytes())
                    print(f"{FINDINGS / path.name}: {error!r:.200}")
            signal.alarm(0)
            path.unlink()
    print(f"{tries:,} files, {len(findings)} findings")
    return int(bool(findings))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
