"""Lenses from .zmx files, CSV tables and prescriptions, against closed forms and a float64 integrator."""

import json
from pathlib import Path

import numpy as np
import pytest
from ruamel.yaml import YAML

import grinrender
from grinrender.importing.lenses import read_lens_scene
from tests.helpers import reference
from tests.helpers.zemax import coordinate_break, surface, write_zemax

pytestmark = pytest.mark.usefixtures("cli")

# A thick lens: its radii, thickness and index, and by the lensmaker's equation its focal length.
R1, R2, T, N = 40, -60, 5, 1.6
FOCAL_LENGTH = 1 / ((N - 1) * (1 / R1 - 1 / R2 + (N - 1) * T / (N * R1 * R2)))
BACK_FOCUS = FOCAL_LENGTH * (1 - (N - 1) * T / (N * R1))


def singlet(scale=1, *more):
    return [
        surface(R1 * scale, T * scale, N, 8 * scale, *more),
        surface(R2 * scale, BACK_FOCUS * scale, None, 8 * scale),
    ]


def zemax(surfaces, *head, **keys):
    return write_zemax("lens.zmx", surfaces, *head, **keys)


def analyze(scene, **request):
    return grinrender.analyze(scene, count=50, **request)


@pytest.mark.parametrize(
    ("encoding", "unit", "millimetres", "units"),
    [
        ("utf-16", "MM", 1, "mm"),
        ("utf-16-le", "IN", 25.4, "mm"),
        ("cp1252", "CM", 10, "cm"),
        ("utf-8-sig", "METER", 1000, "m"),
    ],
)
def test_a_file_is_read_in_any_encoding_and_unit(cli, encoding, unit, millimetres, units):
    head = (
        f"ENPD {4 / millimetres}",
        "FTYP 0 0 2 2",
        "YFLN 0 3 9",
        "WAVM 1 0.48 1",
        "WAVM 2 0.6328 1",
        "PWAV 2",
    )
    zemax(singlet(1 / millimetres), *head, "WAVM 3 0.9 1", unit=unit, encoding=encoding)
    assert cli("trace", "lens.zmx", "--count", 20, "--report", "r.json", "--strict").exit_code == 0
    report = json.loads(Path("r.json").read_text())
    found = np.array([report["focal_length"], report["back_focus"], report["pupil_diameter"]])
    scale = {"mm": 1, "cm": 10, "m": 1000}[report["units"]]
    assert scale * found == pytest.approx([FOCAL_LENGTH, BACK_FOCUS, 4], rel=1e-5)
    assert (report["units"], report["wavelength"]) == (units, 632.8)
    assert [bundle["source"] for bundle in report["bundles"]] == [0, 3]


# From the first vertex to the front principal plane.
PRINCIPAL = -FOCAL_LENGTH * (N - 1) * T / (N * R2)


@pytest.mark.parametrize(
    ("aperture", "distance", "diameter"),
    [
        ("FNUM 10 0", "INFINITY", FOCAL_LENGTH / 10),
        ("OBNA 0.02 0", 100, 200 * np.tan(np.arcsin(0.02))),
        ("OBNA 1 1", 100, 200 * np.tan(np.radians(1))),
        ("FNUM 20 1", 2 * FOCAL_LENGTH - PRINCIPAL, (2 * FOCAL_LENGTH - PRINCIPAL) / 20),
    ],
)
def test_each_kind_of_aperture(aperture, distance, diameter):
    report = analyze(zemax(singlet(), aperture, source=surface(0, distance)))
    assert report.pupil_diameter == pytest.approx(diameter, rel=1e-6)


