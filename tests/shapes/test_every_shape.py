"""Direct tests of each shape in the schema, turned and stretched.

A new one gets them without being listed.
"""

from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest
import trimesh

from grinrender.geometry.solids import SymmetricSolid
from grinrender.layout.packed import ShapeCode
from grinrender.packing.objects.parts import make_parts
from grinrender.packing.pack import pack_scene
from grinrender.scene.shapes import Shape
from grinrender.shapes import checked_code
from grinrender.shapes.box import BoxSolid
from tests.helpers.build import directions, mesh_file, scene, shape, unit
from tests.helpers.probes import SIGNIFICANCE, Cone, probe, uniform

SHAPES = {kind.model_fields["type"].default: kind for kind in get_args(get_args(Shape)[0])}
PLACEMENT = {"at": (0.3, -0.2, 0.1), "rotate": (20, 35, 10), "scale": (1.2, 0.8, 1)}
COARSE = {"segments": 48, "subdivisions": 3, "resolution": 24}


@pytest.fixture(scope="module", params=SHAPES)
def subject(request, tmp_path_factory):
    kind = SHAPES[request.param]
    keys = {key: value for key, value in COARSE.items() if key in kind.model_fields}
    if request.param == "lens":
        keys = {
            "thickness": 0.6,
            "front": {"radius": 0.9, "aspheric": [0.3]},
            "back": {"radius": 1.5, "conic": -2},
        }
    if request.param == "stop":
        keys = {"diameter": 0.6, "outer_diameter": 2}
    if request.param == "mesh":
        ball = trimesh.creation.icosphere(1)
        keys["file"] = mesh_file(tmp_path_factory.mktemp("shape"), ball.vertices, ball.faces)
    own = {} if kind.is_unbounded else {**PLACEMENT, "material": "emitter"}
    described = scene(shape(request.param, **own, **keys))
    body = make_parts(described)[0].body
    bounds = np.array([[-2, -2, -2], [2, 2, 2]]) if kind.is_unbounded else body.bounds
    radius = np.linalg.norm(np.ptp(bounds, axis=0)) / 2
    return SimpleNamespace(packed=pack_scene(described), body=body, centre=bounds.mean(axis=0), radius=radius)


def cast(subject, origins, chords, limit=np.inf, **more):
    chords = np.column_stack([np.atleast_2d(chords), np.full(len(np.atleast_2d(chords)), limit)])
    return probe("probe_shape", subject.packed, origin=origins, chord=chords, **more)


def is_behind(subject, points):
    return cast(subject, points, [0, 1, 0])["uv"][:, 2] > 0


def rays_at(subject, count=4000):
    origins = subject.centre + 1.5 * subject.radius * directions(count)
    return origins, unit(subject.centre + 0.5 * subject.radius * directions(count, 1) - origins)


def test_hits_are_on_the_ray_within_the_bounds_and_between_front_and_behind(subject):
    origins, headings = rays_at(subject)
    found = cast(subject, origins, headings)
    hit = np.isfinite(found["position"][:, 3])
    position, distance, normal = (
        found["position"][hit, :3],
        found["position"][hit, 3:],
        found["normal"][hit, :3],
    )
    assert hit.mean() > 0.1
    assert position == pytest.approx(
        origins[hit] + distance * headings[hit], abs=1e-3 * subject.radius, rel=1e-5
    )
    assert np.linalg.norm(normal, axis=1) == pytest.approx(1, abs=1e-5)
    low, high = subject.body.bounds + 1e-5 * subject.radius * np.array([[-1], [1]])
    assert ((low <= position) & (position <= high)).all()
    step = 1e-4 * subject.radius * normal
    assert is_behind(subject, position + step).mean() < 0.02
    if subject.body.solid.closed:
        assert is_behind(subject, position - step).mean() > 0.98


def test_host_and_kernel_agree_on_the_inside_and_its_volume(subject):
    if not subject.body.solid.closed:
        assert subject.body.volume == np.inf
        return
    low, high = subject.body.bounds
    points = np.random.default_rng(0).uniform(low, high, (40_000, 3))
    inside = is_behind(subject, points)
    assert inside.mean() * np.prod(high - low) == pytest.approx(subject.body.volume, rel=0.04)
    assert np.mean(inside != subject.body.solid.contains(subject.body.placement.to_local(points))) < 1e-3


