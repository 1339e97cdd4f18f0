"""The dynamics of a body whose wheels do not slip."""

from collections.abc import Mapping
from itertools import combinations, product
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.bodies import Body
from trundle.blocks.constraints import DIFFERENTIAL, RollingWheel, Wheeled
from trundle.diagrams.declarations import Input, Parameter, State

_ASKEW = np.array([1.0, 0.37, 0.23])  # A twist that no ordinary motion is square to.


class NoSlipBody(Wheeled, Body):
    """A rigid body on wheels that roll without slip. It owns their speeds.

    Each wheel NAME has the parameter NAME.inertia, and, if driven, the inputs NAME.torque and NAME.drive_inertia.
    Its states are speeds along the motions that the wheels allow, scaled so that half the sum of their squares
    is the kinetic energy. Steering does no work, so a jump in a steering angle keeps that energy.
    """

    start_speed = Parameter(0.0, unit="m/s", doc="It starts as near to this forward speed as the wheels allow")

    def __init__(self, wheels: Mapping[str, RollingWheel] = DIFFERENTIAL, **values: Any) -> None:
        self._declare_wheels(wheels)
        for name, wheel in wheels.items():
            setattr(self, f"{name}.inertia", Parameter(0.0, unit="kg.m2", min=0, doc="About its axle"))
            if wheel.driven:
                setattr(self, f"{name}.torque", Input(0.0, unit="N.m", doc="From the drive"))
                setattr(self, f"{name}.drive_inertia", Input(0.0, unit="kg.m2", doc="Of the drive, at the axle"))
        steered = sum(wheel.steered for wheel in wheels.values())
        guides = steered + (steered < len(wheels))
        self._speeds: Any = State(size=max(3 - guides, 1))
        if guides > 2:
            self._direction: Any = State(_ASKEW)
        if guides == steered == 1:
            self.steer_lag: Any = Parameter(1e-4, unit="s", above=0, doc="Over which the rate of steering is taken")
            self._steer_seen: Any = State()
        super().__init__(wheels=dict(wheels), **values)

    def equations(self) -> None:
        # The velocities here are the body's three and then each wheel's spin.
        spins = tm.array([self._rows(name)[0] / self._of(name, "radius") for name in self.wheels])
        drives = [[vars(self).get(f"{name}.{x}", 0) for name in self.wheels] for x in ("torque", "drive_inertia")]
        wheel_inertias = tm.array([self._of(name, "inertia") for name in self.wheels]) + drives[1]
        inertias = tm.concatenate([self.mass, self.mass, self.yaw_inertia, wheel_inertias])
        motions = _orthonormal([tm.concatenate([twist, spins @ twist]) for twist in self._motions()], inertias)

        self.twist = (self._speeds @ motions)[:3]
        self.der._speeds = motions @ tm.concatenate([self._wrench(*self.twist), drives[0]])
        straight = tm.array([self.start_speed, 0, 0])
        self.when(True, _speeds=motions @ (inertias * tm.concatenate([straight, spins @ straight])))
        if "_steer_seen" in self._declared:
            self._follow_steering(motions, inertias)
        self._show(self.twist, [])
        self._move(*self.twist)

    def _motions(self) -> list[Any]:
        fixed, steered = self._guides()
        if len(fixed + steered) <= 2:
            motions = self._free_motions(fixed + steered)
            if len(motions) == 1:
                self.require(
                    tm.norm(motions[0]) > 1e-9,
                    f"the axles of {' and '.join(fixed + steered)} lie on one line, so the robot has a way to move "
                    "that it lacks at other steering angles. Use fidelity='tire'.",
                )
            return motions
        # Each pair of wheels allows one motion, the same one if their angles agree. Take the mean, and keep its
        # sign from flipping by following it with a state.
        pairs = product(fixed, steered) if fixed else combinations(steered, 2)
        allowed = tm.array([self._free_motions(list(pair))[0] for pair in pairs])
        mean = allowed.T @ (allowed @ (self._direction + 1e-6 * _ASKEW))
        self.der._direction = 20 * (mean / tm.norm(mean) - self._direction)
        return [mean]

    def _follow_steering(self, motions: Any, inertias: Any) -> None:
        """With one steered wheel and no fixed one, there are two motions, and steering turns each into the other."""
        steer = self._of(next(iter(self.wheels)), "steer")
        self.when(True, _steer_seen=steer)
        self.der._steer_seen = (steer - self._steer_seen) / self.steer_lag
        turning = (inertias * motions[0]) @ tm.jacobian(motions[1], steer) * self.der._steer_seen
        self.der._speeds = self.der._speeds + turning * tm.array([-self._speeds[1], self._speeds[0]])


def _orthonormal(vectors: list[Any], weights: Any) -> Any:
    """Gram and Schmidt's, in the measure of kinetic energy."""
    basis: list[Any] = []
    for vector in vectors:
        rest = vector - sum(((weights * unit) @ vector) * unit for unit in basis)
        basis.append(rest / tm.sqrt((weights * rest) @ rest))
    return tm.array(basis)
