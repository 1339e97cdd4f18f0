"""Steering."""

import math
from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State


class SteeringServo(Block):
    """Turns to the commanded angle as a system of second order, within a greatest angle and rate."""

    frequency = Parameter(20.0, unit="rad/s", above=0, doc="Natural frequency")
    damping = Parameter(1.0, unit="1", above=0, doc="Damping ratio; below 1 it overshoots")
    max_angle = Parameter(math.inf, unit="rad", min=0, doc="The most that it aims for, either way")
    max_rate = Parameter(math.inf, unit="rad/s", min=0, doc="The fastest that it turns")
    command = Input(0.0, unit="rad", doc="The wanted angle")
    angle = State(0.0, unit="rad", doc="Positive to the left")
    rate = State(0.0, unit="rad/s", doc="The derivative of the angle")

    def equations(self) -> None:
        error = tm.clip(self.command, -self.max_angle, self.max_angle) - self.angle
        wanted = tm.clip(self.frequency / (2 * self.damping) * error, -self.max_rate, self.max_rate)
        self.der.angle = self.rate
        self.der.rate = 2 * self.damping * self.frequency * (wanted - self.rate)


class AckermannLinkage(Block):
    """Steers two wheels so that their axles meet the fixed axle where that of one wheel midway between them would."""

    wheelbase = Parameter(1.0, unit="m", doc="From the fixed axle forward to the steered one; negative if it is behind")
    track = Parameter(0.6, unit="m", doc="From the right steering axis to the left one")
    steer = Input(0.0, unit="rad", doc="Of the wheel midway")
    left = Output(unit="rad", doc="The left wheel's angle")
    right = Output(unit="rad", doc="The right wheel's angle")

    def equations(self) -> None:
        self.require(self.wheelbase != 0, "the steered wheels must not be on the fixed axle.")
        self.left, self.right = linked(self.steer, self.wheelbase, self.track)


def linked(steer: Any, wheelbase: Any, track: Any) -> tuple[Any, Any]:
    """The angles that an Ackermann linkage gives its left and right wheels."""
    cos, sin, spread = tm.cos(steer), tm.sin(steer), track / (2 * wheelbase)
    return tm.atan2(sin, cos - spread * sin), tm.atan2(sin, cos + spread * sin)
