"""Terrain from GeoTIFF and SRTM files."""

import importlib.util
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from rasterio.transform import Affine

from grinrender import GrinrenderWarning, InputError
from grinrender.assets.elevation import read_elevation
from grinrender.assets.identity import file_digest
from grinrender.scene.shapes import Heightfield
from grinrender.shapes import ShapeSite
from grinrender.shapes.heights import land_of

pytestmark = pytest.mark.usefixtures("cli")

SLOPE = np.add.outer(3 * np.arange(16), 2 * np.arange(32))


def terrain(file, **keys):
    """With north at the top."""
    land = land_of(Heightfield(file=file, **keys), ShapeSite())
    x, z = land.locate(np.ones(1), np.zeros(1))
    return land.heights[::-1], (2 * x[0], 2 * z[0])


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
    notes = '<GDALMetadata><Item name="SCALE" sample="0" role="scale">0.5</Item>'
    notes += '<Item name="OFFSET" sample="0" role="offset">7</Item>'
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
        with pytest.warns(GrinrenderWarning, match="white") if file == "a.tif" else nullcontext():
            assert terrain(file) == (pytest.approx(values / 65535), (10, 10))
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


FOOT = 1200 / 3937


def by_gdal(values, crs, corner, step, *, finish=lambda file: None, **options):
    transform = Affine(step, 0, corner[0], 0, -step, corner[1])
    height, width = values.shape
    with rasterio.open(
        "a.tif", "w", "GTiff", width, height, 1, crs, transform, values.dtype, **options
    ) as file:
        file.write(values, 1)
        finish(file)
    return "a.tif"


@pytest.fixture
def without_rasterio(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "rasterio" else find(name))


@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize(
    ("crs", "corner", "step", "ground", "unit"),
    [
        ("EPSG:2263+6360", (1e6, 2e5), 10, (10 * FOOT,) * 2, FOOT),
        ("EPSG:32610+8228", (5e5, 4e6), 10, (10, 10), 0.3048),
        ("EPSG:32610+5715", (5e5, 4e6), 10, (10, 10), -1),
        # At 60° north, the scale of Mercator's projection of the ellipsoid is 1.995.
        ("EPSG:3395", (0, 8362699), 10, (10 / 1.995,) * 2, 1),
        # At the pole, that of this stereographic projection is 0.9728.
        ("EPSG:3031", (0, 2000), 10, (10 / 0.9728,) * 2, 1),
        ("EPSG:4087", (0, 6679169), 10, (5.0126, 10.008), 1),
        ("+proj=longlat +R=1737400", (0, 0), 1e-3, (30.3234,) * 2, 1),
    ],
)
def test_sizes_and_heights_are_true_in_any_coordinate_system(crs, corner, step, ground, unit, version):
    file = by_gdal(np.float32(SLOPE), crs, corner, step, geotiff_version=version)
    heights, size = terrain(file)
    assert heights == pytest.approx(SLOPE * unit)
    assert size == pytest.approx(np.multiply(ground, (31, 15)), rel=3e-4)


@pytest.mark.usefixtures("without_rasterio")
def test_only_a_plain_geotiff_opens_without_rasterio():
    values = np.float32(SLOPE)
    assert terrain(by_gdal(values, "EPSG:32633+5773", (5e5, 4e6), 10))[1] == (310, 150)
    assert terrain(by_gdal(values, "EPSG:4326", (0, 0), 1e-3))[1] == pytest.approx((3451, 1659), abs=1)
    with pytest.warns(GrinrenderWarning, match="to be plain. The `terrain` extra"):
        terrain(by_gdal(values, "EPSG:3395", (0, 8e6), 10))
    for crs in ("EPSG:2263", "EPSG:32610+8228", "EPSG:4807"):
        with pytest.raises(InputError, match=r"needs the `terrain` extra. Run: .* install rasterio"):
            terrain(by_gdal(values, crs, (0, 0), 1))


