"""From a body's wanted velocity to its wheels' speeds and steering angles."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.constraints import Layout, rank, skidding
from trundle.blocks.contacts import Contact, RollingWheel, contact
from trundle.blocks.kinematics import Shafts, _shafts
from trundle.blocks.steering import linked
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.errors import ModelError, listed

_NEWTON_STEPS = 5


def aim(axis: Contact, twist: Any, trail: Any = None, inclination: Any = None, low_speed: Any = 1e-12) -> Any:
    """The steady steering angle, within ±90°, at which a wheel does not slip across.

    `axis` is the contact of an unsteered wheel at the steering axis. Below `low_speed` the angle fades to zero.
    """
    forward, sideways = axis.along @ twist, axis.across @ twist
    # The margin keeps rounding errors from flipping a wheel that stands at 90°.
    way = tm.where(forward < -1e-12 * tm.abs(sideways), -1, 1)
    forward, sideways = tm.maximum(way * forward, low_speed - tm.abs(sideways)), way * sideways
    angle = tm.atan2(sideways, forward)
    if trail is not None:
        lag = way * trail * twist[2] / tm.hypot(forward, sideways)
        angle = angle - tm.asin(tm.clip(lag, -1 + 1e-12, 1 - 1e-12))
    if inclination is not None:
        angle = tm.atan2(tm.sin(angle), tm.cos(inclination) * tm.cos(angle))
    return angle


class Commanded(Layout):
    """The base of the blocks that steer a layout for a wanted velocity, with the outputs NAME.steer."""

    differentials = Option(doc="For each name, the two wheels that it drives")
    linkages = Option(doc="For each name, the left and the right wheel that it steers")
    vx = Input(0.0, unit="m/s", doc="Of the centre of mass, forward")
    vy = Input(0.0, unit="m/s", doc="To the left; of no effect where the wheels decide it")
    yaw_rate = Input(0.0, unit="rad/s", doc="To the left")

    def _declare_steering(self, wheels: Mapping[str, RollingWheel], linkages: Shafts) -> None:
        self._declare_layout(wheels)
        shared = {name for pair in linkages.values() for name in pair}
        for name in [*(name for name, x in wheels.items() if x.steered and name not in shared), *linkages]:
            setattr(self, f"{name}.steer", Output(unit="rad", doc="Positive to the left"))

    def _fixed(self) -> list[str]:
        return [name for name, wheel in self.wheels.items() if wheel._guides and not wheel.steered]

    def _follower(self) -> int:
        """Which of vx and vy follows from the rest: vy, unless the fixed wheels all face sideways."""
        sideways = [abs(np.cos(self.wheels[name].heading)) < 1e-6 for name in self._fixed()]
        return 0 if sideways and all(sideways) else 1

    def _allowed(self, twist: Any) -> Any:
        """The twist, with the sideways speed at which the fixed wheels slide least."""
        rows = [self._contact_at(name, 0).across for name in self._fixed()]
        if not rows:  # A linkage then turns about a point that is level with the centre of mass.
            return tm.array([twist[0], 0 if self.linkages else twist[1], twist[2]])
        index = self._follower()
        given = tm.array([0 if i == index else x for i, x in enumerate(twist)])
        follower = -sum(row[index] * (row @ given) for row in rows) / sum(row[index] ** 2 for row in rows)
        return given + np.eye(3)[index] * follower

    def _steering(self, twist: Any, low_speed: Any) -> dict[str, Any]:
        """The angle of each linkage and each steered wheel."""
        angles, fixed = {}, [self._of(name, "x") for name in self._fixed()]
        for name, (left, right) in self.linkages.items():
            x, y = ((self._of(left, axis) + self._of(right, axis)) / 2 for axis in "xy")
            wheelbase, track = x - sum(fixed) / max(len(fixed), 1), self._of(left, "y") - self._of(right, "y")
            self.require(wheelbase != 0, f"the wheels that {name} steers must not be on the fixed axle.")
            angles[name] = aim(contact(x, y, 0), twist, *self._leaning(left), low_speed)
            angles[left], angles[right] = linked(angles[name], wheelbase, track)
        for name, wheel in self.wheels.items():
            if wheel.steered and name not in angles:
                axis = contact(self._of(name, "x"), self._of(name, "y"), self._of(name, "heading"))
                angles[name] = aim(axis, twist, *self._leaning(name), low_speed)
        return angles

    def _leaning(self, name: str) -> tuple[Any, Any]:
        return vars(self).get(f"{name}.trail"), vars(self).get(f"{name}.inclination")

    def _show_steering(self, angles: Mapping[str, Any]) -> None:
        for name, angle in angles.items():
            if f"{name}.steer" in self._declared:
                setattr(self, f"{name}.steer", angle)

    def _spin_row(self, name: str, angles: Mapping[str, Any]) -> Any:
        """What gives a wheel's speed from the twist."""
        return self._contact_at(name, angles.get(name, 0)).along / self._of(name, "radius")

    def _shaft_rows(self, angles: Mapping[str, Any]) -> dict[str, Any]:
        shafts = _shafts(self.wheels, self.differentials)
        return {shaft: sum(self._spin_row(x, angles) for x in names) / len(names) for shaft, names in shafts.items()}


