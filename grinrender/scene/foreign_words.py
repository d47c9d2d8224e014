"""Our words for those of Blender, Mitsuba, pbrt and others. The nearest spelling would often mislead."""

import re
from collections.abc import Collection, Mapping

from grinrender.errors import nearest, suggest

# Ours for each group of theirs, where a section has it. The first that it has is offered.
_KEYS = {
    "rotation rotation_euler euler orientation angles": ("rotate", "transform", "look_at", "direction"),
    "location translation position center centre origin pos loc eye from": (
        "position",
        "translate",
        "transform",
    ),
    "to_world matrix xform scale rotate translate": ("transform", "matrix"),
    "target lookat look aim to direction": ("look_at", "direction"),
    "spp sample_count sampler pixel_samples": ("samples",),
    "resolution width height film dimensions extents dims": ("size", "length", "render"),
    "depth": ("length", "max_bounces"),
    "bounces max_depth maxdepth": ("max_bounces",),
    "rfilter pixel_filter": ("filter",),
    "sensor cam": ("camera",),
    "world background envmap hdri sky": ("environment",),
    "shapes meshes geometry object": ("objects", "shape"),
    "emitters lamps light": ("lights",),
    "bsdf shader surface materials": ("material",),
    "interior volume": ("medium",),
    "ior int_ior eta n refractive_index n0": ("index",),
    "reflectance albedo base_color basecolor diffuse colour tint rgb": ("color",),
    "energy power strength intensity brightness watts emission color colour": (
        *("intensity", "irradiance", "radiance", "power", "strength"),
    ),
    "filename filepath path src url texture file": ("file", "image"),
    "alpha": ("roughness",),
    "metalness metal": ("metallic",),
    "lens": ("focal_length",),
    "fstop f_stop aperture_fstop": ("f_number",),
    "sensor_width film_width": ("sensor",),
    "import include gltf": ("imports",),
    "motion_blur": ("shutter",),
    "film_transparent": ("transparent",),
    "opacity": ("alpha",),
    "fov_x hfov field_of_view angle": ("fov",),
    "ortho_scale": ("width",),
    "spot_size cutoff_angle": ("angle",),
    "spot_blend": ("softness",),
    "view_transform tonemap tonemapping": ("tone_map",),
    "aovs aov": ("passes",),
    "frame_start first_frame": ("start",),
    "frame_end frame_count": ("frames",),
    "sigma_a": ("absorption",),
    "sigma_t sigma_s density": ("scattering", "coefficient"),
}
# What a new name does not explain: their words, a key that shows which section it is, and the advice.
_ADVICE = (
    ("radius radii curvature conic aspheric r1 r2", "thickness", "A lens has a diameter, and faces such as "
     "front: {radius: 0.05}."),
    ("pitch yaw roll tilt", "look_at", "Aim it with look_at. A camera also takes rotate: [x, y, z]."),
    ("pitch yaw roll tilt", "rotate", "Use rotate: [x, y, z], in degrees."),
    ("aperture_radius", "aperture", "Use aperture, the lens's diameter in metres."),
    ("ior int_ior eta index color colour", "medium", "Put it in the object's medium or material, as in "
     "medium: {index: 1.5} or material: {color: 0.5}."),
    ("diameter", "radius", "Use radius, which is half of it."),
    ("ior int_ior eta index", "roughness", "Only glass has an index, which is in its medium."),
)  # fmt: skip
_OF_GLASS = "ior int_ior ext_ior eta index color colour base_color absorption transmittance dispersion abbe"
_TYPES = {
    "plane quad square grid": ("rectangle",),
    "aperture iris pupil annulus ring disk disc": ("stop",),
    "singlet asphere": ("lens",),
    "interferometer": ("interferogram",),
    "cube cuboid block": ("box",),
    "ball uv_sphere uvsphere icosphere ico_sphere": ("sphere",),
    "tube rod": ("cylinder",),
    "cone revolution": ("lathe",),
    "floor infinite_plane": ("ground",),
    "obj ply stl gltf glb trianglemesh plymesh serialized": ("mesh",),
    "terrain heightmap height_field landscape": ("heightfield",),
    "dielectric roughdielectric thindielectric refractive transparent water": ("glass",),
    "conductor specular chrome": ("mirror",),
    "principled_bsdf roughconductor plastic roughplastic metal pbr disney": ("principled",),
    "lambert lambertian matte twosided": ("diffuse",),
    "emission emissive light area": ("emitter",),
    "null": ("clear",),
    "directional distant": ("sun",),
    "spotlight": ("spot",),
    "omni pointlight": ("point",),
    "laser collimated": ("beam",),
    "rectangle rect": ("area",),
    "homogeneous uniform": ("constant",),
    "heterogeneous gridvolume volume voxels vdb": ("grid",),
    "selfoc grin fiber fibre": ("rod",),
    "pinhole thinlens persp": ("perspective",),
    "ortho": ("orthographic",),
    "equirectangular panoramic pano spherical": ("panorama",),
    "checkerboard": ("checker",),
    "bitmap imagemap": ("image",),
}
_FILE_NAME = re.compile(r".+\.[A-Za-z]\w{1,4}")


def _plain(word: str) -> str:
    return re.sub(r"[- ]", "_", word.lower())


def _ours(table: Mapping[str, tuple[str, ...]], word: str, known: Collection[str]) -> str | None:
    groups = (ours for theirs, ours in table.items() if _plain(word) in theirs.split())
    return next((name for ours in groups for name in ours if name in known), None)


def advice_for_key(word: str, keys: Collection[str], section_type: object) -> str:
    """The remedy for a key that is not among `keys`."""
    if _plain(word) in keys:
        return f"Did you mean '{_plain(word)}'?"
    if section_type in ("glass", "clear") and _plain(word) in _OF_GLASS.split():
        return "That belongs to the object's medium, as in medium: {index: 1.5, color: [0.8, 0.9, 1]}."
    for theirs, sign, advice in _ADVICE:
        if sign in keys and _plain(word) in theirs.split() and _ours(_KEYS, word, keys) != "index":
            return advice
    ours = _ours(_KEYS, word, keys)
    if ours == "transform":
        return "Place it with transform: {scale: 1, rotate: [0, 0, 0], translate: [0, 0, 0]}."
    return f"Here that is called '{ours}'." if ours else suggest(word, keys)


def advice_for_type(word: str, types: Collection[str]) -> str:
    if "sun" in types and _plain(word) in (
        "envmap",
        "constant",
        "environment",
        "hdri",
        "ambient",
        "infinite",
    ):
        return "Light from all around is the scene's environment, as in environment: {image: sky.hdr}."
    ours = _ours(_TYPES, word, types)
    return f"Here that is called '{ours}'." if ours else suggest(word, types)


def example_for(word: str, types: Collection[str], default: str) -> str:
    """The section that was meant by a single word."""
    if is_file_name(word) and {"mesh", "image"} & {default}:
        return f"{{file: {word}}}"
    known = _plain(word) if _plain(word) in types else _ours(_TYPES, word, types)
    return f"{{type: {known or nearest(word, types) or default}}}"


def is_file_name(text: str) -> bool:
    return bool(_FILE_NAME.fullmatch(text))
