"""The scene format as JSON Schema."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from grinrender.scene.model import Scene


class _Generator(GenerateJsonSchema):
    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        # `type` may be left out, and then a section can fit several choices.
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}


def json_schema() -> dict[str, Any]:
    return {"$schema": _Generator.schema_dialect, **Scene.model_json_schema(schema_generator=_Generator)}
