"""Files that netCDF4 writes with each of its options, against the values that went in."""

import netCDF4
import numpy as np
import pytest

from tests.helpers.fields import ramp, voxels

pytestmark = [pytest.mark.peers, pytest.mark.usefixtures("cli")]

LINES = {"z": np.linspace(0, 3, 12), "y": np.linspace(2, -2, 9), "x": np.linspace(-1, 1, 16)}
CLASSIC = ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC")
OPTIONS = [
    {},
    *({"compression": name} for name in ("zlib", "zstd", "bzip2", "szip", "blosc_lz4")),
    *(
        {"significant_digits": 14 if mode == "BitRound" else 5, "quantize_mode": mode}
        for mode in ("BitGroom", "BitRound", "GranularBitRound")
    ),
    {"least_significant_digit": 4},
    {"fletcher32": True, "chunksizes": (1, 3, 3, 5)},
    {"datatype": ">f8", "endian": "big"},
    {"fill_value": np.nan},
    {"fill_value": 0},
    *({"datatype": kind} for kind in ("i2", "u2", "i4", "i8")),
]


@pytest.mark.parametrize("name", ["a.nc", "a.h5"])
@pytest.mark.parametrize(
    ("layout", "options"),
    [
        *((layout, {"datatype": kind}) for layout in CLASSIC for kind in ("f4", "i2")),
        *(("NETCDF4", one) for one in OPTIONS),
    ],
    ids=str,
)
def test_values_gaps_and_places(name, layout, options):
    name = name if layout.startswith("NETCDF4") else "a.cdf"
    values = np.ma.array(ramp(np.stack(np.meshgrid(*LINES.values(), indexing="ij")[::-1], axis=-1)))
    values[0, -1, 0] = np.ma.masked
    with netCDF4.Dataset(name, "w", format=layout) as file:
        group = file.createGroup("run") if layout == "NETCDF4" else file
        group.createDimension("time", None)
        for axis, line in LINES.items():
            group.createDimension(axis, len(line))
            group.createVariable(axis, "f8", axis)[:] = 100 * line
            group[axis].units = "cm"
        field = group.createVariable("n", dimensions=("time", *LINES), **{"datatype": "f4"} | options)
        if field.dtype.kind != "f":
            field.scale_factor, field.add_offset = 5e-5, 1.0
        field[0] = values
    centres, indices, _ = voxels(name, missing=2)
    expected = ramp(centres)
    expected[0, 0, 0] = 2
    assert indices == pytest.approx(expected, abs=2e-4)
