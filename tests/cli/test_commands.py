import csv
import io
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from grinrender.support.atomic import replacing
from grinrender.support.folders import shipped

COMMAND = [sys.executable, "-m", "grinrender"]
SCENE = """version: 1
render: {size: [24, 16], samples: 4}
environment: {color: [0.5, 0.18, 3]}
objects:
  - {name: lens, medium: {type: linear, gradient: [0, 0.2, 0]}, transform: {scale: 0.5}}
  - {name: "=wall", shape: {type: box}, transform: {translate: [0, 0, -2]}}
"""


@pytest.fixture(autouse=True)
def scene_file(cli):
    Path("s.yaml").write_text(SCENE)


def run(*words, **variables):
    return subprocess.run([*COMMAND, *words], capture_output=True, text=True, env=os.environ | variables)


def test_render_is_quiet_and_names_the_picture_after_the_scene(cli):
    result = cli("render", "s.yaml")
    assert (result.exit_code, result.output) == (0, "")
    assert Image.open("s.png").getpixel((0, 0)) == (188, 118, 255)


def test_exr_holds_radiance_whatever_the_exposure(cli):
    cli("render", "s.yaml", "-o", "new/s.exr", "--exposure", 3, "--size", "10x6")
    pixels = OpenEXR.File("new/s.exr", separate_channels=True).channels()
    assert pixels["R"].pixels.dtype == np.float32
    assert pixels["R"].pixels.shape == (6, 10)
    assert [pixels[name].pixels[0, 0] for name in "RGB"] == pytest.approx([0.5, 0.18, 3])


def test_exposure_and_tone_maps(cli):
    def corner(*options):
        cli("render", "s.yaml", "-o", "s.jpg", *options)
        return Image.open("s.jpg").getpixel((0, 0))

    assert corner("--exposure", -2) == pytest.approx((99, 60, 225), abs=3)
    assert corner("--tone-map", "reinhard", "--set", "environment.color=1") == pytest.approx(
        (188,) * 3, abs=1
    )
    assert corner("--tone-map", "filmic", "--set", "environment.color=0.18") == pytest.approx(
        (118,) * 3, abs=1
    )


def test_stats_count_lost_rays(cli):
    result = cli("render", "s.yaml", "--set", "render.max_bounces=0", "--stats", "s.json")
    lost = json.loads(Path("s.json").read_text())["lost_rays"]["too_many_bounces"]
    assert lost > 0
    assert f"warning: {lost} of 1,536 rays stopped at render.max_bounces" in result.stderr


@pytest.mark.parametrize("output", ["s.bmp", "s.yaml/s.png"])
def test_a_bad_output_is_refused_before_rendering(cli, output):
    result = cli("render", "s.yaml", "-o", output, "--samples", 2**24)
    assert result.exit_code == 2
    assert output in result.stderr


def test_a_failed_write_keeps_the_old_file():
    with pytest.raises(KeyboardInterrupt), replacing(Path("s.yaml")) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in Path().iterdir()] == [SCENE]


