"""Scenes, tables, pictures and cells, as other programs save them."""

import struct
import unicodedata
import zlib
from pathlib import Path

import meshio
import nrrd
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image

from grinrender import GrinrenderWarning, InputError, load_scene
from grinrender.assets.images import read_image
from grinrender.assets.rays import read_rays
from grinrender.compare.layers import read_layers
from tests.assets.test_field_files import index_at
from tests.helpers import fields
from tests.helpers.build import filled, picture

pytestmark = pytest.mark.usefixtures("cli")

SCENE = """# Été, 20 °C
version: 1
render: {step: 1e-5, filter: Box}
objects:
  - &ball {name: a, shape: {type: Sphere}, material: {color: '#F80'}}
  - {<<: *ball, name: b}
"""


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_scene_in_any_encoding(encoding, newline):
    Path("s.yaml").write_text(SCENE, encoding, newline=newline)
    scene = load_scene("s.yaml")
    assert (scene.render.step, scene.render.filter, scene.object_names) == (1e-5, "box", ["a", "b"])
    assert scene.objects[1].material.color == pytest.approx((1, 0.2462, 0), abs=1e-4)


def test_a_guessed_code_page_is_pointed_out_where_it_matters():
    Path("s.yaml").write_text(SCENE.replace("name: b", "name: é"), "cp1252")
    with pytest.warns(GrinrenderWarning, match="read as Windows-1252"):
        assert load_scene("s.yaml").object_names == ["a", "é"]


def test_paths_from_other_systems(monkeypatch):
    Path("my skies").mkdir()
    Path("my skies/été.png").touch()
    monkeypatch.setenv("HOME", str(Path("my skies").absolute()))

    def found(written):
        Path("s.yaml").write_text(f"version: 1\nenvironment:\n  image: {written}\n", "utf-8")
        return load_scene("s.yaml").environment.image

    for written in ("my skies\\été.png", unicodedata.normalize("NFD", "my skies/été.png"), "~/été.png"):
        assert found(written).samefile("my skies/été.png")
    for written, message in {
        '"my skies\\sky.png"': "backslash in double quotes",
        '"my skies\\new.png"': "backslash in double quotes",
        "my skies/ÉTÉ.png": "Did you mean 'été.png'",
        "\\\\server\\sky.png": "on a network",
        "/dev/zero": "there is no file",
    }.items():
        with pytest.raises(InputError, match=f"s.yaml:3: .*{message}"):
            found(written)


@pytest.mark.parametrize(
    "text",
    [
        "Rays\n\nDZ;dy;DX;z;y;x;note\n-1;0;0;3;1,5;0;é\n;;;;;;\n",
        "x\ty\tz\tdx\tdy\tdz\n0\t1.5\t3\t0\t0\t\N{MINUS SIGN}1\n\x1a",
        'sep=,\n"x", "y", "z", "dx", "dy", "dz"\n"0", "1.5E+00", +3, 0, 0, -1\n',
    ],
)
def test_a_table_from_a_spreadsheet(text):
    Path("r.csv").write_text(text, "utf-16", newline="\r\n")
    assert np.hstack(read_rays(Path("r.csv"))).tolist() == [[0, 1.5, 3, 0, 0, -1]]


LEVELS = np.array([[0, 51, 102], [153, 204, 255]], np.uint8)
LIGHT = np.array([[0, 0.0331, 0.1329], [0.3185, 0.6038, 1]])


