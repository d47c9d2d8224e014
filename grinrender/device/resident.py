"""Arrays that stay on a device from frame to frame."""

from collections import Counter
from typing import Any

import numpy as np

from grinrender.device.device import Device
from grinrender.support.arrays import Array

# In bytes: large enough that comparing a block costs more than looping over it.
_BLOCK = 2**18


class Resident:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._held: dict[str, tuple[Array, Any]] = {}
        self._scratch: dict[str, Any] = {}
        self.sent: Counter[str] = Counter()
        """The bytes so far, by name."""

    @property
    def bytes_sent(self) -> int:
        return self.sent.total()

    def buffer(self, name: str, array: Array) -> Any:
        """One that holds the array. Only the blocks that differ from the last of that name are sent."""
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        old, buffer = self._held.pop(name, (None, None))
        if old is None or len(old) != len(data):
            old = buffer = None
            buffer = self._device.upload(data)
            self.sent[name] += max(len(data), 1)
        else:
            for start in range(0, len(data), _BLOCK):
                if not np.array_equal(block := data[start : start + _BLOCK], old[start : start + _BLOCK]):
                    self._device.overwrite(buffer, block, start)
                    self.sent[name] += len(block)
        self._held[name] = data, buffer
        return buffer

    def scratch(self, name: str, size: int) -> Any:
        """One of at least that many bytes, for the kernels to fill."""
        if name not in self._scratch or self._scratch[name].size < size:
            self._scratch[name] = self._device.allocate(size)
        return self._scratch[name]
