"""A vehicle's velocity and pose from the speeds and angles of its wheels."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from trundle import blocks
from trundle.blocks.constraints import rank, skidding
from trundle.blocks.kinematics import _ANY_ANGLE
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, listed, unknown
from trundle.vehicles.assembly import BODY_SIGNALS, Assembly
from trundle.vehicles.layout import Layout
from trundle.vehicles.plan import Plan

_PASSIVE_WEIGHT = 1e7  # A wheel with no drive passes no force along, so it does not slip that way.


class Odometry(Assembly):
    name = "odometry"

    def __init__(self, vehicle: Layout, wheels: Iterable[str] | None) -> None:
        self.plan, self.vehicle, self.wheels = Plan(self.name), vehicle, vehicle._wheels
        self.read = self._checked(wheels)
        self.differentials = {name: x for name, x in vehicle._differentials.items() if name in self.read}
        self.turning = {name for x in self.read for name in self.differentials.get(x, [x])}
        self.rolling = {name: replace(x, driven=name in self.turning) for name, x in vehicle._rolling_wheels().items()}
        self.skids = bool(skidding(self.rolling))
        if wheels is not None and not self.skids:
            own = {name: x for name, x in self.rolling.items() if x.driven or not x.steered}
            self.rolling = own if self._suffice(own) else self.rolling
        if not self.read or not self._suffice(self.rolling):
            raise ModelError(
                f"The speeds of these wheels ({listed(self.read) or 'none'}) cannot say how the robot moves. "
                f"Name more in odometry(wheels=...), driven or not: it has {listed(self.wheels)}."
            )

    def _checked(self, wheels: Iterable[str] | None) -> list[str]:
        vehicle = self.vehicle
        if wheels is None:
            return list(dict.fromkeys(filter(None, map(vehicle._drive, self.wheels))))
        if not isinstance(wheels, Iterable):
            raise ModelError(f"odometry's wheels are a list of names, not {wheels!r}.")
        names, known = [wheels] if isinstance(wheels, str) else list(wheels), [*self.wheels, *vehicle._differentials]
        for name in names:
            if name not in known:
                raise unknown("The Vehicle", "wheel", name, known, "Odometry reads wheels and differentials.")
            if both := [x for x in vehicle._differentials.get(name, ()) if x in names]:
                raise ModelError(f"Odometry cannot read both {name} and its wheel {both[0]}. Name both its wheels.")
        return list(dict.fromkeys(names))

    def _suffice(self, wheels: dict[str, blocks.RollingWheel]) -> bool:
        """Whether these wheels fix the motion."""
        contacts = {name: x._contact(_ANY_ANGLE) for name, x in wheels.items()}
        rows = [sum(contacts[x].along for x in self.differentials.get(name, [name])) for name in self.read]
        return rank(rows + [contacts[name].across for name, x in wheels.items() if x._guides]) == 3

    def build(self) -> Diagram:
        plan, values = self.plan, self.layout(self.rolling)
        values["differentials"] = self.differentials
        if self.skids:
            self.add_wheeled("kinematics", blocks.LeastSquaresKinematics(**values | self._weights()))
        else:
            self.add_wheeled("kinematics", blocks.WheelKinematics(**values))
        for name in self.read:
            plan.wire(self._speed(name), f"kinematics.{name}.speed")
        for owner in filter(None, map(self.vehicle._steering, self.wheels)):
            plan.input(f"{owner}.steer", default=0.0, unit="rad", doc="Has no effect: the named wheels suffice")
        plan.put("body", self._reckoning(), **{x: f"kinematics.{x}" for x in ("vx", "vy", "yaw_rate")})
        for signal in BODY_SIGNALS:
            plan.output(signal, f"body.{signal}")
        return plan.build()

    def _speed(self, shaft: str) -> str:
        return self.plan.input(f"{shaft}.speed", default=0.0)

    def _reckoning(self) -> Block:
        return blocks.DeadReckoning()

    def _weights(self) -> dict[str, Any]:
        """The driven wheels that are read push for those that are not."""
        vehicle = self.vehicle
        weights = vehicle._slip_weights(self.rolling, self.differentials)
        every = vehicle._slip_weights(vehicle._rolling_wheels(), vehicle._differentials)
        driven = [f"{x}.along_weight" for x in self.read if x in self.differentials or vehicle._drive(x)]
        whole, read = (
            sum(x for name, x in every.items() if name.endswith(".along_weight")),
            sum(map(weights.get, driven)),
        )
        for name in (f"{x}.along_weight" for x in self.read):
            weights[name] *= whole / read if name in driven else _PASSIVE_WEIGHT
        return dict(weights)

    def _steering_command(self, owner: str) -> str:
        return self.plan.input(f"{owner}.steer", default=0.0, unit="rad", doc="As measured, positive to the left")

    def steering_rate(self, name: str) -> str:
        return f"{self.plan.put(f'{name}.steer_rate', blocks.Derivative(), u=self.steering_angle(name))}.y"
