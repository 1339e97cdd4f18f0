"""Burckhardt's tire."""

import math
from typing import Any, Self

from trundle import math as tm
from trundle.blocks.tires.tire import SlipTire
from trundle.diagrams.declarations import Parameter
from trundle.errors import ModelError


class BurckhardtTire(SlipTire):
    """Force over load = c1 (1 - exp(-c2 s)) - c3 s, on the combined slip s.

    c1 and c2 are such that the peak is mu, and the slope at zero slip is the stiffness.
    """

    decline = Parameter(0.017, unit="1", above=0, max=0.5, doc="c3 / (c1 c2): how steeply force falls past the peak")
    sliding_share = Parameter(0.65, unit="1", above=0, max=1, doc="Share of mu that is left in fast sliding")

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        along, across = self._linear(slide_x, slide_y)
        wanted = tm.hypot(along, across)
        c1 = mu / (1 - self.decline + self.decline * tm.log(self.decline))
        c2_s = wanted / (c1 * (1 - self.decline))
        c3_s = tm.minimum(c1 * self.decline * c2_s, c1 - self.sliding_share * mu)  # Or the force would change sign.
        given = c1 * (1 - tm.exp(-c2_s)) - c3_s
        return given / wanted * along, given / wanted * across

    @classmethod
    def from_coefficients(cls, c1: float, c2: float, c3: float) -> Self:
        """The tire of a published curve. It is level beyond a slip of 1."""
        if not (0 < c3 < c1 and c2 > 0 and 2 * c3 <= c1 * c2 and math.log(c1 * c2 / c3) < c2):
            raise ModelError(
                f"Burckhardt's curve of c1={c1}, c2={c2}, c3={c3} must peak before a slip of 1, and stay above zero. "
                "For a curve that does not fall, give a tiny c3, such as 1e-9."
            )
        decline, slope = c3 / (c1 * c2), c1 * c2 - c3
        mu = c1 * (1 - decline + decline * math.log(decline))
        share = min((c1 - c3) / mu, 1.0)
        return cls(mu=mu, slip_stiffness=slope, cornering_stiffness=slope, decline=decline, sliding_share=share)
