"""The numbers of a scene that are free to change, each named as for `--set`."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from grinrender.derivatives.changes import voxels_of
from grinrender.derivatives.models import model_of
from grinrender.errors import InputError, suggest
from grinrender.media.grids.files import box_in_file
from grinrender.media.sampled import values_of_indices
from grinrender.scene.clip import Clip
from grinrender.scene.document import Document
from grinrender.scene.inline_arrays import InlineArray
from grinrender.scene.lenses import Face
from grinrender.scene.media import BaseMedium, Grid
from grinrender.scene.model import Scene
from grinrender.scene.overrides import assign, item_number, value_at, words_of
from grinrender.scene.prescriptions import Prescription, named_columns
from grinrender.scene.source import KeyPath, dotted
from grinrender.scene.values import Section
from grinrender.support.arrays import Array
from grinrender.support.memo import Memo

_DENSEST_GAS, _NEARLY_FLAT, _MOST_TERMS = 1.03, 1e6, 99
_FLAT = "a flat face's radius has no derivative. Give it a large one, or use its `quadratic` term."
_VOXELS = "medium", "data"
_KEPT_WITH_VOXELS = {*BaseMedium.model_fields, "type", "values", "gladstone_dale", "pressure"}


class FreeKeys:
    """Each has a number, or an array of voxels. The scene's document is rewritten to hold them all."""

    def __init__(
        self,
        clip: Clip,
        frame: int,
        keys: Sequence[str],
        memo: Memo,
        quantity: str | None = None,
        *,
        bends_flats: bool = False,
    ) -> None:
        """With a `quantity`, that is what the voxels hold, in place of their grid's own `values`.

        A flat face's radius is refused, unless `bends_flats` lets it start from a huge one.
        """
        self._bends_flats = bends_flats
        self.folder = clip.folder
        self.revolved: dict[str, str] = {}
        """The axis of each free grid that the scene gave as a revolved section."""
        self.frame, self.paths, self.values = frame, dict[str, KeyPath](), dict[str, Array]()
        self._clip, self._memo, self._quantity = clip, memo, quantity
        for key in keys:
            document, scene = self._clip.document, self._clip.at(frame)
            try:
                path = self._written_out(key, document, scene)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
            if twins := [name for name, own in self.paths.items() if own[: len(path)] == path[: len(own)]]:
                raise InputError(f"{key}: this is free already, as {twins[0]}. Name it once.")
            self._clip, self.paths[key] = self._clip.of(document), path
            self.values[key] = np.array(_value_in(document, path), float)

    def is_grid(self, key: str) -> bool:
        return self.paths[key][2:] == _VOXELS

    def with_setting(self, key: str, value: object) -> "FreeKeys":
        """The same keys, in a scene that differs in another."""
        other, document = copy.copy(self), self._clip.document
        assign(document, key, value, key)
        other._clip = self._clip.of(document)
        return other

    def document(self, values: dict[str, Array]) -> Document:
        document = self._clip.document
        for key, value in values.items():
            path = self.paths[key]
            if path[2:4] != _VOXELS:
                value_at(document.data, path[:-1])[path[-1]] = float(value)
                continue
            medium, voxel = value_at(document.data, path[:3]), path[4:]
            if voxel:
                value, single = medium["data"].values.copy(), value
                value[voxel] = single
            medium["data"] = InlineArray(value)
        return document

    def scene(self, values: dict[str, Array]) -> Scene:
        return self._clip.of(self.document(values)).at(self.frame)

    def _written_out(self, key: str, document: Document, scene: Scene) -> KeyPath:
        """Its path. A number that is a default, or comes from keyframes, is written into the document."""
        words = words_of(key)
        if words[0] == "objects" and tuple(words[2:4]) == _VOXELS:
            number = item_number(document.data.get("objects") or [], words[1], "objects")
            if axis := getattr(scene.objects[number].medium, "revolve", None):
                self.revolved[key] = axis
            return ("objects", number, "medium", "data", *self._voxel(words[4:], document, scene, number))
        if words[0] == "prescription" and (lens := document.data.get("prescription")):
            # Loading has turned it into objects.
            lens["surfaces"] = [named_columns(row) for row in lens["surfaces"]]
            scene = scene.model_copy(update={"prescription": Prescription.model_validate(lens)})
        with suppress(LookupError, InputError):
            if self._is_supplied(words, document, scene):
                return _found(document.data, words)[0]
        with suppress(LookupError, InputError):
            path, value = _found(document.data, words)
            is_flat = is_face_radius(path) and _found(scene, words)[1] is None
            if type(value) in (int, float) and not (is_flat or _is_count(scene, words)):
                return path
        try:
            path, value = _found(scene, words)
        except LookupError as error:
            raise InputError(str(error.args[0])) from None
        value = (
            value[0] if isinstance(value, tuple) and path[-1] == "scale" and len(set(value)) == 1 else value
        )
        if type(value) not in (int, float) or _is_count(scene, words):
            raise InputError(_FLAT if is_face_radius(path) else _why_not(key, value))
        # A list is written whole.
        written, whole = (
            (path[:-1], _found(scene, words[:-1])[1]) if isinstance(path[-1], int) else (path, value)
        )
        assign(document, ".".join(map(str, written)), list(whole) if written != path else whole, key)
        return path

    def _is_supplied(self, words: list[str], document: Document, scene: Scene) -> bool:
        """Writes a term of a polynomial beyond its last, as 0, or the radius of a flat face."""
        path, parent = _found(scene, words[:-1])
        key = ".".join(map(str, path))
        if path[-1] in ("aspheric", "coefficients") and words[-1].isdecimal():
            lacking = min(int(words[-1]), _MOST_TERMS) + 1 - len(parent)
            assign(document, key, [*parent, *[0.0] * lacking], key)
            return lacking > 0
        if self._bends_flats and isinstance(parent, Face) and words[-1] == "radius" and parent.radius is None:
            assign(document, f"{key}.radius", _NEARLY_FLAT, key)
            return True
        return False

    def _voxel(self, words: list[str], document: Document, scene: Scene, number: int) -> tuple[int, ...]:
        grid = scene.objects[number].medium
        if not isinstance(grid, Grid):
            raise InputError(
                "only a grid has voxels. Give this object a medium such as {type: grid, index: 1.5}."
            )
        if grid.interpolation == "cells":
            raise InputError("its gradient jumps from cell to cell. Give it interpolation: smooth.")
        data = self._spell_out_voxels(document.data["objects"][number], grid, scene, number)
        is_voxel = len(words) == 3 and all(
            word.isdecimal() and int(word) < count for word, count in zip(words, data.shape, strict=True)
        )
        if words and not is_voxel:
            last = ".".join(str(count - 1) for count in data.shape)
            raise InputError(f"a voxel is named by three numbers, from data.0.0.0 to data.{last}.")
        return tuple(map(int, words))

    def _spell_out_voxels(self, item: dict[str, Any], grid: Grid, scene: Scene, number: int) -> Array:
        """The medium becomes the same voxels as `data`, however it gave them."""
        model = model_of(scene, self._memo)
        lattice, indices = voxels_of(
            model, next(i for i, part in enumerate(model.parts) if part.number == number + 1)
        )
        sizes = np.diag(lattice.edges)
        if not np.allclose(lattice.edges, np.diag(sizes), rtol=0, atol=1e-9 * np.abs(sizes).max()):
            raise InputError(
                "its voxels are turned within the object. Give bounds, and turn the object instead."
            )
        if self._quantity:
            if self._quantity != "index" and not 1 < indices.min() <= indices.max() < _DENSEST_GAS:
                raise InputError(f"only a gas has a {self._quantity}. Start from an index such as 1.00027.")
            item["medium"]["values"] = self._quantity
            grid = grid.model_copy(update={"values": self._quantity})
        data = values_of_indices(np.flip(indices, tuple(np.flatnonzero(sizes < 0))), grid)[0]
        medium = {key: value for key, value in item["medium"].items() if key in _KEPT_WITH_VOXELS}
        if grid.bounds or (grid.has_source and box_in_file(grid, scene.metres)):
            medium["bounds"] = np.sort(
                [lattice.corner, lattice.corner + sizes * lattice.counts], axis=0
            ).tolist()
        item["medium"] = medium | {"interpolation": grid.interpolation, "data": InlineArray(data)}
        return data


