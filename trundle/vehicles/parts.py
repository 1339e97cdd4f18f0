"""What a vehicle stands on."""

from dataclasses import dataclass, field
from typing import Any

from trundle import blocks
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.symbols import is_traced
from trundle.errors import ModelError, listed

Part = Block | Diagram

# The numbers of a layout that several blocks share. Each becomes one parameter of the diagram.
SHARED = {
    "x": Parameter(unit="m", doc="Ahead of the centre of mass"),
    "y": Parameter(unit="m", doc="Left of the centre of mass"),
    "heading": Parameter(unit="rad", doc="Direction when not steered"),
    "radius": Parameter(unit="m", above=0, doc="Rolling radius"),
    "inertia": Parameter(unit="kg.m2", min=0, doc="About the axle"),
    "trail": Parameter(unit="m", min=0, doc="From the pivot back to the contact"),
    "rolling_resistance": Parameter(unit="1", min=0, doc="Resisting force over load"),
    "mass": Parameter(unit="kg", above=0, doc="With the wheels"),
    "yaw_inertia": Parameter(unit="kg.m2", above=0, doc="About the centre of mass"),
    "gravity": Parameter(unit="m/s2", min=0, doc="Acceleration of gravity"),
}


def check_numbers(owner: object) -> None:
    """Check the shared numbers of a frozen dataclass, and make them floats."""
    for name in SHARED.keys() & vars(owner).keys():
        place = f"A {type(owner).__name__}'s {name}"
        value = vars(owner)[name] = SHARED[name].checked(vars(owner)[name], place)
        if is_traced(value):
            raise ModelError(f"{place} must be a number. To tie it to a parameter, use the diagram's with_parameters.")


def inputs_of(part: Part) -> list[str]:
    return [name for name, x in part._declared.items() if isinstance(x, Input)]


def outputs_of(part: Part) -> list[str]:
    return [name for name, x in part._declared.items() if isinstance(x, Output | State)]


def _check_role(part: Any, role: str, words: tuple[str | None, ...], inputs: set[str], outputs: set[str]) -> None:
    if isinstance(part, Part):
        if missing := sorted((inputs - set(inputs_of(part))) | (outputs - set(outputs_of(part)))):
            raise ModelError(f"{type(part).__name__} cannot be a wheel's {role}: it lacks the port {listed(missing)}.")
    elif isinstance(part, type):
        raise ModelError(f"A wheel's {role} must be a block, not a class. Make one: {part.__name__}().")
    elif part not in words:
        choices = "".join(f"{word!r}, " for word in words)
        raise ModelError(f"A wheel's {role} must be {choices}{'or ' * bool(words)}a block, not {part!r}.")


@dataclass(frozen=True, kw_only=True)
class Wheel:
    """A wheel at (x, y) from the centre of mass, facing `heading` to the left of forward.

    `drive` is None, "torque", "speed", or a motor: a block with the input `speed` and the output `torque`,
    which may turn the wheel through a `gearbox`. `steer` is None, "angle", or a servo: a block whose first input
    is the command, and whose output `angle`, or else its first, is the angle.
    """

    x: float
    y: float
    radius: float = 0.1
    inertia: float = 0.01
    heading: float = 0.0
    tire: Part = field(default_factory=blocks.DugoffTire)
    drive: str | Part | None = None
    gearbox: Part | None = None
    steer: str | Part | None = None

    def __post_init__(self) -> None:
        check_numbers(self)
        _check_role(self.tire, "tire", (), {"vx", "vy", "rim_speed", "load"}, {"fx", "fy"})
        _check_role(self.drive, "drive", (None, "torque", "speed"), {"speed"}, {"torque"})
        _check_role(self.gearbox, "gearbox", (None,), {"speed", "motor_torque"}, {"motor_speed", "torque"})
        _check_role(self.steer, "steer", (None, "angle"), set(), set())
        if isinstance(self.steer, Part) and not (inputs_of(self.steer) and outputs_of(self.steer)):
            raise ModelError("A steering servo needs an input for its command and an output for its angle.")
        if self.gearbox is not None and not isinstance(self.drive, Part):
            raise ModelError(f"A wheel's gearbox needs a motor, but its drive is {self.drive!r}. Give drive=DCMotor().")
        vars(self).update({name: x._copy() for name, x in vars(self).items() if isinstance(x, Part)})


@dataclass(frozen=True, kw_only=True)
class Caster:
    """A support at (x, y) from the centre of mass. With no `trail` it is a point; with one, it swivels."""

    x: float
    y: float
    trail: float = 0.0
    rolling_resistance: float = 0.0

    def __post_init__(self) -> None:
        check_numbers(self)
