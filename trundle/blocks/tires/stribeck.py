"""Coulomb friction with Stribeck's effect."""

from typing import Any

from trundle import math as tm
from trundle.blocks.tires.tire import Tire
from trundle.diagrams.declarations import Parameter


class Stribeck(Tire):
    """The base of the tires whose friction falls from mu, at rest, as they slide faster."""

    sliding_share = Parameter(0.75, unit="1", above=0, max=1, doc="Share of mu that is left in fast sliding")
    stribeck_speed = Parameter(1.0, unit="m/s", above=0, doc="The sliding speed by which 63% of the fall is over")

    def _limit(self, sliding: Any, mu: Any) -> Any:
        return mu * (self.sliding_share + (1 - self.sliding_share) * tm.exp(-((sliding / self.stribeck_speed) ** 2)))


class StribeckTire(Stribeck):
    """A hard wheel: all of friction opposes any sliding, however fast it rolls. `sliding_share=1` is Coulomb's law."""

    creep_speed = Parameter(1e-3, unit="m/s", above=0, doc="Below this sliding speed, the force fades to zero")

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        sliding = tm.hypot(slide_x, slide_y)
        given = self._limit(sliding, mu) * tm.tanh(sliding / self.creep_speed)
        return given / sliding * slide_x, given / sliding * slide_y
