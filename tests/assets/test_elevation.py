"""Terrain from GeoTIFF and SRTM files."""

import numpy as np
import pytest
import tifffile

from grinrender import GrinrenderWarning, InputError
from grinrender.scene.shapes import Heightfield
from grinrender.shapes.terrain import terrain_of

pytestmark = pytest.mark.usefixtures("cli")

SLOPE = np.add.outer(3 * np.arange(16), 2 * np.arange(32))


def terrain(file, **keys):
    """With north at the top."""
    heights, size = terrain_of(Heightfield(file=file, **keys))
    return heights.T[::-1], size


def geotiff(values, steps=(30, 20), keys=((1024, 1),), corner=(5e5, 4e6), more=(), **options):
    directory = [1, 1, 0, len(keys), *(number for key, value in keys for number in (key, 0, 1, value))]
    tags = [
        (33550, "d", 3, (*steps, 0)),
        (33922, "d", 6, (0, 0, 0, *corner, 0)),
        (34735, "H", len(directory), directory),
    ]
    tifffile.imwrite("a.tif", values, extratags=[*tags, *more], **options)
    return "a.tif"


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("i1", {}),
        ("u1", {"compression": "packbits"}),
        ("i2", {"compression": "lzw", "predictor": True}),
        ("u2", {"compression": "zlib", "predictor": True}),
        ("i4", {"compression": "zstd", "tile": (16, 16)}),
        ("u4", {"compression": "lzma"}),
        ("f2", {"bigtiff": True}),
        ("f4", {"compression": "zlib", "predictor": True}),
        ("f8", {"compression": "lzw"}),
    ],
)
def test_geotiff_of_any_type_is_in_metres(kind, options, order):
    values = SLOPE - 50 * (kind[0] != "u")
    heights, size = terrain(geotiff(values.astype(kind), byteorder=order, **options))
    assert np.array_equal(heights, values)
    assert size == pytest.approx((31 * 30, 15 * 20))


def test_lerc_and_the_units_and_scale_of_gdal():
    notes = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.5</Item><Item role="offset">7</Item>'
    more = [(42112, "s", 0, notes + "</GDALMetadata>")]
    file = geotiff(
        np.uint16(SLOPE), keys=[(1024, 1), (3076, 9002), (4099, 9002)], more=more, compression="lerc"
    )
    heights, size = terrain(file, height=2)
    assert heights == pytest.approx(2 * 0.3048 * (SLOPE / 2 + 7))
    assert size == pytest.approx((930 * 0.3048, 300 * 0.3048))
    assert terrain(file, size=5)[1] == (5, 5)


def test_degrees_become_metres():
    """At 60°, a degree is 55,800 m from west to east and 111,412 m from south to north."""
    file = geotiff(np.int16(SLOPE), (1 / 31, 1 / 15), [(1024, 2)], (10, 60 + 8 / 15))
    assert terrain(file)[1] == pytest.approx((55800, 111412), abs=1)
    np.array([[1, 2], [-3, 4]], ">i2").tofile("s61w070.SRTMGL1.HGT")
    heights, size = terrain("s61w070.SRTMGL1.HGT")
    assert heights.tolist() == [[1, 2], [-3, 4]]
    assert size == pytest.approx((54956, 111421), abs=5)


def test_an_unsigned_picture_keeps_white_as_one():
    tifffile.imwrite("plain.tif", np.uint16(SLOPE))
    for file, values in (("plain.tif", SLOPE), (geotiff(np.uint16(600 * SLOPE)), 600 * SLOPE)):
        heights, size = terrain(file)
        assert (heights, size) == (pytest.approx(values / 65535), (10, 10))
    with pytest.warns(GrinrenderWarning, match="values: metres or fraction"):
        assert terrain(geotiff(np.uint16(SLOPE)), height=65535)[0] == pytest.approx(SLOPE)
    assert terrain("a.tif", height=2, values="metres")[0] == pytest.approx(2 * SLOPE)


@pytest.mark.parametrize(
    ("kind", "void", "tag"),
    [
        ("i2", -32768, None),
        ("i2", 0, "0"),
        ("u2", 65535, "65535"),
        ("f4", np.nan, "nan"),
        ("f4", -3.4e38, None),
        ("f4", -0.1, "-0.1"),
    ],
)
def test_gaps_are_counted_and_filled(kind, void, tag):
    values = (SLOPE + 100).astype(kind)
    values[4:9, 10:19] = void
    with pytest.warns(GrinrenderWarning, match="45 of 512 heights are missing"):
        heights, _ = terrain(geotiff(values, more=[(42113, "s", 0, tag)] * bool(tag)))
    assert heights == pytest.approx(SLOPE + 100, abs=0.5)


def test_tiles_that_will_not_do():
    np.full(9, -32768, ">i2").tofile("void.hgt")
    np.zeros(8, ">i2").tofile("short.hgt")
    for name, message in (("void.hgt", "only gaps"), ("short.hgt", "16 bytes are not a square")):
        with pytest.raises(InputError, match=message):
            terrain(name)
