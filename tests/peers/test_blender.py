"""What Blender exports with each of its options, against what it reads back or renders itself."""

import json
import re
import subprocess
import warnings
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from scipy.spatial.transform import Rotation

from grinrender import GrinrenderWarning, InputError, load_scene, render_passes
from grinrender.assets.meshes import read_mesh

pytestmark = [pytest.mark.peers, pytest.mark.usefixtures("cli")]

HERE = Path(__file__).parent
# What the stage has, or an option adds, that is known to be left out.
EXPECTED = (
    "which of its animations|its colours|its materials|points and lines|vertex.(colours|bone)|their UVs"
)


def in_blender(*words):
    python = HERE.parents[1] / ".tools" / "bpy" / "bin" / "python"
    done = subprocess.run(
        [python, HERE / "in_blender.py", *words], capture_output=True, text=True, check=False, timeout=300
    )
    assert done.returncode == 0, done.stderr[-2000:]


def channels_of(file):
    parts = OpenEXR.File(file, separate_channels=True).parts
    return {name: channel.pixels for part in parts for name, channel in part.channels.items()}


def composited(*words):
    in_blender(*words)
    (theirs,) = OpenEXR.File("theirs.exr").channels().values()
    return theirs.pixels


def moments(triangles):
    """The area, and its first and second moments, which do not depend on how polygons were split."""
    a, b, c = np.moveaxis(np.dstack([triangles, np.ones(triangles.shape[:2])]), 1, 0)
    areas = np.linalg.norm(np.cross((b - a)[:, :3], (c - a)[:, :3]), axis=1) / 2
    return (
        sum(
            np.einsum("t,ti,tj->ij", areas, point, point) for point in ((a + b) / 2, (b + c) / 2, (c + a) / 2)
        )
        / 3
    )


def imported_triangles(file, seconds=0):
    keys = {"version": 1, "imports": {"file": file}, "render": {"time": seconds}}
    found = [np.zeros((0, 3, 3))]
    for item in load_scene(keys).objects:
        matrix = rotation_matrix(item.transform.rotate) * item.transform.scale
        points = item.shape.vertices.values @ matrix.T + item.transform.translate
        found.append(points[item.shape.faces.values])
    return np.concatenate(found)


def rotation_matrix(degrees):
    return Rotation.from_euler("xyz", degrees, degrees=True).as_matrix()


def our_triangles(file, frame):
    if Path(file).suffix in (".glb", ".gltf"):
        return imported_triangles(file, frame / 24)
    mesh = read_mesh(Path(file))
    return mesh.vertices[mesh.faces]


def differences(file):
    theirs = np.load(Path(file).with_name("triangles.npz")).values()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GrinrenderWarning)
        for frame, triangles in zip((0, 5), theirs, strict=False):
            try:
                ours, expected = moments(our_triangles(file, frame)), moments(triangles)
            except InputError as error:
                yield from [str(error)] * (len(triangles) > 0)
                continue
            if np.abs(ours - expected).max() > 2e-3 * np.abs(expected).max():
                yield f"frame {frame} is off by {np.abs(ours - expected).max() / np.abs(expected).max():.2%}"
    yield from {str(one.message) for one in caught if not re.search(EXPECTED, str(one.message))}


@pytest.mark.parametrize(("ending", "least"), [("glb", 60), ("obj", 20), ("ply", 15), ("stl", 10)])
def test_the_geometry_of_every_export(ending, least):
    in_blender("round_trips", ending)
    options = json.loads(Path("options.json").read_text())
    assert len(options) >= least
    faults = [f"{option}: {fault}" for file, option in options.items() for fault in differences(file)]
    assert not faults, "\n".join(faults)


@pytest.mark.filterwarnings("ignore:.*which of its animations")
def test_what_gltfpack_makes_of_an_export():
    in_blender("one_export")
    for options in ([], ["-c"], ["-cc"], ["-noq", "-c"], ["-mi", "-kn", "-cc"], ["-cf"]):
        subprocess.run(["gltfpack", "-i", "a.glb", "-o", "b.glb", *options], check=True)
        for seconds in (0, 0.2):
            expected = moments(imported_triangles("a.glb", seconds))
            found = moments(imported_triangles("b.glb", seconds))
            assert found == pytest.approx(expected, abs=3e-3 * expected.max()), options


def test_normal_maps_tilt_as_in_cycles():
    in_blender("normal_maps")
    layers = channels_of("cycles.exr")
    expected = np.dstack([layers[f"ViewLayer.Normal.{axis}"] for axis in "XZY"]) * [1, 1, -1]
    for file in ("False.glb", "True.glb"):
        keys = {"render": {"size": [64, 64], "samples": 1}, "output": {"passes": ["normal"]}}
        errors = np.linalg.norm(
            render_passes({"version": 1, "imports": {"file": file}, **keys})["normal"] - expected, axis=2
        )
        assert np.median(errors[27:37, 27:37]) < 0.1
        assert np.quantile(errors, 0.9) < 0.05


def test_the_compositor_reads_u_and_v_in_order(cli):
    Path("s.yaml").write_text("version: 1\nrender: {size: [16, 8], samples: 1}")
    assert cli("render", "s.yaml", "--passes", "st", "-o", "ours.exr").exit_code == 0
    assert composited("layer", "16x8", "st")[0, 0, :2] == pytest.approx([0.5 / 16, 7.5 / 8], abs=1e-3)


def test_depth_motion_and_mattes_are_those_of_cycles_and_open_in_the_compositor(cli):
    in_blender("moving_things")
    words = "--frames 4 --size 96x64 --samples 16 --passes z,motion,crypto_object,crypto_material -o ours.exr"
    assert cli("render", "a.glb", *words.split()).exit_code == 0
    ours, theirs = channels_of("ours.exr"), channels_of("cycles.exr")
    assert np.mean(np.abs(ours["z.Z"] - theirs["ViewLayer.Depth.Z"]) < 0.01) > 0.98
    for axis in "XYZW":
        expected = theirs[f"ViewLayer.Vector.{axis}"]
        assert np.abs(expected).max() > 1
        assert np.mean(np.abs(ours[f"motion.{axis}"] - expected) < 0.02) > 0.98
    for name, count in ("CryptoObject00.r", 3), ("CryptoMaterial00.r", 2):
        assert len(np.unique(ours[name])) == count
        assert np.mean(ours[name] == theirs[f"ViewLayer.{name}"]) > 0.98

    assert composited("layer", "96x64", "z")[..., 0] == pytest.approx(ours["z.Z"], rel=1e-3)
    motion = np.dstack([ours[f"motion.{axis}"] for axis in "XYZ"])
    assert composited("layer", "96x64", "motion")[..., :3] == pytest.approx(motion, abs=0.01)
    for layer, name, (y, x) in (
        ("CryptoObject", "W\u00fcrfel", (28, 22)),
        ("CryptoMaterial", "Glass", (32, 70)),
    ):
        is_own = theirs[f"ViewLayer.{layer}00.r"] == theirs[f"ViewLayer.{layer}00.r"][y, x]
        assert np.abs(composited("matte", "96x64", layer, name)[..., 0] - is_own).mean() < 0.1 * is_own.mean()
