"""Tables that are linear between their points."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trundle.errors import ModelError


def segments(points: Any, values: Any, place: str = "The table") -> NDArray[np.float64]:
    """A table's straight pieces, as rows of: from where it applies, a point, the value there, the slope.

    The first and the last piece are level, and reach out for ever.
    """
    try:
        points, values = np.asarray(points, dtype=float), np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{place} must be two lists of numbers.") from None
    if points.ndim != 1 or points.shape != values.shape or not len(points):
        raise ModelError(
            f"{place} needs one value for each point, and at least one of each, "
            f"but has {points.size} points and {values.size} values."
        )
    if len(points) > 100:
        return _pieces(points, values, place)
    return _remembered(points.tobytes(), values.tobytes(), place).copy()


@lru_cache(maxsize=64)
def _remembered(points: bytes, values: bytes, place: str) -> NDArray[np.float64]:
    """The same short table often goes into thousands of runs."""
    return _pieces(np.frombuffer(points), np.frombuffer(values), place)


def _pieces(points: NDArray[np.float64], values: NDArray[np.float64], place: str) -> NDArray[np.float64]:
    rows = np.zeros((len(points) + 1, 4))
    rows[0, :3] = -np.inf, points[0], values[0]
    rows[1:, 0] = rows[1:, 1] = points
    rows[1:, 2] = values
    if not np.isfinite(rows[1:]).all():
        at = int(np.isfinite(rows[1:]).all(axis=1).argmin())
        raise ModelError(f"{place} has ({points[at]:g}, {values[at]:g}) at index {at}. Give finite numbers.")
    with np.errstate(all="ignore"):
        widths = points[1:] - points[:-1]
        slopes = np.divide(values[1:] - values[:-1], widths, out=rows[1:-1, 3], where=widths > 0)
    if (widths < 0).any():
        at = int((widths < 0).argmax()) + 1
        raise ModelError(f"{place} goes back from {points[at - 1]:g} to {points[at]:g} at index {at}. Sort it.")
    if not (finite := np.isfinite(widths) & np.isfinite(slopes)).all():
        raise ModelError(
            f"{place} is too steep or too wide for a float after index {finite.argmin()}. For a jump, repeat the point."
        )
    return rows
