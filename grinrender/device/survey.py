"""Which devices work. Each is listed and tried in child processes, and its verdict is remembered."""

import json
import os
import platform
import shutil
import sys
from dataclasses import asdict
from functools import cache
from hashlib import sha256
from pathlib import Path

from grinrender.device.children import ChildError, call_in_child
from grinrender.device.drivers import DeviceEntry
from grinrender.device.programs import time_limit
from grinrender.device.runtimes import explained, find_runtimes, runtime_environment
from grinrender.errors import DeviceError, InputError, warn
from grinrender.support.atomic import write_text
from grinrender.support.folders import cache_folder
from grinrender.support.waiting import waiting

# Listing takes about a second, but far longer from a cold network disk.
_LISTING_SECONDS = 60
# Ten times what the slowest compiler in `make gpu-check` needs for the trial's program.
_TRIAL_SECONDS = 120
WORKS = "works"


def is_automatic(wanted: str | None) -> bool:
    """`auto:N` is automatic too, but starts with device N. That deals GPUs out to workers."""
    return (wanted or "auto").lower().partition(":")[0] == "auto"


class Survey:
    """The devices in the order of their numbers. A device is tried when it is first wanted."""

    def __init__(self, *, afresh: bool = False) -> None:
        runtimes = find_runtimes()
        self._file = cache_folder("devices") / f"{_fingerprint(runtimes)}.json"
        self.verdicts: dict[DeviceEntry, str | None] = {} if afresh else self._remembered()
        """WORKS, the fault, or None for a device that has not been tried."""
        # A survey in which nothing worked is not trusted again.
        if not self.hopeful():
            with waiting("Looking for OpenCL devices"):
                self.verdicts = {key: value for one in runtimes for key, value in _list(one).items()}

    def hopeful(self) -> list[DeviceEntry]:
        """Those that work, or have not been tried."""
        return [entry for entry, verdict in self.verdicts.items() if verdict in (WORKS, None)]

    def works(self, entry: DeviceEntry) -> bool:
        if self.verdicts[entry] is None:
            self.record(entry, _trial(entry))
        return self.verdicts[entry] == WORKS

    def record(self, entry: DeviceEntry, verdict: str) -> None:
        self.verdicts[entry] = verdict
        write_text(self._file, json.dumps([[asdict(key), value] for key, value in self.verdicts.items()]))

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
        ranked = sorted(self.hopeful(), key=lambda entry: (numbers[entry] != preferred, entry.kind != "gpu"))
        for place, entry in enumerate(ranked):
            if "llvmpipe" in entry.name and self.verdicts[entry] is None and entry != ranked[-1]:
                self.record(entry, "it is Mesa's software driver, which compiles for many minutes")
            if self.works(entry):
                if faults := [f"{failed.title}: {self.verdicts[failed]}" for failed in ranked[:place]]:
                    warn_of_fallback("; ".join(faults), entry)
                return entry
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
            if entry not in hopeful and entry.kind:
                self.verdicts[entry] = None
            if self.works(entry):
                return entry
        raise DeviceError(
            f"{entry.title} does not work: {self.verdicts[entry]}\nChoose another from `grinrender devices`."
        )

    def _remembered(self) -> dict[DeviceEntry, str | None]:
        try:
            return {DeviceEntry(**entry): verdict for entry, verdict in json.loads(self._file.read_bytes())}
        except (OSError, ValueError, TypeError):
            return {}

    def _nothing_works(self) -> DeviceError:
        faults = "".join(f"\n  {entry.title}: {verdict}" for entry, verdict in self.verdicts.items())
        return DeviceError(f"no OpenCL device works.{faults}\n{_remedy()}")


def warn_of_fallback(fault: str, instead: DeviceEntry) -> None:
    warn(
        f"{fault.rstrip('.')}. Using {instead.title} from now on; `grinrender devices` tries them all again."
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
            arguments = (entry,), runtime_environment(entry.runtime), time_limit(_TRIAL_SECONDS)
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
    """Changes with whatever is known to change a verdict."""
    prefixes = ("OCL_", "POCL_D", "CUDA_VIS", "RUSTICL_")
    variables = sorted(item for item in os.environ.items() if item[0].startswith(prefixes))
    stamps = [Path(runtime).stat().st_mtime_ns for runtime in runtimes if Path(runtime).is_file()]
    machine = sys.prefix, platform.node(), platform.release(), shutil.which("ld")
    return sha256(repr((runtimes, stamps, variables, machine)).encode()).hexdigest()[:16]
