"""glTF's metallic-roughness material."""

from grinrender.layout.declare import Struct
from grinrender.materials.albedos import cycles_albedos, reflection_albedos
from grinrender.materials.material import BsdfCode, BsdfData, packs
from grinrender.scene.materials import Principled

PRINCIPLED = Struct(
    "PrincipledParameters", varnish="float", specular="float", has_layers="uint", is_as_cycles="uint"
)
# Up to this, a reflection is blurred by about a degree at most, and still shows an image.
POLISHED_ROUGHNESS = 0.1


@packs(Principled, BsdfCode("principled", PRINCIPLED))
def _principled(material: Principled, time: float) -> BsdfData:
    record = PRINCIPLED.new(
        varnish=((material.index - 1) / (material.index + 1)) ** 2,
        specular=material.specular,
        has_layers=material.coat != 0 or material.sheen != (0, 0, 0),
        is_as_cycles=material.model == "cycles",
    )
    roughnesses = [material.roughness, *[material.coat_roughness] * (material.coat != 0)]
    is_polished = any(not isinstance(one, float | int) or one <= POLISHED_ROUGHNESS for one in roughnesses)
    albedos = cycles_albedos(material.index) if material.model == "cycles" else reflection_albedos()
    return BsdfData(material.color, parameters=record, is_polished=is_polished, albedos=albedos)
