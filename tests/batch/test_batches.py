"""Many frames in one command: names, failure and resuming."""

import resource
import signal
from pathlib import Path

import numpy as np
import pytest

from grinrender import __version__
from grinrender.batch.checkpoints import load_checkpoint
from grinrender.integrators.film import Film
from grinrender.output.writers.images import read_record
from tests.helpers.batches import SCENE, STILL, contents, figures, start, wait_until

pytestmark = pytest.mark.usefixtures("scene_files")


def test_frames_are_named_and_are_the_same_in_any_order(render):
    assert render("-o", "all/f%02d.exr") == ["f00.exr", "f01.exr", "f02.exr", "f03.exr"]
    first, *later = figures()["frames"]
    assert not any(frame["compiled"] for frame in later)
    assert render("-o", "some/f##.exr", "--frames", "3,0-2x2") == ["f00.exr", "f02.exr", "f03.exr"]
    assert render("-o", "some/f01.exr", "--frames", 1) == ["f01.exr"]
    assert contents("some") == contents("all")
    record = read_record(Path("all/f00.exr"))
    assert record.keys() == {"version", "scene", "seed", "samples", "models", "device", "pixels"}
    assert (record["version"], record["samples"], record["device"]) == (__version__, 4, first["device"])


def test_only_what_changed_is_uploaded(render):
    render("--set", "objects.0.shape={type: blob}", "--samples", 1)
    first, *later = (frame["bytes_uploaded"] for frame in figures()["frames"])
    assert max(later) < first / 1000


def test_several_scenes_go_in_one_folder(render):
    Path("plain.yaml").write_text("{extends: s.yaml, animation: null, objects: []}")
    assert render("plain.yaml", "-o", "out/", "--frames", "0,3") == ["s_0000.png", "s_0003.png", "plain.png"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "one.png"], "Use one_####.png"),
        (["--frames", "2-9"], "there is no frame 9"),
        (["--frames", "3-1"], "expected rising ranges"),
        (["-o", "#.png", "--stats", "1.png"], "--stats would write over"),
        (["s.yaml"], "two scenes would both write"),
        (["-o", "sky.png/#.png"], "cannot write"),
        (["--set", "objects.0.medium.index=-1"], "must stay positive"),
    ],
)
def test_a_batch_that_cannot_work_is_refused(cli, words, message):
    result = cli("render", "s.yaml", "--samples", 2**24, *words)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("ending", ["png", "jpg", "exr"])
def test_resuming_renders_what_is_missing_or_damaged(render, capfd, ending):
    render("-o", f"out/#.{ending}")
    whole = contents("out")
    flipped = bytearray(whole[f"3.{ending}"])
    flipped[-60] ^= 0x55
    Path(f"out/0.{ending}").unlink()
    Path(f"out/1.{ending}").write_bytes(whole[f"1.{ending}"][:-5])
    Path(f"out/3.{ending}").write_bytes(flipped)
    assert render("-o", f"out/#.{ending}", "--resume") == [f"{frame}.{ending}" for frame in (0, 1, 3)]
    assert contents("out") == whole
    assert capfd.readouterr() == ("", "")


def test_resuming_renders_what_came_from_another_scene_asset_or_setting(render):
    words = ("-o", "out/#.png", "--resume")
    render(*words)
    Path("s.yaml").write_text(f"# A comment changes nothing.\n{SCENE}")
    Path("ball1.ply").touch()
    assert render(*words) == []
    Path("ball2.ply").write_bytes(Path("ball0.ply").read_bytes())
    assert render(*words) == ["2.png"]
    Path("s.yaml").write_text(SCENE.replace("3: [0, 0.2, 0]", "2: [0, 0, 0], 3: [0, 0.2, 0]"))
    assert render(*words) == ["1.png", "2.png"]
    for setting in (("--exposure", 1), ("--seed", 1), ("--samples", 2)):
        assert render(*words, "--frames", 0, *setting) == ["0.png"]


def test_failed_frames_are_listed_and_do_not_stop_the_rest(cli):
    Path("ball0.ply").unlink()
    Path("ball2.ply").write_text("ply")
    result = cli("render", "s.yaml", "-o", "out/#.png")
    assert (result.exit_code, sorted(contents("out"))) == (1, ["1.png", "3.png"])
    assert "2 of 4 files were not written" in result.stderr
    assert "out/0.png: s.yaml:7" in result.stderr
    assert "out/2.png: s.yaml:7" in result.stderr


