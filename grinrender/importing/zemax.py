"""A sequential .zmx file, as the keys of a prescription.

Zemax's light goes along z, and its fields along y. Its x, y and z are our z, x and y.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.errors import InputError, warn
from grinrender.importing.contents import Keys
from grinrender.importing.zemax_gradients import GRADIENT_TYPES, gradient_medium
from grinrender.importing.zemax_records import Block, Record, read_blocks
from grinrender.scene.document import Document
from grinrender.scene.glasses import find_glass, makers_of
from grinrender.scene.prescriptions import APERTURE_KEYS, METRES
from grinrender.scene.source import KeyPath, Source
from grinrender.support.arrays import Array
from grinrender.support.rotations import euler_angles, rotation_about

_UNITS = {"MM": "mm", "CM": "cm", "IN": "in", "INCH": "in", "M": "m", "METER": "m", "METERS": "m"}
_FIELD_TYPES = ("angle", "object_height", "image_height", "real_image_height")
_PLAIN_TYPES = ("STANDARD", "EVENASPH", "COORDBRK")
_KEYS_OF_RECORDS = {"CURV": "radius", "DISZ": "thickness", "GLAS": "glass", "CONI": "conic", "STOP": "stop"}
_KEYS_OF_RECORDS |= {"DIAM": "diameter", "PARM": "aspheric", "OBSC": "obscuration"}
_IN_WORDS = {"COAT": "coatings", "OBDC": "apertures that are off the axis", "SQAP": "rectangular apertures"}
_IN_WORDS |= {"ELAP": "elliptical apertures", "SQOB": "rectangular obscurations", "SPID": "spiders"}
_VIGNETTING = ("VDXN", "VDYN", "VCXN", "VCYN", "VANN", "ZVDX", "ZVDY", "ZVCX", "ZVCY")
# Zemax writes an object at infinity as INFINITY, or as 1e10.
_INFINITE = 1e9
# An automatic diameter just touches the outermost ray, and is that of a few sample rays only.
_MARGIN = 1.01


def read_zemax(path: Path) -> Document:
    """The keys of a `prescription`, with the line that each comes from."""
    whole, blocks = read_blocks(path)
    mode = whole.one("MODE")
    if mode and mode.words and mode.words[0].upper() != "SEQ":
        raise mode.error("this is a non-sequential system. Only sequential lenses can be read.")
    if len(blocks) < 3:
        raise InputError(
            f"{path}:1: a lens has an object, an image and a surface between them, and this has "
            f"{len(blocks)} SURF lines. Save it from Zemax as a sequential .zmx file."
        )
    reader = _Reader(path, whole)
    reader.read(blocks)
    whole.unread.report(path.name)
    return Document(reader.keys, reader.source)


class _Reader:
    def __init__(self, path: Path, whole: Block) -> None:
        self._path, self._whole = path, whole
        self.keys: Keys = {"units": "mm"}
        self.source = Source({(): whole.head.place})
        self._rows: list[Keys] = []
        # The keys for the glass that the light is in.
        self._filling: Keys = {}
        listed = [word.upper() for record in whole.all("GCAT") for word in record.words]
        self._catalogs = [word.replace("-", "_").partition("_")[0] for word in listed]

    def _set(self, key: str, value: Any, record: Record) -> None:
        self.keys[key], self.source.places[(key,)] = value, record.place

    def read(self, blocks: list[Block]) -> None:
        if unit := self._whole.one("UNIT"):
            if (name := "".join(unit.words[:1]).upper()) not in _UNITS:
                raise unit.error(f"unknown unit '{name}'. Use MM, CM, IN or METER.")
            self._set("units", _UNITS[name], unit)
        self._object(blocks[0])
        self._aperture()
        self._fields()
        self._wavelengths()
        self._surroundings()
        for block in blocks[1:-1]:
            self._surface(block)
        self._image(blocks[-1])
        self.keys["surfaces"] = self._rows
        if not any(row.get("stop") for row in self._rows):
            self._rows[0]["stop"] = True

    def _object(self, block: Block) -> None:
        _require_type(block, ("STANDARD",))
        block.all("DIAM", "CONI", "PARM")
        if block.number("CURV"):
            block.unread.meet("the curvature of the object")
        distance, glass = block.number("DISZ", default=math.inf), self._glass(block)
        if (record := block.one("DISZ")) and distance < 0:
            raise record.error("the object is virtual, behind the first surface. Put it in front.")
        if record and distance < _INFINITE:
            self._set("object_distance", distance, record)
        if glass and (record := block.one("GLAS")):
            law = {"dispersion": {"abbe": glass["abbe"]}} if "abbe" in glass else {}
            self._set("object_medium", {key: glass[key] for key in glass if key != "abbe"} | law, record)
            self._filling = glass

    def _aperture(self) -> None:
        record = self._whole.one("FLOA", "OBNA", "FNUM", "ENPD")
        if record and record.name != "FLOA" and (value := record.number()):
            key = {"ENPD": "pupil", "FNUM": "f_number", "OBNA": "numerical_aperture"}[record.name]
            if record.name == "FNUM" and record.number(1, 0):
                key = "working_f_number"
            if record.name == "OBNA" and record.number(1, 0):
                # It is the half angle of the cone.
                medium = self.keys.get("object_medium", {})
                index = find_glass(medium["glass"]).index if "glass" in medium else medium.get("index", 1)
                value = index * math.sin(math.radians(value))
            self._set(key, value, record)
        if (aiming := self._whole.one("RAIM")) and aiming.number(1, 0):
            self._set("ray_aiming", True, aiming)

    def _fields(self) -> None:
        whole, kinds = self._whole, self._whole.one("FTYP")
        along, across = (
            next((one.numbers() for name in names if (one := whole.one(name))), [])
            for names in (("YFLN", "YFLD"), ("XFLN", "XFLD"))
        )
        whole.all("YFLD", "XFLD")
        count = whole.count("FTYP", 2) or max(len(along), len(across))
        pairs = list(zip([*along, *[0.0] * count][:count], [*across, *[0.0] * count], strict=False))
        if record := whole.one("XFLD", "XFLN", "YFLD", "YFLN"):
            self._set("fields", [[x, z] if z else x for x, z in dict.fromkeys(pairs)], record)
        if any(any(one.numbers()[:count]) for one in whole.all(*_VIGNETTING)):
            whole.unread.meet("vignetting factors")
        if not kinds:
            return
        if (kind := kinds.count()) not in range(len(_FIELD_TYPES)):
            raise kinds.error(f"fields of type {kind} cannot be read. Use angles or heights.")
        if kind and any(map(any, pairs)):
            self._set("field_type", _FIELD_TYPES[kind], kinds)
        for key, position in (("telecentric", 1), ("afocal", 6)):
            if kinds.number(position, 0):
                self._set(key, True, kinds)

    def _wavelengths(self) -> None:
        whole = self._whole
        listed = whole.one("WAVL", "WAVN")
        microns = whole.parameters("WAVM") or dict(enumerate(listed.numbers() if listed else [], 1))
        count, primary = whole.count("FTYP", 3) or max(microns, default=0), whole.one("PWAV")
        used = {number: value for number, value in sorted(microns.items()) if number <= count and value}
        if not used:
            return
        first = primary.count() if primary else min(used)
        if primary and first not in used:
            raise primary.error(f"there is no wavelength {first}. Choose from {min(used)} to {max(used)}.")
        ordered = dict.fromkeys(round(1000 * value, 7) for value in (used[first], *used.values()))
        self._set("wavelengths", list(ordered), (whole.all("WAVM") or whole.all("WAVL", "WAVN"))[0])

    def _surroundings(self) -> None:
        whole = self._whole
        if (whole.number("ENVD", default=20), whole.number("ENVD", 1, 1)) != (20, 1):
            whole.unread.meet("its temperature and pressure")
        if whole.number("GFAC") or whole.number("GFAC", 1) > 1:
            whole.unread.meet("apodization")
        if (count := whole.count("MNUM")) > 1:
            whole.unread.meet(f"all of its {count} configurations but the one that it was saved in")

    def _add(self, row: Keys, block: Block) -> None:
        path: KeyPath = ("surfaces", len(self._rows))
        self.source.places[path] = block.head.place
        for name, key in _KEYS_OF_RECORDS.items():
            if name in block.records:
                self.source.places[*path, key] = block.records[name][0].place
        self._rows.append(row)

    def _surface(self, block: Block) -> None:
        kind, name = _require_type(block, (*_PLAIN_TYPES, *GRADIENT_TYPES)), f"s{block.head.number():.0f}"
        thickness = block.number("DISZ")
        if abs(thickness) >= _INFINITE and (record := block.one("DISZ")):
            raise record.error(f"only the object can be infinitely far. Give {name} a thickness.")
        stop = {"stop": True} if block.one("STOP") else {}
        if kind == "COORDBRK":
            # What it says of a shape or a glass is not used, and its solves are in its parameters.
            block.all("CURV", "CONI", "GLAS", "DIAM", "SCBD")
            values = block.parameters()
            change = _coordinate_break([values.get(i, 0) for i in range(1, 6)], bool(values.get(6)))
            self._add(
                {"name": name, **_as_keys(change), "thickness": thickness, **self._filling, **stop}, block
            )
            return
        before, after = _own_breaks(block)
        if kind in GRADIENT_TYPES:
            millimetres = 1000 * METRES[self.keys["units"]]
            filling = {"medium": gradient_medium(kind, block, self._path.parent, millimetres)}
        else:
            filling = self._glass(block)
        acts = "medium" in filling or filling != self._filling
        row = {"name": name, **_as_keys(before), **_shape(kind, block), "thickness": thickness, **filling}
        # A stop's fixed diameter counts only if it is the aperture.
        is_measure = stop and not (block.number("DIAM", 1) and self.keys.keys() & set(APERTURE_KEYS))
        row |= _apertures(block, acts or bool(is_measure)) | stop
        self._filling = self._filling if "mirror" in filling else filling
        self._add(row if after is None else row | {"thickness": 0.0}, block)
        if after is not None:
            self._add({"name": f"{name}b", **_as_keys(after), "thickness": thickness, **self._filling}, block)

    def _image(self, block: Block) -> None:
        kind = _require_type(block, ("STANDARD", "EVENASPH"))
        onward, is_in_glass = block.one("DISZ"), bool(block.all("GLAS") or self._filling)
        if is_in_glass and onward and onward.number():
            warn(
                f"{onward.place}: the last surface is taken for the image, but it lies at a glass and has a "
                "thickness. Check that the file is not cut short."
            )
        if (before := _own_breaks(block)[0]) is not None or block.one("STOP"):
            stop = {"stop": True} if block.one("STOP") else {}
            name = f"s{block.head.number():.0f}"
            self._add({"name": name, **_as_keys(before), "thickness": 0.0, **self._filling, **stop}, block)
        face = _shape(kind, block) | _apertures(block, True)
        if face.pop("obscuration", None) or block.records.keys() & {"CLAP", "FLAP"}:
            block.unread.meet("the aperture of the image surface")
        self._set("image", face, block.head)

    def _glass(self, block: Block) -> Keys:
        record = block.one("GLAS")
        if not record or not record.words or (name := record.words[0].upper()) == "AIR":
            return {}
        if name == "MIRROR":
            return {"mirror": True}
        solve, index, abbe = record.number(1, 0), record.number(3, 0), record.number(4, 0)
        model = {"index": index} | ({"abbe": abbe} if abbe else {})
        if solve == 1 or name in ("___BLANK", "MODEL"):
            if record.number(5, 0):
                block.unread.meet("the partial dispersion of model glasses")
            return model
        if solve == 4:
            block.unread.meet("offsets of a glass's index and Abbe number")
        if makers := makers_of(name, self._catalogs):
            maker = _likeliest([one for one in makers if one in self._catalogs] or makers, name, index, abbe)
            return {"glass": name if maker == makers_of(name)[0] else f"{maker.lower()}:{name}"}
        # Zemax writes 1.5 and 40 where it has nothing to say.
        if index > 1 and (index, abbe) != (1.5, 40) and not name.isdigit():
            warn(
                f"{record.place}: the glass {name} is in no catalogue here. It is a model glass with the "
                f"index {index:g} and the Abbe number {abbe:g} of that line."
            )
            return model
        return {"glass": name}


def _likeliest(makers: list[str], name: str, index: float, abbe: float) -> str:
    """The numbers beside a name may be left over from another glass, so they only choose among its makers."""
    glasses = {maker: find_glass(f"{maker}:{name}") for maker in makers}
    alike = [maker for maker, glass in glasses.items() if abs(glass.index - index) < 2e-5]
    return min(alike, key=lambda maker: round(abs(glasses[maker].abbe - abbe), 2), default=makers[0])


def _require_type(block: Block, known: tuple[str, ...]) -> str:
    record = block.one("TYPE")
    kind = record.words[0].upper() if record and record.words else "STANDARD"
    if record and kind not in known:
        raise record.error(
            f"surface {block.head.number():.0f} is of the type {kind}, which cannot be read here. "
            f"Replace it by {'one of ' * (len(known) > 1)}{', '.join(known)}."
        )
    return kind


def _shape(kind: str, block: Block) -> Keys:
    curvature, conic = block.number("CURV"), block.number("CONI")
    values = block.parameters() if kind == "EVENASPH" else {}
    # A standard surface keeps the parameters of the type that it once had.
    block.all("PARM", "XDAT")
    terms = [values.get(i, 0.0) for i in range(2, 1 + max((i for i in values if values[i]), default=0))]
    keys = {"conic": conic, "quadratic": values.get(1), "aspheric": terms}
    radius = float(f"{1 / curvature:.13g}") if abs(curvature) > 1 / _INFINITE else 0.0
    return {"radius": radius} | {key: value for key, value in keys.items() if value}


def _apertures(block: Block, has_edge: bool) -> Keys:
    """A surface that does nothing to the light stops it only with an aperture, whatever its diameter."""
    for name, words in _IN_WORDS.items():
        if any(word.strip('0."') for record in block.all(name) for word in record.words):
            block.unread.meet(words)
    half, is_fixed = block.number("DIAM"), bool(block.number("DIAM", 1))
    keys = {"diameter": 2 * half if is_fixed else float(f"{2 * half * _MARGIN:.4g}")} if has_edge else {}
    clear, floating, covered = block.one("CLAP"), block.one("FLAP"), block.one("OBSC")
    if not (block.number("OBDC") or block.number("OBDC", 1)):
        if floating:
            keys["diameter"] = 2 * (half or floating.number(1))
        if clear:
            # An aperture that is wider than its lens stops no more than the lens does.
            widest = keys.get("diameter") or math.inf
            keys |= {"diameter": min(2 * clear.number(1), widest), "obscuration": 2 * clear.number()}
        if covered and covered.number():
            block.unread.meet("obscurations that are rings")
        elif covered:
            keys["obscuration"] = 2 * covered.number(1)
    return {key: value for key, value in keys.items() if 0 < value < _INFINITE}


def _coordinate_break(values: list[float], is_tilted_first: bool) -> Array:
    """The matrix of a decentre along x and y, and tilts about x, y and z; or of those in reverse."""
    shift, steps = np.eye(4), [np.eye(4) for _ in range(3)]
    shift[[2, 0], 3] = values[:2]
    for step, axis, degrees in zip(steps, (2, 0, 1), values[2:], strict=True):
        step[:3, :3] = rotation_about(axis, degrees)
    return np.asarray(np.linalg.multi_dot([shift, *steps][:: -1 if is_tilted_first else 1]))


def _own_breaks(block: Block) -> tuple[Array | None, Array | None]:
    """The tilt and decentre that a surface has before it, and after it."""
    records = {record.count(): record for record in block.all("SCBD")}
    before, after = (
        _coordinate_break([record.number(i, 0) for i in range(3, 8)], bool(record.number(1, 0)))
        if (record := records.get(side))
        else None
        for side in (1, 2)
    )
    # It may repeat the one before, or undo it.
    if (pickup := records[2].number(2, 0) if 2 in records else 0) > 2:
        raise records[2].error("this takes the tilt of another surface. Use a coordinate break.")
    if pickup:
        after = before if pickup == 1 or before is None else np.linalg.inv(before)
    return before, after


def _as_keys(change: Array | None) -> Keys:
    if change is None:
        return {}
    parts = {"translate": change[:3, 3], "rotate": np.array(euler_angles(change[:3, :3]))}
    return {"transform": {key: (part.round(12) + 0.0).tolist() for key, part in parts.items() if part.any()}}
