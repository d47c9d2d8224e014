"""pydantic's validation errors, reworded for someone editing a scene."""

import reprlib
from typing import Any, cast

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from grinrender.errors import InputError
from grinrender.scene.document import Document
from grinrender.scene.foreign_words import advice_for_type, example_for
from grinrender.scene.source import KeyPath

_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text",
    "path_type": "a file name",
    "tuple_type": "a list, with '- ' before each item or in [brackets]",
    "model_type": "keys and values",
    "model_attributes_type": "keys and values",
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:.10g}",
    "less_than_equal": "at most {le:.10g}",
    "too_short": "at least {min_length} items",
    "too_long": "at most {max_length} items",
    "literal_error": "{expected}",
}


def explain(failure: ValidationError, document: Document, within: KeyPath = ()) -> InputError:
    """The first error only: later ones are often its echoes."""
    error = failure.errors(include_url=False)[0]
    path = _key_path((*within, *error["loc"]), document.data)
    context = error.get("ctx", {})
    if error["type"] == "bad_key":
        return document.source.error((*path, *context["key"].split(".")), context["problem"])
    if error["type"] == "missing":
        return document.source.error((*path, error["loc"][-1]), "this key is needed here. Add it.")
    if error["type"] == "union_tag_invalid":
        types = context["expected_tags"].replace("'", "").split(", ")
        if "instead" in (given := error["input"]) and not context["tag"]:
            example = example_for(str(given["instead"]), types, given["default"])
            problem = f"expected keys and values, such as {example}, but found {_shown(given['instead'])}."
            return document.source.error(path, problem)
        problem = f"unknown type '{context['tag']}'. {advice_for_type(context['tag'], types)}"
        return document.source.error((*path, "type"), problem)
    return document.source.error(path, _problem(error))


def _shown(value: Any) -> str:
    return "nothing" if value is None else reprlib.repr(value)


def _problem(error: ErrorDetails) -> str:
    context = error.get("ctx", {})
    found = _shown(error["input"])
    if error["type"] in _EXPECTED:
        return f"expected {_EXPECTED[error['type']].format(**context)}, but found {found}."
    message = str(context.get("error", error["msg"]))
    if message.startswith("expected"):
        return f"{message}, but found {found}."
    return message if message.endswith((".", "?")) else f"{message}."


def _key_path(location: KeyPath, data: Any) -> KeyPath:
    """pydantic's location without the names of union members, which are not keys of the scene."""
    path: KeyPath = ()
    may_be_tag = False
    for key in location:
        if isinstance(data, dict) and may_be_tag and key == str(data.get("type")).lower():
            may_be_tag = False
        elif (isinstance(data, dict) and key in data) or (isinstance(data, list) and isinstance(key, int)):
            path, data, may_be_tag = (*path, key), cast(Any, data)[key], True
    return path
