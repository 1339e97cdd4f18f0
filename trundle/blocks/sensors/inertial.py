"""A gyro and an accelerometer."""

from typing import Any

from trundle import math as tm
from trundle.blocks.sensors.seeded import Seeded
from trundle.diagrams.declarations import Input, Output, Parameter, State


class Gyro(Seeded):
    """Reads the yaw rate, with white noise and a bias that walks at random."""

    _first_channel = 1000

    noise = Parameter(0.005, unit="rad/s", min=0, doc="Standard deviation of each sample")
    bias = Parameter(0.0, unit="rad/s", doc="At the start")
    drift = Parameter(1e-4, unit="rad/s", min=0, doc="Standard deviation of the bias's change in one second")
    yaw_rate = Input(unit="rad/s", doc="The true one")
    rate = Output(unit="rad/s", doc="As measured")
    true_bias = Output(unit="rad/s", doc="The bias now, to judge a filter by")
    _walk = State(0.0)

    def equations(self) -> None:
        self._tick()
        self.true_bias = self.bias + self._walk
        self.rate = self.yaw_rate + self.true_bias + self.noise * self._draw(0)
        self.next._walk = self._walk + self.drift * tm.sqrt(self.period) * self._draw(1)


class Accelerometer(Seeded):
    """Reads the mean acceleration of a point of the body over the last period, in the body's frame.

    It works from the body's velocity, and so at every fidelity. It does not feel gravity on a slope or in a lean.
    """

    _first_channel = 2000

    mount_x = Parameter(0.0, unit="m", doc="Ahead of the centre of mass")
    mount_y = Parameter(0.0, unit="m", doc="Left of the centre of mass")
    noise = Parameter(0.02, unit="m/s2", min=0, doc="Standard deviation of each sample")
    bias_x = Parameter(0.0, unit="m/s2", doc="At the start")
    bias_y = Parameter(0.0, unit="m/s2", doc="At the start")
    drift = Parameter(1e-3, unit="m/s2", min=0, doc="Standard deviation of each bias's change in one second")
    vx = Input(unit="m/s", doc="Of the centre of mass, forward")
    vy = Input(0.0, unit="m/s", doc="To the left")
    yaw_rate = Input(0.0, unit="rad/s", doc="To the left")
    ax = Output(unit="m/s2", doc="Forward")
    ay = Output(unit="m/s2", doc="To the left")
    _twist = State(0.0, size=3)
    _walk = State(0.0, size=2)

    def _velocity(self, twist: Any) -> Any:
        return tm.array([twist[0] - twist[2] * self.mount_y, twist[1] + twist[2] * self.mount_x])

    def equations(self) -> None:
        self._tick()
        twist = tm.array([self.vx, self.vy, self.yaw_rate])
        before = tm.where(self._count > 0, self._twist, twist)
        mean = (twist + before) / 2
        forward, sideways = self._velocity(mean)
        true = self._velocity(twist - before) / self.period + mean[2] * tm.array([-sideways, forward])
        bias = tm.array([self.bias_x, self.bias_y]) + self._walk
        self.ax, self.ay = true + bias + self.noise * self._draw(tm.array([0, 1]))
        self.next._walk = self._walk + self.drift * tm.sqrt(self.period) * self._draw(tm.array([2, 3]))
        self.next._twist = twist
