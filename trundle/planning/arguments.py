"""Checks of the numbers, points and poses that planners are given."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trundle.errors import ModelError
from trundle.simulation.settings import number

Array = NDArray[np.float64]


def floats(value: Any) -> Array:
    """A copy as an array, which is empty if the value is not numbers."""
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        return np.zeros(0)


def positive(value: Any, name: str) -> float:
    if (size := number(value, name, -np.inf)) <= 0:
        raise ModelError(f"{name} is {size:g}, but must be above 0.")
    return size


def points_of(value: Any, name: str) -> Array:
    points = floats(value)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise ModelError(f"{name} must be a list of points (x, y), with at least one.")
    if not (finite := np.isfinite(points).all(axis=1)).all():
        raise ModelError(f"Point {finite.argmin()} of {name} is not finite.")
    return points


def point_of(value: Any, name: str) -> Array:
    point = floats(value)
    if point.shape != (2,) or not np.isfinite(point).all():
        raise ModelError(f"{name} must be a point (x, y) of finite numbers, not {value!r}.")
    return point


def pose_of(value: Any, name: str) -> Array:
    pose = floats(value)
    if pose.shape != (3,) or not np.isfinite(pose).all():
        raise ModelError(f"{name} must be a pose (x, y, yaw) of finite numbers, not {value!r}.")
    return pose
