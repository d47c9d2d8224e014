"""Exact lenses, against optiland, a float64 integrator and published figures."""

import json
import warnings
from itertools import pairwise

import numpy as np
import pytest
from ruamel.yaml import YAML
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkPolyDataReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

import grinrender
from grinrender.support.folders import shipped
from tests.helpers import reference
from tests.helpers.build import scene, shape, unit

# Each surface has its face, the distance to the next and the index between them.
DOUBLET = [({"radius": 62.8}, 4, 1.5168), ({"radius": -45.7}, 2.5, 1.6727), ({"radius": -128.2}, 0, 1)]
ASPHERE = [({"radius": 51.1, "conic": -0.58, "aspheric": [2e-7, -3e-10]}, 6, 1.511), ({}, 0, 1)]
TOUCHING = [({}, 3, 1.5), ({"radius": -100}, 0, 1), ({"radius": 100}, 3, 1.5), ({}, 0, 1)]


pytestmark = pytest.mark.filterwarnings("ignore::numba.NumbaWarning")


def bench(surfaces, *more, start=0.0):
    objects = []
    for (front, thickness, index), (back, *_) in pairwise(surfaces):
        keys = {"diameter": 25, "thickness": thickness, "front": front, "back": back}
        objects += [shape("lens", (0, start + thickness / 2, 0), medium={"index": index}, **keys)] * (
            index > 1
        )
        start += thickness
    return {"version": 1, "units": "mm", "objects": [*objects, *more]}


def in_optiland(surfaces):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from optiland.materials import IdealMaterial
        from optiland.optic import Optic

        lens = Optic()
        lens.add_surface(index=0, thickness=np.inf)
        for number, (face, thickness, index) in enumerate(surfaces, 1):
            keys = {"radius": face.get("radius", np.inf), "conic": face.get("conic", 0)}
            if "aspheric" in face:
                keys |= {"surface_type": "even_asphere", "coefficients": [0, *face["aspheric"]], "tol": 1e-12}
            glass = IdealMaterial(index)
            lens.add_surface(index=number, thickness=thickness, material=glass, is_stop=number == 1, **keys)
        lens.add_surface(index=len(surfaces) + 1)
        lens.set_aperture("EPD", 24)
        lens.set_field_type("angle")
        lens.add_field(y=0)
        lens.add_wavelength(0.55, is_primary=True)
    return lens


@pytest.mark.parametrize("start", [0, 40])
@pytest.mark.parametrize("surfaces", [DOUBLET, ASPHERE, TOUCHING], ids=["doublet", "asphere", "touching"])
def test_foci_are_those_of_optiland_to_two_micrometres(surfaces, start):
    lens, heights = in_optiland(surfaces), np.geomspace(0.01, 12, 40)
    rays = lens.trace_generic(0 * heights, 0 * heights, 0 * heights, heights / 12, 0.55)
    expected = rays.z - rays.y * rays.N / rays.M
    keys = bench(surfaces, start=start)
    ends = grinrender.trace(keys, [[x, start - 5, 0] for x in heights], [0, 1, 0])
    found = ends.position[:, 1] - ends.position[:, 0] * ends.direction[:, 1] / ends.direction[:, 0]
    assert found - start == pytest.approx(expected, abs=2e-3)
    report = grinrender.analyze(keys, count=10)
    assert report.focal_length == pytest.approx(float(lens.paraxial.f2()), abs=2e-3)
    assert report.back_focus == pytest.approx(float(lens.paraxial.F2()), abs=2e-3)


def test_the_spot_is_that_of_optiland_and_a_stop_sets_the_pupil():
    report = grinrender.analyze(bench(DOUBLET, shape("stop", (0, -1, 0), diameter=20)))
    assert report.pupil_diameter == pytest.approx(20, rel=1e-4)
    lens, heights = in_optiland(DOUBLET), 10 * np.sqrt((np.arange(500) + 0.5) / 500)
    rays = lens.trace_generic(0 * heights, 0 * heights, 0 * heights, heights / 12, 0.55)
    spot = rays.y + float(lens.paraxial.F2()) * rays.M / rays.N
    assert report.bundles[0].rms_spot == pytest.approx(np.sqrt(np.mean(spot**2)), rel=0.01)


def test_rays_that_miss_the_second_lens_or_cross_its_rim_are_not_in_the_spot():
    def spot(diameter, **keys):
        second = shape("lens", (0, 30, 0), medium={"index": 1.5}, diameter=diameter, thickness=9)
        return grinrender.analyze(bench(ASPHERE, second), **keys).bundles[0].rms_spot

    assert spot(8, pupil=24) < 2 * spot(24, pupil=24) + 1e-3 < 0.1


@pytest.mark.parametrize("turn", [0, 30, 45])
def test_an_astigmatic_lens_has_a_focal_length_in_each_meridian(turn):
    """A slab with n = n0 (1 - g² r² / 2) has f = 1 / (n0 g sin g L)."""
    medium = {"type": "formula", "index": "1.5 * (1 - (0.02**2 * x*x + 0.03**2 * z*z) / 2)"}
    slab = shape("cylinder", rotate=(0, turn, 0), radius=3, length=5, medium=medium)
    report = grinrender.analyze({"version": 1, "objects": [slab]})
    strong, weak = sorted(report.meridians, key=lambda one: one.focal_length)
    assert [weak.focal_length, strong.focal_length] == pytest.approx(
        [1 / (1.5 * g * np.sin(5 * g)) for g in (0.02, 0.03)], rel=2e-3
    )
    assert abs(weak.direction @ [np.cos(np.radians(turn)), 0, -np.sin(np.radians(turn))]) > 0.9999
    assert grinrender.analyze(bench(DOUBLET), count=10).meridians == ()


