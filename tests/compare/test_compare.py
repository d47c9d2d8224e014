import json
from html.parser import HTMLParser
from importlib.metadata import requires
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import OpenEXR
import pytest
import tifffile
from packaging.requirements import Requirement
from PIL import Image

from grinrender.output.writers.images import write_image, write_pixels
from grinrender.scene.settings import Output


def save(name, bright_pixels=0, level=0.75, size=10):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    image = np.full((size, size, 3), 0.25, np.float32)
    image[0, :bright_pixels] = level
    write_image(Path(name), image, Output())


def test_the_measures_of_a_known_difference(cli):
    save("a.exr", 4)
    save("b.exr")
    result = cli("compare", "a.exr", "b.exr", "--json", "-", "--diff", "d")
    (found,) = json.loads(result.stdout)["pictures"]
    assert result.exit_code == 1
    assert [found[name] for name in ("max_error", "rms", "failing")] == pytest.approx([0.5, 0.1, 0.04])
    assert np.count_nonzero(np.asarray(Image.open("d/a.exr.diff.png")).any(axis=2)) == 4
    assert cli("compare", "a.exr", "a.exr").exit_code == 0


@pytest.mark.parametrize(
    ("option", "passing", "failing"),
    [
        ("--tolerance", 0.5, 0.49),
        ("--max-failing", 0.04, 0.03),
        ("--max-error", 0.5, 0.4),
        ("--max-rms", 0.11, 0.09),
    ],
)
def test_each_threshold_decides(cli, option, passing, failing):
    save("a.exr", 4)
    save("b.exr")
    statuses = [
        cli("compare", "a.exr", "b.exr", option, limit).exit_code for limit in (passing, failing, "nan")
    ]
    assert statuses == [0, 1, 2]


def test_png_and_exr_are_compared_as_light(cli):
    save("a.png", 4)
    save("a.exr", 4)
    assert cli("compare", "a.png", "a.exr", "--tolerance", 0.005).exit_code == 0


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_folders_fail_for_every_kind_of_fault_and_can_be_updated(cli):
    hostile = "<script>alert(1)<script>&amp;.png"
    for name in ("same.png", "deep/changed.png", "size.png", "nan.exr", "damaged.png", hostile):
        save(f"new/{name}")
        save(f"old/{name}")
    save("new/deep/changed.png", 1)
    save("new/size.png", size=9)
    save("new/nan.exr", 1, np.nan)
    save("new/extra.png")
    save("old/missing.png")
    Path("new/damaged.png").write_text("no")
    Path("new/.hidden.png").write_text("no")

    def failures(*words):
        assert cli("compare", "new", "old", "--json", "r.json", *words).exit_code == 1
        return {
            one["name"] for one in json.loads(Path("r.json").read_text())["pictures"] if not one["passed"]
        }

    beyond_updating = {"nan.exr", "missing.png", "damaged.png"}
    assert failures("--max-rms", 9, "--report", "r.html") == {"size.png", "extra.png"} | beyond_updating
    page = Page(Path("r.html").read_text())
    assert hostile in page.text
    assert "script" not in page.tags
    assert {source[:22] for source in page.sources} == {"data:image/png;base64,"}
    assert failures() == {"deep/changed.png", "size.png", "extra.png"} | beyond_updating
    assert failures("--update") == failures() == beyond_updating


def test_paths_that_cannot_be_compared_are_bad_input(cli):
    save("a.png")
    Path("empty").mkdir()
    for pair in (("a.png", "b.png"), ("a.png", "empty"), ("empty", "empty")):
        assert cli("compare", *pair).exit_code == 2


def test_arrays_in_folders_are_compared(cli):
    for folder, depth in (("new", 1), ("old", 1.5)):
        Path(folder).mkdir()
        np.save(f"{folder}/depth.npy", np.array([[depth, np.inf]], np.float32))
    assert [cli("compare", "new", "old", "--tolerance", limit).exit_code for limit in (0.4, 0.5)] == [1, 0]


