"""What a material gives the kernels, and how its file registers it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from grinrender.layout.declare import Struct
from grinrender.layout.kernel_files import read_kernel_file, require_functions
from grinrender.scene.materials import BaseMaterial, BsdfFlag, Glow
from grinrender.support.arrays import Array

Kind = TypeVar("Kind", bound=BaseMaterial)


@dataclass(frozen=True)
class BsdfCode:
    """The kernel code of one BSDF; see kernels/bsdfs/bsdf.cl."""

    name: str
    """The prefix of its functions, and the name of its file in kernels/bsdfs."""
    parameters: Struct | None = None
    generated: str = ""
    """Source that takes the place of the file."""


@dataclass(frozen=True)
class BsdfData:
    color: Glow | None = None
    """What the kernels' `reflectance_at` gives."""
    color_key: str = "color"
    parameters: Array | None = None
    """A record of its code's `parameters`."""
    is_polished: bool = False
    """It is rough, yet shows an image, so the rays that it reflects are followed as closely as the camera's.
    """
    albedos: Array | None = None
    """Tables for its SurfaceMaps, which it gets if it has these."""


Packer = Callable[[Kind, float], BsdfData]
PACKERS: dict[type[BaseMaterial], tuple[BsdfCode | None, Packer[Any]]] = {}


def packs(material: type[Kind], code: BsdfCode | None) -> Callable[[Packer[Kind]], Packer[Kind]]:
    """Registers a function of a material and the time. A material that scatters nothing has no code."""
    if not hasattr(material, "flags"):
        raise TypeError(f"{material.__name__} does not define flags")
    if code:
        file = f"bsdfs/{code.name}.cl"
        rough = ["prepare", "eval_pdf", *["adjoint_factor"] * (BsdfFlag.TRANSMITS in material.flags)]
        needed = ["sample"] if BsdfFlag.SPECULAR in material.flags else [*rough, "sample"]
        require_functions(
            file, code.generated or read_kernel_file(file), (f"{code.name}_{one}" for one in needed)
        )

    def register(packer: Packer[Kind]) -> Packer[Kind]:
        PACKERS[material] = code, packer
        return packer

    return register


def bsdf_codes() -> dict[BsdfCode, BsdfFlag]:
    """In the order of `Material.bsdf`."""
    return {code: material.flags for material, (code, _) in PACKERS.items() if code}
