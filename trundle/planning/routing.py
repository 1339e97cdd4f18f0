"""A route around the obstacles of a grid."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from trundle.errors import ModelError
from trundle.planning.arguments import Array, floats, point_of, points_of, positive
from trundle.planning.curves import SPACING, rounded
from trundle.planning.grid import OccupancyGrid
from trundle.planning.path import Path
from trundle.simulation.settings import number

if TYPE_CHECKING:
    from trundle.planning.obstacles import Obstacles

_LEAST_ROOM = 0.01  # In cells. Even a point must not slip between two squares that touch at a corner.


class NoRouteError(ModelError):
    """No route joins the start and the goal, or the robot does not fit at one of them."""


def route(
    grid: OccupancyGrid,
    start: ArrayLike,
    goal: ArrayLike,
    *,
    footprint: float | ArrayLike,
    margin: float = 0.0,
    corner_radius: float = 0.5,
    allow_unknown: bool = False,
    threshold: float = 0.0,
    spacing: float = SPACING,
) -> Path:
    """A short path of lines and arcs between two points (x, y), on which the robot stays `margin` from all obstacles.

    `footprint` is the robot's radius, or its outline as points (x, y) in its own frame. An outline counts as the circle
    that it sweeps in turning on the spot. Arcs have the `corner_radius` where that fits, and less where it does not.
    Obstacles are the map's edge, cells whose occupancy is above `threshold`, and unknown ones unless those are allowed.
    """
    from trundle.planning.obstacles import Obstacles
    from trundle.planning.search import cheapest_way
    from trundle.planning.smoothing import corner_radii, shortened

    if not isinstance(grid, OccupancyGrid):
        raise ModelError("route needs a grid first. Make one with OccupancyGrid(cells, resolution) or read_map(file).")
    ends, cell = np.array([point_of(start, "start"), point_of(goal, "goal")]), grid.resolution
    radius, margin, spacing = _radius(footprint), number(margin, "margin"), positive(spacing, "spacing")
    room, widest = max((radius + margin) / cell, _LEAST_ROOM), positive(corner_radius, "corner_radius") / cell
    comfort = room + max((np.sqrt(2) - 1) * widest, 1.0)  # An arc cuts so far inside a right angle.
    needs = f"a radius of {radius:.4g} m and a margin of {margin:g} m"

    obstacles = Obstacles(grid._blocked(allow_unknown, threshold))
    for name, point in zip(("start", "goal"), ends, strict=True):
        if fault := _misfit(grid, obstacles, point, room, needs):
            raise NoRouteError(f"The {name} {_text(point)} is {fault}")
    if len(Path(ends)) == 1:
        return Path(ends)
    corners = first, last = grid._to_cells(ends)
    if not obstacles.clear(corners, max(room, obstacles.distance_up_to(corners, comfort).min())):
        way = cheapest_way(obstacles, first, last, room, comfort + 1)
        if way is not None:
            corners = shortened(obstacles, way, room, comfort)
        elif not obstacles.clear(corners, room):
            reason = _barrier(grid, corners, allow_unknown, threshold, needs)
            raise NoRouteError(f"There is no route from {_text(ends[0])} to {_text(ends[1])}: {reason}")
    radii = corner_radii(obstacles, corners, room, widest, spacing / cell)
    return rounded(np.vstack([ends[0], grid._to_world(corners[1:-1]), ends[1]]), radii * cell, spacing)


def _radius(footprint: float | ArrayLike) -> float:
    if not floats(footprint).ndim:
        return number(footprint, "footprint")
    outline = points_of(footprint, "a footprint that is not a radius")
    if len(outline) < 3:
        raise ModelError("The footprint must be a radius, or an outline of at least three points (x, y).")
    return float(np.hypot(*outline.T).max())


def _text(point: Array) -> str:
    return f"({point[0]:g}, {point[1]:g})"


def _misfit(grid: OccupancyGrid, obstacles: "Obstacles", point: Array, room: float, needs: str) -> str | None:
    """Why the robot cannot stand at this point."""
    from trundle.planning.obstacles import TOLERANCE

    place, size = grid._to_cells(point), np.array(grid.cells.shape[::-1])
    if (edge := min(*place, *(size - place))) < 0:
        return f"off the map, whose corners are {', '.join(_text(x.round(6) + 0.0) for x in grid._outline())}."
    if (distance := obstacles.distance(place[None])[0]) >= room - TOLERANCE / 2:
        return None
    if distance == 0 and edge > 0 and (occupancy := grid.cells[int(place[1]), int(place[0])]) != 0:
        if np.isnan(occupancy):
            return "in an unknown part of the map. Move it, or pass allow_unknown=True."
        return "inside an obstacle. Move it to free floor."
    nearest = "the map's edge" if edge <= distance + TOLERANCE else "an obstacle"
    if nearest == "an obstacle" and np.isnan(grid.cells).any():
        nearest += " or an unknown cell"
    return f"{distance * grid.resolution:.4g} m from {nearest}, too near for {needs}. Move it, or lessen those."


def _barrier(grid: OccupancyGrid, ends: Array, allow_unknown: bool, threshold: float, needs: str) -> str:
    """What is in the way."""
    from scipy import ndimage

    def joined(through_unknown: bool) -> bool:
        regions = ndimage.label(~grid._blocked(through_unknown, threshold))[0]
        first, last = regions[ends[:, 1].astype(int), ends[:, 0].astype(int)]
        return bool(first == last)

    if joined(allow_unknown):
        return f"every gap is too narrow for {needs}. Lessen those, or use a finer grid if a gap only just fits."
    if joined(True):
        return "only unknown cells join them. Pass allow_unknown=True to cross those."
    return "obstacles wall one off from the other."
