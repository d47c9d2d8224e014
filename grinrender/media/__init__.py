"""Media on the host: each checks its index, and packs what its kernel file reads.

Importing a module here registers its media with `build_field`.
"""

from grinrender.media import constant, formula, grid, harmonic, linear, tetrahedra
from grinrender.media.field import Field, Graded, Site, Uniform, build_field, own_solid

__all__ = ["Field", "Graded", "Site", "Uniform", "build_field", "own_solid"]
__all__ += ["constant", "formula", "grid", "harmonic", "linear", "tetrahedra"]
