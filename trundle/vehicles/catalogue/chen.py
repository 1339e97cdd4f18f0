"""The four vehicles of Chen's thesis (1996), chapter 5 and appendix D.

His wheels roll without slip and slide sideways on linear tires, and his motors are driven by current.
"""

from dataclasses import replace
from typing import Any

from trundle import blocks
from trundle.vehicles.parts import Caster, Part, Wheel
from trundle.vehicles.vehicle import Vehicle

_CORNERING = 4000.0  # N/rad, of a driven wheel in Table D.1.
_RESISTANCE: dict[str, Any] = {"rolling_resistance": 0.007, "resistance_growth": 0.01}  # Table D.2.


def _motor(viscous_friction: float = 1e-4, torque_constant: float = 0.114) -> blocks.DCMotor:
    return blocks.DCMotor(
        "current", torque_constant=torque_constant, rotor_inertia=0.0025, viscous_friction=viscous_friction
    )


def _driven(drive: str | Part, radius: float = 0.075, **values: Any) -> Wheel:
    gearbox = blocks.Gearbox(9.9) if isinstance(drive, Part) else None
    rigid = None if drive == "speed" else "along"  # A wheel whose speed is given has to slip to give a force.
    return Wheel(drive=drive, gearbox=gearbox, rigid=rigid, radius=radius, **values)


def _with_tires(robot: Vehicle, tire: Part | None, driven: float = _CORNERING, passive: float = 3000.0) -> Vehicle:
    """Chen gives stiffness in N/rad, and our tires take it for each unit of load."""
    wheels = dict(robot.wheels)
    for name, wheel in robot._wheels.items():
        stiffness = (driven if wheel.drive else passive) / (robot._static_shares()[name] * robot.mass * robot.gravity)
        linear = blocks.LinearTire(slip_stiffness=stiffness, cornering_stiffness=stiffness)
        wheels[name] = replace(wheel, tire=linear if tire is None else tire)
    return replace(robot, wheels=wheels)


def concic_2(*, drive: str | Part | None = None, tire: Part | None = None) -> Vehicle:
    """CONCIC-2, from Chen (1996), 5.3 and Table D.2: two driven wheels amidships, and a caster at each end.

    Assumed: the tires of CONCIC-3, and a wheel radius of 0.075 m for the printed 0.0075 m.
    """
    drive = _motor() if drive is None else drive
    wheels: dict[str, Wheel | Caster] = {
        name: _driven(drive, x=0, y=y, inertia=0.0025, **_RESISTANCE) for name, y in (("left", 0.26), ("right", -0.26))
    }
    for name, x in (("front", 0.39), ("rear", -0.39)):
        wheels[name] = Caster(x=x, y=0, trail=0.04, swivel_inertia=0.001, **_RESISTANCE)
    return _with_tires(Vehicle(mass=124.4, yaw_inertia=14.6, wheels=wheels), tire)


def concic_3(*, drive: str | Part | None = None, tire: Part | None = None, locked_casters: bool = False) -> Vehicle:
    """CONCIC-3, from Chen (1996), 5.2 and Table D.1: a driven, steered wheel at each end, and a caster at each side.

    The casters have no trail. With `locked_casters` they face forward, as in his 5.1.7, and grip with 3000 N/rad.
    Assumed: a wheel radius of 0.075 m for the printed 0.0075 m, and the casters' inertia about their axles.
    """
    drive = _motor(viscous_friction=0.0228) if drive is None else drive
    wheels: dict[str, Wheel | Caster] = {
        name: _driven(drive, x=x, y=0, inertia=0.002, steer="angle", rolling_resistance=0.023)
        for name, x in (("front", 0.32), ("rear", -0.39))
    }
    for name, y in (("left", 0.26), ("right", -0.26)):
        locked = Wheel(x=0, y=y, radius=0.06, inertia=0.001, rigid="along", rolling_resistance=0.023)
        wheels[name] = locked if locked_casters else Caster(x=0, y=y, rolling_resistance=0.023)
    return _with_tires(Vehicle(mass=124.5, yaw_inertia=14.6, wheels=wheels), tire)


def chen_four_wheel(*, drive: str | Part | None = None, tire: Part | None = None) -> Vehicle:
    """The vehicle of Chen (1996), 5.4: four driven wheels, each outboard of its steering axis (his type A).

    Only the axes' places are printed. Assumed: an offset of 0.04 m, the body and the tires of CONCIC-3, and the
    motors and rolling resistance of CONCIC-2.
    """
    drive = _motor() if drive is None else drive
    wheels = {
        f"{end}_{side}": _driven(
            drive, x=x, y=0.26 * sign, offset=0.04 * sign, inertia=0.002, steer="angle", **_RESISTANCE
        )
        for end, x in (("front", 0.32), ("rear", -0.39))
        for side, sign in (("left", 1), ("right", -1))
    }
    return _with_tires(Vehicle(mass=124.5, yaw_inertia=14.6, wheels=wheels), tire)


def chen_six_wheel(*, drive: str | Part | None = None, tire: Part | None = None) -> Vehicle:
    """The loaded factory vehicle of Chen (1996), 5.5: two driven, steered wheels on its centre line, and four casters.

    The mass, the places and the trail are printed. Assumed: the yaw inertia of a uniform 4.06 m by 2.28 m slab;
    wheels of 0.15 m and 0.1 kg.m2 with 48,000 N/rad; 0.01 kg.m2 about each caster's pivot; and the rolling
    resistance, gears and motors of CONCIC-2, with 1 N.m/A.
    """
    drive, mass = _motor(torque_constant=1.0) if drive is None else drive, 2267.95
    wheels: dict[str, Wheel | Caster] = {
        name: _driven(drive, x=x, y=0, radius=0.15, inertia=0.1, steer="angle", **_RESISTANCE)
        for name, x in (("front", 0.93), ("rear", -0.93))
    }
    for end, x in (("front", 1.53), ("rear", -1.53)):
        for side, y in (("left", 0.74), ("right", -0.74)):
            wheels[f"{end}_{side}"] = Caster(x=x, y=y, trail=0.04, swivel_inertia=0.01, **_RESISTANCE)
    return _with_tires(Vehicle(mass=mass, yaw_inertia=mass * (4.06**2 + 2.28**2) / 12, wheels=wheels), tire, 48_000)
