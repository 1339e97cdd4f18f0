"""The dynamics of a body whose wheels do not slip."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.bodies import Body
from trundle.blocks.constraints import DIFFERENTIAL, Wheeled, refuse_skidding
from trundle.blocks.contacts import RollingWheel
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State

_ASKEW = np.array([1.0, 0.37, 0.23])  # A twist that no ordinary motion is square to.


class NoSlipBody(Wheeled, Body):
    """A rigid body on wheels that cannot slip, along or across or both. It owns the speeds of those that roll so.

    Such a wheel NAME has the parameter NAME.inertia, and, if driven, the inputs NAME.torque and NAME.drive_inertia.
    The body's states are speeds along the motions that the wheels allow, scaled so that half the sum of their squares
    is the kinetic energy. A jump in a steering angle keeps that energy.
    """

    accelerations = Option(False, choices=(False, True), doc="Whether it has the outputs ground and NAME.acceleration")
    start_speed = Parameter(0.0, unit="m/s", doc="It starts as near to this forward speed as the wheels allow")

    def __init__(self, wheels: Mapping[str, RollingWheel] = DIFFERENTIAL, **values: Any) -> None:
        refuse_skidding(wheels)
        guides = [wheel.steered for wheel in wheels.values() if wheel._guides]
        freedom = 3 - sum(guides) - (not all(guides))
        accelerations = values.get("accelerations", False)
        self._declare_wheels(wheels, accelerations or freedom > 1 or any(x._swings for x in wheels.values()))
        for name in _rolling(wheels):
            setattr(self, f"{name}.inertia", Parameter(0.0, unit="kg.m2", min=0, doc="About its axle"))
            if wheels[name].driven:
                setattr(self, f"{name}.torque", Input(0.0, unit="N.m", doc="From the drive"))
                setattr(self, f"{name}.drive_inertia", Input(0.0, unit="kg.m2", doc="Of the drive, at the axle"))
            if accelerations:
                setattr(self, f"{name}.acceleration", Output(unit="rad/s2", doc="The derivative of omega"))
        if accelerations:
            self.ground = Output(unit="N", size=2, doc="All the floor's force along x and y")
        self._speeds: Any = State(size=max(freedom, 1))
        if freedom < 1:
            self._direction: Any = State(_ASKEW)
        super().__init__(wheels=dict(wheels), **values)

    def equations(self) -> None:
        # The velocities here are the body's three and then the spin of each wheel that cannot slip along.
        rolling, guides = _rolling(self.wheels), self._axle() + self._steered_guides()
        torques, drives = ([vars(self).get(f"{x}.{port}", 0) for x in rolling] for port in ("torque", "drive_inertia"))
        spin_inertias = [self._of(name, "inertia") + drive for name, drive in zip(rolling, drives, strict=True)]
        inertias = tm.array([self.mass, self.mass, self.yaw_inertia, *spin_inertias])

        def with_spins(twist: Any) -> Any:
            return tm.array([*twist, *(self._contact(x).along @ twist / self._of(x, "radius") for x in rolling)])

        twists = self._motions(guides)
        motions = _orthonormal([with_spins(twist) for twist in twists], inertias)
        velocities = self._speeds @ motions
        if any(wheel._swings for wheel in self.wheels.values()):
            drift = self._drift(guides, twists)
            forced = tm.array([*drift, *(self._speeds_at(x, drift)[0] / self._of(x, "radius") for x in rolling)])
            velocities = velocities + forced - (motions @ (inertias * forced)) @ motions

        self.twist = velocities[:3]
        outside, turning = self._outside(*self.twist), self._turning(motions)
        forces = tm.concatenate([outside + self._contacts(), torques])
        self.der._speeds = motions @ forces + turning @ (inertias * velocities)
        self.when(True, _speeds=motions @ (inertias * with_spins(tm.array([self.start_speed, 0, 0]))))
        if self.accelerations:
            rates = self.der._speeds @ motions + self._speeds @ turning
            self.ground = self.mass * rates[:2] - outside[:2]
            for name, rate in zip(rolling, rates[3:], strict=True):
                setattr(self, f"{name}.acceleration", rate)
        self._show(self.twist, [])
        self._move(*self.twist)

    def _motions(self, guides: list[str]) -> list[Any]:
        if len(guides) <= 2:
            motions = self._free_motions(guides)
            if len(motions) == 1:
                self.require(
                    tm.norm(motions[0]) > 1e-9,
                    f"the axles of {' and '.join(guides)} lie on one line, so the robot has a way to move "
                    "that it lacks at other steering angles. Use fidelity='tire'.",
                )
            return motions
        # Each pair of wheels allows one motion, the same one if their angles agree. Take the mean, and keep its
        # sign from flipping by following it with a state.
        rows, last = tm.array([self._contact(name).across for name in guides]), self._direction + 1e-6 * _ASKEW
        if self.wheels[guides[0]].steered:
            # By Cauchy and Binet's formula, the sum over all pairs is the adjugate of this matrix.
            first, second, third = rows.T @ rows
            mean = tm.array([tm.cross(second, third), tm.cross(third, first), tm.cross(first, second)]) @ last
        else:
            allowed = tm.array([tm.cross(rows[0], row) for row in rows[1:]])
            mean = allowed.T @ (allowed @ last)
        self.der._direction = 20 * (mean / tm.norm(mean) - self._direction)
        return [mean]

    def _turning(self, motions: Any) -> Any:
        """How fast steering changes the motions. If there is only one, that has no effect on its speed."""
        steered = [name for name in self.wheels if f"{name}.steer_rate" in self._declared]
        if not steered:
            return np.zeros(motions.shape)
        return tm.jacobian(motions, [self._of(x, "steer") for x in steered]) @ tm.array(
            [self._rate(x) for x in steered]
        )


def _rolling(wheels: Mapping[str, RollingWheel]) -> list[str]:
    return [name for name, wheel in wheels.items() if wheel.rigid != "across"]


def _orthonormal(vectors: list[Any], weights: Any) -> Any:
    """Gram and Schmidt's, in the measure of kinetic energy."""
    basis: list[Any] = []
    for vector in vectors:
        rest = vector - sum(((weights * unit) @ vector) * unit for unit in basis)
        basis.append(rest / tm.sqrt((weights * rest) @ rest))
    return tm.array(basis)
