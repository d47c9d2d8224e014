"""Prints docs/keys.md from the schema. `make docs` runs it."""

import json

from grinrender.scene.json_schema import plain_schema

SCHEMA = plain_schema()
PREFACE = """# Every key

This page lists every key of a scene file, with its default. [Scenes](scenes.md) explains the format and its
conventions. Where a section comes in several types, its `type` key chooses one. The page is generated from
the schema by `make docs`.

These are the keys at the top level of a scene:"""


def parts(schema):
    """A key's schema, with those of its alternatives and its items."""
    yield schema
    for inner in [
        *schema.get("anyOf", []),
        *filter(None, [schema.get("items"), schema.get("additionalProperties")]),
    ]:
        yield from parts(inner) if isinstance(inner, dict) else ()


def choices(schema):
    """The sections that a key can hold."""
    return list(dict.fromkeys(part["$ref"].rpartition("/")[2] for part in parts(schema) if "$ref" in part))


def written(value):
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def row(key, schema, required):
    default = schema.get("default")
    shown = "" if default is None or isinstance(default, dict) else f"`{written(default)}`"
    # The schema leaves out a key's description where its section has the same one.
    described = schema if "description" in schema else SCHEMA["$defs"][choices(schema)[0]]
    words = [" ".join(described["description"].split())]
    if options := next(filter(None, (part.get("enum") for part in parts(schema))), None):
        words.append(f"The choices are {', '.join(f'`{option}`' for option in options)}.")
    return f"| `{key}` | {'required' if required else shown} | {' '.join(words)} |".replace("|  |", "| |")


def table(section, keys):
    rows = [row(key, section["properties"][key], key in section.get("required", ())) for key in keys]
    return ["\n".join(["| key | default | meaning |", "|---|---|---|", *rows])] if rows else []


def chapter(path, names, done):
    """The paragraphs on one key, then those on the sections inside it."""
    names = [name for name in names if name not in done]
    if not names:
        return []
    done.update(names)
    sections = [SCHEMA["$defs"][name] for name in names]
    first = sections[0]["properties"]
    shared = [key for key in first if all(s["properties"].get(key) == first[key] for s in sections)]
    shared = [key for key in shared if key != "type"]
    paragraphs, title = [f"## `{'.'.join(path)}`"], path[-1]
    if len(sections) == 1:
        paragraphs += [sections[0]["description"], *table(sections[0], shared)]
    else:
        paragraphs += ["Every type takes these keys:", *table(sections[0], shared)] if shared else []
        for section in sections:
            own = [key for key in section["properties"] if key not in (*shared, "type")]
            kind = section["properties"]["type"]["const"]
            paragraphs += [f"### `{title}: {{type: {kind}}}`", section["description"], *table(section, own)]
    for section in sections:
        for key, schema in section["properties"].items():
            paragraphs += chapter((*path, key), choices(schema), done)
    return paragraphs


def key_reference():
    paragraphs, done = [PREFACE, *table(SCHEMA, SCHEMA["properties"])], {"Prescription"}
    # What these two share with objects is listed under those, and a camera's lens under the second.
    later = ("imports", "prescription")
    for key, schema in sorted(SCHEMA["properties"].items(), key=lambda item: item[0] in later):
        done -= {"Prescription"} if key == "prescription" else set()
        paragraphs += chapter((key,), choices(schema), done)
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    print(key_reference(), end="")
