"""An OBJ file with its MTL libraries, as a whole scene."""

import re
from pathlib import Path

import numpy as np

from grinrender.assets.images import read_stored
from grinrender.assets.polygon_files import read_obj_groups
from grinrender.assets.unread import Tracked, Unread
from grinrender.errors import InputError
from grinrender.geometry.meshes.mesh import Mesh
from grinrender.importing.contents import Animations, Contents, Keys, Look, Node, Piece
from grinrender.scene.inline_arrays import InlineArray
from grinrender.scene.values import find_file
from grinrender.support.text import decode_text

# Ambient light stands in for what a path tracer finds by itself. The others only tune a feature.
_HARMLESS = (
    "the statement (map_)?ka|the statement (sharpness|pcr|anisor)|the option -(blend[uv]|boost|texres|cc)"
)
_MAPS = {
    "color": "map_kd",
    "emission": "map_ke",
    "roughness": "map_pr",
    "metallic": "map_pm",
    "alpha": "map_d",
}
_NO_MATERIAL = ("", "none", "(null)", "default")
_CHANNELS = {"r": "r", "g": "g", "b": "b", "m": "a"}
# The models of illumination that refract; and the options of a map, with the numbers that follow each.
_OF_GLASS, _OPTION = ("4", "6", "7"), r"-(\w+)((?:\s+(?:[-+.\d]+(?=\s)|on\b|off\b|[rgbmlz]\b))+)\s*"
_OF_MIRRORS, _SOME_HUE = ("3", "5", "6", "8"), 0.1