class InverseKinematics(Commanded):
    """The outputs NAME.speed and NAME.steer that give a robot a wanted velocity, while its steering is steady.

    Where the fixed wheels must skid, it inverts `LeastSquaresKinematics`, and has the same weights.
    """

    low_speed = Parameter(1e-4, unit="m/s", above=0, doc="Below this, a wheel's steering fades to zero")

    def __init__(
        self, wheels: Mapping[str, RollingWheel], differentials: Shafts, linkages: Shafts, **values: Any
    ) -> None:
        self._declare_steering(wheels, linkages)
        shafts, steered = _shafts(wheels, differentials), any(x.steered for x in wheels.values())
        if not shafts and not steered:
            raise ModelError("No wheel is driven or steered, so there is nothing to command. Give a wheel a drive.")
        for name in shafts:
            setattr(self, f"{name}.speed", Output(unit="rad/s", doc="Positive when rolling forward"))
        if skidding(wheels):
            if rank([sum(wheels[x]._contact().along for x in names) for names in shafts.values()]) + steered < 2:
                raise ModelError(
                    f"The driven wheels ({listed(shafts) or 'none'}) cannot both move and turn a robot that skids. "
                    "Drive a wheel on each side."
                )
            for way, names in (("along", shafts), ("across", [name for name, x in wheels.items() if x._guides])):
                for name in names:
                    setattr(self, f"{name}.{way}_weight", Parameter(1.0, above=0, doc=f"Force over sliding, {way}"))
        super().__init__(wheels=dict(wheels), differentials=dict(differentials), linkages=dict(linkages), **values)

    def equations(self) -> None:
        twist = tm.array([self.vx, self.vy, self.yaw_rate])
        if skidding(self.wheels):
            twist = self._exaggerated(twist)
        else:
            self._axle()
        twist = self._allowed(twist)
        angles = self._steering(twist, self.low_speed)
        self._show_steering(angles)
        for name, row in self._shaft_rows(angles).items():
            setattr(self, f"{name}.speed", row @ twist)

    def _skidded(self, command: Any) -> Any:
        """The twist that comes of rolling and steering the wheels as if they could follow this one."""
        twist, shafts = self._allowed(command), _shafts(self.wheels, self.differentials)
        angles = self._steering(twist, 1e-9)
        along = sum(
            self._of(name, "along_weight") * self._of(shafts[name][0], "radius") ** 2 * row[:, None] * row
            for name, row in self._shaft_rows(angles).items()
        )
        rows = {
            name: self._contact_at(name, angles.get(name, 0)).across for name, x in self.wheels.items() if x._guides
        }
        across = sum(self._of(name, "across_weight") * row[:, None] * row for name, row in rows.items())
        return tm.solve(along + across, along @ twist)

    def _exaggerated(self, wanted: Any) -> Any:
        """The command that skids into the wanted twist. Without steering the two are in proportion."""
        free = np.eye(3)[[1 - self._follower(), 2]]
        if not any(wheel.steered for wheel in self.wheels.values()):
            return tm.solve(free @ tm.array([self._skidded(x) for x in free]).T, free @ wanted) @ free
        # Newton's method. Steering depends on the twist's direction alone, so a unit twist serves at any speed.
        size = tm.norm(free @ wanted)
        command = goal = free @ wanted / size
        for _ in range(_NEWTON_STEPS):
            here, *near = (free @ self._skidded((command + x) @ free) for x in (0, *(1e-6 * np.eye(2))))
            slopes = (tm.array(near) - here) / 1e-6
            step = tm.solve(slopes @ slopes.T + 1e-9 * np.eye(2), slopes @ (goal - here))
            command = command + step / tm.maximum(1, tm.norm(step) / (tm.norm(command) + 1))
        return size * command @ free
