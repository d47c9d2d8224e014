"""What an imported file holds at one time. Its materials, lights and cameras are keys of our scenes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from grinrender.scene.inline_arrays import InlineArray
from grinrender.support.arrays import Array

Keys = dict[str, Any]
Animations = str | tuple[str, ...] | None
"""As an import's `animation` chooses them."""


@dataclass(frozen=True)
class Look:
    """What one of a file's materials can become."""

    material: Keys
    medium: Keys | None = None
    thin_material: Keys | None = None
    """For one with a medium: what it is as a thin wall, which has none."""
    is_thin_walled: bool = False
    """The file says so."""
    is_single_sided: bool = False


@dataclass(frozen=True)
class Piece:
    """The triangles of a mesh that have one material."""

    arrays: dict[str, InlineArray]
    """By the keys of a mesh: vertices, faces, and perhaps uvs, normals, tangents and colors."""
    material_name: str
    look: Look

    @cached_property
    def bounds(self) -> Array:
        vertices = self.arrays["vertices"].values
        return np.array([vertices.min(axis=0), vertices.max(axis=0)])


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
    """Each has its `matrix`, `near`, `far` and `names`, and its `aspect` if the file gives one.

    A vertical field of view is `yfov`.
    """
    origins: dict[str, Array] = field(default_factory=dict)
    """Of the nodes, by name, if the file has any."""
    seconds: float = 0
    """How long its animation is."""
    left_out: list[str] = field(default_factory=list)
    """What it has that is not supported, in words."""
