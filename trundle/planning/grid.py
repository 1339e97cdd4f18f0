"""A map of the floor as square cells."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trundle._files import PathLike
from trundle.errors import ModelError
from trundle.planning.arguments import Array, floats, point_of, points_of, pose_of, positive
from trundle.simulation.settings import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class OccupancyGrid:
    """`cells[row, column]` is 0 where the floor is free, 1 where it is occupied, and NaN or -1 where it is unknown.

    If any cell is above 1, all are percentages, as in a ROS message. Columns go along x and rows along y, so row 0 is
    at the bottom. `resolution` is a cell's side. `origin` is (x, y) or (x, y, yaw) of the first cell's outer corner.
    """

    def __init__(self, cells: ArrayLike, resolution: float, origin: ArrayLike = (0.0, 0.0, 0.0)) -> None:
        values = floats(cells)
        if values.ndim != 2 or not values.size:
            raise ModelError("A grid's cells must be rows of numbers, all of one length. For a file, use read_map.")
        if (wrong := (values > 100) | ((values < 0) & (values != -1))).any():
            row, column = np.argwhere(wrong)[0]
            raise ModelError(
                f"The cell in row {row}, column {column} is {values[row, column]:g}. Use 0 for free, 1 or 100 for "
                "occupied and -1 for unknown. For an image's grey levels, give `image < 128`."
            )
        values[values == -1] = np.nan
        self._cells = values / 100 if (values > 1).any() else values
        self._cells.flags.writeable = False
        self._resolution = positive(resolution, "resolution")
        self._origin = np.r_[point_of(origin, "origin"), 0] if floats(origin).size == 2 else pose_of(origin, "origin")
        cos, sin = np.cos(self._origin[2]), np.sin(self._origin[2])
        self._axes = np.array([[cos, sin], [-sin, cos]])

    @property
    def cells(self) -> Array:
        """Each cell's occupancy from 0 to 1, or NaN where it is unknown."""
        return self._cells

    @property
    def resolution(self) -> float:
        """The side of a cell, in metres."""
        return self._resolution

    @property
    def origin(self) -> tuple[float, float, float]:
        """The pose (x, y, yaw) of the first cell's outer corner."""
        x, y, yaw = self._origin.tolist()
        return x, y, yaw

    def __repr__(self) -> str:
        rows, columns = self._cells.shape
        return f"<OccupancyGrid of {rows} rows and {columns} columns, {self._resolution:g} m each>"

    def clearance(self, points: ArrayLike, *, allow_unknown: bool = False, threshold: float = 0.0) -> Array:
        """How far each point (x, y) is from the nearest obstacle or the map's edge: 0 in an obstacle or off the map.

        Obstacles are the cells whose occupancy is above `threshold`, and unknown ones unless those are allowed.
        """
        from trundle.planning.obstacles import Obstacles

        places = self._to_cells(points_of(points, "the points"))
        return Obstacles(self._blocked(allow_unknown, threshold)).distance(places) * self._resolution

    def plot(self, planned: Any = None, tracks: Any = None, *, path: PathLike | None = None) -> "Figure":
        """Plot the map with a planned path and driven tracks: in a pyplot figure, or saved to `path`.

        A track is a run's result, or points (x, y). `tracks` is one, or a dict of them by name.
        """
        from trundle.planning.plots import plot_grid

        return plot_grid(self, planned, tracks, path)

    def _blocked(self, allow_unknown: bool, threshold: float) -> NDArray[np.bool_]:
        if number(threshold, "threshold") >= 1:
            raise ModelError(f"threshold is {threshold:g}, but must be below 1, the occupancy of a sure obstacle.")
        return self._cells > threshold if allow_unknown else ~(self._cells <= threshold)

    def _to_cells(self, points: Array) -> Array:
        """As (column, row), in which the cells' corners are the whole numbers."""
        return (points - self._origin[:2]) @ self._axes.T / self._resolution

    def _to_world(self, places: Array) -> Array:
        return self._origin[:2] + self._resolution * places @ self._axes

    def _outline(self) -> Array:
        rows, columns = self._cells.shape
        return self._to_world(np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]], dtype=float))
