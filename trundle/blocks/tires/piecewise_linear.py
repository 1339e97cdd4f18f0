"""The piecewise linear tire."""

from typing import Any

from trundle import math as tm
from trundle.blocks.tires.tire import SlipTire


class PiecewiseLinearTire(SlipTire):
    """Force in proportion to slip up to the limit of friction, and level from there."""

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        along, across = self._linear(slide_x, slide_y)
        share = mu / tm.maximum(tm.hypot(along, across), mu)
        return share * along, share * across
