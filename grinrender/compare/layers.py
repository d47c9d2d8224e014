"""Every channel of a picture's file, in layers that each have one unit."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from grinrender.assets.color_spaces import LINEAR
from grinrender.assets.exr import every_pixel, is_deep, open_exr
from grinrender.assets.failures import reading
from grinrender.assets.image_headers import EXR, PNG, TIFF_MARKS, Header, opened
from grinrender.assets.images import Stored, flat_channels, in_display_window, read_stored
from grinrender.assets.tiffs import open_tiff, require_decodable
from grinrender.errors import InputError, warn
from grinrender.output.writers.images import read_record
from grinrender.output.writers.passes import PASSES, SPARE_CHANNEL
from grinrender.support.arrays import Array
from grinrender.support.limits import require_room

COLOR, ALPHA = "color", "A"
Layer = dict[str, Array]
"""By the whole name of each channel, such as R or normal.X."""


@dataclass
class Layers:
    by_name: dict[str, Layer] = field(default_factory=dict)
    header: Header = field(default_factory=lambda: Header(LINEAR, is_premultiplied=True))
    is_exr: bool = False
    milliseconds: float = 0
    """For which a frame of an animation is shown."""

    @property
    def is_linear(self) -> bool:
        return self.header.space.curve is np.asarray

    def make_linear(self) -> None:
        """In Rec. 709, and multiplied by the alpha."""
        if COLOR in self.by_name:
            colors = self.header.space.to_linear(np.dstack(list(self.by_name[COLOR].values())))
            alpha = 1 if self.header.is_premultiplied else self.by_name.get(ALPHA, {}).get(ALPHA, 1)
            self.by_name[COLOR] = dict(zip("RGB", np.moveaxis(colors, 2, 0) * alpha, strict=True))

    @property
    def shown(self) -> Array:
        """Three channels to look at."""
        channels = list((self.by_name.get(COLOR) or next(iter(self.by_name.values()))).values())
        return np.asarray(np.nan_to_num(np.dstack((channels * 3)[:3]), posinf=0, neginf=0))


def pass_of_array(path: Path) -> str | None:
    """The pass that a .npy file holds, by its record or by a name such as a.depth.npy."""
    named = read_record(path).get("pass") or Path(path.stem).suffix[1:]
    return named if isinstance(named, str) and named in PASSES else None


def read_layers(path: Path, array_name: str = COLOR, frame: int = 0) -> Layers:
    """`array_name` is that of the one layer of a .npy file."""
    if path.suffix.lower() == ".npy":
        return _read_array(path, array_name)
    layers = _other_layers_of_exr(path)
    try:
        stored = read_stored(path, frame=frame)
    except InputError:
        if layers.by_name:
            return layers
        raise
    own = {COLOR: dict(zip("RGB", np.moveaxis(stored.pixels, 2, 0), strict=True))}
    own |= {} if stored.alpha is None else {ALPHA: {ALPHA: stored.alpha}}
    taken = ("R", "G", "B", ALPHA) if "R" in layers.by_name else ("Y", ALPHA)
    others = {name: layer for name, layer in layers.by_name.items() if name not in taken}
    if frame == 0 and path.suffix.lower() in (".tif", ".tiff"):
        others |= _planes_of_tiff(path, stored)
    milliseconds = _duration(path, frame) if stored.header.frames > 1 else 0
    return Layers(own | others, stored.header, layers.is_exr, milliseconds)


def _planes_of_tiff(path: Path, stored: Stored) -> dict[str, Layer]:
    """All of them, if it has slices or channels beyond the colours and the alpha of its pages."""
    with reading("a TIFF file"), open_tiff(path) as tiff:
        series, page = tiff.series[0], tiff.pages.first
        channels = (1 if page.photometric in (0, 1, 3) else 4 if page.photometric == 5 else 3) + (
            stored.alpha is not None
        )
        if series.size <= stored.header.frames * stored.pixels[..., 0].size * channels:
            return {}
        require_decodable(page, path)
        require_room(series.size // 3, "pixels", "Make it smaller")
        values = np.moveaxis(series.asarray(), [series.axes.index(axis) for axis in "YX"], [-2, -1])
    white = np.iinfo(values.dtype).max if values.dtype.kind in "iu" else 1
    return {
        "planes": {f"planes.{i}": one / white for i, one in enumerate(values.reshape(-1, *values.shape[-2:]))}
    }


def _duration(path: Path, frame: int) -> float:
    if (data := path.read_bytes()).startswith(TIFF_MARKS):
        return 0
    if data.startswith(PNG) and data[24] == 16:
        warn(f"{path.name} has 16 bits, but its frames after the first are compared in 8. Save them singly.")
    (image := opened(data)).seek(frame)
    image.load()
    return float(image.info.get("duration", 0))


def _other_layers_of_exr(path: Path) -> Layers:
    """Nothing for a file that is not a sound EXR, which `read_stored` then explains."""
    found: dict[str, Layer] = {}
    try:
        with reading("an EXR file"), path.open("rb") as file:
            if file.read(4) != EXR:
                return Layers()
            for number, part in enumerate(open_exr(path.read_bytes(), separate_channels=True).parts):
                (low, high), (first, last) = (
                    np.array(part.header[f"{kind}Window"]) for kind in ("display", "data")
                )
                if np.any(first < low) or np.any(last > high):
                    warn(f"{path.name} has pixels outside its display window, which are not compared.")
                is_flat = not is_deep(part)
                stored = {name: every_pixel(one) for name, one in part.channels.items() if is_flat}
                for own_name, pixels in (stored or flat_channels(path, number)).items():
                    name = f"{part.name()}.{own_name}" if number else own_name
                    if own_name not in ("RY", "BY", SPARE_CHANNEL):
                        values = in_display_window(pixels, part.header)
                        found.setdefault(_layer_of(name), {})[name] = values
    except InputError:
        return Layers()
    return Layers(found, is_exr=True)


def _layer_of(channel: str) -> str:
    """A variance's layer holds those of all other layers."""
    return (
        channel.partition(".")[0] if channel.startswith("variance") else channel.rpartition(".")[0] or channel
    )


def _read_array(path: Path, name: str) -> Layers:
    try:
        with reading("a picture's array"):
            values = np.atleast_3d(np.lib.format.open_memmap(path, mode="r")).astype(
                float, casting="same_kind"
            )
            if values.ndim != 3 or values.size == 0:
                raise ValueError
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    channels = list(np.moveaxis(values, 2, 0))
    if name == COLOR and len(channels) in (1, 3, 4):
        color = {COLOR: dict(zip("RGB", channels * 3, strict=False))}
        return Layers(color | ({ALPHA: {ALPHA: channels[3]}} if len(channels) == 4 else {}))
    letters = (
        PASSES[name][0] if name in PASSES and len(PASSES[name][0]) == len(channels) else range(len(channels))
    )
    return Layers({name: {f"{name}.{letter}": one for letter, one in zip(letters, channels, strict=True)}})
