"""From wheel speeds to a body's velocity."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.constraints import DIFFERENTIAL, RollingWheel, Wheeled, rank, rows
from trundle.diagrams.declarations import Input, Output
from trundle.errors import ModelError, listed


class WheelKinematics(Wheeled):
    """The velocity of a body whose wheels do not slip, from the input NAME.speed of each driven wheel.

    Where more wheels are driven or steered than the motion needs, it is the best fit to them all.
    """

    twist = Output(size=3, doc="vx, vy and yaw_rate, for casters")

    def __init__(self, wheels: Mapping[str, RollingWheel] = DIFFERENTIAL, **values: Any) -> None:
        self._declare_wheels(wheels)
        driven = [name for name, wheel in wheels.items() if wheel.driven]
        for name in driven:
            setattr(self, f"{name}.speed", Input(unit="rad/s", doc="Positive when rolling forward"))
        # Some steering angle that is no special case.
        pairs = [(rows(x.x, x.y, x.heading + 0.37 * x.steered), x.driven) for x in wheels.values()]
        if not driven or rank([row for (along, across), known in pairs for row in [across] + [along] * known]) < 3:
            raise ModelError(
                f"The driven wheels ({listed(driven) or 'none'}) leave the robot free to move in more than one way, "
                "so their speeds alone cannot say how it does. Drive another wheel, or use fidelity='no_slip'."
            )
        super().__init__(wheels=dict(wheels), **values)

    def equations(self) -> None:
        fixed, steered = self._guides()
        exact, fitted = (fixed + steered, []) if len(fixed + steered) <= 2 else (fixed, steered)
        driven = [name for name, wheel in self.wheels.items() if wheel.driven]
        motions = tm.array(np.array(self._free_motions(exact)).T)
        known = tm.array([self._rows(name)[0] for name in driven] + [self._rows(name)[1] for name in fitted])
        speeds = tm.array([self._of(name, "radius") * self._of(name, "speed") for name in driven] + [0] * len(fitted))
        effects = known @ motions
        inverse = tm.inv(effects.T @ effects)
        self.require(
            tm.norm(inverse.diagonal()) < 1e12,
            "at these steering angles the robot can move while its driven wheels stand still, so their speeds "
            "cannot say how it does. Steer less far, or drive another wheel.",
        )
        self.twist = motions @ (inverse @ (effects.T @ speeds))
        self._show(self.twist, list(known @ self.twist - speeds)[: len(driven)])