def test_a_lens_far_from_the_origin_has_the_same_figures():
    here, far = (grinrender.analyze(bench(DOUBLET, start=start), count=100) for start in (0, 4e6))
    assert (far.focal_length, far.bundles[0].rms_spot) == pytest.approx(
        (here.focal_length, here.bundles[0].rms_spot), rel=1e-3
    )


def test_a_hyperboloid_brings_every_ray_to_its_focus_in_phase():
    keys = bench([({}, 4, 1.5), ({"radius": -50, "conic": -(1.5**2)}, 0, 1)])
    on_axis, tilted = grinrender.analyze(keys, fields=[0, 1]).bundles
    assert on_axis.rms_spot < 5e-5
    assert on_axis.rms_wavefront < 550e-6 / 50
    assert tilted.image_height == pytest.approx(100 * np.tan(np.radians(1)), rel=1e-3)
    assert tilted.rms_wavefront > 550e-6 / 10
    near = grinrender.analyze(keys, sources=[0, -200 + 4 / 1.5, 0], pupil=1)
    assert near.image[1] == pytest.approx(204, abs=0.01)


@pytest.mark.exhaustive
def test_the_shipped_eye_has_its_published_power_and_the_focus_of_a_float64_ray():
    eye = grinrender.load_scene(shipped("scenes") / "eye_chart.yaml")
    parts = [item for item in eye.objects if item.medium or item.name == "iris"]
    eye = eye.model_copy(update={"objects": tuple(parts)})

    def face(vertex, radius, conic):
        def sag(q):
            return q / radius / (1 + np.sqrt(1 - (1 + conic) * q / radius**2))

        return lambda p: p[1] - vertex - sag(p[0] ** 2)

    # Liou and Brennan (1997): each medium, and the face at which it ends.
    media = [
        (lambda p: 1.0, face(0, 7.77, -0.18)),
        (lambda p: 1.376, face(0.5, 6.4, -0.6)),
        (lambda p: 1.336, face(3.66, 12.4, -0.94)),
        (
            lambda p: 1.368 + 0.049057 * (z := p[1] - 3.66) - 0.015427 * z**2 - 0.001978 * p[0] ** 2,
            face(5.25, 1e12, 0),
        ),
        (lambda p: 1.407 - 0.006605 * (p[1] - 5.25) ** 2 - 0.001978 * p[0] ** 2, face(7.68, -8.1, 0.96)),
        (lambda p: 1.336, None),
    ]
    for height in (0.02, 1.0, 1.9):
        position, direction = np.array([height, -1, 0]), np.array([0.0, 1, 0])
        for (index, end), (beyond, _) in pairwise(media):
            position, direction, *_ = reference.follow(index, end, position, direction, 1)
            normal = unit(reference.gradient(end, position))
            direction = reference.refract(direction, normal, index(position) / beyond(position))[0]
        expected = position[1] - position[0] * direction[1] / direction[0]
        (path,) = grinrender.trace_paths(eye, [height, 0, 1], [0, 0, -1])
        first, second = path[-3:-1].astype(float)
        assert -first[2] + first[0] * (second[2] - first[2]) / (second[0] - first[0]) == pytest.approx(
            expected, abs=1e-3
        )
        if height < 0.1:
            assert expected == pytest.approx(23.95, abs=0.01)
            assert 1336 * (first[0] - second[0]) / (first[2] - second[2]) / height == pytest.approx(
                60.35, abs=0.02
            )


@pytest.mark.parametrize("ending", ["csv", "vtk", "vtp"])
def test_the_command_writes_a_report_the_ends_and_the_paths(cli, tmp_path, ending):
    YAML().dump(json.loads(json.dumps(bench(DOUBLET))), tmp_path / "lens.yaml")
    words = "--field", "0,2", "--count", 7, "--report", "r.json", "-o", "ends.csv", "--paths", f"p.{ending}"
    result = cli("trace", "lens.yaml", *words)
    assert result.exit_code == 0, result.output
    focal_length = json.loads((tmp_path / "r.json").read_text())["focal_length"]
    assert f"{focal_length:.7g} mm" in result.stdout
    if ending == "csv":
        points = np.loadtxt("p.csv", delimiter=",", skiprows=1)[:, 1:]
    else:
        reader = vtkPolyDataReader() if ending == "vtk" else vtkXMLPolyDataReader()
        reader.SetFileName(f"p.{ending}")
        reader.Update()
        assert reader.GetOutput().GetNumberOfLines() == 14
        points = vtk_to_numpy(reader.GetOutput().GetPoints().GetData())
    # The start, three surfaces and the image.
    ends = np.genfromtxt("ends.csv", delimiter=",", names=True)
    assert points.reshape(14, 5, 3)[:, 3] == pytest.approx(
        np.column_stack([ends[axis] for axis in "xyz"]), abs=1e-4
    )


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"front": {"radius": 0.3}}, "at most 0.6 across"),
        ({"front": {"radius": 0.6}, "thickness": 0.1}, "faces cross"),
        ({"front": 2}, "radius: 2"),
    ],
)
def test_an_impossible_lens_is_refused(keys, advice):
    with pytest.raises(grinrender.InputError, match=advice):
        scene(shape("lens", **keys))
