"""How far a fit has come: shown as it goes, and kept in a hidden file so that it can be resumed."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from grinrender.errors import GrinrenderError, tell, warn
from grinrender.support.arrays import Array
from grinrender.support.atomic import replacing

_FORMAT = 1


class FitProgress:
    def __init__(self, output: Path, digest: str) -> None:
        """`digest` is of all that the fit depends on."""
        self._file, self._digest = output.with_name(f".{output.name}.checkpoint"), digest
        self._line = tqdm(bar_format="{desc}{n} steps, {elapsed}", leave=False, disable=None)

    def saved(self) -> dict[str, Array] | None:
        """None if there is no checkpoint of this fit."""
        # A damaged archive fails in every way.
        with suppress(Exception), np.load(self._file, allow_pickle=False) as saved:
            if saved["format"] == _FORMAT and saved["digest"] == self._digest:
                tell("resuming:", f"the fit goes on from {self._file.name}.")
                return {name: saved[name] for name in saved.files}
        if self._file.exists():
            warn(
                f"{self._file.name} is damaged, or is of another scene, data or options. The fit starts anew."
            )
        return None

    def save(self, message: str, state: dict[str, Any]) -> None:
        """Off a terminal, each message gets a line of its own."""
        try:
            with replacing(self._file) as scratch, scratch.open("wb") as file:
                np.savez(file, format=_FORMAT, digest=self._digest, **state)
        except GrinrenderError as error:
            warn(f"{error} The fit goes on without this checkpoint.")
        if self._line.disable:
            with suppress(OSError):
                print(message, file=sys.stderr, flush=True)
        self._line.set_description_str(f"{message}; ")

    def tick(self) -> None:
        self._line.update()

    def close(self) -> None:
        self._line.close()

    def finish(self) -> None:
        with suppress(OSError):
            self._file.unlink()
