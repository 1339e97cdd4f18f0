"""The layouts whose odometry can be calibrated, each as a diagram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from trundle import blocks
from trundle.blocks import RollingWheel
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, listed, unknown

_DIMENSIONS = {
    "differential": ("track",),
    "tricycle": ("wheelbase",),
    "omni": ("reach",),
    "mecanum": ("wheelbase", "track"),
    "skid-steer": ("track",),
}


class Resized(Block):
    """The velocity of a robot whose wheels all sit further out, or further in, by one factor."""

    nominal_size = Parameter(1.0, unit="m", above=0)
    size = Parameter(1.0, unit="m", above=0)
    pivot_x = Parameter(0.0, unit="m", doc="How far ahead of the logged point the wheels' own origin is")
    nominal_vy = Input(unit="m/s")
    nominal_yaw_rate = Input(unit="rad/s")
    vy = Output(unit="m/s")
    yaw_rate = Output(unit="rad/s")

    def equations(self) -> None:
        self.yaw_rate = self.nominal_yaw_rate * self.nominal_size / self.size
        self.vy = self.nominal_vy - self.pivot_x * self.yaw_rate


@dataclass(frozen=True)
class Robot:
    """`size` is the one length of its layout that odometry depends on. `offsets` are nominally zero."""

    layout: str
    wheels: dict[str, RollingWheel]
    size_name: str
    size: float
    offsets: dict[str, str] = field(default_factory=dict)

    @property
    def encoders(self) -> list[str]:
        return [name for name, x in self.wheels.items() if x.driven]

    @property
    def steered(self) -> bool:
        return any(x.steered for x in self.wheels.values())

    @property
    def columns(self) -> list[str]:
        """Those beside the time and the pose."""
        return self.encoders + ["steer"] * self.steered

    @property
    def lever(self) -> float:
        """How far a radian of heading moves the wheels."""
        return max(math.hypot(x.x, x.y) for x in self.wheels.values())

    @property
    def paths(self) -> dict[str, str]:
        """Where in the diagram each parameter is."""
        radii = {f"{name}.radius": f"wheels.{name}.radius" for name in self.encoders}
        return {self.size_name: "layout.size", **radii, **self.offsets}

    @property
    def nominal(self) -> dict[str, float]:
        radii = {f"{name}.radius": self.wheels[name].radius for name in self.encoders}
        return {self.size_name: self.size, **radii, **dict.fromkeys(self.offsets, 0.0)}

    def diagram(self) -> Diagram:
        diagram = Diagram("odometry")
        diagram.add("wheels", blocks.WheelKinematics(self.wheels))
        diagram.add("layout", Resized(nominal_size=self.size, size=self.size))
        diagram.add("body", blocks.DeadReckoning())
        diagram.connect("wheels.vx", "body.vx")
        for signal in ("vy", "yaw_rate"):
            diagram.connect(f"wheels.{signal}", f"layout.nominal_{signal}")
            diagram.connect(f"layout.{signal}", f"body.{signal}")
        return diagram


def robot_of(layout: str, radius: float, wheel_angles: Sequence[float] | None, **lengths: float | None) -> Robot:
    if layout not in _DIMENSIONS:
        raise unknown("Odometry", "layout", layout, _DIMENSIONS)
    needed = _DIMENSIONS[layout]
    for name, value in lengths.items():
        if (value is None) == (name in needed):
            fault = "needs its" if value is None else "does not depend on a"
            raise ModelError(f"The layout {layout} {fault} {name}. Give the radius and the {' and '.join(needed)}.")
    if wheel_angles is not None and layout != "omni":
        raise ModelError(f"Wheel angles are for the layout omni, not {layout}. Leave them out.")
    radius = positive(radius, "radius")
    size = sum(positive(lengths[name], name) for name in needed)
    if layout == "omni":
        return Robot(layout, _omni_wheels(radius, size, wheel_angles), "reach", size)
    if layout == "mecanum":
        wheels = _mecanum_wheels(radius, lengths["wheelbase"], lengths["track"])
        return Robot(layout, wheels, "wheelbase_plus_track", size)
    if layout == "tricycle":
        wheels = {
            "front": RollingWheel(x=size, y=0, radius=radius, steered=True),
            "rear": RollingWheel(x=0, y=0, radius=radius, driven=False),
        }
        return Robot(layout, wheels, "wheelbase", size, {"front.steer_offset": "wheels.front.heading"})
    wheels = {name: RollingWheel(x=0, y=side * size / 2, radius=radius) for name, side in (("left", 1), ("right", -1))}
    # A robot that skids moves like a wider differential one, whose axle is wherever its wheels' side forces balance.
    return Robot(layout, wheels, "track", size, {"pivot_x": "layout.pivot_x"} if layout == "skid-steer" else {})


def positive(value: Any, name: str) -> float:
    if not isinstance(value, int | float) or not 0 < value < math.inf:
        raise ModelError(f"The {name} must be a number above 0, not {value!r}.")
    return float(value)


def _omni_wheels(radius: float, reach: float, angles: Sequence[float] | None) -> dict[str, RollingWheel]:
    angles = [math.pi / 3, math.pi, -math.pi / 3] if angles is None else list(angles)
    if len(angles) != 3 or not all(abs(math.sin((angles[i] - angles[i - 1]) / 2)) > 1e-3 for i in range(3)):
        raise ModelError(
            f"An omni robot needs three different wheel angles, not {listed(f'{math.degrees(x):g}°' for x in angles)}."
        )
    return {
        f"wheel{number}": RollingWheel(
            x=reach * math.cos(at), y=reach * math.sin(at), heading=at + math.pi / 2, radius=radius, roller_angle=0.0
        )
        for number, at in enumerate(angles, 1)
    }


def _mecanum_wheels(radius: float, wheelbase: Any, track: Any) -> dict[str, RollingWheel]:
    return {
        f"{end}_{side}": RollingWheel(
            x=ahead * wheelbase / 2, y=left * track / 2, radius=radius, roller_angle=-ahead * left * math.pi / 4
        )
        for end, ahead in (("front", 1), ("rear", -1))
        for side, left in (("left", 1), ("right", -1))
    }
