"""The Magic Formula."""

from typing import Any

from trundle import math as tm
from trundle.blocks.tires.tire import SlipTire
from trundle.diagrams.declarations import Parameter


class MagicFormulaTire(SlipTire):
    """Force over load = D sin(C atan(B s - E (B s - atan(B s)))), on the combined slip s.

    D is mu, C is shape and E is curvature. B is such that the slope at zero slip is the stiffness.
    """

    shape = Parameter(1.5, unit="1", min=1, max=2, doc="C: the higher, the more force is lost past the peak")
    curvature = Parameter(0.0, unit="1", max=1, doc="E: the higher, the later and broader the peak")

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        along, across = self._linear(slide_x, slide_y)
        wanted = tm.hypot(along, across)
        slip = wanted / (self.shape * mu)
        given = mu * tm.sin(self.shape * tm.atan(slip - self.curvature * (slip - tm.atan(slip))))
        return given / wanted * along, given / wanted * across
