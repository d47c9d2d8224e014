"""The source of a program: one kernel file, with all that it includes.

Includes are resolved here and not by the driver, so that a program's text is its whole identity in the cache.
Each file is included once. Those under `generated/` are written from the scene's features and the registered
shapes, BSDFs and media.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import Literal

from grinrender.layout.declare import Struct
from grinrender.layout.kernel_files import read_kernel_file
from grinrender.layout.packed import Features, MediumCode
from grinrender.layout.preview import PREVIEW_CONSTANTS, PREVIEW_STRUCTS
from grinrender.layout.sobol import sobol_columns
from grinrender.layout.structs import BUFFERS, CONSTANTS, ENUMS, PHOTON, STRUCTS
from grinrender.materials import bsdf_codes
from grinrender.scene.materials import BsdfFlag
from grinrender.shapes import SHAPE_CODES

Job = Literal["render", "trace", "preview"]

INCLUDE = re.compile(r'#include "(.+)"')
_ENTRIES = {"render": "integrators/render.cl", "trace": "integrators/trace.cl", "preview": "preview/shade.cl"}
# The files that move rays through media and through the atmosphere.
_TRACERS = {
    "analytic": ("media/analytic.cl", "atmosphere/exact.cl"),
    "march": ("media/march.cl", "atmosphere/march.cl"),
    "verlet": ("media/march.cl", "atmosphere/march.cl"),
    "voxel_snell": ("media/voxel_snell.cl", "atmosphere/voxel_snell.cl"),
}


@lru_cache(8)
def program_source(job: Job, features: Features, wavefront_size: int) -> str:
    return expanded(_ENTRIES[job], generated_files(job, features, wavefront_size))


@cache
def sorting_source() -> str:
    """The same for every scene, so it is compiled only once."""
    return expanded("photons/sort.cl", {"generated/layout.cl": _defined(CONSTANTS) + PHOTON.declaration})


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


def generated_files(job: Job, features: Features, wavefront_size: int) -> dict[str, str]:
    definitions = {"WAVEFRONT_SIZE": wavefront_size, **_definitions(job, features)}
    in_media, in_air = _TRACERS[features.tracer]
    in_air = "atmosphere/ranged.cl" if features.air_field else in_air
    return {
        "generated/layout.cl": _defined(definitions) + _declared([*STRUCTS, *PREVIEW_STRUCTS]),
        "generated/scene.cl": _scene_declaration(),
        "generated/shapes.cl": _shapes(features),
        "generated/bsdfs.cl": _bsdfs(features),
        "generated/media.cl": _media(features),
        "generated/medium_tracer.cl": _included([in_media]),
        "generated/air_tracer.cl": _included([in_air]),
    }


def _definitions(job: Job, features: Features) -> dict[str, object]:
    return {
        **CONSTANTS,
        **PREVIEW_CONSTANTS,
        **{f"{prefix}_{item.name}": item.value for prefix, choices in ENUMS.items() for item in choices},
        **{f"BSDF_{flag.name}": flag.value for flag in BsdfFlag},
        "HAS_GRADED_MEDIA": int(bool(features.media)),
        "INTEGRATES": int(features.tracer == "analytic" and any(code.integrated for code in features.media)),
        "HAS_SINGLE_SEGMENTS": int(features.tracer != "analytic" or any(map(_is_exact, features.media))),
        "HAS_MANY_SEGMENTS": int(features.clearances or any(code.cellular for code in features.media)),
        "HAS_CLEARANCES": int(features.clearances),
        "HAS_DISPERSION": int(features.dispersion),
        "HAS_ATMOSPHERE": int(features.atmosphere),
        "HAS_RANGED_AIR": int(features.air_field is not None),
        "HAS_WAVES": int(features.waves),
        "HAS_SCATTERING": int(features.scattering),
        "HAS_AOVS": int(features.aovs),
        "HAS_RICH_SURFACES": int(features.rich_surfaces),
        "HAS_COMPOSITING": int(features.compositing),
        "HAS_PHOTONS": int(features.photons),
        "HAS_FAINT_MEDIA": int(features.faint_media),
        "TRACES_CURVES": int(features.tracer == "analytic"),
        "EARLY_TURN": "0.5f" if features.tracer == "verlet" else "0.0f",
        "LANES_IN_MASKS": ",".join(map(_lanes_in, range(256))),
        "SOBOL_COLUMNS": _sobol_table(),
        "HAS_OPTICAL_SHAPES": int(features.optical_shapes),
        "MEASURES_LENGTHS": int(job == "trace" or features.aovs or features.path_difference),
        "MEASURES_PATH_DIFFERENCE": int(job == "trace" or features.path_difference),
        "RECORDS_TRAILS": int(job == "trace"),
    }


def _shapes(features: Features) -> str:
    codes = {
        kind: code for kind, code in enumerate(SHAPE_CODES) if features.optical_shapes or not code.is_optical
    }
    return (
        _included(["generated/scene.cl"])
        + _declared(code.parameters for code in codes.values())
        + _included(f"shapes/{code.name}.cl" for code in codes.values())
        + _for_each("SHAPE", [(kind, code.name) for kind, code in codes.items()])
    )


def _bsdfs(features: Features) -> str:
    flags = bsdf_codes()
    codes = {kind: code for kind, code in enumerate(flags) if features.rich_surfaces or not code.is_rich}
    specular = [(kind, code.name) for kind, code in codes.items() if BsdfFlag.SPECULAR in flags[code]]
    rough = {kind: code for kind, code in codes.items() if BsdfFlag.SPECULAR not in flags[code]}
    structs = [(kind, code.name, f"{code.name.title().replace('_', '')}Bsdf") for kind, code in rough.items()]
    return (
        _included(["generated/scene.cl"])
        + _declared(code.parameters for code in codes.values())
        + "".join(code.generated or _included([f"bsdfs/{code.name}.cl"]) for code in codes.values())
        + _for_each("ROUGH_BSDF", structs)
        + _for_each("SPECULAR_BSDF", specular)
        + _defined(
            {"HAS_ROUGH_TRANSMISSION": int(any(BsdfFlag.TRANSMITS in flags[one] for one in rough.values()))}
        )
    )


def _media(features: Features) -> str:
    rows = {code: (kind, code.name, code.parameters.name) for kind, code in enumerate(features.media, 1)}
    air = [features.air_field] if features.air_field else []
    codes = dict.fromkeys([*rows, *air])
    return (
        _included(["generated/scene.cl"])
        + _declared(code.parameters for code in codes)
        + "".join(code.generated or _included([f"media/{code.name}.cl"]) for code in codes)
        + _for_each("AIR_FIELD", [(code.name, code.parameters.name) for code in air])
        + _for_each("EXACT_MEDIUM", [row for code, row in rows.items() if _is_exact(code)])
        + _for_each("CELLULAR_MEDIUM", [row for code, row in rows.items() if code.cellular])
        + _for_each("INTEGRATED_MEDIUM", [row for code, row in rows.items() if code.integrated])
    )


def _is_exact(code: MediumCode) -> bool:
    return not (code.integrated or code.cellular)


def _scene_declaration() -> str:
    pointers = [f"global const {element} *{name}" for name, element in BUFFERS.items()]
    return (
        _included(["common/trail.cl"])
        + f"typedef struct {{ {'; '.join(pointers)};\n"
        + "    Trail *trail; uint band; global uint *losses; } Scene;\n"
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
