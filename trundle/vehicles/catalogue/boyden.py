"""The two robots of Boyden and Velinsky (1993)."""

from trundle import blocks
from trundle.errors import ModelError
from trundle.vehicles.parts import Caster, Part, Wheel
from trundle.vehicles.vehicle import Vehicle

# Boyden and Velinsky's Table 6-1: from the centre of mass to the front wheel, and back to the axle.
_BOYDEN_CENTRES = {1: (0.5334, 0.8382), 2: (0.762, 0.6096), 3: (1.3716, 0.0)}


def _boyden_wheel(x: float, y: float, inertia: float = 6.78, **roles: str | Part | None) -> Wheel:
    tire = blocks.DugoffTire(slip_stiffness=9.0, cornering_stiffness=9.0, mu=0.8, fade=0.01115)
    return Wheel(
        x=x, y=y, radius=0.3048, inertia=inertia, tire=tire, drive=roles.get("drive"), steer=roles.get("steer")
    )


def boyden_differential(*, drive: str | Part = "torque", mass_centre: int = 2) -> Vehicle:
    """The differential Tethered Mobile Robot of Boyden and Velinsky (1993), section 6-2.

    `mass_centre` is a position of their Table 6-1: 1 is forward, 2 is as built, and 3 is over the axle.
    """
    if mass_centre not in _BOYDEN_CENTRES:
        raise ModelError(f"mass_centre must be 1, 2 or 3, not {mass_centre!r}.")
    ahead, behind = _BOYDEN_CENTRES[mass_centre]
    wheels: dict[str, Wheel | Caster] = {
        "left": _boyden_wheel(-behind, 0.4572, drive=drive),
        "right": _boyden_wheel(-behind, -0.4572, drive=drive),
        "front": Caster(x=ahead, y=0.0),
    }
    return Vehicle(mass=272, yaw_inertia=407, wheels=wheels)


def boyden_steered(*, drive: str | Part = "torque", driven: tuple[str, ...] = ("left", "right")) -> Vehicle:
    """The same robot with a steered front wheel, from their section 7-2. `driven` names the wheels with the drive."""
    ahead, behind = _BOYDEN_CENTRES[2]
    if not set(driven) <= {"left", "right", "front"}:
        raise ModelError(f"driven must name some of 'left', 'right' and 'front', not {driven!r}.")
    drives = dict.fromkeys(driven, drive)
    wheels = {
        "left": _boyden_wheel(-behind, 0.4572, drive=drives.get("left")),
        "right": _boyden_wheel(-behind, -0.4572, drive=drives.get("right")),
        "front": _boyden_wheel(ahead, 0.0, inertia=2.71, drive=drives.get("front"), steer="angle"),
    }
    return Vehicle(mass=272, yaw_inertia=407, wheels=wheels)
