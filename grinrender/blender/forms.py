"""Blender's properties for a section of our JSON Schema, their layout, and the keys that they give."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import bpy
import numpy as np

from .folder import Keys

# Blender's numbers have 32 bits.
_LARGEST = 2**31 - 1
_COLORS = ("color", "absorption")


@cache
def schema() -> Keys:
    return dict(json.loads(Path(__file__).with_name("schema.json").read_text("utf-8")))


def options(entry: Keys) -> list[Keys]:
    """Each form that a value may take, but for null."""
    if "$ref" in entry:
        return [schema()["$defs"][entry["$ref"].rpartition("/")[2]]]
    if "anyOf" in entry:
        return [one for part in entry["anyOf"] for one in options(part)]
    return [] if entry.get("type") == "null" else [entry]


def words(entry: Keys) -> str:
    return " ".join(entry.get("description", "").replace("`", "").split()).rstrip(".")


def enum_items(descriptions: dict[str, str]) -> list[tuple[str, str, str, int]]:
    """A .blend file stores the number, which must not change when a release adds a choice."""
    return [
        (name, name.replace("_", " ").title(), text, crc32(name.encode()) % 2**24)
        for name, text in descriptions.items()
    ]


@dataclass
class Field:
    key: str
    kind: str
    """`value`, `text`, `file` or `section`."""
    is_optional: bool
    """It has a tick box, and is left out without the tick."""
    form: "Form | None" = None

    @property
    def name(self) -> str:
        return self.key + "_" * hasattr(bpy.types.PropertyGroup, self.key)


@dataclass
class Form:
    fields: list[Field] = field(default_factory=list)
    annotations: Keys = field(default_factory=dict)

    @classmethod
    def of(cls, entries: Keys, groups: list[type]) -> "Form":
        """The classes of its sections are added to `groups`, to be registered in that order."""
        form = cls()
        for key, entry in entries.items():
            form._add(key, entry, groups)
        return form

    def group(self, groups: list[type]) -> type:
        made = type(
            f"GrinrenderGroup{len(groups)}", (bpy.types.PropertyGroup,), {"__annotations__": self.annotations}
        )
        groups.append(made)
        return made

    def _add(self, key: str, entry: Keys, groups: list[type]) -> None:
        forms, default = options(entry), entry.get("default")
        notes = {"name": key.replace("_", " ").title(), "description": words(entry)}
        if "properties" in forms[0]:
            own = Field(key, "section", default is None, Form.of(forms[0]["properties"], groups))
            assert own.form
            made = bpy.props.PointerProperty(type=own.form.group(groups), **notes)
        elif made := _value_property(key, forms, default, notes):
            own = Field(key, "value", default is None)
        else:
            own = Field(key, "file" if forms[0].get("format") == "path" else "text", False)
            path = (
                {"subtype": "FILE_PATH", "options": {"PATH_SUPPORTS_BLEND_RELATIVE"}}
                if own.kind == "file"
                else {}
            )
            text = default if isinstance(default, str) else "" if default is None else json.dumps(default)
            made = bpy.props.StringProperty(default=text, **path, **notes)
        self.fields.append(own)
        self.annotations[own.name] = made
        if own.is_optional:
            self.annotations[f"use_{key}"] = bpy.props.BoolProperty(**notes)

    def keys_of(self, group: Any, file_of: Callable[[str], str]) -> Keys:
        """Only what differs from its default, because some keys exclude others."""
        keys: Keys = {}
        for one in self.fields:
            value, declared = getattr(group, one.name), group.bl_rna.properties[one.name]
            if one.is_optional and not getattr(group, f"use_{one.key}"):
                continue
            if one.form:
                if (inside := one.form.keys_of(value, file_of)) or one.is_optional:
                    keys[one.key] = inside
            elif one.kind != "value":
                if value.strip() and value != declared.default:
                    keys[one.key] = file_of(value) if one.kind == "file" else _parsed(value)
            elif getattr(declared, "is_array", False):
                if one.is_optional or value[:] != declared.default_array[:]:
                    keys[one.key] = [_short(part) for part in value]
            elif one.is_optional or value != declared.default:
                keys[one.key] = _short(value)
        return keys

    def draw(self, layout: Any, group: Any) -> None:
        for one in self.fields:
            is_on = not one.is_optional or getattr(group, f"use_{one.key}")
            if one.is_optional:
                layout.prop(group, f"use_{one.key}")
            elif one.form:
                layout.label(text=one.key.title())
            if is_on and one.form:
                one.form.draw(layout.box(), getattr(group, one.name))
            elif is_on:
                layout.prop(group, one.name)


def _value_property(key: str, forms: list[Keys], default: Any, notes: Keys) -> Any:
    """None if only text can hold it, as for a formula or a table."""
    kinds, first = {one.get("type") for one in forms}, forms[0]
    notes = notes | ({} if default is None else {"default": default})
    if "enum" in first:
        return bpy.props.EnumProperty(items=enum_items(dict.fromkeys(first["enum"], "")), **notes)
    if kinds == {"boolean"}:
        return bpy.props.BoolProperty(**notes)
    # A number that may also be a list of any length, as a rod's `sqrt_a` may, is offered as a number.
    if first.get("type") == "number" and not any("prefixItems" in one for one in forms):
        kinds.discard("array")
    if kinds in ({"number"}, {"integer"}):
        low = max(first.get("minimum", -_LARGEST), first.get("exclusiveMinimum", -_LARGEST), -_LARGEST)
        high = min(first.get("maximum", _LARGEST), _LARGEST)
        if kinds == {"integer"}:
            return bpy.props.IntProperty(min=int(low), max=int(high), **{"default": max(int(low), 0)} | notes)
        return bpy.props.FloatProperty(min=low, max=high, precision=6, **{"default": max(low, 0)} | notes)
    parts: list[Keys] = next((one["prefixItems"] for one in forms if "prefixItems" in one), [{}])
    if key in _COLORS:
        return bpy.props.FloatVectorProperty(subtype="COLOR", min=0, soft_max=1, **notes)
    if parts[0].get("type") in ("number", "integer"):
        kind = bpy.props.FloatVectorProperty if parts[0]["type"] == "number" else bpy.props.IntVectorProperty
        return kind(size=len(parts), **notes)
    return None


def _short(value: Any) -> Any:
    """The shortest decimal that is the same 32-bit float is what was typed."""
    return float(str(np.float32(value))) if isinstance(value, float) else value


def _parsed(text: str) -> Any:
    """A number, a list or a section in JSON, or else the text itself."""
    try:
        return json.loads(re.sub(r"(?<![\w.])\.(?=\d)", "0.", text))
    except ValueError:
        return text


@dataclass
class Choice:
    """A section that has several types, or is not there. The keys that all types share are kept once."""

    shared: Form
    forms: dict[str, Form]

    @classmethod
    def of(cls, entry: Keys, groups: list[type]) -> "Choice":
        types = {one["properties"]["type"]["const"]: one for one in options(entry)}
        first, *others = (one["properties"] for one in types.values())
        common = {key: own for key, own in first.items() if all(one.get(key) == own for one in others)}
        choice = cls(Form.of(common, groups), {})
        items = enum_items({"none": ""} | {name: words(one) for name, one in types.items()})
        choice.shared.annotations["type"] = bpy.props.EnumProperty(name="Type", items=items, default="none")
        for name, one in types.items():
            own = {key: value for key, value in one["properties"].items() if key not in (*common, "type")}
            choice.forms[name] = form = Form.of(own, groups)
            choice.shared.annotations[name] = bpy.props.PointerProperty(type=form.group(groups))
        return choice

    def keys_of(self, group: Any, file_of: Callable[[str], str]) -> Keys:
        if group.type not in self.forms:
            return {}
        own = self.forms[group.type].keys_of(getattr(group, group.type), file_of)
        return {"type": group.type, **own, **self.shared.keys_of(group, file_of)}

    def draw(self, layout: Any, group: Any) -> None:
        layout.prop(group, "type")
        if group.type in self.forms:
            layout.label(text="The axes here have Y up: Blender's (x, y, z) is (x, z, -y).")
            self.forms[group.type].draw(layout, getattr(group, group.type))
            layout.separator()
            self.shared.draw(layout, group)
