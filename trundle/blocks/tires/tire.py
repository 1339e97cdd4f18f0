"""The ports that all tires share."""

from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter
from trundle.errors import ModelError


class Tire(Block):
    """The base of all tires, so that any can replace any. A tire of your own needs only `friction`.

    Made with `across_share=`, it has that parameter, and its limit is an ellipse: mu along, that share of it across.
    """

    mu = Parameter(0.8, unit="1", above=0, doc="Coefficient of friction")
    vx = Input(unit="m/s", doc="The hub's speed along the wheel")
    vy = Input(0.0, unit="m/s", doc="The hub's speed across the wheel, to the left")
    rim_speed = Input(unit="m/s", doc="The wheel's radius times its spin")
    load = Input(unit="N", doc="Pressing it to the floor")
    grip = Input(1.0, unit="1", doc="The floor's factor on mu")
    fx = Output(unit="N", doc="On the wheel, along it")
    fy = Output(unit="N", doc="On the wheel, across it")
    traction_used = Output(unit="1", doc="The force over the most that friction allows")
    loss = Output(unit="W", doc="Power that sliding takes")

    def __init__(self, *first: Any, **values: Any) -> None:
        if "across_share" in values:
            self.across_share: Any = Parameter(1.0, unit="1", above=0, doc="Friction across, over friction along")
        super().__init__(*first, **values)

    def _across_share(self) -> Any:
        return vars(self).get("across_share", 1)

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        """The force along and across for each unit of load, given how fast the floor slides under the tread."""
        raise ModelError(f"{type(self).__name__} needs a method `friction(self, slide_x, slide_y, mu)`.")

    def equations(self) -> None:
        slide_x, slide_y = self.rim_speed - self.vx, -self.vy
        mu = tm.maximum(self.mu * self.grip, 1e-9)  # Tires divide by it.
        share = self._across_share()  # Scaling both sliding and force moves the limit, and keeps the stiffness.
        along, across = self.friction(slide_x, slide_y / share, mu)
        load = tm.maximum(self.load, 0)
        self.fx, self.fy = load * along, load * across * share
        self.traction_used = tm.where(load > 0, tm.hypot(along, across) / mu, 0)
        self.loss = self.fx * slide_x + self.fy * slide_y


class SlipTire(Tire):
    """A tire whose force depends on slip: the sliding speed over a speed of travel."""

    slip_stiffness = Parameter(9.0, unit="1", above=0, doc="Force along, over load and slip")
    cornering_stiffness = Parameter(9.0, unit="1/rad", above=0, doc="Force across, over load and slip angle")
    low_speed = Parameter(0.01, unit="m/s", above=0, doc="The least speed that slip is measured against")

    def _linear(self, slide_x: Any, slide_y: Any, speed: Any = None) -> tuple[Any, Any]:
        """The force over load if friction had no limit. By default, the faster of hub and rim is the speed."""
        speed = tm.maximum(tm.abs(self.vx), tm.abs(self.rim_speed)) if speed is None else speed
        speed = tm.maximum(speed, self.low_speed)
        return self.slip_stiffness * slide_x / speed, self.cornering_stiffness * slide_y / speed
