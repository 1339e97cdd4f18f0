"""Sidek's traction-aware speed planner."""

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter


class TractionPlanner(Block):
    """Asks for less speed as the tires' force across nears its peak (Sidek, 2008, 5.2 to 5.4).

    share = 1 / (1 + peak |force| / (peak - |force|)^decay), with both forces counted in `force_unit`. It is 0 from
    the peak on. Unless `decay` is 2, that unit changes the curve.
    """

    max_speed = Parameter(1.0, unit="m/s", min=0, doc="With no force across")
    peak_force = Parameter(50.0, unit="N", above=0, doc="The most that friction gives across")
    decay = Parameter(4.0, unit="1", above=0, doc="The higher, the later and more sharply it slows")
    force_unit = Parameter(1.0, unit="N", above=0, doc="What the formula counts forces in")
    force = Input(unit="N", doc="On the tires, across")
    share = Output(unit="1", doc="Of the most speed")
    speed = Output(unit="m/s", doc="To ask of the robot")

    def equations(self) -> None:
        force, peak = tm.abs(self.force) / self.force_unit, self.peak_force / self.force_unit
        margin = tm.maximum(peak - force, 1e-12 * peak) ** self.decay
        self.share = tm.where(force < peak, margin / (margin + peak * force), 0)
        self.speed = self.share * self.max_speed
