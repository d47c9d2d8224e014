"""GeoTIFFs that GDAL's programs write, against the heights and the distances that they report."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile

from grinrender.assets.elevation import read_elevation
from tests.helpers.fields import voxels

pytestmark = [pytest.mark.peers, pytest.mark.usefixtures("cli")]

HEIGHTS = np.float32(np.add.outer(np.arange(20) * 5, np.arange(24) ** 1.3).round() + 3)
IN_UTM = "-a_srs EPSG:32632 -a_ullr 499880 5000200 500120 5000000"
FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937


def gdal(command, text=None):
    return subprocess.run(command.split(), input=text, capture_output=True, text=True, check=True).stdout


def translated(options):
    tifffile.imwrite("plain.tif", HEIGHTS)
    gdal(f"gdal_translate {options} plain.tif a.tif")
    return read_elevation(Path("a.tif"))


@pytest.mark.parametrize(
    "options",
    [
        *(f"-ot {kind}" for kind in ("Byte", "Int16", "UInt16", "Int32", "UInt32", "Float64")),
        *(
            f"-co COMPRESS={kind}"
            for kind in ("LZW", "PACKBITS", "DEFLATE", "LZMA", "ZSTD", "LERC", "LERC_ZSTD")
        ),
        *(f"-co COMPRESS=DEFLATE -co PREDICTOR={number}" for number in (2, 3)),
        *(f"-co {one}" for one in ("TILED=YES", "BIGTIFF=YES", "ENDIANNESS=BIG", "NBITS=16", "TFW=YES")),
        *(f"-co PROFILE={profile} -a_scale 0.5 -a_nodata 3" for profile in ("GeoTIFF", "BASELINE")),
        *(f"-co GEOTIFF_VERSION={version}" for version in ("1.0", "1.1")),
        "-co GEOTIFF_KEYS_FLAVOR=ESRI_PE",
        "-mo AREA_OR_POINT=Point",
        "-ot UInt16 -co NBITS=12",
        "-of COG",
        "-a_nodata 8",
        "-ot Int16 -a_scale 0.25 -a_offset -40 -a_nodata 3",
        "-ot Int32 -scale 0 1 0 10000 -a_scale 0.0001",
        "-ot Int16 -scale 3 4 0 1 -mask 1 --config GDAL_TIFF_INTERNAL_MASK YES",
        "-ot Int16 -scale 3 4 0 1 -mask 1 --config GDAL_TIFF_INTERNAL_MASK NO",
    ],
)
def test_heights_and_gaps(options):
    found = translated(f"{IN_UTM} {options}")
    for band, name in ("1 -unscale", "heights"), ("mask", "mask"):
        gdal(f"gdal_translate -of ENVI -ot Float32 -b {band} a.tif {name}.raw")
    heights, mask = (np.fromfile(f"{name}.raw", "f4").reshape(HEIGHTS.shape) for name in ("heights", "mask"))
    assert found.values == pytest.approx(np.where(mask, heights, np.nan), rel=1e-6, nan_ok=True)
    assert found.size == pytest.approx((230, 190), rel=1e-3)


@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize(
    ("system", "corners", "metres"),
    [
        ("4326", "7 61 7.024 60.98", 1),
        ("4807", "2 52 2.024 51.98", 1),
        ("3857", "800000 8400200 800240 8400000", 1),
        ("3395", "800000 -5000000 800240 -5000200", 1),
        ("3413", "0 -500000 240 -500200", 1),
        ("27700+5701", "400000 300200 400240 300000", 1),
        ("2227+6360", "6000000 2100200 6000240 2100000", SURVEY_FOOT),
        ("26910+8228", "500000 4100200 500240 4100000", FOOT),
    ],
)
def test_sizes_on_the_ground_and_the_unit_of_heights(system, corners, metres, version):
    found = translated(f"-a_srs EPSG:{system} -a_ullr {corners} -co GEOTIFF_VERSION={version}")
    places = gdal("gdaltransform -t_srs EPSG:4978 a.tif", "0.5 10\n23.5 10\n12 0.5\n12 19.5\n")
    west, east, north, south = np.array(places.split(), float).reshape(4, 3)
    assert found.size == pytest.approx(np.linalg.norm([east - west, north - south], axis=1), rel=2e-3)
    assert found.values == pytest.approx(HEIGHTS * metres, rel=1e-6)


@pytest.mark.parametrize("options", ["", "-co WRITE_BOTTOMUP=NO", "-co FORMAT=NC4 -co COMPRESS=DEFLATE"])
def test_netcdf_from_gdal_has_x_to_the_east_and_y_to_the_north(options):
    tifffile.imwrite("plain.tif", HEIGHTS)
    gdal(f"gdal_translate {IN_UTM} {options} plain.tif a.nc")
    centres, indices, _ = voxels("a.nc", scale=1e-3, offset=1, extrude=1)
    columns, rows = (centres[..., 0] - 499885) / 10, (5000195 - centres[..., 1]) / 10
    assert 1000 * (indices - 1) == pytest.approx(3 + 5 * rows + columns**1.3, abs=1)
