"""Maps, frosted glass, plates, held-out objects and motion blur, against closed forms and each other."""

from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest
from PIL import Image

from grinrender import GrinrenderWarning
from grinrender.output.film.variance import block_means
from tests.helpers.build import floor, looking_down, shape
from tests.helpers.gltf import CORNERS, SIDES
from tests.helpers.shots import saved, shot

pytestmark = [pytest.mark.usefixtures("cli"), pytest.mark.filterwarnings("ignore:.*max_bounces")]

MATTE = {"type": "principled", "color": 1, "specular": 0}
OVERHEAD = {"type": "sun", "direction": [0, 1, 0], "irradiance": np.pi, "angle": 0}
FACING = {"position": [0, 0, 5], "look_at": [0, 0, 0]}
GRADED = {"type": "linear", "index": 1.5, "gradient": [0, 0.2, 0]}
WEDGE = shape(
    "box",
    size=[1.6, 1.2, 1],
    material="clear",
    medium={"type": "linear", "index": 1, "gradient": [0.06, 0.03, 0]},
)
BOX_FILTER = {"filter": "box"}


def tile(material, **keys):
    """A square of 2 m that fills a picture of 8 x 8 pixels, seen from above."""
    keys = {"camera": looking_down(width=2, height=1), "size": (8, 8), "render": BOX_FILTER} | keys
    return shot(shape("rectangle", size=2, material=material), **keys).image


def plate(width=24, height=16, blur=False):
    y, x = np.mgrid[:height, :width]
    smooth = np.dstack([1 + np.sin(x / 3), 1 + np.cos(y / 2), (x + y) / 40])
    return smooth if blur else np.random.default_rng(0).uniform(0.1, 2, (height, width, 3))


@pytest.mark.parametrize(
    ("wrap", "row"),
    [("repeat", [0, 1, 2, 3] * 2), ("clamp", [0, 1, 2, 3, 3, 3, 3, 3]), ("mirror", [0, 1, 2, 3, 3, 2, 1, 0])],
)
def test_an_image_repeats_clamps_or_mirrors(wrap, row):
    file = saved(Path("a.exr"), np.repeat(np.arange(4.0), 64)[None, :, None] * [0, 1, 0])
    image = {"file": file, "repeat": [2, 1], "wrap": wrap, "channel": "g", "tint": [2, 0, 0]}
    assert tile({"type": "emitter", "radiance": image}, samples=512)[3, :, 0] == pytest.approx(
        2 * np.array(row), abs=0.1
    )


def test_a_distant_image_is_filtered_and_a_near_one_converges():
    file = saved(Path("a.exr"), np.dstack([np.indices((2, 2)).sum(axis=0) % 2] * 3))
    ground = shape(
        "rectangle", size=400, material={"type": "emitter", "radiance": {"file": file, "repeat": 20000}}
    )
    camera = {"position": [0, 1, 0], "look_at": [0, 0, -8], "fov": 10}
    assert shot(ground, camera=camera, samples=1, render=BOX_FILTER).image == pytest.approx(0.5, abs=0.03)
    # Each pixel covers a quadrant of a bilinear checker, whose mean is 1/2 + 1/8.
    near = tile({"type": "emitter", "radiance": {"file": file, "repeat": 4}}, samples=512)
    assert np.abs(near - 0.5) == pytest.approx(0.125, abs=0.01)


def test_a_normal_map_tilts_along_u_and_v_on_meshes_and_exact_shapes():
    normal = {"file": saved(Path("n.exr"), [[0.5 + 0.5 * np.array([0.36, 0.48, 0.8])]])}
    square = np.array([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]])
    mesh = {"vertices": square, "faces": [[0, 1, 2, 3]], "uvs": square[:, ::2] * [1, -1]}
    for own in (mesh, {"type": "rectangle", "size": 2}):
        for direction, cosine in (([0.6, 0.8, 0], 0.856), ([0, 0.8, -0.6], 0.928), ([0, 0.8, 0.6], 0.352)):
            item = {"shape": own, "material": MATTE | {"normal": normal}}
            image = shot(
                item, camera=looking_down(height=1), lights=[OVERHEAD | {"direction": direction}], samples=2
            ).image
            assert image == pytest.approx(cosine, abs=2e-3)


def test_authored_normals_shade_a_mesh():
    mesh = {"vertices": CORNERS - 0.5, "faces": SIDES, "normals": [[0.6, 0.8, 0]] * 8}
    image = shot(
        {"shape": mesh, "material": MATTE}, camera=looking_down(height=1), lights=[OVERHEAD], samples=2
    ).image
    assert image == pytest.approx(0.8, abs=2e-3)


