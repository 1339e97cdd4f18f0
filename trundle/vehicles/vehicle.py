"""A vehicle: a body on wheels and casters."""

from collections.abc import Mapping
from dataclasses import dataclass

from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, unknown
from trundle.vehicles.fidelities import FIDELITIES
from trundle.vehicles.parts import Caster, Wheel, check_numbers

_TAKEN = ("body", "loads", "kinematics")


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A robot as its layout. `mass` and `yaw_inertia` include the wheels, and `wheels` the casters."""

    mass: float
    yaw_inertia: float
    wheels: Mapping[str, Wheel | Caster]
    gravity: float = 9.81

    def __post_init__(self) -> None:
        check_numbers(self)
        if not isinstance(self.wheels, Mapping):
            raise ModelError("A Vehicle's wheels are a dict from names to wheels: {'left': Wheel(...), ...}.")
        vars(self)["wheels"] = dict(self.wheels)
        for name, wheel in self.wheels.items():
            if not isinstance(wheel, Wheel | Caster):
                raise ModelError(f"{name} must be a vehicles.Wheel or a vehicles.Caster, not {wheel!r}.")
            if name in _TAKEN:
                raise ModelError(f"A wheel cannot be called {name!r}: the vehicle's diagram uses that name.")

    def diagram(self, fidelity: str = "tire", speed: float = 0.0) -> Diagram:
        """The vehicle as a diagram of library blocks, which starts rolling straight at `speed`.

        At the fidelity "tire" each wheel slips as its tire says. At "no_slip" forces move the body, but no wheel
        slips. At "kinematic" the speeds of the driven wheels give the motion, and forces play no part.
        """
        if fidelity not in FIDELITIES:
            raise unknown("A Vehicle", "fidelity", fidelity, FIDELITIES)
        return FIDELITIES[fidelity](self, speed).build()
