"""What a picture declares: its primaries, its curve, its alpha, its orientation and its depth."""

from pathlib import Path

import numpy as np
import OpenEXR
import OpenImageIO as oiio
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from grinrender import GrinrenderWarning
from grinrender.assets.images import read_image
from tests.helpers.build import picture, shape

pytestmark = pytest.mark.usefixtures("cli")

COLOR = np.array([0.5, 0.3, 0.2])
# To Rec. 709: from ITU-R BT.2407, from SMPTE RP 177 for P3, and from the ACES configs of OpenColorIO.
FROM_2020 = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
FROM_P3 = [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]]
FROM_AP1 = [[1.7051, -0.6218, -0.0833], [-0.1303, 1.1408, -0.0105], [-0.0240, -0.1290, 1.1530]]
REC_2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290)


def read(name, **keys):
    return read_image(Path(name), **keys)


def decoded(values):
    return ((np.divide(values, 255) + 0.055) / 1.055) ** 2.4


@pytest.mark.parametrize(
    ("header", "matrix"),
    [
        ({"chromaticities": REC_2020}, FROM_2020),
        ({"colorInteropID": "lin_ap1_scene"}, FROM_AP1),
        ({"arnold/color_space": "ACEScg"}, FROM_AP1),
        ({"oiio:ColorSpace": "Linear Rec.709 (sRGB)"}, np.eye(3)),
        ({}, np.eye(3)),
    ],
)
def test_the_primaries_of_an_exr(header, matrix):
    OpenEXR.File(header, {"RGB": np.float32([[COLOR]])}).write("a.exr")
    assert read("a.exr")[0, 0] == pytest.approx(matrix @ COLOR, abs=3e-4)
    assert read("a.exr", is_data=True)[0, 0] == pytest.approx(COLOR)


@pytest.mark.parametrize(
    ("chunk", "data", "expected"),
    [
        (b"cICP", bytes([12, 13, 0, 1]), FROM_P3 @ decoded([180, 140, 120])),
        (b"gAMA", (55556).to_bytes(4), np.divide([180, 140, 120], 255) ** 1.8),
        (
            b"cHRM",
            np.rint(1e5 * np.roll(REC_2020, 2)).astype(">u4").tobytes(),
            FROM_2020 @ decoded([180, 140, 120]),
        ),
    ],
    ids=["cICP", "gAMA", "cHRM"],
)
def test_the_colour_chunks_of_a_png(chunk, data, expected):
    (notes := PngImagePlugin.PngInfo()).add(chunk, data)
    Image.new("RGB", (1, 1), (180, 140, 120)).save("a.png", pnginfo=notes)
    assert read("a.png")[0, 0] == pytest.approx(expected, abs=3e-4)
    assert read("a.png", is_bare=True)[0, 0] == pytest.approx(decoded([180, 140, 120]), abs=1e-5)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.webp"])
def test_an_icc_profile_is_applied_as_littlecms_applies_it(name):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
    swapped = srgb.tobytes().replace(b"rXYZ", b"****").replace(b"gXYZ", b"rXYZ").replace(b"****", b"gXYZ")
    Path("a.icc").write_bytes(swapped)
    image = Image.new("RGB", (1, 1), (180, 140, 120))
    image.save(name, icc_profile=swapped, lossless=True)
    expected = ImageCms.profileToProfile(image, "a.icc", srgb).getpixel((0, 0))
    assert expected[0] < 150
    assert read(name)[0, 0] == pytest.approx(decoded(expected), abs=3e-3)


def test_colours_that_cannot_be_shown_are_pointed_out():
    OpenEXR.File({"chromaticities": REC_2020}, {"RGB": np.float32([[[0, 1, 0]]])}).write("a.exr")
    with pytest.warns(GrinrenderWarning, match="100% of its colours are outside Rec. 709"):
        assert read("a.exr").min() == 0


