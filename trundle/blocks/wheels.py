"""A wheel's spin."""

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State


class Wheel(Block):
    """A wheel that a torque turns against its tire's force. It owns the speed of its shaft."""

    radius = Parameter(0.1, unit="m", above=0, doc="Rolling radius")
    inertia = Parameter(0.01, unit="kg.m2", min=0, doc="About its axle")
    torque = Input(0.0, unit="N.m", doc="From the drive")
    drive_inertia = Input(0.0, unit="kg.m2", doc="Of the drive, reflected to the axle")
    fx = Input(0.0, unit="N", doc="From the tire")
    omega = State(0.0, unit="rad/s", doc="Positive when rolling forward")
    rim_speed = Output(unit="m/s", doc="Radius times omega")
    acceleration = Output(unit="rad/s2", doc="The derivative of omega")

    def equations(self) -> None:
        inertia = self.inertia + self.drive_inertia
        self.require(inertia > 0, "a wheel that can slip needs some inertia. Give it inertia= above zero.")
        self.der.omega = self.acceleration = (self.torque - self.radius * self.fx) / inertia
        self.rim_speed = self.radius * self.omega


class SpeedWheel(Block):
    """A wheel that turns at the speed that it is given, whatever torque that takes."""

    radius = Parameter(0.1, unit="m", above=0, doc="Rolling radius")
    speed = Input(0.0, unit="rad/s", doc="Positive when rolling forward")
    omega = Output(unit="rad/s", doc="The same speed")
    rim_speed = Output(unit="m/s", doc="Radius times omega")

    def equations(self) -> None:
        self.omega = self.speed
        self.rim_speed = self.radius * self.speed


class FreeWheel(Block):
    """A wheel with no drive and no inertia, which therefore does not slip along."""

    radius = Parameter(0.1, unit="m", above=0, doc="Rolling radius")
    vx = Input(unit="m/s", doc="The hub's speed along the wheel")
    omega = Output(unit="rad/s", doc="Positive when rolling forward")
    rim_speed = Output(unit="m/s", doc="Radius times omega")

    def equations(self) -> None:
        self.omega = self.vx / self.radius
        self.rim_speed = self.vx
