"""Kanayama's trajectory tracker."""

from trundle import math as tm
from trundle.blocks.control.route import Follower
from trundle.diagrams.declarations import Output, Parameter, State


class Kanayama(Follower):
    """Tracks a reference that travels the path (Kanayama, Kimura, Miyazaki and Noguchi, 1990).

    With the reference's pose (ex, ey, eθ) in the robot's frame: vx = v cos(eθ) + kx ex, and
    yaw_rate = ω + v (ky ey + k_yaw sin(eθ)). It is critically damped at k_yaw = 2 sqrt(ky).
    """

    kx = Parameter(3.0, unit="1/s", min=0, doc="On the error along")
    ky = Parameter(25.0, unit="1/m2", min=0, doc="On the error across")
    k_yaw = Parameter(10.0, unit="1/m", min=0, doc="On the error in heading")
    progress = State(0.0, unit="m", doc="How far along the path the reference is")
    error = Output(size=3, doc="ex, ey and eθ")

    def equations(self) -> None:
        route, remaining = self._route, self._route.length - self.progress
        speed = tm.minimum(self._speed(self.progress, remaining), remaining / self.period)
        onward = self.next.progress = self.progress + self.period * speed
        place, heading = route.at(self.progress), route.heading(self.progress)
        along, across = tm.rotate(place.x - self.x, place.y - self.y, -self.yaw)
        turn = tm.wrap(heading - self.yaw)
        self.error = [along, across, turn]

        self.done = (remaining < self.tolerance / 2) & (tm.abs(along) < self.tolerance / 2)
        # Past a right angle the sine would fade, and a reference that turns right round would be lost.
        steering = self.ky * across + self.k_yaw * tm.sin(tm.clip(turn, -tm.pi / 2, tm.pi / 2))
        self.vx = tm.where(self.done, 0, speed * tm.cos(turn) + self.kx * along)
        self.yaw_rate = tm.where(self.done, 0, (route.heading(onward) - heading) / self.period + speed * steering)
