"""A surface that glows. It scatters nothing, so it has no BSDF."""

from grinrender.materials.material import BsdfData, packs
from grinrender.scene.materials import Emitter


@packs(Emitter, None)
def _emitter(material: Emitter, time: float) -> BsdfData:
    return BsdfData(material.radiance, "radiance")
