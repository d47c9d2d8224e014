"""The revision of each model that a scene uses, which its pictures and checkpoints record.

A model gets a new revision when a correction changes what its pictures converge to. One that a record does
not name was at revision 1. Each change says which scenes it can touch, so that no others are rendered again.
"""

import math
import mmap
import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from grinrender.assets.color_spaces import LINEAR, SRGB
from grinrender.assets.identity import family_of, file_version
from grinrender.packing.camera.film import aperture_rays, will_be_denoised
from grinrender.scene.lights import Sun
from grinrender.scene.materials import Image, Principled
from grinrender.scene.media import HeatPlume
from grinrender.scene.model import Scene
from grinrender.scene.shapes import Triangulated

Revisions = dict[str, int]
# In a scene's units. From here on, 32 bits lose a millimetre.
_FAR = 1e4
_TIFFS = (".tif", ".tiff")
# By the ending of a field's file: what it must hold to be read differently now.
_MISREAD_IN_FIELDS = {
    **dict.fromkeys((".nc", ".nc4", ".cdf"), b""),
    **dict.fromkeys((".h5", ".hdf5", ".he5"), b"DIMENSION_L|units|_FillValue|valid_|_Unsigned"),
    **dict.fromkeys((".nrrd", ".nhdr"), b"units:"),
    **dict.fromkeys(_TIFFS, b"ImageJ="),
}
# Markers of gaps, a height with a mark for thousands, a negative depth, or a speed that is not in m/s.
_MISREAD_IN_TABLES = (
    rb"(?im)(?<![\d.e])(-[19](\.0*)?|-99+(\.\d*)?|999+(\.[09]*)?|-8888|-3276[78])(?![\d.])"
    rb"|^[1-9]\d{0,2}(,\d{3}[;\t |]|\.\d{3}[;\t |,])|(?s:depth.*\n-\d)|(ft|km)/s"
)


@dataclass(frozen=True)
class Change:
    revision: int
    summary: str
    touches: Callable[[Scene], object]
    is_in_film: bool = True
    """Otherwise it only changes what is made of a film, and a checkpoint stays good."""


def _images(scene: Scene) -> list[Image]:
    materials = {id(item.material): item.material for item in scene.objects if item.material}
    return [
        one for material in materials.values() for one in vars(material).values() if isinstance(one, Image)
    ]


def _declares_colors(scene: Scene) -> bool:
    plain = [(file, False) for file in (scene.environment.image, scene.camera.plate) if file]
    pictures = {*plain, *((image.file, image.is_bare) for image in _images(scene))}
    return any(_is_unusual_picture(file, file_version(file), is_bare) for file, is_bare in pictures)


@lru_cache(1024)
def _is_unusual_picture(path: Path, _: Hashable, is_bare: bool) -> bool:
    from grinrender.assets.image_headers import read_header

    with suppress(Exception):  # whoever reads it reports the damage
        header = read_header(path)
        if is_bare:
            return header.space is not SRGB or header.orientation != 1
        return header.space not in (SRGB, LINEAR) or header.part > 0
    return False