def test_flip_decides_where_it_has_wheels_and_is_named_elsewhere(cli):
    save("a.exr", 4)
    save("b.exr")
    loose, tight = (
        cli("compare", "a.exr", "b.exr", "--max-flip", limit, "--json", "-") for limit in (0.5, 0.001)
    )
    wanted = [Requirement(one) for one in requires("grinrender") if one.startswith("flip")]
    if any(one.marker.evaluate({"extra": "all"}) for one in wanted) or find_spec("flip_evaluator"):
        assert (loose.exit_code, tight.exit_code) == (0, 1)
        assert 0.01 < json.loads(loose.stdout)["pictures"][0]["flip"] < 0.5
    else:
        assert (loose.exit_code, "`flip` extra" in loose.stderr) == (2, True)


def passes():
    y, x = np.mgrid[:20, :20].astype(np.float32)
    sky = np.where(y < 3, np.nan, 1).astype(np.float32)
    return {
        **dict.fromkeys("RGB", 0 * x + 0.25),
        "A": 0 * x + 1,
        "depth.Z": np.nan_to_num(sky * (1000 + x), nan=np.inf),
        **{"position.X": sky * x / 1000, "position.Y": sky * y / 1000},
        **{"displacement.X": x / 100, "displacement.Y": y / 100},
        "object_id.id": np.uint32(100 + x),
        "mask.of.theirs": sky,
    }


def compare_passes(cli, changes, *words):
    OpenEXR.File({}, passes()).write("b.exr")
    OpenEXR.File({}, {name: one for name, one in (passes() | changes).items() if one is not None}).write(
        "a.exr"
    )
    return cli("compare", "a.exr", "b.exr", *words)


@pytest.mark.parametrize(
    ("channel", "change", "message"),
    [
        ("displacement.X", np.negative, "displacement: failing"),
        ("depth.Z", lambda values: values * np.nan, "depth: failing fraction 1 "),
        ("depth.Z", lambda values: 1.03 * values, "depth: failing"),
        ("position.Y", lambda values: values + 0.001, "position: failing"),
        ("position.X", np.nan_to_num, "position: failing fraction 0.15 "),
        ("object_id.id", lambda values: values + 1, "object_id: failing"),
        ("A", np.zeros_like, "A: failing"),
        ("A", lambda values: values * np.nan, "a NaN or infinite value at pixel (0, 0) of A"),
        ("mask.of.theirs", np.negative, "mask.of: failing"),
        ("depth.Z", lambda _: None, "the new picture lacks depth"),
        ("position.Y", lambda _: None, "the new picture lacks position.Y"),
    ],
)
def test_every_channel_is_compared_unless_others_are_chosen(cli, channel, change, message):
    changes = {channel: change(passes()[channel])}
    result = compare_passes(cli, changes, "--tolerance", 0.02)
    assert (result.exit_code, message in result.stdout) == (1, True)
    assert compare_passes(cli, changes, "--channels", f"R,{channel}").exit_code == 1
    assert compare_passes(cli, changes, "--channels", "color,displacement.Y").exit_code == 0


def test_a_tolerance_suits_the_unit_of_each_pass(cli):
    assert compare_passes(cli, {}).exit_code == 0
    deeper = {"depth.Z": passes()["depth.Z"] + 5}
    for words, status in (((), 1), ((0.01,), 0), (("depth=6",), 0), ((0.01, "depth=4"), 1), (("dpth=6",), 2)):
        assert compare_passes(cli, deeper, *(f"--tolerance={word}" for word in words)).exit_code == status
    result = compare_passes(cli, {}, "--channels", "depht")
    assert (result.exit_code, "Did you mean 'depth'" in result.stderr) == (2, True)


def test_transparency_counts_in_a_png(cli):
    for name, mode, alpha in (
        ("opaque", "RGB", 255),
        ("solid", "RGBA", 255),
        ("clear", "RGBA", 0),
        ("grey", "LA", 9),
    ):
        Image.new("RGBA", (4, 4), (9, 9, 9, alpha)).convert(mode).save(f"{name}.png")
    assert [cli("compare", f"{name}.png", "opaque.png").exit_code for name in ("solid", "clear", "grey")] == [
        0,
        1,
        1,
    ]


