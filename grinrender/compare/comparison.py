"""New pictures against their references."""

import importlib.util
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from grinrender.compare.differences import errors_of, faults_without_noise, is_matte, measures_of
from grinrender.compare.layers import ALPHA, COLOR, Layer, Layers, pass_of_array, read_layers
from grinrender.compare.significance import Estimate, change_of_blur, pixel_scores, strongest_finding
from grinrender.errors import InputError, warn
from grinrender.output.film.display import to_srgb
from grinrender.output.film.variance import BLOCKS, layer_name
from grinrender.output.revisions import changes_since
from grinrender.output.writers.images import read_record
from grinrender.scene.settings import Output
from grinrender.support.arrays import Array

FORMATS = (".png", ".jpg", ".jpeg", ".exr", ".hdr", ".tif", ".tiff", ".bmp", ".webp", ".npy")
# These are compared only if both folders have them, since a movie is seldom kept beside its frames.
_MOVIES = (".gif", ".apng")
# In milliseconds: formats round the length of a frame by up to this.
_LONGEST_TICK = 10
# They blur less as the samples grow.
_BLURRING_MODELS = {"photons", "texture.image"}
MEASURES = {
    "max_error": "maximum error",
    "rms": "RMS error",
    "failing": "failing fraction",
    "flip": "FLIP",
    "significance": "significance",
}
# The renderer writes only finite values in these. Other passes mark a ray that escapes, or is lost.
_ALWAYS_FINITE = (
    COLOR,
    ALPHA,
    "alpha",
    "albedo",
    "caustics",
    "normal",
    "object_id",
    *map(layer_name, BLOCKS),
)
_ABSENT = {"new": "missing: there is only the reference", "reference": "extra: it has no reference"}
_OTHER_NAMES = {COLOR: ("rgb", "colour", "rgba"), ALPHA: ("alpha", "rgba")}


@dataclass(frozen=True)
class Pair:
    name: str
    new: Path
    reference: Path


@dataclass(frozen=True)
class Criteria:
    limits: Mapping[str, float]
    """On MEASURES, in each layer."""
    tolerance: float = 0
    """A pixel fails if a channel differs by more. It is of white, or of the size of a pass's values."""
    tolerances: Mapping[str, float] = field(default_factory=dict)
    """For single layers, in their own units."""
    channels: tuple[str, ...] = ()
    """The names of the only layers or channels to compare."""
    false_alarms: float | None = None
    """For the statistical test: the chance that it fails a picture that differs only by its noise."""


@dataclass
class Verdict:
    pair: Pair
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """These fail nothing."""
    layers: dict[str, dict[str, float]] = field(default_factory=dict)
    """The measures of each."""
    names: set[str] = field(default_factory=set)
    """All that the layers and channels of the two files can be called."""
    views: dict[str, Array] = field(default_factory=dict)
    """sRGB bytes of the new picture, the reference and their difference, as far as there are any."""
    difference_note: str = ""
    is_usable: bool = False
    """The new picture could become the reference."""

    @property
    def measures(self) -> dict[str, float]:
        """Each is that of the layer in which it is worst."""
        found = {name: [own[name] for own in self.layers.values() if name in own] for name in MEASURES}
        return {name: max(values) for name, values in found.items() if values}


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
    found = Counter(
        file.relative_to(folder)
        for folder in (new, reference)
        for file in folder.rglob("*")
        if file.is_file()
    )
    for name in (name for name, count in found.items() if count == 2 and name.suffix.lower() == ".mp4"):
        if not (reference / name.with_suffix(".frames")).is_dir():
            warn(f"{name} is not compared. Keep the folder {name.stem}.frames beside both movies.")
    names = {
        name
        for name, count in found.items()
        if name.suffix.lower() in FORMATS + _MOVIES * (count == 2)
        and not any(part[0] == "." for part in name.parts)
    }
    if not names:
        raise InputError(f"neither {new} nor {reference} holds a picture. Check the paths.")
    return [Pair(name.as_posix(), new / name, reference / name) for name in sorted(names)]


def judge(pair: Pair, criteria: Criteria) -> Verdict:
    """Of an animation, or a file of pages, it is the verdict on the first frame that fails."""
    verdict, frames = _judge_frame(pair, criteria, 0)
    for frame in range(1, frames):
        if verdict.faults:
            break
        later, _ = _judge_frame(pair, criteria, frame)
        later.faults = [f"frame {frame + 1} of {frames}: {fault}" for fault in later.faults]
        if later.faults or later.measures.get("rms", 0) > verdict.measures.get("rms", 0):
            verdict = later
    verdict.notes = _of_older_models(pair)
    return verdict