def is_face_radius(path: KeyPath) -> bool:
    return path[-1] == "radius" and (
        path[-2:-1] in (("front",), ("back",), ("image",)) or path[-3:-2] == ("surfaces",)
    )


def _value_in(document: Document, path: KeyPath) -> Any:
    if path[2:4] == _VOXELS:
        return value_at(document.data, path[:4]).values[path[4:]]
    return value_at(document.data, path)


def _found(root: Any, words: list[str]) -> tuple[KeyPath, Any]:
    """In a document or a scene. Raises LookupError, with the remedy."""
    path: KeyPath = ()
    for word in words:
        where = dotted(path) or "the scene"
        members = dict(root) if isinstance(root, dict | Section) else None
        if isinstance(root, list | tuple):
            items = [
                dict(one) if isinstance(one, Section) and getattr(one, "name", None) else one for one in root
            ]
            path = (*path, number := item_number(items, word, where))
            root = root[number]
        elif members is None:
            problem = "is not given" if root is None else "is a single value"
            raise LookupError(
                f"{where} {problem}, and has no '{word}'. Write it in the scene, or check the key."
            )
        elif word not in members:
            raise LookupError(f"{where} has no key '{word}'. {suggest(word, members)}")
        else:
            path, root = (*path, word), members[word]
    return path, root


def _is_count(scene: Scene, words: list[str]) -> bool:
    """Whether the schema takes only whole numbers there."""
    with suppress(LookupError, InputError):
        section = _found(scene, words[:-1])[1]
        return isinstance(section, Section) and type(section).model_fields[words[-1]].annotation is int
    return False


def _why_not(key: str, value: Any) -> str:
    if value is None:
        return "this has no value to start from. Give it one in the scene."
    if isinstance(value, tuple) and value:
        return f"this is a list. Name one of its numbers, such as {key}.0."
    if isinstance(value, str):
        return "this is text, and has no derivative. Use a medium whose numbers are keys, or a grid's data."
    if type(value) is int:
        return "this is a whole number, and has no derivative. Try a few values with --set."
    return "this is not a number, and has no derivative. Name one that is."
