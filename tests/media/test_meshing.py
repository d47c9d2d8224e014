import subprocess

import numpy as np
import pytest
import trimesh

from grinrender import GrinrenderWarning, InputError, trace
from grinrender.geometry.cells import tetrahedra
from grinrender.media import Site
from grinrender.media.tetrahedra import meshing
from grinrender.media.tetrahedra.tetrahedra import cells_and_indices
from grinrender.packing.objects.parts import make_parts
from grinrender.scene import shapes
from grinrender.shapes import ShapeSite, make_solid
from grinrender.support import disk_cache
from tests.helpers.build import mesh_file, scene, screen, shape

MEDIUM = {"type": "tetrahedra", "index": "1.5", "cells": 3000}


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    (tmp_path / "cache").mkdir()
    monkeypatch.setattr(disk_cache, "cache_folder", lambda _: tmp_path / "cache")


def boxes(folder, *specifications):
    """Each is an edge, a centre, and whether it is a cavity."""
    parts = [trimesh.creation.box([edge] * 3).apply_translation(centre) for edge, centre, _ in specifications]
    for part, (_, _, is_cavity) in zip(parts, specifications, strict=True):
        if is_cavity:
            part.invert()
    whole = trimesh.util.concatenate(parts)
    return mesh_file(folder, whole.vertices, whole.faces, "boxes.ply")


def meshed(item):
    loaded = scene(item)
    return cells_and_indices(
        loaded.objects[0].medium, Site(make_parts(loaded)[0].body, loaded.render, 1e-4, ())
    )


@pytest.mark.parametrize("count", [1000, 20_000])
@pytest.mark.parametrize(
    "kind",
    [
        shapes.Box(size=(3, 1, 0.5)),
        shapes.Sphere(),
        shapes.Cylinder(),
        shapes.Knot(),
        shapes.Torus(segments=12),
    ],
    ids=lambda kind: kind.type,
)
def test_about_as_many_cells_as_asked(kind, count):
    assert len(meshing.fill(make_solid(kind, ShapeSite()), count).cells) == pytest.approx(count, rel=0.3)


def test_cavities_and_separate_bodies_stay(tmp_path):
    file = boxes(tmp_path, (2, (0, 0, 0), False), (1, (0, 0, 0), True), (0.5, (2, 0, 0), False))
    item = shape("mesh", file=file, medium=MEDIUM)
    assert np.abs(meshed(item)[0].volumes).sum() == pytest.approx(8 - 1 + 0.125)
    ends = trace(scene(item, screen()), [-3, 0.1, 0.2], [1, 0, 0])
    assert ends.optical_length - ends.length == pytest.approx(0.5 * (1 + 0.5), abs=1e-4)


def test_a_surface_that_intersects_itself_is_covered(tmp_path, monkeypatch, capfd):
    file = boxes(tmp_path, (1, (0, 0, 0), False), (1, (0.3, 0.4, 0.2), False))
    monkeypatch.chdir(tmp_path)
    ends = trace(scene(shape("mesh", file=file, medium=MEDIUM), screen()), [-3, 0.2, 0.1], [1, 0, 0])
    assert ends.optical_length - ends.length == pytest.approx(0.5 * 1.3, abs=1e-4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["boxes.ply", "cache"]
    assert capfd.readouterr() == ("", "")


def test_a_surface_of_slivers_is_covered_without_waiting_for_tetgen(tmp_path):
    """Waiting would be warned of, and a warning fails a test."""
    rod = trimesh.creation.cylinder(0.3, 2, sections=128)
    mesh, _ = meshed(shape("mesh", file=mesh_file(tmp_path, rod.vertices, rod.faces), medium=MEDIUM))
    assert len(mesh.cells) == pytest.approx(3000, rel=0.3)
    assert np.abs(mesh.volumes).sum() > rod.volume


@pytest.mark.parametrize("script", ["import os; os.abort()", "while 1: pass"])
def test_cells_are_made_even_if_tetgen_crashes_or_hangs(tmp_path, monkeypatch, script):
    (tmp_path / "tetgen.py").write_text(script)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(meshing, "BASE_SECONDS", 0.05)
    monkeypatch.setattr(meshing, "SECONDS_PER_CELL", 0)
    with pytest.warns(GrinrenderWarning, match="TetGen"):
        mesh, _ = meshed(shape("sphere", medium=MEDIUM))
    assert 4.19 < np.abs(mesh.volumes).sum() < 8.1


def test_an_error_that_is_out_of_reach_is_refused_before_any_cell_is_split(monkeypatch):
    monkeypatch.delattr(tetrahedra, "_edges_to_halve")
    with pytest.raises(InputError, match="this takes more than 5,000,000 cells"):
        meshed(shape("box", medium={**MEDIUM, "index": "1.5 - 0.3 * r^2", "max_error": 1e-7}))


def test_meshes_are_cached_by_content(tmp_path, monkeypatch):
    file = boxes(tmp_path, (1, (0, 0, 0), False))
    first, _ = meshed(shape("mesh", file=file, medium=MEDIUM))
    for cached in (tmp_path / "cache").iterdir():
        cached.write_bytes(cached.read_bytes()[:500])
    assert np.array_equal(meshed(shape("mesh", file=file, medium=MEDIUM))[0].cells, first.cells)
    boxes(tmp_path, (2, (0, 0, 0), False))
    assert meshed(shape("mesh", file=file, medium=MEDIUM))[0].vertices.max() == pytest.approx(1)
    monkeypatch.delattr(subprocess, "run")
    assert meshed(shape("mesh", file=file, medium={**MEDIUM, "index": "1.2"}))[1][0] == 1.2


@pytest.mark.parametrize("interpolation", ["linear", "squared"])
def test_refinement_reaches_its_error_where_the_field_bends(interpolation):
    medium = {
        **MEDIUM,
        "index": "1.4 + 0.2 * exp(-30 * r^2)",
        "max_error": 2e-3,
        "interpolation": interpolation,
    }
    mesh, indices = meshed(shape("box", size=2, medium=medium))
    weights, power = np.random.default_rng(0).dirichlet([1] * 4, 30), 1 + (interpolation == "squared")
    exact = 1.4 + 0.2 * np.exp(-30 * np.sum((weights @ mesh.corners) ** 2, axis=-1))
    assert 5e-4 < np.abs((indices[mesh.cells] ** power @ weights.T) ** (1 / power) - exact).max() < 2e-3
    assert np.mean(np.linalg.norm(mesh.corners.mean(axis=1), axis=1) < 0.5) > 0.6
    assert np.abs(mesh.volumes).sum() == pytest.approx(8)
    assert np.linalg.norm(mesh.face_vectors[mesh.neighbours < 0], axis=1).sum() == pytest.approx(24)
