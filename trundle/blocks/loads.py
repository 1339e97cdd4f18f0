"""How a body's weight is shared among its wheels."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State
from trundle.diagrams.subroutines import Subroutine, stored
from trundle.errors import ModelError

_TRIPOD = {"left": (-0.1, 0.2), "right": (-0.1, -0.2), "front": (0.2, 0.0)}
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


def _plane(places: Any, springs: Any, centre: Any) -> Any:
    """Under a rigid body of unit weight, the springs' deflections lie on a plane: its level, and its two slopes."""
    moments = springs @ tm.array([[1, x, y, x * x, x * y, y * y] for x, y in places])
    return tm.solve(moments[_SYMMETRIC], [1, *centre])


def _deflections(places: Any, plane: Any) -> Any:
    return plane[0] + places @ plane[1:]


def _touching(springs: Any, deflections: Any) -> Any:
    """The springs, with next to nothing for those that would pull. If too many lift at once, that brings some back."""
    return tm.where(deflections >= -1e-9, springs, 1e-12 * springs)


def _lift_off(places: Any, springs: Any, plane: Any, centre: Any) -> Any:
    """One step of Newton's method toward the plane with the least energy."""
    now = _deflections(places, plane)
    step, share = _plane(places, _touching(springs, now), centre) - plane, 1
    change = _deflections(places, step)
    for _ in range(3 if len(places) > 4 else 0):  # With so many, whole steps can go round in a cycle.
        pushing = _touching(springs, now + share * change) * change
        share = tm.minimum((_deflections(centre, step) - pushing @ now) / (pushing @ change + 1e-300), 1)
    return plane + share * step


def weight_shares(places: Any, springs: Any, centre: Any = (0, 0)) -> Any:
    """The share of a weight at `centre` that each support at (x, y) carries, on a rigid floor.

    Supports that would pull are lifted off, in rounds.
    """
    plane_of, lift_off, centre = Subroutine(_plane), Subroutine(_lift_off), stored(centre)
    plane = plane_of(places, springs, centre)
    if len(places) > 3:
        for _ in range(1 if len(places) == 4 else len(places)):
            plane = lift_off(places, springs, plane, centre)
        springs = _touching(springs, _deflections(places, plane))
        plane = plane_of(places, springs, centre)
    return springs * _deflections(places, plane)


def balanced(places: Any, shares: Any) -> Any:
    """Whether the shares hold the body up, with none that pulls."""
    misfit = shares @ tm.array([[1, x, y] for x, y in places]) - [1, 0, 0]
    return tm.norm(misfit) + tm.norm(tm.minimum(shares, 0)) < 1e-6


class StaticLoads(Block):
    """The load on each support of a rigid body at rest on springs (Chen, appendix C).

    For each NAME it has the parameters NAME.x, NAME.y and NAME.spring, and the output NAME.load.
    """

    supports = Option(doc="For each name, (x, y) from the centre of mass")
    mass = Parameter(10.0, unit="kg", above=0, doc="Of all that the supports carry")
    gravity = Parameter(9.81, unit="m/s2", min=0, doc="Acceleration of gravity")

    def __init__(self, supports: Mapping[str, tuple[Any, Any]] = _TRIPOD, **values: Any) -> None:
        if len(supports) < 3:
            raise ModelError(f"A body cannot stand on {len(supports)} supports. Give it three or more.")
        for name, (x, y) in supports.items():
            setattr(self, f"{name}.x", Parameter(unit="m", doc="Ahead of the centre of mass"))
            setattr(self, f"{name}.y", Parameter(unit="m", doc="Left of the centre of mass"))
            setattr(self, f"{name}.spring", Parameter(1.0, unit="1", above=0, doc="Its stiffness beside the others'"))
            setattr(self, f"{name}.load", Output(unit="N", doc="Pressing it to the floor"))
            values = {f"{name}.x": x, f"{name}.y": y} | values
        super().__init__(supports=tuple(supports), **values)

    def equations(self) -> None:
        places, springs = self._supports()
        self._carry(self.mass * self.gravity, self._stand(places, springs))

    def _supports(self) -> tuple[Any, Any]:
        """Their places and their springs."""
        table = tm.array([[getattr(self, f"{name}.{x}") for x in ("x", "y", "spring")] for name in self.supports])
        return table[:, :2], table[:, 2]

    def _stand(self, places: Any, springs: Any) -> Any:
        """The shares at rest."""
        shares = weight_shares(places, springs)
        self.require(
            balanced(places, shares),
            "the robot cannot stand: its centre of mass is not within its supports. Move a wheel or a caster.",
        )
        return shares

    def _carry(self, weight: Any, shares: Any) -> None:
        for name, share in zip(self.supports, shares, strict=True):
            setattr(self, f"{name}.load", weight * tm.maximum(share, 0))


