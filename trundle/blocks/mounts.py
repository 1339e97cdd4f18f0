"""What stands between a body and a wheel's tire."""

import copy
from typing import Any

from trundle import math as tm
from trundle.blocks.contacts import GEOMETRY, contact
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter


class Mount(Block):
    """Where a wheel sits on the body: gives the body's motion in the wheel's frame, and its force in the body's.

    Given an `offset`, a `trail` or an `inclination`, it has that parameter, and (x, y) is the steering axis.
    With an offset or a trail it has the input `steer_rate` and the output `steering_torque` too.
    """

    x = Parameter(0.0, unit="m", doc="Ahead of the centre of mass")
    y = Parameter(0.0, unit="m", doc="Left of the centre of mass")
    heading = Parameter(0.0, unit="rad", min=-13, max=13, doc="The wheel's direction when it is not steered")
    steer = Input(0.0, unit="rad", doc="Positive to the left")
    twist = Input(size=3, doc="The body's vx, vy and yaw rate")
    fx = Input(0.0, unit="N", doc="Along the wheel")
    fy = Input(0.0, unit="N", doc="Across the wheel")
    resistance = Input(0.0, unit="N", doc="Against rolling forward")
    vx = Output(unit="m/s", doc="Along the wheel")
    vy = Output(unit="m/s", doc="Across the wheel")
    wrench = Output(size=3, doc="Force along x and y, and moment, on the body")

    def __init__(self, **values: Any) -> None:
        for name in ("offset", "trail", "inclination"):
            if name in values:
                setattr(self, name, copy.copy(GEOMETRY[name]))
        if values.keys() & {"offset", "trail"}:
            self.steer_rate: Any = Input(0.0, unit="rad/s", doc="The derivative of steer")
            self.steering_torque = Output(unit="N.m", doc="What the floor's force does to the steering")
        super().__init__(**values)

    def equations(self) -> None:
        geometry = {name: getattr(self, name) for name in GEOMETRY if name in self._declared}
        at, fx = contact(self.x, self.y, self.heading, self.steer, **geometry), self.fx - self.resistance
        self.vx, self.vy = at.along @ self.twist, at.across @ self.twist
        self.wrench = fx * at.along + self.fy * at.across
        if "steer_rate" in self._declared:
            self.vx += at.along_by_steering * self.steer_rate
            self.vy += at.across_by_steering * self.steer_rate
            self.steering_torque = fx * at.along_by_steering + self.fy * at.across_by_steering


class Rollers(Block):
    """The rollers of an omni or mecanum wheel (Gracia and Tornero, 3). They grip only along their own axis.

    The tire is given the motion along that axis, and its `fx` is the force along it.
    """

    roller_angle = copy.copy(GEOMETRY["roller_angle"])
    vx = Input(unit="m/s", doc="The hub's speed along the wheel")
    vy = Input(unit="m/s", doc="The hub's speed across the wheel")
    rim_speed = Input(unit="m/s", doc="The wheel's radius times its spin")
    tire_fx = Input(unit="N", doc="From the tire")
    tire_vx = Output(unit="m/s", doc="To the tire")
    tire_rim_speed = Output(unit="m/s", doc="To the tire")
    rolling_speed = Output(unit="m/s", doc="The rim speed at which the rollers do not slide")
    fx = Output(unit="N", doc="Along the wheel")
    fy = Output(unit="N", doc="Across the wheel")

    def equations(self) -> None:
        cos, sin = tm.cos(self.roller_angle), tm.sin(self.roller_angle)
        self.tire_vx, self.tire_rim_speed = cos * self.vx + sin * self.vy, cos * self.rim_speed
        self.rolling_speed = self.tire_vx / cos
        self.fx, self.fy = cos * self.tire_fx, sin * self.tire_fx