@pytest.mark.parametrize("turn", range(1, 9))
def test_every_format_is_turned_as_pillow_turns_a_png(turn):
    values = np.uint8(np.arange(18).reshape(2, 3, 3) * 10 + 40)
    (exif := Image.Exif())[0x0112] = turn
    Image.fromarray(values).save("a.png", exif=exif)
    for name, stored in ("a.tif", values), ("b.tif", values.astype("u2") * 257):
        tifffile.imwrite(name, stored, photometric="rgb", extratags=[(0x0112, "H", 1, turn)])
    expected = decoded(np.asarray(ImageOps.exif_transpose(Image.open("a.png"))))
    for name in ("a.png", "a.tif", "b.tif"):
        assert read(name) == pytest.approx(expected, abs=1e-5)


def test_the_samples_of_a_deep_exr_are_laid_over_each_other_by_depth():
    spec = oiio.ImageSpec(1, 1, 5, "float")
    spec.channelnames, spec.deep, spec.alpha_channel, spec.z_channel = tuple("RGBAZ"), True, 3, 4
    (deep := oiio.ImageBuf(spec)).set_deep_samples(0, 0, 0, 2)
    for sample, values in enumerate([(0, 1, 0, 1, 5), (0.25, 0, 0, 0.25, 2)]):
        for channel, value in enumerate(values):
            deep.set_deep_value(0, 0, 0, channel, sample, float(value))
    assert deep.write("a.exr")
    assert read("a.exr")[0, 0] == pytest.approx([0.25, 0.75, 0])


def glowing_card(name):
    maps = {"emission": {"file": name}, "alpha": {"file": name, "channel": "a"}}
    card = shape("rectangle", size=2, material={"type": "principled", "color": 0, "specular": 0, **maps})
    camera = {"type": "orthographic", "width": 2, "position": [0, 1, 0], "look_at": [0, 0, 0]}
    return picture(card, camera=camera, environment={"color": 0}, size=(4, 4), samples=512).mean(axis=(0, 1))


@pytest.mark.parametrize("texels", [2, 64])
def test_the_colour_of_a_transparent_texel_never_shows(texels):
    is_hole = np.indices((texels, texels)).sum(axis=0)[..., None] % 2
    Image.fromarray(np.uint8(np.where(is_hole, (255, 0, 0, 0), (0, 255, 0, 255)))).save("a.png")
    assert glowing_card("a.png") == pytest.approx([0, 0.5, 0], abs=0.01)


def test_premultiplied_colours_are_multiplied_once():
    values = np.float32([[[0.25, 0.125, 0, 0.25]]])
    OpenEXR.File({}, {"RGBA": values}).write("a.exr")
    tifffile.imwrite("a.tif", values, photometric="rgb", extrasamples=["assocalpha"])
    tifffile.imwrite(
        "b.tif", values / np.float32([0.25, 0.25, 1, 1]), photometric="rgb", extrasamples=["unassalpha"]
    )
    for name in ("a.exr", "a.tif", "b.tif"):
        assert glowing_card(name) == pytest.approx([0.25, 0.125, 0], abs=0.01)


@pytest.mark.parametrize("layout", ["contig", "separate"])
def test_a_tiled_tiff_of_doubles(layout):
    values = np.random.default_rng(0).random((18, 20, 3))
    stored = np.moveaxis(values, 2, 0) if layout == "separate" else values
    tifffile.imwrite("a.tif", stored, photometric="rgb", planarconfig=layout, tile=(16, 16))
    assert read("a.tif") == pytest.approx(values)


def test_the_colours_of_an_exr_need_not_be_its_first_part():
    depth, colors = {"Z": np.full((1, 1), 37, "f")}, {"RGB": np.float32([[COLOR]])}
    OpenEXR.File([OpenEXR.Part({}, depth, "depth"), OpenEXR.Part({}, colors, "beauty")]).write("a.exr")
    assert read("a.exr")[0, 0] == pytest.approx(COLOR)
