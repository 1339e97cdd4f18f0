"""Bodies that move on the floor. Their pose is in the world's frame, and their velocity in their own."""

from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State
from trundle.errors import ModelError


class Pose(Block):
    """The base of what has a pose."""

    x = State(0.0, unit="m", doc="In the world")
    y = State(0.0, unit="m", doc="In the world")
    yaw = State(0.0, unit="rad", doc="From the world's x, to the left; it does not wrap")

    def _move(self, vx: Any, vy: Any, yaw_rate: Any) -> None:
        self.der.x, self.der.y = tm.rotate(vx, vy, self.yaw)
        self.der.yaw = yaw_rate


class DeadReckoning(Pose):
    """Integrates a velocity to a pose. Fed by `WheelKinematics`, it tracks a robot from its wheels' speeds."""

    vx = Input(unit="m/s", doc="Forward")
    vy = Input(0.0, unit="m/s", doc="To the left")
    yaw_rate = Input(unit="rad/s", doc="To the left")

    def equations(self) -> None:
        self._move(self.vx, self.vy, self.yaw_rate)


class Body(Pose):
    """The base of the bodies that forces move. Made with `outside=0`, it has that input too, for a whole wrench."""

    mass = Parameter(10.0, unit="kg", above=0, doc="With the wheels")
    yaw_inertia = Parameter(1.0, unit="kg.m2", above=0, doc="About the centre of mass")
    contacts = Option(0, doc="How many inputs wrench1, wrench2, ... it has, for mounts and casters")
    push_x = Input(0.0, unit="N", doc="An outside force, forward")
    push_y = Input(0.0, unit="N", doc="An outside force, to the left")
    push_moment = Input(0.0, unit="N.m", doc="An outside moment, to the left")
    twist = Output(size=3, doc="vx, vy and yaw_rate, for mounts and casters")

    def __init__(self, *, contacts: int = 0, **values: Any) -> None:
        if not isinstance(contacts, int) or contacts < 0:
            raise ModelError(f"contacts must be a count, not {contacts!r}.")
        for number in range(1, contacts + 1):
            setattr(self, f"wrench{number}", Input(size=3, doc="Force along x and y, and moment"))
        if "outside" in values:
            self.outside = Input(0.0, size=3, doc="Force along x and y, and moment, from a slope or point forces")
        super().__init__(contacts=contacts, **values)

    def _outside(self, vx: Any, vy: Any, yaw_rate: Any) -> Any:
        """All but the floor's force and moment, with what a turning frame adds (Boyden and Velinsky, 4-7 to 4-9)."""
        pushes = [self.push_x + self.mass * vy * yaw_rate, self.push_y - self.mass * vx * yaw_rate, self.push_moment]
        return tm.array(pushes) + vars(self).get("outside", 0)

    def _contacts(self) -> Any:
        return sum((getattr(self, f"wrench{number}") for number in range(1, self.contacts + 1)), tm.array([0, 0, 0]))

    def _accelerations(self, wrench: Any) -> Any:
        return wrench / tm.array([self.mass, self.mass, self.yaw_inertia])


class RigidBody(Body):
    """A rigid body, free to slide and turn on the plane."""

    vx = State(0.0, unit="m/s", doc="Forward")
    vy = State(0.0, unit="m/s", doc="To the left")
    yaw_rate = State(0.0, unit="rad/s", doc="To the left")
    ground = Output(unit="N", size=2, doc="All the floor's force along x and y")

    def equations(self) -> None:
        self.twist, contacts = [self.vx, self.vy, self.yaw_rate], self._contacts()
        self.der.vx, self.der.vy, self.der.yaw_rate = self._accelerations(self._outside(*self.twist) + contacts)
        self.ground = contacts[:2]
        self._move(*self.twist)


class QuasiStaticBody(Body):
    """A body at the velocity where the forces on it balance (Gracia and Tornero, 45 and 46).

    Tires that saturate defeat Newton's method, so the balance is found by relaxation from a `guess`: the difference
    from that moves as a body would that had only the share `settling` of the mass.
    """

    centripetal = Option(True, choices=(False, True), doc="Whether turning takes force")
    settling = Parameter(1e-4, unit="1", above=0, doc="The share of its inertia that slows the search")
    guess = Input(0.0, size=3, doc="vx, vy and yaw_rate, as kinematics gives them")
    _slip = State(size=3)
    vx = Output(unit="m/s", doc="Forward")
    vy = Output(unit="m/s", doc="To the left")
    yaw_rate = Output(unit="rad/s", doc="To the left")
    ground = Output(unit="N", size=2, doc="All the floor's force along x and y")

    def equations(self) -> None:
        self.twist = self.vx, self.vy, self.yaw_rate = self.guess + self._slip
        outside = self._outside(self.vx, self.vy, self.yaw_rate if self.centripetal else 0)
        self.der._slip = self._accelerations(outside + self._contacts()) / self.settling
        self.ground = -outside[:2]
        self._move(*self.twist)
