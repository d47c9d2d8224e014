"""Everything that Blender would render, as a glTF file and the scene's own objects and lights."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .axes import is_sheared, y_up
from .folder import Folder, Keys
from .gltf import Gltf
from .lights import light_keys
from .materials import Material, Translator, default_material
from .meshes import add_mesh, positions_of
from .properties import medium_keys
from .volumes import volume_keys

# The others, such as text and curves, come again as meshes, or have nothing to show.
_UNSUPPORTED = {"CURVES": "hair curves", "POINTCLOUD": "point clouds", "GREASEPENCIL": "Grease Pencil"}
_RAYS = ("diffuse", "glossy", "transmission", "volume_scatter", "shadow")

Pose = dict[Hashable, tuple[Any, Any]]
"""The matrix and the vertices of each mesh, at one time."""


def _identity(instance: Any) -> Hashable:
    parent = instance.parent.name_full if instance.is_instance else None
    return instance.object.name_full, parent, tuple(instance.persistent_id) if parent else ()


def pose_of(depsgraph: Any) -> Pose:
    pose, vertices = Pose(), dict[int, Any]()
    for instance in depsgraph.object_instances:
        if instance.object.type == "MESH":
            if (key := instance.object.data.as_pointer()) not in vertices:
                vertices[key] = positions_of(instance.object.data)
            pose[_identity(instance)] = y_up(instance.matrix_world), vertices[key]
        elif instance.object.type == "VOLUME":
            pose[_identity(instance)] = y_up(instance.matrix_world), None
    return pose


@dataclass
class Contents:
    """`poses` are from before and after the frame, if its motion is wanted."""

    depsgraph: Any
    folder: Folder
    poses: list[Pose]
    gltf: Gltf
    frame: int
    objects: list[Keys] = field(default_factory=list)
    lights: list[Keys] = field(default_factory=list)
    nodes: dict[str, Keys] = field(default_factory=dict)
    tracks: list[tuple[int, str, Any]] = field(default_factory=list)
    _materials: dict[str | None, Material] = field(default_factory=dict)
    _meshes: dict[Hashable, tuple[int, bool]] = field(default_factory=dict)
    _names: set[str] = field(default_factory=set)

    def add(self, instance: Any) -> None:
        owner, matrix, folder = instance.object, instance.matrix_world.copy(), self.folder
        if owner.type in _UNSUPPORTED:
            folder.leave_out(owner, _UNSUPPORTED[owner.type])
        if instance.show_particles and any(
            one.settings.render_type in ("PATH", "HALO", "LINE") for one in owner.particle_systems
        ):
            folder.leave_out(owner, "hair, and particles that are not objects")
        if not instance.show_self or owner.type not in ("MESH", "LIGHT", "VOLUME"):
            return
        owners = [owner, instance.parent] if instance.is_instance else [owner]
        if not all(getattr(one, f"visible_{kind}") for one in owners for kind in _RAYS):
            folder.leave_out(owner, "ray visibility other than the camera's")
        if owner.type == "LIGHT":
            for keys in light_keys(owner, matrix, folder):
                self._add_own(keys)
        elif owner.type == "VOLUME":
            if self._flags(owners):
                folder.leave_out(owner, "the holdout, shadow catcher or camera visibility of a volume")
            if any(one != y_up(matrix) for one, _ in self._other_poses(instance)):
                folder.leave_out(owner, "the motion of a volume as a whole")
            for keys in volume_keys(owner, matrix, self.frame, folder):
                self._add_own(keys)
        elif any(one.type == "FLUID" and _is_gas_domain(one) for one in owner.modifiers):
            folder.leave_out(owner, "a gas domain. Import its cache as a volume object")
        elif owner.data.polygons:
            self._add_node(instance, owners, y_up(matrix))

    def _other_poses(self, instance: Any) -> list[tuple[Any, Any]]:
        """What appears or vanishes in that time stands still."""
        key = _identity(instance)
        return [pose[key] for pose in self.poses] if all(key in pose for pose in self.poses) else []

    def _add_own(self, keys: Keys) -> None:
        if "name" not in keys:
            self.lights.append(keys)
            return
        if keys["name"] in self._names:
            keys["name"] += f" ({len(self.objects)})"
        self._names.add(keys["name"])
        self.objects.append(keys)

    def _flags(self, owners: list[Any]) -> Keys:
        layer, outer = self.depsgraph.view_layer, owners[-1].original
        is_hidden = not all(one.visible_camera for one in owners) or outer.indirect_only_get(view_layer=layer)
        if is_hidden:
            return {"visible_to_camera": False}
        if any(one.is_holdout for one in owners) or outer.holdout_get(view_layer=layer):
            return {"holdout": True}
        return {"shadow_catcher": True} if any(one.is_shadow_catcher for one in owners) else {}

    def _material(self, material: Any) -> Material:
        material = self.depsgraph.view_layer_eval.material_override or material
        if (name := material and material.name_full) not in self._materials:
            self._materials[name] = (
                Translator(material, self.gltf, self.folder).translate()
                if material
                else default_material(self.gltf)
            )
        return self._materials[name]

    def _changes(self, owners: list[Any], materials: list[Material]) -> Keys:
        """To the node, beyond what glTF can say."""
        owner, keys = owners[0], self._flags(owners)
        filled = [one for one in materials if one.medium]
        medium = medium_keys(owner.original.evaluated_get(self.depsgraph), self.frame, self.folder)
        if not (medium or any(one.transmits or one.medium for one in materials)):
            return keys
        if keys:
            self.folder.leave_out(
                owner, "the holdout, shadow catcher or camera visibility of glass or a medium"
            )
        if not (medium or filled):
            return {}
        count = len({one.number for one in materials})
        lost = {
            "all but one material of an object that holds a medium": count > 1,
            "a volume shader, in place of which there is a medium": medium and filled,
        }
        self.folder.leave_out_any(owner, lost)
        keys = {"medium": medium or filled[0].medium, "priority": owner.grinrender.priority}
        return keys | ({"material": {"type": "clear"}} if filled and not filled[0].has_surface else {})

    def _add_node(self, instance: Any, owners: list[Any], matrix: Any) -> None:
        owner, others = instance.object, self._other_poses(instance)
        materials = [self._material(slot.material) for slot in owner.material_slots] or [self._material(None)]
        # In a scene, a section called `keys` holds keyframes.
        name, changes = owner.name_full + " " * (owner.name_full == "keys"), self._changes(owners, materials)
        if self.nodes.setdefault(name, changes) != changes:
            self.nodes[name := f"{name} ({owners[-1].name_full})"] = changes
        if (key := (owner.data.as_pointer(), *(one.number for one in materials))) not in self._meshes:
            targets = self._targets(owner, [vertices for _, vertices in others])
            self._meshes[key] = add_mesh(owner, materials, targets, self.gltf, self.folder), bool(targets)
        mesh, deforms = self._meshes[key]
        number = self.gltf.add("nodes", node := {"name": name, "mesh": mesh})
        if deforms:
            self.tracks.append((number, "weights", [1, 0, 0, 0, 0, 1]))
        moves = any(one != matrix for one, _ in others)
        if is_sheared(matrix):
            self.folder.leave_out_any(owner, {"the motion of a sheared object": moves})
            node["matrix"] = np.ravel(matrix.transposed()).tolist()
            return
        node |= _parts(matrix)
        if moves:
            steps = [_parts(one) for one in (others[0][0], matrix, others[1][0])]
            self.tracks += [(number, path, [step[path] for step in steps]) for path in steps[0]]

    def _targets(self, owner: Any, others: list[Any]) -> list[Any]:
        own = positions_of(owner.data) if others else np.zeros(0)
        if all(np.array_equal(one, own) for one in others):
            return []
        if any(one.shape != own.shape for one in others):
            self.folder.leave_out(owner, "the motion of a mesh whose number of vertices changes")
            return []
        return others


def _is_gas_domain(modifier: Any) -> bool:
    return bool(modifier.fluid_type == "DOMAIN" and modifier.domain_settings.domain_type == "GAS")


def _parts(matrix: Any) -> Keys:
    position, (w, x, y, z), scale = matrix.decompose()
    return {"translation": list(position), "rotation": [x, y, z, w], "scale": list(scale)}
