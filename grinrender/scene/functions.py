"""The operations of the formula language, with their derivatives. Both are written in the language itself.

Arguments are `a`, `b`, `c` and `d`, and `f` is the result. A name that begins with `_` is not for users.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Operation:
    opencl: str
    """In the varying types of kernels/common/varying.cl. Empty for arithmetic and for noise."""
    slopes: tuple[str, ...]
    """The derivative by each argument."""
    guards: tuple[tuple[str, str], ...] = ()
    """Quantities, and how much each may change in one step if no feature is to be stepped over."""


_WAVE = (("a", "2"),)
_TRANSITION = (("a", "max(1.5, 0.75 * abs(a))"),)
_KINK = (("a - b", "abs(a - b)"),)
_POLE = "0.75 * abs({})"

OPERATIONS = {
    "_add": Operation("", ("1", "1")),
    "_subtract": Operation("", ("1", "-1")),
    "_multiply": Operation("", ("b", "a")),
    "_divide": Operation("{0} / {1}", ("1 / b", "-f / b"), (("b", _POLE.format("b")),)),
    "_negate": Operation("", ("-1",)),
    "_inverse": Operation("formula_inverse({0})", ("-f * f",)),
    "_below": Operation("formula_below({0}, {1})", ("0", "0")),
    "_ease": Operation("formula_ease({0})", ("6 * _arch(a)",), (("a", "_ease_room(a)"),)),
    "_arch": Operation("vgreater({0} * (1.0f - {0}), 0.0f)", ("(1 - 2 * a) * _below(0, f)",)),
    "_ease_room": Operation("vgreater(vlesser(fabs({0}), fabs({0} - 1.0f)), 0.2f)", ("0",)),
    # The greater of two squared paces. The first is a squared steepness over the square of its room.
    "_pace": Operation("vgreater({0} / ({1} * {1}), {2})", ("0", "0", "0")),
    "pow": Operation(
        "formula_pow({0}, {1})",
        ("b * pow(a, b - 1)", "f * log(a)"),
        (("a", "max(abs(a) * min(2 / abs(b), 0.75), 0.75 * (1 - abs(a)) * _below(0, b))"),),
    ),
    "sqrt": Operation("formula_sqrt({0})", ("0.5 * _inverse(f)",)),
    "exp": Operation("formula_exp({0})", ("f * _below(a, 40)",), (("a", "max(3, 0.75 * abs(a))"),)),
    "log": Operation("formula_log({0})", ("_inverse(max(a, 0))",), (("a", _POLE.format("a")),)),
    "sin": Operation("formula_sin({0})", ("cos(a)",), _WAVE),
    "cos": Operation("formula_cos({0})", ("-sin(a)",), _WAVE),
    "tan": Operation("tan({0})", ("1 + f * f",), (("a", _POLE.format("cos(a)")),)),
    "asin": Operation("formula_asin({0})", ("_inverse(sqrt(1 - a * a))",)),
    "acos": Operation("formula_acos({0})", ("-_inverse(sqrt(1 - a * a))",)),
    "atan": Operation("atan({0})", ("1 / (1 + a * a)",), _TRANSITION),
    "atan2": Operation("atan2({0}, {1})", ("b * _inverse(a * a + b * b)", "-a * _inverse(a * a + b * b)")),
    "sinh": Operation("formula_sinh({0})", ("cosh(a) * _below(abs(a), 20)",), _TRANSITION),
    "cosh": Operation("formula_cosh({0})", ("sinh(a) * _below(abs(a), 20)",), _TRANSITION),
    "tanh": Operation("tanh({0})", ("1 - f * f",), _TRANSITION),
    "erf": Operation("erf({0})", ("2 / sqrt(pi) * exp(-a * a)",), _TRANSITION),
    "abs": Operation("fabs({0})", ("_below(0, a) - _below(a, 0)",)),
    "min": Operation("vlesser({0}, {1})", ("_below(a, b)", "1 - _below(a, b)"), _KINK),
    "max": Operation("vgreater({0}, {1})", ("_below(b, a)", "1 - _below(b, a)"), _KINK),
    # One call gives the value and all the derivatives, which are then taken from it.
    "_noise": Operation(
        "",
        ("_along_x(f)", "_along_y(f)", "_along_z(f)", "0"),
        tuple((axis, "1.5 / 2 ^ (d - 1)") for axis in "abc"),
    ),
    "_along_x": Operation("", ("0",)),
    "_along_y": Operation("", ("0",)),
    "_along_z": Operation("", ("0",)),
    "_value": Operation("", ("1",)),
}

# Functions that are written in terms of the others, with their numbers of arguments.
SHORTHANDS = {
    "ln": (1, "log(a)"),
    "log10": (1, "log(a) / log(10)"),
    "hypot": (2, "sqrt(a * a + b * b)"),
    "clamp": (3, "min(max(a, b), c)"),
    "mix": (3, "a + (b - a) * c"),
    "smoothstep": (3, "_ease((c - a) / (b - a))"),
    "noise": (3, "_value(_noise(a, b, c, 1))"),
    "fbm": (4, "_value(_noise(a, b, c, d))"),
}