def test_a_floating_stop_is_seen_through_the_lens_and_stops_rays_in_the_scene():
    iris = surface(0, BACK_FOCUS / 2, None, 1, "STOP")
    file = zemax([singlet()[0], surface(R2, BACK_FOCUS / 2, None, 8), iris], "FLOA")
    edge = 2 * 2 * FOCAL_LENGTH / BACK_FOCUS
    assert analyze(file).pupil_diameter == pytest.approx(edge, rel=1e-6)
    ends = grinrender.trace(file, np.outer([0.49 * edge, 0.51 * edge], [1, 0, 0]) - [0, 1, 0], [0, 1, 0])
    assert ends.object.tolist() == ["image", "stop"]
    assert ends.position[0, 1] == pytest.approx(T + BACK_FOCUS, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "field", "height", "tolerance"), [(1, 1, -1, 0.01), (2, 1, 1, 0.01), (3, 20, 20, 1e-4)]
)
def test_each_kind_of_field(kind, field, height, tolerance):
    rows = [singlet()[0], surface(R2, BACK_FOCUS + FOCAL_LENGTH, None, 8)]
    source = surface(0, 2 * FOCAL_LENGTH - PRINCIPAL)
    (bundle,) = analyze(zemax(rows, "ENPD 1", f"FTYP {kind} 0", f"YFLD {field}", source=source)).bundles
    assert bundle.image_height == pytest.approx(height, abs=tolerance)


def test_aimed_rays_fill_the_stop_of_a_wide_field_and_paraxial_ones_miss_it():
    def on_stop(*head):
        """Its light comes through a thick plate."""
        rows = [
            surface(0, 20, 1.8, 30),
            surface(0, 0, None, 30),
            surface(0, 1, None, None, "STOP"),
            *singlet(),
        ]
        (bundle,) = analyze(zemax(rows, "ENPD 2", "YFLN 40", *head)).bundles
        paths = grinrender.trace_paths(
            {"version": 1, "units": "mm", "prescription": {"surfaces": [[0, 20, 1.8, 60], [0, 0]]}},
            bundle.origins,
            bundle.directions,
        )
        return np.array([path[-1, ::2] for path in paths])

    assert np.linalg.norm(on_stop("RAIM 0 2"), axis=1) == pytest.approx(
        np.sqrt((np.arange(50) + 0.5) / 50), abs=1e-3
    )
    assert abs(on_stop()[:, 0].mean()) > 1


def test_an_even_asphere_has_all_its_terms_in_inches():
    terms = [0.3, -0.4, 2.0]
    rows = [surface(3, 0.3, N, 0.4, "CONI -0.7", kind="EVENASPH", parameters=terms), surface(0, 2, None, 0.4)]
    heights = np.linspace(0, 0.39, 9)
    paths = grinrender.trace_paths(
        zemax(rows, "ENPD 0.8", unit="IN"), np.outer(25.4 * heights, [1, 0, 0]) - [0, 1, 0], [0, 1, 0]
    )
    sag = heights**2 / 3 / (1 + np.sqrt(1 - 0.3 * heights**2 / 9)) + np.polyval([*terms[::-1], 0], heights**2)
    assert [path[1, 1] for path in paths] == pytest.approx(25.4 * sag, abs=1e-5)
    assert analyze("lens.zmx", pupil=1).focal_length == pytest.approx(
        25.4 / ((N - 1) * (1 / 3 + 0.6)), rel=1e-5
    )


def test_a_cassegrain_is_traced_past_its_secondary_and_through_its_hole():
    """A paraboloid and a hyperboloid that share a focus are perfect on their axis."""
    rows = [
        surface(0, 310, None, None, "OBSC 0 30 0"),
        surface(-800, -300, "MIRROR", 101, "STOP", "CONI -1", "CLAP 20 101 0"),
        surface(-800 / 3, 400, "MIRROR", 28, f"CONI {-((5 / 3) ** 2)}"),
    ]
    report = analyze(file := zemax(rows, "ENPD 200"))
    assert (report.focal_length, report.back_focus) == pytest.approx((1600, 400), rel=1e-5)
    assert report.bundles[0].passed == pytest.approx(0.91, abs=0.02) and report.bundles[0].strehl > 0.99
    ends = grinrender.trace(file, [[10, -5, 0], [70, -5, 0]], [0, 1, 0])
    assert ends.object.tolist() == ["obscuration_s1", "image"]
    assert ends.position[1] == pytest.approx([0, 410, 0], abs=1e-3)


