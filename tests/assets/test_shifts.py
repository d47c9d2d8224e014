"""One field of shifts, written in the style of each PIV program, is read as the same view."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from grinrender import GrinrenderWarning, InputError
from grinrender.fitting.views import read_views
from tests.helpers.build import scene

pytestmark = pytest.mark.usefixtures("cli")

# In pixels, right and down. The grid is not in the middle of its picture of 70 x 54.
Y, X = np.mgrid[8:48:16, 8:64:16].astype(float)
U, V = 0.5 + X / 32, -0.25 - Y / 16
BAD = (X == 24) & (Y == 8)
MM, DT = 0.25, 0.002


def rows(*columns, delimiter="\t", order="C"):
    table = np.column_stack([np.ravel(one + 0 * X, order) for one in columns])
    return "".join(delimiter.join(f"{value:.9g}" for value in row) + "\n" for row in table)


def insight(units, notes):
    notes = {"SourceImageWidth": 70, "SourceImageHeight": 54, "MicrosecondsPerDeltaT": 1e6 * DT, **notes}
    names = ", ".join(f'"{name} {unit}"' for name, unit in zip("XYUV", units.split(), strict=True))
    data = " ".join(f'DATASETAUXDATA {name}="{value}"' for name, value in notes.items())
    return f'TITLE="C:\\a.vec" VARIABLES={names}, "CHC", {data} ZONE I=4, J=3, F=POINT\n'


SPEED = MM / 1000 / DT
OPENPIV = "# x\ty\tu\tv\tflags\tmask\n"
DAVIS = '#DaVis 8.1.6 2D-vector 16 3 4 "position" "mm" "position" "mm" "velocity" "m/s"\n' + rows(
    X * MM - 5, 3 - Y * MM, U * SPEED * ~BAD, -V * SPEED * ~BAD
).replace(".", ",")
PIVLAB = (
    "PIVlab, ASCII chart output - 01-Jan-2025\nFRAME: 1, filenames: A: a.png & B: b.png, conversion factor "
    f"xy (px -> m): {MM / 1000}, conversion factor uv (px/frame -> m/s): {SPEED}\n"
    "x [m] y [m] u [m/s] v [m/s] Vector type [-] vector direction [degrees]\n"
)
# The text, the view's keys, and the part of a shift that is ahead of its place.
FILES = {
    "openpiv": (OPENPIV + rows(X, Y[::-1], U, -V, BAD, 0), {}, 0.5),
    "openpiv masked, y down": (OPENPIV + rows(X, Y, U, V, 0, BAD), {"placed": "reference"}, 1),
    "openpiv scaled": (
        OPENPIV + rows(X / 96, Y[::-1] / 96, U / 96 / DT, -V / 96 / DT, BAD, 0),
        {"scale": 1 / 96, "dt": DT},
        0.5,
    ),
    "openpiv old": (rows(X, Y[::-1], U, -V, BAD, delimiter="  "), {}, 0.5),
    "y up by key": (rows(X[::-1], 54 - Y[::-1], U[::-1], -V[::-1], BAD[::-1]), {"y_up": True}, 0.5),
    "davis": (DAVIS, {"dt": DT}, 0.5),
    "davis 10": (
        "x [mm];y [mm];Displacement u [mm];Displacement v [mm]\n"
        + rows((X - 30) * MM, (20 - Y) * MM, U * MM * ~BAD, -V * MM * ~BAD, delimiter=";").replace(".", ","),
        {"scale": MM, "origin": [30, 20]},
        0.5,
    ),
    "insight": (
        insight("mm mm m/s m/s", {"MicrometersPerPixelX": 1000 * MM, "MicrometersPerPixelY": 1000 * MM})
        + rows(X * MM, -Y * MM, U * SPEED, -V * SPEED, 1 - 2 * BAD, delimiter=", "),
        {},
        0.5,
    ),
    "insight pixels": (
        insight("pixel " * 4, {"OriginInImageX": 2, "OriginInImageY": 53})
        + rows(X - 2, 53 - Y, U, -V, 1 - BAD, delimiter=", "),
        {},
        0.5,
    ),
    "pivlab": (
        PIVLAB
        + rows(
            (X + 1) * MM / 1000,
            (53 - Y) * MM / 1000,
            U * SPEED,
            -V * SPEED,
            1 + BAD,
            9,
            delimiter=" ",
            order="F",
        ),
        {},
        1,
    ),
    "pivlab bare": (rows(X + 1, Y + 1, U, V, 1 - BAD, delimiter=",", order="F"), {}, 1),
    "pivlab swapped": (
        "x [px],y [px],u [px/frame],v [px/frame],Vector type [-]\n"
        + rows(X + 1, Y + 1, np.where(BAD, np.nan, -U), -V, 1, delimiter=",", order="F"),
        {"swapped": True},
        0,
    ),
}


def view_of(name, **keys):
    Path("views.yaml").write_text(json.dumps({"views": [{"shifts": name, **keys}]}))
    return read_views(Path("views.yaml"), scene(render={"size": [70, 54]}))[0]


def assert_is_the_field(view, ahead):
    order = np.lexsort((view.sources // 16).T)
    places, shifts = np.column_stack([X[~BAD], Y[~BAD]]), np.column_stack([U[~BAD], V[~BAD]])
    assert view.pixels[order] == pytest.approx(places + ahead * shifts, abs=1e-5)
    assert view.sources[order] == pytest.approx(places + (ahead - 1) * shifts, abs=1e-5)
    assert view.spacing == pytest.approx(16)


@pytest.mark.parametrize("style", FILES)
def test_text_files(style):
    text, keys, ahead = FILES[style]
    Path("a.txt").write_text(text)
    assert_is_the_field(view_of("a.txt", **keys), ahead)


def test_pivlabs_export_gives_the_validated_vectors_of_its_first_frame():
    metres = MM / 1000
    grids = {"x": (X + 1) * metres, "y": (Y + 1) * metres, "u_original": 0 * U, "v_original": 0 * V}
    grids |= {"u_filtered": U * SPEED, "v_filtered": V * SPEED, "typevector_filtered": 1 + BAD}
    factors = {"calxy": metres, "calu": SPEED, "units": "[m] respectively [m/s]", "u_smoothed": []}
    savemat("one.mat", grids | factors)
    assert_is_the_field(view_of("one.mat"), 1)
    cells = {name: np.empty((2, 1), object) for name in grids}
    for name, grid in grids.items():
        cells[name][0, 0], cells[name][1, 0] = grid, 2 * grid
    savemat("all.mat", cells | factors)
    with pytest.warns(GrinrenderWarning, match="all but the first of its 2 frames"):
        assert_is_the_field(view_of("all.mat"), 1)


def test_pivlabs_session_in_hdf5():
    with h5py.File("session.mat", "w", userblock_size=512) as file:
        grids = (X + 1, Y + 1, U, V, 1.0 - BAD)
        cells = [file.create_dataset(f"#refs#/{i}", data=grid.T).ref for i, grid in enumerate(grids)]
        (empty := file.create_dataset("#refs#/empty", data=[0, 0])).attrs["MATLAB_empty"] = 1
        file.create_dataset("resultslist", data=[cells + [empty.ref] * 6], dtype=h5py.ref_dtype)
    assert_is_the_field(view_of("session.mat"), 1)


WHOLE = OPENPIV + rows(X, Y, U, V, 0, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WHOLE.replace("\t1.25\t", "\t\t", 1), "a.txt:3: u: this row has a gap"),
        (WHOLE[:-12], "a.txt:13: .*this row has a gap"),
        (WHOLE.replace("1.25", "1.2x", 1), "a.txt:3: u: expected a number"),
        (WHOLE + rows(X, Y, U, V, 0, 0), "several vectors at x = 8, y = 8"),
        (OPENPIV + rows(X, Y, U, V, 1, 0), "every vector is masked"),
        (OPENPIV + rows(X / 96, Y / 96, U, V, 0, 0), "scale: the x and y of a.txt do not look like pixels"),
        (OPENPIV + rows(2 * X, Y, U, V, 0, 0), r"pixel \(80, 8\), outside the picture of 70x54"),
        (OPENPIV + rows(X, Y, 100 * U, V, 0, 0), "a shift of 225 pixels. Check the view's dt"),
        (DAVIS, "dt: a.txt holds velocities"),
        (DAVIS.rsplit("\n", 2)[0], "a.txt:12: its header counts 12 vectors, and it has 11"),
        (FILES["davis 10"][0], "scale: a.txt is in mm"),
        ("x,y,u\n1,2,3\n", "a.txt:1: the header has no column for v"),
        ("x,y,u,v\n", "no rows of numbers"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_file_is_explained(text, message):
    Path("a.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        view_of("a.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WHOLE.replace("mask", "zqRk"), "the column 'zqRk'"),
        (rows(X, Y, U, V, 7.5, 0), "its column 5, which has no title"),
        (FILES["insight"][0].replace("ZONE", 'DATASETAUXDATA zqRk="1" ZONE'), "zqRk"),
        (WHOLE.rsplit("\n", 2)[0], "lacks 1 of its grid of 4 x 3"),
        (OPENPIV + rows(X / 2, Y / 2, U, V, 0, 0), "covers only a part of the scene's picture"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_doubtful_is_named(text, message):
    Path("a.txt").write_text(text)
    with pytest.warns(GrinrenderWarning, match=message):
        view_of("a.txt")
