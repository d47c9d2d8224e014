"""What runs in a Dask worker. It reads no file but those that it is sent."""

import shutil
import threading
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from grinrender import __version__
from grinrender.assets.identity import family_of, file_digest, with_files
from grinrender.batch.renderer import Renderer, WorkUnit
from grinrender.errors import DeviceError, GrinrenderError, GrinrenderWarning, InputError
from grinrender.scene.model import Scene
from grinrender.support.atomic import write_bytes
from grinrender.support.code_digest import code_digest

# A worker with several threads still has one device.
_DEVICE_IN_USE = threading.Lock()
_renderer = cache(Renderer)


class UnfitWorkerError(GrinrenderError):
    """It could render no frame at all."""


@dataclass(frozen=True)
class Asset:
    """A file and its family, by their paths from its folder."""

    digest: str
    contents: dict[str, bytes | None]
    """They are left out if the worker should have them already."""

    @classmethod
    def of(cls, path: Path, *, with_contents: bool) -> "Asset":
        contents = {}
        for file in family_of(path):
            if not file.is_relative_to(path.parent) or ".." in file.relative_to(path.parent).parts:
                raise InputError(
                    f"{path} keeps data in {file}, which workers cannot be sent. Move it beside it."
                )
            contents[file.relative_to(path.parent).as_posix()] = file
        digest = file_digest(path)
        return cls(
            digest, {name: file.read_bytes() if with_contents else None for name, file in contents.items()}
        )

    def unpack(self, root: Path) -> Path | None:
        """None if it was sent without contents, and they are not here."""
        folder = root / self.digest
        for name, data in self.contents.items():
            if not (folder / name).exists():
                if data is None:
                    return None
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                write_bytes(folder / name, data)
        return folder / next(iter(self.contents))


def release() -> str:
    """Two checkouts may have one version and different code."""
    return f"{__version__} ({code_digest('.py', '.cl')[:8]})"


def run_unit(
    wanted: str,
    devices: dict[str, str],
    scene: Scene,
    unit: WorkUnit,
    assets: dict[str, Asset],
    keep: set[str],
) -> tuple[WorkUnit | GrinrenderError | None, list[str]]:
    """The unit, or what went wrong, or None if it lacks an asset; and any warnings.

    `devices` are by the worker's name, or else "*". It keeps only the assets whose digests are in `keep`,
    since a numbered sequence would fill the disk.
    """
    from distributed import get_worker

    if wanted != release():
        return UnfitWorkerError(f"it has grinrender {release()}. Install {wanted} there."), []
    worker = get_worker()
    with _DEVICE_IN_USE, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GrinrenderWarning)
        root = Path(worker.local_directory) / "assets"
        for folder in (folder for folder in root.glob("*") if folder.name not in keep):
            shutil.rmtree(folder)
        result: WorkUnit | GrinrenderError = unit
        try:
            own = {path: place for path, asset in assets.items() if (place := asset.unpack(root))}
            if len(own) < len(assets):
                return None, []
            renderer = _renderer(devices.get(str(worker.name)) or devices.get("*"))
            renderer.work(with_files(scene, lambda path: own[str(path)]), unit)
            if unit.is_done and unit.is_last_use:
                unit.film = unit.film.without_splats()
        except DeviceError as error:
            result = UnfitWorkerError(str(error))
            result.exit_status = error.exit_status
        except GrinrenderError as error:
            result = error.bare()
    return result, [str(one.message) for one in caught if one.category is GrinrenderWarning]