@pytest.mark.parametrize("is_inside", [True, False])
def test_a_mask_marks_gaps(is_inside):
    values, mask = np.int16(SLOPE + 100), np.full(SLOPE.shape, 255, np.uint8)
    values[4:9, 10:19] = mask[4:9, 10:19] = 0
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_inside):
        file = by_gdal(values, "EPSG:32633", (5e5, 4e6), 10, finish=lambda file: file.write_mask(mask))
    with pytest.warns(GrinrenderWarning, match="45 of 512 heights are missing"):
        assert terrain(file)[0] == pytest.approx(SLOPE + 100, abs=0.5)


def test_a_world_file_and_notes_beside_a_tiff_are_read_and_hashed():
    tifffile.imwrite("a.tif", np.uint16(SLOPE))
    Path("a.tif.aux.xml").write_text("<PAMDataset><Metadata/></PAMDataset>")
    bare = file_digest(Path("a.tif"))
    Path("a.tif.aux.xml").unlink()
    assert file_digest(Path("a.tif")) == bare
    Path("a.tfw").write_text("5\n0\n0\n-5\n500000\n4000000\n")
    band = '<PAMRasterBand band="1"><Scale>0.5</Scale></PAMRasterBand>'
    Path("a.tif.aux.xml").write_text(f"<PAMDataset><SRS>EPSG:32633</SRS>{band}</PAMDataset>")
    assert terrain("a.tif") == (pytest.approx(SLOPE / 2), pytest.approx((155, 75)))
    assert file_digest(Path("a.tif")) != bare


@pytest.mark.parametrize("values", [SLOPE * 2000, SLOPE - 10_020])
def test_scaled_values_are_not_taken_for_gaps(values):
    file = by_gdal(
        np.int32(values), "EPSG:32633", (5e5, 4e6), 10, finish=lambda file: setattr(file, "scales", [0.01])
    )
    assert terrain(file)[0] == pytest.approx(values / 100)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda values: by_gdal(values, "EPSG:2263", (1e6, 2e5), 10), "heights name no unit"),
        (lambda values: geotiff(values, keys=()), "no coordinate system, and is taken to be in metres"),
        (lambda values: geotiff(values, keys=[(1024, 1), (7777, 1)]), "left out: the GeoKey 7777"),
        (lambda values: geotiff(values, more=[(65000, "s", 0, "new")]), "left out: the tag 65000"),
        (lambda values: geotiff(np.dstack([values] * 2), planarconfig="contig"), "the first of its bands"),
        (lambda values: geotiff(values, more=[(42112, "s", 0, '<Item role="unittype">ell<')]), "in 'ell'"),
        (lambda values: geotiff(values, more=[(34264, "d", 16, (8, 6, 0, 0, 6, -8, *[0] * 10))]), "by 36.9°"),
    ],
)
def test_a_guess_or_an_unknown_field_is_named(write, message):
    file = write(np.float32(SLOPE))
    with pytest.warns(GrinrenderWarning, match=message):
        assert terrain(file)[0] == pytest.approx(SLOPE)


def written_by_gdal(system, corner):
    keys = {"width": 3, "height": 3, "count": 1, "dtype": "float32", "crs": system, "GEOTIFF_VERSION": "1.0"}
    with rasterio.open("g.tif", "w", transform=Affine(30, 0, corner[0], 0, -30, corner[1]), **keys) as file:
        file.write(np.full((1, 3, 3), 100, "f"))
    return read_elevation(Path("g.tif"))


def test_depths_count_downward_and_a_map_that_is_turned_is_pointed_out(cli):
    assert written_by_gdal("EPSG:32636+5336", (5e5, 48e5)).values[0, 0] == -100
    with pytest.warns(GrinrenderWarning, match="turned or sheared by 90°"):
        written_by_gdal("EPSG:3413", (2e6, 0))