@pytest.mark.parametrize(("cutoff", "open_part"), [(None, 0.75), (0.2, 0), (0.3, 1)])
def test_camera_rays_and_shadow_rays_go_through_a_cutout(cutoff, open_part):
    Image.new("RGBA", (1, 1), (9, 9, 9, 64)).save("a.png")
    veil = MATTE | {"color": 0, "alpha": {"file": "a.png", "channel": "a"}, "alpha_cutoff": cutoff}
    items = shape("rectangle", (0, 1, 0), size=9, material=veil), floor(1)
    for height, crossings in ((0.5, 1), (2, 2)):
        image = shot(*items, camera=looking_down(width=1, height=height), lights=[OVERHEAD]).image
        assert image.mean() == pytest.approx(open_part**crossings, abs=0.015)


def test_a_veil_is_sampled_evenly_and_two_veils_multiply():
    veils = [
        shape("rectangle", (0, y, 0), size=9, material=MATTE | {"color": 0, "alpha": 0.4}) for y in (0, 1)
    ]
    keys = {"camera": looking_down(width=1, height=2), "environment": {"color": 1}}
    one, two = (shot(*some, render=BOX_FILTER | {"samples": 16}, **keys).image for some in (veils[:1], veils))
    assert [one.mean(), two.mean()] == pytest.approx([0.6, 0.36], abs=0.02)
    # Independent choices would give 0.12.
    assert one.std() < 0.06


@pytest.mark.parametrize("lamps", [1, 40])
def test_a_surface_that_glows_reflects_too_and_lights_both_sides(lamps):
    lit = tile(MATTE | {"color": 0.5, "emission": 2}, lights=[OVERHEAD])
    assert lit.mean() == pytest.approx(2.5, abs=0.02)
    # Strips that make one square, which faces away. Its form factor from 1 m below its centre is 0.5541.
    strip = shape(
        "rectangle", (1 / lamps - 1, 1, 0), size=[2 / lamps, 2], material=MATTE | {"color": 0, "emission": 1}
    )
    image = shot(
        strip | {"repeat": {"count": lamps, "step": [2 / lamps, 0, 0]}}, floor(1), camera=looking_down()
    ).image
    assert image.mean() == pytest.approx(0.5541, rel=0.01)


@pytest.mark.parametrize("points", [9, 150])
def test_a_glowing_mesh_of_many_triangles_lights_as_its_form_factor_says(points):
    sheet = shape("rectangle", size=2, resolution=points, deform=[0, 0, 0])
    sheet["transform"] = {"rotate": [180, 0, 0], "translate": [0, 1, 0]}
    sheet["material"] = {"type": "emitter", "radiance": 1}
    image = shot(sheet, floor(1), camera=looking_down(), lights=[OVERHEAD], environment={"color": 0.1}).image
    assert image.mean() == pytest.approx(0.5541 + 0.1 * 0.4459, rel=0.01)


def test_many_lights_are_chosen_by_what_they_bring():
    lights = [{"position": [3 * i, 1, 3 * j], "intensity": np.pi} for i in range(-2, 3) for j in range(-2, 3)]
    exact = sum((1 + light["position"][0] ** 2 + light["position"][2] ** 2) ** -1.5 for light in lights)
    camera = looking_down() | {"look_at": [0, -1000, 0]}
    image = shot(floor(1), lights=lights, camera=camera, samples=4, render=BOX_FILTER).image
    assert image.mean() == pytest.approx(exact, rel=0.08)
    # One light in 25 brings most of it, so four plain choices would leave 1.7 times the mean.
    assert image.std() < 0.5 * 1.7 * exact


@pytest.mark.parametrize("roughness", [0.1, 0.5, 1])
@pytest.mark.parametrize("medium", [{"index": 1.5}, GRADED])
def test_frosted_glass_is_invisible_in_a_furnace(roughness, medium):
    ball = shape("sphere", material={"type": "glass", "roughness": roughness}, medium=medium)
    image = shot(
        ball, camera=FACING | {"fov": 15}, environment={"color": 1}, render={"max_bounces": 999}
    ).image
    assert image.mean() == pytest.approx(1, abs=0.015)


def test_a_tint_is_the_colour_of_light_that_has_gone_through():
    pane = shape(
        "box", size=[9, 9, 0.1], material={"type": "glass", "tint": [0.25, 1, 1]}, medium={"index": 1.0001}
    )
    assert shot(pane, camera=FACING, environment={"color": 1}).image[8, 12] == pytest.approx(
        [0.25, 1, 1], abs=1e-3
    )


