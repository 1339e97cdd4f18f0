"""Driving to a pose."""

from trundle import math as tm
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Output, Parameter, State


class GoToPose(SampledBlock):
    """Drives to a goal and arrives facing `goal_yaw`: vx = k_distance ρ cos(α), yaw_rate = k_bearing α + k_approach β.

    ρ is the distance, α the goal's bearing from the heading, and β the goal's heading from the line to it.
    It is stable for k_bearing > k_distance > 0 > k_approach. Within `tolerance` it only turns.
    """

    k_distance = Parameter(1.0, unit="1/s", above=0, doc="On the distance")
    k_bearing = Parameter(4.0, unit="1/s", above=0, doc="On the bearing")
    k_approach = Parameter(-1.5, unit="1/s", max=0, doc="On the direction of approach")
    max_speed = Parameter(0.5, unit="m/s", above=0, doc="Beyond it both commands shrink alike, so the path is kept")
    max_yaw_rate = Parameter(2.0, unit="rad/s", above=0, doc="Likewise")
    tolerance = Parameter(0.01, unit="m", above=0, doc="This near, it is at the goal until it is twice as far")
    yaw_tolerance = Parameter(0.01, unit="rad", above=0, doc="This near in heading too, it is done")
    x = Input(unit="m", doc="In the world")
    y = Input(unit="m", doc="In the world")
    yaw = Input(unit="rad", doc="It may wrap or not")
    goal_x = Input(0.0, unit="m", doc="In the world")
    goal_y = Input(0.0, unit="m", doc="In the world")
    goal_yaw = Input(0.0, unit="rad", doc="The heading to end with")
    _there = State(0.0)
    vx = Output(unit="m/s", doc="Forward")
    yaw_rate = Output(unit="rad/s", doc="To the left")
    done = Output(unit="1", doc="1 while it is at the pose")

    def equations(self) -> None:
        dx, dy = self.goal_x - self.x, self.goal_y - self.y
        distance, line = tm.hypot(dx, dy), tm.atan2(dy, dx + 1e-12)
        bearing, turn = tm.wrap(line - self.yaw), tm.wrap(self.goal_yaw - self.yaw)
        there = self.next._there = distance < self.tolerance * (1 + self._there)
        self.done = there & (tm.abs(turn) < self.yaw_tolerance)

        vx = tm.where(there, 0, self.k_distance * distance * tm.maximum(tm.cos(bearing), 0))
        approach = self.k_bearing * bearing + self.k_approach * tm.wrap(self.goal_yaw - line)
        yaw_rate = tm.where(there, tm.where(self.done, 0, self.k_bearing * turn), approach)
        excess = tm.maximum(tm.maximum(vx / self.max_speed, tm.abs(yaw_rate) / self.max_yaw_rate), 1)
        self.vx, self.yaw_rate = vx / excess, yaw_rate / excess
