"""From a search's staircase to long legs and wide arcs that stay clear. Lengths are in cells."""

import numpy as np

from trundle.planning.arguments import Array
from trundle.planning.curves import arc, legs, lines_and_arcs
from trundle.planning.obstacles import Obstacles, filled
from trundle.planning.path import Path


def shortened(obstacles: Obstacles, way: Array, room: float, comfort: float) -> Array:
    """The corners of a way that is pulled straight, from each end in turn."""
    for allowance in (0.75, 0.1, 0.1, 0.1):
        way = _shortcut(obstacles, filled(way, 1.5), room, comfort, allowance)[::-1]
    way = Path(way).points
    turns = legs(way)[1]
    return way[np.r_[True, abs(turns[1:-1]) > 1e-9, True]]


def _shortcut(obstacles: Obstacles, way: Array, room: float, comfort: float, allowance: float) -> Array:
    """A shortcut keeps `comfort`, or within `allowance` of the least that the stretch had, and never under `room`."""
    had = obstacles.distance_up_to(way, comfort + allowance)
    kept, last = [0], len(way) - 1
    while (here := kept[-1]) < last:
        good, bad, stride = here + 1, last + 1, 8
        while bad - good > 1:
            there = min(good + stride, last) if bad > last else (good + bad) // 2
            if obstacles.clear(way[[here, there]], max(room, had[here : there + 1].min() - allowance)):
                good, stride = there, 2 * stride
            else:
                bad = there
        kept.append(good)
    return way[kept]


def corner_radii(obstacles: Obstacles, corners: Array, room: float, widest: float, spacing: float) -> Array:
    """For each corner, the radius of a wide arc that fits its legs, and whose chords at this spacing stay clear."""
    lengths, turns = legs(corners)
    taken = np.tan(abs(turns) / 2)
    fitting = lengths / np.maximum(taken[:-1] + taken[1:], 1e-12)
    radii = np.minimum(np.minimum(np.r_[fitting, np.inf], np.r_[np.inf, fitting]), widest)
    for index in range(1, len(corners) - 1):
        ahead = (corners[index] - corners[index - 1]) / lengths[index - 1]
        while (before := radii[index] * taken[index]) > 1e-5:
            start = *(corners[index] - before * ahead), np.arctan2(ahead[1], ahead[0])
            bend = lines_and_arcs([arc(radii[index], turns[index])], start=start, spacing=spacing)
            if obstacles.clear(bend.points, room):
                break
            radii[index] *= 0.8
    return radii
