"""Sideways slip from an accelerometer."""

from trundle import math as tm
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Output, Parameter, State


class SlipEstimator(SampledBlock):
    """How fast a fixed axle slides sideways, from the integral of ay - bias - vx yaw_rate (Sidek, 2008, chapter 5).

    It starts from no slip. A bias that is left over makes it drift; with `leak`, only as far as bias / leak.
    """

    bias = Parameter(0.0, unit="m/s2", doc="What the accelerometer reads at rest")
    leak = Parameter(0.0, unit="1/s", min=0, doc="The rate at which the estimate is drawn back to zero")
    axle = Parameter(0.0, unit="m", doc="How far the axle is ahead of the accelerometer")
    low_speed = Parameter(0.01, unit="m/s", above=0, doc="The least speed that the slip angle is measured against")
    ay = Input(unit="m/s2", doc="The accelerometer's reading, to the left")
    vx = Input(unit="m/s", doc="Forward, at the accelerometer, as from the wheels")
    yaw_rate = Input(unit="rad/s", doc="To the left, as from a gyro")
    _before = State(size=3)  # The last tick's slip, the rate of the accelerometer's speed across, and the yaw rate.
    _begun = State(0.0)
    slip_speed = Output(unit="m/s", doc="Of the axle, to the left")
    slip_angle = Output(unit="rad", doc="Positive when it slides to the left")

    def equations(self) -> None:
        slip, rate_before, yaw_rate_before = self._before
        rate = self.ay - self.bias - self.vx * self.yaw_rate
        gained = self.period * (rate + rate_before) / 2 + self.axle * (self.yaw_rate - yaw_rate_before)
        kept = tm.exp(-self.leak * self.period / 2)
        self.slip_speed = tm.where(self._begun, kept * (kept * slip + gained), 0)
        self.slip_angle = tm.atan(self.slip_speed / tm.maximum(tm.abs(self.vx), self.low_speed))
        self.next._before, self.next._begun = [self.slip_speed, rate, self.yaw_rate], 1
