"""Blocks that remember, in continuous time. Where the output is a state, `y=` sets its start."""

import math
from typing import Any

from trundle import math as tm
from trundle.blocks.elementwise import SIZE, Elementwise
from trundle.diagrams import recording
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State


class Integrator(Elementwise):
    """dy/dt = gain u.

    Given `lower` or `upper`, it stops at that limit until u turns back. If `resettable`, it has the inputs
    `reset` and `reset_value`, and y jumps to the latter whenever the former becomes positive.
    """

    gain = Parameter(1.0, size=SIZE, doc="Factor on the input")
    resettable = Option(False, choices=(False, True), doc="Whether it has the inputs reset and reset_value")
    u = Input(size=SIZE)
    y = State(0.0, size=SIZE)

    def __init__(self, **values: Any) -> None:
        if values.keys() & {"lower", "upper"}:
            self.lower = Parameter(-math.inf, size=SIZE, doc="Least output")
            self.upper = Parameter(math.inf, size=SIZE, doc="Greatest output")
            self._held = State(0.0, size=SIZE)
        if values.get("resettable"):
            self.reset: Any = Input(doc="Resets y as it becomes positive")
            self.reset_value = Input(0.0, size=SIZE, doc="What y is reset to")
        super().__init__(**values)

    def equations(self) -> None:
        self.der.y = self.gain * self.u
        limited = "_held" in self._declared
        if limited:
            self._stop_at_limits(self.lower, self.upper)
        if self.resettable:
            self.when(
                self.reset > 0, y=tm.clip(self.reset_value, self.lower, self.upper) if limited else self.reset_value
            )

    def _stop_at_limits(self, lower: Any, upper: Any) -> None:
        # Being held is a state, so that the derivative is smooth between events.
        self.require(lower <= upper, "lower must not exceed upper.")
        blocked = ((self.y >= upper) & (self.der.y > 0)) | ((self.y <= lower) & (self.der.y < 0))
        for condition in tm.concatenate([True, blocked, ~blocked]):
            self.when(condition, y=tm.clip(self.y, lower, upper), _held=blocked)
        self.der.y = tm.where(self._held, 0, self.der.y)


class Lag(Elementwise):
    """A first-order lag: time_constant dy/dt = gain u - y."""

    _positional = "time_constant"

    time_constant = Parameter(1.0, unit="s", above=0, size=SIZE, doc="Time to cover 63% of a step")
    gain = Parameter(1.0, size=SIZE, doc="Steady ratio of y to u")
    u = Input(size=SIZE)
    y = State(0.0, size=SIZE)

    def equations(self) -> None:
        self.der.y = (self.gain * self.u - self.y) / self.time_constant


class Derivative(Elementwise):
    """y = du/dt, through a short lag. It starts at zero."""

    _positional = "time_constant"

    time_constant = Parameter(1e-4, unit="s", above=0, doc="Of the lag")
    u = Input(size=SIZE)
    _seen = State(0.0, size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.when(True, _seen=self.u)
        self.der._seen = self.y = (self.u - self._seen) / self.time_constant


class RateLimiter(Elementwise):
    """Follows u, no faster than its limits allow. Within them it is a very short lag."""

    rising = Parameter(1.0, min=0, size=SIZE, doc="Greatest rise in a second")
    falling = Parameter(1.0, min=0, size=SIZE, doc="Greatest fall in a second, as a positive number")
    time_constant = Parameter(1e-3, unit="s", above=0, doc="The lag within the limits")
    u = Input(size=SIZE)
    y = State(0.0, size=SIZE)

    def equations(self) -> None:
        self.der.y = tm.clip((self.u - self.y) / self.time_constant, -self.falling, self.rising)


class TransportDelay(Elementwise):
    """y(t) = u(t - delay). The past is kept to the solver's tolerance, and jumps come out as jumps."""

    _positional = "delay"

    delay = Parameter(1.0, unit="s", min=1e-9, doc="The delay; no step of the solver is longer")
    initial = Parameter(0.0, doc="The output until the delay has passed")
    u = Input(size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.y = [recording.current().delayed(u, self.delay, self.initial) for u in tm.concatenate([self.u])]
