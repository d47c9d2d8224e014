"""New pictures against their references."""

import importlib.util
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from grinrender.assets.images import Stored, from_srgb, read_stored
from grinrender.errors import InputError
from grinrender.output.display import to_srgb
from grinrender.scene.settings import Output
from grinrender.support.arrays import Array

FORMATS = (".png", ".jpg", ".jpeg", ".exr", ".hdr", ".tif", ".tiff", ".bmp", ".webp", ".npy")
MEASURES = {"max_error": "maximum error", "rms": "RMS error", "failing": "failing fraction", "flip": "FLIP"}


@dataclass(frozen=True)
class Pair:
    name: str
    new: Path
    reference: Path


@dataclass
class Verdict:
    pair: Pair
    faults: list[str] = field(default_factory=list)
    measures: dict[str, float] = field(default_factory=dict)
    views: dict[str, Array] = field(default_factory=dict)
    """sRGB bytes of the new picture, the reference and their difference, as far as there are any."""
    is_usable: bool = False
    """The new picture could become the reference."""


def has_flip() -> bool:
    return importlib.util.find_spec("flip_evaluator") is not None


def find_pairs(new: Path, reference: Path, *, may_be_missing: bool) -> list[Pair]:
    """Of two files, or of all pictures under two folders. Hidden files are passed over."""
    for path in (new,) if may_be_missing else (new, reference):
        if not path.exists():
            raise InputError(f"there is no {path}. Check the path.")
    if reference.exists() and new.is_dir() != reference.is_dir():
        raise InputError(f"one of {new} and {reference} is a folder. Give two pictures, or two folders.")
    if not new.is_dir():
        return [Pair(new.name, new, reference)]
    found = (
        file.relative_to(folder)
        for folder in (new, reference)
        for file in folder.rglob("*")
        if file.is_file()
    )
    names = {n for n in found if n.suffix.lower() in FORMATS and not any(part[0] == "." for part in n.parts)}
    if not names:
        raise InputError(f"neither {new} nor {reference} holds a picture. Check the paths.")
    return [Pair(name.as_posix(), new / name, reference / name) for name in sorted(names)]


def judge(pair: Pair, tolerance: float, limits: dict[str, float]) -> Verdict:
    """A pixel fails if a channel differs by more than `tolerance`. `limits` are on MEASURES."""
    verdict = Verdict(pair)
    new = _read(verdict, "new", pair.new, "missing: there is only the reference")
    verdict.is_usable = not verdict.faults
    reference = _read(verdict, "reference", pair.reference, "extra: it has no reference")
    if new is None or reference is None:
        return verdict
    if new[0].shape != reference[0].shape:
        sizes = (f"{pixels.shape[1]}x{pixels.shape[0]}" for pixels, _ in (new, reference))
        verdict.faults.append("its size is {}, and the reference's {}".format(*sizes))
        return verdict

    ours, theirs = (from_srgb(p) if srgb and new[1] != reference[1] else p for p, srgb in (new, reference))
    errors = np.abs(ours.astype(float) - theirs)
    worst = errors.max(axis=2)
    # Levels of 1/255 are not exact in binary.
    failing = worst > tolerance * (1 + 1e-4)
    verdict.measures = {
        "max_error": float(worst.max()),
        "rms": float(np.sqrt(np.mean(errors**2))),
        "failing": float(failing.mean()),
    }
    if has_flip():
        verdict.measures["flip"] = (
            _flip(verdict.views["reference"], verdict.views["new"]) if worst.any() else 0.0
        )
    verdict.views["difference"] = _glowing(worst)
    for name, limit in limits.items():
        if verdict.measures[name] > limit:
            verdict.faults.append(f"{MEASURES[name]} {verdict.measures[name]:.3g} is over {limit:g}")
    return verdict


def _read(verdict: Verdict, role: str, path: Path, if_absent: str) -> tuple[Array, bool] | None:
    if not path.exists():
        verdict.faults.append(if_absent)
        return None
    try:
        stored = Stored(_read_array(path), False) if path.suffix.lower() == ".npy" else read_stored(path)
        pixels, is_srgb = stored.pixels, stored.is_srgb
    except InputError as error:
        verdict.faults.append(f"{role}: {error}")
        return None
    shown = np.nan_to_num(pixels, posinf=0)
    verdict.views[role] = np.rint(255 * shown).astype(np.uint8) if is_srgb else to_srgb(shown, Output())
    for y, x in np.argwhere(~np.isfinite(pixels).all(axis=2))[:1]:
        verdict.faults.append(f"{role}: a NaN or infinite value at pixel ({x}, {y})")
        return None
    return pixels, is_srgb


def _read_array(path: Path) -> Array:
    """With three channels. A pass is infinite where rays escape, and that is compared as a large number."""
    try:
        values = np.atleast_3d(np.lib.format.open_memmap(path, mode="r")).astype(float)
        return np.asarray(
            np.clip(values[:, :, np.arange(3) % values.shape[2]], -1e30, 1e30).reshape(*values.shape[:2], 3)
        )
    except Exception as error:  # a damaged file fails in every way
        raise InputError(f"{path.name} cannot be read as a picture's array. Render it again.") from error


def _flip(reference: Array, new: Array) -> float:
    import flip_evaluator

    pictures = (np.ascontiguousarray(view / 255, np.float32) for view in (reference, new))
    return float(flip_evaluator.evaluate(*pictures, "LDR", applyMagma=False)[1])


def _glowing(errors: Array) -> Array:
    """Black for none, then red, yellow and white for the largest."""
    heat = np.sqrt(errors / (errors.max() or 1))[..., None]
    return np.asarray(np.rint(255 * np.clip(3 * heat - np.arange(3), 0, 1)), np.uint8)