class ObjScene:
    def __init__(self, path: Path) -> None:
        self._folder, self._contents, self._unread = path.parent, Contents(), Unread(_HARMLESS)
        text, library = decode_text(path.read_bytes())[0], dict[str, dict[str, str]]()
        self._is_blenders = "# Blender" in text[:200]
        for line in re.findall(r"(?m)^[ \t]*mtllib[ \t]+(.*\S)", text):
            # One name may have spaces in it, or several may share the line.
            for name in [line] if self._file(line, is_quiet=True) else line.split():
                library |= _read_library(file) if (file := self._file(name)) else {}
        by_node: dict[str, list[Piece]] = {}
        for (node, name), mesh in read_obj_groups(text, self._unread).items():
            if name not in library and name.lower() not in _NO_MATERIAL:
                self._unread.meet(f"the missing material {name}")
            # A statement of zeros, such as a sheen of 0, adds nothing.
            statements = self._unread.track(library.get(name, {}), "the statement ")
            statements.skip(
                *(key for key, rest in library.get(name, {}).items() if re.fullmatch(r"[0. ]+", rest))
            )
            look = self._look(statements, mesh.uvs is not None)
            by_node.setdefault(node, []).append(Piece(_arrays(mesh), name, look))
        self._contents.nodes = [Node((name or path.stem,), np.eye(4), own) for name, own in by_node.items()]
        self._contents.left_out = self._unread.names

    def at(self, seconds: float, animation: Animations) -> Contents:
        return self._contents

    def _file(self, name: str, *, is_quiet: bool = False) -> Path | None:
        """A path from another machine is looked for beside the OBJ file too."""
        for spelling in (name, re.split(r"[/\\]", name)[-1]):
            try:
                return find_file(Path(spelling), self._folder).absolute()
            except ValueError:
                continue
        if not is_quiet:
            self._unread.meet(f"the missing file {name}")
        return None

    def _look(self, source: Tracked, has_uvs: bool) -> Look:
        def numbers(key: str, default: float) -> list[float]:
            try:
                return (
                    ([max(float(word), 0) for word in source[key].split()] * 3)
                    if key in source
                    else [default] * 3
                )[:3]
            except ValueError:
                raise InputError(
                    f"its material has {key} {source[key][:40]!r}. Give numbers there."
                ) from None

        normal_key = next((key for key in ("norm", "map_bump", "bump") if key in source), "")
        # Blender's own relation between the shininess and the roughness.
        roughness = min(numbers("pr", 1 - min(numbers("ns", 250)[0] / 1000, 1) ** 0.5)[0], 1)
        index, color = max(numbers("ni", 1.5)[0], 1), np.minimum(numbers("kd", 0.8), 1).tolist()
        if source.get("illum") in _OF_GLASS and (index > 1 and ("tf" in source or numbers("d", 1)[0] < 1)):
            source.skip("ks", "d", "tr")
            tint = np.minimum(numbers("tf", 1), 1).tolist()
            thin = {"type": "principled", "color": tint, "transmission": 1, "thin_walled": True}
            thin |= {"roughness": roughness, "index": min(index, 1000)}
            return Look({"type": "glass", "roughness": roughness, "tint": tint}, {"index": index}, thin)
        # Many programs repeat the opacity in it.
        if min(numbers("tf", 1)) != max(numbers("tf", 1)):
            self._unread.meet("the colour Tf of a material that is not glass")
        keys: Keys = {
            "type": "principled",
            "color": color,
            "roughness": roughness,
            "metallic": min(numbers("pm", 0)[0], 1),
            "specular": min(2 * max(numbers("ks", 0.5)), 1),
            "emission": numbers("ke", 0),
            "alpha": min(numbers("d", max(1 - numbers("tr", 0)[0], 0))[0], 1),
        }
        model, is_mapped = source.get("illum"), has_uvs and "map_kd" in source
        if self._is_blenders:
            # It writes the metal as the ambient colour, and the index of an opaque surface too.
            keys |= (
                {"metallic": min(numbers("ka", 0)[0], 1)}
                if model in _OF_MIRRORS and "pm" not in source
                else {}
            )
            keys |= {"index": index} if abs(index - 1.5) > 0.1 else {}
        lacking = {
            "the unlit colour of illum 0": model == "0",
            f"the mirror of illum {model}": model in _OF_MIRRORS
            and any(numbers("ks", 0))
            and "pm" not in source
            and not self._is_blenders,
            "the hue of Ks": np.ptp(numbers("ks", 0)) > _SOME_HUE,
            "the hue of Kd beside a map_Kd": is_mapped and np.ptp(color) > _SOME_HUE,
        }
        for name in (name for name, is_lacking in lacking.items() if is_lacking):
            self._unread.meet(name)
        for key, statement in (_MAPS | {"normal": normal_key}).items():
            if has_uvs and statement in source:
                keys |= self._texture(source[statement], key)
        if isinstance(keys["emission"], dict) and numbers("ke", 0) not in ([0] * 3, [1] * 3):
            keys["emission"]["tint"] = numbers("ke", 0)
        return Look(keys)

    def _texture(self, statement: str, key: str) -> Keys:
        """The keys of the material that it gives."""
        given = {name: words.split() for name, words in re.findall(_OPTION, statement)}
        options = self._unread.track(given, "the option -")
        options.skip(*(name for name in given.keys() & {"o", "t"} if not any(map(float, given[name]))))
        if not (file := self._file(re.sub(_OPTION, "", statement))):
            return {}
        keys: Keys = {"file": file, "wrap": "clamp" if options.get("clamp") == ["on"] else "repeat"}
        keys |= (
            {"repeat": [abs(float(word)) or 1 for word in [*options["s"], "1"][:2]]} if "s" in options else {}
        )
        if any(float(word) < 0 for word in options.get("s", ())):
            self._unread.meet("the mirroring of a map by a negative scale")
        if key in ("alpha", "normal"):
            picture = read_stored(file)
            red, _, blue = picture.pixels.mean(axis=(0, 1), dtype=float)
            if key == "normal" and blue < red + 1 / 8:
                self._unread.meet("bump maps of heights")
                return {}
            keys |= {"channel": "a"} if key == "alpha" and picture.alpha is not None else {}
        if options.get("imfchan", "l")[0] in _CHANNELS:
            keys["channel"] = _CHANNELS[options["imfchan"][0]]
        strength = float(options.get("bm", [1])[0])
        return {key: keys} | ({"normal_strength": strength} if key == "normal" and strength != 1 else {})


def _read_library(path: Path) -> dict[str, dict[str, str]]:
    """By the name of each material: its statements, in small letters."""
    materials: dict[str, dict[str, str]] = {}
    current: dict[str, str] = {}
    for word, rest in re.findall(
        r"(?m)^[ \t]*(\w+)[ \t]+(.*?\S)[ \t]*(?:\s#.*)?$", decode_text(path.read_bytes())[0]
    ):
        if word.lower() == "newmtl":
            current = materials[rest] = {}
        else:
            current[word.lower()] = rest
    return materials


def _arrays(mesh: Mesh) -> dict[str, InlineArray]:
    """Each corner becomes a vertex. They are welded again when the mesh is made."""
    arrays = {name: values.reshape(-1, values.shape[2]) for name, values in mesh.corner_values().items()}
    arrays |= {"vertices": mesh.corners.reshape(-1, 3), "faces": np.arange(mesh.faces.size).reshape(-1, 3)}
    return {name: InlineArray(values) for name, values in arrays.items()}
