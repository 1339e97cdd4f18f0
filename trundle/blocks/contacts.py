"""How a wheel's contact with the floor moves with the body.

A body's twist is (vx, vy, yaw rate). A contact has two rows, which give from the twist its speed along the wheel
and across it. The same rows give the body's wrench from the forces there.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

from trundle import math as tm
from trundle.diagrams.declarations import Parameter

# What only some wheels have. A block declares those that it is given.
GEOMETRY = {
    "offset": Parameter(0.0, unit="m", doc="From the steering axis to the contact, to the left (Chen's type A)"),
    "trail": Parameter(0.0, unit="m", doc="From the steering axis back to the contact (Chen's type B)"),
    "inclination": Parameter(0.0, unit="rad", min=-1.5, max=1.5, doc="Of the steering axis, in the wheel's plane"),
    "roller_angle": Parameter(
        0.0, unit="rad", min=-1.5, max=1.5, doc="From the wheel's heading to the axis of the roller on the floor"
    ),
}


class Contact(NamedTuple):
    along: Any
    across: Any
    along_by_steering: Any  # The speed along, for each rad/s of steering.
    across_by_steering: Any


def contact(
    x: Any,
    y: Any,
    heading: Any,
    steer: Any = 0.0,
    *,
    offset: Any = 0.0,
    trail: Any = 0.0,
    inclination: Any = None,
    roller_angle: Any = None,
) -> Contact:
    """Chen's 2.12 to 2.21. For a Swedish wheel, "along" is the rim speed at which its rollers do not slide."""
    gearing = 1.0
    if inclination is not None:
        lean = tm.cos(inclination)
        gearing = lean / (tm.cos(steer) ** 2 + (lean * tm.sin(steer)) ** 2)
        steer = tm.atan2(lean * tm.sin(steer), tm.cos(steer))
    cos, sin = tm.cos(heading + steer), tm.sin(heading + steer)
    along, across = tm.array([cos, sin, x * sin - y * cos - offset]), tm.array([-sin, cos, x * cos + y * sin - trail])
    if roller_angle is not None:
        along, offset = along + tm.tan(roller_angle) * across, offset + tm.tan(roller_angle) * trail
    return Contact(along, across, -offset * gearing, -trail * gearing)


@dataclass(frozen=True, kw_only=True)
class RollingWheel:
    """A wheel of a block that knows a whole layout, at (x, y) from the centre of mass.

    With a `roller_angle` it is a Swedish wheel. `rigid` says which way it cannot slip: "both", "along" or "across".
    """

    x: float
    y: float
    radius: float = 0.1
    heading: float = 0.0
    steered: bool = False
    driven: bool = True
    offset: float | None = None
    trail: float | None = None
    inclination: float | None = None
    roller_angle: float | None = None
    rigid: str = "both"

    @property
    def _geometry(self) -> dict[str, float]:
        return {name: value for name in GEOMETRY if (value := getattr(self, name)) is not None}

    @property
    def _guides(self) -> bool:
        """Whether it keeps the body from moving across it."""
        return self.rigid != "along" and self.roller_angle is None

    @property
    def _swings(self) -> bool:
        """Whether steering moves its contact."""
        return self.steered and (self.offset is not None or self.trail is not None)

    def _contact(self, steer: Any = 0.0) -> Contact:
        return contact(self.x, self.y, self.heading, steer * self.steered, **self._geometry)
