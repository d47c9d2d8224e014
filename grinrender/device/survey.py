"""Which devices work. Each is listed and tried in child processes, and its verdict is remembered."""

import json
import os
import platform
import shutil
import sys
import time
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from hashlib import sha256
from pathlib import Path

from grinrender.device.children import ChildError, call_in_child
from grinrender.device.drivers import DeviceEntry
from grinrender.device.programs import COMPILE_SECONDS, time_limit
from grinrender.device.runtimes import SYSTEM_VENDORS, explained, find_runtimes, runtime_environment
from grinrender.errors import DeviceError, InputError, warn
from grinrender.support.atomic import write_text
from grinrender.support.folders import cache_folder
from grinrender.support.waiting import waiting

# Listing takes about a second, but far longer from a cold network disk.
_LISTING_SECONDS = 60
# On a CPU the trial takes about a second. On a GPU it compiles the real program.
_TRIAL_SECONDS = {"cpu": 120, "gpu": COMPILE_SECONDS}
# A device that has failed its trial may only have been busy, so it is tried again after a day.
FAULT_SECONDS = 24 * 3600
WORKS = "works"
_SOFTWARE = "it is Mesa's software driver, which compiles for many minutes"
set_aside: dict[DeviceEntry, str] = {}
"""The faults that this process has warned of. It does not choose those devices again."""


def is_automatic(wanted: str | None) -> bool:
    """`auto:N` is automatic too, but starts with device N. That deals GPUs out to workers."""
    return (wanted or "auto").lower().partition(":")[0] == "auto"


class Survey:
    """The devices in the order of their numbers. A device is tried when it is first wanted."""

    def __init__(self, *, afresh: bool = False) -> None:
        self._runtimes = runtimes = find_runtimes()
        self._tried_at: dict[DeviceEntry, float] = {}
        self._file = _file_for(runtimes)
        self.verdicts: dict[DeviceEntry, str | None] = {} if afresh else self._remembered()
        """WORKS, the fault, or None for a device that has not been tried."""
        # A survey in which nothing worked is not trusted again.
        if not {WORKS, None} & set(self.verdicts.values()):
            with waiting("Looking for OpenCL devices"):
                self.verdicts = {key: value for one in runtimes for key, value in _list(one).items()}

    def hopeful(self) -> list[DeviceEntry]:
        """Those that work, or have not been tried."""
        return [
            entry
            for entry, verdict in self.verdicts.items()
            if verdict in (WORKS, None) and entry not in set_aside
        ]

    def works(self, entry: DeviceEntry) -> bool:
        if self.verdicts[entry] is None:
            self.record(entry, _trial(entry))
        return self.verdicts[entry] == WORKS

    def record(self, entry: DeviceEntry, verdict: str) -> None:
        self.verdicts[entry], self._tried_at[entry] = verdict, time.time()
        # A runtime goes by its number, since its file may be elsewhere for the next process.
        numbers = {runtime: str(number) for number, runtime in enumerate(self._runtimes)}
        rows = [
            [
                asdict(replace(key, runtime=numbers.get(key.runtime, "0"))),
                value,
                self._tried_at.get(key, time.time()),
            ]
            for key, value in self.verdicts.items()
        ]
        write_text(self._file, json.dumps(rows))

    def choose(self, wanted: str | None = None) -> DeviceEntry:
        """`wanted` is a number from `grinrender devices`, `cpu`, `gpu`, or a part of a name."""
        if not self.hopeful():
            raise self._nothing_works()
        return (
            self._best((wanted or "").partition(":")[2])
            if is_automatic(wanted)
            else self._named(wanted or "")
        )

    def _best(self, preferred: str) -> DeviceEntry:
        numbers = {entry: str(number) for number, entry in enumerate(self.verdicts)}
        listed = [entry for entry in self.verdicts if entry.kind and entry not in set_aside]
        ranked = sorted(listed, key=lambda entry: (numbers[entry] != preferred, entry.kind != "gpu"))
        faults: dict[DeviceEntry, str] = {}
        for entry in ranked:
            is_new = self.verdicts[entry] is None
            if "llvmpipe" in entry.name and is_new and entry != ranked[-1]:
                self.record(entry, _SOFTWARE)
            if self.works(entry):
                if faults:
                    set_aside.update(faults)
                    warn_of_fallback(
                        "; ".join(f"{one.title}: {fault}" for one, fault in faults.items()), entry
                    )
                return entry
            if is_new or (entry.kind == "gpu" and self.verdicts[entry] != _SOFTWARE):
                faults[entry] = str(self.verdicts[entry])
        raise self._nothing_works()

    def _named(self, wanted: str) -> DeviceEntry:
        word = wanted.lower()
        matches = [entry for number, entry in enumerate(self.verdicts) if _answers_to(entry, number, word)]
        if not matches:
            known = "; ".join(f"{number}: {entry.title}" for number, entry in enumerate(self.verdicts))
            failure = DeviceError if word in ("cpu", "gpu") else InputError
            raise failure(f"there is no device '{wanted}'. `grinrender devices` finds {known}.")
        hopeful = self.hopeful()
        for entry in sorted(matches, key=lambda entry: (entry not in hopeful, entry.kind != "gpu")):
            # One that is asked for gets another chance, if it could at least be listed.
            if self.verdicts[entry] != WORKS and entry.kind:
                self.verdicts[entry] = None
            if self.works(entry):
                return entry
        raise DeviceError(
            f"{entry.title} does not work: {self.verdicts[entry]}\nChoose another from `grinrender devices`."
        )

    def _remembered(self) -> dict[DeviceEntry, str | None]:
        verdicts: dict[DeviceEntry, str | None] = {}
        try:
            for fields, verdict, tried_at in json.loads(self._file.read_bytes()):
                entry = DeviceEntry(**fields | {"runtime": self._runtimes[int(fields["runtime"])]})
                if verdict not in (WORKS, None) and time.time() > tried_at + FAULT_SECONDS:
                    if not entry.kind:
                        return {}
                    verdict = None
                verdicts[entry], self._tried_at[entry] = verdict, tried_at
        except (OSError, ValueError, TypeError, LookupError):
            return {}
        return verdicts

    def _nothing_works(self) -> DeviceError:
        faults = "".join(f"\n  {entry.title}: {verdict}" for entry, verdict in self.verdicts.items())
        return DeviceError(f"no OpenCL device works.{faults}\n{_remedy()}")


