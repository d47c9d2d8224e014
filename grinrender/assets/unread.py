"""Accounting for all that a file holds.

A reader looks at its file's fields through a `Tracked` mapping. It honours a field by reading it, and skips
one that by the format's specification cannot change the result. All the others are named in one warning.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from grinrender.errors import warn

_MOST_NAMED, _LONGEST_NAME = 16, 100
# What a mesh's file may have beside its shape.
COLORS = "its colours (give the object a material)"
MATERIALS = "its materials (list it under `imports`, or give the object a material)"


class Unread:
    def __init__(self, harmless: str = "") -> None:
        """`harmless` is a pattern for the dotted names of the fields that can never change the result."""
        self._harmless = re.compile(harmless, re.IGNORECASE | re.DOTALL)
        self._pending: dict[object, str] = {}

    def track(self, fields: Mapping[Any, Any], prefix: str = "") -> "Tracked":
        return Tracked(fields, self, prefix)

    def meet(self, name: str, key: object = None) -> None:
        """Notes a field by its name, or a feature in words, as left out."""
        if not self._harmless.fullmatch(name):
            self._pending[name if key is None else key] = name

    def settle(self, key: object) -> None:
        self._pending.pop(key, None)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self._pending.values()))

    def report(self, file_name: str) -> None:
        warn_of_left_out(file_name, self.names)


class Tracked(Mapping[Any, Any]):
    """The mappings inside it are tracked from when they are first reached. `in` does not count as reading."""

    def __init__(self, fields: Mapping[Any, Any], unread: Unread, prefix: str) -> None:
        self._fields, self._unread, self._prefix = fields, unread, prefix
        self._reached: dict[Any, Any] = {}
        # Its identity stands for it, and must outlive it.
        self._identity = object()
        for key in fields:
            unread.meet(f"{prefix}{key}", (self._identity, key))

    def __getitem__(self, key: Any) -> Any:
        if key not in self._reached:
            self._reached[key] = self._wrapped(self._fields[key], f"{self._prefix}{key}.")
            self.skip(key)
        return self._reached[key]

    def _wrapped(self, value: Any, prefix: str) -> Any:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return _TrackedItems(value, self._unread, prefix)
        return self._unread.track(value, prefix) if isinstance(value, dict) else value

    def __contains__(self, key: object) -> bool:
        return key in self._fields

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def skip(self, *keys: Any) -> None:
        """These cannot change the result here."""
        for key in keys:
            self._unread.settle((self._identity, key))


class _TrackedItems:
    """A list of mappings. One that nothing refers to is never reached, and so never reported."""

    def __init__(self, items: list[Any], unread: Unread, prefix: str) -> None:
        self._items, self._unread, self._prefix = items, unread, prefix
        self._reached: dict[int, Tracked] = {}

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, number: int) -> Tracked:
        if number not in self._reached:
            self._reached[number] = self._unread.track(dict(self._items[number]), self._prefix)
        return self._reached[number]


def report_unknown(file_name: str, names: Iterable[str], known: str) -> None:
    """For fields that are not looked up by name. `known` is a pattern for those that are read or harmless."""
    unread = Unread(known)
    for name in names:
        unread.meet(name)
    unread.report(file_name)


def warn_of_left_out(file_name: str, names: list[str]) -> None:
    if names:
        more = f", and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        shown = ", ".join(name[-_LONGEST_NAME:] for name in names[:_MOST_NAMED])
        warn(f"{file_name} has features that are left out: {shown}{more}.")
