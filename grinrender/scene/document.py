"""YAML 1.2 text to plain data, keeping the place of every key."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from grinrender.errors import InputError
from grinrender.scene.source import KeyPath, Place, Source

# These two keep aliases that expand without end from exhausting the memory or the stack.
MAX_VALUES = 1_000_000
MAX_DEPTH = 32
_TAG = "tag:yaml.org,2002:"


@dataclass
class Document:
    data: Any
    source: Source


def parse(text: str, name: str) -> Document:
    reader = _Reader(text, name)
    if len(text) > MAX_VALUES and _count_values(text) > MAX_VALUES:
        raise InputError(f"{name}:1: this holds more than {MAX_VALUES:,} values. Keep large data in files.")
    try:
        with warnings.catch_warnings(action="ignore"):
            root = reader.yaml.compose(text)
        if root is not None and _size(root, {}) > MAX_VALUES:
            raise reader.error(
                root, f"this holds more than {MAX_VALUES:,} values. Check its anchors and aliases."
            )
        data = None if root is None else reader.value(root, ())
    except MarkedYAMLError as error:
        raise reader.syntax_error(error) from error
    except (YAMLError, AssertionError, RecursionError, ValueError) as error:
        position = getattr(error, "position", None)
        if isinstance(position, int):
            line = text.count("\n", 0, position) + 1
            raise InputError(
                f"{name}:{line}: YAML does not allow the character {text[position]!r}. Delete it."
            ) from error
        raise InputError(
            f"{name}: this is not YAML, or it nests too deep. Check that it is a scene."
        ) from error
    return Document(data, reader.source)


def _count_values(text: str) -> int:
    """About as many as are written out, found without the parser, which takes minutes over millions."""
    bare = re.sub(r"""(?<!\S)#.*|"[^"\n]*"|'[^'\n]*'""", lambda found: "x" * (found[0][0] != "#"), text)
    entries = bare.count(":") + len(re.findall(r"(?<!\S)-\s", bare))
    return entries + len(re.findall(r"[\[,](?!\s*(?:\w+\s*:|[\]}]))", bare))


def _size(node: Node, known: dict[int, int]) -> int:
    """With its aliases written out. One that holds itself is endless."""
    if id(node) not in known:
        known[id(node)] = MAX_VALUES
        inside = [value for _, value in node.value] if isinstance(node, MappingNode) else node.value
        known[id(node)] = (
            1 if isinstance(node, ScalarNode) else 1 + sum(_size(item, known) for item in inside)
        )
    return known[id(node)]


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines = text.split("\n")
        self.yaml = YAML(typ="safe", pure=True)
        self.source = Source({(): Place(name, 1)})

    def place(self, mark: Any) -> Place:
        text = self.lines[mark.line] if mark.line < len(self.lines) else ""
        return Place(self.name, mark.line + 1, mark.column, text)

    def error(self, node: Node, problem: str) -> InputError:
        return InputError(self.place(node.start_mark).message(problem))

    def syntax_error(self, error: MarkedYAMLError) -> InputError:
        place = self.place(error.problem_mark or error.context_mark)
        if "\t" in place.text:
            return InputError(place.message("YAML does not allow a tab here. Use spaces."))
        if "\\" in place.text and "double-quoted" in str(error.context):
            return InputError(
                place.message("a backslash in double quotes begins an escape. Use / or single quotes.")
            )
        if "\xa0" in place.text:
            return InputError(place.message("this line has a no-break space. Use plain spaces."))
        begun = ""
        if error.context and error.context_mark:
            begun = f" ({error.context} from line {error.context_mark.line + 1})"
        remedy = "Check the indentation, brackets and quotes."
        return InputError(place.message(f"bad YAML: {error.problem}{begun}. {remedy}"))

    def require_shallow(self, node: Node, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self.error(node, f"this nests more than {MAX_DEPTH} deep. Check its anchors and aliases.")

    def value(self, node: Node, path: KeyPath) -> Any:
        self.require_shallow(node, len(path))
        if isinstance(node, MappingNode) and node.tag == f"{_TAG}map":
            mapping = {}
            for name, (key, item) in self.entries(node, len(path)).items():
                self.source.places[*path, name] = self.place(key.start_mark)
                mapping[name] = self.value(item, (*path, name))
            return mapping
        if isinstance(node, SequenceNode) and node.tag == f"{_TAG}seq":
            for i, item in enumerate(node.value):
                self.source.places[*path, i] = self.place(item.start_mark)
            return [self.value(item, (*path, i)) for i, item in enumerate(node.value)]
        kind = str(node.tag).removeprefix(_TAG)
        if isinstance(node, ScalarNode) and kind in ("str", "timestamp", "value", "merge"):
            return node.value
        if isinstance(node, ScalarNode) and kind in ("int", "float", "bool", "null"):
            try:
                return self.yaml.constructor.construct_object(node)
            except (ValueError, KeyError, IndexError) as error:
                raise self.error(node, f"this is not a valid {kind}. Check the value.") from error
        raise self.error(node, f"the tag {node.tag} means nothing in a scene. Remove it.")

    def entries(self, node: Node, depth: int) -> dict[str, tuple[Node, Node]]:
        """A mapping's keys and values, with those that `<<` merges in."""
        self.require_shallow(node, depth)
        if not isinstance(node, MappingNode):
            raise self.error(node, "only keys and values can be merged with <<.")
        own: dict[str, tuple[Node, Node]] = {}
        merged: dict[str, tuple[Node, Node]] = {}
        for key, item in node.value:
            if key.tag == f"{_TAG}merge":
                for base in item.value if isinstance(item, SequenceNode) else [item]:
                    merged = self.entries(base, depth + 1) | merged
            elif not isinstance(key, ScalarNode):
                raise self.error(key, "a key must be a plain word. Check the brackets.")
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                raise self.error(key, f"duplicate key '{key.value}', also on line {first}. Keep one.")
            else:
                own[key.value] = (key, item)
        return merged | own
