"""Arrays in each container, and where their voxels lie."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile

from grinrender import GrinrenderWarning, InputError
from tests.helpers.fields import ramp, voxels

pytestmark = pytest.mark.usefixtures("cli")

VALUES = np.random.default_rng(0).uniform(1.3, 1.5, (4, 3, 5))
BOX = {"type": "box", "size": 2}
OPENVDB = Path(__file__).parent / "openvdb"


def hdf5(name="a.h5", values=VALUES, **options):
    with h5py.File(name, "w", **options) as file:
        file.create_dataset("run/air/n", data=values, compression="gzip")
        file["run/losses"], file["note"] = np.arange(4), "text"
    return name


def matlab_hdf5():
    hdf5("a.mat", VALUES.T, userblock_size=512)
    return "a.mat"


def tiff_pages():
    for page in VALUES.T:
        tifffile.imwrite("a.tif", page, append=True)
    return "a.tif"


def saved(name, save):
    return lambda: (save(name), name)[1]


WRITERS = {
    "npz": saved(
        "a.npz", lambda name: np.savez_compressed(name, n=VALUES, losses=np.arange(4), label="text")
    ),
    "npy with axes of one": saved("a.npy", lambda name: np.save(name, VALUES[None, ..., None])),
    "HDF5": hdf5,
    "MATLAB 5": saved("a.mat", lambda name: scipy.io.savemat(name, {"n": VALUES, "dt": 0.1, "note": "text"})),
    "MATLAB 7.3": matlab_hdf5,
    "TIFF": saved(
        "a.tif", lambda name: tifffile.imwrite(name, VALUES.T, photometric="minisblack", compression="lzw")
    ),
    "TIFF by pages": tiff_pages,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_with_one_field_needs_no_keys(kind):
    assert np.array_equal(voxels(WRITERS[kind](), BOX)[1], VALUES)


def test_field_axes_and_step_choose_within_a_file():
    series = np.stack([VALUES.T, VALUES.T + 1])
    np.savez("a.npz", index=series, other=series)
    assert np.array_equal(voxels("a.npz", BOX, field="index", axes="TZYX", step=1)[1], VALUES + 1)
    assert np.array_equal(voxels(hdf5(), BOX, field="n", axes=["y", "z", "x"])[1], VALUES.transpose(2, 0, 1))
    for keys, message in (
        ({}, "field: a.npz has several. Choose from: index, other"),
        ({"field": "index"}, r"file: .*shape \(2, 5, 3, 4\).* axes: tzyx"),
        ({"field": "index", "axes": "xy"}, "axes: .*shape"),
        ({"field": "index", "axes": "xxy"}, "axes: .*each once"),
    ):
        with pytest.raises(InputError, match=message):
            voxels("a.npz", BOX, **keys)


def test_a_flat_array_is_extruded_or_revolved():
    radii, heights = np.meshgrid((np.arange(50) + 0.5) / 50, np.linspace(-0.9, 0.9, 10), indexing="ij")
    np.save("a.npy", section := 1.2 + 0.1 * np.cos(3 * radii) + 0.05 * heights)
    assert np.array_equal(voxels("a.npy", BOX)[1], section[..., None])
    assert np.array_equal(voxels("a.npy", BOX, axes="zx")[1], section.T[:, None])
    centres, indices, _ = voxels("a.npy", BOX, revolve="y")
    x, y, z = np.moveaxis(centres, -1, 0)
    expected = 1.2 + 0.1 * np.cos(3 * np.minimum(np.hypot(x, z), 0.99)) + 0.05 * np.clip(y, -0.9, 0.9)
    assert np.abs(indices - expected).max() < 5e-5
    assert voxels("a.npy", BOX, revolve="y", resolution=[8, 3, 6])[1].shape == (8, 3, 6)


LINES = {"time": [0], "z": [0, 0.001, 0.004], "y": [2, 1, 0], "x": [-1, 0, 1, 2]}
PACKED = np.rint(
    (ramp(np.stack(np.meshgrid(LINES["x"], LINES["y"], [0, 1, 4], indexing="ij"), -1)) - 1) * 1000
)


@pytest.mark.parametrize("version", [3, 4])
def test_netcdf_is_placed_by_its_coordinates_and_unpacked(version):
    attributes = {"scale_factor": np.float64(0.001), "add_offset": 1, "_FillValue": np.int16(-99)}
    values = PACKED.T[None].astype(np.int16)
    values[0, 0, 0, 0] = -99
    if version == 3:
        with scipy.io.netcdf_file("a.nc", "w") as file:
            for name, line in LINES.items():
                file.createDimension(name, len(line))
                file.createVariable(name, "d", [name])[:] = line
            file.variables["x"].units, file.variables["y"].units, file.variables["z"].units = "m", "m", "km"
            variable = file.createVariable("n", "h", list(LINES))
            variable[:] = values
            variable._attributes.update(attributes)
    else:
        with h5py.File("a.nc", "w") as file:
            file["n"] = values
            file["n"].attrs.update(attributes)
            for axis, (name, line) in zip(file["n"].dims, LINES.items(), strict=True):
                file.create_dataset(name, data=line).make_scale()
                axis.attach_scale(file[name])
            for name, unit in zip("xyz", ("m", "m", "km"), strict=True):
                file[name].attrs["units"] = np.bytes_(unit)
    with pytest.raises(InputError, match=r"nan at \[0, 2, 0\]"):
        voxels("a.nc")
    centres, indices, bounds = voxels("a.nc", missing=ramp([-1, 2, 0]))
    assert bounds == pytest.approx(np.array([[-1, 0, 0], [2, 2, 4]]))
    assert indices == pytest.approx(ramp(centres), abs=1e-6)


def test_openvdb_keeps_its_transform():
    expected = 1 + np.arange(1, 61).reshape(4, 3, 5) / 128
    places = np.moveaxis(np.indices((4, 3, 5)), 0, -1) + np.array([-2, 7, 1])
    for file, field, edges in (
        ("plain.vdb", None, np.eye(3) / 2),
        ("several.vdb", "half", [[0, 0.5, 0], [-0.25, 0, 0], [0, 0, 2]]),
    ):
        centres, indices, _ = voxels(OPENVDB / file, field=field)
        assert np.array_equal(indices, expected)
        assert centres == pytest.approx(places @ edges + [1, 2, 3])
    with pytest.raises(InputError, match="not linear"):
        voxels(OPENVDB / "frustum.vdb")


def test_openvdb_tiles_inactive_voxels_and_instances():
    expected = np.full((128, 128, 138), 4.0)
    expected[:2, :2, 136], expected[2, 2, 136] = 3.5, 3.6
    for field, edges in (("tiled", [1, 2, 3]), ("instance", [2, 2, 2])):
        _, indices, bounds = voxels(OPENVDB / "several.vdb", field=field, scale=0.01)
        assert np.allclose(indices, expected)
        assert bounds == pytest.approx(np.array([[-0.5] * 3, [127.5, 127.5, 137.5]]) * edges)
    assert voxels(OPENVDB / "several.vdb", BOX, field="empty")[1].tolist() == [[[1.25]]]
    with pytest.raises(InputError, match=r"Choose from: half, tiled, instance, empty\."):
        voxels(OPENVDB / "several.vdb")


@pytest.mark.parametrize(
    ("lines", "low", "high"),
    [
        ("axis mins: 1 1 1\naxis maxs: 5 3 2", [1, 1, 1], [5, 3, 2]),
        ("axismins: 1 1 1\naxismaxs: 5 3 2\ncenters: node cell ???", [-1, 1, 1], [7, 3, 2]),
        ("Axis Maxs: 5 3 2\nspacings: 1 1 1\ncenterings: node cell cell", [3.5, 1, 0], [5.5, 3, 2]),
        ('spacings: 2 2 2\naxis mins: 0 0 0\nunits: "cm" "mm" "km"', [0, 0, 0], [0.04, 0.004, 4000]),
        (
            "space: RAS\nspace directions: (2,0,0) (0,2,0) (0,0,2)\nspace origin: (1,1,1)\n"
            'space units: "mm" "mm" "µm"',
            [0, 0, 0],
            [0.004, 0.004, 4e-6],
        ),
    ],
)
def test_nrrd_is_placed_by_any_of_its_fields(lines, low, high):
    header = "NRRD0004\ntype: float\ndimension: 3\nsizes: 2 2 2\nencoding: ASCII\nkey:=a: b"
    Path("a.nrrd").write_text(f"{header}\n{lines}\n\n{'1.5 ' * 8}", "utf-8")
    assert voxels("a.nrrd")[2] == pytest.approx(np.array([low, high]))


def test_nrrd_with_a_list_axis_or_in_two_dimensions():
    for lines in (
        "dimension: 4\nsizes: 1 2 3 1\nspace dimension: 3\nspace directions: none (1,0,0) (0,2,0) (0,0,1)",
        "dimension: 2\nsizes: 2 3\nspacings: 1 2",
    ):
        Path("a.nrrd").write_text(f"NRRD0004\ntype: uchar\nencoding: text\n{lines}\n\n1 2 3 4 5 6")
        centres, indices, _ = voxels("a.nrrd")
        assert indices == pytest.approx(1 + centres @ [1, 1, 0])


def test_kelvin_is_read_and_a_forgotten_quantity_is_questioned():
    np.save("a.npy", np.full((2, 2, 2), 293.15))
    assert voxels("a.npy", BOX, values="kelvin")[1] == pytest.approx(1.000272, abs=5e-7)
    for keys, message in (
        ({}, "an index of 293.1, which no transparent matter has"),
        ({"scale": 1e-6}, "no transparent matter"),
        ({"values": "temperature"}, "give values: kelvin"),
    ):
        with pytest.warns(GrinrenderWarning, match=message):
            voxels("a.npy", BOX, **keys)


@pytest.mark.parametrize("ending", ["npy", "npz", "h5", "nc", "mat", "tif", "vdb", "nrrd", "vti", "pvd"])
def test_junk_is_refused_in_our_own_words(ending):
    Path(f"a.{ending}").write_bytes(b"junk" * 99)
    with pytest.raises(
        InputError, match=r"file: a\.\w+: it is damaged, cut short or not [\w ]+\. Export it again\.$"
    ):
        voxels(f"a.{ending}")
