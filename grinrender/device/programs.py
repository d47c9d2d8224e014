"""Programs for one device. Each is compiled once, in a child process, and then loaded from its binary."""

import os
import warnings
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from grinrender.device.children import Child, ChildError
from grinrender.device.drivers import DeviceEntry, open_context
from grinrender.device.runtimes import explained, runtime_environment
from grinrender.errors import DeviceError, GrinrenderError, InputError
from grinrender.support.atomic import write_bytes, write_text
from grinrender.support.disk_cache import note_use, trim_cache
from grinrender.support.folders import cache_folder, scratch_folder
from grinrender.support.waiting import waiting

OPTIONS = "-cl-std=CL1.2 -cl-mad-enable -w"
# With no more than this, each of an NVIDIA GPU's schedulers has three warps to switch between.
NVIDIA_REGISTERS = 168
# Several times what the slowest compiler in `make gpu-check` needs for the largest program.
COMPILE_SECONDS = 600


def time_limit(usual: float) -> float:
    """In seconds, for a child process that compiles."""
    text = os.environ.get("GRINRENDER_COMPILE_SECONDS") or usual
    with suppress(ValueError):
        if 0 < float(text) < 1e6:
            return float(text)
    raise InputError(f"GRINRENDER_COMPILE_SECONDS: expected seconds, such as 600, but found {text!r}.")


class Programs:
    def __init__(self, entry: DeviceEntry, context: Any) -> None:
        self._entry, self._context, device = entry, context, context.devices[0]
        self._identity = f"{device.platform.version} {device.name} {device.version} {device.driver_version}"
        # Processors of one name may differ in their vectors, and share a cache.
        self._identity += f" {device.native_vector_width_float}"
        self._options = options_for(device)
        self._loaded: dict[str, Any] = {}
        self._compiling: dict[str, tuple[Any, Child]] = {}
        self._loading: dict[Path, Future[Any]] = {}
        self._expected: str | None = None
        self.compiled = 0
        """How many were not in the cache."""
        # The simulator takes options of its own, which the name of a cached file does not hold.
        self.compiles_here = entry.platform.startswith("Oclgrind")
        """Whether to compile in this process, and leave the cache alone."""

    def start(self, source: str) -> bool:
        """Has a child compile it for `load`, unless it is in the cache or another process is at it.

        Returns whether it is being compiled for this process.
        """
        if not (self.compiles_here or source in self._loaded or source in self._compiling):
            file = self._file_of(source)
            if not file.exists():
                with suppress(TimeoutError):
                    self._compiling[source] = _locked(file, timeout=0), self._compiler_of(source)
        return source in self._compiling

    def expect(self, source: str) -> None:
        """Notes the file of the program that most runs need, for `load_ahead` in the next."""
        if not (self.compiles_here or source is self._expected):
            self._expected, name = source, self._file_of(source).name
            with suppress(GrinrenderError):
                if self._expected_file().name != name:
                    write_text(self._note_of_expected(), name)

    def _note_of_expected(self) -> Path:
        return self._file_of("").with_suffix(".next")

    def _expected_file(self) -> Path:
        note = self._note_of_expected()
        with suppress(OSError, ValueError):
            return note.with_name(note.read_text("ascii"))
        return note

    def load_ahead(self) -> None:
        """In another thread, while its source is not yet known. PoCL takes a tenth of a second for it."""
        if not (self.compiles_here or self._loaded or self._loading):
            file, pool = self._expected_file(), ThreadPoolExecutor(1)
            self._loading[file] = pool.submit(self._load, file)
            pool.shutdown(wait=False)

    def load(self, source: str, activity: str = "Compiling the kernels") -> Any:
        import pyopencl as cl

        if source not in self._loaded:
            scratch_folder("pocl").mkdir(exist_ok=True)  # an idle worker's may have been taken for forgotten
            with warnings.catch_warnings(action="ignore", category=cl.CompilerWarning):
                self._loaded[source] = self._built(source, activity)
        return self._loaded[source]

    def _built(self, source: str, activity: str) -> Any:
        if self.compiles_here:
            self.compiled += 1
            return _build(self._context, source)
        ahead = self._loading.pop(file := self._file_of(source), None)
        cached = source not in self._compiling and (ahead.result() if ahead else self._load(file))
        return cached or self._load_or_compile(source, file, activity)

    def _file_of(self, source: str) -> Path:
        name = sha256(f"{self._identity} {self._options} {source}".encode()).hexdigest()[:32]
        return cache_folder("programs") / f"{name}.bin"

    def _compiler_of(self, source: str) -> Child:
        variables, seconds = runtime_environment(self._entry.runtime), time_limit(COMPILE_SECONDS)
        return Child(f"{__name__}:compile_binary", (self._entry, source), variables, seconds)

    def _load_or_compile(self, source: str, file: Path, activity: str) -> Any:
        """Processes that start together wait for the first, and do not all compile."""
        with waiting(activity):
            lock, child = self._compiling.pop(source, None) or (_locked(file), None)
            try:
                if child:
                    return self._collect(child, file)
                return self._load(file) or self._collect(self._compiler_of(source), file)
            finally:
                lock.release()

    def _load(self, file: Path) -> Any:
        """None if it is missing or damaged. Runtimes trust binaries, so the file has a checksum."""
        with suppress(OSError, DeviceError):
            stored = file.read_bytes()
            if stored[:32] == sha256(stored[32:]).digest():
                note_use(file)
                return _build(self._context, self._context.devices, [stored[32:]])
        return None

    def _collect(self, child: Child, file: Path) -> Any:
        self.compiled += 1
        entry = self._entry
        try:
            binary = child.result()
        except ChildError as error:
            raise DeviceError(
                f"{entry.title} could not compile the kernels: {explained(str(error), entry.runtime)}.\n"
                "Try another from `grinrender devices`."
            ) from error
        with suppress(GrinrenderError):
            write_bytes(file, sha256(binary).digest() + binary)
        trim_cache()
        return _build(self._context, self._context.devices, [binary])


def _locked(file: Path, timeout: float = -1) -> Any:
    from filelock import FileLock

    lock = FileLock(file.with_suffix(".lock"), thread_local=False)
    lock.acquire(timeout)
    return lock


def options_for(device: Any) -> str:
    return (
        f"{OPTIONS} -cl-nv-maxrregcount={NVIDIA_REGISTERS}"
        if "cl_nv_compiler_options" in device.extensions
        else OPTIONS
    )


def compile_binary(entry: DeviceEntry, source: str) -> bytes:
    """Runs in a child process."""
    context = open_context(entry, {})
    binary = bytes(_build(context, source).binaries[0])
    if entry.kind == "gpu":
        # A GPU's driver may leave half of the work until a binary is loaded, and then keeps the result.
        _build(context, context.devices, [binary])
    return binary


def _build(context: Any, *contents: Any) -> Any:
    import pyopencl as cl

    try:
        return cl.Program(context, *contents).build(options_for(context.devices[0]))
    except cl.Error as error:
        raise DeviceError(str(error)) from error
