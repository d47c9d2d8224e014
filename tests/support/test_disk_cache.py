"""What is kept between runs, and what is shown while it is made."""

import io
import os
import pty
import re
import resource
import subprocess
import termios
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

from grinrender import GrinrenderWarning, load_scene
from grinrender.errors import warn
from grinrender.packing.pack import pack_scene
from grinrender.support import disk_cache
from tests.helpers.batches import COMMAND
from tests.helpers.build import scene, shape
from tests.helpers.gltf import CORNERS, Gltf


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRINRENDER_CACHE", "cache")


def test_arrays_are_built_once_and_their_warnings_given_each_time():
    calls = []

    def build():
        calls.append(warn("careful"))
        return {"a": np.arange(3)}

    for key, count in ("x", 1), ("x", 1), ("y", 2):
        with pytest.warns(GrinrenderWarning, match="careful"):
            assert disk_cache.cached_on_disk("", (key,), build)["a"].tolist() == [0, 1, 2]
        assert len(calls) == count


def test_the_oldest_make_room(monkeypatch):
    monkeypatch.setattr(disk_cache, "MOST_BYTES", 50_000)
    for key in range(12):
        disk_cache.cached_on_disk("", (key,), lambda: {"a": np.zeros(1000)})
    assert 30_000 < sum(file.stat().st_size for file in Path("cache/arrays").iterdir()) <= 50_000
    assert len(disk_cache.cached_on_disk("", (11,), dict)["a"]) == 1000
    assert disk_cache.cached_on_disk("", (0,), dict) == {}


def test_every_folder_counts_toward_the_cap_and_other_peoples_files_stay(monkeypatch):
    monkeypatch.setattr(disk_cache, "MOST_BYTES", 50_000)
    for age, name in enumerate(["programs/a", "numba/deep/b", "textures/c", "holiday/d"], 1):
        (file := Path("cache", name)).parent.mkdir(parents=True)
        file.write_bytes(bytes(20_000))
        os.utime(file, (0, 100 - age))
    disk_cache.cached_on_disk("", (), lambda: {"a": np.zeros(1000)})
    assert [name for name in "abcd" if any(Path("cache").rglob(name))] == ["a", "b", "d"]


def test_a_full_cache_fails_no_render():
    """No file may grow past 2 KB, which leaves room for the picture and the texture."""
    file = Gltf()
    Image.new("RGB", (2, 2), "red").save(data := io.BytesIO(), "PNG")
    image = file.add("images", bufferView=file.view(np.frombuffer(data.getvalue(), "u1")))
    base = {"baseColorTexture": {"index": file.add("textures", source=image)}}
    uvs = {"TEXCOORD_0": file.accessor(CORNERS[:, :2].copy())}
    file.node(mesh=file.cube(uvs, material=file.add("materials", pbrMetallicRoughness=base)))
    source, limits = file.write(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2048, limits[1]))
    try:
        packed = pack_scene(load_scene(source))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not any(Path("cache").rglob("*.np*"))
    assert packed.buffers["tables"].tobytes() == pack_scene(load_scene(source)).buffers["tables"].tobytes()


def test_a_kept_mesh_is_the_same_until_its_file_or_its_keys_change():
    def packed(**keys):
        buffers = pack_scene(scene(shape("mesh", file="m.ply", **keys))).buffers
        return {name: array.tobytes() for name, array in buffers.items()}

    trimesh.creation.icosphere(2).export("m.ply")
    first = packed()
    assert len(list(Path("cache/arrays").iterdir())) == 2
    assert packed() == first
    assert packed(smooth=False)["attributes"] != first["attributes"]
    assert packed(fit=1)["blocks"] != first["blocks"]
    trimesh.creation.icosphere(2, 0.5).export("m.ply")
    assert packed()["blocks"] != first["blocks"]


@pytest.mark.exhaustive
def test_a_terminal_sees_the_seconds_of_compiling_count_up():
    Path("s.yaml").write_text("version: 1\nrender: {size: [8, 8]}")
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    child = subprocess.Popen([*COMMAND, "render", "s.yaml"], stderr=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError):
        while more := os.read(ours, 4096):
            shown += more
    assert child.wait() == 0
    assert len(set(re.findall(rb"Compiling once, . of 4[^\r]*\.\.\. (\S+) s", shown))) > 1
