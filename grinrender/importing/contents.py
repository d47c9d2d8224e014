"""What an imported file holds at one time. Its materials, lights and cameras are keys of our scenes."""

from dataclasses import dataclass, field
from typing import Any

from grinrender.scene.inline_arrays import InlineArray
from grinrender.support.arrays import Array

Keys = dict[str, Any]


@dataclass(frozen=True)
class Piece:
    """The triangles of a mesh that have one material."""

    arrays: dict[str, InlineArray]
    """By the keys of a mesh: vertices, faces, and perhaps uvs and normals."""
    material_name: str
    material: Keys
    medium: Keys | None = None


@dataclass(frozen=True)
class Node:
    names: tuple[str, ...]
    """Its own, and then those of the nodes above it."""
    matrix: Array
    pieces: list[Piece]


@dataclass
class Contents:
    nodes: list[Node] = field(default_factory=list)
    lights: list[tuple[tuple[str, ...], Keys]] = field(default_factory=list)
    cameras: dict[str, Keys] = field(default_factory=dict)
    """Each has its `matrix`, and its `aspect` if the file gives one. A vertical field of view is `yfov`."""
    seconds: float = 0
    """How long its animation is."""
    left_out: dict[str, None] = field(default_factory=dict)
    """What it has that is not supported, in words."""
