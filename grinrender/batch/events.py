"""What `--json-progress` says."""

import json
import sys
from pathlib import Path
from typing import Any


def tell_event(file: Path, **event: Any) -> None:
    # In one write, so that a warning from another thread cannot break the line.
    sys.stderr.write(json.dumps({"file": str(file), **event}) + "\n")
    sys.stderr.flush()
