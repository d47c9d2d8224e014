"""Telling this code from that of another release, or from an edit of it."""

import os
from functools import cache
from hashlib import sha256

from grinrender.support.folders import PACKAGE


@cache
def code_digest(*endings: str) -> str:
    """Of the package's files whose names end so. It is the same with any line endings."""
    digest = sha256()
    for folder, subfolders, names in os.walk(PACKAGE):
        subfolders[:] = sorted({*subfolders} - {"__pycache__"})
        for name in sorted(name for name in names if name.endswith(endings)):
            with open(f"{folder}/{name}", "rb", buffering=0) as file:  # noqa: PTH123
                digest.update(file.read().replace(b"\r", b""))
    return digest.hexdigest()
