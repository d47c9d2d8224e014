"""A renderer in a process of its own, which renders a picture for each line of JSON."""

import json
import subprocess

import numpy as np

from benchmarks.measure import OUT


class Served:
    def __init__(self, command, **options):
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, **options
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()

    def render(self, **request):
        """The picture, and the seconds that rendering it took."""
        file = (OUT / "served.npy").resolve()
        print(json.dumps(request | {"file": file}, default=str), file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            if line.startswith("seconds "):
                return np.load(file), float(line.split()[1])
        raise RuntimeError(f"{self._process.args} ended without an answer")
