"""Pure pursuit."""

from typing import Any

from trundle import math as tm
from trundle.blocks.control.route import Follower
from trundle.diagrams.declarations import Parameter, State


class PurePursuit(Follower):
    """Drives along the arc through the point of the path that is `lookahead` away: curvature = 2 sin(α) / lookahead.

    That point only moves on along the path, so the path may cross itself or be closed. It stops at the end, or as
    it passes within half a lookahead of it.
    """

    lookahead = Parameter(0.3, unit="m", above=0, doc="To the point that it steers for")
    progress = State(0.0, unit="m", doc="How far along the path that point is")
    _done = State(0.0)

    def equations(self) -> None:
        route, progress = self._route, self.progress
        for _ in range(4):
            progress = self._moved_on(progress)
        goal = route.at(progress)
        ahead, left = tm.rotate(goal.x - self.x, goal.y - self.y, -self.yaw)
        distance = tm.hypot(ahead, left)
        arrived = (distance < self.tolerance) | ((ahead < 0) & (distance < self.lookahead / 2))
        self.done = self._done | ((progress >= route.length) & arrived)

        sine = tm.where(ahead >= 0, left / distance, tm.where(left >= 0, 1, -1))  # If it is behind, turn hardest.
        self.vx = tm.where(self.done, 0, self._speed(progress - distance, route.length - progress + distance))
        self.yaw_rate = self.vx * 2 * sine / self.lookahead
        self.next.progress, self.next._done = progress, self.done

    def _moved_on(self, progress: Any) -> Any:
        """A move toward where the path leaves the circle round the robot, or, outside that, comes nearest to it."""
        place = self._route.at(progress)
        along, across = place.offsets(self.x, self.y)
        crossing = along + tm.sqrt(tm.maximum(self.lookahead**2 - across**2, 1e-24))
        gap = tm.abs(self.lookahead - tm.hypot(along, across))  # No path reaches the circle in less, however it bends.
        from_inside = tm.maximum(tm.minimum(crossing, place.end - progress), gap)
        from_outside = tm.clip(crossing, 0, tm.maximum(place.end - progress, tm.minimum(gap, self.lookahead)))
        move = tm.where(tm.hypot(along, across) < self.lookahead, from_inside, from_outside)
        return tm.minimum(progress + move, self._route.length)