def test_a_curved_arc_hits_where_its_short_chords_first_do(subject):
    origins, headings = rays_at(subject, 300)
    chords, sides, sag = (
        3 * subject.radius * headings,
        unit(np.cross(headings, [0.6, 0, 0.8])),
        subject.radius,
    )
    at = cast(subject, origins, chords, 1, side=np.column_stack([sides, np.full(300, sag)]))["position"][:, 3]
    u = np.linspace(0, 1, 401)[:, None, None]
    points = origins + chords * u + sides * sag * u * (1 - u)
    along = cast(subject, points[:-1].reshape(-1, 3), np.diff(points, axis=0).reshape(-1, 3), 1.001)
    expected = (u[:-1, :, 0] + along["position"][:, 3].reshape(400, 300) / 400).min(axis=0)
    assert np.isfinite(expected).mean() > 0.1
    assert np.isclose(at, expected, atol=1e-3).mean() > 0.99


def test_u_runs_right_and_v_up_from_the_front(subject):
    origins, headings = rays_at(subject)
    here, *beside = (
        cast(subject, origins + 1e-3 * subject.radius * offset, headings) for offset in np.eye(3, k=-1)
    )
    hit = np.all([np.isfinite(found["position"][:, 3]) for found in (here, *beside)], axis=0)
    (a, b), (s, t) = (
        [found[key][hit, :3] - here[key][hit, :3] for found in beside] for key in ("position", "uv")
    )
    turns = np.sum(np.cross(a, b) * here["normal"][hit, :3], axis=1) * (s[:, 0] * t[:, 1] - s[:, 1] * t[:, 0])
    assert np.mean(turns > 0) > 0.95 if subject.body.solid.has_uvs else not turns.any()


@pytest.mark.parametrize("is_from_origin", [False, True], ids=["from afar", "from its origin"])
def test_samples_follow_the_pdf(subject, is_from_origin):
    if subject.body.solid.is_unbounded:
        assert not subject.packed.buffers["lights"]["local_area"].any()
        return
    axis, count = unit(np.array([0.3, -1, 0.45])), 40_000
    viewer, cone = subject.centre - 1.6 * subject.radius * axis, Cone(axis, 0.78)
    if is_from_origin:
        # An open shape is seen edge on from there.
        lift = 0 if subject.body.solid.closed else 0.4 * subject.radius
        viewer, cone = subject.body.placement.origin - lift * axis, Cone(axis, -1)
    sights = cast(subject, viewer, axis, random=uniform(count))["sampled"][:, :3] - viewer
    is_seen = np.abs(cast(subject, viewer, sights)["position"][:, 3] - 1) < 1e-4
    pdf = cast(subject, viewer, cone.grid())["normal"][:, 3]
    # The pdf by solid angle has no bound at a silhouette, where no grid can integrate it.
    facing = {
        name: np.abs(np.sum(cast(subject, viewer, ways)["normal"][:, :3] * ways, axis=1)) > 0.2
        for name, ways in (("grid", cone.grid()), ("samples", unit(sights)))
    }
    kept, pdf = unit(sights[is_seen & facing["samples"]]), pdf * facing["grid"]
    assert len(kept) > 0.05 * count
    assert cone.p_value(kept, count, pdf) > SIGNIFICANCE
    assert cone.p_value(kept, count, 0.85 * pdf) < SIGNIFICANCE


def test_the_tessellation_has_its_area_and_the_photon_target_holds_it(subject):
    solid, placement = subject.body.solid, subject.body.placement
    if solid.is_unbounded:
        assert solid.photon_target(placement, 8) == []
        return
    mesh = solid.tessellation()
    area = trimesh.Trimesh(mesh.vertices / solid.extent, mesh.faces, process=False).area
    assert area == pytest.approx(solid.primitive_areas().sum(), rel=0.005)
    points, spheres = placement.to_world(mesh.vertices), solid.photon_target(placement, 8)
    outside = np.min([np.linalg.norm(points - centre, axis=1) - radius for centre, radius in spheres], axis=0)
    assert outside.max() < 1e-5 * subject.radius


def test_a_shape_that_lacks_something_is_refused():
    class Unfinished(SymmetricSolid):
        pass

    class WithoutKernel(BoxSolid):
        code = ShapeCode("faces")

    with pytest.raises(TypeError, match=r"Unfinished does not define .*support.*code"):
        checked_code(Unfinished)
    with pytest.raises(
        TypeError, match=r"shapes/faces.cl does not define faces_intersect, .*faces_is_behind"
    ):
        checked_code(WithoutKernel)
