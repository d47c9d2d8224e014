"""OpenEXR, kept from printing its complaints."""

import io
from typing import Any

from grinrender.assets.failures import silenced


def open_exr(data: bytes, **options: bool) -> Any:
    import OpenEXR

    with silenced():
        file = OpenEXR.File(io.BytesIO(data), **options)
    if not file.parts:
        raise ValueError("it is damaged")
    return file
