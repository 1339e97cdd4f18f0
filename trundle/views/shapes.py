"""What a robot looks like from above. Every view draws these same outlines, in metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trundle.views.runs import Array


@dataclass(frozen=True, kw_only=True)
class Support:
    """A wheel or a caster. It turns about (x, y) on the body, and touches `trail` behind that and `offset` to the left.

    A `radius` of None is not known, and is drawn to suit the robot.
    """

    name: str
    x: float
    y: float
    radius: float | None = None
    offset: float = 0.0
    trail: float = 0.0
    roller_angle: float | None = None
    is_caster: bool = False

    @property
    def contact(self) -> Array:
        return np.array([-self.trail, self.offset])

    def tread(self, size: float) -> Array:
        """A polygon in the frame that turns with it, on a robot of this size."""
        if self.is_caster and not self.trail:
            return 0.04 * size * directions(16)
        long, wide = self._halves(size)
        corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * [long - wide / 2, wide / 2]
        return self.contact + _rounded(corners, wide / 2, 12)

    def lines(self, size: float) -> list[Array]:
        """Its fork or arm, and the axes of its rollers as they lie on the floor."""
        lines = [np.array([[0, 0], self.contact])] if self.contact.any() else []
        if self.roller_angle is not None:
            long, wide = self._halves(size)
            axis = rotated(np.array([1.0, 0.0]), self.roller_angle)
            half = axis * min(0.9 * wide / max(abs(axis[1]), 1e-9), 0.2 * long / max(axis[0] - 0.7, 0.1))
            centres = (-0.55, 0, 0.55) if abs(axis[1]) > 0.3 else (-0.5, 0.5)
            half = half if len(centres) == 3 else 0.35 * long * axis
            lines += [self.contact + np.array([x * long, 0]) + np.array([-half, half]) for x in centres]
        return lines

    def _halves(self, size: float) -> tuple[float, float]:
        long = self.radius or size * (0.06 if self.is_caster else 0.14)
        return long, min(long * (0.36 if self.roller_angle is None else 0.5), 0.07 * size)


def size_of(supports: Sequence[Support]) -> float | None:
    """About the length of a robot on these, if they say anything about it."""
    places = np.array([(0, 0), *((x.x, x.y) for x in supports)])
    return max([float(np.ptp(places, axis=0).max()), *(2 * x.radius for x in supports if x.radius)]) or None


def chassis(supports: Sequence[Support], size: float) -> Array:
    """A model has no outline, so this is a band around its supports, or with none an arrowhead."""
    if not supports:
        return size * np.array([[0.6, 0], [-0.4, 0.35], [-0.2, 0], [-0.4, -0.35]])
    return _rounded(np.array([(0, 0), *((x.x, x.y) for x in supports)]), 0.11 * size, 48)


def nose(size: float) -> Array:
    """A small arrowhead at the body's origin, which points forward."""
    return size * np.array([[0.1, 0], [-0.05, 0.055], [-0.02, 0], [-0.05, -0.055]])


def rotated(points: Array, angle: float | Array) -> Array:
    cos, sin, x, y = np.cos(angle), np.sin(angle), points[..., 0], points[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def round_below(value: float) -> float:
    """The greatest of 1, 2, 5, 10, 20... that is no greater, for a scale."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((x for x in (2, 5) if x * power <= value), default=1)


def directions(count: int) -> Array:
    return rotated(np.array([1.0, 0.0]), (np.arange(count) + 0.5) * 2 * np.pi / count)


def _rounded(points: Array, margin: float, count: int) -> Array:
    """The convex hull, grown by a margin."""
    ways = directions(count)
    return points[(ways @ points.T).argmax(axis=1)] + margin * ways