@pytest.mark.parametrize("photons", ["auto", 0])
def test_a_finished_still_can_be_given_more_samples(render, photons):
    still = (*STILL, "--set", f"render.photons={photons}")
    render(*still, "--samples", 150, "-o", "whole/s.exr")
    render(*still, "--samples", 70, "-o", "parts/s.exr", "--resume")
    render(*still, "--samples", 150, "-o", "parts/s.exr", "--resume")
    assert figures()["resumed_from_samples"] == 70
    assert contents("parts") == contents("whole")

    for change, resumed_from in (((), 0), (("--samples", 151), 150), (("--samples", 160, "--seed", 1), 0)):
        render(*still, *change, "-o", "parts/s.exr", "--resume")
        assert figures()["resumed_from_samples"] == resumed_from
    Path("parts/.s.exr.checkpoint").write_bytes(Path("parts/.s.exr.checkpoint").read_bytes()[:999])
    render(*still, "--samples", 150, "-o", "parts/s.exr", "--resume")
    assert contents("parts") == contents("whole")


def test_a_frame_over_its_time_limit_fails_and_can_be_resumed(render):
    words = (*STILL, "--samples", 200)
    render(*words, "-o", "whole/s.exr")
    assert render(*words, "-o", "parts/s.exr", "--time-limit", 1e-6, status=1) == []
    assert "time limit" in figures()["failed"]["parts/s.exr"]
    render(*words, "-o", "parts/s.exr", "--resume")
    assert 0 < figures()["resumed_from_samples"] < 200
    assert contents("parts") == contents("whole")


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 130)])
@pytest.mark.exhaustive_cases("15-130")
def test_a_stopped_render_goes_on_to_the_same_bytes(render, stop, status):
    words = (*STILL, "--samples", 700)
    render(*words, "-o", "whole/s.exr")
    child = start("render", "s.yaml", *words, "-o", "parts/s.exr", "--checkpoint", 0.05)
    wait_until(Path("parts/.s.exr.checkpoint").exists)
    child.send_signal(stop)
    assert (child.wait(30), contents("parts")) == (status, {})
    render(*words, "-o", "parts/s.exr", "--resume")
    assert figures()["resumed_from_samples"] > 0
    assert contents("parts") == contents("whole")
    assert not list(Path("parts").glob("*.part"))


def test_a_checkpoint_of_format_1_opens():
    with Path(".s.png.checkpoint").open("wb") as file:
        np.savez(file, format=1, light="digest", pixels=np.ones((2, 3, 4), "<f4"), losses=np.arange(9))
    assert load_checkpoint(Path("s.png"), Film.blank((3, 2)), "digest", {}).counts.sum() == 6


def test_a_checkpoint_without_splats_goes_on_without_them(render):
    words = (*STILL, "--resume", "--samples")
    render(*words, 8, "--set", "render.splats=false", "-o", "whole/s.exr")
    render(*words, 4, "--set", "render.splats=false", "-o", "parts/s.exr")
    render(*words, 8, "-o", "parts/s.exr")
    assert figures()["resumed_from_samples"] == 4
    assert contents("parts") == contents("whole")


def test_a_full_disk_harms_no_finished_file(render):
    render("-o", "out/#.exr")
    finished = contents("out")

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**21, 2**21))

    words = ("--frames", "0,1", "--size", "1400x1000", "--samples", 1, "--set", "render.photons=0")
    child = start("render", "s.yaml", "-o", "out/#.exr", *words, preexec_fn=fill_disk)
    assert "cannot write out/1.exr" in child.communicate()[1]
    assert child.returncode == 1
    assert {file.name: file.read_bytes() for file in Path("out").iterdir()} == finished


def test_a_frame_that_cannot_be_written_keeps_its_film(render):
    words = (*STILL, "-o", "s.png", "--passes", "depth", "--set", "objects=[]")
    Path("s.depth.png").mkdir()
    render(*words, status=1)
    Path("s.depth.png").rmdir()
    render(*words, "--resume")
    assert figures()["resumed_from_samples"] == 4
