"""The axes, units and gaps of fields, as weather models and microscopes write them."""

import netCDF4
import numpy as np
import pytest
import tifffile
from vtkmodules.vtkCommonDataModel import vtkImageData

from grinrender import GrinrenderWarning, InputError
from tests.helpers.fields import voxels, vtk_array, with_field, write_vtk

pytestmark = pytest.mark.usefixtures("cli")

BOX = {"type": "box"}
# Indexed [x, y, z], with z growing upward.
FIELD = 1.1 + np.arange(60).reshape(5, 4, 3) / 512


def written(values, dimensions, kind="f4", fill=None, **attributes):
    """Each dimension is a name, its coordinates and their attributes. The values are stored as they are."""
    with netCDF4.Dataset("a.nc", "w") as file:
        for (name, coordinates, notes), count in zip(dimensions, values.shape, strict=True):
            file.createDimension(name, count)
            if coordinates is not None:
                (line := file.createVariable(name, "f8", name))[:] = coordinates
                line.setncatts(notes)
        field = file.createVariable("n", kind, [one[0] for one in dimensions], fill_value=fill)
        field.set_auto_maskandscale(False)
        field[:] = values
        field.setncatts(attributes)
    return "a.nc"


def named(*names):
    return [(name, None, {}) for name in names]


@pytest.mark.parametrize(
    "names",
    [
        ("valid_time", "model_level", "latitude", "longitude"),
        ("time", "lev", "lat", "lon"),
        ("time", "level1", "rlat", "rlon"),
        ("time", "zu_3d", "yv", "xu"),
        ("Time", "bottom_top", "south_north", "west_east_stag"),
    ],
    ids=["ERA5", "CMIP", "COSMO", "PALM", "WRF"],
)
def test_axes_are_told_by_their_usual_names_in_any_order(names):
    assert voxels(written(FIELD.T[None], named(*names)), BOX)[1] == pytest.approx(FIELD)
    assert voxels(written(FIELD[..., None], named(*names[::-1])), BOX)[1] == pytest.approx(FIELD)


def test_axes_are_told_by_their_attributes_and_run_east_north_and_up():
    dimensions = [
        ("a", [30, 20, 10, 0], {"units": "degrees_north"}),
        ("b", [0, 5, 10], {"positive": "down", "units": "m"}),
        ("c", [350, 355, 0, 5, 10], {"axis": "X", "units": "degrees"}),
    ]
    stored = FIELD[:, ::-1, ::-1].transpose(1, 2, 0)
    assert voxels(written(stored, dimensions), BOX)[1] == pytest.approx(FIELD)


def test_a_guess_of_the_axes_is_pointed_out():
    with pytest.warns(GrinrenderWarning, match="which of p, q, r is which. They are read as xyz"):
        voxels(written(FIELD, named(*"pqr")), BOX)
    assert voxels(written(FIELD.T, named(*"pqr")), BOX, axes="zyx")[1] == pytest.approx(FIELD)


def test_uneven_levels_keep_their_spacing_beside_degrees():
    levels = np.array([0, 1, 2, 4, 8, 16.0])
    dimensions = [
        ("lon", [0, 1], {"units": "degrees_east"}),
        *named("lat"),
        ("height", levels, {"units": "m"}),
    ]
    centres, indices, _ = voxels(written(np.ones((2, 2, 1)) + levels / 64, dimensions), BOX | {"size": 16})
    assert indices == pytest.approx(1 + (centres[..., 2] + 8) / 64, abs=1e-5)


@pytest.mark.parametrize(
    ("unit", "metres"), [("µm", 1e-6), ("km", 1e3), (["millimetres"], 1e-3), ("100 m", 100)]
)
def test_the_unit_of_the_coordinates_gives_the_size(unit, metres):
    dimensions = [
        (name, np.arange(count) + 0.5, {"units": unit})
        for name, count in zip("xyz", FIELD.shape, strict=True)
    ]
    assert voxels(written(FIELD, dimensions))[2][1] == pytest.approx(np.multiply(FIELD.shape, metres))


@pytest.mark.parametrize(
    ("kind", "stored", "attributes", "expected"),
    [
        ("i1", -56, {"_Unsigned": "true"}, 3),
        ("i2", 500, {"valid_range": np.int16([0, 400])}, 1.5),
        ("i2", -7, {"valid_min": np.int16(0)}, 1.5),
        ("i2", -32767, {}, 1.5),
        ("i4", 77, {"missing_value": np.int32([76, 77])}, 1.5),
    ],
)
def test_packed_values_and_their_gaps(kind, stored, attributes, expected):
    values = np.full(FIELD.shape, 10)
    values[1, 2, 0] = stored
    file = written(values, named(*"xyz"), kind, scale_factor=0.01, add_offset=1.0, **attributes)
    assert voxels(file, BOX, missing=1.5)[1][1, 2, :2] == pytest.approx([expected, 1.1])


def test_values_in_another_unit_are_questioned():
    with pytest.warns(GrinrenderWarning, match="are in 'K', and they are read as index. Give values: kelvin"):
        voxels(written(FIELD, named(*"xyz"), units="K"), BOX)


def test_a_point_that_vtk_marks_as_invalid_is_a_gap():
    (image := vtkImageData()).SetDimensions(2, 2, 2)
    with_field(image).GetPointData().AddArray(vtk_array(np.int8([0] + [1] * 7), "vtkValidPointMask"))
    with pytest.raises(InputError, match="missing"):
        voxels(write_vtk(image, "a.vti"))
    assert voxels("a.vti", missing=1.9)[1][:, 0, 0] == pytest.approx([1.9, 1.4])


def test_the_channels_of_an_imagej_stack_are_not_slices():
    stack = np.float32(np.stack([FIELD.T, FIELD.T + 0.25], axis=1))
    tifffile.imwrite("a.tif", stack, imagej=True, metadata={"axes": "ZCYX"})
    with pytest.raises(InputError, match="has 2 channels"):
        voxels("a.tif", BOX)
    assert voxels("a.tif", BOX, field="2")[1] == pytest.approx(FIELD + 0.25)


@pytest.mark.parametrize("notes", [{"positive": "down"}, {"standard_name": "depth"}])
def test_an_auxiliary_coordinate_orders_its_axis(notes):
    with netCDF4.Dataset(written(FIELD[..., ::-1], named(*"xyz"), coordinates="below"), "a") as file:
        (line := file.createVariable("below", "f4", "z"))[:] = 0, 1, 2
        line.setncatts(notes)
    assert voxels("a.nc", BOX)[1] == pytest.approx(FIELD)


def test_a_tiff_that_names_its_axes():
    tifffile.imwrite("a.tif", np.float32(FIELD), photometric="minisblack", metadata={"axes": "XYZ"})
    assert voxels("a.tif", BOX)[1] == pytest.approx(FIELD)
