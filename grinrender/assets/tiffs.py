"""TIFF files that hold measurements, through tifffile, which keeps every type of sample as it is."""

import logging
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from grinrender.assets.failures import require_held
from grinrender.errors import require_extra

# None, Deflate under its two numbers, PackBits and LZMA, which tifffile unpacks by itself.
_PLAIN_COMPRESSIONS = (1, 8, 32946, 32773, 34925)
_MOST_PACKING = 20000
_OVERRIDES = rb"<(SRS|GeoTransform|NoDataValue|Scale|Offset|UnitType)\b"
# By tifffile's names: those that some reader honours, and those that hold only notes.
KNOWN_TAGS = "the tag ({})".format(
    "|".join(
        [
            "(New)?SubfileType|Image(Width|Length|Depth|Description)|BitsPerSample|Compression|FillOrder"
            "|Predictor",
            "PhotometricInterpretation|(Strip|Tile).*|RowsPerStrip|SamplesPerPixel|PlanarConfiguration"
            "|ColorMap",
            "ExtraSamples|SampleFormat|Orientation|JPEG.*|YCbCr.*|ReferenceBlackWhite|LercParameters|SubIFDs",
            "InterColorProfile|PrimaryChromaticities|WhitePoint|Model.*|Geo.*|GDAL_(METADATA|NODATA)"
            "|IJMetadata.*",
            ".Resolution|ResolutionUnit|.Position|S?M(in|ax)SampleValue|DocumentName|Page(Name|Number)|Make",
            "Software|DateTime|Artist|HostComputer|Copyright|XMP|ExifTag|GPSTag|IPTCNAA|ImageResources",
            "ImageSourceData|Thresholding|.*Image(Full)?(Width|Length)|ImageFull.*|Matteing|DataType",
        ]
    )
)


def open_tiff(path: Path) -> Any:
    import tifffile

    logging.getLogger("tifffile").setLevel(logging.CRITICAL)
    # The other files of an OME set are not looked for.
    return tifffile.TiffFile(path, _multifile=False)


def require_decodable(page: Any, path: Path) -> None:
    require_held(math.prod(page.shape), _MOST_PACKING * path.stat().st_size, "values")
    if page.compression not in _PLAIN_COMPRESSIONS or page.predictor > 2 or page.bitspersample % 8:
        require_extra("imagecodecs", "codecs", "its compression")


def is_mapped(page: Any) -> bool:
    return "ModelPixelScaleTag" in page.tags or "ModelTransformationTag" in page.tags


def sidecars_of(path: Path) -> list[Path]:
    """The files beside a TIFF that change what GDAL reads from it. Most hold only statistics."""
    found = [path.with_name(f"{path.name}.msk")]
    with suppress(OSError):
        notes = path.with_name(f"{path.name}.aux.xml")
        found += [notes] * bool(re.search(_OVERRIDES, notes.read_bytes()))
    endings = (".tfw", ".TFW", f"{path.suffix}w", ".wld")
    if worlds := [world for ending in endings if (world := path.with_suffix(ending)).is_file()]:
        with suppress(Exception), open_tiff(path) as tiff:  # whoever reads it reports the damage
            found += worlds[:1] * (not is_mapped(tiff.pages.first))
    return found
