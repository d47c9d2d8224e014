"""Smooth glass. Its indices are those of the media on its two sides."""

from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import Glass


@packs(Glass, BsdfCode("dielectric"))
def _glass(material: Glass, time: float) -> BsdfData:
    return BsdfData(material.tint, "tint")
