"""A smooth wall of glass that has no thickness."""

from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import ThinGlass


@packs(ThinGlass, BsdfCode("thin"))
def _thin(material: ThinGlass, time: float) -> BsdfData:
    return BsdfData(material.tint, "color")
