"""What wheels that do not slip allow a body to do, for any layout.

A body's twist is (vx, vy, yaw rate). Each wheel has two rows: one gives its speed along itself from the twist,
and the other its speed across, which must be zero.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.errors import ModelError, listed

_TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class RollingWheel:
    """A wheel of a `NoSlipBody` or of `WheelKinematics`, at (x, y) from the centre of mass."""

    x: float
    y: float
    radius: float = 0.1
    heading: float = 0.0
    steered: bool = False
    driven: bool = True


DIFFERENTIAL = {"left": RollingWheel(x=-0.1, y=0.2), "right": RollingWheel(x=-0.1, y=-0.2)}


def rows(x: Any, y: Any, angle: Any) -> tuple[Any, Any]:
    """The rows along and across a wheel."""
    cos, sin = tm.cos(angle), tm.sin(angle)
    return tm.array([cos, sin, x * sin - y * cos]), tm.array([-sin, cos, x * cos + y * sin])


def rank(matrix: Any) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=_TOLERANCE)) if len(matrix) else 0


class Wheeled(Block):
    """The base of the blocks that know a layout of wheels.

    Each wheel NAME has the parameters NAME.x, NAME.y, NAME.heading and NAME.radius, the output NAME.omega,
    and, if it is steered, the input NAME.steer.
    """

    wheels = Option(doc="A RollingWheel for each name")
    vx = Output(unit="m/s", doc="Forward")
    vy = Output(unit="m/s", doc="To the left")
    yaw_rate = Output(unit="rad/s", doc="To the left")
    scrub = Output(unit="m/s", doc="The sliding that is left when steering angles or speeds disagree")

    def _declare_wheels(self, wheels: Mapping[str, RollingWheel]) -> None:
        for name, wheel in wheels.items():
            setattr(self, f"{name}.x", Parameter(wheel.x, unit="m", doc="Ahead of the centre of mass"))
            setattr(self, f"{name}.y", Parameter(wheel.y, unit="m", doc="Left of the centre of mass"))
            setattr(self, f"{name}.heading", Parameter(wheel.heading, unit="rad", doc="Direction when not steered"))
            setattr(self, f"{name}.radius", Parameter(wheel.radius, unit="m", above=0, doc="Rolling radius"))
            setattr(self, f"{name}.omega", Output(unit="rad/s", doc="Positive when rolling forward"))
            if wheel.steered:
                setattr(self, f"{name}.steer", Input(0.0, unit="rad", doc="Positive to the left"))
        fixed = {name: rows(x.x, x.y, x.heading)[1] for name, x in wheels.items() if not x.steered}
        if rank(list(fixed.values())) > 1:
            raise ModelError(
                f"The fixed wheels {listed(fixed)} are not all on one axle, so the robot cannot steer unless they "
                "slip. Use fidelity='tire', or make some of them steered or casters."
            )

    def _of(self, name: str, member: str) -> Any:
        return getattr(self, f"{name}.{member}")

    def _angle(self, name: str) -> Any:
        return self._of(name, "heading") + (self._of(name, "steer") if self.wheels[name].steered else 0)

    def _rows(self, name: str) -> tuple[Any, Any]:
        return rows(self._of(name, "x"), self._of(name, "y"), self._angle(name))

    def _guides(self) -> tuple[list[str], list[str]]:
        """The wheels that constrain the body: one for the fixed axle, if there is one, and those that steer."""
        fixed = [name for name, wheel in self.wheels.items() if not wheel.steered]
        for name in fixed[1:]:
            self.require(
                tm.norm(tm.cross(self._rows(fixed[0])[1], self._rows(name)[1])) < _TOLERANCE,
                f"{fixed[0]} and {name} are no longer on one axle, which changes how the robot can move without "
                "slip. Move them together, or use fidelity='tire'.",
            )
        return fixed[:1], [name for name, wheel in self.wheels.items() if wheel.steered]

    def _free_motions(self, guides: list[str]) -> list[Any]:
        """Twists that span all that up to two wheels allow."""
        if len(guides) == 2:
            return [tm.cross(*(self._rows(name)[1] for name in guides))]
        for name in guides:  # Rolling straight on, and turning about the wheel.
            angle = self._angle(name)
            return [
                tm.array([tm.cos(angle), tm.sin(angle), 0]),
                tm.array([self._of(name, "y"), -self._of(name, "x"), 1]),
            ]
        return list(np.eye(3))

    def _show(self, twist: Any, misfits: list[Any]) -> None:
        self.vx, self.vy, self.yaw_rate = twist
        for name in self.wheels:
            setattr(self, f"{name}.omega", self._rows(name)[0] @ twist / self._of(name, "radius"))
        self.scrub = tm.hypot(*misfits, *(self._rows(name)[1] @ twist for name in self.wheels))
