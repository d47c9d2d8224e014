"""Regions, checkpoints, and pictures that are looked at before they are done."""

import json
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from grinrender.assets.images import read_image
from grinrender.batch import job
from grinrender.integrators.photons import PhotonMap
from grinrender.output.writers.images import read_record
from tests.helpers.batches import SCENE, STILL, contents, figures, start, wait_until

pytestmark = pytest.mark.usefixtures("scene_files")


@pytest.mark.parametrize(
    "words", [(), ("--passes", "depth"), ("--preview",), ("--variance",), ("--noise", 0.2)]
)
@pytest.mark.exhaustive_cases("words1")
def test_a_region_has_the_pixels_of_the_whole(render, words):
    words = (*STILL, "--samples", 32, *words)
    render(*words, "-o", "whole.exr")
    render(*words, "-o", "part.exr", "--region", "9x7+16+8")
    whole, part = (OpenEXR.File(name, separate_channels=True) for name in ("whole.exr", "part.exr"))
    for name in (name for name in whole.channels() if not name.startswith("variance_")):
        assert np.array_equal(part.channels()[name].pixels, whole.channels()[name].pixels[8:15, 16:25])
    windows = [np.ravel(part.header()[name]).tolist() for name in ("dataWindow", "displayWindow")]
    assert windows == [[16, 8, 24, 14], [0, 0, 39, 29]]
    assert render(*words, "-o", "part.exr", "--region", "9x7+16+8", "--resume") == []


@pytest.mark.parametrize("effect", ["output.glare=0.3", "output.grain=0.1"])
def test_a_region_has_the_glare_and_the_grain_of_the_whole(render, effect):
    render(*STILL, "-o", "plain.png")
    render(*STILL, "--set", effect, "-o", "whole.png")
    render(*STILL, "--set", effect, "-o", "part.png", "--region", "9x7+16+8")
    plain, whole = (np.asarray(Image.open(name))[8:15, 16:25] for name in ("plain.png", "whole.png"))
    assert np.array_equal(Image.open("part.png"), whole)
    assert not np.array_equal(plain, whole)


def test_a_region_renders_only_its_tiles(render, cli):
    render(*STILL, "-o", "s.png", "--region", "2x3+1+2", "--resume")
    assert Image.open("s.png").size == (2, 3)
    assert np.count_nonzero(np.load(".s.png.checkpoint")["pixels"][..., 3]) == 64
    result = cli("render", "s.yaml", "--region", "9x9+32+0")
    assert (result.exit_code, "outside the 40x30 pixels" in result.stderr) == (2, True)


def test_a_render_with_its_variance_resumes_to_the_same_bytes(render):
    words = (*STILL, "--variance", "--samples", 100)
    render(*words, "-o", "whole/")
    render(*words, "-o", "parts/", "--time-limit", 1e-6, status=1)
    render(*words, "-o", "parts/", "--resume")
    assert 0 < figures()["resumed_from_samples"] < figures()["mean_samples"] == 104
    assert list(contents("parts")) == ["s.exr"]
    assert contents("parts") == contents("whole")


def test_a_finished_frame_leaves_no_stale_checkpoint(render):
    for words in (("--frames", 1, "--samples", 50), (*STILL, "--samples", 50)):
        for again in ((), ("--seed", 1)):
            render(*words, "-o", "out/s.png", "--time-limit", 1e-6, status=1)
            stale = Path("out/.s.png.checkpoint").read_bytes()
            render(*words, *again, "-o", "out/s.png")
            assert list(Path("out").iterdir()) == [Path("out/s.png")]
        Path("out/.s.png.checkpoint").write_bytes(stale)
        assert render(*words, "--seed", 1, "-o", "out/s.png", "--resume") == []
        assert list(Path("out").iterdir()) == [Path("out/s.png")]