def test_an_image_surface_in_the_beam_is_no_larger_than_its_field():
    file = zemax([surface(-1000, -500, "MIRROR", 50, "CONI -1")], "ENPD 100", image=surface(half=200))
    assert analyze(file).bundles[0].passed == 1
    assert grinrender.trace(file, [20, -600, 0], [0, 1, 0]).position[0] == pytest.approx(
        [0, -500, 0], abs=1e-3
    )


def test_an_object_on_the_face_of_a_rod_is_collimated():
    rows = [
        surface(0, 5, None, 1, kind="GRINSUR2", parameters=[1, 2.56, -2.56 * (np.pi / 10) ** 2]),
        surface(0, 1, None, 1),
    ]
    report = analyze(zemax(rows, "OBNA 0.02", "FTYP 1", "YFLN 0.1", source=surface()))
    assert report.afocal and analyze(zemax(rows, "ENPD 1"), sources=[0, 0, 0]).afocal
    assert np.sin(np.radians(report.bundles[0].image_angle)) == pytest.approx(-0.16 * np.pi / 10, rel=1e-3)


def test_glass_that_is_silvered_behind_is_crossed_twice():
    rows = [surface(0, 5, 1.5, 10), surface(-300, -5, "MIRROR", 10), surface(0, -95, None, 10)]
    report = analyze(file := zemax(rows, "ENPD 8"))
    assert (report.focal_length, report.back_focus) == pytest.approx((100, 100 - 5 / 1.5), rel=1e-5)
    assert sum(bool(item.medium) for item in grinrender.load_scene(file).objects) == 1


@pytest.mark.parametrize("glass", [None, 1.5], ids=["mirror", "prism"])
def test_a_fold_turns_the_image_aside(glass):
    """Zemax's positive tilt about x turns its z towards its -y, which is our -X."""
    rest = BACK_FOCUS - 10 - 20 / (glass or 1)
    fold = [coordinate_break(0, 0, 45), surface(0, 0, "MIRROR", 6), coordinate_break(0, 0, 45, thickness=-10)]
    rows = [
        singlet()[0],
        surface(R2, 10, None, 8),
        surface(0, 10, glass, 6),
        *fold,
        surface(0, -rest, None, 6),
    ]
    report = analyze(file := zemax(rows, "ENPD 2"))
    assert report.focal_length == pytest.approx(FOCAL_LENGTH, rel=1e-5)
    assert report.focus == pytest.approx([10 + rest, T + 20, 0], abs=1e-3)
    assert grinrender.trace(file, [0.1, -1, 0], [0, 1, 0]).position[0] == pytest.approx(
        report.focus, abs=1e-3
    )


def test_a_coordinate_break_is_undone_by_its_negative_in_the_other_order():
    values = np.array([1, -2, 10, 20, 30.0])

    def last(*breaks):
        scene = grinrender.load_scene(zemax([surface(0, 1), *breaks, *singlet()], "ENPD 2"))
        placement = scene.objects[-1].transform
        return np.array([placement.translate, placement.rotate])

    there = coordinate_break(*values.tolist(), 0)
    assert last(there, coordinate_break(*(-values).tolist(), 1)) == pytest.approx(last(), abs=1e-9)
    assert np.abs(last(there, coordinate_break(*(-values).tolist(), 0)) - last()).max() > 1
    assert last(surface(0, 0, None, None, "SCBD 1 0 0 1 -2 10 20 30")) == pytest.approx(last(there))
    assert last(coordinate_break(1, -2))[0] - last()[0] == pytest.approx([-2, 0, 1])


def test_a_wedge_deviates_by_snells_law():
    rows = [
        surface(0, 5, 1.5, 5),
        coordinate_break(0, 0, 10),
        surface(0, 0, None, 5),
        coordinate_break(0, 0, -10, thickness=9),
    ]
    (direction,) = grinrender.trace(zemax(rows, "ENPD 2"), [0, -1, 0], [0, 1, 0]).direction
    assert np.arcsin(direction[0]) == pytest.approx(
        np.arcsin(1.5 * np.sin(tilt := np.radians(10))) - tilt, abs=1e-6
    )


