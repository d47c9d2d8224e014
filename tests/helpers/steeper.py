"""Each shipped scene with its gradient 2% steeper. Where the index is constant, n - 1 is 2% larger."""

import json

import numpy as np

from grinrender import load_scene
from grinrender.atmosphere.air import air_column

FACTOR = 1.02


def steeper(file, folder):
    """A file with its first frame so changed, or None if it has no index to change."""
    scene = load_scene(file)
    keys = scene.model_dump(mode="json", exclude_unset=True)
    if scene.atmosphere:
        keys["atmosphere"].pop("preset", None)
        keys["atmosphere"] |= steeper_air(scene.atmosphere)
    elif not any(item.medium for item in scene.objects):
        return None
    for item, own in zip(scene.objects, keys.get("objects", ()), strict=True):
        if item.medium:
            own["medium"] |= steeper_medium(item)
    (folder / file.name).write_text(json.dumps(keys))
    return folder / file.name


def about(level, formula):
    return f"{level} + {FACTOR} * ({formula} - {level})"


def steeper_air(air):
    if air.type == "linear":
        return {"gradient": FACTOR * air.gradient}
    if air.type == "inferior_mirage":
        return {"mu1": air.mu1 * FACTOR**0.5}
    if air.type == "formula":
        return {"index": about(1.00028, air.index)}
    if not (air.temperature or air.given("preset")):
        # Standard air owes its gradient to its weight far more than to its temperature.
        return {"pressure": FACTOR * air.pressure}
    column = air_column(air)
    celsius = column.celsius[0] + FACTOR * (column.celsius - column.celsius[0])
    return {"temperature": np.column_stack([column.heights, celsius]).tolist()}


def steeper_medium(item):
    medium = item.medium
    match medium.type:
        case "linear":
            return {"gradient": [FACTOR * part for part in medium.gradient]}
        case "constant":
            return {"index": 1 + FACTOR * (medium.index - 1)}
        case "rod":
            return {"pitch": FACTOR**0.5 * medium.pitch}
        case "heat_plume":
            return {"drop": FACTOR * medium.drop}
        case "luneburg" | "fisheye":
            return {"radius": item.shape.radius / FACTOR**0.5}
        case "radial" | "axial":
            return {"coefficients": [medium.coefficients[0], *(FACTOR * c for c in medium.coefficients[1:])]}
        case "grid" if medium.file:
            return {"scale": FACTOR, "offset": 1.2 * (1 - FACTOR)}
        case "formula" if item.material and item.material.type == "clear":
            # It still meets the air around it without a step.
            return {"index": about(1.00027, medium.index)}
        case "grid" | "formula":
            return {"index": about(1.34, medium.index)}
        case "tetrahedra":
            middle = np.mean(medium.index.index)
            ends = (middle + FACTOR * (medium.index.index - middle)).tolist()
            return {"index": medium.index.model_dump(exclude_unset=True) | {"index": ends}}
    return {}
