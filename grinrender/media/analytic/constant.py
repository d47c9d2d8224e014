import numpy as np

from grinrender.errors import BadKeyError
from grinrender.media.dispersion import material_index
from grinrender.media.field import Field, Site, Uniform, build_field
from grinrender.scene.dispersion import D_LINE
from grinrender.scene.media import Constant


@build_field.register
def _constant(medium: Constant, site: Site) -> Field:
    if medium.given("index") or medium.dispersion is None or medium.dispersion.abbe:
        return Uniform(medium.index)
    index = float(material_index(medium.dispersion, np.array(D_LINE)))
    if not 0 < index < 1e6:
        raise BadKeyError("dispersion", "this gives no usable index. Are its units micrometres?")
    return Uniform(index)
