"""What wheels that do not slip allow a body to do, for any layout."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.contacts import GEOMETRY, Contact, RollingWheel, contact
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.errors import ModelError, listed

_TOLERANCE = 1e-9

DIFFERENTIAL = {"left": RollingWheel(x=-0.1, y=0.2), "right": RollingWheel(x=-0.1, y=-0.2)}


def rank(matrix: Any) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=_TOLERANCE)) if len(matrix) else 0


def skidding(wheels: Mapping[str, RollingWheel]) -> list[str]:
    """The fixed wheels, if they are not on one axle and so must slip for the body to turn."""
    fixed = {name: x._contact().across for name, x in wheels.items() if x._guides and not x.steered}
    return list(fixed) if rank(list(fixed.values())) > 1 else []


def refuse_skidding(wheels: Mapping[str, RollingWheel]) -> None:
    if fixed := skidding(wheels):
        raise ModelError(
            f"The fixed wheels {listed(fixed)} are not all on one axle, so the robot cannot turn unless they slip, "
            "as in skid steering. Use fidelity='tire', 'quasi_static', 'slip_kinematic' or 'least_squares'; "
            "or make some of them steered or casters."
        )


class Layout(Block):
    """The base of the blocks that know a layout of wheels.

    Each wheel NAME has the parameters NAME.x, NAME.y, NAME.heading and NAME.radius, and those of its geometry.
    """

    wheels = Option(doc="A RollingWheel for each name")

    def _declare_layout(self, wheels: Mapping[str, RollingWheel]) -> None:
        for name, wheel in wheels.items():
            if wheel.rigid not in ("both", "along", "across"):
                raise ModelError(f"{name}.rigid is {wheel.rigid!r}, but must be 'both', 'along' or 'across'.")
            setattr(self, f"{name}.x", Parameter(wheel.x, unit="m", doc="Ahead of the centre of mass"))
            setattr(self, f"{name}.y", Parameter(wheel.y, unit="m", doc="Left of the centre of mass"))
            setattr(self, f"{name}.heading", Parameter(wheel.heading, unit="rad", doc="Direction when not steered"))
            setattr(self, f"{name}.radius", Parameter(wheel.radius, unit="m", above=0, doc="Rolling radius"))
            for member, value in wheel._geometry.items():
                declaration = copy.copy(GEOMETRY[member])
                declaration.default = value
                setattr(self, f"{name}.{member}", declaration)

    def _of(self, name: str, member: str) -> Any:
        return getattr(self, f"{name}.{member}")

    def _contact_at(self, name: str, steer: Any) -> Contact:
        geometry = {member: self._of(name, member) for member in self.wheels[name]._geometry}
        return contact(self._of(name, "x"), self._of(name, "y"), self._of(name, "heading"), steer, **geometry)

    def _axle(self) -> list[str]:
        """One wheel that stands for the fixed axle, if there is one."""
        fixed = [name for name, wheel in self.wheels.items() if wheel._guides and not wheel.steered]
        for name in fixed[1:]:
            self.require(
                tm.norm(tm.cross(self._contact_at(fixed[0], 0).across, self._contact_at(name, 0).across)) < _TOLERANCE,
                f"{fixed[0]} and {name} are no longer on one axle, which changes how the robot can move without "
                "slip. Move them together, or use fidelity='tire'.",
            )
        return fixed[:1]


class Wheeled(Layout):
    """The base of the blocks that find a body's velocity from its wheels.

    Each wheel NAME has the output NAME.omega, and, if it is steered, the input NAME.steer. Where the rate of
    steering matters, it has the input NAME.steer_rate too.
    """

    vx = Output(unit="m/s", doc="Forward")
    vy = Output(unit="m/s", doc="To the left")
    yaw_rate = Output(unit="rad/s", doc="To the left")
    scrub = Output(unit="m/s", doc="The sliding that is left when steering angles or speeds disagree")

    def _declare_wheels(self, wheels: Mapping[str, RollingWheel], with_rates: bool = False) -> None:
        self._declare_layout(wheels)
        for name, wheel in wheels.items():
            if wheel.rigid != "across":
                setattr(self, f"{name}.omega", Output(unit="rad/s", doc="Positive when rolling forward"))
            if wheel.steered:
                setattr(self, f"{name}.steer", Input(0.0, unit="rad", doc="Positive to the left"))
            if wheel.steered and (with_rates or wheel._swings):
                setattr(self, f"{name}.steer_rate", Input(unit="rad/s", doc="The derivative of steer"))

    def _contact(self, name: str) -> Contact:
        return self._contact_at(name, vars(self).get(f"{name}.steer", 0))

    def _rate(self, name: str) -> Any:
        return vars(self).get(f"{name}.steer_rate", 0)

    def _speeds_at(self, name: str, twist: Any) -> tuple[Any, Any]:
        """The contact's speed along the wheel and across it."""
        x, rate = self._contact(name), self._rate(name)
        return x.along @ twist + x.along_by_steering * rate, x.across @ twist + x.across_by_steering * rate

    def _steered_guides(self) -> list[str]:
        return [name for name, wheel in self.wheels.items() if wheel._guides and wheel.steered]

    def _free_motions(self, guides: list[str]) -> list[Any]:
        """Twists that span all that up to two wheels allow."""
        rows = [self._contact(name).across for name in guides]
        if len(rows) == 2:
            return [tm.cross(*rows)]
        for minus_sin, cos, arm in rows:  # Rolling straight on, and turning about a point on the wheel's axle.
            return [tm.array([cos, -minus_sin, 0]), tm.array([-arm * minus_sin, -arm * cos, 1])]
        return list(np.eye(3))

    def _drift(self, guides: list[str], motions: Iterable[Any]) -> Any:
        """The twist that steering forces on the body, where a wheel with trail cannot slip across."""
        if not any(self.wheels[name].steered and self.wheels[name].trail is not None for name in guides):
            return np.zeros(3)
        rows = tm.array([*(self._contact(name).across for name in guides), *motions])
        pushed = sum(self._contact(name).across * self._speeds_at(name, np.zeros(3))[1] for name in guides)
        return -tm.solve(rows.T @ rows, pushed)

    def _show(self, twist: Any, misfits: list[Any]) -> None:
        self.vx, self.vy, self.yaw_rate = twist
        speeds = {name: self._speeds_at(name, twist) for name in self.wheels}
        for name, wheel in self.wheels.items():
            if wheel.rigid != "across":
                setattr(self, f"{name}.omega", speeds[name][0] / self._of(name, "radius"))
        self.scrub = tm.hypot(*misfits, *(speeds[name][1] for name, wheel in self.wheels.items() if wheel._guides))
