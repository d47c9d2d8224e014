"""Compiles every kind of program for NVIDIA, AMD and Intel GPUs, with no GPU. `make gpu-check` runs it.

It prints a table of each program's largest kernel, and fails if any compiler does. With names of programs or
of vendors, it compiles only those.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from glob import glob
from pathlib import Path
from typing import NamedTuple

from grinrender import load_scene
from grinrender.device.programs import OPTIONS
from grinrender.device.source import program_source, sorting_source
from grinrender.integrators.trial import SCENE as TRIAL
from grinrender.packing.pack import pack_scene
from grinrender.packing.preview.pack import pack_frame
from grinrender.support.folders import shipped

TOOLS = Path(__file__).parent.parent / ".tools"
CLANG = ["clang-15", "-x", "cl", *OPTIONS.split(), "-O2", "-S"]
LIMIT_SECONDS = 1200
MEDIA = [
    {"type": "linear", "dispersion": {"abbe": 30}, "scattering": {"coefficient": 1}},
    {"type": "luneburg"},
    {"type": "heat_plume"},
    {"type": "grid", "index": "1.5 + x / 9", "resolution": 8},
    {"type": "grid", "index": "1.5 + x / 9", "resolution": 8, "interpolation": "cells"},
    {"type": "tetrahedra", "index": "1.5 + x / 9", "cells": 100},
]


SHOT = {
    "version": 1,
    "output": {"transparent": True},
    "lights": [{"type": "sun"}],
    "objects": [{"material": {"type": "glass", "roughness": 0.3}}, {"shape": {"type": "ground"}}],
}
OPTICS = {
    "version": 1,
    "camera": {"type": "interferogram"},
    "objects": [{"shape": {"type": "lens"}, "medium": {"type": "rod"}}, {"shape": {"type": "stop"}}],
}
SEA = {
    "version": 1,
    "atmosphere": {"soundings": [{"distance": 0}, {"distance": 1}]},
    "objects": [{"shape": {"type": "ground", "waves": {}}}],
}


class Figures(NamedTuple):
    private_bytes: int
    registers: int
    spilled_bytes: int


def scene_of(media, **render):
    """With an atmosphere, photons and AOVs."""
    objects = [{"medium": one, "transform": {"translate": [3 * i, 2, 0]}} for i, one in enumerate(media)]
    keys = {
        "version": 1,
        "render": render,
        "output": {"passes": ["depth"]},
        "atmosphere": {"type": "inferior_mirage"},
        "lights": [{"type": "sun"}],
        "objects": [*objects, {"shape": {"type": "ground"}}],
    }
    return load_scene(keys)


def source_of(scene, job="render"):
    packed = pack_scene(scene, measuring=True) if job == "trace" else pack_frame(scene)
    return program_source(job, packed.features, 1)


def shipped_scene(name):
    return load_scene(shipped("scenes") / f"{name}.yaml")


PROGRAMS = {
    "trial": lambda: source_of(load_scene(TRIAL)),
    "first_light": lambda: source_of(shipped_scene("first_light")),
    "every_feature": lambda: source_of(scene_of(MEDIA)),
    "shots": lambda: source_of(load_scene(SHOT)),
    "optics": lambda: source_of(load_scene(OPTICS)),
    "sea": lambda: source_of(load_scene(SEA)),
    "verlet": lambda: source_of(scene_of([{"type": "linear"}], tracer="verlet")),
    "voxel_snell": lambda: source_of(scene_of([{"type": "linear"}], tracer="voxel_snell")),
    "trace": lambda: source_of(scene_of(MEDIA), "trace"),
    "preview": lambda: source_of(shipped_scene("dancer"), "preview"),
    "photon_sort": sorting_source,
}


def run(*command, **variables):
    done = subprocess.run(
        command, capture_output=True, errors="replace", timeout=LIMIT_SECONDS, env=os.environ | variables
    )
    if done.returncode:
        raise RuntimeError(
            f"{command[0]} ended with {done.returncode}:\n{(done.stdout + done.stderr)[-2000:]}"
        )
    return done.stdout + done.stderr


def largest(pattern, text):
    return max(map(int, re.findall(pattern, text)))


def nvidia(file):
    """Ampere, through libclc and ptxas."""
    library = ["-Xclang", "-mlink-builtin-bitcode", "-Xclang", "/usr/lib/clc/nvptx64--nvidiacl.bc"]
    target = [
        "-target",
        "nvptx64--nvidiacl",
        "-march=sm_75",
        "-Xclang",
        "-target-feature",
        "-Xclang",
        "+ptx70",
    ]
    run(*CLANG, *target, *library, file, "-o", f"{file}.ptx")
    ptxas = shutil.which("ptxas") or TOOLS / "cuda/nvidia/cuda_nvcc/bin/ptxas"
    log = run(ptxas, "-v", "-arch=sm_86", f"{file}.ptx", "-o", f"{file}.cubin")
    return Figures(
        largest(r"(\d+) bytes (?:stack frame|cumulative stack)", log),
        largest(r"Used (\d+) registers", log),
        largest(r"(\d+) bytes spill stores", log),
    )


def amd(file):
    """RDNA 2, through the ROCm device libraries."""
    libraries = f"--rocm-device-lib-path={glob('/usr/lib/*/amdgcn/bitcode')[0]}"  # noqa: PTH207
    run(*CLANG, "-target", "amdgcn-amd-amdhsa", "-mcpu=gfx1030", libraries, file, "-o", f"{file}.s")
    text = Path(f"{file}.s").read_text()
    return Figures(
        largest(r"\.private_segment_fixed_size: *(\d+)", text),
        largest(r"\.vgpr_count: *(\d+)", text),
        4 * largest(r"\.vgpr_spill_count: *(\d+)", text),
    )


def intel(file):
    """Tiger Lake's Xe graphics, through the driver's own compiler."""
    libraries, folder = next((TOOLS / "ocloc/usr/lib").iterdir()), file.parent / "intel"
    words = ["compile", "-file", file, "-device", "tgllp", "-options", OPTIONS, "-out_dir", folder]
    log = run(TOOLS / "ocloc/usr/bin/ocloc", *words, "--format", "zebin", LD_LIBRARY_PATH=str(libraries))
    notes = next(folder.glob("*.bin")).read_bytes().decode("latin-1")

    def of_kernel(name, text):
        # A hardware thread runs several work-items. Its scratch is a power of two, and a register has 32
        # bytes.
        width = largest(r"simd_size: *(\d+)", text)
        scratch = sum(map(int, re.findall(r"usage: *\w+_space\s+size: *(\d+)", text)))
        spilled = sum(map(int, re.findall(rf"kernel {name} .* spilled around (\d+)", log)))
        return Figures(scratch // width, largest(r"grf_count: *(\d+)", text), 32 * spilled // width)

    kernels = re.findall(r"(?s)\n  - name: *(\w+)(.*?)(?=\n  - name:|$)", notes)
    return max(of_kernel(name, text) for name, text in kernels if "simd_size" in text)


VENDORS = {"NVIDIA": nvidia, "AMD": amd, "Intel": intel}


def main(names):
    if unknown := set(names) - {*PROGRAMS, *VENDORS}:
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join([*PROGRAMS, *VENDORS])}.")
    failed = False
    print("| program | vendor | seconds | registers | private bytes | spilled bytes |\n" + "|---" * 6 + "|")
    for program in [name for name in PROGRAMS if name in names] or PROGRAMS:
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "program.cl")).write_text(PROGRAMS[program](), encoding="utf-8")
            for vendor in [name for name in VENDORS if name in names] or VENDORS:
                start = time.perf_counter()
                try:
                    found = VENDORS[vendor](file)
                except (RuntimeError, subprocess.TimeoutExpired) as error:
                    print(f"{program} does not compile for {vendor}: {error}", file=sys.stderr, flush=True)
                    failed = True
                    continue
                cells = [program, vendor, f"{time.perf_counter() - start:.0f}", found.registers]
                cells += [f"{found.private_bytes:,}", f"{found.spilled_bytes:,}"]
                print(f"| {' | '.join(map(str, cells))} |", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main(sys.argv[1:])
