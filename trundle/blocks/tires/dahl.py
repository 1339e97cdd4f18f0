"""Dahl's tire."""

from typing import Any

from trundle import math as tm
from trundle.blocks.tires.tire import SlipTire, Tire
from trundle.diagrams.declarations import Output, Parameter, State


class DahlTire(Tire):
    """A tread that bends before it slides, so that it sticks. For the bend z, sliding v and force over load f:

        f = tread_stiffness z + tread_damping dz/dt
        dz/dt = v - (|v| / mu + |rim_speed| / stiffness) f

    The last term is the bent tread that rolls out of the contact. It gives the slip and cornering stiffness.
    """

    slip_stiffness = SlipTire._declared["slip_stiffness"]
    cornering_stiffness = SlipTire._declared["cornering_stiffness"]
    tread_stiffness = Parameter(1000.0, unit="1/m", above=0, doc="Force over load and the tread's bend")
    tread_damping = Parameter(15.0, unit="s/m", above=0, doc="Force over load and the speed of bending")
    # The spring's force over the root of the load. Were z the state, a rising load would add energy for nothing.
    _strain = State(size=2)
    energy = Output(unit="J", doc="Stored in the tread")

    def _limit(self, sliding: Any, mu: Any) -> Any:
        return mu

    def _work(self, change: Any) -> Any:
        """What the tread's spring takes in over a change of strain."""
        return tm.dot(self._strain * tm.array([1, self._across_share() ** 2]), change) / self.tread_stiffness

    def friction(self, slide_x: Any, slide_y: Any, mu: Any) -> tuple[Any, Any]:
        slide, sliding = tm.array([slide_x, slide_y]), tm.hypot(slide_x, slide_y)
        root_load, damping = tm.sqrt(tm.maximum(self.load, 1e-9)), self.tread_damping
        spring = self._strain / root_load
        rolling = tm.abs(self.rim_speed) / tm.array([self.slip_stiffness, self.cornering_stiffness])
        # When load or grip drops, the tread lets go of what friction can no longer hold.
        release = tm.maximum(tm.norm(spring) / mu - 1, 0) / damping
        force = (spring + damping * slide) / (1 + damping * (sliding / self._limit(sliding, mu) + rolling + release))
        self.der._strain = (root_load * force - self._strain) * self.tread_stiffness / damping
        self.energy = self._work(self._strain) / 2
        return force[0], force[1]

    def equations(self) -> None:
        super().equations()
        self.loss = self.loss - self._work(self.der._strain)
