"""glTF's metallic-roughness material."""

from grinrender.layout.declare import Struct
from grinrender.materials.albedos import reflection_albedos
from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import Principled

PRINCIPLED = Struct("PrincipledParameters", varnish="float", specular="float")
# Up to this, a reflection is blurred by about a degree at most, and still shows an image.
POLISHED_ROUGHNESS = 0.1


@packs(Principled, BsdfCode("principled", PRINCIPLED))
def _principled(material: Principled, time: float) -> BsdfData:
    record = PRINCIPLED.new(
        varnish=((material.index - 1) / (material.index + 1)) ** 2, specular=material.specular
    )
    is_polished = not isinstance(material.roughness, float | int) or material.roughness <= POLISHED_ROUGHNESS
    return BsdfData(material.color, parameters=record, is_polished=is_polished, albedos=reflection_albedos())
