"""Encoders on wheels and on steering."""

from typing import Any

from trundle import math as tm
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Output, Parameter, State


class _Encoder(SampledBlock):
    counts_per_turn = Parameter(4096.0, unit="1", above=0, doc="Of the wheel or the steering, after any gears")
    counts = Output(unit="1", doc="A whole number, which does not wrap")
    rate = Output(unit="rad/s", doc="From the counts of the last period")
    _counts = State(0.0)
    _started = State(0.0)

    def _read(self, angle: Any, angle_before_start: Any) -> None:
        step = 2 * tm.pi / self.counts_per_turn
        self.counts = tm.floor(angle / step + 0.5)
        before = tm.where(self._started, self._counts, tm.floor(angle_before_start / step + 0.5))
        self.rate = (self.counts - before) * step / self.period
        self.next._counts, self.next._started = self.counts, 1


class WheelEncoder(_Encoder):
    """Counts a wheel's turning from the first tick on. It takes `omega` to change evenly between ticks."""

    omega = Input(unit="rad/s", doc="The wheel's true speed")
    _angle = State(0.0)
    _omega = State(0.0)

    def equations(self) -> None:
        angle = self._angle + self._started * self.period * (self._omega + self.omega) / 2
        self._read(angle, -self.omega * self.period)
        self.next._angle, self.next._omega = angle, self.omega


class SteeringEncoder(_Encoder):
    """An absolute encoder: it reads an angle to the nearest count."""

    misalignment = Parameter(0.0, unit="rad", doc="What it reads when the true angle is zero")
    steer = Input(unit="rad", doc="The true angle")
    angle = Output(unit="rad", doc="As measured")

    def equations(self) -> None:
        self._read(self.steer + self.misalignment, self.steer + self.misalignment)
        self.angle = self.counts * 2 * tm.pi / self.counts_per_turn
