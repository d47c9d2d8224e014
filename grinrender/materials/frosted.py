"""Glass with a rough surface."""

from grinrender.materials.albedos import dielectric_albedos
from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.materials.principled import POLISHED_ROUGHNESS
from grinrender.scene.materials import FrostedGlass


@packs(FrostedGlass, BsdfCode("frosted"))
def _frosted(material: FrostedGlass, time: float) -> BsdfData:
    is_polished = not isinstance(material.roughness, float | int) or material.roughness <= POLISHED_ROUGHNESS
    return BsdfData(material.tint, "tint", is_polished=is_polished, albedos=dielectric_albedos())
