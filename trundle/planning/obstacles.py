"""Exact distances to a grid's blocked squares. Points are (column, row), and lengths are in cells."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, spatial

from trundle.planning.arguments import Array

TOLERANCE = 1e-4


class Obstacles:
    """The blocked cells, and all that is off the map."""

    def __init__(self, blocked: NDArray[np.bool_]) -> None:
        self._walled = walled = np.pad(blocked, 1, constant_values=True)
        around = walled[:-1, :-1], walled[:-1, 1:], walled[1:, :-1], walled[1:, 1:]
        self._touched = np.logical_or.reduce(around)
        self._corners = spatial.KDTree(np.argwhere(self._touched & ~np.logical_and.reduce(around))[:, ::-1])
        self._by_rows, self._by_columns = np.flatnonzero(walled), np.flatnonzero(walled.T)

    @cached_property
    def at_corners(self) -> Array:
        """The distance from each corner of the cells, by [row, column]. The nearest blocked point is a corner too."""
        return ndimage.distance_transform_edt(~self._touched)

    def distance(self, points: Array) -> Array:
        """The nearest blocked point is a corner, or lies straight along the point's row or column."""
        rows, columns = self._walled.shape
        shifted = np.clip(points + 1, 0, (columns - 1, rows - 1))
        free = ~self._walled[shifted[:, 1].astype(int), shifted[:, 0].astype(int)]
        x, y = shifted[free].T
        nearest = self._corners.query(points[free])[0]
        for walls, start, along in ((self._by_rows, y // 1 * columns, x), (self._by_columns, x // 1 * rows, y)):
            after = np.searchsorted(walls, (start + along // 1).astype(int))
            gaps = np.minimum(walls[after] - start - along, along - (walls[after - 1] + 1 - start))
            nearest = np.minimum(nearest, gaps)
        distances = np.zeros(len(points))
        distances[free] = nearest
        return distances

    def distance_up_to(self, points: Array, enough: float) -> Array:
        """The distance, or `enough` if it is more. Most points need only a look at the nearest corner."""
        corners = np.clip(np.rint(points), 0, np.array(self._touched.shape[::-1]) - 1).astype(int)
        near = self.at_corners[corners[:, 1], corners[:, 0]] - np.hypot(*(points - corners).T) < enough
        distances = np.full(len(points), enough)
        if near.any():
            distances[near] = np.minimum(self.distance(points[near]), enough)
        return distances

    def clear(self, corners: Array, room: float) -> bool:
        """Whether every point on the segments that join these corners has so much room, to within the tolerance."""
        points, least = filled(corners, 1.0), room - TOLERANCE
        distances = self.distance_up_to(points, room + 1)
        samples = np.c_[points, distances]
        begin, end = samples[:-1], samples[1:]
        while distances.min() >= room - TOLERANCE / 2:
            # What is a distance d from both ends of a segment of length h is at least sqrt(d² - h²/4) from all of it.
            squares = np.minimum(begin[:, 2], end[:, 2]) ** 2 - ((end - begin)[:, :2] ** 2).sum(axis=1) / 4
            if not (doubtful := squares < least**2).any():
                return True
            middle = (begin[doubtful] + end[doubtful]) / 2
            middle[:, 2] = distances = self.distance(middle[:, :2])
            begin, end = np.vstack([begin[doubtful], middle]), np.vstack([middle, end[doubtful]])
        return False


def filled(corners: Array, spacing: float) -> Array:
    """The corners, with points between them that are at most `spacing` apart."""
    ends = np.r_[0, np.cumsum(np.maximum(np.ceil(np.hypot(*np.diff(corners, axis=0).T) / spacing), 1))]
    return np.column_stack([np.interp(np.arange(ends[-1] + 1), ends, column) for column in corners.T])
