"""BVHs over boxes that lie in rows and columns, and so need no sorting."""

import numpy as np

from grinrender.layout.structs import NODE
from grinrender.support.arrays import Array


def grid_nodes(planes: Array) -> Array:
    """`planes[row, column]` has the least and the greatest x, then y and z. Leaves are numbered by rows."""
    levels: list[tuple[Array, Array]] = []
    while not levels or planes.shape[:2] != (1, 1):
        rows, columns = planes.shape[:2]
        # Of the ways to group eight, the one that leaves the squarest grid.
        down = min((1, 2, 4, 8), key=lambda down: -(-rows // down) + -(-columns // (8 // down)))
        numbers = _grouped(np.arange(rows * columns).reshape(rows, columns), down, -1)
        planes = np.stack([_grouped(planes[..., i], down, np.inf * (-1) ** i) for i in range(6)], axis=2)
        levels.append((planes.reshape(-1, 6, 8), numbers.reshape(-1, 8)))
        planes = np.where(np.arange(6) % 2, planes.max(axis=-1), planes.min(axis=-1))

    nodes, start = NODE.zeros(sum(len(numbers) for _, numbers in levels)), 0
    for planes, numbers in reversed(levels):
        end = start + len(numbers)
        nodes["planes"][start:end] = planes
        nodes["children"][start:end] = np.where(
            numbers < 0, -1, ~numbers if end == len(nodes) else end + numbers
        )
        start = end
    children = nodes["children"]
    nodes["parent"][children[children >= 0]] = np.flatnonzero(children >= 0)
    return nodes


def _grouped(values: Array, down: int, filler: float) -> Array:
    """With a last axis of eight neighbours, from that many rows."""
    across = 8 // down
    values = np.pad(
        values, [(0, -len(values) % down), (0, -values.shape[1] % across)], constant_values=filler
    )
    return (
        values.reshape(len(values) // down, down, -1, across)
        .swapaxes(1, 2)
        .reshape(len(values) // down, -1, 8)
    )


def boxes_meeting(nodes: Array, low: Array, high: Array, most: int) -> Array:
    """Low and high corners: of the finest level at which no more than `most` boxes meet the one given."""
    numbers, found = np.zeros(1, int), np.zeros((0, 2, 3))
    while True:
        boxes = nodes["planes"][numbers].swapaxes(1, 2).reshape(-1, 3, 2).swapaxes(1, 2)
        meets = np.all((boxes[:, 0] <= high) & (boxes[:, 1] >= low) & (boxes[:, 0] < np.inf), axis=1)
        if len(found) and meets.sum() > most:
            return found
        numbers, found = nodes["children"][numbers].ravel()[meets], boxes[meets].astype(float)
        if not len(numbers) or numbers[0] < 0:
            return np.asarray(found)
