"""Compiling all that any draft may need, at once, so that no later edit of a scene waits for a compiler."""

from grinrender.device.device import Device
from grinrender.device.source import preview_source, program_source, sorting_source
from grinrender.support.waiting import waiting


def start_warming(device: Device) -> bool:
    """Has a child compile the kernels while this process goes on. Returns whether they need it."""
    source = program_source(device.schedule, ())
    device.programs.expect(source)
    return device.programs.start(source)


def warm(device: Device) -> None:
    """The small parts are compiled beside the kernels, which take as long as all of them."""
    start_warming(device)
    with waiting("Compiling once, 1 of 4: meshes and grids"):
        from grinrender.support.jit import compile_all

        compile_all()
    device.programs.load(sorting_source(), "Compiling once, 2 of 4: the sorting of photons")
    device.programs.load(preview_source(device.schedule), "Compiling once, 3 of 4: the preview")
    device.programs.load(program_source(device.schedule, ()), "Compiling once, 4 of 4: the path tracer")


def warm_if_cold(device: Device) -> None:
    if start_warming(device):
        warm(device)
