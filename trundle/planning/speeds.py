"""The fastest speeds along a path that keep within a robot's limits."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from trundle.errors import ModelError
from trundle.planning.arguments import Array, positive
from trundle.planning.curves import SPACING
from trundle.planning.path import Path, smooth_path, subdivided
from trundle.simulation.settings import number


def speed_profile(
    path: Path | ArrayLike,
    *,
    max_speed: float,
    acceleration: float | None = None,
    deceleration: float | None = None,
    max_yaw_rate: float | None = None,
    mu: float | Callable[[float, float], float] | None = None,
    start_speed: float = 0.0,
    end_speed: float | None = 0.0,
    gravity: float = 9.81,
    spacing: float = SPACING,
) -> Path:
    """The path with the fastest speeds that the limits allow, and with points added to bring them within `spacing`.

    A limit that is None is off, but `deceleration` is by default the same as `acceleration`. The acceleration along
    and across the path together stays within `mu * gravity`, where `mu` is a number or a function of x and y.
    With `end_speed=None` it arrives as fast as it can.
    """
    fine = subdivided(path if isinstance(path, Path) else Path(path), positive(spacing, "spacing"))
    top, speeding = positive(max_speed, "max_speed"), _limit(acceleration, "acceleration")
    braking = speeding if deceleration is None else _limit(deceleration, "deceleration")
    first, last = number(start_speed, "start_speed"), top if end_speed is None else number(end_speed, "end_speed")
    if callable(mu):
        friction = np.array([_friction(mu, x, y) for x, y in fine.points.tolist()])
    else:
        friction = np.full(len(fine), _limit(mu, "mu"))
    friction *= positive(gravity, "gravity")

    # A segment takes the worse of its two ends, so that the limits hold all along it.
    lengths, grips = np.diff(fine.distances), np.minimum(friction[:-1], friction[1:])
    bends = np.maximum(abs(fine.curvatures[:-1]), abs(fine.curvatures[1:]))
    with np.errstate(divide="ignore"):
        steady = np.minimum(grips / bends, (_limit(max_yaw_rate, "max_yaw_rate") / bends) ** 2)
    squares = np.minimum(np.minimum(np.r_[steady, np.inf], np.r_[np.inf, steady]), top**2)
    squares[0] = min(squares[0], first**2)
    squares[-1] = min(squares[-1], last**2)
    segments = np.c_[lengths, bends, grips]
    squares = _accelerating(squares, segments, speeding)
    speeds = np.sqrt(_accelerating(squares[::-1], segments[::-1], braking)[::-1])

    for name, asked, most in (("start_speed", first, speeds[0]), ("end_speed", end_speed or 0.0, speeds[-1])):
        if most < asked * (1 - 1e-9):
            raise ModelError(f"{name} is {asked:g} m/s, but on this path the limits allow at most {most:.4g} m/s.")
    return smooth_path(fine.points, fine.headings, fine.curvatures, speeds)


def _limit(value: float | None, name: str) -> float:
    return math.inf if value is None or (isinstance(value, float) and value == math.inf) else positive(value, name)


def _friction(mu: Callable[[float, float], float], x: float, y: float) -> float:
    return positive(np.asarray(mu(x, y))[()], f"mu at ({x:.4g}, {y:.4g})")


def _accelerating(most: Array, segments: Array, acceleration: float) -> Array:
    """The squares of the speeds when going flat out, but never above `most`."""
    squares = most.tolist()
    for index, (length, bend, grip) in enumerate(segments.tolist()):
        now = squares[index]
        reached = now + 2 * length * acceleration
        if grip < math.inf:  # The friction circle at the faster end: ((u - now) / 2 length)² + (bend u)² = grip².
            scale = 1 + (2 * length * bend) ** 2
            spare = math.sqrt(max(scale * grip**2 - (bend * now) ** 2, 0.0))
            reached = min(reached, (now + 2 * length * spare) / scale)
        squares[index + 1] = min(squares[index + 1], reached)
    return np.array(squares)
