"""A path as followers see it: by the distance along it. Its points stay data, however many there are."""

from typing import Any, NamedTuple

import numpy as np

from trundle import math as tm
from trundle.diagrams import recording
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.errors import ModelError

_SAME_POINT = 1e-9
_LONGEST_BEND = 0.2  # A corner's change of heading is spread over at most so many metres either side.


class Place(NamedTuple):
    """A point of the path, the direction of its segment, and where along the path that begins and ends."""

    x: Any
    y: Any
    cos: Any
    sin: Any
    begin: Any
    end: Any

    def offsets(self, x: Any, y: Any) -> tuple[Any, Any]:
        """How far a point is ahead of this place, and to its left."""
        return self.cos * (x - self.x) + self.sin * (y - self.y), self.cos * (y - self.y) - self.sin * (x - self.x)


class Route:
    """`path` is points (x, y), or anything that NumPy turns into them. If it has `speeds`, those are at its points."""

    def __init__(self, path: Any, owner: str) -> None:
        try:
            points = np.asarray(path, dtype=float)
        except (TypeError, ValueError):
            points = np.zeros(0)
        if points.ndim != 2 or points.shape[1] != 2 or not len(points):
            raise ModelError(f"{owner}'s path must be a list of points (x, y), with at least one.")
        if not np.isfinite(points).all():
            raise ModelError(f"Point {np.isfinite(points).all(axis=1).argmin()} of {owner}'s path is not finite.")
        distinct = np.r_[True, np.hypot(*np.diff(points, axis=0).T) > _SAME_POINT]
        speeds = getattr(path, "speeds", None)
        self._speeds = None if speeds is None else np.asarray(speeds, dtype=float)[distinct]
        points = points[distinct]
        moves = np.diff(points, axis=0) if len(points) > 1 else np.array([[_SAME_POINT, 0.0]])
        lengths = np.hypot(*moves.T)
        self._distances = np.r_[0, np.cumsum(lengths)]
        self.length = float(self._distances[-1])
        columns = self._distances[:-1], points[: len(moves)], moves / lengths[:, None], self._distances[1:]
        self._segments = np.column_stack(columns)

        headings = np.unwrap(np.arctan2(moves[:, 1], moves[:, 0]))
        bends = np.minimum(np.minimum(lengths[:-1], lengths[1:]) / 2, _LONGEST_BEND)
        knots = np.r_[0, (self._distances[1:-1, None] + np.outer(bends, [-1, 1])).ravel(), self.length]
        self._headings = np.maximum.accumulate(knots), np.repeat(headings, 2)

    def at(self, distance: Any) -> Place:
        """Beyond its ends, the path goes straight on."""
        begin, x, y, cos, sin, end = recording.current().fetch(self._segments, distance)
        return Place(x + cos * (distance - begin), y + sin * (distance - begin), cos, sin, begin, end)

    def heading(self, distance: Any) -> Any:
        """It turns gradually round the corners, and does not wrap."""
        return tm.interp(distance, *self._headings)

    def speed(self, distance: Any, cruise: Any) -> Any:
        """The path's own, if that is less than `cruise`, but enough to get away from a stop."""
        if self._speeds is None:
            return cruise
        here, soon = (tm.interp(distance + x, self._distances[: len(self._speeds)], self._speeds**2) for x in (0, 0.1))
        return tm.minimum(tm.sqrt(tm.maximum(tm.maximum(here, soon / 2), 1e-4)), cruise)

    def nearest(self, x: Any, y: Any, since: Any, window: Any) -> Any:
        """The distance along the path of the point nearest to (x, y), a little way on from `since`.

        It looks no further than `window`, so it does not jump to where the path crosses or closes on itself.
        """

        def slid(distance: Any, rounds: int) -> tuple[Any, Any]:
            for _ in range(rounds):
                place = self.at(distance)
                furthest = tm.minimum(tm.maximum(place.end, distance + window / 4), self.length)
                distance = tm.clip(distance + place.offsets(x, y)[0], tm.maximum(since, place.begin), furthest)
            place = self.at(distance)
            return distance, tm.hypot(x - place.x, y - place.y)

        best, gap = slid(since, 2)
        for share in (0.5, 1.0):  # Inside a corner, the next leg is the nearer before this one has ended.
            other, other_gap = slid(tm.minimum(since + share * window, self.length), 1)
            best, gap = tm.where(other_gap < 0.9 * gap - 1e-3, other, best), tm.minimum(gap, other_gap)
        return best


class Follower(SampledBlock):
    """The base of the blocks that follow a path to its end, and stop there."""

    _positional = "path"

    path = Option(((0.0, 0.0), (1.0, 0.0), (1.0, 1.0)), doc="Points (x, y), or a planner's path with its speeds")
    cruise = Parameter(0.5, unit="m/s", min=0, doc="The speed, unless the path asks for less")
    deceleration = Parameter(1.0, unit="m/s2", above=0, doc="On the way in to the end")
    tolerance = Parameter(0.01, unit="m", above=0, doc="This near to the end, it stops")
    x = Input(unit="m", doc="In the world")
    y = Input(unit="m", doc="In the world")
    yaw = Input(unit="rad", doc="It may wrap or not")
    vx = Output(unit="m/s", doc="Forward")
    yaw_rate = Output(unit="rad/s", doc="To the left")
    done = Output(unit="1", doc="1 once it has stopped at the end")

    def __init__(self, *first: Any, **values: Any) -> None:
        super().__init__(*first, **values)
        self._route = Route(self.path, type(self).__name__)

    def _speed(self, distance: Any, remaining: Any) -> Any:
        """Near the end it is in proportion to what remains, so that a drive that lags does not overshoot."""
        remaining = tm.maximum(remaining, 0)
        braking = tm.minimum(tm.sqrt(2 * self.deceleration * remaining + 1e-12), 3 * remaining)
        return tm.minimum(self._route.speed(distance, self.cruise), braking)
