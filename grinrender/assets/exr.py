"""OpenEXR, kept from printing its complaints."""

import io
import os
import sys
import threading
from contextlib import redirect_stdout
from typing import Any

_SILENCE = threading.Lock()


def open_exr(data: bytes, **options: bool) -> Any:
    import OpenEXR

    with _SILENCE, open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):  # noqa: PTH123
        sys.stderr.flush()
        errors = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            file = OpenEXR.File(io.BytesIO(data), **options)
        finally:
            os.dup2(errors, 2)
            os.close(errors)
    if not file.parts:
        raise ValueError("it is damaged")
    return file
