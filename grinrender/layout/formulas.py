"""The structs of a formula; see kernels/media/formula.cl."""

from grinrender.layout.declare import Struct

# Its arguments and results are numbers of registers. Only noise has more than one result. The third constant
# is a spare, which makes it a whole number of float4s.
INSTRUCTION = Struct(
    "Instruction", operation="int", arguments="short[4]", results="short[4]", constants="float[3]"
)
FORMULA_CODE = Struct("FormulaCode", first="int", length="int", fingerprint="uint", results="short[4]")
FORMULA = Struct(
    "FormulaMedium",
    origin="float3",
    axes="float3[3]",
    field=FORMULA_CODE,  # the gradient along the object's axes, and n - 1
    stride=FORMULA_CODE,
    instructions="uint",
)
