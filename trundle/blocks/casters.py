"""Casters."""

from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State


class _Caster(Block):
    x = Parameter(0.0, unit="m", doc="Ahead of the centre of mass")
    y = Parameter(0.0, unit="m", doc="Left of the centre of mass")
    rolling_resistance = Parameter(0.0, unit="1", min=0, doc="Resisting force over load")
    low_speed = Parameter(1e-3, unit="m/s", above=0, doc="Below this, the resistance fades to zero")
    twist = Input(size=3, doc="The body's vx, vy and yaw rate")
    load = Input(0.0, unit="N", doc="Pressing it to the floor")
    wrench = Output(size=3, doc="Force along x and y, and moment, on the body")
    loss = Output(unit="W", doc="Heat")

    def _velocity(self) -> tuple[Any, Any]:
        vx, vy, yaw_rate = self.twist
        return vx - yaw_rate * self.y, vy + yaw_rate * self.x

    def _resist(self, vx: Any, vy: Any) -> None:
        """Oppose rolling with this velocity."""
        drag = self.rolling_resistance * self.load / tm.maximum(tm.hypot(vx, vy), self.low_speed)
        self.wrench = [-drag * vx, -drag * vy, -drag * (self.x * vy - self.y * vx)]
        self.loss = drag * (vx**2 + vy**2)


class PointCaster(_Caster):
    """A support that rolls in any direction against a constant resistance (Boyden and Velinsky, 6-25)."""

    def equations(self) -> None:
        self._resist(*self._velocity())


class SwivelCaster(_Caster):
    """A light wheel that trails its pivot at (x, y), and swings round so as not to slip sideways."""

    trail = Parameter(0.03, unit="m", above=0, doc="From the pivot back to the contact")
    swivel = State(0.0, unit="rad", doc="Its direction on the body; zero when trailing a forward run")

    def equations(self) -> None:
        along, across = tm.rotate(*self._velocity(), -self.swivel)
        self.der.swivel = across / self.trail - self.twist[2]
        self._resist(*tm.rotate(along, 0, self.swivel))
