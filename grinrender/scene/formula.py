"""Formulas, parsed to trees. Python's parser reads the syntax; nothing is ever run by it."""

import ast
import math
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from grinrender.errors import suggest
from grinrender.scene.functions import OPERATIONS, SHORTHANDS

# These three keep a formula's tree within Python's stack, and its kernel quick to compile.
MAX_LENGTH = 4000
MAX_DEPTH = 150
MAX_OCTAVES = 12
# Whole powers up to this become products, which are faster than `pow` and take negative bases.
_LARGEST_WRITTEN_OUT_POWER = 16
_OPERATORS = {ast.Add: "_add", ast.Sub: "_subtract", ast.Mult: "_multiply", ast.Div: "_divide"}
_USER_FUNCTIONS = sorted(name for name in (*OPERATIONS, *SHORTHANDS) if not name.startswith("_"))


@dataclass(frozen=True, eq=False)
class Node:
    operation: str
    """One of OPERATIONS, a variable's name, or `number`."""
    arguments: tuple["Node", ...] = ()
    number: float = 0.0

    @cached_property
    def variables(self) -> frozenset[str]:
        if self.operation in VARIABLES:
            return frozenset([self.operation])
        return frozenset().union(*(argument.variables for argument in self.arguments))

    @property
    def varies_in_space(self) -> bool:
        return not self.variables.isdisjoint("xyz")

    @cached_property
    def depth(self) -> int:
        return 1 + max((argument.depth for argument in self.arguments), default=0)


VARIABLES = {name: Node(name) for name in ("x", "y", "z", "t", "wavelength")}


def number(value: float) -> Node:
    return Node("number", number=float(value))


def parse_height_formula(text: str) -> Node:
    """A formula in the height `h`, which becomes y, and the distances along the ground."""
    names = {name: _NAMES[name] for name in ("x", "z", "t", "wavelength", "pi", "e")}
    return parse_formula(text, {"h": VARIABLES["y"], **names})


def parse_index_formula(text: str, height: Node = VARIABLES["y"]) -> Node:
    """A medium's formula, in which `h` stands for `height`."""
    return parse_formula(text, {**_NAMES, "h": height})


def parse_formula(text: str, names: Mapping[str, Node] | None = None) -> Node:
    """A user's formula. Raises ValueError, with the cause and the remedy."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"the formula is longer than {MAX_LENGTH} characters. Shorten it, or use a grid")
    if stray := re.search(r"[^A-Za-z0-9_\s.,()+\-*/^]", text):
        raise ValueError(f"{stray[0]!r} means nothing in a formula. Use + - * / ^ and functions")
    if hidden := re.search(r"\b_\w*", text):
        raise ValueError(f"unknown name '{hidden[0]}'. Remove it")
    try:
        tree = _parse(text, names or _NAMES)
        if tree.depth <= MAX_DEPTH:
            return tree
    except SyntaxError as error:
        raise ValueError("the formula cannot be read. Check its brackets, and write every * out") from error
    except (RecursionError, MemoryError):
        pass
    raise ValueError(f"the formula nests more than {MAX_DEPTH} deep. Group long sums in brackets")


def expand(text: str, **bound: Node | float) -> Node:
    """A formula in which some names stand for trees or numbers."""
    names = {name: value if isinstance(value, Node) else number(value) for name, value in bound.items()}
    return _parse(text, {**_NAMES, **names})


def _parse(text: str, names: Mapping[str, Node]) -> Node:
    return _convert(_syntax_of(text), names)


@lru_cache(256)
def _syntax_of(text: str) -> ast.expr:
    """The rules of differentiation are read again for each operation."""
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body


def _convert(syntax: ast.expr, names: Mapping[str, Node]) -> Node:
    match syntax:
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            if not abs(value) < 1e30:
                raise ValueError("a number is too large. Keep it below 1e30")
            return number(float(value))
        case ast.Name(name):
            if name not in names:
                raise ValueError(f"unknown name '{name}'. {suggest(name, names)}")
            return names[name]
        case ast.UnaryOp(ast.UAdd(), operand):
            return _convert(operand, names)
        case ast.UnaryOp(ast.USub(), operand):
            inner = _convert(operand, names)
            return number(-inner.number) if inner.operation == "number" else Node("_negate", (inner,))
        case ast.BinOp(left, ast.Pow(), right):
            return _power(_convert(left, names), _convert(right, names))
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return Node(_OPERATORS[type(operator)], (_convert(left, names), _convert(right, names)))
        case ast.Call(ast.Name(name), arguments, []):
            return _call(name, tuple(_convert(argument, names) for argument in arguments))
    raise ValueError(f"'{ast.unparse(syntax)[:40]}' means nothing in a formula. Use + - * / ^ and functions")


def _call(name: str, arguments: tuple[Node, ...]) -> Node:
    if name in ("floor", "ceil", "round", "sign", "step", "mod", "fract"):
        raise ValueError(f"{name} would make the index jump. Use smoothstep, or put one object in another")
    if name not in OPERATIONS and name not in SHORTHANDS:
        raise ValueError(f"unknown function '{name}'. {suggest(name, _USER_FUNCTIONS)}")
    count = SHORTHANDS[name][0] if name in SHORTHANDS else len(OPERATIONS[name].slopes)
    if len(arguments) != count:
        raise ValueError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}")
    if name == "fbm" and arguments[3].number not in range(1, MAX_OCTAVES + 1):
        raise ValueError(f"fbm's last argument is its octaves. Give a whole number from 1 to {MAX_OCTAVES}")
    if name in SHORTHANDS:
        return expand(SHORTHANDS[name][1], **dict(zip("abcd", arguments, strict=False)))
    return _power(*arguments) if name == "pow" else Node(name, arguments)


def _power(base: Node, exponent: Node) -> Node:
    """Small whole powers become products, which are quick and take any sign."""
    power = exponent.number
    if not (power.is_integer() and 0 < abs(power) <= _LARGEST_WRITTEN_OUT_POWER):
        return Node("pow", (base, exponent))
    if power < 0:
        return Node("_divide", (number(1), _power(base, number(-power))))
    if power == 1:
        return base
    half = _power(base, number(power // 2))
    squared = Node("_multiply", (half, half))
    return Node("_multiply", (squared, base)) if power % 2 else squared


_NAMES = {**VARIABLES, "pi": number(math.pi), "e": number(math.e)}
_NAMES["r"] = expand("sqrt(x * x + y * y + z * z)")
