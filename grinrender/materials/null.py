"""The edge of a volume of gas."""

from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import Clear


@packs(Clear, BsdfCode("null"))
def _clear(material: Clear, time: float) -> BsdfData:
    return BsdfData((1, 1, 1))