def test_a_terminal_shows_the_time_left_and_ctrl_c_exits_130():
    ours, theirs = pty.openpty()
    command = [*COMMAND, "render", "s.yaml", "--samples", str(2**24)]
    subprocess.run(["stty", "cols", "80", "rows", "24"], stdin=theirs, check=True)
    # A shell's background jobs inherit an ignored interrupt.
    child = subprocess.Popen(
        command, stderr=theirs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    os.close(theirs)
    shown = b""
    while shown.count(b"left") < 2:
        shown += os.read(ours, 1024)
    child.send_signal(signal.SIGINT)
    assert child.wait(30) == 130
    assert not Path("s.png").exists()


def test_trace_writes_a_table_and_a_plot(cli):
    Path("rays.csv").write_text("x,y,z,dx,dy,dz\n0,0,2,0,0,-2\n0,2,2,0,0,-1\n")
    result = cli("trace", "s.yaml", "--rays", "rays.csv", "--plot", "rays.png")
    through, over = csv.DictReader(io.StringIO(result.stdout))
    assert ",".join(through) == "status,object,x,y,z,dx,dy,dz,length,optical_length,path_difference"
    assert (through["status"], through["object"], float(through["z"])) == ("hit", "'=wall", -1.5)
    assert (over["status"], over["object"], float(over["dz"])) == ("escaped", "", -1)
    ray_colored = (
        np.abs(np.asarray(Image.open("rays.png").convert("RGB"), int) - (232, 89, 12)).sum(axis=2) < 60
    )
    assert ray_colored.sum() > 300


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,2,0,0,1", ":1: no header"),
        ("x,y,z,dx,dy,dz\n0,0,a,0,0,1", ":2: z:"),
        ("x,y,z,dx,dy,dz\n0,0,0,0,0,0", ":2: dx"),
        ("x,y,z,dx,dy,dz\n# a note, with a comma\n#DIV/0!,0,0,0,0,1", ":3: x:"),
        ("x;y;z;dx;dy;dz\n0,5;0;0;0;0;1\n1.200;0;0;0;0;1", ":3: the numbers have both"),
    ],
)
def test_bad_rays_are_placed(cli, rows, message):
    Path("rays.csv").write_text(rows)
    result = cli("trace", "s.yaml", "--rays", "rays.csv")
    assert result.exit_code == 2
    assert f"rays.csv{message}" in result.stderr


def test_examples_are_listed_and_copied_without_overwriting(cli):
    Path("knot.yaml").write_text("mine")
    assert "knot.yaml" in cli("examples").stdout
    assert "kept knot.yaml" in cli("examples", ".").stderr
    assert Path("knot.yaml").read_text() == "mine"
    assert Path("configs/ci.yaml").exists()


@pytest.mark.parametrize("words", [["--help"], ["render", "--help"]])
def test_help_imports_nothing_heavy(words):
    result = run(*words, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "pyopencl", "numpy", "pydantic"}


def test_without_a_device_check_works_and_render_names_the_remedy(tmp_path):
    (tmp_path / "broken.icd").write_text("libmissing.so")
    broken = {"OCL_ICD_VENDORS": str(tmp_path / "broken.icd")}
    assert run("check", "s.yaml", **broken).returncode == 0
    result = run("render", "s.yaml", **broken)
    assert result.returncode == 3
    assert "pocl-opencl-icd" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_second_render_compiles_no_kernel():
    for options in ((), ("--size", "60x50", "--set=objects.lens.medium.gradient=[0.1,0,0]")):
        assert run("render", "s.yaml", "--stats", "s.json", *options).returncode == 0
    assert not json.loads(Path("s.json").read_text())["compiled"]


@pytest.mark.exhaustive
def test_a_second_render_adds_nothing_to_a_cache_that_was_empty(tmp_path):
    def compiled_files(*options):
        run("render", "s.yaml", "--stats", "s.json", *options, GRINRENDER_CACHE=str(tmp_path / "cache"))
        files = [
            file for file in (tmp_path / "cache").rglob("*") if file.suffix in (".so", ".bc", ".bin", ".nbc")
        ]
        # A file that is only used gets a new time. One that is written again gets a new inode.
        return json.loads(Path("s.json").read_text())["compiled"], {f: f.stat().st_ino for f in files}

    compiled, files = compiled_files()
    assert compiled
    assert files
    changes = ["camera.position=[1,2,3]", "environment.color=1", "objects.lens.medium.gradient=[0.1,0,0]"]
    assert compiled_files("--size", "600x500", *(f"--set={change}" for change in changes)) == (False, files)


def test_the_number_of_threads_does_not_change_a_byte():
    for threads in "13":
        scene = str(shipped("scenes") / "knot.yaml")
        run(
            "render",
            scene,
            "--size",
            "50x30",
            "--samples",
            "8",
            "-o",
            f"{threads}.exr",
            POCL_MAX_PTHREAD_COUNT=threads,
        )
    assert Path("1.exr").read_bytes() == Path("3.exr").read_bytes()