# By Zemax's manual, in its own coordinates.
GRADIENTS = {
    "GRINSUR1": ([1.6, -0.01, 0.003], lambda x, y, z, r: 1.6 - 0.01 * r**2 + 0.003 * r),
    "GRINSUR2": ([2.5, -0.05, 1e-3], lambda x, y, z, r: np.sqrt(2.5 - 0.05 * r**2 + 1e-3 * r**4)),
    "GRINSUR2 rod": ([2.5, -0.05], lambda x, y, z, r: np.sqrt(2.5 - 0.05 * r**2)),
    "GRINSUR3": (
        [1.6, -0.01, 0, 1e-4, 0.02, 0, 1e-3],
        lambda x, y, z, r: 1.6 - 0.01 * r**2 + 1e-4 * r**6 + 0.02 * z + 1e-3 * z**3,
    ),
    "GRINSUR3 radial": ([1.6, -0.01, 1e-3], lambda x, y, z, r: 1.6 - 0.01 * r**2 + 1e-3 * r**4),
    "GRINSUR4": (
        [1.6, 0.01, 2e-3, -0.02, 0, 0.01],
        lambda x, y, z, r: 1.6 + 0.01 * x + 2e-3 * x**2 - 0.02 * y + 0.01 * z,
    ),
    "GRINSUR5 axial": ([1.6, 0, 0, 0.03, 0, 0, -2e-4], lambda x, y, z, r: 1.6 + 0.03 * z - 2e-4 * z**4),
    "GRINSUR7": (
        [1.6, 9, 0.02, 1e-3],
        lambda x, y, z, r: np.polyval([1e-3, 0.02, 1.6], np.hypot(r, 9 - z) - 9),
    ),
    "GRINSUR9": (
        [],
        lambda x, y, z, r: (1.5 + 0.01 / 0.55**2) * (1 - (0.1 + 0.003 / 0.55**4) ** 2 * r**2 / 2),
    ),
    "GRINSU10": ([1.6, 0.01, -0.02], lambda x, y, z, r: 1.6 + 0.01 * abs(y) - 0.02 * y**2),
}


@pytest.mark.parametrize("name", GRADIENTS)
def test_a_ray_through_a_gradient_surface_is_that_of_a_float64_integrator(name, tmp_path):
    (tmp_path / "Gradient_9.dat").write_text("OTHER\n1\n1\n1\n1\n1\nMINE\n1.5\n0.01\n0.1\n0\n0.003\n")
    (parameters, law), kind = GRADIENTS[name], name.split()[0]
    rows = [
        surface(0, 4, "MINE" * (kind == "GRINSUR9"), 2, kind=kind, parameters=[0.1, *parameters]),
        surface(0, 0, None, 2),
    ]

    def index(p):
        return law(p[2], p[0], p[1], np.hypot(p[0], p[2]))

    start, way = np.array([0.9, 0, -0.5]), np.array([0.06, 1, 0.08]) / np.sqrt(1.01)
    inside = reference.refract(way, np.array([0, -1.0, 0]), 1 / index(start))[0]
    expected = reference.follow(index, lambda p: p[1] - 4, start, inside, 1)[0]
    assert grinrender.trace(zemax(rows, "ENPD 4"), start - way, way).position[0] == pytest.approx(
        expected, abs=3e-5
    )


def test_a_stop_behind_a_gradient_has_the_entrance_pupil_of_its_rays():
    rod = surface(0, 3, None, 2, kind="GRINSUR3", parameters=[0.1, 1.6, -0.03, 0, 0, 0.05])
    file = zemax([rod, surface(0, 0.5, None, 2), surface(0, 1, None, 0.02, "STOP")], "FLOA")
    radius = analyze(file).pupil_diameter / 2
    ends = grinrender.trace(
        file, np.outer([0.998 * radius, 1.002 * radius], [1, 0, 0]) - [0, 1, 0], [0, 1, 0]
    )
    assert ends.object.tolist() == ["image", "stop"]


