"""The robot of Sidek's dissertation (2008)."""

from trundle import blocks
from trundle.vehicles.parts import Caster, Part, Wheel
from trundle.vehicles.vehicle import Vehicle


def pioneer_3dx(*, drive: str | Part | None = None, tire: Part | None = None) -> Vehicle:
    """The Pioneer 3-DX, from Sidek (2008), chapter 5: two driven wheels, and a swivelling caster.

    His are the masses and inertias, the wheels' radius, their 0.24 m from the centre line, the 0.05 m from their
    axle to the centre of mass, and the friction along the wheel on clean tiles, which here holds across it too.
    Assumed: the caster, with the centre of mass on its side of the axle; the Magic Formula's other coefficients;
    and the motors and gears, which take 12 V to about 1.3 m/s.
    """
    if drive is None:
        drive = blocks.DCMotor(
            torque_constant=0.023, resistance=0.7, inductance=0, rotor_inertia=7e-6, viscous_friction=4e-6
        )
    gearbox = blocks.Gearbox(38.3) if isinstance(drive, Part) else None
    tire = blocks.MagicFormulaTire(mu=0.6107) if tire is None else tire
    wheels: dict[str, Wheel | Caster] = {
        name: Wheel(x=0.05, y=y, radius=0.095, inertia=0.0023, tire=tire, drive=drive, gearbox=gearbox)
        for name, y in (("left", 0.24), ("right", -0.24))
    }
    wheels["rear"] = Caster(x=-0.15, y=0, trail=0.03, rolling_resistance=0.01)
    yaw_inertia = 0.537 + 2 * (0.0011 + 0.5 * (0.24**2 + 0.05**2))
    return Vehicle(mass=17 + 2 * 0.5, yaw_inertia=yaw_inertia, wheels=wheels)
