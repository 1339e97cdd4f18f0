"""Casters."""

from typing import Any

from trundle import math as tm
from trundle.blocks.contacts import contact
from trundle.blocks.resistance import Resisting
from trundle.diagrams.declarations import Input, Output, Parameter, State


class _Caster(Resisting):
    x = Parameter(0.0, unit="m", doc="Ahead of the centre of mass")
    y = Parameter(0.0, unit="m", doc="Left of the centre of mass")
    twist = Input(size=3, doc="The body's vx, vy and yaw rate")
    wrench = Output(size=3, doc="Force along x and y, and moment, on the body")


class PointCaster(_Caster):
    """A support that rolls in any direction against a resistance (Boyden and Velinsky, 6-25)."""

    def equations(self) -> None:
        at = contact(self.x, self.y, 0)
        vx, vy = at.along @ self.twist, at.across @ self.twist
        drag = self._drag(tm.hypot(vx, vy))
        self.wrench = -drag * (vx * at.along + vy * at.across)
        self.loss = drag * (vx**2 + vy**2)


class _Swivelling(_Caster):
    trail = Parameter(0.03, unit="m", above=0, doc="From the pivot back to the contact")
    swivel_friction = Parameter(0.0, unit="N.m", min=0, doc="Torque against swivelling")
    swivel_damping = Parameter(0.0, unit="N.m.s/rad", min=0, doc="More of it, for each rad/s")
    swivel = State(0.0, unit="rad", doc="Its direction on the body; zero when trailing a forward run")

    def _pivot_speeds(self) -> tuple[Any, Any]:
        at = contact(self.x, self.y, self.swivel)
        return at.along @ self.twist, at.across @ self.twist

    def _bearing(self, rate: Any) -> Any:
        """The torque against swivelling at this rate."""
        return self.swivel_friction * tm.tanh(rate * self.trail / self.low_speed) + self.swivel_damping * rate

    def _push(self, along: Any, side_force: Any, rate: Any, sliding: Any = 0) -> None:
        at, drag, bearing = contact(self.x, self.y, self.swivel), self._drag(tm.abs(along)), self._bearing(rate)
        self.der.swivel = rate
        self.wrench = -drag * along * at.along + side_force * at.across + tm.array([0, 0, bearing])
        self.loss = drag * along**2 + bearing * rate - side_force * sliding


class SwivelCaster(_Swivelling):
    """A light wheel that trails its pivot at (x, y), and swings round so as not to slip sideways."""

    def equations(self) -> None:
        along, across = self._pivot_speeds()
        rate = across / self.trail - self.twist[2]
        self._push(along, -self._bearing(rate) / self.trail, rate)


class InertialCaster(_Swivelling):
    """A caster with inertia about its pivot, which the side force on its wheel swings round (Chen, 3.3.5)."""

    swivel_inertia = Parameter(1e-3, unit="kg.m2", above=0, doc="About the pivot")
    cornering_stiffness = Parameter(9.0, unit="1/rad", above=0, doc="Force across, over load and slip angle")
    mu = Parameter(0.8, unit="1", above=0, doc="Coefficient of friction")
    grip = Input(1.0, unit="1", doc="The floor's factor on mu")
    turn_rate = State(0.0, unit="rad/s", doc="Of the fork over the floor")

    def equations(self) -> None:
        along, across = self._pivot_speeds()
        sliding, rate = across - self.trail * self.turn_rate, self.turn_rate - self.twist[2]
        mu, slip = tm.maximum(self.mu * self.grip, 1e-9), sliding / tm.hypot(along, across, 10 * self.low_speed)
        side_force = -self.load * mu * tm.tanh(self.cornering_stiffness * slip / mu)
        self.der.turn_rate = (-self.trail * side_force - self._bearing(rate)) / self.swivel_inertia
        self._push(along, side_force, rate, sliding)
