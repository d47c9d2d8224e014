"""The scene format as JSON Schema."""

import json
import re
from typing import Any, get_args

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from grinrender.scene.animation import Interpolation
from grinrender.scene.model import Scene


class _Generator(GenerateJsonSchema):
    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        # `type` may be left out, and then a section can fit several choices.
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}


def plain_schema() -> dict[str, Any]:
    """Without keyframes."""
    return {"$schema": _Generator.schema_dialect, **Scene.model_json_schema(schema_generator=_Generator)}


def json_schema() -> dict[str, Any]:
    schema = plain_schema()
    for name, section in schema["$defs"].items():
        for key, value in section["properties"].items() if name != "Animation" else ():
            section["properties"][key] = _or_keyed(value)
    schema["$defs"]["Keyframes"] = {
        "description": "Values by frame.",
        "type": "object",
        "properties": {"keys": {"type": "object"}, "interpolation": {"enum": list(get_args(Interpolation))}},
        "required": ["keys"],
        "additionalProperties": False,
    }
    schema["anyOf"] = [{"required": schema.pop("required")}, {"required": ["extends"]}]
    return schema


def _or_keyed(value: dict[str, Any]) -> dict[str, Any]:
    if not re.search(r'"(number|integer)"', json.dumps(value)):
        return value
    notes: dict[str, Any] = {
        key: value.pop(key) for key in ("title", "description", "default") if key in value
    }
    if "prefixItems" in value:
        value["prefixItems"] = [_or_keyed(item) for item in value["prefixItems"]]
    return {**notes, "anyOf": [value, {"$ref": "#/$defs/Keyframes"}]}