def test_checkpoints_shoot_no_photons_again_and_come_less_often_if_they_are_slow(render, monkeypatch):
    passes, saves, fill = [], [], PhotonMap.fill
    monkeypatch.setattr(
        PhotonMap,
        "fill",
        lambda self, number, replicate: passes.append(number) or fill(self, number, replicate),
    )
    monkeypatch.setattr(job, "save_checkpoint", lambda *_: saves.append(0))
    monkeypatch.setattr(job, "_WORK_PER_PAUSE", 0)
    render(*STILL, "--samples", 128, "--checkpoint", 1e-6)
    assert (passes, len(saves) > 3) == ([0, 1], True)
    saves.clear()
    monkeypatch.setattr(job, "_WORK_PER_PAUSE", 1e9)
    render(*STILL, "--samples", 128, "--checkpoint", 1e-6)
    assert len(saves) == 2


def test_a_progressive_render_shows_the_whole_picture_early_and_ends_the_same(render, monkeypatch):
    words, seen = (*STILL, "--samples", 64), []
    render(*words, "-o", "whole/s.exr")
    write = job.write_image
    monkeypatch.setattr(
        job, "write_image", lambda path, image, *more: (seen.append(image), write(path, image, *more))
    )
    monkeypatch.setattr(job, "_PARTIAL_SECONDS", 0)
    monkeypatch.setattr(job, "_WORK_PER_PAUSE", 0)
    render(*words, "-o", "parts/s.exr", "--progressive")
    final = read_image(Path("whole/s.exr"))
    assert np.abs(seen[0] - final).mean() > np.abs(seen[-1] - final).mean()
    assert seen[0].mean() == pytest.approx(final.mean(), rel=0.2)
    assert contents("parts") == contents("whole")


def test_watching_follows_the_scene_its_base_and_its_files():
    def has_scene(**wanted):
        return lambda: wanted.items() <= read_record(Path("w.png")).items()

    Path("w.yaml").write_text("{extends: s.yaml, animation: null, objects: [], render: {samples: 16000000}}")
    with start("render", "w.yaml", "--watch", "--checkpoint", 0.05) as child:
        try:
            wait_until(Path("w.partial.png").exists)
            Path("w.yaml").write_text(
                "{extends: s.yaml, animation: null, objects: [], environment: {image: new.png}}"
            )
            assert "there is no file" in child.stderr.readline()
            Path("new.png").write_bytes(Path("sky.png").read_bytes())
            wait_until(has_scene(samples=4))
            Path("s.yaml").write_text(SCENE.replace("samples: 4", "samples: 2"))
            wait_until(has_scene(samples=2))
            Image.new("RGB", (2, 2), "red").save("new.png")
            wait_until(lambda: Image.open("w.png").getpixel((0, 0)) == (255, 0, 0))
        finally:
            child.terminate()
    assert (child.returncode, Path("w.partial.png").exists()) == (130, False)


def test_watching_builds_only_what_an_edit_touches_and_a_change_of_tone_renders_nothing():
    def after(**changes):
        Path("w.yaml").write_text(json.dumps({"extends": "s.yaml", "animation": None} | changes))
        assert "Waiting for a change" in child.stderr.readline()
        (frame,) = figures()["frames"]
        return frame["bytes_uploaded"], frame["samples_per_second"] > 0

    Path("s.yaml").write_text(SCENE.replace("{keys: {0: [0, 0, 0], 3: [0, 0.2, 0]}}", "[0, 0.2, 0]"))
    Path("w.yaml").write_text("{extends: s.yaml, animation: null}")
    with start("render", "w.yaml", "--watch", "--stats", "stats.json") as child:
        try:
            child.stderr.readline()
            whole, first = figures()["frames"][0]["bytes_uploaded"], Path("w.png").read_bytes()
            assert after(output={"exposure": 1, "tone_map": "agx"}) == (0, False)
            toned = Path("w.png").read_bytes()
            sent, has_rendered = after(camera={"fov": 20})
            assert has_rendered
            assert 0 < sent < whole / 10
        finally:
            child.terminate()
    Path("w.yaml").write_text("{extends: s.yaml, animation: null, output: {exposure: 1, tone_map: agx}}")
    assert start("render", "w.yaml").wait() == 0
    assert first != toned == Path("w.png").read_bytes()
