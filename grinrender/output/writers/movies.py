"""Joining frames into an MP4, or an animated GIF or WebP."""

import json
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from grinrender.errors import warn
from grinrender.output.film.color_management import display_codes
from grinrender.scene.settings import Output
from grinrender.support.atomic import replacing

FORMATS = (".mp4", ".gif", ".webp")
# The code of its matrix in ITU-T H.273, and FFmpeg's for the levels from 16 to 235.
_BT709, _LIMITED_RANGE = 1, 1
# Frames that a GIF's colours are chosen from; and the frame rate above which viewers slow a GIF down.
_PALETTE_FRAMES, _FASTEST_GIF = 12, 50


def write_movie(path: Path, frames: list[Path], fps: float, output: Output, record: dict[str, Any]) -> None:
    suffix, text = path.suffix.lower(), json.dumps(record)
    # Each frame begins as near its true time as the format can say.
    tick = 10 if suffix == ".gif" else 1
    durations = (
        (tick * np.diff(np.rint(np.arange(len(frames) + 1) * 1000 / (fps * tick)))).astype(int).tolist()
    )
    if suffix == ".gif" and fps > _FASTEST_GIF:
        warn(f"browsers slow down a GIF of more than {_FASTEST_GIF} frames a second. Use MP4 or WebP.")
    with replacing(path) as scratch:
        if suffix == ".mp4":
            _write_mp4(scratch, frames, fps, output, text)
        elif suffix == ".gif":
            palette = _palette(frames)
            pictures = (picture.quantize(palette=palette) for picture in _pictures(frames))
            keys = {"duration": durations if len(frames) > 1 else durations[0], "comment": text}
            next(pictures).save(scratch, "GIF", save_all=True, append_images=pictures, loop=0, **keys)
        else:
            first, *others = _pictures(frames, keeps_alpha=output.transparent)
            (notes := first.getexif())[0x010E] = text
            keys = {"duration": durations, "quality": output.quality, "exif": notes}
            first.save(scratch, "WEBP", save_all=True, append_images=others, loop=0, **keys)


def _pictures(frames: list[Path], *, keeps_alpha: bool = False) -> Iterator[Any]:
    from PIL import Image

    for frame in frames:
        with Image.open(frame) as picture:
            own, black = picture.convert("RGBA"), Image.new("RGBA", picture.size, "black")
            yield own if keeps_alpha else Image.alpha_composite(black, own).convert("RGB")


def _palette(frames: list[Path]) -> Any:
    """One for all frames, so that what stands still does not flicker."""
    from PIL import Image

    some = _pictures(frames[:: -(-len(frames) // _PALETTE_FRAMES)])
    return Image.fromarray(np.vstack([np.asarray(picture)[::2, ::2] for picture in some])).quantize(256)


def _write_mp4(path: Path, frames: list[Path], fps: float, output: Output, text: str) -> None:
    import av

    options = {"movflags": "+faststart", "fflags": "+bitexact"}
    try:
        with av.open(str(path), "w", format="mp4", options=options) as movie:
            movie.metadata["comment"] = text
            rate = Fraction(fps).limit_denominator(1001)
            # x264's vector code for its look-ahead rounds differently from one processor, or run, to the
            # next.
            stream = movie.add_stream(
                "libx264",
                rate,
                {
                    "crf": str(round(51 - 0.37 * output.quality)),
                    "threads": "1",
                    "x264-params": "cpu-independent=1",
                },
            )
            codec = stream.codec_context
            codec.colorspace, codec.color_range = _BT709, _LIMITED_RANGE
            codec.color_primaries, codec.color_trc = display_codes(output)
            for number, picture in enumerate(_pictures(frames)):
                # Colour is stored for each square of four pixels.
                pixels = np.pad(picture, ((0, picture.height % 2), (0, picture.width % 2), (0, 0)), "edge")
                if number == 0:
                    (stream.height, stream.width), stream.pix_fmt = pixels.shape[:2], "yuv420p"
                frame = av.VideoFrame.from_ndarray(pixels, "rgb24")
                movie.mux(stream.encode(frame.reformat(format="yuv420p", dst_colorspace="ITU709")))
            movie.mux(stream.encode())
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
