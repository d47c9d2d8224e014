"""Moving an imported file, and its nodes, by the scene's transforms."""

from dataclasses import replace

import numpy as np

from grinrender.geometry.earth.planet import stood_on_planet
from grinrender.geometry.placement import Placement
from grinrender.importing.contents import Contents, Keys
from grinrender.scene.imports import Import
from grinrender.support.arrays import Array


def placed(contents: Contents, wanted: Import, curvature: float) -> Contents:
    moved = {name: own.transform for name, own in wanted.nodes.items() if own.given("transform")}
    if not (moved or wanted.given("transform")):
        return contents
    placement = Placement.of(wanted.transform)
    whole = _matrix(stood_on_planet(curvature, placement) if wanted.transform.on_planet else placement)
    own = {
        name: _matrix(Placement.of(transform), contents.origins.get(name))
        for name, transform in moved.items()
    }

    def change_of(names: tuple[str, ...]) -> Array:
        change = whole
        for name in dict.fromkeys(reversed(names)):
            change = change @ own.get(name, np.eye(4))
        return change

    return replace(
        contents,
        nodes=[replace(node, matrix=change_of(node.names) @ node.matrix) for node in contents.nodes],
        lights=[(names, _light(light, change_of(names))) for names, light in contents.lights],
        cameras={name: _camera(one, change_of(one["names"])) for name, one in contents.cameras.items()},
    )


def _matrix(placement: Placement, centre: Array | None = None) -> Array:
    matrix = np.eye(4)
    matrix[:3, :3] = placement.matrix
    matrix[:3, 3] = placement.origin + (0 if centre is None else centre - placement.matrix @ centre)
    return matrix


def _light(light: Keys, change: Array) -> Keys:
    """It stays as bright as it was."""
    weights = {"position": 1, "look_at": 1, "direction": 0}
    return light | {
        key: (change[:3] @ [*light[key], w]).tolist() for key, w in weights.items() if key in light
    }


def _camera(camera: Keys, change: Array) -> Keys:
    scale = float(abs(np.linalg.det(change)) ** (1 / 3))
    lengths = {key: scale * camera[key] for key in ("near", "far", "width") if camera.get(key)}
    return camera | lengths | {"matrix": change @ camera["matrix"]}
