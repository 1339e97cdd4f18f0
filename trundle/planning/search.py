"""The cheapest way from corner to corner of a grid's cells. Points are (column, row), and lengths are in cells."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from trundle.planning.arguments import Array
from trundle.planning.obstacles import TOLERANCE, Obstacles

_STEPS = ((-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1))


def cheapest_way(obstacles: Obstacles, start: Array, goal: Array, room: float, comfort: float) -> Array | None:
    """Points joined by segments that all have `room`, or None. A step with less than `comfort` costs up to double."""
    distances = obstacles.at_corners
    roomy = distances >= room - TOLERANCE / 2
    entries, exits = (_corners_in_reach(obstacles, roomy, point, room) for point in (start, goal))
    if not len(entries) or not len(exits):
        return None
    width = distances.shape[1]
    sources, targets = entries @ (1, width), exits @ (1, width)
    graph = _graph(distances, roomy, room, comfort)
    costs, previous, _ = dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)
    totals = costs[targets] + 2 * np.hypot(*(exits - goal).T)
    if np.isinf(totals.min()):
        return None
    nodes = [targets[totals.argmin()]]
    while previous[nodes[-1]] >= 0:
        nodes.append(previous[nodes[-1]])
    rows, columns = np.divmod(nodes[::-1], width)
    return np.vstack([start, np.c_[columns, rows], goal])


def _corners_in_reach(obstacles: Obstacles, roomy: NDArray[np.bool_], point: Array, room: float) -> NDArray[np.intp]:
    low = np.maximum(point.astype(int) - 1, 0)
    near = low + np.argwhere(roomy[low[1] : low[1] + 4, low[0] : low[0] + 4])[:, ::-1]
    return near[[obstacles.clear(np.array([point, corner]), room) for corner in near]]


def _graph(distances: Array, roomy: NDArray[np.bool_], room: float, comfort: float) -> sparse.csr_array:
    """Eight edges from every corner. A closed one has an infinite cost, which is quicker than leaving it out."""
    width, count = distances.shape[1], distances.size
    cramped = np.clip((comfort - distances.ravel()) / (comfort - room), 0, 1)
    prices = np.where(roomy.ravel(), 1 + cramped, np.inf)
    free, wide = roomy.ravel(), distances.ravel() ** 2 >= room**2 + 0.5
    offsets = np.array([down * width + right for down, right in _STEPS], dtype=np.int32)
    costs = np.empty((count, len(_STEPS)))
    for index, ((down, right), offset) in enumerate(zip(_STEPS, offsets, strict=True)):
        cost = np.roll(prices, -offset)  # The map's edge is closed, so no open edge wraps round.
        if down and right:  # Only a diagonal can pass nearer to a square than its two ends are.
            beside = np.roll(free, -right) & np.roll(free, -down * width)
            cost = np.where(beside | (wide & np.roll(wide, -offset)), np.sqrt(2) * cost, np.inf)
        costs[:, index] = cost
    ends = np.arange(count, dtype=np.int32)[:, None] + offsets
    np.clip(ends, 0, count - 1, out=ends)
    firsts = np.arange(0, ends.size + 1, len(_STEPS), dtype=np.int32)
    return sparse.csr_array((costs.ravel(), ends.ravel(), firsts), shape=(count, count))
