"""The hierarchy builder: binned surface-area splits, applied until a node has eight children.

A leaf costs the same whether it holds one item or is full, so costs count leaves, not items.
"""

import numpy as np

from grinrender.arrays import Array
from grinrender.jit import compiled
from grinrender.layout.structs import BVH_DEPTH

BINS = 32
# From this depth on, ranges are simply halved, so that no input can make the tree too deep.
BALANCED_DEPTH = BVH_DEPTH - 7


def build(boxes: Array, leaf_size: int) -> tuple[Array, Array, Array]:
    """The boxes and the children of each node, and the items of each leaf."""
    count = len(boxes)
    order = np.arange(count, dtype=np.int32)
    child_boxes = np.empty((count + 1, 8, 2, 3), np.float32)
    children = np.empty((count + 1, 8), np.int32)
    leaves = np.empty((count, leaf_size), np.int32)
    node_count, leaf_count = _build(boxes.copy(), order, child_boxes, children, leaves)
    return child_boxes[:node_count], children[:node_count], leaves[:leaf_count]


@compiled
def _empty(box: Array) -> None:
    for axis in range(3):
        box[0, axis], box[1, axis] = np.inf, -np.inf


@compiled
def _grow(box: Array, boxes: Array, i: int) -> None:
    for axis in range(3):
        box[0, axis] = min(box[0, axis], boxes[i, 0, axis])
        box[1, axis] = max(box[1, axis], boxes[i, 1, axis])


@compiled
def _area(box: Array) -> float:
    x, y, z = float(box[1, 0] - box[0, 0]), float(box[1, 1] - box[0, 1]), float(box[1, 2] - box[0, 2])
    return x * y + y * z + z * x


@compiled
def _bin_of(boxes: Array, i: int, axis: int, low: float, scale: float) -> int:
    return max(0, min(BINS - 1, int((0.5 * (boxes[i, 0, axis] + boxes[i, 1, axis]) - low) * scale)))


@compiled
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


@compiled
def _enclose(box: Array, boxes: Array, start: int, end: int) -> None:
    _empty(box)
    for i in range(start, end):
        _grow(box, boxes, i)


@compiled
def _build(boxes: Array, order: Array, child_boxes: Array, children: Array, leaves: Array) -> tuple[int, int]:
    leaf_size = leaves.shape[1]
    starts, ends = np.empty(8, np.int64), np.empty(8, np.int64)
    node_count, leaf_count = 1, 0
    waiting = [(0, 0, len(boxes), 0)]
    while waiting:
        node, starts[0], ends[0], depth = waiting.pop()
        own = child_boxes[node]
        _enclose(own[0], boxes, starts[0], ends[0])
        used = 1
        while used < 8:
            chosen, largest = -1, -1.0
            for c in range(used):
                size = _area(own[c]) if depth < BALANCED_DEPTH else float(ends[c] - starts[c])
                if ends[c] - starts[c] > leaf_size and size > largest:
                    chosen, largest = c, size
            if chosen < 0:
                break
            middle = (starts[chosen] + ends[chosen]) // 2
            if depth < BALANCED_DEPTH:
                middle = _split(boxes, order, starts[chosen], ends[chosen], own[chosen], leaf_size)
            starts[used], ends[used], ends[chosen] = middle, ends[chosen], middle
            _enclose(own[chosen], boxes, starts[chosen], middle)
            _enclose(own[used], boxes, middle, ends[used])
            used += 1

        for c in range(8):
            if c >= used:
                _empty(own[c])
                children[node, c] = -1
            elif ends[c] - starts[c] > leaf_size:
                children[node, c] = node_count
                waiting.append((node_count, starts[c], ends[c], depth + 1))
                node_count += 1
            else:
                for slot in range(leaf_size):
                    leaves[leaf_count, slot] = order[starts[c] + slot] if starts[c] + slot < ends[c] else -1
                children[node, c] = ~leaf_count
                leaf_count += 1
    return node_count, leaf_count
