"""The derivative of a formula by whatever its numbers depend on."""

from functools import reduce

from grinrender.formulas.steps import bind_rule
from grinrender.scene.formula import Node, expand, number
from grinrender.scene.functions import OPERATIONS

# In cells of its finest octave. A power of two adds no rounding of its own.
_NOISE_STEP = 2.0**-8


class FormsDifferError(Exception):
    pass


def derivative_between(before: Node, after: Node, step: float, rates: dict[str, float]) -> Node | None:
    """Of two formulas that differ a little in their numbers, `step` apart. None if it is 0 everywhere.

    `rates` are those of the variables `t` and `wavelength`. Subtracting the formulas would leave no digits
    in 32 bits, so only their numbers are subtracted, and the chain rule does the rest.
    """
    known: dict[tuple[Node, Node], Node | None] = {}

    def derivative(one: Node, other: Node) -> Node | None:
        if one.operation != other.operation:
            raise FormsDifferError
        if not one.arguments:
            rate = rates.get(one.operation, (other.number - one.number) / step)
            return number(rate) if rate else None
        if (one, other) not in known:
            inner = [derivative(*pair) for pair in zip(one.arguments, other.arguments, strict=True)]
            terms = [_term(one, i, rate) for i, rate in enumerate(inner) if rate]
            known[one, other] = reduce(lambda a, b: Node("_add", (a, b)), terms) if terms else None
        return known[one, other]

    return derivative(before, after)


def _term(node: Node, argument: int, rate: Node) -> Node:
    if node.operation == "_noise":
        # The kernels have no second derivatives of noise, which the gradient of its slope would need.
        reach = _NOISE_STEP / 2 ** (node.arguments[3].number - 1)
        ahead, behind = (_shifted(node, argument, way) for way in (reach, -reach))
        return expand("(_value(a) - _value(b)) * c * d", a=ahead, b=behind, c=0.5 / reach, d=rate)
    rule = OPERATIONS[node.operation].slopes[argument]
    return rate if rule == "1" else Node("_multiply", (bind_rule(rule, node), rate))


def _shifted(noise: Node, argument: int, way: float) -> Node:
    moved = list(noise.arguments)
    moved[argument] = Node("_add", (moved[argument], number(way)))
    return Node("_noise", tuple(moved))


def has_kinks(formula: Node) -> bool:
    """Whether its gradient may jump somewhere."""
    seen, waiting = {formula}, [formula]
    while waiting:
        node = waiting.pop()
        if node.operation in ("abs", "min", "max") and node.varies_in_space:
            return True
        waiting += [one for one in node.arguments if one not in seen]
        seen.update(node.arguments)
    return False
