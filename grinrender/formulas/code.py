"""A formula's tree, differentiated and written as OpenCL.

No text of the user's reaches the source, and no number either: whatever does not depend on the position
is computed on the host and read from an array. Changing `t` or a number therefore compiles nothing.
"""

from dataclasses import dataclass
from hashlib import sha256

from grinrender.scene.formula import Node, expand
from grinrender.scene.functions import OPERATIONS

_TEMPLATE = """#include "media/formula.cl"
#include "media/medium.cl"
#include "common/noise.cl"
#line 1 "{name}"
INLINED float4 {name}_field(global const FormulaMedium *m, float3 point, int *cell)
{{
    {start}
    {field}
}}

INLINED float {name}_stride(global const FormulaMedium *m, float3 point, float3 direction)
{{
    {start}
    float pace2 = 1e-30f;
    {stride}
}}
"""
_SINUSOIDS = ("cos", "sin")
_START = """global const float *c = ARRAY(float, m, constants);
    float3 place = project(m->axes, point - m->origin);"""


@dataclass(frozen=True)
class FormulaCode:
    name: str
    source: str
    constants: list[Node]


def write_code(formula: Node) -> FormulaCode:
    constants: dict[Node, int] = {}
    field = _Function(constants, formula)
    field.lines.append(f"return (float4)({field.gradient(formula)}, {field.value(formula)});")

    stride = _Function(constants, formula)
    for node in field.differentiated:
        for quantity, allowance in OPERATIONS[node.operation].guards:
            if (subject := _bind(quantity, node)).varies_in_space:
                slope, room = stride.gradient(subject), stride.value(_bind(allowance, node))
                stride.lines.append(f"pace2 = greater(norm_squared({slope}) / square({room}), pace2);")
    stride.lines.append("return rsqrt(lesser(pace2, 1e30f));")

    bodies = {"field": "\n    ".join(field.lines), "stride": "\n    ".join(stride.lines)}
    name = f"formula{sha256(repr(bodies).encode()).hexdigest()[:12]}"
    return FormulaCode(name, _TEMPLATE.format(name=name, start=_START, **bodies), list(constants))


def _bind(rule: str, node: Node) -> Node:
    return expand(rule, f=node, **dict(zip("abcd", node.arguments, strict=False)))


def _angles_in(node: Node) -> list[Node]:
    """The arguments of its sines and cosines that vary in space."""
    angles: list[Node] = []
    seen, waiting = set(), [node]
    while waiting:
        if (part := waiting.pop()).varies_in_space and part not in seen:
            seen.add(part)
            angles += part.arguments[:1] if part.operation in _SINUSOIDS else ()
            waiting += part.arguments
    return angles


class _Function:
    """Statements that each compute one node's value, or its gradient by the chain rule."""

    def __init__(self, constants: dict[Node, int], formula: Node) -> None:
        self.lines: list[str] = []
        self.differentiated: list[Node] = []
        self._constants = constants
        self._values: dict[Node, str] = {}
        self._gradients: dict[Node, str] = {}
        self._plain_angles = [angle for angle in dict.fromkeys(_angles_in(formula)) if not _angles_in(angle)]
        self._lanes: dict[Node, tuple[str, int]] = {}

    def value(self, node: Node) -> str:
        if not node.varies_in_space:
            return f"c[{self._constants.setdefault(node, len(self._constants))}]"
        if not node.arguments:
            return f"place.{node.operation}"
        if node.operation in _SINUSOIDS:
            vector, lane = self._lane_of(node.arguments[0])
            return f"{vector}.s{lane + 4 * _SINUSOIDS.index(node.operation)}"
        if node not in self._values:
            code = OPERATIONS[node.operation].opencl.format(*map(self.value, node.arguments))
            self._values[node] = self._declare("float4" if node.operation == "_noise" else "float", code)
        return self._values[node]

    def gradient(self, node: Node) -> str:
        if not node.arguments:
            return f"m->axes[{'xyz'.index(node.operation)}]"
        if node not in self._gradients:
            pairs = zip(node.arguments, OPERATIONS[node.operation].slopes, strict=True)
            terms = [
                self._term(argument, slope, node) for argument, slope in pairs if argument.varies_in_space
            ]
            self._gradients[node] = self._declare("float3", " + ".join(terms))
            self.differentiated.append(node)
        return self._gradients[node]

    def _lane_of(self, angle: Node) -> tuple[str, int]:
        """A vector of cosines and sines, and the angle's lane in it. Four angles cost as much as one."""
        if angle not in self._lanes:
            others = [other for other in self._plain_angles if other != angle and other not in self._lanes]
            group = [angle, *others[:3]] if angle in self._plain_angles else [angle]
            lanes = [*map(self.value, group), "0.0f", "0.0f", "0.0f"][:4]
            vector = self._declare("float8", f"cosines_and_sines((float4)({', '.join(lanes)}))")
            self._lanes |= {member: (vector, lane) for lane, member in enumerate(group)}
        return self._lanes[angle]

    def _term(self, argument: Node, slope: str, node: Node) -> str:
        inner = self.gradient(argument)
        return {"1": inner, "-1": f"-{inner}"}.get(slope) or f"{inner} * {self.value(_bind(slope, node))}"

    def _declare(self, kind: str, code: str) -> str:
        name = f"v{len(self.lines)}"
        self.lines.append(f"{kind} {name} = {code};")
        return name
