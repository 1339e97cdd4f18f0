"""Outside forces on a body. Each gives a wrench in the plane, and a burden on the wheel loads."""

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter


class _Outside(Block):
    wrench = Output(size=3, doc="Force along x and y, and moment, on the body")
    burden = Output(size=3, doc="To the wheel loads")


class PointForce(_Outside):
    """A force at a point of the body, in the body's frame."""

    x = Parameter(0.0, unit="m", doc="Ahead of the centre of mass")
    y = Parameter(0.0, unit="m", doc="Left of the centre of mass")
    z = Parameter(0.0, unit="m", doc="Above the centre of mass")
    fx = Input(0.0, unit="N", doc="Forward")
    fy = Input(0.0, unit="N", doc="To the left")
    fz = Input(0.0, unit="N", doc="Up")

    def equations(self) -> None:
        self.wrench = [self.fx, self.fy, self.x * self.fy - self.y * self.fx]
        self.burden = [-self.fz, self.z * self.fx - self.x * self.fz, self.z * self.fy - self.y * self.fz]


class Slope(_Outside):
    """Gravity on a tilted floor. The world's x and y lie in the floor."""

    slope = Parameter(0.1, unit="rad", min=-1.5, max=1.5, doc="The floor's tilt")
    uphill = Parameter(0.0, unit="rad", doc="The direction in which it rises, from the world's x")
    mass = Parameter(10.0, unit="kg", above=0, doc="Of the body")
    gravity = Parameter(9.81, unit="m/s2", min=0, doc="Acceleration of gravity")
    x = Input(0.0, unit="m", doc="The body's, in the world")
    y = Input(0.0, unit="m", doc="The body's, in the world")
    yaw = Input(0.0, unit="rad", doc="The body's")
    elevation = Output(unit="m", doc="Above the world's origin")

    def equations(self) -> None:
        weight = self.mass * self.gravity
        self.wrench = [*tm.rotate(-weight * tm.sin(self.slope), 0, self.uphill - self.yaw), 0]
        self.burden = [weight * (tm.cos(self.slope) - 1), 0, 0]
        self.elevation = tm.sin(self.slope) * tm.rotate(self.x, self.y, -self.uphill)[0]
