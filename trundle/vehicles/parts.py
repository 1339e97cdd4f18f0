"""What a vehicle is made of, and what it drives on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from trundle import blocks
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, State
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, listed
from trundle.vehicles.numbers import check_numbers

Part = Block | Diagram


def inputs_of(part: Part) -> list[str]:
    return [name for name, x in part._declared.items() if isinstance(x, Input)]


def outputs_of(part: Part) -> list[str]:
    return [name for name, x in part._declared.items() if isinstance(x, Output | State)]


def _check_role(part: Any, role: str, words: tuple[Any, ...], inputs: set[str], outputs: set[str]) -> None:
    if isinstance(part, Part):
        if missing := sorted((inputs - set(inputs_of(part))) | (outputs - set(outputs_of(part)))):
            raise ModelError(f"{type(part).__name__} cannot be a wheel's {role}: it lacks the port {listed(missing)}.")
    elif isinstance(part, type):
        raise ModelError(f"A wheel's {role} must be a block, not a class. Make one: {part.__name__}().")
    elif part not in words:
        choices = "".join(f"{word!r}, " for word in words)
        raise ModelError(f"A wheel's {role} must be {choices}{'or ' * bool(words)}a block, not {part!r}.")


def _check_drive(drive: Any, gearbox: Any) -> None:
    _check_role(drive, "drive", (None, "torque", "speed"), {"speed"}, {"torque"})
    _check_role(gearbox, "gearbox", (None,), {"speed", "motor_torque"}, {"motor_speed", "torque"})
    if gearbox is not None and not isinstance(drive, Part):
        raise ModelError(f"A wheel's gearbox needs a motor, but its drive is {drive!r}. Give drive=DCMotor().")


def _check_steering(steer: Any) -> None:
    _check_role(steer, "steer", (None, "angle"), set(), set())
    if isinstance(steer, Part) and not (inputs_of(steer) and outputs_of(steer)):
        raise ModelError("A steering servo needs an input for its command and an output for its angle.")


def _keep_copies(owner: object) -> None:
    vars(owner).update({name: x._copy() for name, x in vars(owner).items() if isinstance(x, Part)})


@dataclass(frozen=True, kw_only=True)
class Wheel:
    """A wheel at (x, y) from the centre of mass, facing `heading` to the left of forward.

    `drive` is None, "torque", "speed", or a motor: a block with the input `speed` and the output `torque`,
    which may turn the wheel through a `gearbox`. `brake` is True or a block like `blocks.Brake`.

    `steer` is None, "angle", or a servo: a block whose first input is the command, and whose output `angle`, or else
    its first, is the angle. The contact is `offset` to the left of the steering axis and `trail` behind it, and that
    axis leans by `inclination`.

    `rigid` is the way in which it cannot slip even at the fidelity "tire": None, "along", "across" or "both".
    `spring` is its stiffness beside the other supports', which shares out the load among more than three.
    What is None is left out of the equations.
    """

    x: float
    y: float
    radius: float = 0.1
    inertia: float = 0.01
    heading: float = 0.0
    tire: Part = field(default_factory=blocks.DugoffTire)
    drive: str | Part | None = None
    gearbox: Part | None = None
    brake: bool | Part = False
    steer: str | Part | None = None
    offset: float | None = None
    trail: float | None = None
    inclination: float | None = None
    rigid: str | None = None
    rolling_resistance: float | None = None
    resistance_growth: float = 0.0
    spring: float = 1.0

    def __post_init__(self) -> None:
        check_numbers(self)
        _check_role(self.tire, "tire", (), {"vx", "vy", "rim_speed", "load"}, {"fx", "fy"})
        _check_drive(self.drive, self.gearbox)
        _check_role(self.brake, "brake", (False, True), {"command", "speed", "drive_torque"}, {"torque"})
        _check_steering(self.steer)
        if self.rigid not in (None, "along", "across", "both"):
            raise ModelError(f"A wheel's rigid must be None, 'along', 'across' or 'both', not {self.rigid!r}.")
        if self.brake and self.drive == "speed":
            raise ModelError("A brake cannot slow a wheel whose speed is given. Use drive='torque' or a motor.")
        if self.resistance_growth and self.rolling_resistance is None:
            raise ModelError("A wheel's resistance_growth is a share of its rolling_resistance. Give that too.")
        _keep_copies(self)


@dataclass(frozen=True, kw_only=True)
class SwedishWheel(Wheel):
    """A wheel of rollers. `roller_angle` is from its heading to the axis of the roller on the floor, to the left.

    An omni wheel has 0, and a mecanum wheel ±π/4.
    """

    roller_angle: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rigid == "across":
            raise ModelError("A SwedishWheel's rollers turn freely, so it cannot be rigid='across'. Use 'along'.")


@dataclass(frozen=True, kw_only=True)
class Caster:
    """A support at (x, y) from the centre of mass. With no `trail` it is a point; with one, it swivels.

    With `swivel_inertia` it slips sideways at the fidelity "tire". At the others it is taken as light.
    """

    x: float
    y: float
    trail: float = 0.0
    rolling_resistance: float = 0.0
    resistance_growth: float = 0.0
    swivel_inertia: float = 0.0
    swivel_friction: float = 0.0
    swivel_damping: float = 0.0
    spring: float = 1.0

    def __post_init__(self) -> None:
        check_numbers(self)
        if self.trail < 0:
            raise ModelError(f"A Caster's trail is {self.trail:g}, but must be at least 0.")
        if not self.trail and (self.swivel_inertia or self.swivel_friction or self.swivel_damping):
            raise ModelError("A Caster swivels only if it has a trail. Give it one, or no swivel inertia and friction.")


@dataclass(frozen=True)
class Differential:
    """An open differential on two wheels, by their names. `drive` and `gearbox` are as for a wheel."""

    left: str
    right: str
    drive: str | Part = "torque"
    gearbox: Part | None = None

    def __post_init__(self) -> None:
        _check_drive(self.drive or "none", self.gearbox)
        _keep_copies(self)


@dataclass(frozen=True)
class Ackermann:
    """A linkage that steers two wheels, by their names, like one midway between them. `steer` is as for a wheel.

    They turn about a point that is level with the fixed wheels, or, if there are none, with the centre of mass.
    """

    left: str
    right: str
    steer: str | Part = "angle"

    def __post_init__(self) -> None:
        _check_steering(self.steer or "none")
        _keep_copies(self)


@dataclass(frozen=True, kw_only=True, eq=False)
class Floor:
    """A floor that rises by `slope` in the direction `uphill`, with friction that varies by `patches` or a `grid`.

    See `blocks.FrictionPatches` and `blocks.FrictionGrid`.
    """

    slope: float | None = None
    uphill: float = 0.0
    patches: Mapping[str, blocks.Patch] | None = None
    grid: Any = None
    resolution: float = 0.1
    origin: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        check_numbers(self)
        if self.patches is not None and not isinstance(self.patches, Mapping):
            raise ModelError("A Floor's patches are a dict from names to patches: {'ice': Patch(...), ...}.")
        if self.patches and self.grid is not None:
            raise ModelError("A Floor has patches or a grid, not both. Draw the patches into the grid.")
