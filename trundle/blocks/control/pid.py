"""PID control, in continuous time and sampled."""

import math
from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block, SampledBlock
from trundle.diagrams.declarations import Input, Output, Parameter, State


class _PID(Block):
    kp = Parameter(1.0, doc="Gain on the error")
    ki = Parameter(0.0, doc="Gain on the error's integral")
    kd = Parameter(0.0, doc="Gain on the measurement's derivative")
    filter_time = Parameter(0.01, unit="s", above=0, doc="Time constant of the derivative's filter")
    lower = Parameter(-math.inf, doc="Least output")
    upper = Parameter(math.inf, doc="Greatest output")
    tracking_time = Parameter(0.05, unit="s", above=0, doc="How fast the integral unwinds while the output is limited")
    setpoint = Input(0.0, doc="What is wanted")
    measured = Input(0.0, doc="What is")
    feedforward = Input(0.0, doc="Added before the limits")
    integral = State(0.0, doc="The integral's part of the output")
    y = Output()

    def _act(self, slope: Any) -> tuple[Any, Any]:
        """Assign the output. Gives the error, and how much the limits have added if there is an integral to unwind."""
        self.require(self.lower <= self.upper, "lower must not exceed upper.")
        error = self.setpoint - self.measured
        wanted = self.kp * error + self.integral - self.kd * slope + self.feedforward
        self.y = tm.clip(wanted, self.lower, self.upper)
        return error, tm.where(self.ki == 0, 0, self.y - wanted)


class PID(_PID):
    """y = kp e + ki ∫e - kd d(measured)/dt + feedforward, within limits, where e = setpoint - measured.

    The derivative is filtered, and is of the measurement alone, so a jump of the setpoint gives no kick.
    At a limit the integral is drawn back, so that it does not wind up.
    """

    _filtered = State(0.0)

    def equations(self) -> None:
        self.when(True, _filtered=self.measured)
        slope = (self.measured - self._filtered) / self.filter_time
        error, excess = self._act(slope)
        self.der._filtered = tm.where(self.kd == 0, 0, slope)  # An idle filter would only hold the solver back.
        self.der.integral = self.ki * error + excess / self.tracking_time


class SampledPID(_PID, SampledBlock):
    """`PID` at ticks: the integral by forward differences, and the filtered derivative by backward ones."""

    filtered = State(0.0, doc="The measurement through the derivative's filter")
    _begun = State(0.0)

    def equations(self) -> None:
        before = tm.where(self._begun, self.filtered, self.measured)
        slope = (self.measured - before) / (self.filter_time + self.period)
        error, excess = self._act(slope)
        self.next.filtered, self.next._begun = before + self.period * slope, 1
        unwinding = tm.minimum(self.period / self.tracking_time, 1) * excess
        self.next.integral = self.integral + self.period * self.ki * error + unwinding
