"""A formula as the kernels take it."""

from typing import NamedTuple

import numpy as np

from grinrender.formulas.instructions import FUSED, NUMBERS, Code, Instruction, assemble, constant_slots
from grinrender.formulas.steps import Steps
from grinrender.formulas.values import constants_by_band
from grinrender.layout.declare import followed_by
from grinrender.layout.formulas import FORMULA, FORMULA_CODE, INSTRUCTION
from grinrender.layout.structs import FORMULA_REGISTERS
from grinrender.scene.formula import Node
from grinrender.scene.settings import Render
from grinrender.support.arrays import Array


class PackedFormula(NamedTuple):
    data: Array
    """For each wavelength, a row of bytes: its struct, and the instructions."""
    codes: tuple[Code, ...]


def formula_codes(formula: Node, axes: Array) -> tuple[Code, Code]:
    """For the index with its gradient, and for the stride."""
    of_field, of_stride = Steps(), Steps()
    return (
        assemble(of_field, of_field.index_and_gradient(formula)),
        assemble(of_stride, [of_stride.stride(formula, axes)]),
    )


def pack_formula(
    formula: Node, origin: Array, axes: Array, wavelengths: Array, render: Render
) -> PackedFormula:
    """A point's place in the formula is `axes` times its offset from `origin`."""
    field, stride = formula_codes(formula, axes)
    listed = field.instructions + stride.instructions
    instructions = INSTRUCTION.zeros(len(listed))
    instructions["operation"] = [NUMBERS[one.operation] for one in listed]
    instructions["arguments"] = [_four(_arguments(one)) for one in listed]
    instructions["constants"][:, :2] = [_fixed_constants(one) for one in listed]
    instructions["results"] = [_four(one.results) for one in listed]
    record = FORMULA.new(
        origin=origin,
        axes=axes,
        field=_code_record(field, 0),
        stride=_code_record(stride, len(field.instructions)),
    )
    data = np.tile(followed_by(record, instructions=instructions), (len(wavelengths), 1))
    own = data[:, 16 * record["instructions"] :][:, : instructions.nbytes].view(INSTRUCTION.dtype)
    with_constants = [i for i, one in enumerate(listed) if one.constants]
    constants = constants_by_band([node for one in listed for node in one.constants], wavelengths, render)
    slots = np.array([constant_slots(listed[i].operation) for i in with_constants], int).reshape(-1, 2)
    rows = np.array(with_constants, int)[:, None]
    own["constants"][:, rows, slots] = constants.reshape(len(wavelengths), -1, 2)
    return PackedFormula(data, (field, stride))


def _arguments(instruction: Instruction) -> tuple[int, ...]:
    """The register after the last holds -0."""
    if instruction.operation not in FUSED:
        return instruction.arguments
    places = FUSED[instruction.operation][0]
    return tuple(FORMULA_REGISTERS if i is None else instruction.arguments[i] for i in places)


def _fixed_constants(instruction: Instruction) -> list[float]:
    """The formula's own are written over these."""
    slots = FUSED[instruction.operation][1] if instruction.operation in FUSED else (None, None)
    return [slot if isinstance(slot, float) else -0.0 for slot in slots]


def _four(registers: tuple[int, ...]) -> tuple[int, ...]:
    return (*registers, 0, 0, 0, 0)[:4]


def _code_record(code: Code, first: int) -> Array:
    return FORMULA_CODE.new(
        first=first,
        length=len(code.instructions),
        fingerprint=code.fingerprint,
        results=_four(code.stored_results),
    )
