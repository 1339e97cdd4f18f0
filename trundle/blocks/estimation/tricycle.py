"""Gracia and Tornero's estimators of a tricycle's velocity, from two wheels' speeds and one steering angle."""

from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.contacts import contact
from trundle.blocks.estimation.kalman import Reading, corrected, packed, unpacked
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State


class _Tricycle(SampledBlock):
    radius = Parameter(0.23, unit="m", above=0, doc="Of the fixed wheels")
    track = Parameter(0.9, unit="m", above=0, doc="Between the fixed wheels")
    steered_x = Parameter(-1.3, unit="m", doc="The steered wheel, ahead of the fixed axle; negative behind it")
    centre_x = Parameter(0.0, unit="m", doc="The point whose velocity is given, ahead of the fixed axle")
    left_speed = Input(unit="rad/s", doc="Positive when rolling forward")
    right_speed = Input(unit="rad/s", doc="Positive when rolling forward")
    steer = Input(unit="rad", doc="Positive to the left")
    vx = Output(unit="m/s", doc="Forward")
    vy = Output(unit="m/s", doc="To the left")
    yaw_rate = Output(unit="rad/s", doc="To the left")

    def _constraints(self) -> tuple[Any, Any]:
        """Their 74, on the twist of the axle's middle: the wheels along, the steered one across, the axle across."""
        left, right = (contact(0, side * self.track / 2, 0).along for side in (1, -1))
        rows = tm.array([left, right, contact(self.steered_x, 0, 0, self.steer).across, [0, 1, 0]])
        return rows, tm.array([self.radius * self.left_speed, self.radius * self.right_speed, 0, 0])

    def _show(self, twist: Any) -> None:
        self.vx, self.vy, self.yaw_rate = twist[0], twist[1] + self.centre_x * twist[2], twist[2]


class TricycleSlipEstimator(_Tricycle):
    """The velocity with the least weighted sliding (Gracia and Tornero, 69 to 71). The defaults are their fit."""

    along_weight = Parameter(3.2e-3, unit="1", above=0, doc="Of a fixed wheel along, over its weight across (k11)")
    steered_weight = Parameter(19.2, unit="1", min=0, doc="Of the steered wheel across, over the same (k12)")

    def equations(self) -> None:
        rows, speeds = self._constraints()
        weighted = rows.T * tm.array([self.along_weight, self.along_weight, self.steered_weight, 2])
        self._show(tm.solve(weighted @ rows, weighted @ speeds))


class TricycleKalmanFilter(_Tricycle):
    """Gracia and Tornero's filters of the velocity (72 to 80), which start at rest. The defaults are their fits.

    The second, with `axle`, knows that the fixed wheels hardly slide across, and has the parameter `axle_noise` (k16).
    Only the ratios of the noises matter to the velocity.
    """

    axle = Option(True, choices=(False, True), doc="True for their KF2, False for their KF1")
    process_noise = Parameter(1.0, above=0, doc="Standard deviation of each velocity's change in a tick (k13)")
    wheel_noise = Parameter(3.57, unit="m/s", above=0, doc="Of a fixed wheel's sliding along (k17; k14 is 0.31)")
    steered_noise = Parameter(0.28, unit="m/s", above=0, doc="Of the steered wheel's across (k18; k15 is 1.09)")
    _twist = State(0.0, size=3)
    _covariance = State(0.0, size=6)

    def __init__(self, *, axle: bool = True, **values: Any) -> None:
        if axle:
            self.axle_noise: Any = Parameter(0.28, unit="m/s", above=0, doc="Of the fixed wheels' sliding across (k16)")
        else:
            values = {"wheel_noise": 0.31, "steered_noise": 1.09} | values
        super().__init__(axle=axle, **values)

    def equations(self) -> None:
        rows, speeds = self._constraints()
        noises = [self.wheel_noise, self.wheel_noise, self.steered_noise, *([self.axle_noise] if self.axle else [])]
        readings = [Reading(speeds[i] - rows[i] @ self._twist, rows[i], x * x) for i, x in enumerate(noises)]
        predicted = unpacked(self._covariance) + self.process_noise**2 * np.eye(3)
        twist, covariance = corrected(self._twist, predicted, readings)
        self._show(twist)
        self.next._twist, self.next._covariance = twist, packed(covariance)
