"""Reaching devices through pyopencl, which loads their runtimes into this process."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from grinrender.errors import DeviceError

Schedule = Literal["wavefronts", "queues"]
"""How rays go through the stages: see kernels/schedules."""

# The one build in the `pocl-binary-distribution` wheel, and where its devices keep the name of their
# processor.
_PACKAGED_POCL = "OpenCL 3.0 PoCL 3.0-rc2  Linux, Release, RELOC, LLVM 14.0.6, SLEEF, DISTRO, POCL_DEBUG"
_PROCESSOR_OFFSET = 0x280
# The oldest processors with each width of vector. PoCL builds its library of built-in functions for these.
_PROCESSORS = {"avx512": b"skylake-avx512", "avx2": b"haswell", "avx": b"sandybridge", "sse2": b"x86-64"}
# A processor whose vectors hold more floats than this is not the one that LLVM has named.
_MISTAKEN_ABOVE_WIDTH: dict[bytes | None, int] = {b"generic": 0, b"goldmont": 4, b"znver3": 8}


@dataclass(frozen=True)
class DeviceEntry:
    """A device as `grinrender devices` lists it, or a runtime that could not list its own."""

    runtime: str
    name: str
    platform: str = ""
    kind: str = ""
    number: int = 0
    """Among its platform's devices."""

    @property
    def title(self) -> str:
        return f"{self.name} ({self.platform})" if self.platform else self.name


def list_devices(runtime: str) -> list[DeviceEntry]:
    import pyopencl as cl

    def kind_of(device: Any) -> str:
        return "gpu" if device.type & cl.device_type.GPU and not device.type & cl.device_type.CPU else "cpu"

    try:
        return [
            DeviceEntry(runtime, device.name.strip(), platform.name.strip(), kind_of(device), number)
            for platform in cl.get_platforms()
            for number, device in enumerate(platform.get_devices())
        ]
    except cl.Error as error:
        raise DeviceError(str(error)) from error


def open_context(entry: DeviceEntry, variables: dict[str, str]) -> Any:
    """One that holds this device alone. `variables` choose the runtimes, if none has been loaded yet."""
    # Otherwise PoCL compiles each kernel again for its launch, and that code is not in the program's binary.
    os.environ.setdefault("POCL_WORK_GROUP_SPECIALIZATION", "0")
    with _variables(variables):
        import pyopencl as cl

        try:
            platforms = [one for one in cl.get_platforms() if one.name.strip() == entry.platform]
            for platform in platforms:
                for device in platform.get_devices()[entry.number :]:
                    if device.name.strip() == entry.name:
                        name_the_processor(device)
                        return cl.Context([device])
        except cl.Error as error:
            raise DeviceError(
                f"{entry.title} cannot be opened: {error}. Run `grinrender devices`."
            ) from error
    raise DeviceError(
        f"{entry.title} cannot be opened: it has gone, or this process already uses another "
        "OpenCL runtime. Run `grinrender devices`, and use one runtime in each process."
    )


def compile_target(device: Any) -> ctypes.c_char_p | None:
    """The packaged PoCL's own note of the processor to compile for. None for any other runtime."""
    if device.platform.version.strip() != _PACKAGED_POCL:
        return None
    return ctypes.c_char_p.from_address(device.int_ptr + _PROCESSOR_OFFSET)


def name_the_processor(device: Any) -> None:
    """Tells the packaged PoCL what to compile for, where its LLVM 14 is older than the processor.

    LLVM takes Intel's Core from the 13th generation on for `goldmont`, an Atom without AVX, and Zen 4 for
    Zen 3, which has no AVX-512. It calls Zen 5 `generic`, which it refuses. PoCL still finds their vector
    instructions. Later releases choose the target by those, or by POCL_LLVM_CPU_NAME. This one has no setting
    for it, so its note is changed in place.
    """
    target, width = compile_target(device), device.native_vector_width_float
    if target is not None and width > _MISTAKEN_ABOVE_WIDTH.get(target.value, width):
        has_avx2 = width >= 8 and {"avx2", "fma", "bmi2"} <= set(Path("/proc/cpuinfo").read_text().split())
        vectors = "avx512" if width >= 16 else "avx2" if has_avx2 else "avx" if width >= 8 else "sse2"
        target.value = _PROCESSORS[vectors]


@contextmanager
def _variables(variables: dict[str, str]) -> Iterator[None]:
    """Set for a moment only: child processes and later surveys must see the user's own."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