def png(width, height, rows, depth=16, colours=2):
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, depth, colours, 0, 0, 0),
        b"IDAT": zlib.compress(rows),
        b"IEND": b"",
    }
    parts = (
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(parts)


def exr(channels, **header):
    OpenEXR.File(header, {name: np.ascontiguousarray(values) for name, values in channels.items()}).write("p")


def turned():
    (exif := Image.Exif())[0x0112] = 6
    Image.fromarray(np.rot90(LEVELS)).save("p", "PNG", exif=exif)


def tiles():
    description = OpenEXR.TileDescription()
    description.xSize = description.ySize = 2
    return description


WRITERS = {
    **{
        mode: lambda mode=mode: Image.fromarray(LEVELS).convert(mode).save("p", "PNG")
        for mode in ("L", "LA", "P", "RGBA")
    },
    "16-bit grey": lambda: Image.fromarray(LEVELS * np.uint16(257)).save("p", "PNG"),
    "turned": turned,
    "float TIFF": lambda: Image.fromarray(LIGHT.astype(np.float32)).save("p", "TIFF"),
    "16-bit grey with alpha": lambda: Path("p").write_bytes(
        png(
            3,
            2,
            b"".join(b"\0" + np.c_[row * np.uint16(257), [9] * 3].astype(">u2").tobytes() for row in LEVELS),
            colours=4,
        )
    ),
    "float RGB TIFF": lambda: tifffile.imwrite(
        "p",
        np.dstack([LIGHT] * 3).astype("f4"),
        photometric="rgb",
        byteorder=">",
        compression="zlib",
        predictor=True,
    ),
    "half TIFF in planes": lambda: tifffile.imwrite(
        "p", np.array([LIGHT] * 3, "f2"), photometric="rgb", planarconfig="separate"
    ),
    "turned double TIFF": lambda: tifffile.imwrite("p", np.rot90(LIGHT), extratags=[(274, "H", 1, 6)]),
    "16-bit TIFF with alpha": lambda: tifffile.imwrite(
        "p",
        np.dstack([LEVELS * np.uint16(257)] * 4),
        photometric="rgb",
        extrasamples=["unassalpha"],
        compression="lzw",
    ),
    "16-bit TIFF with white as 0": lambda: tifffile.imwrite(
        "p", ~(LEVELS * np.uint16(257)), photometric="miniswhite"
    ),
    "half": lambda: exr(dict.fromkeys("RGBA", LIGHT.astype(np.float16))),
    "grey EXR": lambda: exr({"Y": LIGHT.astype(np.float32)}),
    "tiled": lambda: exr(
        dict.fromkeys("RGB", LIGHT.astype(np.float32)), type=OpenEXR.tiledimage, tiles=tiles()
    ),
    "layers": lambda: exr(
        {
            f"View.{layer}.{c}": k * LIGHT.astype(np.float32)
            for k, layer in enumerate(("AO", "Combined"))
            for c in "RGB"
        }
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_kind_of_picture_holds_the_same_light(kind):
    WRITERS[kind]()
    assert read_image(Path("p"), is_alpha_used=True) == pytest.approx(np.dstack([LIGHT] * 3), abs=3e-4)


def test_16_bit_colour_keeps_its_low_bits():
    Path("p").write_bytes(png(1, 1, b"\0" + struct.pack(">3H", 1, 258, 65534)))
    assert 65535 * read_image(Path("p"), is_data=True)[0, 0] == pytest.approx([1, 258, 65534], abs=0.01)


def test_an_exr_is_cut_or_padded_to_its_display_window():
    windows = {"dataWindow": [(-1, 1), (1, 2)], "displayWindow": [(0, 0), (2, 2)]}
    exr({"Y": LIGHT.astype(np.float32)}, **{name: tuple(map(np.int32, box)) for name, box in windows.items()})
    assert read_image(Path("p"))[..., 0] == pytest.approx(np.pad(LIGHT[:, 1:], [(1, 0), (0, 1)]))


def write_subsampled_exr(width, height, **channels):
    """Uncompressed, and byte by byte, since releases of OpenEXR differ in the arrays that they take."""
    planes = {name: np.asarray(channels[name], "<f2") for name in sorted(channels)}
    listed = b"".join(
        name.encode() + struct.pack("<x4i", 1, 0, width // one.shape[1], height // len(one))
        for name, one in planes.items()
    )
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = {
        b"channels\0chlist": listed + b"\0",
        b"compression\0compression": b"\0",
        b"dataWindow\0box2i": window,
        b"displayWindow\0box2i": window,
        b"lineOrder\0lineOrder": b"\0",
        b"pixelAspectRatio\0float": struct.pack("<f", 1),
        b"screenWindowCenter\0v2f": bytes(8),
        b"screenWindowWidth\0float": struct.pack("<f", 1),
    }
    entries = (name + struct.pack("<xi", len(value)) + value for name, value in attributes.items())
    header = b"\x76\x2f\x31\x01\2\0\0\0" + b"".join(entries) + b"\0"
    offsets, lines = b"", b""
    for y in range(height):
        rows = [one[y * len(one) // height] for one in planes.values() if y * len(one) % height == 0]
        line = np.concatenate(rows).tobytes()
        offsets += struct.pack("<Q", len(header) + 8 * height + len(lines))
        lines += struct.pack("<2i", y, len(line)) + line
    Path("p").write_bytes(header + offsets + lines)


@pytest.mark.parametrize("block", [(2, 2), (1, 2), (4, 1)])
def test_a_subsampled_channel_of_an_exr_fills_the_frame(block):
    full = np.arange(32).reshape(4, 8)
    sparse, expected = full[:: block[0], :: block[1]], np.kron(full[:: block[0], :: block[1]], np.ones(block))
    write_subsampled_exr(8, 4, R=full, G=sparse, B=sparse, Z=sparse)
    assert np.array_equal(read_image(Path("p")), np.dstack([full, expected, expected]))
    assert np.array_equal(read_layers(Path("p")).by_name["Z"]["Z"], expected)


def test_an_exr_of_luminance_and_chroma():
    colour = np.array([3, 0.5, 1])
    luminance = colour @ [0.2126, 0.7152, 0.0722]
    chroma = {name: np.full((4, 4), colour[i] / luminance - 1) for name, i in (("RY", 0), ("BY", 2))}
    write_subsampled_exr(8, 8, Y=np.full((8, 8), luminance), **chroma)
    assert read_image(Path("p")) == pytest.approx(np.broadcast_to(colour, (8, 8, 3)), rel=5e-3)


def test_radiance_is_divided_by_every_exposure_and_keeps_its_orientation():
    header = (
        b"#?RADIANCE\nEXPOSURE=2\nFORMAT=32-bit_rle_rgbe\nEXPOSURE= 4e0\nCOLORCORR=1 1 0.5\n\n+Y 2 +X 1\n"
    )
    Path("p").write_bytes(header + bytes([128, 128, 128, 129, 128, 128, 128, 132]))
    assert read_image(Path("p"))[:, 0].tolist() == [[1, 1, 2], [0.125, 0.125, 0.25]]


def test_radiance_with_and_without_runs():
    header, pixel = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 8\n", (128, 64, 32, 131)
    packed = bytes([2, 2, 0, 8, *(byte for value in pixel for byte in (136, value))])
    Path("p").write_bytes(header + packed + bytes(pixel) * 8)
    assert read_image(Path("p")) == pytest.approx(np.broadcast_to([4, 2, 1], (2, 8, 3)))


def test_pictures_that_would_mislead(capfd):
    exr(dict.fromkeys("RGB", np.array([[1, np.inf]], np.float16)))
    with pytest.warns(GrinrenderWarning, match="infinite"):
        assert read_image(Path("p")).max() == 65504
    whole = Path("p").read_bytes()
    for write, message in (
        (lambda: exr(dict.fromkeys("RGB", np.array([[1, np.nan]], np.float16))), r"NaN at pixel \(1, 0\)"),
        (lambda: exr(dict.fromkeys("UV", np.ones((2, 2), np.float16))), "channels U, V"),
        (lambda: Path("p").write_bytes(whole[:-9]), "damaged, cut short"),
        (lambda: Path("p").write_bytes(png(16000, 16000, b"\0")), r"header claims .*16000 x 16000"),
    ):
        write()
        with pytest.raises(InputError, match=message):
            read_image(Path("p"))
    assert capfd.readouterr() == ("", "")


def test_an_environment_has_no_seam_behind():
    exr(dict.fromkeys("RGB", np.tile(np.float32([0, 5, 5, 1]), (2, 1))))
    camera = {"position": [0, 0, 0], "look_at": [0, 0, 1], "fov": 20}
    row = picture(environment={"image": "p"}, camera=camera)[8, :, 0]
    assert np.diff(row) == pytest.approx(-20 / 16 / 90, rel=0.05)


@pytest.mark.parametrize("kind", [">i2", "<u4", "i1", ">f8"])
def test_volumes_of_any_type_and_byte_order(kind):
    values = np.arange(24).reshape(2, 3, 4).astype(kind)
    np.save("v.npy", np.asfortranarray(values))
    for name, encoding in (("v.nrrd", "gzip"), ("v.nhdr", "raw"), ("t.nrrd", "ascii")):
        nrrd.write(name, values, {"encoding": encoding})
    for name in ("v.npy", "v.nrrd", "v.nhdr", "t.nrrd"):
        assert np.array_equal(fields.voxels(name, scale=0.25, offset=1)[1], values / 4 + 1)


def test_missing_fills_the_gaps_of_a_volume():
    np.save("v.npy", np.array([[[2, np.nan]]]))
    medium = {
        "type": "grid",
        "file": "v.npy",
        "missing": 3,
        "scale": 0.1,
        "offset": 1,
        "bounds": [[0] * 3, [1, 1, 2]],
    }
    assert index_at(filled(medium), [[0.5, 0.5, 0.5], [0.5, 0.5, 1.5]]) == pytest.approx([1.2, 1.3], abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_mixed_cells_become_tetrahedra_that_meet(seed):
    """A cube with a pyramid on it, and a cube of two wedges with an inverted second-order cell on one."""
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    points = [(x, y, z) for z in (0, 1) for x, y in [*square, (2, 0), (2, 1)]] + [
        (0.5, 0.5, 2),
        (1.7, 0.3, 2),
    ]
    tetra = [7, 11, 10, 13]
    points += [
        np.mean([points[tetra[a]], points[tetra[b]]], axis=0)
        for a, b in ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3))
    ]
    cells = {
        "hexahedron": [[0, 1, 2, 3, 6, 7, 8, 9]],
        "wedge": [[1, 4, 5, 7, 10, 11], [1, 5, 2, 7, 11, 8]],
        "pyramid": [[6, 7, 8, 9, 12]],
        "tetra10": [[*tetra, *range(14, 20)]],
        "triangle": [[0, 1, 2]],
    }
    order = np.random.default_rng(seed).permutation(3)
    turned = np.array(points, float)[:, order] * [1, -1, 1]
    meshio.write("m.vtu", meshio.Mesh(turned, cells))
    mesh = fields.cells("m.vtu", index="1.5")[0]
    assert mesh.volumes.min() > 0
    assert mesh.volumes.sum() == pytest.approx(2 + 1 / 3 + 1 / 6)
    assert (mesh.outside().closed, len(mesh.outside().faces)) == (True, 2 * 8 + 4 + 3 + 1)


def test_a_plain_table_of_rays_is_read_as_one_with_a_comment_is(tmp_path):
    rows = np.random.default_rng(0).normal(size=(50, 7))
    text = "dz,x,y,weight,z,dx,dy\n" + "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist())
    for name, ending in (("plain.csv", ""), ("noted.csv", "# The end.\n")):
        (tmp_path / name).write_text(text + ending)
        with pytest.warns(GrinrenderWarning, match="left out: the column 'weight'"):
            assert np.array_equal(np.hstack(read_rays(tmp_path / name)), rows[:, [1, 2, 4, 5, 6, 0]])
