import math

import numpy as np

from grinrender.geometry.placement import view_axes
from grinrender.layout.structs import CAMERA, CameraKind
from grinrender.packing.camera.lens import CameraLens
from grinrender.packing.objects.parts import Part, bounds_of_media
from grinrender.scene.cameras import Interferogram, Parallel, Perspective, Schlieren, Shadowgraph
from grinrender.scene.lights import Environment, Sun
from grinrender.scene.model import Scene
from grinrender.support.arrays import Array


def pixel_angle(scene: Scene) -> float:
    """At the middle of the picture. For parallel rays, it is that of a pixel at `look_at`."""
    camera, width = scene.camera, scene.render.size[0]
    if isinstance(camera, Parallel):
        return camera.width / width / math.dist(camera.position, camera.look_at)
    return (2 * math.tan(camera.half_angle) if isinstance(camera, Perspective) else 2 * math.pi) / width


def pack_camera(scene: Scene, parts: list[Part], lens: CameraLens | None) -> Array:
    camera, size = scene.camera, scene.render.size
    axes = view_axes(camera.position, camera.look_at, camera.up)
    kind = CameraKind["ORTHOGRAPHIC" if isinstance(camera, Shadowgraph) else camera.type.upper()]
    record = CAMERA.new(
        kind=kind, position=camera.position, axes=axes, near=camera.near, far=camera.far or np.inf
    )
    record["axis_place"] = np.divide(size, 2) + np.multiply(camera.shift, (-size[0], size[0]))
    # Parallel rays have no picture of what is infinitely far.
    is_near = camera.plate and isinstance(camera, Parallel)
    record["plate_distance"] = camera.plate_distance or (
        math.dist(camera.position, camera.look_at) if is_near else np.inf
    )
    if isinstance(camera, Shadowgraph):
        # It looks back at its screen from just in front, with left and right as they are from behind.
        record["position"][:3] -= axes[2] * 1e-3 * (camera.width + np.abs(camera.position).max())
        record["axes"][2] *= -1
    if isinstance(camera, Schlieren):
        angle = math.radians(camera.angle)
        record["knife"] = np.array([math.cos(angle), math.sin(angle)]) / math.radians(camera.range)
        record["cutoff"], record["has_color_filter"] = camera.cutoff, camera.filter == "color"
    if isinstance(camera, Interferogram):
        record["wavelength"] = wavelength = (
            1e-9 * (camera.wavelength or scene.render.wavelength) / scene.metres
        )
        slope, angle = camera.fringes / camera.width, math.radians(camera.angle)
        carrier = slope * math.cos(angle), slope * math.sin(angle), camera.phase / 360 % 1
        record["carrier"][:3], record["fringe_color"][:3] = np.multiply(carrier, wavelength), camera.color
        record["contrast"] = camera.contrast
    half_face = np.zeros(2)
    if isinstance(camera, Perspective):
        record["pixel_size"] = 2 * math.tan(camera.half_angle) / size[0]
        record["lens_radius"] = half_face[:] = scene.lens_diameter / 2
        record["focus_distance"] = camera.focus_distance or math.dist(camera.position, camera.look_at)
    elif isinstance(camera, Parallel):
        record["pixel_size"] = camera.width / size[0]
        half_face = (np.array(size) / 2 + 2) * camera.width / size[0] + np.abs(camera.shift) * camera.width

    reach = lens.width * lens.units if lens else half_face @ np.abs(axes[:2])
    filled = bounds_of_media(parts)
    record["may_be_in_medium"] = (camera.near > 0 and len(filled) > 0) or any(
        np.all((low - reach <= camera.position) & (high + reach >= camera.position)) for low, high in filled
    )
    return record


def with_cameras_light(scene: Scene) -> Scene:
    """A shadowgraph's makes its screen as bright as 1/2 where nothing is in the way.

    An interferogram's has one wavelength.
    """
    if isinstance(camera := scene.camera, Interferogram):
        one_band = {"dispersion": False, "wavelength": camera.wavelength or scene.render.wavelength}
        return scene.model_copy(update={"render": scene.render.model_copy(update=one_band)})
    if not isinstance(camera, Shadowgraph):
        return scene
    if not scene.render.photons:
        raise scene.source.error(("render", "photons"), "a shadowgraph is made by photons. Use auto.")
    x, y, z = np.subtract(camera.look_at, camera.position).tolist()
    sun = Sun(direction=(x, y, z), irradiance=(math.pi / 2,) * 3, angle=0)
    return scene.model_copy(update={"lights": (sun,), "environment": Environment()})
