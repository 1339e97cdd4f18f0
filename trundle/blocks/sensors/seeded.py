"""What the noisy sensors share."""

from typing import Any, ClassVar

from trundle import math as tm
from trundle.blocks.noise import _PRIME, standard_normal
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Parameter, State


class Seeded(SampledBlock):
    """The base of the sensors that draw random numbers."""

    _first_channel: ClassVar[int]  # Each kind has channels of its own, clear of those of Noise.

    seed = Parameter(0.0, min=0, max=_PRIME - 1, doc="A whole number that picks the noise")
    _count = State(0.0)

    def _tick(self) -> None:
        self.require(self.seed == tm.floor(self.seed), "the seed must be a whole number.")
        self.next._count = self._count + 1

    def _draw(self, channel: Any) -> Any:
        return standard_normal(self.seed, self._count, self._first_channel + channel)
