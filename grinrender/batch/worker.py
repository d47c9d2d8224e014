"""What runs in a Dask worker. It reads no file but those that it is sent."""

import shutil
import threading
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from grinrender import __version__
from grinrender.assets.identity import family_of, file_digest, with_files
from grinrender.atomic import write_bytes
from grinrender.batch.studio import Shift, Studio
from grinrender.errors import GrinrenderError, GrinrenderWarning, InputError
from grinrender.scene.model import Scene

# A worker with several threads still has one device.
_DEVICE_IN_USE = threading.Lock()
_studio = cache(Studio)


@dataclass(frozen=True)
class Parcel:
    """A file and its family, by their paths from its folder."""

    digest: str
    contents: dict[str, bytes]

    @classmethod
    def of(cls, path: Path) -> "Parcel":
        family = family_of(path)
        for file in family:
            if not file.is_relative_to(path.parent) or ".." in file.relative_to(path.parent).parts:
                raise InputError(
                    f"{path} keeps data in {file}, which workers cannot be sent. Move it beside it."
                )
        return cls(
            file_digest(path),
            {file.relative_to(path.parent).as_posix(): file.read_bytes() for file in family},
        )

    def unpack(self, shelf: Path) -> Path:
        folder, first = shelf / self.digest, next(iter(self.contents))
        for name, data in self.contents.items():
            if not (folder / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                write_bytes(folder / name, data)
        return folder / first


def hold(parcel: Parcel) -> Parcel:
    """As a task, unlike scattered data, a parcel outlives the workers that have it."""
    return parcel


def work_shift(
    version: str, devices: dict[str, str], scene: Scene, shift: Shift, paths: list[str], *parcels: Parcel
) -> tuple[Shift | GrinrenderError, list[str]]:
    """The shift or what went wrong, and any warnings. `devices` are by the worker's name, or else "*"."""
    from distributed import get_worker

    worker = get_worker()
    with _DEVICE_IN_USE, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GrinrenderWarning)
        try:
            if version != __version__:
                raise GrinrenderError(
                    f"{worker.address} has grinrender {__version__}. Install {version} there."
                )
            own = dict(zip(paths, _shelve(Path(worker.local_directory) / "assets", parcels), strict=True))
            studio = _studio(devices.get(str(worker.name)) or devices.get("*"))
            studio.work(with_files(scene, lambda path: own[str(path)]), shift)
            result: Shift | GrinrenderError = shift
        except GrinrenderError as error:
            result = error.bare()
    return result, [str(one.message) for one in caught if one.category is GrinrenderWarning]


def _shelve(shelf: Path, parcels: tuple[Parcel, ...]) -> list[Path]:
    """Only this frame's files are kept: a numbered sequence would fill the disk."""
    for folder in shelf.glob("*"):
        if folder.name not in [parcel.digest for parcel in parcels]:
            shutil.rmtree(folder)
    return [parcel.unpack(shelf) for parcel in parcels]