def _of_older_models(pair: Pair) -> list[str]:
    models = (own := read_record(pair.new)).get("models")
    if not (isinstance(models, dict) and (record := read_record(pair.reference))):
        return []
    if record.get("version") == own.get("version") and record.get("models"):
        return []
    current = {name: revision for name, revision in models.items() if isinstance(revision, int)}
    return [
        f"the reference is from an older model, or another release: {change}"
        for change in changes_since(record.get("models"), current)
    ]


def _judge_frame(pair: Pair, criteria: Criteria, frame: int) -> tuple[Verdict, int]:
    """With the number of frames that there are to compare."""
    verdict = Verdict(pair)
    arrays = (pass_of_array(path) for path in (pair.new, pair.reference) if path.suffix.lower() == ".npy")
    array_name = next(filter(None, arrays), COLOR)
    new = _read(verdict, "new", array_name, criteria, frame)
    verdict.is_usable = not verdict.faults
    reference = _read(verdict, "reference", array_name, criteria, frame)
    if new is None or reference is None:
        return verdict, 0
    if new.shown.shape != reference.shown.shape:
        sizes = (f"{one.shown.shape[1]}x{one.shown.shape[0]}" for one in (new, reference))
        verdict.faults.append("its size is {}, and the reference's {}".format(*sizes))
        return verdict, 0
    if abs(new.milliseconds - reference.milliseconds) > _LONGEST_TICK:
        verdict.faults.append(
            f"it is shown for {new.milliseconds:g} ms, and the reference for {reference.milliseconds:g}"
        )
    if new.header.frames != reference.header.frames:
        verdict.faults.append(
            f"its number of frames is {new.header.frames}, and the reference's {reference.header.frames}"
        )

    _make_alike(new, reference)
    shown = False, False
    for name, channels in _common_channels(verdict, new, reference, criteria):
        faults, heat, note = _judge_layer(verdict, name, channels, new, reference, criteria)
        verdict.faults += [fault if name == COLOR else f"{name}: {fault}" for fault in faults]
        # The difference that is shown is the first that fails, or else the first that there is.
        if (rank := (bool(faults), bool(heat.any()))) > shown or "difference" not in verdict.views:
            shown, verdict.views["difference"], verdict.difference_note = (
                rank,
                _glowing(heat),
                f"{name}, {note}",
            )
    return verdict, new.header.frames


def _read(verdict: Verdict, role: str, array_name: str, criteria: Criteria, frame: int) -> Layers | None:
    path = verdict.pair.new if role == "new" else verdict.pair.reference
    if not path.exists():
        verdict.faults.append(_ABSENT[role])
        return None
    try:
        file = read_layers(path, array_name, frame)
    except InputError as error:
        verdict.faults.append(f"{role}: {error}")
        return None
    verdict.views[role] = (
        to_srgb(file.shown, Output())
        if file.is_linear
        else np.rint(255 * np.clip(file.shown, 0, 1)).astype(np.uint8)
    )
    verdict.names |= {word for name, layer in file.by_name.items() for word in (*_names_of(name), *layer)}
    if criteria.false_alarms and layer_name(1) not in file.by_name:
        verdict.faults.append(f"{role}: it has no variance. Render it to an EXR file with --variance")
        return None
    for name in (name for name in _ALWAYS_FINITE if name in file.by_name):
        for channel in _chosen(name, file.by_name[name], criteria):
            values = file.by_name[name][channel]
            # An array of an unknown pass may be a depth.
            is_bad = np.isnan(values) if path.suffix.lower() == ".npy" else ~np.isfinite(values)
            for y, x in np.argwhere(is_bad)[:1]:
                where = "" if name == COLOR else f" of {channel}"
                verdict.faults.append(f"{role}: a NaN or infinite value at pixel ({x}, {y}){where}")
                return None
    return file


def _names_of(layer: str) -> tuple[str, ...]:
    return layer, *_OTHER_NAMES.get(layer, ())


def _chosen(name: str, layer: Layer, criteria: Criteria) -> list[str]:
    is_whole = not criteria.channels or any(word in criteria.channels for word in _names_of(name))
    return [channel for channel in layer if is_whole or channel in criteria.channels]


def _make_alike(new: Layers, reference: Layers) -> None:
    """A picture without alpha is opaque. Two that store their colours in different ways are made linear."""
    has_alpha = ALPHA in new.by_name or ALPHA in reference.by_name
    is_alike = new.header.space.is_like(reference.header.space) and not (
        has_alpha and new.header.is_premultiplied != reference.header.is_premultiplied
    )
    for file in (new, reference):
        if has_alpha:
            file.by_name.setdefault(ALPHA, {ALPHA: np.ones(file.shown.shape[:2])})
        if not is_alike:
            file.make_linear()


