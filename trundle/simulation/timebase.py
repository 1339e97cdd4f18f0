"""Evenly spaced times that are exact: the third multiple of 0.1 is the same double as the thirtieth of 0.01."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trundle.diagrams.steps import SAME_INSTANT
from trundle.errors import ModelError


def hair(time: float) -> float:
    """Times closer than this are the same instant."""
    return SAME_INSTANT * max(abs(time), 1.0)


class Grid(NamedTuple):
    """The times (first + k * gap) / scale. With whole numbers in it, one correct rounding gives each."""

    first: float
    gap: float
    scale: float

    def at(self, index: Any) -> Any:
        return (self.first + index * self.gap) / self.scale

    def count_to(self, time: float) -> int:
        """How many of the times are at most `time`."""
        count = math.floor(min(max((time * self.scale - self.first) / self.gap, 0), 1e300))
        for _ in range(3):
            count += self.at(count) <= time
        return count

    def first_after(self, time: float) -> float:
        return self.at(self.count_to(time))


def _denominator(number: float) -> int:
    """That of the simple fraction that a number is, up to rounding, or 0 if it is none."""
    fraction = Fraction(number).limit_denominator(10**9)
    return fraction.denominator if abs(fraction - number) <= 5e-16 * number else 0


@lru_cache(maxsize=256)
def grid(period: float, offset: float = 0.0) -> Grid:
    scale = _denominator(period)
    scale *= _denominator(offset * scale)
    if scale == 0:
        return Grid(offset, period, 1.0)
    return Grid(float(round(offset * scale)), float(round(period * scale)), float(scale))


def later(time: float, duration: float) -> float:
    """`time + duration`, free of the rounding that a running sum gathers."""
    steps, total = grid(duration), time + duration
    try:
        nearest = steps.at(round(total / duration))
    except OverflowError:
        raise ModelError(f"The time cannot go on by {duration:g} s from {time:g} s. Give another duration.") from None
    return nearest if abs(nearest - total) <= 1e-15 * total else total


def row_times(begin: float, stop: float, interval: float) -> NDArray[np.float64]:
    """`begin`, `stop`, and the multiples of `interval` between them."""
    short = stop - begin < 10_000 * interval  # Then making them is a good part of a run's time.
    return _remembered(begin, stop, interval).copy() if short else _row_times(begin, stop, interval)


def _row_times(begin: float, stop: float, interval: float) -> NDArray[np.float64]:
    rows = grid(interval)
    first, last = rows.count_to(begin + hair(begin)), rows.count_to(stop - hair(stop))
    times = rows.at(np.arange(first - 1, max(last, first) + (stop > begin), dtype=float))
    times[0], times[-1] = begin, stop
    return times


_remembered = lru_cache(maxsize=8)(_row_times)


def default_interval(span: float) -> float:
    """A round interval that gives from 500 to 1,250 rows."""
    if span <= SAME_INSTANT:
        return 1.0
    exponent = math.floor(math.log10(span / 500))
    return max(x for x in (float(f"{digit}e{exponent}") for digit in (0.5, 1, 2, 5)) if x <= span / 500)
