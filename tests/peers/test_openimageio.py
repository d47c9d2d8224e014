"""Pictures that OpenImageIO writes with each of its options, against what it reads back and converts."""

from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest

from grinrender.assets.images import read_alpha, read_image

pytestmark = [pytest.mark.peers, pytest.mark.usefixtures("cli")]

VALUES = np.float32(0.3 + 0.4 * np.indices((18, 20, 4)).transpose(1, 2, 3, 0) @ [1 / 54, 1 / 60, 1 / 12])
TYPES = {
    "exr": ("half", "float"),
    "tif": ("uint8", "uint16", "uint32", "half", "float", "double"),
    "png": ("uint8", "uint16"),
    **dict.fromkeys(("jpg", "webp", "bmp"), ("uint8",)),
    "hdr": ("float",),
}
COMPRESSIONS = {
    "exr": ("none", "rle", "zips", "piz", "pxr24", "b44", "b44a", "dwaa", "dwab"),
    "tif": ("none", "lzw", "packbits", "zip"),
    "webp": ("lossless", "webp:80"),
    "jpg": ("jpeg:60",),
}
CASES = [
    *((ending, kind, count, {}) for ending, kinds in TYPES.items() for kind in kinds for count in (1, 3, 4)),
    *(
        (ending, TYPES[ending][i], 3, {"compression": one})
        for ending, own in COMPRESSIONS.items()
        for one in own
        for i in (0, -1)
    ),
    *(
        (ending, TYPES[ending][0], 3, {"Orientation": turn})
        for ending in ("tif", "jpg")
        for turn in (3, 6, 7)
    ),
    *((ending, kind, 4, {"tiles": 16}) for ending in ("exr", "tif") for kind in TYPES[ending]),
    *(("tif", kind, 3, {"planarconfig": "separate"}) for kind in TYPES["tif"]),
    *(("tif", kind, 4, {"oiio:UnassociatedAlpha": 1}) for kind in TYPES["tif"]),
    ("tif", "uint16", 3, {"oiio:BitsPerSample": 12}),
    ("tif", "uint8", 3, {"tiff:bigtiff": 1}),
    ("exr", "half", 3, {"openexr:lineOrder": "decreasingY"}),
    ("jpg", "uint8", 3, {"jpeg:progressive": 1}),
    ("jpg", "uint8", 3, {"jpeg:subsampling": "4:4:4"}),
]


def written(ending, kind, count, attributes):
    image = oiio.ImageBuf(np.ascontiguousarray(VALUES[..., :count]))
    for name, value in attributes.items():
        if name == "tiles":
            image.set_write_tiles(value, value)
        else:
            image.specmod().attribute(name, value)
    assert image.write(f"a.{ending}", kind), image.geterror()
    return Path(f"a.{ending}")


@pytest.mark.parametrize(
    ("ending", "kind", "count", "attributes"),
    [case for case in CASES if case[2] == 3 or case[0] not in ("hdr", "webp", "bmp")],
    ids=str,
)
def test_stored_values_and_alpha(ending, kind, count, attributes):
    file = written(ending, kind, count, attributes)
    (as_stored := oiio.ImageSpec()).attribute("oiio:UnassociatedAlpha", 1)
    theirs = oiio.ImageBufAlgo.reorient(oiio.ImageBuf(str(file), 0, 0, as_stored))
    # It cannot read the tiles of doubles that it has written.
    values = VALUES if kind == "double" and "tiles" in attributes else theirs.get_pixels("float")
    colors, alpha = values[..., [0, 1, 2] if values.shape[2] > 2 else [0] * 3], values[..., 3:]
    if alpha.size and ending in ("exr", "tif") and "oiio:UnassociatedAlpha" not in attributes:
        colors = colors / alpha
    # Two decoders of a lossy format differ a little, and so does a division of bytes.
    slack = 0.02 if ending in ("jpg", "webp") else 0.005 if kind == "uint8" else 1e-5
    assert read_image(file, is_data=True, is_cut_out=True) == pytest.approx(colors, abs=slack)
    assert read_alpha(file).mean() == pytest.approx(alpha.mean() if alpha.size else 1, abs=1e-4)


@pytest.mark.parametrize(
    ("ending", "space"),
    [
        *(("exr", f"lin_{name}_scene") for name in ("rec709", "ap1", "ap0", "p3d65", "rec2020")),
        *(
            ("png", name)
            for name in ("srgb_rec709_scene", "lin_rec709_scene", "g18_rec709_scene", "srgb_p3d65_scene")
        ),
        *((ending, "srgb_rec709_scene") for ending in ("tif", "jpg")),
    ],
)
def test_a_declared_colour_space(ending, space):
    file = written(ending, TYPES[ending][0], 3, {"oiio:ColorSpace": space, "jpeg:subsampling": "4:4:4"})
    stored = oiio.ImageBuf(oiio.ImageBuf(str(file)).get_pixels("float"))
    expected = oiio.ImageBufAlgo.colorconvert(stored, space, "lin_rec709_scene", colorconfig="ocio://default")
    assert read_image(file) == pytest.approx(
        expected.get_pixels("float"), abs=0.01 if ending == "jpg" else 1e-3
    )