def _common_channels(
    verdict: Verdict, new: Layers, reference: Layers, criteria: Criteria
) -> Iterator[tuple[str, list[str]]]:
    """By layer. One that a file lacks is a fault, unless that file's format could not hold it."""
    for name in {**new.by_name, **reference.by_name}:
        # A matte's ranks change with its noise, which has no recorded variance.
        if criteria.false_alarms and (name in map(layer_name, BLOCKS) or is_matte(name)):
            continue
        ours, theirs = (_chosen(name, file.by_name.get(name, {}), criteria) for file in (new, reference))
        could_match = new.is_exr == reference.is_exr or name == COLOR or criteria.channels
        for own, other, state in (
            (theirs, ours, "the new picture lacks"),
            (ours, theirs, "the reference lacks"),
        ):
            if could_match and (lacking := [channel for channel in own if channel not in other]):
                verdict.faults.append(f"{state} {name if len(lacking) == len(own) else ', '.join(lacking)}")
        if common := [channel for channel in ours if channel in theirs]:
            if new.by_name[name][common[0]].shape == reference.by_name[name][common[0]].shape:
                yield name, common
            else:
                verdict.faults.append(f"{name}: its size is not the reference's")


def _judge_layer(
    verdict: Verdict, name: str, channels: list[str], new: Layers, reference: Layers, criteria: Criteria
) -> tuple[list[str], Array, str]:
    """Its faults, a picture of its differences, and what white is in that."""
    ours, theirs = (
        np.dstack([file.by_name[name][one] for one in channels]).astype(float) for file in (new, reference)
    )
    errors = errors_of(name, ours, theirs, in_own_unit=name in criteria.tolerances)
    tolerance = criteria.tolerances.get(name, criteria.tolerance)
    measures = verdict.layers[name] = measures_of(errors, tolerance)
    if name == COLOR and has_flip():
        measures["flip"] = _flip(verdict.views["reference"], verdict.views["new"]) if errors.any() else 0.0
    limits = dict(criteria.limits)
    if name != COLOR and (most_flip := limits.pop("flip", None)) is not None:
        # FLIP sees only colours. The RMS error, which also runs from 0 to about 1, stands in for it.
        limits.setdefault("rms", most_flip)
    faults = [
        f"{MEASURES[measure]} {measures[measure]:.3g} is over {limit:g}"
        for measure, limit in limits.items()
        if measures[measure] > limit
    ]
    if criteria.false_alarms:
        first, second = _estimate(new, channels, ours), _estimate(reference, channels, theirs)
        if first and second and any(one.variances[1].any() for one in (first, second)):
            share = len(channels) / len(new.by_name[layer_name(1)])
            if (ratio := _ratio_of_samples(verdict.pair)) != 1:
                first = replace(first, blur=change_of_blur((ours + theirs) / 2, ratio))
            finding = strongest_finding(first, second, share * criteria.false_alarms, tolerance)
            measures["significance"] = finding.ratio
            del measures["failing"]
            scores = pixel_scores(first, second, tolerance).max(axis=2)
            note = f"white is {scores.max():.3g} standard deviations"
            return faults + [str(finding)] * (finding.ratio > 1), scores**4, note
        faults += faults_without_noise(errors, ours, theirs, tolerance, is_light=name in (COLOR, ALPHA))
    return faults, errors.max(axis=2), f"white is {measures['max_error']:.3g}"


def _ratio_of_samples(pair: Pair) -> float:
    """1 unless the pictures record a model that blurs, and that their samples differ."""
    records = read_record(pair.new), read_record(pair.reference)
    first, second = (record.get("samples") for record in records)
    is_blurred = any(
        isinstance(models := one.get("models"), dict) and models.keys() & _BLURRING_MODELS for one in records
    )
    is_known = isinstance(first, int) and isinstance(second, int) and min(first, second) > 0
    return first / second if is_blurred and is_known else 1  # type: ignore[operator]


def _estimate(file: Layers, channels: list[str], values: Array) -> Estimate | None:
    names = {block: [f"{layer_name(block)}.{channel}" for channel in channels] for block in BLOCKS}
    layers = {block: file.by_name.get(layer_name(block), {}) for block in BLOCKS}
    if not all(name in layers[block] for block in BLOCKS for name in names[block]):
        return None
    return Estimate(
        values, {block: np.dstack([layers[block][name] for name in names[block]]) for block in BLOCKS}
    )


def _flip(reference: Array, new: Array) -> float:
    import flip_evaluator

    pictures = (np.ascontiguousarray(view / 255, np.float32) for view in (reference, new))
    return float(flip_evaluator.evaluate(*pictures, "LDR", applyMagma=False)[1])


def _glowing(errors: Array) -> Array:
    """Black for none, then red, yellow and white for the largest."""
    heat = np.sqrt(errors / (errors.max() or 1))[..., None]
    return np.asarray(np.rint(255 * np.clip(3 * heat - np.arange(3), 0, 1)), np.uint8)