def test_an_array_of_positions_equals_its_copy_under_any_name(cli):
    write_pixels(Path("a.npy"), np.full((2, 2, 3), np.nan, np.float32), Output(), {"pass": "position"})
    for name in ("b.position.npy", "c.npy"):
        np.save(name, np.full((2, 2, 3), np.nan, np.float32))
    pairs = ("a.npy", "c.npy"), ("c.npy", "b.position.npy"), ("c.npy", "c.npy")
    assert [cli("compare", *pair).exit_code for pair in pairs] == [0, 0, 1]


def test_junit_has_a_case_for_each_picture(cli):
    for name in ("new/<&\x01.png", "old/<&\x01.png", "old/b.png"):
        save(name)
    save("new/b.png", 1)
    assert cli("compare", "new", "old", "--junit", "r.xml").exit_code == 1
    (suite,) = ElementTree.parse("r.xml").getroot()
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    found = {case.get("name"): [one.get("message") for one in case.iter("failure")] for case in suite}
    assert found == {"<&\\x01.png": [], "b.png": ["failing fraction 0.01 is over 0"]}


@pytest.mark.parametrize("ending", ["png", "gif", "webp", "tif"])
def test_every_frame_or_page_is_compared(cli, ending):
    for name, levels in ("a", (9, 99, 199)), ("b", (9, 99, 150)), ("c", (9, 99)):
        first, *others = (Image.new("RGB", (4, 4), (level,) * 3) for level in levels)
        first.save(f"{name}.{ending}", save_all=True, append_images=others, lossless=True)
    results = [cli("compare", f"a.{ending}", f"{name}.{ending}") for name in "abc"]
    assert [result.exit_code for result in results] == [0, 1, 1]
    assert ("frame 3 of 3" in results[1].stdout, "number of frames is 3" in results[2].stdout) == (True, True)


def write_slices(name, last):
    tifffile.imwrite(
        name,
        np.uint8([0, 0, last]).repeat(256).reshape(3, 16, 16),
        volumetric=True,
        photometric="minisblack",
        tile=(16, 16),
    )


def write_channels(name, last):
    values = np.full((4, 4, 5), [9, 9, 9, 255, last], np.uint8)
    tifffile.imwrite(
        name, values, photometric="rgb", planarconfig="contig", extrasamples=["unassalpha", "unspecified"]
    )


def write_timing(name, last):
    first, second = Image.new("L", (4, 4), 0), Image.new("L", (4, 4), 99)
    first.save(name, save_all=True, append_images=[second], duration=[40, 10 * last])


def write_beside_colors(channel, kind, start):
    return lambda name, last: OpenEXR.File(
        {}, {"RGB": np.ones((2, 2, 3), "f"), channel: np.full((2, 2), start + last, kind)}
    ).write(name)


@pytest.mark.parametrize(
    ("ending", "write"),
    [
        ("tif", write_slices),
        ("tif", write_channels),
        ("gif", write_timing),
        ("exr", write_beside_colors("Y", "f", 0)),
        ("exr", write_beside_colors("id", "u4", 3 * 10**9)),
    ],
)
def test_what_a_file_holds_beside_its_colours_is_compared(cli, ending, write):
    for name, last in ("a", 10), ("b", 10), ("c", 60):
        write(f"{name}.{ending}", last)
    assert [cli("compare", f"a.{ending}", f"{name}.{ending}").exit_code for name in "bc"] == [0, 1]


def test_a_movie_without_its_frames_is_not_passed_in_silence(cli):
    for folder in "ab":
        save(f"{folder}/still.exr")
        Path(folder, "shot.mp4").write_text(folder)
    assert "shot.mp4 is not compared" in cli("compare", "a", "b").stderr
