"""How a body's weight is shared among its wheels."""

from collections.abc import Mapping
from functools import reduce
from itertools import permutations
from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State
from trundle.errors import ModelError

_TRIPOD = {"left": (-0.1, 0.2), "right": (-0.1, -0.2), "front": (0.2, 0.0)}


def weight_shares(places: Any, stiffness: Any = 1.0, centre: Any = (0, 0)) -> Any:
    """The share of a weight at `centre` that each support at (x, y) carries, on a rigid floor.

    Under a rigid body, the springs' deflections lie on a plane. Supports that it would have pull are lifted off.
    """
    rows = tm.array([[1, x, y] for x, y in places])
    springs = stiffness * tm.array([1.0] * len(rows))
    for _ in range(len(rows) - 2):
        plane = rows @ tm.solve(rows.T @ (springs[:, None] * rows), [1, *centre])
        shares, springs = springs * plane, stiffness * tm.where(plane >= -1e-9, 1, 0)
    return shares


def balanced(places: Any, shares: Any) -> Any:
    """Whether the shares hold the body up. Once too many supports have lifted off, they are any numbers at all."""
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
        self._carry(self.mass * self.gravity, (0, 0))

    def _places(self) -> list[tuple[Any, Any]]:
        return [(getattr(self, f"{name}.x"), getattr(self, f"{name}.y")) for name in self.supports]

    def _carry(self, weight: Any, centre: Any) -> None:
        places, springs = self._places(), tm.array([getattr(self, f"{name}.spring") for name in self.supports])
        self.require(
            balanced(places, weight_shares(places, springs)),
            "the robot cannot stand: its centre of mass is not within its supports. Move a wheel or a caster.",
        )
        for name, share in zip(self.supports, weight_shares(places, springs, centre), strict=True):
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
        weight = tm.maximum(self.mass * self.gravity + self.burden[0], 1e-9)
        centre = (self.burden[1:] - self.height * self.ground) / weight
        margins = [(at_rest, at_rest + inward @ centre) for inward, at_rest in _edges(self._places())]
        self.stability = reduce(tm.minimum, (now for _, now in margins))
        reaches = (tm.where(now < 1e-6 * rest, rest * (1 - 1e-6) / (rest - now + 1e-300), 1) for rest, now in margins)
        self._carry(weight, reduce(tm.minimum, reaches) * centre)

        # Stability comes out of an algebraic loop, whose noise would fire an event without hysteresis again and again.
        self.when(self._side * self.stability < -1e-6, _side=-self._side)
        self.der._tipping = tm.where(self.stability < -1e-9, 1, -10 * self._tipping)
        self.require(
            self._tipping <= self.tipping_time,
            "the robot tips over. Drive more gently, lower its centre of mass, or widen its supports.",
        )


def _edges(places: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """For each pair of supports, the inward normal of their line and the origin's distance from it.

    A pair that is no edge of the supports' outline is put far away.
    """
    edges = []
    for (x, y), (x_end, y_end) in permutations(places, 2):
        inward = tm.array([y - y_end, x_end - x]) / tm.hypot(x_end - x, y_end - y)
        nearest = reduce(tm.minimum, (inward @ [other_x - x, other_y - y] for other_x, other_y in places))
        is_edge = (nearest > -1e-9) & (tm.norm(inward) > 0.5)
        edges.append((inward, tm.where(is_edge, tm.maximum(-(inward @ [x, y]), 0), 1e9)))
    return edges
