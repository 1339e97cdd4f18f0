"""Seeded noise."""

from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.elementwise import SIZE, Elementwise
from trundle.diagrams.block import SampledBlock
from trundle.diagrams.declarations import Output, Parameter, State

_PRIME = 67_108_859  # The largest below 2**26, so that a product of two remainders is exact in a double.
_KEYS = (31_415_926, 27_182_818, 14_142_135, 17_320_508, 22_360_679, 57_721_566, 16_180_339, 26_457_513)


def standard_normal(seed: Any, count: Any, channel: Any) -> Any:
    """The draw number `count` of a seed's channel.

    A Feistel network of squarings mixes the three into two uniform numbers, and Box and Muller's formula does
    the rest. Only exact arithmetic on doubles is used for the mixing, so every engine and platform agrees.
    """
    left, right = count % _PRIME, seed
    for key in _KEYS:
        keyed = (right + key + 7919 * channel + tm.floor(count / _PRIME)) % _PRIME
        left, right = right, (left + keyed * keyed) % _PRIME
    return tm.sqrt(-2 * tm.log((left + 0.5) / _PRIME)) * tm.cos(2 * tm.pi * right / _PRIME)


class Noise(Elementwise, SampledBlock):
    """Draws a Gaussian number at each tick. Blocks with the same seed draw the same numbers."""

    _positional = "sigma"

    sigma = Parameter(1.0, min=0, size=SIZE, doc="Standard deviation")
    mean = Parameter(0.0, size=SIZE, doc="Mean")
    seed = Parameter(0.0, min=0, max=_PRIME - 1, doc="A whole number that picks the sequence")
    _count = State(0.0)
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.require(self.seed == tm.floor(self.seed), "the seed must be a whole number.")
        self.y = self.mean + self.sigma * standard_normal(self.seed, self._count, np.arange(self.size or 1))
        self.next._count = self._count + 1