def test_an_object_and_an_image_may_lie_in_liquids():
    """One spherical face: n' / s' + n / s = (n' - n) / R."""
    file = zemax([surface(5, 1.8 / (0.47 / 5 - 1.33 / 40), 1.8)], "OBNA 0.005", source=surface(0, 40, 1.33))
    report = analyze(file)
    assert report.focal_length == pytest.approx(5 / 0.47, rel=1e-5)
    assert report.pupil_diameter == pytest.approx(80 * 0.005 / 1.33, rel=1e-4)
    assert abs(report.bundles[0].best_focus_shift) < 0.02 and report.bundles[0].strehl > 0.99


def test_diameters_and_apertures_stop_rays_but_a_dummy_surface_does_not():
    def passed(*rows):
        return grinrender.analyze(zemax([*rows, *singlet()], "ENPD 8"), count=400).bundles[0].passed

    assert passed(surface(0, 1), surface(0, 1, None, 1)) == 1
    assert passed(surface(0, 1), surface(0, 1, None, 1, "CLAP 1 2 0")) == pytest.approx(3 / 16, abs=0.005)
    cemented = [surface(0, 1), surface(0, 1, 1.5, 8), surface(0, 1, 1.7, 2), surface(0, 1, None, 8)]
    assert passed(*cemented) == pytest.approx(1 / 4, abs=0.005)


def test_glasses_come_from_the_catalogues_of_the_file():
    def glass(line, catalogs="SCHOTT"):
        rows = [surface(R1, T, line, 8), singlet()[1]]
        return read_lens_scene(zemax(rows, f"GCAT {catalogs}")).data["prescription"]["surfaces"][0]

    assert glass("F2 0 0 1.5 40")["glass"] == "F2"
    assert glass("F2 0 0 1.5 40", "CDGM_2019 SCHOTT")["glass"] == "cdgm:F2"
    assert glass("F2 0 0 1.62004 36.37", "CDGM SCHOTT")["glass"] == "F2"
    assert glass("N-BK7 1 0 1.7 33").items() >= {"index": 1.7, "abbe": 33}.items()
    with pytest.warns(grinrender.GrinrenderWarning, match="ZQ9 is in no catalogue"):
        assert glass("ZQ9 0 0 1.7 33")["index"] == 1.7


def test_what_is_left_out_is_named():
    file = zemax(singlet(1, "COAT AR", "ZQRK 1"), "VCYN 0.2", "YFLN 5", "ENVD 40 1 1")
    file.write_text(file.read_text("utf-16").replace("MNUM 1 1", "MNUM 3 1"))
    with pytest.warns(grinrender.GrinrenderWarning) as caught:
        grinrender.load_scene(file)
    assert all(
        word in str(caught[0].message)
        for word in ("coatings", "ZQRK", "vignetting", "temperature", "3 configurations")
    )


@pytest.mark.parametrize(
    ("rows", "head", "message"),
    [
        ([singlet()[0], surface(kind="TOROIDAL")], (), r"zmx:\d+: TYPE: surface 2 is of the type TOROIDAL"),
        (singlet(), ("MODE NSC",), "non-sequential"),
        (singlet(), ("ENPD wide",), r"zmx:5: ENPD: expected a number"),
        ([surface(R1, T, "N-BK8", 8), singlet()[1]], (), r"(?s)zmx:13: .*Did you mean 'N-BK7'.*GLAS N-BK8"),
        ([surface(-80, 30, "MIRROR", 8), *singlet()], (), "thicknesses are negative"),
        ([surface(R1, 0, N, 8), singlet()[1]], (), "meet at their vertices"),
        ([singlet()[0], coordinate_break(0, 0, 5), singlet()[1]], (), "Only flat faces"),
        ([surface(0, 4, "SLW-1.8", 1, kind="GRINSUR9"), surface()], (), "Copy GRADIENT_9.DAT"),
        ([], (), "2 SURF lines"),
    ],
)
def test_a_lens_that_cannot_be_read_is_explained(rows, head, message):
    with pytest.raises(grinrender.InputError, match=message):
        grinrender.load_scene(zemax(rows, *head))


