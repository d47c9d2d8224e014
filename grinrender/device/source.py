"""The source of a program: one kernel file, with all that it includes.

Includes are resolved here and not by the driver, so that a program's text is its whole identity in the cache.
Each file is included once. Those under `generated/` are written from the layout and the registered shapes,
BSDFs and media. No scene changes them, unless it has formulas that are to be compiled.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from grinrender.device.drivers import Schedule
from grinrender.formulas.instructions import CHEAP, EXPRESSIONS, FUSED, NUMBERS
from grinrender.layout.declare import Struct
from grinrender.layout.derivatives import DERIVATIVE_CONSTANTS, DERIVATIVE_STRUCTS
from grinrender.layout.formulas import FORMULA_CODE, INSTRUCTION
from grinrender.layout.kernel_files import read_kernel_file
from grinrender.layout.preview import PREVIEW_CONSTANTS, PREVIEW_STRUCTS
from grinrender.layout.sobol import sobol_columns
from grinrender.layout.structs import BUFFERS, CONSTANTS, ENUMS, PHOTON, STRUCTS
from grinrender.materials import bsdf_codes
from grinrender.media import MEDIUM_CODES
from grinrender.scene.materials import BsdfFlag
from grinrender.shapes import SHAPE_CODES

Formulas = tuple[tuple[int, str], ...]

INCLUDE = re.compile(r'#include "(.+)"')
# How many rays one work-item takes through each stage together. A GPU does that by itself.
_WAVEFRONT_SIZES = {"wavefronts": 64, "queues": 1}


@lru_cache(8)
def program_source(schedule: Schedule, formulas: Formulas) -> str:
    """That of every render and every trace."""
    return expanded(f"schedules/{schedule}.cl", generated_files(schedule, formulas))


@cache
def preview_source(schedule: Schedule) -> str:
    return expanded("preview/shade.cl", generated_files(schedule))


@lru_cache(8)
def derivatives_source(schedule: Schedule, formulas: Formulas) -> str:
    own = {"generated/derivatives.cl": _defined(DERIVATIVE_CONSTANTS) + _declared(DERIVATIVE_STRUCTS)}
    return expanded("derivatives/retrace.cl", generated_files(schedule, formulas) | own)


@cache
def sorting_source() -> str:
    """The same for every scene, so it is compiled only once."""
    return expanded("photons/sort.cl", {"generated/layout.cl": _defined(CONSTANTS) + PHOTON.declaration})


def trial_source() -> str:
    return expanded("integrators/trial.cl", {"generated/layout.cl": _layout("wavefronts")})


def expanded(entry: str, generated: dict[str, str]) -> str:
    """The `#line` marks keep a compiler's messages at the right file and line."""
    lines: list[str] = []
    included: set[str] = set()

    def include(name: str) -> None:
        included.add(name)
        lines.append(f'#line 1 "{name}"')
        text = generated[name] if name in generated else read_kernel_file(name)
        for number, line in enumerate(text.split("\n"), 1):
            found = INCLUDE.match(line) if line.startswith("#i") else None
            if found and found[1] not in included:
                include(found[1])
                lines.append(f'#line {number + 1} "{name}"')
            else:
                lines.append("" if found else line)

    include(entry)
    return "\n".join(lines)


def _layout(schedule: Schedule) -> str:
    definitions = {
        "WAVEFRONT_SIZE": _WAVEFRONT_SIZES[schedule],
        **CONSTANTS,
        **PREVIEW_CONSTANTS,
        **{f"{prefix}_{item.name}": item.value for prefix, choices in ENUMS.items() for item in choices},
        **{f"BSDF_{flag.name}": flag.value for flag in BsdfFlag},
        "LANES_IN_MASKS": ",".join(map(_lanes_in, range(256))),
        "SOBOL_COLUMNS": _sobol_table(),
    }
    structs = [
        *STRUCTS,
        INSTRUCTION,
        FORMULA_CODE,
        *PREVIEW_STRUCTS,
        *(code.parameters for code in MEDIUM_CODES),
    ]
    return _defined(definitions) + _declared(structs)


