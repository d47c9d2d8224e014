import numpy as np
import pytest
import trimesh
from PIL import Image

from grinrender.output.writers.images import write_image
from grinrender.scene.settings import Output
from tests.helpers.build import picture, shape

GLOW = {"type": "emitter"}
FRONT = {"type": "orthographic", "width": 1, "position": [0, 0, 3]}
QUARTERS = np.array([[[1, 0, 0], [0, 1, 0]], [[0, 0, 1], [128 / 255] * 3]])
LINEAR_QUARTERS = np.where(QUARTERS % 1 > 0, 0.21586, QUARTERS)


def centre_and_spread(image):
    weights, places = image[..., 0] / image[..., 0].sum(), np.indices(image.shape[:2])[::-1] + 0.5
    centre = (places * weights).sum(axis=(1, 2))
    return centre, np.sqrt(((places[0] - centre[0]) ** 2 * weights).sum())


def glowing(kind, radiance, **keys):
    return shape(kind, material={**GLOW, "radiance": radiance}, **keys)


@pytest.mark.parametrize(
    ("camera", "expected"),
    [
        ({"fov": 90}, (32 + 32 / 4, 16 - 32 * 0.5 / 4)),
        ({"type": "orthographic", "width": 4}, (48, 8)),
        (
            {"type": "panorama"},
            (32 + 32 * np.arctan(1 / 4) / np.pi, 16 - 32 * np.arctan(0.5 / 17**0.5) / np.pi),
        ),
        ({"fov": 90, "up": [1, 0, 0]}, (28, 8)),
    ],
)
def test_a_point_lands_on_its_pixel(camera, expected):
    dot = shape("sphere", (1, 0.5, 0), radius=0.3, material=GLOW)
    image = picture(dot, size=(64, 32), camera={"position": [0, 0, 4], **camera}, render={"filter": "tent"})
    assert centre_and_spread(image)[0] == pytest.approx(expected, abs=0.1)


def test_depth_of_field_blurs_by_the_thin_lens_formula():
    dot = shape("sphere", radius=0.05, material=GLOW)
    sharp, blurred = (
        centre_and_spread(
            picture(dot, size=(64, 64), samples=512, camera={"position": [0, 0, 4], "fov": 20, **lens})
        )[1]
        for lens in ({"aperture": 0.5}, {"aperture": 0.5, "focus_distance": 2})
    )
    radius_in_pixels = 0.25 * (1 / 2 - 1 / 4) * 32 / np.tan(np.radians(10))
    assert np.sqrt(blurred**2 - sharp**2) == pytest.approx(radius_in_pixels / 2, rel=0.02)


def test_a_panorama_of_an_environment_is_that_picture(tmp_path):
    rows, columns = np.mgrid[:32, :64] + 0.5
    sky = np.stack([1 + np.sin(columns * np.pi / 32), rows / 32, 1 + np.cos(columns * np.pi / 32)], axis=-1)
    write_image(tmp_path / "sky.exr", sky.astype(np.float32), Output())
    environment = {"image": str(tmp_path / "sky.exr")}
    seen = picture(size=(64, 32), camera={"type": "panorama", "position": [0, 0, 1]}, environment=environment)
    assert seen == pytest.approx(sky, abs=0.01)
    towards_x = picture(camera={"position": [-1, 0, 0], "fov": 1}, environment=environment)
    assert towards_x.mean(axis=(0, 1)) == pytest.approx([0, 0.5, 1], abs=0.01)


@pytest.mark.parametrize(("height", "expected"), [(-1e3, 3), (0, 2), (1e3, 1)])
def test_gradient_sky(height, expected):
    sky = {"gradient": {"zenith": 3, "horizon": 2, "nadir": 1}}
    seen = picture(camera={"position": [0, height, 1], "fov": 0.1}, environment=sky)
    assert seen.mean() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("kind", ["rectangle", "box", "sphere", "cylinder", "lathe", "blob", "obj", "glb"])
def test_a_picture_lies_upright_and_is_decoded_once(tmp_path, kind):
    image = Image.fromarray(np.uint8(np.kron(QUARTERS, np.ones((32, 32, 1))) * 255))
    image.save(tmp_path / "quarters.png")
    keys = {"rotate": (90, 0, 0)} if kind == "rectangle" else {}
    if kind in ("obj", "glb"):
        uv = np.array([[0, 0], [1, 0], [1, 1], [0, 1]], float)
        visual = trimesh.visual.TextureVisuals(uv, image=image)
        square = trimesh.Trimesh(np.insert(uv - 0.5, 2, 0, axis=1), [[0, 1, 2], [0, 2, 3]], visual=visual)
        square.export(tmp_path / f"square.{kind}")
        kind, keys = "mesh", {"file": str(tmp_path / f"square.{kind}")}
    seen = picture(
        glowing(kind, {"file": str(tmp_path / "quarters.png")}, **keys),
        size=(4, 4),
        camera={**FRONT, "width": 0.8},
    )
    assert seen[::3, ::3] == pytest.approx(LINEAR_QUARTERS, abs=1e-3)


def test_checker_cells_have_their_size():
    board = glowing("box", {"type": "checker", "size": 1 / 3, "colors": [1, 0]}, size=[1, 1, 0.1])
    seen = picture(board, size=(3, 3), camera=FRONT)[..., 0]
    assert seen == pytest.approx(np.array([[1, 0, 1], [0, 1, 0], [1, 0, 1]]), abs=0.02)


def test_noise_is_smooth_and_follows_its_seed():
    first, second = (
        picture(
            glowing("box", {"type": "noise", "size": 0.2, "octaves": 1, "seed": seed}),
            size=(128, 128),
            samples=4,
            camera=FRONT,
        )
        for seed in (0, 1)
    )
    assert first.std() > 0.1
    assert np.abs(np.diff(first, axis=0)).max() < 0.1
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.4
