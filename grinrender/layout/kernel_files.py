"""The OpenCL files of the package, and what the host expects to find in them."""

import re
from collections.abc import Iterable
from functools import cache

from grinrender.support.folders import PACKAGE


@cache
def read_kernel_file(name: str) -> str:
    """`name` is its path from grinrender/kernels, as an `#include` gives it."""
    return (PACKAGE / "kernels" / name).read_text(encoding="utf-8")


def require_functions(where: str, source: str, names: Iterable[str]) -> None:
    """Checked at import, so that an incomplete shape or BSDF does not wait for the first compile."""
    if missing := [name for name in names if not re.search(rf"(?m)^\w.* {name}\(", source)]:
        raise TypeError(f"{where} does not define {', '.join(missing)}")
