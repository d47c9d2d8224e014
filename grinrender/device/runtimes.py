"""The OpenCL runtimes on this machine, found without loading any of them."""

import importlib.util
import os
import shutil
import sys
from hashlib import sha256
from pathlib import Path

from grinrender.support.atomic import write_bytes, write_text
from grinrender.support.folders import cache_folder, scratch_folder

SYSTEM_VENDORS = Path("/etc/OpenCL/vendors")
DEFAULT_RUNTIME = ""
"""Whatever the loader finds by itself. On macOS and Windows that is all there is."""


def find_runtimes() -> list[str]:
    """The .icd file of each runtime, so that a broken one can be left unloaded.

    OCL_ICD_VENDORS, if the user has set it, is obeyed as it stands.
    """
    if sys.platform != "linux" or os.environ.get("OCL_ICD_VENDORS"):
        return [DEFAULT_RUNTIME]
    files = [*_wheel_runtimes(), *sorted(SYSTEM_VENDORS.glob("*.icd"))]
    return [str(file) for file in files] or [DEFAULT_RUNTIME]


def runtime_environment(*runtimes: str) -> dict[str, str]:
    """The variables to set before pyopencl is imported, so that it loads just these."""
    files = sorted(set(runtimes) - {DEFAULT_RUNTIME})
    variables = {"OCL_ICD_VENDORS": files[0] if len(files) == 1 else _folder_of(files)} if files else {}
    # PoCL aborts if its own cache is damaged, or if two processes fill it at once. So it gets an empty one.
    variables["POCL_CACHE_DIR"] = str(scratch_folder("pocl"))
    # pyopencl's own caches fail where HOME is read-only.
    variables["PYOPENCL_NO_CACHE"] = "1"
    return variables


def explained(cause: str, runtime: str) -> str:
    """What a runtime's own words for a fault mean."""
    if "unknown target CPU" in cause or "changes the ABI" in cause:
        return f"this runtime does not know this processor, which is newer than its compiler ({cause})"
    if "pocl" in runtime and not shutil.which("ld"):
        return f"{cause}; PoCL needs the linker `ld`, from binutils"
    return cause


def _folder_of(files: list[str]) -> str:
    folder = cache_folder(f"runtimes/{sha256(repr(files).encode()).hexdigest()[:12]}")
    for number, file in enumerate(files):
        write_bytes(folder / f"{number}.icd", Path(file).read_bytes())
    return str(folder)


def _wheel_runtimes() -> list[Path]:
    spec = importlib.util.find_spec("pyopencl")
    libraries = sorted(Path(spec.origin).parent.glob(".libs/libpocl*.so")) if spec and spec.origin else []
    libraries += Path(sys.prefix).glob("lib/libintelocl.so")
    return [_icd_file(library) for library in libraries]


def _icd_file(library: Path) -> Path:
    """The wheels' own .icd files hold relative or wrong paths."""
    file = cache_folder("runtimes") / f"{library.stem}-{sha256(bytes(library)).hexdigest()[:12]}.icd"
    if not file.is_file() or file.read_bytes() != bytes(library) + b"\n":
        write_text(file, f"{library}\n")
    return file