@pytest.mark.parametrize("medium", [{"index": 1.5}, GRADED])
def test_photons_and_shadow_rays_agree_on_frosted_glass(medium):
    ball = shape("sphere", (0, 1.3, 0), material={"type": "glass", "roughness": 0.5}, medium=medium)
    keys = {"lights": [{"position": [-2, 5, 0]}], "camera": {"position": [1, 5, 4], "look_at": [0.5, 0, 0]}}
    by_photons, by_shadow_rays = (
        block_means(
            shot(ball, floor(0.7), size=(32, 32), samples=samples, render={"photons": photons}, **keys).image,
            8,
        )
        for photons, samples in (("auto", 256), (0, 1024))
    )
    assert by_photons == pytest.approx(by_shadow_rays, rel=0.06)
    assert by_photons.mean() == pytest.approx(by_shadow_rays.mean(), rel=0.01)


@pytest.mark.parametrize(
    "camera",
    [
        {},
        {"aperture": 0.2, "plate_distance": 9},
        {"type": "orthographic", "shift": [0.2, 0.1]},
        {"position": {"keys": {0: [0, 0, 5], 1: [3, 0, 5]}}, "shutter": 1},
    ],
)
def test_a_plate_comes_back_unchanged_through_still_air_and_on_held_out_objects(camera):
    items = (
        shape("sphere", material="clear"),
        shape("box", (1, 0, -2)) | {"holdout": True},
        floor(height=-1.5) | {"shadow_catcher": True},
    )
    camera = FACING | {"plate": saved(Path("p.exr"), plate())} | camera
    lit = {
        "lights": [{"type": "sun"}, {"type": "area", "position": [0, 9, 0]}],
        "environment": {"color": 0.3},
    }
    assert shot(*items, camera=camera, animation={"frames": 2}, **lit).image == pytest.approx(
        plate(), abs=2e-3
    )


def test_a_plate_is_shrunk_to_the_picture_and_its_edges_do_not_wrap():
    camera = FACING | {"plate": saved(Path("p.exr"), plate(48, 32))}
    assert shot(camera=camera).image == pytest.approx(block_means(plate(48, 32), 2), abs=1e-4)
    with pytest.warns(GrinrenderWarning, match="stretched"):
        shot(camera=camera, size=(16, 16))
    camera["plate"] = saved(Path("p.exr"), np.broadcast_to(np.arange(24.0)[:, None], (16, 24, 3)))
    prism = shape(
        "box",
        size=[8, 8, 1],
        material="clear",
        medium={"type": "linear", "index": 1.2, "gradient": [0.2, 0, 0]},
    )
    row = shot(prism, camera=camera).image[8, :, 0]
    assert (row[0] > 3, row[-3:].tolist()) == (True, pytest.approx([23] * 3))


@pytest.mark.parametrize("distance", [None, 7])
def test_warping_the_plate_by_the_st_map_gives_the_picture(distance):
    camera = FACING | {"plate": saved(Path("p.exr"), plate(blur=True)), "plate_distance": distance}
    rendering = shot(WEDGE, camera=camera, output={"passes": ["st", "displacement"]}, render=BOX_FILTER)
    st = oiio.ImageBuf(np.ascontiguousarray(rendering.aovs["st"]))
    warped = oiio.ImageBufAlgo.st_warp(oiio.ImageBuf("p.exr"), st, "triangle", 2, flip_t=True).get_pixels()
    inside = np.s_[6:10, 9:15]
    assert (
        np.abs(warped - rendering.image)[inside].max()
        < 0.02
        < 0.1
        < np.abs(warped - plate(blur=True))[inside].max()
    )
    assert warped[1:3, 1:-1] == pytest.approx(rendering.image[1:3, 1:-1], abs=0.02)
    # The wedge turns a ray by its gradient times its thickness, half a unit before the middle of it is left.
    lever = 2 / 7 if distance else 1
    assert rendering.aovs["displacement"][8, 12, 0] == pytest.approx(
        -0.06 * lever * 12 / np.tan(np.pi / 8), rel=0.05
    )


def caught(*others, output=(), **keys):
    """The middle of a catcher, under a sun that gives three quarters of its light."""
    camera = looking_down() | {"plate": saved(Path("p.exr"), np.full((16, 24, 3), [0.2, 0.4, 0.8]))}
    lit = {"lights": [OVERHEAD | {"irradiance": 3 * np.pi}], "environment": {"color": 1}}
    return shot(
        floor() | {"shadow_catcher": True}, *others, camera=camera, output=output, **lit | keys
    ).image.mean(axis=(0, 1))


