"""Rolling resistance."""

from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter


class Resisting(Block):
    """The base of what resists rolling, with a force of load k1 (1 + k2 speed) (Chen, 3.27)."""

    rolling_resistance = Parameter(0.0, unit="1", min=0, doc="Resisting force over load")
    resistance_growth = Parameter(0.0, unit="s/m", min=0, doc="Share by which that grows for each m/s")
    low_speed = Parameter(1e-3, unit="m/s", above=0, doc="Below this, the resistance fades to zero")
    load = Input(0.0, unit="N", doc="Pressing it to the floor")
    loss = Output(unit="W", doc="Heat")

    def _drag(self, speed: Any) -> Any:
        """The force over the speed."""
        return self.rolling_resistance * self.load * (1 / tm.maximum(speed, self.low_speed) + self.resistance_growth)


class RollingResistance(Resisting):
    """A force against a wheel's rolling, of load k1 (1 + k2 speed) (Chen, 3.27)."""

    vx = Input(unit="m/s", doc="The hub's speed along the wheel")
    resistance = Output(unit="N", doc="Against rolling forward")

    def equations(self) -> None:
        self.resistance = self._drag(tm.abs(self.vx)) * self.vx
        self.loss = self.resistance * self.vx
