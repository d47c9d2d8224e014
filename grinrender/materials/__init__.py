"""Materials on the host, one file for each BSDF, beside one in kernels/bsdfs.

Every module here is imported, and registers its materials with `packs`. One that lacks anything is an error
at once.
"""

import pkgutil
from importlib import import_module
from typing import get_args

from grinrender.materials.material import PACKERS, bsdf_codes
from grinrender.scene.materials import Material

__all__ = ["PACKERS", "bsdf_codes"]

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
for _material in get_args(get_args(Material)[0]):
    if _material not in PACKERS:
        raise TypeError(f"no file in grinrender/materials registers {_material.__name__} with packs")