def test_a_catcher_takes_the_shadows_and_the_light_of_other_objects():
    # It hides the sun, and a quarter of the sky's light.
    ball, color = shape("sphere", (0, 2, 0), material={"color": 0}), np.array([0.2, 0.4, 0.8])
    assert caught(ball) == pytest.approx(0.1875 * color, rel=0.02)
    assert caught(ball, output={"transparent": True}) == pytest.approx([0, 0, 0, 0.8125], abs=0.005)
    assert caught(ball | {"holdout": True}) == pytest.approx(color, abs=1e-4)
    lamp = ball | {"material": {"type": "emitter", "radiance": 21}}
    assert caught(lamp) == pytest.approx(1.5 * color, rel=0.02)
    assert caught(lamp, output={"transparent": True}) == pytest.approx([*0.5 * color, 0], abs=0.02)


@pytest.mark.parametrize("radiance", [(21, 1, 1), (41, 21, 0)])
def test_coloured_light_on_a_catcher_composites_to_the_picture_with_its_plate(radiance):
    lamp, color = (
        shape("sphere", (0, 2, 0), material={"type": "emitter", "radiance": radiance}),
        np.array([0.2, 0.4, 0.8]),
    )
    *added, alpha = caught(lamp, output={"transparent": True})
    assert added + (1 - alpha) * color == pytest.approx((3 + np.array(radiance)) / 16 * color, rel=0.03)


@pytest.mark.parametrize(
    "atmosphere",
    [
        {"type": "air"},
        {"type": "air", "planet_radius": 6371e3},
        {"type": "table", "rows": [[-9, 1.01], [9, 1.01]]},
    ],
    ids=str,
)
def test_a_plate_at_a_distance_shows_through_an_atmosphere(atmosphere):
    camera = {"position": [0, 5, 5], "look_at": [0, 5, 0], "plate_distance": 8}
    camera["plate"] = saved(Path("p.exr"), plate(blur=True))
    assert shot(camera=camera, atmosphere=atmosphere).image == pytest.approx(plate(blur=True), abs=3e-3)


def test_a_caustic_falls_on_a_catcher():
    """Under a slab, it gets what Fresnel's equations let through."""
    slab = shape("box", (0, 1, 0), size=[0.4, 0.1, 0.4], material="glass")
    camera = looking_down(width=0.2) | {"plate": saved(Path("p.exr"), np.full((16, 24, 3), 0.5))}
    image = shot(floor() | {"shadow_catcher": True}, slab, camera=camera, lights=[OVERHEAD], samples=64).image
    assert image.mean() == pytest.approx(0.5 * 0.96 / 1.04, rel=0.02)


def test_alpha_is_the_cover_and_the_colour_is_multiplied_by_it():
    half = shape("box", (-4.5, 0, 0), size=[9.25, 9, 1], material={"type": "emitter", "radiance": 2})
    smoke = shape("box", (2, 0, 0), size=[2, 9, 1], material="clear", medium={"index": 1, "color": 0.25})
    camera = FACING | {"type": "orthographic", "width": 6}
    keys = {
        "camera": camera,
        "environment": {"color": 5},
        "output": {"transparent": True},
        "render": BOX_FILTER,
    }
    row = shot(half, smoke, **keys).image[8]
    assert row[[11, 12, 13, 18]] == pytest.approx(
        np.array([[2, 2, 2, 1], [1, 1, 1, 0.5], [0] * 4, [0, 0, 0, 0.75]]), abs=0.04
    )
    assert shot(half | {"holdout": True}, **keys).image.max() < 1e-6


def test_a_blurred_frame_is_the_mean_of_sharp_ones():
    def moving(frames):
        def keyed(start, end):
            return {"keys": {0: start, frames: end}}

        lens = WEDGE | {
            "medium": {"type": "linear", "index": 1.2, "gradient": keyed([-0.3, 0, 0], [0.3, 0, 0])}
        }
        ball = shape("sphere", radius=0.5, material="emitter") | {
            "transform": {"translate": keyed([-2, 0, -2], [2, 0, -2])}
        }
        return (lens, ball), FACING | {"position": keyed([0, -1, 5], [0, 1, 5])}, {"frames": frames + 1}

    items, camera, animation = moving(2)
    blurred = shot(
        *items, camera=camera | {"shutter": 1, "shutter_steps": 4}, animation=animation, frame=1, samples=128
    ).image
    items, camera, animation = moving(16)
    sharp = [
        shot(*items, camera=camera, animation=animation, frame=frame, samples=64).image
        for frame in (5, 7, 9, 11)
    ]
    assert np.abs(blurred - np.mean(sharp, axis=0)).max() < 0.04 < 0.3 < np.abs(blurred - sharp[1]).max()
