"""Glass with a rough surface: that of a solid, or a thin wall."""

from grinrender.materials.albedos import dielectric_albedos, reflection_albedos
from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.materials.principled import POLISHED_ROUGHNESS
from grinrender.scene.materials import FrostedGlass, Glass, ThinFrostedGlass

FROSTED = BsdfCode("frosted")


def _is_polished(material: Glass) -> bool:
    return not isinstance(material.roughness, float | int) or material.roughness <= POLISHED_ROUGHNESS


@packs(FrostedGlass, FROSTED)
def _frosted(material: FrostedGlass, time: float) -> BsdfData:
    return BsdfData(material.tint, "tint", is_polished=_is_polished(material), albedos=dielectric_albedos())


@packs(ThinFrostedGlass, FROSTED)
def _thin_frosted(material: ThinFrostedGlass, time: float) -> BsdfData:
    return BsdfData(material.tint, "color", is_polished=_is_polished(material), albedos=reflection_albedos())
