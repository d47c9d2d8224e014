from grinrender.media.dispersion import own_index
from grinrender.media.field import Field, Site, Uniform, build_field
from grinrender.scene.media import Constant


@build_field.register
def _constant(medium: Constant, site: Site) -> Field:
    return Uniform(own_index(medium))