def generated_files(schedule: Schedule, formulas: Formulas = ()) -> dict[str, str]:
    return {
        "generated/layout.cl": _layout(schedule),
        "generated/scene.cl": _scene_declaration(),
        "generated/shapes.cl": _shapes(),
        "generated/bsdfs.cl": _bsdfs(),
        "generated/media.cl": _media(),
        "generated/formulas.cl": _formulas(formulas),
    }


def _shapes() -> str:
    return (
        _included(["common/scene.cl"])
        + _declared(code.parameters for code in SHAPE_CODES)
        + _included(f"shapes/{code.name}.cl" for code in SHAPE_CODES)
        + _for_each("SHAPE", [(kind, code.name) for kind, code in enumerate(SHAPE_CODES)])
    )


def _bsdfs() -> str:
    codes = bsdf_codes()
    rows = {
        (kind, code.name, f"{code.name.title().replace('_', '')}Bsdf"): flags
        for kind, (code, flags) in enumerate(codes.items())
    }
    rough = [row for row, flags in rows.items() if BsdfFlag.SPECULAR not in flags]
    return (
        _included(["common/scene.cl"])
        + _declared(code.parameters for code in codes)
        + "".join(code.generated or _included([f"bsdfs/{code.name}.cl"]) for code in codes)
        + _for_each("ROUGH_BSDF", rough)
        + _for_each("TRANSMITTING_BSDF", [row for row in rough if BsdfFlag.TRANSMITS in rows[row]])
        + _for_each("SPECULAR_BSDF", [row[:2] for row in rows if row not in rough])
    )


def _media() -> str:
    rows = {(kind, code.name, code.parameters.name): code for kind, code in enumerate(MEDIUM_CODES, 1)}
    return (
        _included(["common/scene.cl", *(f"media/{code.name}.cl" for code in MEDIUM_CODES)])
        + _for_each(
            "EXACT_MEDIUM", [row for row, code in rows.items() if not (code.integrated or code.cellular)]
        )
        + _for_each("CELLULAR_MEDIUM", [row for row, code in rows.items() if code.cellular])
        + _for_each("INTEGRATED_MEDIUM", [row for row, code in rows.items() if code.integrated])
    )


def _formulas(compiled: Formulas) -> str:
    rows = {
        name: (NUMBERS[name], expression.format("a[i]", "b[i]", "c[i]", first="first", second="second"))
        for name, expression in EXPRESSIONS.items()
        if name not in FUSED
    }
    return (
        "".join(source for _, source in compiled)
        + _for_each("CHEAP_OPERATION", [row for name, row in rows.items() if name in CHEAP])
        + _for_each("COSTLY_OPERATION", [row for name, row in rows.items() if name not in CHEAP])
        + _for_each(
            "COMPILED_FORMULA", [(fingerprint, f"formula_{fingerprint}") for fingerprint, _ in compiled]
        )
    )


def _scene_declaration() -> str:
    pointers = [f"global const {element} *{name}" for name, element in BUFFERS.items()]
    return (
        _included(["common/trail.cl"])
        + f"typedef struct {{ {'; '.join(pointers)};\n"
        + "    Trail *trail; uint band; bool is_aiming; global uint *losses; } Scene;\n"
        + f"#define SCENE_PARAMETERS {', '.join(pointers)}\n"
        + f"#define SCENE_FROM_PARAMETERS {{{', '.join(BUFFERS)}, 0, 0}}\n"
    )


@cache
def _sobol_table() -> str:
    return ",".join(f"(uint4)({','.join(f'{number}u' for number in column)})" for column in sobol_columns())


def _lanes_in(mask: int) -> str:
    return f"0x0{bytes(lane for lane in reversed(range(8)) if mask >> lane & 1).hex()}"


def _defined(values: Mapping[str, object]) -> str:
    return "".join(f"#define {name} {value}\n" for name, value in values.items())


def _declared(structs: Iterable[Struct | None]) -> str:
    return "".join(struct.declaration for struct in dict.fromkeys(structs) if struct)


def _included(names: Iterable[str]) -> str:
    return "".join(f'#include "{name}"\n' for name in names)


def _for_each(name: str, rows: Iterable[tuple[object, ...]]) -> str:
    """An X macro, from which a dispatch file makes its cases."""
    calls = " ".join(f"X({', '.join(map(str, row))})" for row in rows)
    return f"#define FOR_EACH_{name}(X) {calls}\n"
