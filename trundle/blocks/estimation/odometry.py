"""The sampled parts of odometry."""

from typing import Any

from trundle import math as tm
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Output, Parameter, State


def along_arc(pose: Any, forward: Any, sideways: Any, turn: Any) -> Any:
    """The pose after moving at a steady twist, by these distances in the body's frame and this angle."""
    half = turn / 2
    small = tm.abs(half) < 1e-4
    chord = tm.where(small, 1 - half * half / 6, tm.sin(half) / tm.where(small, 1, half))
    dx, dy = tm.rotate(chord * forward, chord * sideways, pose[2] + half)
    return tm.array([pose[0] + dx, pose[1] + dy, pose[2] + turn])


class Tracking(SampledBlock):
    """The base of the blocks that follow a pose from the body's mean velocity over each last period."""

    start_x = Parameter(0.0, unit="m", doc="At the first tick")
    start_y = Parameter(0.0, unit="m", doc="At the first tick")
    start_yaw = Parameter(0.0, unit="rad", doc="At the first tick")
    vx = Input(unit="m/s", doc="Forward, over the last period")
    vy = Input(0.0, unit="m/s", doc="To the left, over the last period")
    yaw_rate = Input(unit="rad/s", doc="To the left, over the last period")
    x = Output(unit="m", doc="In the world")
    y = Output(unit="m", doc="In the world")
    yaw = Output(unit="rad", doc="From the world's x, to the left; it does not wrap")
    _started = State(0.0)


class ArcReckoning(Tracking):
    """Dead reckoning at ticks. Each period's motion is an arc, so it is exact for a steady twist at any period."""

    _pose = State(0.0, size=3)

    def equations(self) -> None:
        moved = along_arc(self._pose, self.vx * self.period, self.vy * self.period, self.yaw_rate * self.period)
        pose = tm.where(self._started, moved, [self.start_x, self.start_y, self.start_yaw])
        self.x, self.y, self.yaw = pose
        self.next._pose, self.next._started = pose, 1


class CountRate(SampledBlock):
    """A shaft's mean speed over the last period, from its encoder's counts."""

    counts_per_turn = Parameter(4096.0, unit="1", above=0, doc="Of the wheel, after any gears")
    counts = Input(unit="1", doc="May start at any number")
    speed = Output(unit="rad/s")
    _counts = State(0.0)
    _started = State(0.0)

    def equations(self) -> None:
        self.speed = self._started * (self.counts - self._counts) * 2 * tm.pi / (self.counts_per_turn * self.period)
        self.next._counts, self.next._started = self.counts, 1


class SteeringSweep(SampledBlock):
    """A steering angle's mean and rate over the last period, taking the short way round."""

    angle = Input(unit="rad")
    mean = Output(unit="rad")
    rate = Output(unit="rad/s")
    _angle = State(0.0)
    _started = State(0.0)

    def equations(self) -> None:
        change = self._started * tm.wrap(self.angle - self._angle)
        self.mean, self.rate = self.angle - change / 2, change / self.period
        self.next._angle, self.next._started = self.angle, 1
