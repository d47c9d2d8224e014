"""A perfect mirror."""

from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import Mirror


@packs(Mirror, BsdfCode("mirror"))
def _mirror(material: Mirror, time: float) -> BsdfData:
    return BsdfData(material.color)
