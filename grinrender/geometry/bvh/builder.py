"""The BVH builder: a binary tree of binned surface-area splits, gathered into nodes of eight.

A leaf costs the same whether it holds one item or is full, so costs count leaves, not items. The
gathering is the one of least total area (Ylitie, Karras and Laine 2017).
"""

import numpy as np

from grinrender.layout.structs import BVH_DEPTH
from grinrender.support.arrays import Array
from grinrender.support.jit import compiled, helper

# Of the surface area heuristic (SAH). More bins hardly improve a tree.
BINS = 32
# From this depth on, ranges are simply halved, so that no input can make the tree too deep.
BALANCED_DEPTH = BVH_DEPTH - 24


def build(boxes: Array, leaf_size: int) -> tuple[Array, Array, Array]:
    """The boxes and the children of each node, and the items of each leaf."""
    order = np.arange(len(boxes), dtype=np.int32)
    bounds, ranges, first_child = _binary_tree(boxes.copy(), order, leaf_size)
    members = _gather(first_child, _plan_gathering(bounds, first_child))
    inner_first = np.argsort((members < 0) | (first_child[members] == 0), axis=1, kind="stable")
    members = np.take_along_axis(members, inner_first, axis=1)

    is_leaf = (members >= 0) & (first_child[members] == 0)
    is_node = (members >= 0) & ~is_leaf
    children = np.full(members.shape, -1, np.int32)
    children[is_node] = 1 + np.arange(is_node.sum())
    children[is_leaf] = ~np.arange(is_leaf.sum())
    no_box = np.array([[np.inf], [-np.inf]], np.float32)
    starts, ends = ranges[members[is_leaf]].T
    slots = starts[:, None] + np.arange(leaf_size)
    leaves = np.where(slots < ends[:, None], order[np.minimum(slots, len(order) - 1)], -1)
    return np.where(members[..., None, None] >= 0, bounds[members], no_box), children, leaves


@helper
def _empty(box: Array) -> None:
    for axis in range(3):
        box[0, axis], box[1, axis] = np.inf, -np.inf


@helper
def _grow(box: Array, boxes: Array, i: int) -> None:
    for axis in range(3):
        box[0, axis] = min(box[0, axis], boxes[i, 0, axis])
        box[1, axis] = max(box[1, axis], boxes[i, 1, axis])


@helper
def _area(box: Array) -> float:
    x, y, z = float(box[1, 0] - box[0, 0]), float(box[1, 1] - box[0, 1]), float(box[1, 2] - box[0, 2])
    return x * y + y * z + z * x


@helper
def _bin_of(boxes: Array, i: int, axis: int, low: float, scale: float) -> int:
    return max(0, min(BINS - 1, int((0.5 * (boxes[i, 0, axis] + boxes[i, 1, axis]) - low) * scale)))


