"""Blocks with corners and jumps."""

from typing import Any

from trundle import math as tm
from trundle.blocks.elementwise import SIZE, Elementwise
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.diagrams.tables import segments


class Saturation(Elementwise):
    """Keeps u between two limits."""

    lower = Parameter(-1.0, size=SIZE, doc="Least output")
    upper = Parameter(1.0, size=SIZE, doc="Greatest output")
    u = Input(size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.require(self.lower <= self.upper, "lower must not exceed upper.")
        self.y = tm.clip(self.u, self.lower, self.upper)


class DeadZone(Elementwise):
    """Is zero while u is between two limits, and beyond them is how far u has passed them."""

    lower = Parameter(-0.5, size=SIZE, doc="Start of the zone")
    upper = Parameter(0.5, size=SIZE, doc="End of the zone")
    u = Input(size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.require(self.lower <= self.upper, "lower must not exceed upper.")
        self.y = self.u - tm.clip(self.u, self.lower, self.upper)


class Switch(Elementwise):
    """Passes u1 while control is above the threshold, and otherwise u2."""

    threshold = Parameter(0.0, doc="The level that control must exceed")
    control = Input()
    u1 = Input(size=SIZE)
    u2 = Input(size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.y = tm.where(self.control > self.threshold, self.u1, self.u2)


class Quantizer(Elementwise):
    """Rounds u to the nearest multiple of step."""

    _positional = "step"

    step = Parameter(1.0, above=0, size=SIZE, doc="Distance between levels")
    u = Input(size=SIZE)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.y = self.step * tm.round(self.u / self.step)


class Lookup(Block):
    """Looks u up in a table that is linear between its points, and level beyond them."""

    points = Option(doc="Values of u that never decrease")
    values = Option(doc="The output at each point")
    u = Input()
    y = Output()

    def __init__(self, points: Any = (0.0, 1.0), values: Any = (0.0, 1.0), **others: Any) -> None:
        super().__init__(points=points, values=values, **others)
        segments(points, values, "The Lookup's table")

    def equations(self) -> None:
        self.y = tm.interp(self.u, self.points, self.values)