def knows_a_device() -> bool:
    """Whether this machine has been surveyed."""
    return _file_for(find_runtimes()).exists()


def _file_for(runtimes: list[str]) -> Path:
    return cache_folder("devices") / f"{_fingerprint(runtimes)}.json"


def warn_of_fallback(fault: str, instead: DeviceEntry) -> None:
    warn(
        f"{fault.rstrip('.')}. Using {instead.title} for this run. `grinrender devices` tries them all "
        "again, and GRINRENDER_DEVICE chooses one."
    )


def _list(runtime: str) -> dict[DeviceEntry, str | None]:
    try:
        arguments = (runtime,), runtime_environment(runtime), _LISTING_SECONDS
        return dict.fromkeys(call_in_child("grinrender.device.drivers:list_devices", *arguments))
    except ChildError as error:
        return {DeviceEntry(runtime, Path(runtime).stem or "OpenCL"): explained(str(error), runtime)}


@cache
def _trial(entry: DeviceEntry) -> str:
    """One process never waits for the same device twice."""
    try:
        with waiting(f"Trying {entry.title}, once"):
            arguments = (entry,), runtime_environment(entry.runtime), time_limit(_TRIAL_SECONDS[entry.kind])
            call_in_child("grinrender.integrators.trial:try_device", *arguments)
    except ChildError as error:
        return explained(str(error), entry.runtime)
    return WORKS


def _answers_to(entry: DeviceEntry, number: int, word: str) -> bool:
    if word.isdigit() or word in ("cpu", "gpu"):
        return word in (str(number), entry.kind)
    return word in entry.title.lower().replace(
        "portable computing language", "pocl portable computing language"
    )


def _remedy() -> str:
    pocl = "the system's PoCL:\n  sudo apt-get install pocl-opencl-icd"
    if sys.platform == "linux" and platform.machine() == "x86_64":
        return (
            f"To mend it, install {pocl}\nor Intel's runtime, which works on AMD too (the `intel` extra):\n"
            f"  {sys.executable} -m pip install intel-opencl-rt intel-cmplr-lib-rt"
        )
    if sys.platform == "linux":
        return f"To mend it, install {pocl}"
    return "To mend it, install your GPU's driver, or PoCL:\n  conda install -c conda-forge pocl"


def _fingerprint(runtimes: list[str]) -> str:
    """Changes with whatever is known to change a verdict, which a host's name does not."""
    prefixes = ("OCL_", "POCL_D", "CUDA_VIS", "RUSTICL_")
    variables = sorted(item for item in os.environ.items() if item[0].startswith(prefixes))
    libraries = [Path(runtime).read_bytes() for runtime in runtimes if Path(runtime).is_file()]
    installed = [Path(one).stat().st_mtime_ns for one in runtimes if Path(one).parent == SYSTEM_VENDORS]
    machine = sys.prefix, shutil.which("ld"), _hardware()
    return sha256(repr((libraries, installed, variables, machine)).encode()).hexdigest()[:16]


def _hardware() -> list[str]:
    """The processor and the GPUs, as far as the system tells."""
    found = [platform.machine(), *sorted(map(str, Path("/dev").glob("nvidia[0-9]*")))]
    with suppress(OSError), Path("/proc/cpuinfo").open() as processors:
        found.append(next((line for line in processors if line.startswith("model name")), ""))
    with suppress(OSError):
        found += sorted(file.read_text() for file in Path("/sys/class/drm").glob("renderD*/device/device"))
    return found if sys.platform == "linux" else [*found, platform.processor()]
