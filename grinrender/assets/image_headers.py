"""What a picture's file declares beside its pixels."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.assets import color_spaces
from grinrender.assets.color_spaces import LINEAR, PRIMARIES, SRGB, ColorSpace, Curve, color_space, xyz_of
from grinrender.assets.exr import color_part, has_colors, open_exr
from grinrender.assets.tiffs import KNOWN_TAGS, open_tiff
from grinrender.assets.unread import Unread

EXR, PNG, RADIANCE = b"\x76\x2f\x31\x01", b"\x89PNG", b"#?"
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

# Each pattern has the fields that are read, and those that hold only notes, previews or hints.
_PNG_CHUNKS = (
    "the chunk (IHDR|PLTE|IDAT|IEND|tRNS|cHRM|gAMA|iCCP|sRGB|cICP|eXIf|acTL|fcTL|fdAT"
    "|sBIT|mDCV|cLLI|tEXt|.TXt|bKGD|hIST|pHYs|sPLT|tIME|oFFs|iDOT|vpAg|caNv|orNT|caBX|mk[BT][FST]|prVW)"
)
_WEBP_CHUNKS = "the chunk (VP8[ LX]|ALPH|ICCP|EXIF|XMP |ANIM|ANMF|PSAI)"
_RADIANCE_LINES = "FORMAT|EXPOSURE|COLORCORR|PRIMARIES|SOFTWARE|VIEW|CAPDATE|GMT|OWNER|LUMINANCE"
_EXR_ATTRIBUTES = "|".join(
    [
        "channels|compression|(data|display|originalData)Window|lineOrder|pixelAspectRatio|screenWindow.*"
        "|tiles|name",
        "type|version|chunkCount|maxSamplesPerPixel|envmap|deepImageState|(multi)?view|preview|wrapmodes"
        "|idManifest",
        "chromaticities|colorInteropID|acesImageContainerFlag|whiteLuminance|adoptedNeutral"
        "|.*CompressionLevel",
        # The standard's notes of the camera, the time and the place.
        "xDensity|owner|comments|cap(Date|tureRate)|utcOffset|longitude|latitude|altitude|focus|expTime"
        "|aperture",
        "isoSpeed|keyCode|timeCode|framesPerSecond|worldTo.*|.*FocalLength|(camera|lens|sensor|shutter"
        "|asc).*",
        "entrancePupilOffset|tStop|imageCounter|reelName|(rendering|lookMod)Transform",
        # Those of Blender and of other programs, which mostly put their own names first.
        r"File|Date|Time|Frame(Range)?|Scene|Strip|Marker|Note|Hostname|Memory|RenderTime"
        r"|BlenderMultiChannel",
        "Software|Artist|Copyright|DateTime|ImageDescription|generatedBy|writer|grinrender"
        "|.Resolution(Unit)?",
        r"ResolutionUnit|Orientation|Make|Model|FNumber|.*[/:].*|cycles\..*",
    ]
)
_ORIENTATION, _EXIF, _INTEROPERABILITY = 0x0112, 0x8769, 0xA005
# Names of colour spaces, as their letters and digits. The second are linear Rec. 709, or hold no colours.
_ACES_NAMES = {"acescg": "ap1", "acesacescg": "ap1", "aces20651": "ap0", "acesaces20651": "ap0"}
_OF_NO_SPACE = "|data|unknown|raw|noncolor|(utility)?lin(ear)?(rec709)?(srgb)?"
_LAB = (8, 9, 10)
# Programs write this gamma, of 1 / 2.2, for sRGB.
_USUAL_GAMMA = 0.4545


@dataclass
class Header:
    space: ColorSpace = SRGB
    orientation: int = 1
    """As EXIF numbers them."""
    frames: int = 1
    part: int = 0
    is_premultiplied: bool = False
    unread: Unread = field(default_factory=Unread)

    def declare(self, what: str, curve: Curve, chromaticities: Any) -> None:
        try:
            self.space = color_space(curve, xyz_of(chromaticities))
        except ValueError:
            self.unread.meet(f"its {what}, which make no sense")

    def declare_profile(self, profile: bytes) -> None:
        try:
            self.space = color_spaces.from_icc(profile)
        except (ValueError, KeyError):
            self.unread.meet("its ICC profile (convert it to sRGB)")


def read_header(path: Path) -> Header:
    data = path.read_bytes()
    if data.startswith(EXR):
        parts = open_exr(data, header_only=True).parts
        header = _of_exr(parts[number := color_part(parts)].header)
        header.part = number
        if sum(map(has_colors, parts)) > 1:
            header.unread.meet("the colours of its later parts")
        return header
    if data.startswith(RADIANCE):
        return _of_radiance(radiance_lines(data))
    if data.startswith(TIFF_MARKS):
        return _of_tiff(path)
    image = opened(data)
    header = Header(unread=Unread(f"{_PNG_CHUNKS}|{_WEBP_CHUNKS}"))
    # The further pictures of a camera's JPEG are previews and gain maps.
    header.frames = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
    chunks = dict(_chunks(data))
    for name in chunks:
        header.unread.meet(f"the chunk {name}")
    if image.mode == "CMYK":
        header.unread.meet("the inks of its CMYK (convert it to sRGB)")
    if image.format == "BMP" and data[70:74] in (b"DEBM", b"KNIL") and data[14] >= 108:
        header.unread.meet("its ICC profile (save it as a PNG)")
    # Pillow would decode a whole PNG to look for EXIF behind its pixels.
    exif = image.getexif() if image.format != "PNG" or chunks.keys() & {"eXIf", "iTXt", "zTXt"} else {}
    header.orientation = exif.get(_ORIENTATION, 1)
    _declare_colors(header, image.info, chunks.get("cICP"), exif)
    return header


def opened(data: bytes) -> Any:
    from PIL import Image

    # Its own limit is lower than ours.
    theirs, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        return Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF"))
    finally:
        Image.MAX_IMAGE_PIXELS = theirs


def _chunks(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Of a PNG or a WebP file, each with its first bytes. By their specification, a JPEG's are only notes."""
    is_png = data.startswith(PNG)
    at = 8 if is_png else 12 if data.startswith(b"RIFF") else len(data)
    while at + 8 <= len(data):
        first, second = data[at : at + 4], data[at + 4 : at + 8]
        name, size = (second, int.from_bytes(first)) if is_png else (first, int.from_bytes(second, "little"))
        yield name.decode("latin-1"), data[at + 8 : at + 12]
        at = len(data) if name == b"IEND" else at + 8 + size + (4 if is_png else size % 2)


