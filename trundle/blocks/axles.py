"""Differentials and brakes."""

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State


class OpenDifferential(Block):
    """Gives two wheels the same torque, and turns at the mean of their speeds.

    The drive's inertia belongs to neither wheel, so it needs their accelerations, which closes an algebraic loop.
    """

    torque = Input(0.0, unit="N.m", doc="From the drive")
    drive_inertia = Input(0.0, unit="kg.m2", doc="Of the drive")
    left_speed = Input(unit="rad/s", doc="Of the left wheel")
    right_speed = Input(unit="rad/s", doc="Of the right wheel")
    left_acceleration = Input(0.0, unit="rad/s2", doc="Of the left wheel")
    right_acceleration = Input(0.0, unit="rad/s2", doc="Of the right wheel")
    omega = Output(unit="rad/s", doc="Of the drive's shaft")
    wheel_torque = Output(unit="N.m", start=0.0, doc="On each wheel")

    def equations(self) -> None:
        self.omega = (self.left_speed + self.right_speed) / 2
        acceleration = (self.left_acceleration + self.right_acceleration) / 2
        self.wheel_torque = (self.torque - self.drive_inertia * acceleration) / 2


class SpeedDifferential(Block):
    """An open differential whose shaft turns at a given speed. The wheel whose tire pushes less runs ahead."""

    left_radius = Parameter(0.1, unit="m", above=0, doc="Of the left wheel")
    right_radius = Parameter(0.1, unit="m", above=0, doc="Of the right wheel")
    inertia = Parameter(0.02, unit="kg.m2", above=0, doc="Of both wheels together")
    speed = Input(0.0, unit="rad/s", doc="Of the shaft")
    left_fx = Input(unit="N", doc="From the left tire")
    right_fx = Input(unit="N", doc="From the right tire")
    lead = State(0.0, unit="rad/s", doc="Of the right wheel over the shaft")
    left_speed = Output(unit="rad/s", doc="Of the left wheel")
    right_speed = Output(unit="rad/s", doc="Of the right wheel")

    def equations(self) -> None:
        self.der.lead = (self.left_radius * self.left_fx - self.right_radius * self.right_fx) / self.inertia
        self.left_speed, self.right_speed = self.speed - self.lead, self.speed + self.lead


class Brake(Block):
    """Opposes a shaft's turning with a torque of up to `command`. It holds without creeping, as a damped spring."""

    give = Parameter(1e-3, unit="rad", above=0, doc="How far the shaft turns before the brake slips")
    settling = Parameter(0.01, unit="s", above=0, doc="The spring's damping over its stiffness")
    command = Input(0.0, unit="N.m", doc="The most torque that it takes")
    speed = Input(unit="rad/s", doc="Of the shaft")
    drive_torque = Input(0.0, unit="N.m", doc="From the drive")
    _strain = State(0.0)
    torque = Output(unit="N.m", doc="The drive's and the brake's together")
    loss = Output(unit="W", doc="Power that it takes")

    def equations(self) -> None:
        share = tm.clip(self._strain + self.settling * self.speed / self.give, -1, 1)
        self.der._strain = (share - self._strain) / self.settling
        friction = tm.maximum(self.command, 0) * share
        self.torque, self.loss = self.drive_torque - friction, friction * self.speed
