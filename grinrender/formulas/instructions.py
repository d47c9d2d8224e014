"""The steps of a formula as instructions on registers, for kernels/media/formula.cl to interpret.

The same instructions can be written as OpenCL. Neither form holds any text of the user's, and the source
holds no number either, so changing `t` or a number compiles nothing.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from grinrender.formulas.steps import ZERO, Step, Steps, Value
from grinrender.layout.structs import FORMULA_REGISTERS
from grinrender.scene.formula import Node
from grinrender.scene.functions import OPERATIONS

NOISE_PARTS = ("_along_x", "_along_y", "_along_z", "_value")
# {0}, {1} and {2} are its arguments, and `first` and `second` its constants. Noise comes after all these.
EXPRESSIONS = {
    "constant": "(vfloat)({first})",
    "affine": "{0} * {first} + {second}",
    "scale_add": "{0} * {first} + {1}",
    "multiply": "{0} * {1}",
    "multiply_shift": "{0} * {1} + {first}",
    "multiply_add": "{0} * {1} + {2}",
    "_steepness2": "formula_steepness2(m, {0}, {1}, {2})",
    **{name: operation.opencl for name, operation in OPERATIONS.items() if operation.opencl},
}
# Those that take only a few of a processor's own instructions.
CHEAP = {"_steepness2", "_divide", "_inverse", "_below", "sqrt", "abs", "min", "max"}
CHEAP |= {"_ease", "_arch", "_ease_room", "_pace"}
# The interpreter does all of these as its operation 0, which is a * (b + p) + (c + q). Each gives a, b and c,
# and then p and q. None is -0, which changes no bit of what it is added to.
FUSED: dict[str, tuple[tuple[int | None, ...], tuple[str | float | None, ...]]] = {
    "constant": ((None, None, None), (1.0, "first")),
    "affine": ((0, None, None), ("first", "second")),
    "scale_add": ((0, None, 1), ("first", None)),
    "multiply": ((0, 1, None), (None, None)),
    "multiply_shift": ((0, 1, None), (None, "first")),
    "multiply_add": ((0, 1, 2), (None, None)),
}
NUMBERS = {name: 0 if name in FUSED else number for number, name in enumerate([*EXPRESSIONS, "_noise"])}
# By which arguments of a `_multiply_add` are constants.
_ARITHMETIC = {
    (False, True): "affine",
    (False, True, True): "affine",
    (False, True, False): "scale_add",
    (False, False): "multiply",
    (False, False, True): "multiply_shift",
    (False, False, False): "multiply_add",
}
_FUNCTION = """INLINED void formula_{fingerprint}(global const FormulaMedium *m,
    global const Instruction *own, Register *registers, int count)
{{
    FOR_EACH_VECTOR(i, count) {{
        vfloat4 noise;
        vfloat r0 = registers[0][i], r1 = registers[1][i], r2 = registers[2][i]{others};
        {statements}
    }}
}}
"""


class Instruction(NamedTuple):
    operation: str
    arguments: tuple[int, ...]
    results: tuple[int, ...]
    constants: tuple[Node, ...]


@dataclass(frozen=True)
class Code:
    instructions: tuple[Instruction, ...]
    results: tuple[int, ...]
    """The registers that hold them at the end."""
    register_count: int

    @property
    def can_be_interpreted(self) -> bool:
        return self.register_count <= FORMULA_REGISTERS

    @property
    def stored_results(self) -> tuple[int, ...]:
        """Where the kernel finds them. Code that is always compiled moves them to the first registers."""
        return self.results if self.can_be_interpreted else tuple(range(len(self.results)))

    @cached_property
    def fingerprint(self) -> int:
        """Of all but its constants."""
        shape = [instruction[:3] for instruction in self.instructions], self.results
        return int.from_bytes(sha256(repr(shape).encode()).digest()[:4]) >> 1

    @property
    def source(self) -> str:
        """One statement for each instruction, so that the compiler rounds as the interpreter does."""
        statements = [line for i, one in enumerate(self.instructions) for line in _statements(i, one)]
        statements += map("registers[{}][i] = r{};".format, self.stored_results, self.results)
        return _FUNCTION.format(
            fingerprint=self.fingerprint,
            others="".join(f", r{number}" for number in range(3, self.register_count)),
            statements="\n        ".join(statements),
        )


def constant_slots(operation: str) -> tuple[int, ...]:
    """Where its record has `first` and `second`. One that it does not use goes in the spare slot."""
    slots = FUSED[operation][1] if operation in FUSED else ("first", "second")
    return tuple(slots.index(name) if name in slots else 2 for name in ("first", "second"))


def _statements(number: int, instruction: Instruction) -> Iterator[str]:
    arguments = [f"r{register}" for register in instruction.arguments]
    first, second = (f"own[{number}].constants[{slot}]" for slot in constant_slots(instruction.operation))
    if instruction.operation == "_noise":
        yield f"noise = varying_fractal_noise({', '.join(arguments)}, (int){first});"
        yield from map("r{} = noise.{};".format, instruction.results, "xyzw")
    else:
        expression = EXPRESSIONS[instruction.operation].format(*arguments, first=first, second=second)
        yield f"r{instruction.results[0]} = {expression};"


def assemble(steps: Steps, results: Sequence[Value]) -> Code:
    """Each value has a register from when it is computed until it is last used."""
    order = _frugal_order(_needed(steps, results))
    last_uses = {_source(one): i for i, step in enumerate(order) for one in _inputs(step)}
    last_uses |= {_source(one): len(order) for one in results if isinstance(one, Step)}
    assembler = _Assembler(steps.place)
    assembler.release(one for one in steps.place if one not in last_uses)
    for i, step in enumerate(order):
        assembler.add(
            step, [one for one in dict.fromkeys(map(_source, _inputs(step))) if last_uses[one] == i]
        )
    registers = tuple(assembler.register_of(one) for one in results)
    return Code(tuple(assembler.instructions), registers, assembler.register_count)


class _Assembler:
    def __init__(self, place: tuple[Step, ...]) -> None:
        self.instructions: list[Instruction] = []
        self.register_count = len(place)
        self._held: dict[Step, tuple[int, ...]] = {step: (i,) for i, step in enumerate(place)}
        self._free: list[int] = []

    def add(self, step: Step, last_used: list[Step]) -> None:
        operation, varying = step.operation, step.arguments
        constants: tuple[Node, ...] = ()
        if operation == "_multiply_add":
            operation = _ARITHMETIC[tuple(isinstance(one, Node) for one in varying)]
            varying, constants = tuple(_inputs(step)), _constants(step.arguments)
        elif operation == "_noise":
            varying, constants = varying[:3], _constants(varying[3:])
        arguments = tuple(map(self.register_of, varying))
        self.release(last_used)
        for register, value in zip(arguments, varying, strict=True):
            if isinstance(value, Node):
                heapq.heappush(self._free, register)
        self._held[step] = tuple(self._take() for _ in range(4 if operation == "_noise" else 1))
        self.instructions.append(Instruction(operation, arguments, self._held[step], constants))

    def register_of(self, value: Value) -> int:
        """A constant is put into one."""
        if isinstance(value, Node):
            self.instructions.append(Instruction("constant", (), (self._take(),), _constants([value])))
            return self.instructions[-1].results[0]
        part = NOISE_PARTS.index(value.operation) if value.operation in NOISE_PARTS else 0
        return self._held[_source(value)][part]

    def release(self, steps: Iterable[Step]) -> None:
        for step in steps:
            for register in self._held.pop(step):
                heapq.heappush(self._free, register)

    def _take(self) -> int:
        if self._free:
            return heapq.heappop(self._free)
        self.register_count += 1
        return self.register_count - 1


def _constants(values: Iterable[Value]) -> tuple[Node, ...]:
    return (*(one for one in values if isinstance(one, Node)), ZERO, ZERO)[:2]


def _inputs(step: Step) -> list[Step]:
    return [one for one in step.arguments if isinstance(one, Step)]


def _source(step: Step) -> Step:
    """The step that computes it. One instruction gives all the parts of noise."""
    return _inputs(step)[0] if step.operation in NOISE_PARTS else step


def _needed(steps: Steps, results: Sequence[Value]) -> list[Step]:
    wanted = {one for one in results if isinstance(one, Step)}
    for step in reversed(steps.listed.values()):
        if step in wanted:
            wanted.update(_inputs(step))
    return [
        step for step in steps.listed.values() if step in wanted and step.arguments and _source(step) is step
    ]


def _frugal_order(listed: list[Step]) -> list[Step]:
    """As listed, but a step that can free a register is done as soon as its inputs are there."""
    inputs = {step: list(dict.fromkeys(map(_source, _inputs(step)))) for step in listed}
    users: dict[Step, dict[Step, None]] = defaultdict(dict)
    for step in listed:
        for one in inputs[step]:
            users[one][step] = None
    waiting, order = dict.fromkeys(reversed(listed)), []
    while waiting:
        due = [next(reversed(waiting))]
        while due:
            if (step := due.pop()) not in waiting:
                continue
            del waiting[step]
            order.append(step)
            for one in inputs[step]:
                del users[one][step]
            nearby = [*users[step], *(next(iter(users[one])) for one in inputs[step] if len(users[one]) == 1)]
            due += [
                user
                for user in nearby
                if waiting.keys().isdisjoint(inputs[user])
                and any(len(users[one]) == 1 for one in inputs[user])
            ]
    return order
