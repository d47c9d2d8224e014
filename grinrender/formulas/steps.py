"""A formula's tree, differentiated, as steps that each compute one value from earlier ones.

Whatever does not depend on the position stays a tree, which the host computes.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import reduce

from grinrender.scene.formula import Node, expand, number
from grinrender.scene.functions import OPERATIONS
from grinrender.support.arrays import Array

ZERO, ONE, _MINUS_ONE = number(0), number(1), number(-1)
AXES = "xyz"


@dataclass(frozen=True, eq=False)
class Step:
    operation: str
    """One of OPERATIONS, an axis, `_steepness2`, or `_multiply_add`, whose last argument may be left out."""
    arguments: tuple["Value", ...] = ()


Value = Step | Node


class Steps:
    """They are listed in an order that they can be computed in, and none twice."""

    def __init__(self) -> None:
        self.listed: dict[Hashable, Step] = {}
        self.place = tuple(self._step(axis) for axis in AXES)
        self._constants: dict[Hashable, Node] = {}
        self._values: dict[Node, Value] = {}
        self._gradients: dict[Node, dict[str, Value]] = {}

    def index_and_gradient(self, formula: Node) -> tuple[Value, ...]:
        """The gradient along the object's axes, and then n - 1."""
        return *self._slopes(formula), self._value(_less_one(formula))

    def stride(self, formula: Node, axes: Array) -> Value:
        """The distance in the world within which no quantity that an operation guards changes too much."""
        self._gradient(formula)
        guards = [
            (self._steepness2(subject, axes), self._value(bind_rule(allowance, node)))
            for node in list(self._gradients)
            for quantity, allowance in OPERATIONS[node.operation].guards
            if (subject := bind_rule(quantity, node)).varies_in_space
        ]
        pace2: Value = number(1e-30)
        # The constants come first, so that the host joins them. A pace that is NaN is passed over.
        for guard in sorted(guards, key=lambda guard: any(isinstance(one, Step) for one in guard)):
            pace2 = self._apply("_pace", *guard, pace2)
        return self._apply("_divide", ONE, self._apply("sqrt", self._apply("min", pace2, number(1e30))))

    def _steepness2(self, node: Node, axes: Array) -> Value:
        slopes = self._slopes(node)
        if any(isinstance(slope, Step) for slope in slopes):
            return self._step("_steepness2", *slopes)
        in_world = [
            reduce(self._add, map(self._multiply, slopes, map(number, column))) for column in axes.T.tolist()
        ]
        return reduce(self._add, map(self._multiply, in_world, in_world))

    def _slopes(self, node: Node) -> list[Value]:
        return [self._gradient(node).get(axis, ZERO) for axis in AXES]

    def _value(self, node: Node) -> Value:
        if node not in self._values:
            if node.operation in AXES:
                return self.place[AXES.index(node.operation)]
            if node.arguments:
                self._values[node] = self._apply(node.operation, *map(self._value, node.arguments))
            else:
                self._values[node] = self._constants.setdefault((node.operation, node.number), node)
        return self._values[node]

    def _gradient(self, node: Node) -> dict[str, Value]:
        """The derivative along each of the object's axes on which it depends, by the chain rule."""
        if not node.varies_in_space or not node.arguments:
            return {node.operation: ONE} if node.varies_in_space else {}
        if node not in self._gradients:
            # The deepest goes first, so that the fewest values wait.
            for argument in sorted(node.arguments, key=lambda one: -one.depth):
                self._gradient(argument)
            self._value(node)
            sums: dict[str, Value] = {}
            for argument, rule in zip(node.arguments, OPERATIONS[node.operation].slopes, strict=True):
                for axis, inner in self._gradient(argument).items():
                    term = inner if rule == "1" else self._multiply(inner, self._value(bind_rule(rule, node)))
                    sums[axis] = self._add(sums[axis], term) if axis in sums else term
            self._gradients[node] = sums
        return self._gradients[node]

    def _apply(self, operation: str, *arguments: Value) -> Value:
        match operation, arguments:
            case "_add", (a, b):
                return self._add(a, b)
            case "_multiply", (a, b):
                return self._multiply(a, b)
            case "_subtract", (a, b):
                return self._add(a, self._multiply(b, _MINUS_ONE))
            case "_negate", (a,):
                return self._multiply(a, _MINUS_ONE)
            case "_divide", (Step() as a, Node() as b):
                return self._multiply(a, self._constant("_divide", ONE, b))
        constants = [one for one in arguments if isinstance(one, Node)]
        if len(constants) == len(arguments):
            return self._constant(operation, *constants)
        return self._step(operation, *arguments)

    def _multiply(self, a: Value, b: Value) -> Value:
        match a, b:
            case _ if a is ONE or b is ONE:
                return b if a is ONE else a
            case Node(), Node():
                return self._constant("_multiply", a, b)
            case Node(), Step():
                return self._multiply(b, a)
            case Step("_multiply_add", (inner, Node() as scale)), Node():
                return self._multiply(inner, self._multiply(scale, b))
            # A scale is moved outward, where it may join another, or an addition.
            case (Step("_multiply_add", (inner, Node() as scale)), other) | (
                other,
                Step("_multiply_add", (inner, Node() as scale)),
            ) if isinstance(other, Step):
                return self._multiply(self._multiply(inner, other), scale)
        return self._step("_multiply_add", a, b)

    def _add(self, a: Value, b: Value) -> Value:
        match a, b:
            case Node(), Node():
                return self._constant("_add", a, b)
            case (other, Step("_multiply_add", (x, y))) | (Step("_multiply_add", (x, y)), other):
                return self._step("_multiply_add", x, y, other)
            case Node(), Step():
                return self._add(b, a)
        return self._step("_multiply_add", a, ONE, b)

    def _constant(self, operation: str, *arguments: Node) -> Node:
        return self._constants.setdefault((operation, arguments), Node(operation, arguments))

    def _step(self, operation: str, *arguments: Value) -> Step:
        return self.listed.setdefault((operation, arguments), Step(operation, arguments))


def _less_one(node: Node) -> Node:
    """The 1 is taken off a constant term if there is one, on the host, so that a gas keeps its digits."""
    names = dict(zip("ab", node.arguments, strict=False))
    if not node.varies_in_space or node.operation not in ("_add", "_subtract", "_multiply", "sqrt"):
        return expand("a - 1", a=node)
    if node.operation == "sqrt":
        return expand("max(c, -1) / (f + 1)", c=_less_one(names["a"]), f=node)
    if node.operation != "_subtract" and not names["b"].varies_in_space:
        names = {"a": names["b"], "b": names["a"]}
    if node.operation != "_multiply":
        return Node(node.operation, (_less_one(names["a"]), names["b"]))
    return (
        expand("a - 1", a=node)
        if names["a"].varies_in_space
        else expand("(a - 1) + a * c", c=_less_one(names["b"]), **names)
    )


def bind_rule(rule: str, node: Node) -> Node:
    """A rule of OPERATIONS, for one use of that operation."""
    return expand(rule, f=node, **dict(zip("abcd", node.arguments, strict=False)))
