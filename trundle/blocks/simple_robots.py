"""The textbook's front-steered and differential robots, as models for controllers and estimators.

Their pose is that of the middle of the fixed axle.
"""

from typing import TYPE_CHECKING, Any

from trundle import math as tm
from trundle.diagrams.block import Block, SampledBlock
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State

# For each layout: what commands it, with its unit, and the name and unit of its rate.
_COMMANDS = {
    "front_steered": {"speed": ("m/s", "acceleration", "m/s2"), "steer": ("rad", "steer_rate", "rad/s")},
    "differential": {f"{side}_speed": ("m/s", f"{side}_acceleration", "m/s2") for side in ("left", "right")},
}


class _SimpleRobot(Block):
    layout = Option("front_steered", choices=tuple(_COMMANDS), doc="How it turns")
    rates = Option(True, choices=(False, True), doc="Whether its inputs are the rates of its speeds and steering")
    x = State(0.0, unit="m", doc="Of the middle of the fixed axle, in the world")
    y = State(0.0, unit="m", doc="Of the middle of the fixed axle, in the world")
    yaw = State(0.0, unit="rad", doc="From the world's x, to the left; it does not wrap")
    vx = Output(unit="m/s", doc="Forward")
    yaw_rate = Output(unit="rad/s", doc="To the left")

    if TYPE_CHECKING:  # The layout decides its other members.

        def __getattr__(self, name: str) -> Any: ...

    def __init__(self, layout: str = "front_steered", *, rates: bool = True, **values: Any) -> None:
        self._declared["layout"]._checked(layout, f"{type(self).__name__}.layout")
        for name, (unit, rate, rate_unit) in _COMMANDS[layout].items():
            doc = "Positive to the left" if name == "steer" else "Over the floor, forward"
            setattr(self, name, (State if rates else Input)(0.0, unit=unit, doc=doc))
            if rates:
                setattr(self, rate, Input(0.0, unit=rate_unit, doc=f"The derivative of {name}"))
        if layout == "front_steered":
            self.wheelbase: Any = Parameter(1.0, unit="m", above=0, doc="From the fixed axle to the steered one")
            self.max_steer: Any = Parameter(1.5, unit="rad", min=0, max=1.57, doc="The most that it steers, either way")
        else:
            self.track: Any = Parameter(0.5, unit="m", above=0, doc="Between the wheels")
        super().__init__(layout=layout, rates=rates, **values)

    def _slopes(self) -> dict[str, Any]:
        """Assigns the outputs, and gives the derivative of each state."""
        if self.layout == "front_steered":
            self.vx, self.yaw_rate = self.speed, self.speed * tm.tan(self._limited(self.steer)) / self.wheelbase
        else:
            self.vx = (self.right_speed + self.left_speed) / 2
            self.yaw_rate = (self.right_speed - self.left_speed) / self.track
        slopes = {name: getattr(self, rate) for name, (_, rate, _) in _COMMANDS[self.layout].items() if self.rates}
        return slopes | {"x": self.vx * tm.cos(self.yaw), "y": self.vx * tm.sin(self.yaw), "yaw": self.yaw_rate}

    def _limited(self, steer: Any) -> Any:
        return tm.clip(steer, -self.max_steer, self.max_steer)


class SimpleRobot(_SimpleRobot):
    """A robot that rolls without slip, steered at the front or by the difference between two wheels' speeds.

    With the layout "differential" it has `left_speed`, `right_speed` and `track` in place of `speed`, `steer` and
    `wheelbase`, and the inputs `left_acceleration` and `right_acceleration`. With `rates=False`, the speeds and the
    steering are themselves the inputs.
    """

    def equations(self) -> None:
        for name, slope in self._slopes().items():
            if name == "steer":
                slope = tm.where((tm.abs(self.steer) >= self.max_steer) & (self.steer * slope > 0), 0, slope)
            setattr(self.der, name, slope)


class DiscreteRobot(_SimpleRobot, SampledBlock):
    """A `SimpleRobot` that takes one step of Euler's method at each tick."""

    def equations(self) -> None:
        for name, slope in self._slopes().items():
            value = getattr(self, name) + self.period * slope
            setattr(self.next, name, self._limited(value) if name == "steer" else value)
