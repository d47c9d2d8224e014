"""Volume shaders as media, and volume objects as fires."""

import tempfile
from pathlib import Path
from typing import Any

import bpy

from .axes import transform_keys, y_up
from .folder import Folder, Keys, RenderError
from .properties import medium_keys
from .shaders import Shader


def medium_of_shader(shader: Shader, node: Any) -> Keys:
    """Without its index."""
    if node.type not in ("VOLUME_ABSORPTION", "VOLUME_SCATTER", "PRINCIPLED_VOLUME"):
        shader.leave_out_node(node)
        return {"absorption": 0}
    color, density = shader.constant(node, "Color").clip(0, 1), max(shader.constant(node, "Density")[0], 0)
    if node.type == "VOLUME_ABSORPTION":
        return {"absorption": list(density * (1 - color))}
    anisotropy = shader.constant(node, "Anisotropy")[0].clip(-0.99, 0.99)
    if node.type == "VOLUME_SCATTER":
        lost = {
            "the hue of a Volume Scatter node": color.min() < color.max(),
            "a phase function other than Henyey-Greenstein": node.phase != "HENYEY_GREENSTEIN",
        }
        shader.folder.leave_out_any(shader.owner, lost)
        return {"scattering": {"coefficient": density * color.mean(), "anisotropy": anisotropy}}
    glow = (shader.constant(node, "Emission Color") * shader.constant(node, "Emission Strength")).clip(0)
    lost = {
        "a volume's Absorption Color": shader.constant(node, "Absorption Color").any(),
        "a volume's Color Attribute": node.inputs["Color Attribute"].default_value,
        "a volume's Blackbody Tint": shader.constant(node, "Blackbody Tint").min() < 1,
    }
    shader.folder.leave_out_any(shader.owner, lost)
    keys: Keys = {"scattering": {"coefficient": density, "color": list(color), "anisotropy": anisotropy}}
    if (strength := shader.constant(node, "Blackbody Intensity")[0]) > 0:
        keys["blackbody"] = {"kelvin": shader.constant(node, "Temperature")[0], "strength": strength}
    return keys | ({"emission": list(glow)} if glow.any() else {})


def volume_keys(owner: Any, matrix: Any, frame: int, folder: Folder) -> list[Keys]:
    """Nothing for a frame that has no grids."""
    grids = owner.data.grids
    if not grids.load():
        raise RenderError(f"{owner.name}: its cache cannot be read: {grids.error_message}. Check its path.")
    if not (names := [grid.name for grid in grids]):
        return []
    medium = {"type": "fire", "file": _cache_of(owner, folder), "up": "z", **_looks(owner, names, folder)}
    if owner.grinrender.type == "fire":
        medium |= medium_keys(owner, frame, folder)
    elif owner.grinrender.type != "none":
        raise RenderError(f"{owner.name}: the medium of a volume object is Fire or None. Choose one of them.")
    if owner.data.render.space == "OBJECT" and (size := abs(matrix.determinant()) ** (1 / 3)):
        medium.setdefault("density", 1 / size)
    return [{"name": owner.name, "transform": transform_keys(y_up(matrix)), "medium": medium}]


def _cache_of(owner: Any, folder: Folder) -> str:
    grids = owner.data.grids
    if grids.frame_filepath and not owner.modifiers:
        return folder.include(owner, Path(bpy.path.abspath(grids.frame_filepath)))
    with tempfile.TemporaryDirectory() as scratch:
        if not grids.save(str(file := Path(scratch, "grids.vdb"))):
            raise RenderError(f"{owner.name}: its grids cannot be saved: {grids.error_message}.")
        return folder.store(file.read_bytes(), ".vdb")


def _looks(owner: Any, names: list[str], folder: Folder) -> Keys:
    """Blender's flames have no soot, but only what absorbs can glow here."""
    unlit = {"soot": 0, "blackbody": {"strength": 0}}
    material = next((slot.material for slot in owner.material_slots if slot.material), None)
    shader = material and Shader(material, folder)
    if not (shader and (node := shader.output("Volume"))):
        return {"scattering": {"coefficient": 1, "color": 0.5}, **unlit}
    keys = medium_of_shader(shader, node)
    if node.type != "PRINCIPLED_VOLUME":
        return {"scattering": {"coefficient": 0}, **keys, **unlit}
    wanted = {
        role: node.inputs[f"{role.title()} Attribute"].default_value for role in ("density", "temperature")
    }
    keys["grids"] = {role: name if name in names else "none" for role, name in wanted.items()}
    if "blackbody" not in keys:
        return keys | unlit
    if wanted["temperature"] in names:
        keys["kelvin"] = [0, keys["blackbody"].pop("kelvin")]
    return keys
