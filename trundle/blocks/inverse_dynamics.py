"""From a body's wanted motion to the torques on its wheels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.bodies import Body
from trundle.blocks.contacts import RollingWheel
from trundle.blocks.inverse_kinematics import Commanded
from trundle.blocks.kinematics import Shafts, _shafts
from trundle.diagrams.declarations import Input, Output, Parameter

_AT_REST = 1e-9


class InverseDynamics(Commanded, Body):
    """The least torques that give a `NoSlipBody` a wanted motion, and the steering angles for it.

    Each drive NAME has the outputs NAME.torque and NAME.omega, and the input NAME.drive_inertia.
    Each steered wheel has the output NAME.angle.
    """

    vx_rate = Input(0.0, unit="m/s2", doc="The derivative of vx")
    vy_rate = Input(0.0, unit="m/s2", doc="The derivative of vy")
    yaw_acceleration = Input(0.0, unit="rad/s2", doc="The derivative of yaw_rate")
    ground = Output(unit="N", size=2, doc="All the floor's force along x and y")

    def __init__(
        self, wheels: Mapping[str, RollingWheel], differentials: Shafts, linkages: Shafts, **values: Any
    ) -> None:
        self._declare_steering(wheels, linkages)
        for name, wheel in wheels.items():
            setattr(self, f"{name}.inertia", Parameter(0.0, unit="kg.m2", min=0, doc="About its axle"))
            if wheel.steered:
                setattr(self, f"{name}.angle", Output(unit="rad", doc="Of the wheel's steering"))
        for name in _shafts(wheels, differentials):
            setattr(self, f"{name}.torque", Output(unit="N.m", doc="From the drive"))
            setattr(self, f"{name}.omega", Output(unit="rad/s", doc="Positive when rolling forward"))
            setattr(self, f"{name}.drive_inertia", Input(0.0, unit="kg.m2", doc="Of the drive, at the axle"))
        super().__init__(wheels=dict(wheels), differentials=dict(differentials), linkages=dict(linkages), **values)

    def equations(self) -> None:
        self.twist = twist = self._allowed([self.vx, self.vy, self.yaw_rate])
        rates = self._allowed([self.vx_rate, self.vy_rate, self.yaw_acceleration])
        # At rest, the wheels must already point where the robot is about to go.
        course = tm.where(tm.norm(twist) > _AT_REST, twist, rates)
        course = tm.where(tm.norm(course) > _AT_REST, course / tm.norm(course), self._at_ease())
        angles = self._steering(course, _AT_REST)
        self._show_steering(angles)
        for name in angles.keys() & self.wheels.keys():
            setattr(self, f"{name}.angle", angles[name])

        # A wheel's speed does not change with its angle while it points along its motion, so `rates` give its rate.
        shafts = self._shaft_rows(angles)
        spinning = [(self._of(name, "inertia"), self._spin_row(name, angles)) for name in self.wheels]
        spinning += [(self._of(name, "drive_inertia"), row) for name, row in shafts.items()]
        floor = tm.array([self.mass, self.mass, self.yaw_inertia]) * rates - self._outside(*twist)
        wrench = floor - self._contacts() + sum(inertia * (row @ rates) * row for inertia, row in spinning)
        self.ground = floor[:2]

        motions = tm.array(self._motions(angles, course))
        effects = motions @ tm.array(list(shafts.values())).T
        inverse = tm.inv(effects @ effects.T)
        self.require(
            tm.norm(inverse.diagonal()) < 1e12,
            "at the steering angles that this motion needs, the drives cannot move the robot. "
            "Ask for another motion, or drive another wheel.",
        )
        torques = (inverse @ (motions @ wrench)) @ effects
        for (name, row), torque in zip(shafts.items(), torques, strict=True):
            setattr(self, f"{name}.torque", torque)
            setattr(self, f"{name}.omega", row @ twist)
        self._move(*twist)

    def _at_ease(self) -> Any:
        """A straight run, for when neither the velocity nor its rate says where to steer."""
        return self._allowed(np.eye(3)[1 - self._follower()])

    def _motions(self, angles: Mapping[str, Any], course: Any) -> list[Any]:
        """Twists that span what the wheels allow. The floor takes up any force that is square to them."""
        guides = self._axle() + [name for name, x in self.wheels.items() if x._guides and x.steered]
        if len(guides) != 1:
            return [course] if guides else list(np.eye(3))
        minus_sin, cos, arm = self._contact_at(guides[0], angles.get(guides[0], 0)).across
        return [tm.array([cos, -minus_sin, 0]), tm.array([-arm * minus_sin, -arm * cos, 1])]
