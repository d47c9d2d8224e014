"""What the film of a scene holds."""

import importlib.util
import math

from grinrender.layout.structs import film_channels
from grinrender.scene.model import Scene
from grinrender.support.limits import PIXEL_BYTES, require_room

# Splats gain nothing at the border, and take ten times the memory. This is room for 2560 x 1440 pixels.
_NARROWEST_WITH_SPLATS, _MOST_SPLAT_BYTES = 8, 600 * 2**20
# On the host: the job's, a work unit's and a CPU device's.
_FILM_COPIES = 3
_APERTURE_RAYS = 64


def will_be_denoised(scene: Scene) -> bool:
    return scene.denoises and importlib.util.find_spec("pyoidn") is not None


def splat_size(scene: Scene) -> int:
    """As for `film_channels`. With 0, a sample counts for its own pixel alone.

    The scene alone decides, so that a picture's bytes do not depend on the machine's memory.
    """
    render = scene.render
    # AOVs that only guide the denoiser need none.
    size = 3 if scene.output.passes or scene.output.transparent else 1
    needed = math.prod(render.size) * scene.replicates * 4 * film_channels(scene.needs_aovs, size)
    is_wanted = render.splats and render.filter != "box" and render.integrator == "path"
    # Splats would blur a photograph, and have no room for the colours on a catcher, or for the emission.
    is_wanted &= not (scene.camera.plate or scene.film_extras)
    return size * (is_wanted and min(render.size) >= _NARROWEST_WITH_SPLATS and needed <= _MOST_SPLAT_BYTES)


def measures_turns(scene: Scene) -> bool:
    return not {"deflection", "displacement", "st"}.isdisjoint(scene.output.passes)


def aperture_rays(scene: Scene) -> int:
    """The rays through the lens that a pixel's displacement is the mean of, or 0 for the central one."""
    is_wanted = not {"displacement", "st"}.isdisjoint(scene.output.passes) and scene.lens_diameter > 0
    bends = scene.atmosphere or any(item.filling for item in scene.objects)
    return _APERTURE_RAYS if is_wanted and bends else 0


def noted_channels(scene: Scene) -> int:
    """Of a film's `earlier`, from which adaptive sampling and the denoiser tell the noise."""
    is_denoised = will_be_denoised(scene)
    return 7 if is_denoised and scene.output.transparent else 4 * bool(is_denoised or scene.render.noise)


def require_film_room(scene: Scene) -> None:
    """The path tracer needs no room on the device for all of it at once."""
    pixels, in_one_buffer = math.prod(scene.render.size), 0 if scene.render.integrator == "path" else None
    with scene.source.section("render", "size"):
        each = PIXEL_BYTES * (4 if scene.needs_aovs else 1) * scene.replicates
        require_room(
            pixels, "pixels", "Make the picture smaller", host_bytes=each, device_bytes=in_one_buffer
        )
        if size := splat_size(scene):
            each = _FILM_COPIES * 4 * film_channels(scene.needs_aovs, size) * scene.replicates
            remedy = "Set render.splats to false, which gives the same picture with more noise"
            require_room(pixels, "pixels", remedy, host_bytes=each, device_bytes=0)
