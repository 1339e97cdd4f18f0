"""Dugoff's tire."""

from typing import Any

from trundle import math as tm
from trundle.blocks.tires.tire import SlipTire
from trundle.diagrams.declarations import Parameter


class DugoffTire(SlipTire):
    """Dugoff's tire as Boyden and Velinsky modified it (1993, 5-5 to 5-18), in sliding speeds.

    It is linear up to half of the friction limit, and then bends toward that limit.
    """

    fade = Parameter(0.01115, unit="s/m", min=0, doc="Share of mu lost for each m/s of sliding, down to 70%")

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        along, across = self._linear(slide_x, slide_y, tm.abs(self.rim_speed))
        wanted = tm.hypot(along, across)
        mu = mu * tm.maximum(1 - self.fade * tm.hypot(slide_x, slide_y), 0.7)
        share = tm.where(wanted <= mu / 2, 1, mu * (1 - mu / (4 * wanted)) / wanted)
        return share * along, share * across
