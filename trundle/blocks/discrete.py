"""Sampling."""

from trundle.blocks.elementwise import SIZE, Elementwise
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Input, Output, State


class Hold(SampledBlock, Elementwise):
    """Samples u at each tick, and holds it until the next."""

    u = Input(size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.y = self.u


class UnitDelay(SampledBlock, Elementwise):
    """Gives at each tick what u was at the tick before. `y=` sets what it gives first."""

    u = Input(size=SIZE)
    y = State(0.0, size=SIZE)

    def equations(self) -> None:
        self.next.y = self.u
