"""A vehicle's description, and what follows from it before any diagram is made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trundle import blocks, math as tm
from trundle.blocks.contacts import GEOMETRY
from trundle.blocks.loads import balanced, weight_shares
from trundle.errors import ModelError, listed, unknown
from trundle.vehicles.numbers import check_numbers
from trundle.vehicles.parts import Ackermann, Caster, Differential, Wheel

_TAKEN = ("body", "burden", "floor", "kinematics", "loads", "outside", "slope", "suspension")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """See `Vehicle`."""

    mass: float
    yaw_inertia: float
    wheels: Mapping[str, Wheel | Caster]
    couplings: Mapping[str, Differential | Ackermann] = field(default_factory=dict)
    height: float | None = None
    suspension: blocks.Suspension | None = None
    forces: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    gravity: float = 9.81

    def __post_init__(self) -> None:
        check_numbers(self)
        self._check_names()
        for name, coupling in self.couplings.items():
            self._check_coupling(name, coupling)
        for name, wheel in self._wheels.items():
            if not self._steering(name) and (wheel.offset, wheel.trail, wheel.inclination) != (None, None, None):
                raise ModelError(f"{name} is not steered, so it has no offset, trail or inclination. Give it steer=.")
        for name, point in self.forces.items():
            if np.shape(point) != (3,):
                raise ModelError(f"The force {name} needs a point (x, y, z) from the centre of mass, not {point!r}.")
        if self.suspension is not None and (self.height is None or not isinstance(self.suspension, blocks.Suspension)):
            raise ModelError("A Vehicle's suspension is a blocks.Suspension(...), and needs the vehicle's height= too.")

    def _check_names(self) -> None:
        taken = set(_TAKEN)
        for group, kinds, wanted in (
            ("wheels", Wheel | Caster, "a vehicles.Wheel or a vehicles.Caster"),
            ("couplings", Differential | Ackermann, "a vehicles.Differential or a vehicles.Ackermann"),
            ("forces", object, ""),
        ):
            if not isinstance(vars(self)[group], Mapping):
                raise ModelError(f"A Vehicle's {group} are a dict from names to {group}: {{'name': ..., ...}}.")
            vars(self)[group] = dict(vars(self)[group])
            for name, part in vars(self)[group].items():
                if not isinstance(part, kinds):
                    raise ModelError(f"{name} must be {wanted}, not {part!r}.")
                if name in taken or not isinstance(name, str) or "." in name:
                    raise ModelError(f"A part cannot be called {name!r}. Give it a name of its own, without a dot.")
                taken.add(name)

    def _check_coupling(self, name: str, coupling: Differential | Ackermann) -> None:
        role = "drive" if isinstance(coupling, Differential) else "steer"
        for member in (coupling.left, coupling.right):
            if member not in self._wheels:
                raise unknown("The Vehicle", "wheel", member, self._wheels, f"{name} names it.")
            if getattr(self._wheels[member], role) or self._coupling(member, type(coupling)) != name:
                raise ModelError(f"{name} cannot {role} {member}: something else does. Give that wheel {role}=None.")
        left, right = self._wheels[coupling.left], self._wheels[coupling.right]
        if coupling.left == coupling.right:
            raise ModelError(f"{name} needs two different wheels.")
        if role == "steer" and (left.x != right.x or left.heading or right.heading):
            raise ModelError(f"The wheels that {name} steers must have the same x, and face forward.")
        if isinstance(coupling, Differential) and coupling.drive == "speed" and (left.brake or right.brake):
            raise ModelError(f"Brakes cannot slow {name}, whose speed is given. Use drive='torque' or a motor.")

    @property
    def _wheels(self) -> dict[str, Wheel]:
        return {name: x for name, x in self.wheels.items() if isinstance(x, Wheel)}

    @property
    def _differentials(self) -> dict[str, tuple[str, str]]:
        return {name: (x.left, x.right) for name, x in self.couplings.items() if isinstance(x, Differential)}

    def _coupling(self, wheel: str, kind: type) -> str | None:
        named = (name for name, x in self.couplings.items() if isinstance(x, kind) and wheel in (x.left, x.right))
        return next(named, None)

    def _drive(self, wheel: str) -> str | None:
        """The name of what drives a wheel: its own, or a differential's."""
        return wheel if self._wheels[wheel].drive else self._coupling(wheel, Differential)

    def _steering(self, wheel: str) -> str | None:
        """The name of what steers a wheel: its own, or a linkage's."""
        return wheel if self._wheels[wheel].steer else self._coupling(wheel, Ackermann)

    def _part(self, name: str) -> Any:
        return self.wheels.get(name) or self.couplings[name]

    def _rolling_wheels(self) -> dict[str, blocks.RollingWheel]:
        return {
            name: blocks.RollingWheel(
                **{member: getattr(x, member, None) for member in ("x", "y", "radius", "heading", *GEOMETRY)},  # type: ignore[arg-type]
                steered=bool(self._steering(name)),
                driven=bool(self._drive(name)),
            )
            for name, x in self._wheels.items()
        }

    def _static_shares(self) -> dict[str, float]:
        """The share of the weight on each support, or an error that says why the robot cannot stand."""
        places = np.array([contact_place(vars(x), isinstance(x, Wheel)) for x in self.wheels.values()]).reshape(-1, 2)
        rows = np.column_stack([np.ones(len(places)), places])
        if len(places) < 3 or np.linalg.matrix_rank(rows, tol=1e-9) < 3:
            raise ModelError(
                f"The robot cannot stand: its supports ({listed(self.wheels) or 'none'}) lie on one line. "
                "Add a Caster off that line, or use fidelity='kinematic', which needs no loads."
            )
        try:
            shares = weight_shares(places, np.array([x.spring for x in self.wheels.values()]))
            if balanced(places, shares):
                return dict(zip(self.wheels, np.maximum(shares, 0).tolist(), strict=True))
        except np.linalg.LinAlgError:
            pass
        lifting = [name for name, x in zip(self.wheels, np.linalg.pinv(rows)[0], strict=True) if x < 0]
        raise ModelError(
            f"The robot cannot stand: its centre of mass is outside its supports, so {listed(lifting)} would lift "
            "off. Positions count from the centre of mass: move a wheel, or add a Caster."
        )

    def _slip_weights(self, wheels: Mapping[str, blocks.RollingWheel], differentials: Mapping[str, Any]) -> Any:
        """The weights of `LeastSquaresKinematics`: each tire's stiffness times its share of the load."""
        try:
            shares = self._static_shares()
        except ModelError:  # Kinematics needs no loads.
            shares = dict.fromkeys(self.wheels, 1 / len(self.wheels))

        def weight(name: str, stiffness: str) -> float:
            value = vars(self._wheels[name].tire).get(stiffness)
            return max(shares[name], 1e-3) * (value if isinstance(value, float) else 9.0)

        shared = {name for pair in differentials.values() for name in pair}
        along = {name: weight(name, "slip_stiffness") for name, x in wheels.items() if x.driven and name not in shared}
        along |= {name: 4 / sum(1 / weight(x, "slip_stiffness") for x in pair) for name, pair in differentials.items()}
        across = {name: weight(name, "cornering_stiffness") for name, x in wheels.items() if x._guides}
        return {
            f"{name}.{way}_weight": x
            for way, each in (("along", along), ("across", across))
            for name, x in each.items()
        }


def contact_place(numbers: Mapping[str, Any], is_wheel: bool) -> tuple[Any, Any]:
    """Where a support's load acts: under a wheel that is not steered aside, and under a caster's pivot."""
    offset, trail = (0 if numbers.get(name) is None else numbers[name] for name in ("offset", "trail"))
    if not is_wheel or all(numbers.get(name) is None for name in ("offset", "trail")):
        return numbers["x"], numbers["y"]
    x, y = tm.rotate(-trail, offset, numbers["heading"])
    return numbers["x"] + x, numbers["y"] + y
