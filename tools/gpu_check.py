"""Compiles every program for NVIDIA, AMD and Intel GPUs, with no GPU. `make gpu-check` runs it.

It prints what each kernel needs, and fails if a compiler does or if a stage needs too much. With names of
programs or of vendors, it compiles only those.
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
from grinrender.device.programs import NVIDIA_REGISTERS, OPTIONS
from grinrender.device.source import derivatives_source, preview_source, program_source, sorting_source
from grinrender.packing.pack import pack_scene

TOOLS = Path(__file__).parent.parent / ".tools"
CLANG = ["clang-15", "-x", "cl", *OPTIONS.split(), "-O2", "-S"]
LIMIT_SECONDS = 1200
# Intel's figure is left alone, since it is mostly a call stack of a fixed size.
MOST_PRIVATE_BYTES = 2048


class Figures(NamedTuple):
    registers: int
    private_bytes: int
    spilled_bytes: int


def with_compiled_formulas():
    """The program of a long render."""
    objects = [
        {"medium": {"type": kind}, "transform": {"translate": [3 * i, 0, 0]}}
        for i, kind in enumerate(["heat_plume", "fisheye"])
    ]
    scene = load_scene({"version": 1, "render": {"samples": 4096}, "objects": objects})
    formulas = pack_scene(scene).compiled_formulas
    assert len(formulas) >= len(objects)
    return program_source("queues", formulas)


# The first has every feature, since features are data.
PROGRAMS = {
    "stages": lambda: program_source("queues", ()),
    "long_render": with_compiled_formulas,
    "preview": lambda: preview_source("queues"),
    "derivatives": lambda: derivatives_source("queues", ()),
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
    limit = f"-maxrregcount={NVIDIA_REGISTERS}"
    log = run(ptxas, "-v", "-arch=sm_86", limit, f"{file}.ptx", "-o", f"{file}.cubin")
    return {
        name: Figures(
            largest(r"Used (\d+) registers", text),
            largest(r"(\d+) bytes (?:stack frame|cumulative stack)", text),
            largest(r"(\d+) bytes spill stores", text),
        )
        for name, text in re.findall(r"(?s)Compiling entry function '(\w+)'(.*?)(?=Compiling entry|$)", log)
    }


def amd(file):
    """RDNA 2, through the ROCm device libraries."""
    libraries = f"--rocm-device-lib-path={glob('/usr/lib/*/amdgcn/bitcode')[0]}"  # noqa: PTH207
    run(*CLANG, "-target", "amdgcn-amd-amdhsa", "-mcpu=gfx1030", libraries, file, "-o", f"{file}.s")
    kernels = Path(f"{file}.s").read_text().split("\n  - .args:")[1:]
    return {
        re.search(r"\.symbol: *(\w+)", text)[1]: Figures(
            largest(r"\.vgpr_count: *(\d+)", text),
            largest(r"\.private_segment_fixed_size: *(\d+)", text),
            4 * largest(r"\.vgpr_spill_count: *(\d+)", text),
        )
        for text in kernels
    }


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
        return Figures(largest(r"grf_count: *(\d+)", text), scratch // width, 32 * spilled // width)

    # The functions that kernels call are listed too.
    names = re.findall(r"(?m)^(?:KERNEL void |STAGE\()(\w+)", file.read_text())
    kernels = re.findall(r"(?s)\n  - name: *(\w+)(.*?)(?=\n  - name:|$)", notes)
    return {name: of_kernel(name, text) for name, text in kernels if "simd_size" in text and name in names}


VENDORS = {"NVIDIA": nvidia, "AMD": amd, "Intel": intel}


def faults_of(program, vendor, file):
    start = time.perf_counter()
    try:
        kernels = VENDORS[vendor](file)
    except (RuntimeError, subprocess.TimeoutExpired) as error:
        yield f"{program} does not compile for {vendor}: {error}"
        return
    print(f"\n{program}, for {vendor}, in {time.perf_counter() - start:.0f} s:\n")
    print("| kernel | registers | private bytes | spilled bytes |\n" + "|---" * 4 + "|")
    for name, found in sorted(kernels.items()):
        print(f"| {name} | {' | '.join(f'{number:,}' for number in found)} |", flush=True)
        if program != "preview" and vendor != "Intel" and found.private_bytes >= MOST_PRIVATE_BYTES:
            yield f"{name} of {program} needs {found.private_bytes} private bytes for {vendor}."


def main(names):
    if unknown := set(names) - {*PROGRAMS, *VENDORS}:
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join([*PROGRAMS, *VENDORS])}.")
    faults = []
    for program in [name for name in PROGRAMS if name in names] or PROGRAMS:
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "program.cl")).write_text(PROGRAMS[program](), encoding="utf-8")
            for vendor in [name for name in VENDORS if name in names] or VENDORS:
                faults += faults_of(program, vendor, file)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main(sys.argv[1:])
