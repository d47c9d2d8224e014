"""The scene format as JSON Schema."""

import ast
import inspect
import json
import re
from functools import cache
from itertools import pairwise
from typing import Any, get_args

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from grinrender.scene.animation import Interpolation
from grinrender.scene.model import Scene
from grinrender.scene.values import Section


class _Generator(GenerateJsonSchema):
    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        # `type` may be left out, and then a section can fit several choices.
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        # pydantic could read the docstrings itself, but would do so each time that the program starts.
        section = super().model_schema(schema)
        for base in reversed(schema["cls"].__mro__):
            for key, words in _docstrings(base).items() if issubclass(base, Section) else ():
                section["properties"][key]["description"] = words
        return section


@cache
def _docstrings(section: type) -> dict[str, str]:
    """The one that follows each key."""
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(key.target): inspect.cleandoc(str(after.value.value))
        for key, after in pairwise(definition.body)
        if isinstance(key, ast.AnnAssign)
        and isinstance(after, ast.Expr)
        and isinstance(after.value, ast.Constant)
    }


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
