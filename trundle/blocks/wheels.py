"""A wheel's spin, and its place on the body."""

from trundle import math as tm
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

    def equations(self) -> None:
        inertia = self.inertia + self.drive_inertia
        self.require(inertia > 0, "a wheel that can slip needs some inertia. Give it inertia= above zero.")
        self.der.omega = (self.torque - self.radius * self.fx) / inertia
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


class Mount(Block):
    """Where a wheel sits on the body: gives the body's motion in the wheel's frame, and its force in the body's."""

    x = Parameter(0.0, unit="m", doc="Ahead of the centre of mass")
    y = Parameter(0.0, unit="m", doc="Left of the centre of mass")
    heading = Parameter(0.0, unit="rad", doc="The wheel's direction when it is not steered")
    steer = Input(0.0, unit="rad", doc="Positive to the left")
    twist = Input(size=3, doc="The body's vx, vy and yaw rate")
    fx = Input(unit="N", doc="Along the wheel")
    fy = Input(unit="N", doc="Across the wheel")
    vx = Output(unit="m/s", doc="Along the wheel")
    vy = Output(unit="m/s", doc="Across the wheel")
    wrench = Output(size=3, doc="Force along x and y, and moment, on the body")

    def equations(self) -> None:
        vx, vy, yaw_rate = self.twist
        angle = self.heading + self.steer
        self.vx, self.vy = tm.rotate(vx - yaw_rate * self.y, vy + yaw_rate * self.x, -angle)
        fx, fy = tm.rotate(self.fx, self.fy, angle)
        self.wrench = [fx, fy, self.x * fy - self.y * fx]
