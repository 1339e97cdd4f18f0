"""The usual layouts, from a few dimensions.

The body is a uniform slab or disc over the wheels, and each wheel a disc with 2% of the mass.
"""

import math
from collections.abc import Mapping
from typing import Any

from trundle import blocks
from trundle.diagrams.declarations import Parameter
from trundle.vehicles.parts import Ackermann, Caster, Differential, Part, SwedishWheel, Wheel
from trundle.vehicles.vehicle import Vehicle

_SIDES = {"left": 0.5, "right": -0.5}


def _check(**dimensions: float) -> None:
    for name, value in dimensions.items():
        Parameter(above=0)._checked(value, f"The robot's {name}")


def _wheel(mass: float, radius: float, tire: Part | None, **rest: Any) -> dict[str, Any]:
    """What all of a robot's wheels share."""
    tire = blocks.DugoffTire() if tire is None else tire
    return {"radius": radius, "inertia": 0.01 * mass * radius**2, "tire": tire, **rest}


def _corners(wheelbase: float, track: float) -> dict[str, dict[str, Any]]:
    return {
        f"{end}_{side}": {"x": x, "y": share * track}
        for end, x in (("front", wheelbase / 2), ("rear", -wheelbase / 2))
        for side, share in _SIDES.items()
    }


def _slab(mass: float, length: float, width: float, wheels: Mapping[str, Wheel | Caster], **rest: Any) -> Vehicle:
    return Vehicle(mass=mass, yaw_inertia=mass * (length**2 + width**2) / 12, wheels=wheels, **rest)


def differential(
    *,
    mass: float = 20.0,
    wheelbase: float = 0.3,
    track: float = 0.4,
    radius: float = 0.1,
    drive: str | Part = "torque",
    gearbox: Part | None = None,
    tire: Part | None = None,
) -> Vehicle:
    """Two driven wheels, and a point caster `wheelbase` behind them that carries a quarter of the weight."""
    _check(mass=mass, wheelbase=wheelbase, track=track, radius=radius)
    shared = _wheel(mass, radius, tire, drive=drive, gearbox=gearbox)
    wheels = {side: Wheel(x=wheelbase / 4, y=share * track, **shared) for side, share in _SIDES.items()}
    return _slab(mass, wheelbase, track, {**wheels, "rear": Caster(x=-0.75 * wheelbase, y=0)})


def car(
    *,
    mass: float = 40.0,
    wheelbase: float = 0.8,
    track: float = 0.5,
    radius: float = 0.12,
    drive: str | Part = "torque",
    gearbox: Part | None = None,
    steer: str | Part = "angle",
    tire: Part | None = None,
) -> Vehicle:
    """The linkage `steering` turns the front wheels, and the open differential `axle` drives the rear ones."""
    _check(mass=mass, wheelbase=wheelbase, track=track, radius=radius)
    wheels = {name: Wheel(**at, **_wheel(mass, radius, tire)) for name, at in _corners(wheelbase, track).items()}
    couplings = {
        "steering": Ackermann("front_left", "front_right", steer),
        "axle": Differential("rear_left", "rear_right", drive, gearbox),
    }
    return _slab(mass, wheelbase, track, wheels, couplings=couplings)


def tricycle(
    *,
    mass: float = 40.0,
    wheelbase: float = 0.8,
    track: float = 0.5,
    radius: float = 0.12,
    drive: str | Part = "torque",
    gearbox: Part | None = None,
    steer: str | Part = "angle",
    tire: Part | None = None,
) -> Vehicle:
    """One driven, steered wheel in front of two free ones. Each carries a third of the weight."""
    _check(mass=mass, wheelbase=wheelbase, track=track, radius=radius)
    shared = _wheel(mass, radius, tire)
    wheels = {side: Wheel(x=-wheelbase / 3, y=share * track, **shared) for side, share in _SIDES.items()}
    wheels["front"] = Wheel(x=2 * wheelbase / 3, y=0, drive=drive, gearbox=gearbox, steer=steer, **shared)
    return _slab(mass, wheelbase, track, wheels)


def skid_steer(
    *,
    mass: float = 40.0,
    wheelbase: float = 0.4,
    track: float = 0.55,
    radius: float = 0.15,
    drive: str | Part = "torque",
    gearbox: Part | None = None,
    tire: Part | None = None,
) -> Vehicle:
    """Four fixed, driven wheels. It turns only by slipping, so it has no fidelity "no_slip" or "kinematic"."""
    _check(mass=mass, wheelbase=wheelbase, track=track, radius=radius)
    shared = _wheel(mass, radius, tire, drive=drive, gearbox=gearbox)
    wheels = {name: Wheel(**at, **shared) for name, at in _corners(wheelbase, track).items()}
    return _slab(mass, wheelbase, track, wheels)


def swerve(
    *,
    mass: float = 40.0,
    wheelbase: float = 0.55,
    track: float = 0.55,
    radius: float = 0.05,
    drive: str | Part = "torque",
    gearbox: Part | None = None,
    steer: str | Part = "angle",
    tire: Part | None = None,
) -> Vehicle:
    """Four wheels, each driven and steered."""
    _check(mass=mass, wheelbase=wheelbase, track=track, radius=radius)
    shared = _wheel(mass, radius, tire, drive=drive, gearbox=gearbox)
    wheels = {name: Wheel(**at, steer=steer, **shared) for name, at in _corners(wheelbase, track).items()}
    return _slab(mass, wheelbase, track, wheels)


def omni(
    *,
    mass: float = 10.0,
    reach: float = 0.2,
    radius: float = 0.05,
    drive: str | Part = "torque",
    gearbox: Part | None = None,
    tire: Part | None = None,
) -> Vehicle:
    """Three omni wheels, evenly spaced `reach` from the centre. Rolling forward, each turns the robot to the left."""
    _check(mass=mass, reach=reach, radius=radius)
    shared = _wheel(mass, radius, tire, drive=drive, gearbox=gearbox)
    bearings = {"left": math.pi / 3, "rear": math.pi, "right": -math.pi / 3}
    wheels = {
        name: SwedishWheel(x=reach * math.cos(at), y=reach * math.sin(at), heading=at + math.pi / 2, **shared)
        for name, at in bearings.items()
    }
    return Vehicle(mass=mass, yaw_inertia=mass * reach**2 / 2, wheels=wheels)


def mecanum(
    *,
    mass: float = 20.0,
    wheelbase: float = 0.45,
    track: float = 0.4,
    radius: float = 0.05,
    drive: str | Part = "torque",
    gearbox: Part | None = None,
    tire: Part | None = None,
) -> Vehicle:
    """Four mecanum wheels. To move left, the front left and the rear right one roll backward."""
    _check(mass=mass, wheelbase=wheelbase, track=track, radius=radius)
    shared = _wheel(mass, radius, tire, drive=drive, gearbox=gearbox)
    wheels = {
        name: SwedishWheel(**at, roller_angle=-math.copysign(math.pi / 4, at["x"] * at["y"]), **shared)
        for name, at in _corners(wheelbase, track).items()
    }
    return _slab(mass, wheelbase, track, wheels)
