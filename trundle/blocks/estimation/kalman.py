"""The algebra that all the Kalman filters share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from trundle import math as tm


class Reading(NamedTuple):
    """One scalar measurement, linearized about the estimate from before all of this tick's readings."""

    residual: Any
    slopes: Any
    variance: Any
    used: Any = 1.0


def packed(covariance: Any) -> Any:
    """The upper triangle. Only that is kept, so a covariance is symmetric to the last bit."""
    return covariance[np.triu_indices(len(covariance))]


def unpacked(triangle: Any) -> Any:
    size = int(np.sqrt(2 * len(triangle)))
    places = np.zeros((size, size), dtype=int)
    places[np.triu_indices(size)] = range(len(triangle))
    return triangle[np.maximum(places, places.T)]


def diagonal(values: Any) -> Any:
    return np.eye(len(values)) * tm.array(values)


def spread(slopes: Any, covariance: Any) -> Any:
    """The covariance of `slopes @ x`, from that of x."""
    return unpacked(packed(slopes @ covariance @ slopes.T))


def corrected(estimate: Any, covariance: Any, readings: Iterable[Reading]) -> tuple[Any, Any]:
    """The estimate and its covariance after independent readings.

    Taking them in turn inverts no matrix. Joseph's form keeps the covariance positive in spite of rounding.
    """
    shift = np.zeros(len(estimate))
    for residual, slopes, variance, used in readings:
        cross = covariance @ slopes
        gain = cross * tm.where(used, 1 / (slopes @ cross + variance), 0)
        shift = shift + gain * tm.where(used, residual - slopes @ shift, 0)
        reduced = covariance - gain[:, None] * cross
        covariance = unpacked(packed(reduced + (variance * gain - reduced @ slopes)[:, None] * gain))
    return estimate + shift, covariance
