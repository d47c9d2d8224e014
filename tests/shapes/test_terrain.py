"""A large heightfield, which the kernels read as a grid."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import grinrender
from grinrender.packing.objects.parts import make_parts
from tests.helpers.build import directions, picture, scene, shape

PLACE = {"at": (0.3, -0.2, 0.1), "rotate": (10, 35, 5), "scale": (1.2, 0.8, 1)}
LENS = shape("sphere", (0, 1, 0), radius=4, medium={"type": "linear", "gradient": [0, 0.05, 0]})


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    """Neither edge has a whole number of leaves."""
    file = tmp_path_factory.mktemp("hills") / "hills.tif"
    v, u = np.mgrid[:503, :531]
    rough = np.random.default_rng(0).uniform(0, 0.03, u.shape)
    Image.fromarray(np.float32(np.sin(u / 40) * np.cos(v / 55) + rough)).save(file)
    return str(file)


def both(hills, **keys):
    """One that is deformed, even by nothing, is a mesh."""
    return [shape("heightfield", file=hills, **keys, **more) for more in ({}, {"deform": ["0"] * 3})]


@pytest.mark.parametrize("others", [(), (LENS,)], ids=["straight", "curved"])
def test_rays_end_where_they_do_on_its_triangles(hills, others):
    scenes = [scene(one, *others) for one in both(hills, **PLACE)]
    assert [make_parts(one)[0].body.solid.mesh is None for one in scenes] == [True, False]
    origins = 9 * directions(20_000)
    grid, mesh = (grinrender.trace(one, origins, 4 * directions(20_000, 1) - origins) for one in scenes)
    is_hit = np.asarray(mesh.object) == "object0"
    assert is_hit.mean() > 0.5
    assert np.mean(np.linalg.norm(grid.position - mesh.position, axis=1)[is_hit] > 1e-4) < 2e-4


def test_no_ray_slips_between_its_cells(hills):
    points = np.mgrid[1:502:2, 1:530:2].reshape(2, -1).T / [502, 530] * 10 - 5
    origins = np.column_stack([points[:, 1], np.full(len(points), 3), points[:, 0]])
    ends = grinrender.trace(scene(both(hills)[0]), origins, np.tile([0, -1, 0], (len(points), 1)))
    assert ends.position[:, 1] == pytest.approx(
        np.asarray(Image.open(hills))[1:502:2, 1:530:2].ravel(), abs=1e-4
    )


@pytest.mark.parametrize("keys", [{}, {"crease": 20}, {"smooth": False}])
def test_it_is_shaded_and_textured_as_its_triangles_are(hills, keys):
    view = {"camera": {"position": [0, 5, 6], "look_at": [0, 0, 0]}, "size": (48, 48), "samples": 16}
    material, sun = {"color": {"type": "image", "file": hills}}, {"type": "sun", "direction": [1, 1, 0]}
    grid, mesh = (picture(one, lights=[sun], **view) for one in both(hills, material=material, **keys))
    assert np.abs(grid - mesh).mean() < 2e-3 * mesh.mean()


def test_a_whole_srtm_tile_renders_in_a_gigabyte(tmp_path):
    rows = np.sin(np.arange(3601) / 50)
    (1000 * np.outer(rows, rows)).astype(">i2").tofile(tmp_path / "N45E006.hgt")
    (tmp_path / "a.yaml").write_text(
        "version: 1\nobserver: {latitude: 45.1, longitude: 6.1, height: 3000, bearing: 45, elevation: -20}\n"
        "render: {size: [32, 32], samples: 4}\nenvironment: {color: 1}\n"
        "objects: [{shape: {type: heightfield, file: N45E006.hgt}, material: {color: 0}}]\n"
    )
    picture()  # so that the child need not compile
    # A child's peak includes its parent's memory at the fork, so a small process starts it.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-m", "grinrender", "render", "a.yaml", "-o", "a.npy"]
    output = subprocess.check_output([sys.executable, "-c", measure, *command], cwd=tmp_path)
    assert np.load(tmp_path / "a.npy")[16:].max() == 0
    assert int(output.split()[-1]) < 1e6
