"""A formula's tree, differentiated and written as OpenCL.

No text of the user's reaches the source, and no number either: whatever does not depend on the position
is computed on the host and read from an array. Changing `t` or a number therefore compiles nothing.
"""

from dataclasses import dataclass
from hashlib import sha256

from grinrender.layout.declare import Struct
from grinrender.scene.formula import Node, expand
from grinrender.scene.functions import OPERATIONS

_TEMPLATE = """#include "media/formula.cl"
#include "media/medium.cl"
#line 1 "{name}"
OUTLINED vfloat4 {name}_varying_field(global const FormulaMedium *m, vfloat4 point)
{{
    {start}
    {field}
}}

INLINED vfloat {name}_varying_stride(global const FormulaMedium *m, vfloat4 point, vfloat4 direction,
    vint is_coarse)
{{
    {start}
    vfloat pace2 = 1e-30f;
    {stride}
}}

INLINED float4 {name}_field(global const FormulaMedium *m, float3 point, int *cell)
{{
    return first_lane_of({name}_varying_field(m, broadcast(point.xyzz)));
}}
"""
_START = """global const float *c = ARRAY(float, m, constants);
    vfloat4 place = vproject(m->axes, offset_from(m->origin, point));"""
FORMULA = Struct("FormulaMedium", origin="float3", axes="float3[3]", constants="uint")
_AXES, _ONE, _ZERO = "xyz", "(vfloat)(1.0f)", "(vfloat)(0.0f)"


@dataclass(frozen=True)
class FormulaCode:
    name: str
    source: str
    constants: list[Node]


def write_code(formula: Node) -> FormulaCode:
    constants: dict[Node, int] = {}
    field = _Function(constants)
    field.lines.append(f"return {field.in_world(formula, field.value(_less_one(formula)))};")

    stride = _Function(constants)
    for node in field.differentiated:
        for quantity, allowance in OPERATIONS[node.operation].guards:
            if (subject := _bind(quantity, node)).varies_in_space:
                slope, room = stride.in_world(subject, _ZERO), stride.value(_bind(allowance, node))
                stride.lines.append(f"pace2 = vgreater(vnorm_squared({slope}) / ({room} * {room}), pace2);")
    stride.lines.append("return 1.0f / sqrt(vlesser(pace2, 1e30f));")

    bodies = {"field": "\n    ".join(field.lines), "stride": "\n    ".join(stride.lines)}
    name = f"formula{sha256(repr(bodies).encode()).hexdigest()[:12]}"
    return FormulaCode(name, _TEMPLATE.format(name=name, start=_START, **bodies), list(constants))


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


def _bind(rule: str, node: Node) -> Node:
    return expand(rule, f=node, **dict(zip("abcd", node.arguments, strict=False)))


class _Function:
    """Statements that each compute one node's value, or a partial derivative of it by the chain rule."""

    def __init__(self, constants: dict[Node, int]) -> None:
        self.lines: list[str] = []
        self.differentiated: list[Node] = []
        self._constants = constants
        self._values: dict[Node, str] = {}
        self._gradients: dict[Node, dict[str, str]] = {}

    def value(self, node: Node) -> str:
        if not node.varies_in_space:
            return f"(vfloat)(c[{self._constants.setdefault(node, len(self._constants))}])"
        if not node.arguments:
            return f"place.{node.operation}"
        if node not in self._values:
            code = OPERATIONS[node.operation].opencl.format(*map(self.value, node.arguments))
            self._values[node] = self._declare("vfloat4" if node.operation == "_noise" else "vfloat", code)
        return self._values[node]

    def in_world(self, node: Node, w: str) -> str:
        """Its gradient along the world's axes."""
        parts = ", ".join(self._gradient(node).get(axis, _ZERO) for axis in _AXES)
        return f"vcombine(m->axes, (vfloat4){{{parts}, {w}}})"

    def _gradient(self, node: Node) -> dict[str, str]:
        """The derivative along each of the object's axes on which it depends."""
        if not node.arguments:
            return {node.operation: _ONE}
        if node not in self._gradients:
            terms: dict[str, list[str]] = {}
            for argument, slope in zip(node.arguments, OPERATIONS[node.operation].slopes, strict=True):
                for axis, inner in self._gradient(argument).items() if argument.varies_in_space else ():
                    terms.setdefault(axis, []).append(self._term(inner, slope, node))
            self._gradients[node] = {
                axis: self._declare("vfloat", " + ".join(own)) for axis, own in terms.items()
            }
            self.differentiated.append(node)
        return self._gradients[node]

    def _term(self, inner: str, slope: str, node: Node) -> str:
        return {"1": inner, "-1": f"-{inner}"}.get(slope) or f"{inner} * {self.value(_bind(slope, node))}"

    def _declare(self, kind: str, code: str) -> str:
        name = f"v{len(self.lines)}"
        self.lines.append(f"{kind} {name} = {code};")
        return name
