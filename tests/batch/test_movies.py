"""Movies, from one job or from several."""

import subprocess
from pathlib import Path

import av
import numpy as np
import pytest
from filelock import FileLock
from PIL import Image

from grinrender.assets.images import read_image
from tests.helpers.batches import SCENE, contents, start, wait_until

pytestmark = pytest.mark.usefixtures("scene_files")


def movie_frames(name):
    if name.endswith("mp4"):
        with av.open(name) as movie:
            frames = [frame.to_ndarray(format="rgb24")[:31, :41] for frame in movie.decode(video=0)]
            return frames, movie.duration / 1e6
    frames, seconds = [], 0
    with Image.open(name) as movie:
        for number in range(movie.n_frames):
            movie.seek(number)
            frames.append(np.asarray(movie.convert("RGB")))
            seconds += movie.info["duration"] / 1000
    return frames, seconds


@pytest.mark.parametrize("name", ["m.mp4", "m.gif", "m.webp"])
def test_a_movie_holds_its_frames_and_its_record(render, name):
    words = (
        "-o",
        name,
        "--size",
        "41x31",
        "--set",
        "animation.fps=5",
        "--set",
        "objects.1.material.color=[1,0.3,0]",
    )
    render(*words)
    frames, seconds = movie_frames(name)
    stills = np.array([Image.open(file) for file in sorted(Path("m.frames").glob("*.png"))], float)
    assert seconds == pytest.approx(0.8)
    assert np.abs(frames - stills).mean() < 6 < np.abs(frames[::-1] - stills).mean()
    assert (frames - stills).mean(axis=(0, 1, 2)) == pytest.approx(0, abs=2.5)
    written = Path(name).read_bytes()
    assert b'"samples": 4' in written
    assert render(*words, "--resume") == []
    assert Path(name).read_bytes() == written


def test_a_movie_is_made_of_every_valid_frame_and_names_the_others(cli):
    def said(*words):
        result = cli("render", "s.yaml", "-o", "m.gif", *words)
        assert result.exit_code == 0
        return result.stderr

    assert "m.gif lacks 2 of its 4 frames, which are missing or out of date: 2-3." in said("--frames", "0-1")
    assert said("--frames", "2-3") == ""
    whole = Path("m.gif").read_bytes()
    assert (said("--frames", 3), Path("m.gif").read_bytes()) == ("", whole)
    assert said("--frames", 1, "--samples", 8) == ""
    Path("m.frames/0000.png").write_bytes(Path("m.frames/0000.png").read_bytes()[:-20])
    Path("ball2.ply").write_bytes(Path("ball0.ply").read_bytes())
    assert "out of date: 0,2." in said("--frames", 3)
    assert len(movie_frames("m.gif")[0]) == 2


def test_a_job_waits_for_the_lock_and_then_sees_the_frames_of_the_other(render):
    render("-o", "m.gif")
    whole, others = Path("m.gif").read_bytes(), contents("m.frames")
    for file in (Path("m.gif"), *Path("m.frames").glob("*.png")):
        file.unlink()
    with FileLock("m.frames/.lock"):
        child = start("render", "s.yaml", "-o", "m.gif", "--frames", 0)
        wait_until(Path("m.frames/0000.png").exists)
        with pytest.raises(subprocess.TimeoutExpired):
            child.wait(0.5)
        for name, data in others.items():
            Path("m.frames", name).write_bytes(data)
    assert (child.communicate()[1], child.returncode, Path("m.gif").read_bytes()) == ("", 0, whole)


def test_an_mp4_is_tagged_as_srgb(render):
    render("-o", "m.mp4")
    with av.open("m.mp4") as movie:
        codec = movie.streams.video[0].codec_context
        assert (codec.color_primaries, codec.color_trc, codec.colorspace, codec.color_range) == (1, 13, 1, 1)


def test_frames_can_be_numbered_from_1001(render):
    render("-o", "zero/#.exr")
    for frame in range(4):
        Path(f"ball{frame}.ply").rename(f"ball{1001 + frame}.ply")
    Path("s.yaml").write_text(
        SCENE.replace("frames: 4", "frames: 4, start: 1001").replace(
            "{0: [0, 0, 0], 3:", "{1001: [0, 0, 0], 1004:"
        )
    )
    assert render("-o", "shot/", "--frames", "1002-1003") == ["s_1002.png", "s_1003.png"]
    render("-o", "shot/#.exr")
    for frame in range(4):
        assert np.array_equal(*map(read_image, (Path(f"zero/{frame}.exr"), Path(f"shot/{1001 + frame}.exr"))))
    assert render("-o", "m.gif", "--frames", "1001-1004") == [f"{1001 + frame}.png" for frame in range(4)]


def test_a_webp_movie_keeps_its_alpha_and_an_mp4_says_that_it_cannot(cli):
    words = (
        "render",
        "s.yaml",
        "--set",
        "output.transparent=true",
        "--set",
        "objects.object1.shape.size=0.1",
        "-o",
    )
    assert cli(*words, "m.webp").stderr == ""
    assert Image.open("m.webp").convert("RGBA").getextrema()[3] == (0, 255)
    assert "black in place of transparency" in cli(*words, "m.mp4").stderr