def _declare_colors(header: Header, info: dict[str, Any], codes: bytes | None, exif: Any) -> None:
    """In PNG's order of precedence."""
    if codes:
        if codes[0] in color_spaces.CODED_PRIMARIES and codes[1] in color_spaces.CODED_CURVES and codes[3]:
            primaries = PRIMARIES[color_spaces.CODED_PRIMARIES[codes[0]]]
            header.declare("codes", color_spaces.CODED_CURVES[codes[1]], primaries)
        else:
            header.unread.meet(f"its colour space, whose codes in cICP are {list(codes)}")
    elif info.get("icc_profile"):
        header.declare_profile(info["icc_profile"])
    elif "srgb" not in info and info.keys() & {"gamma", "chromaticity"}:
        gamma = info.get("gamma") or _USUAL_GAMMA
        is_usual = abs(gamma - _USUAL_GAMMA) < 0.005
        curve = color_spaces.from_srgb if is_usual else partial(color_spaces.from_power, power=1 / gamma)
        white_first = info.get("chromaticity")
        header.declare("primaries", curve, np.roll(white_first, -2) if white_first else PRIMARIES["rec709"])
    elif (
        exif and _INTEROPERABILITY in exif.get_ifd(_EXIF) and exif.get_ifd(_INTEROPERABILITY).get(1) == "R03"
    ):
        header.declare("primaries", partial(color_spaces.from_power, power=563 / 256), PRIMARIES["adobergb"])