def test_faces_that_cross_within_their_diameter_are_trimmed_with_a_warning():
    with pytest.warns(grinrender.GrinrenderWarning, match=r"s1 from 60 to 30\.\d"):
        report = analyze(zemax([surface(R1, T, N, 30), surface(R2, 30, None, 30)], "ENPD 4"))
    assert report.focal_length == pytest.approx(FOCAL_LENGTH, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "radius,thickness,glass,diameter\n40,5,1.6,16\n-60,30,,16\n",
        "A singlet\n\nSurf;Radius (cm);Thickness (cm);nd;Semi-Diameter (cm)\nOBJ;Infinity;Infinity;;\n"
        "1;4;0,5;1,6;0,8\n2;-6;3;1;0,8\nIMA;Infinity;;;2\n",
        "R\tt\tMaterial\tDia\n40\t5\t1.6\t16\n-60\t30\tAIR\t16\ninf\t\t\t40\n",
    ],
    ids=["plain", "spreadsheet", "with its image"],
)
def test_a_table_in_csv_is_the_same_lens(tmp_path, text):
    (tmp_path / "lens.csv").write_text(text)
    scene = grinrender.load_scene("lens.csv")
    report, scale = analyze(scene), 1000 * scene.metres
    found = [report.focal_length, report.image[1], report.pupil_diameter]
    assert scale * np.array(found) == pytest.approx([FOCAL_LENGTH, T + 30, 16], rel=1e-4)


def test_an_import_is_placed_and_converted_to_the_units_of_its_scene():
    transform = {"rotate": [0, 0, -90], "translate": [1, 2, 3]}
    scene = {"version": 1, "imports": {"file": zemax(singlet(), "ENPD 4"), "transform": transform}}
    report = analyze(scene)
    assert report.focus == pytest.approx([1 + 1e-3 * (T + BACK_FOCUS), 2, 3], abs=2e-6)
    assert report.pupil_diameter == pytest.approx(4e-3)
    screen = {
        "name": "screen",
        "shape": {"type": "box", "size": [1e-3, 0.1, 0.1]},
        "transform": {"translate": [1.02, 2, 3]},
    }
    beside = analyze(scene | {"objects": [screen]})
    assert (beside.image_object, beside.pupil_diameter) == ("screen", pytest.approx(4e-3, rel=1e-3))


def test_the_keys_of_a_file_can_be_set_and_written_as_yaml(cli):
    file = zemax(singlet(), "ENPD 4", "YFLN 0 2")
    YAML().dump(read_lens_scene(file).data, file.with_suffix(".yaml"))
    assert grinrender.load_scene("lens.yaml").objects == grinrender.load_scene(file).objects
    result = cli("trace", file, "--beam", "--set", "prescription.surfaces.s2.radius=0", "--plot", "sheet.png")
    assert f"focal length    {R1 / (N - 1):.5f}"[:-2] in result.stdout
    assert cli("render", file, "--size", "16x16", "--samples", 2, "--strict").exit_code == 0


def test_a_file_that_is_cut_short_is_questioned(cli):
    zemax(singlet() + singlet(), "ENPD 4", encoding="utf-8")
    Path("cut.zmx").write_text(Path("lens.zmx").read_text().partition("SURF 4")[0])
    assert "not cut short" in cli("check", "cut.zmx").stderr


def test_a_row_that_is_a_list_is_set_by_the_name_of_its_column():
    keys = {"version": 1, "prescription": {"pupil": 4, "surfaces": [[99, T, N], [R2, BACK_FOCUS]]}}
    changed = grinrender.load_scene(keys, overrides={"prescription.surfaces.0.radius": R1})
    assert analyze(changed).focal_length == pytest.approx(FOCAL_LENGTH, rel=1e-5)
