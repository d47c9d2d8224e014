"""Lambert's diffuse reflection."""

from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import Diffuse


@packs(Diffuse, BsdfCode("diffuse"))
def _diffuse(material: Diffuse, time: float) -> BsdfData:
    return BsdfData(material.color)
