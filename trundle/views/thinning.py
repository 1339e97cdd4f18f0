"""Fewer rows that look the same."""

import numpy as np
from numpy.typing import NDArray

from trundle.views.runs import Array


def peak_rows(values: Array, most: int) -> NDArray[np.intp]:
    """At most so many rows, in order: the first, the last, and the least and the greatest of each stretch."""
    count = len(values)
    if count <= most:
        return np.arange(count)
    length = -(-count // max((most - 2) // 2, 1))
    stretches = np.pad(values, (0, -count % length), mode="edge").reshape(-1, length)
    finite, starts = np.isfinite(stretches), np.arange(0, count, length)
    lows, highs = np.where(finite, stretches, np.inf).argmin(1), np.where(finite, stretches, -np.inf).argmax(1)
    return np.unique(np.r_[0, starts + lows, starts + highs, count - 1])


def even_rows(count: int, most: int) -> NDArray[np.intp]:
    """At most so many rows, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
