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
from grinrender.errors import GrinrenderError, GrinrenderWarning, InputError
from grinrender.scene.model import Scene
from grinrender.support.atomic import write_bytes

# A worker with several threads still has one device.
_DEVICE_IN_USE = threading.Lock()
_renderer = cache(Renderer)


@dataclass(frozen=True)
class Asset:
    """A file and its family, by their paths from its folder."""

    digest: str
    contents: dict[str, bytes]

    @classmethod
    def of(cls, path: Path) -> "Asset":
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

    def unpack(self, root: Path) -> Path:
        folder, first = root / self.digest, next(iter(self.contents))
        for name, data in self.contents.items():
            if not (folder / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                write_bytes(folder / name, data)
        return folder / first


def hold(asset: Asset) -> Asset:
    """As a task, unlike scattered data, an asset outlives the workers that have it."""
    return asset


def run_unit(
    version: str, devices: dict[str, str], scene: Scene, unit: WorkUnit, paths: list[str], *assets: Asset
) -> tuple[WorkUnit | GrinrenderError, list[str]]:
    """The unit or what went wrong, and any warnings. `devices` are by the worker's name, or else "*"."""
    from distributed import get_worker

    worker = get_worker()
    with _DEVICE_IN_USE, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GrinrenderWarning)
        try:
            if version != __version__:
                raise GrinrenderError(
                    f"{worker.address} has grinrender {__version__}. Install {version} there."
                )
            own = dict(zip(paths, _unpack(Path(worker.local_directory) / "assets", assets), strict=True))
            renderer = _renderer(devices.get(str(worker.name)) or devices.get("*"))
            renderer.work(with_files(scene, lambda path: own[str(path)]), unit)
            result: WorkUnit | GrinrenderError = unit
        except GrinrenderError as error:
            result = error.bare()
    return result, [str(one.message) for one in caught if one.category is GrinrenderWarning]


def _unpack(root: Path, assets: tuple[Asset, ...]) -> list[Path]:
    """Only this frame's files are kept: a numbered sequence would fill the disk."""
    for folder in root.glob("*"):
        if folder.name not in [asset.digest for asset in assets]:
            shutil.rmtree(folder)
    return [asset.unpack(root) for asset in assets]
