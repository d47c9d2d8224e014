"""BVHs with eight children a node."""

from dataclasses import dataclass

import numpy as np

from grinrender.layout.structs import NODE
from grinrender.support.arrays import Array


@dataclass(frozen=True)
class Bvh:
    nodes: Array
    """The root is first. Unused children have boxes that no ray can meet."""
    leaves: Array
    """The items of each leaf, padded with -1."""


def build_bvh(boxes: Array, leaf_size: int) -> Bvh:
    """`boxes[i]` holds the low and high corner of item i."""
    boxes = _rounded_outward(boxes)
    if leaf_size == 1 and len(boxes) <= 8:
        # Most scenes have few objects, and need not wait for numba.
        child_boxes = np.full((1, 8, 2, 3), [[np.inf], [-np.inf]], np.float32)
        child_boxes[0, : len(boxes)] = boxes
        children, leaves = ~np.arange(8)[None], np.arange(len(boxes))[:, None]
    else:
        from grinrender.geometry.bvh.builder import build

        child_boxes, children, leaves = build(boxes, leaf_size)
    nodes = NODE.zeros(len(children))
    nodes["planes"] = child_boxes.transpose(0, 3, 2, 1).reshape(-1, 6, 8)
    nodes["children"] = children
    nodes["parent"][children[children >= 0]] = np.flatnonzero(children >= 0)
    inner_count = (children >= 0).sum(axis=1)
    nodes["inner_lanes"], nodes["first_inner"] = 2**inner_count - 1, children[:, 0]
    nodes["leaf_base"] = ~children[np.arange(len(nodes)), np.minimum(inner_count, 7)] - inner_count
    return Bvh(nodes, leaves)


def build_object_nodes(boxes: Array, numbers: Array) -> Array:
    """A BVH whose leaves are the given numbers of the boxes."""
    bvh = build_bvh(boxes, leaf_size=1)
    children = bvh.nodes["children"]
    is_leaf = (children < 0) & (~children < len(boxes))
    children[is_leaf] = ~numbers[bvh.leaves[~children[is_leaf], 0]]
    return bvh.nodes


def _rounded_outward(boxes: Array) -> Array:
    if boxes.dtype == np.float32:
        return np.ascontiguousarray(boxes)
    return np.asarray(np.nextafter(boxes.astype(np.float32), np.array([[-np.inf], [np.inf]], np.float32)))