@helper
def _split(boxes: Array, order: Array, start: int, end: int, around: Array, leaf_size: int) -> int:
    """Reorders a range of items about its best plane, and returns where the second part starts."""
    bins = np.empty((BINS + 1, 2, 3), np.float32)
    counts, costs_above, sweep = np.empty(BINS, np.int64), np.empty(BINS), bins[BINS]
    best_cost, best_axis, best_bin, best_scale = np.inf, -1, 0, 0.0
    for axis in range(3):
        if not around[1, axis] > around[0, axis]:
            continue
        scale = BINS / float(around[1, axis] - around[0, axis])
        for b in range(BINS):
            _empty(bins[b])
            counts[b] = 0
        for i in range(start, end):
            b = _bin_of(boxes, i, axis, around[0, axis], scale)
            _grow(bins[b], boxes, i)
            counts[b] += 1
        _empty(sweep)
        above = 0
        for b in range(BINS - 1, 0, -1):
            _grow(sweep, bins, b)
            above += counts[b]
            costs_above[b] = _area(sweep) * -(-above // leaf_size) if above else np.inf
        _empty(sweep)
        below = 0
        for b in range(1, BINS):
            _grow(sweep, bins, b - 1)
            below += counts[b - 1]
            cost = _area(sweep) * -(-below // leaf_size) + costs_above[b] if below else np.inf
            if cost < best_cost:
                best_cost, best_axis, best_bin, best_scale = cost, axis, b, scale
    if best_axis < 0:
        return (start + end) // 2

    middle = start
    for i in range(start, end):
        if _bin_of(boxes, i, best_axis, around[0, best_axis], best_scale) < best_bin:
            order[i], order[middle] = order[middle], order[i]
            for side in range(2):
                for axis in range(3):
                    boxes[i, side, axis], boxes[middle, side, axis] = (
                        boxes[middle, side, axis],
                        boxes[i, side, axis],
                    )
            middle += 1
    return middle


@helper
def _enclose(box: Array, boxes: Array, start: int, end: int) -> None:
    _empty(box)
    for i in range(start, end):
        _grow(box, boxes, i)


@compiled("float32[3]", "int32[1]", "int64")
def _binary_tree(boxes: Array, order: Array, leaf_size: int) -> tuple[Array, Array, Array]:
    """Each branch's box, its range of `order`, and the first of its two children, or 0 for a leaf."""
    room = 2 * len(boxes)
    bounds, ranges = np.empty((room, 2, 3), np.float32), np.empty((room, 2), np.int64)
    first_child = np.zeros(room, np.int64)
    count, waiting = 1, [(0, 0, len(boxes), 0)]
    while waiting:
        branch, start, end, depth = waiting.pop()
        ranges[branch, 0], ranges[branch, 1] = start, end
        _enclose(bounds[branch], boxes, start, end)
        if end - start > leaf_size:
            middle = (start + end) // 2
            if depth < BALANCED_DEPTH:
                middle = _split(boxes, order, start, end, bounds[branch], leaf_size)
            first_child[branch] = count
            waiting.append((count + 1, middle, end, depth + 1))
            waiting.append((count, start, middle, depth + 1))
            count += 2
    return bounds[:count], ranges[:count], first_child[:count]


@compiled("float32[3]", "int64[1]")
def _plan_gathering(bounds: Array, first_child: Array) -> Array:
    """[branch, k]: how many of k places in a node go to its first child; 0 if it stays whole."""
    areas, left_lanes = np.zeros((len(bounds), 9)), np.zeros((len(bounds), 9), np.int64)
    for branch in range(len(bounds) - 1, -1, -1):
        left = first_child[branch]
        if left > 0:
            for places in range(2, 9):
                areas[branch, places] = np.inf
                for left_count in range(1, places):
                    area = areas[left, left_count] + areas[left + 1, places - left_count]
                    if area < areas[branch, places]:
                        areas[branch, places], left_lanes[branch, places] = area, left_count
            areas[branch, 1] = _area(bounds[branch]) + areas[branch, 8]
            for places in range(2, 8):
                if areas[branch, 1] < areas[branch, places]:
                    areas[branch, places], left_lanes[branch, places] = areas[branch, 1], 0
    return left_lanes


@compiled("int64[1]", "int64[2]")
def _gather(first_child: Array, left_lanes: Array) -> Array:
    """The branches in each node, padded with -1. Nodes are numbered in the order in which they appear."""
    members = np.full((len(first_child) // 2 + 1, 8), -1, np.int64)
    roots, node = [0], 0
    while node < len(roots):
        used, waiting = 0, [(roots[node], 8)]
        while waiting:
            branch, places = waiting.pop()
            left_count = left_lanes[branch, places]
            if left_count > 0:
                waiting.append((first_child[branch] + 1, places - left_count))
                waiting.append((first_child[branch], left_count))
            else:
                members[node, used] = branch
                used += 1
                if first_child[branch]:
                    roots.append(branch)
        node += 1
    return members[:node]