@lru_cache(1024)
def _holds(path: Path, _: Hashable, pattern: bytes) -> bool:
    for member in family_of(path):
        with (
            suppress(OSError, ValueError),
            member.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            if re.search(pattern, data):
                return True
    return False


def _files_of(sections: Any) -> Iterator[Path]:
    return (file for section in sections if (file := getattr(section, "file", None)))


def _has_misread_field(scene: Scene) -> bool:
    for file in _files_of(item.medium for item in scene.objects):
        is_vtk = re.match(r"\.p?v[td]|\.series", file.suffix.lower())
        pattern = b"vtkValidPointMask" if is_vtk else _MISREAD_IN_FIELDS.get(file.suffix.lower())
        if pattern is not None and _holds(file, file_version(file), pattern):
            return True
    return False


def _has_marked_table(scene: Scene) -> bool:
    files = _files_of([scene.atmosphere, *(getattr(scene.atmosphere, "soundings", None) or ())])
    return any(_holds(file, file_version(file), _MISREAD_IN_TABLES) for file in files)


def _has_unusual_geotiff(scene: Scene) -> bool:
    files = _files_of(item.shape for item in scene.objects if item.shape.type == "heightfield")
    return any(
        _is_unusual_geotiff(file, file_version(file)) for file in files if file.suffix.lower() in _TIFFS
    )


@lru_cache(1024)
def _is_unusual_geotiff(path: Path, _: Hashable) -> bool:
    from grinrender.assets.georeference import is_plain

    with suppress(Exception):  # whoever reads it reports the damage
        return not is_plain(path)
    return False


def _is_under_a_surface(scene: Scene) -> bool:
    sheets = (item for item in scene.objects if item.shape.type in ("ground", "rectangle") and item.filling)
    return any(scene.camera.position[1] < item.transform.translate[1] for item in sheets)


def _has_cutouts(scene: Scene) -> bool:
    return any(
        all(isinstance(getattr(item.material, key, None), Image) for key in ("alpha", "color"))
        for item in scene.objects
    )


def _has_normal_maps(scene: Scene) -> bool:
    return any(
        getattr(item.material, "normal", None) and isinstance(item.shape, Triangulated)
        for item in scene.objects
    )


def _has_dense_frost(scene: Scene) -> bool:
    indices = (getattr(item.medium, "index", 0) for item in scene.objects if item.surface.is_rough)
    return any(isinstance(index, int | float) and index > 3 for index in indices)


def _has_gas_edge(scene: Scene) -> bool:
    """In a box or a cylinder, a plume already fades to the index of empty space."""
    return any(
        item.is_gas
        and not (item.medium and item.medium.is_volume)
        and (
            scene.atmosphere
            or not isinstance(item.medium, HeatPlume)
            or item.shape.type not in ("box", "cylinder")
        )
        for item in scene.objects
    )


def _may_have_photons(scene: Scene) -> bool:
    bends = any(item.filling or item.surface.redirects_photons for item in scene.objects)
    has_lights = scene.lights or any(item.surface.is_light for item in scene.objects)
    has_beam = any(light.type == "beam" for light in scene.lights)
    return bool(
        scene.render.integrator == "path" and scene.render.photons and ((bends and has_lights) or has_beam)
    )


def _has_caustics_on_alpha(scene: Scene) -> bool:
    materials = (item.material for item in scene.objects if isinstance(item.material, Principled))
    return _may_have_photons(scene) and any(one.alpha != 1 and one.alpha_cutoff is None for one in materials)


def _has_lamp_behind_frost(scene: Scene) -> bool:
    """One that no ray can hit, and whose light can be bent on its way."""
    is_unseen = any(
        light.type in ("point", "spot", "beam") or (isinstance(light, Sun) and light.angle <= 1e-3)
        for light in scene.lights
    )
    bends = any(light.type == "beam" for light in scene.lights) or any(
        item.surface.is_specular or (item.medium and item.medium.type != "constant") for item in scene.objects
    )
    has_frost = any(item.surface.is_frosted for item in scene.objects)
    return is_unseen and bends and has_frost and _may_have_photons(scene)


def _has_holdouts_in_glass(scene: Scene) -> bool:
    mirrors = any(
        (item.surface.is_specular or item.surface.is_frosted) and not item.surface.is_null
        for item in scene.objects
    )
    return scene.output.transparent and not scene.camera.plate and scene.has_holdouts and mirrors


CHANGES = {
    "sky": Change(
        2,
        "the sky and haze are now lit by the air along each ray",
        lambda scene: scene.environment.sky or scene.haze,
    ),
    "shimmer": Change(
        2, "shimmer has other eddies", lambda scene: scene.atmosphere and scene.atmosphere.shimmer
    ),
    "open_surfaces": Change(
        2, "a camera under an open surface now starts in its medium", _is_under_a_surface
    ),
    "normal_maps": Change(
        2, "a normal map is no longer mirrored on a mesh that faces inward", _has_normal_maps
    ),
    "cutouts": Change(2, "the colour of transparent texels no longer shows", _has_cutouts),
    "picture_colors": Change(
        2, "the colour space that a picture declares is now read rightly", _declares_colors
    ),
    "plates": Change(
        2,
        "a plate at a distance now shows through an atmosphere",
        lambda scene: scene.atmosphere and scene.camera.plate and scene.camera.plate_distance,
    ),
    "shadow_catchers": Change(
        2, "light on a shadow catcher now keeps its colour", lambda scene: scene.catches_on_transparency
    ),
    "denoiser": Change(
        2,
        "a denoised picture now keeps the detail that is above its noise",
        will_be_denoised,
        is_in_film=False,
    ),
    "regions": Change(
        2,
        "a region now has the glare and the grain of the whole picture",
        lambda scene: scene.render.region and (scene.output.glare or scene.output.grain),
        is_in_film=False,
    ),
    "st_pass": Change(
        2,
        "the st pass has a third channel, for Blender",
        lambda scene: "st" in scene.output.passes,
        is_in_film=False,
    ),
    "geotiff": Change(2, "a GeoTIFF's units, scale and masks are now read rightly", _has_unusual_geotiff),
    "field_files": Change(
        2, "the axes, units and gaps of a field's file are now read rightly", _has_misread_field
    ),
    "tables": Change(2, "the gaps, marks and units in a table are now read rightly", _has_marked_table),
    "observer": Change(
        2,
        "an observer's air now has its true height, and the Earth its radius at that place",
        lambda scene: scene.observer and scene.atmosphere,
    ),
    "air_below_the_sea": Change(
        2, "real air now goes on below sea level", lambda scene: scene.has_air_below_the_sea
    ),
    "dense_frost": Change(2, "frosted glass of an index above 3 no longer loses light", _has_dense_frost),
    "gas_edges": Change(2, "the edge of a gas no longer refracts", _has_gas_edge),
    "alpha_caustics": Change(
        2, "caustics on a partly opaque surface are no longer too dim", _has_caustics_on_alpha
    ),
    "frost_highlights": Change(
        2, "a point light behind glass now lights frosted glass", _has_lamp_behind_frost
    ),
    "holdouts_in_glass": Change(
        2, "glass in a transparent picture now shows a held-out object", _has_holdouts_in_glass
    ),
    "aperture": Change(2, "the displacement is now the mean over the aperture", aperture_rays),
    "far_origin": Change(
        2,
        "a scene far from the origin now keeps its detail",
        lambda scene: not scene.curvature and math.hypot(*scene.camera.position[::2]) > _FAR,
    ),
}


def revisions_of(scene: Scene) -> Revisions:
    sections = {
        "camera": [scene.camera],
        "atmosphere": [scene.atmosphere],
        "light": scene.lights,
        "shape": [item.shape for item in scene.objects],
        "material": [item.material for item in scene.objects],
        "medium": [item.medium for item in scene.objects],
    }
    used = {f"{kind}.{one.type}" for kind, own in sections.items() for one in own if one}  # type: ignore[attr-defined]
    used |= {"photons"} if _may_have_photons(scene) else set()
    used |= {"texture.image"} if _images(scene) else set()
    changed = {name: change.revision for name, change in CHANGES.items() if change.touches(scene)}
    return dict.fromkeys([f"integrator.{scene.render.integrator}", *sorted(used)], 1) | changed


def changes_since(recorded: Any, current: Mapping[str, int], *, only_in_film: bool = False) -> list[str]:
    """In words. `recorded` is whatever a file holds, which may be nothing."""
    recorded, found = recorded if isinstance(recorded, dict) else {}, []
    for name, revision in current.items():
        own, change = recorded.get(name, 1), CHANGES.get(name)
        if own != revision and not (only_in_film and change and not change.is_in_film):
            is_older = isinstance(own, int) and own < revision
            found.append(
                change.summary if change and is_older else f"it has another revision of the model {name}"
            )
    return found