class WheelLoads(StaticLoads):
    """The loads, as they shift when the floor's force acts below the centre of mass (Chen, C.14 and C.15).

    A wheel that would pull lifts off. Where the centre of pressure would be outside the supports, the loads are
    those at their edge and `stability` is negative; if that lasts, the run stops.
    """

    height = Parameter(0.1, unit="m", min=0, doc="Of the centre of mass above the floor")
    tipping_time = Parameter(0.1, unit="s", min=0, doc="How long the robot may be tipping before the run stops")
    ground = Input(0.0, unit="N", size=2, start=0.0, doc="All the floor's force along x and y")
    burden = Input(0.0, size=3, doc="More force down, and what it and other moments add to the sums of load x, load y")
    _tipping = State(0.0)
    _side = State(1.0)
    stability = Output(unit="m", doc="From the centre of pressure to the nearest edge of the supports")

    def equations(self) -> None:
        places, springs = self._supports()
        self._stand(places, springs)
        weight = tm.maximum(self.mass * self.gravity + self.burden[0], 1e-9)
        centre = (self.burden[1:] - self.height * self.ground) / weight
        edge_from = Subroutine(_edge_from)
        edges = [edge_from(place, places) for place in places]
        margins = [(edge[2], edge[2] + edge[:2] @ centre) for edge in edges]
        self.stability = reduce(tm.minimum, (now for _, now in margins))
        reaches = (tm.where(now < 1e-6 * rest, rest * (1 - 1e-6) / (rest - now + 1e-300), 1) for rest, now in margins)
        self._carry(weight, weight_shares(places, springs, reduce(tm.minimum, reaches) * centre))

        # Stability comes out of an algebraic loop, whose noise would fire an event without hysteresis again and again.
        self.when(self._side * self.stability < -1e-6, _side=-self._side)
        self.der._tipping = tm.where(self.stability < -1e-9, 1, -10 * self._tipping)
        self.require(
            self._tipping <= self.tipping_time,
            "the robot tips over. Drive more gently, lower its centre of mass, or widen its supports.",
        )


def _edge_from(start: Any, places: Any) -> Any:
    """The edge of the supports' outline that leaves a corner: its inward normal, and the origin's distance from it.

    If `start` is no corner, the line may be no edge, and is then put far away.
    """
    offsets = places - start
    x, y = offsets[0]
    for other_x, other_y in offsets[1:]:  # As in Jarvis's march, turn to whichever is further to the right.
        turns = (x * other_y < y * other_x) | (tm.hypot(x, y) < 1e-9)
        turns &= tm.hypot(other_x, other_y) >= 1e-9
        x, y = tm.where(turns, other_x, x), tm.where(turns, other_y, y)
    inward = tm.array([-y, x]) / tm.hypot(x, y)
    is_edge = (reduce(tm.minimum, offsets @ inward) > -1e-9) & (tm.norm(inward) > 0.5)
    return [*inward, tm.where(is_edge, tm.maximum(-(inward @ start), 0), 1e9)]