def _of_exr(attributes: dict[str, Any]) -> Header:
    header = Header(LINEAR, is_premultiplied=True, unread=Unread(_EXR_ATTRIBUTES))
    for name in attributes:
        header.unread.meet(name)
    # The standard's attribute, or that of OpenImageIO, Arnold and the like.
    names = (str(value) for name, value in attributes.items() if re.search("(?i)color_?space$", name))
    named = str(
        attributes.get(
            "colorInteropID", "lin_ap0" if attributes.get("acesImageContainerFlag") else next(names, "")
        )
    )
    letters = re.sub(r"[\W_]|scene|display", "", named.lower())
    primaries = _ACES_NAMES.get(letters) or re.sub("^lin(ear)?", "", letters)
    if primaries in PRIMARIES and primaries != letters:
        header.declare("primaries", np.asarray, PRIMARIES[primaries])
        return header
    if "chromaticities" in attributes:
        header.declare("chromaticities", np.asarray, attributes["chromaticities"])
    if not re.fullmatch(_OF_NO_SPACE, letters):
        header.unread.meet(f"its colour space {named}")
    return header


def radiance_lines(data: bytes) -> list[tuple[str, str]]:
    """The name and the value of each variable. The header's other lines are comments and commands."""
    text = re.split(rb"\r?\n\r?\n", data[: 2**16], maxsplit=1)[0].decode("latin-1")
    return re.findall(r"(?m)^(\w+)=(.*)", text)


def _of_radiance(lines: list[tuple[str, str]]) -> Header:
    header = Header(LINEAR, unread=Unread(_RADIANCE_LINES))
    for name, value in lines:
        with suppress(ValueError):
            numbers = np.array(value.split(), float)
            if name == "PRIMARIES" and numbers.any():
                header.declare(name, np.asarray, numbers)
            if name in ("GAMMA", "PIXASPECT") and numbers.tolist() == [1]:
                continue
        header.unread.meet(name)
    return header


def _of_tiff(path: Path) -> Header:
    with open_tiff(path) as tiff:
        page, header = tiff.pages.first, Header(unread=Unread(KNOWN_TAGS))
        tags = {tag.name: tag.value for tag in page.tags}
        header.frames = sum(not one.is_reduced and not one.is_mask for one in tiff.pages)
    for name in tags:
        header.unread.meet(f"the tag {name}")
    header.space = LINEAR if page.dtype.kind == "f" else SRGB
    header.orientation = int(tags.get("Orientation", 1))
    # Pillow divides those of 8 bits by their alpha itself.
    header.is_premultiplied = tuple(page.extrasamples[:1]) == (1,) and page.dtype != np.uint8
    if page.photometric in _LAB and page.dtype != np.uint8:
        header.unread.meet("its CIELAB colours (convert it to sRGB)")
    if len(page.extrasamples) > 1 or tuple(page.extrasamples) == (0,):
        header.unread.meet("the meaning of its extra channels")
    if page.imagedepth > 1:
        header.unread.meet("all but the first of its slices")
    if page.photometric == 5:
        header.unread.meet("the inks of its CMYK (convert it to sRGB)")
    if "InterColorProfile" in tags:
        header.declare_profile(tags["InterColorProfile"])
    elif "PrimaryChromaticities" in tags:
        pairs = np.reshape(
            [*tags["PrimaryChromaticities"], *tags.get("WhitePoint", (3127, 1e4, 329, 1e3))], (-1, 2)
        )
        header.declare("primaries", header.space.curve, pairs[:, 0] / pairs[:, 1])
    return header
