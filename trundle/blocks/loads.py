"""How a body's weight is shared among its supports."""

from collections.abc import Mapping
from typing import Any

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Option, Output, Parameter
from trundle.errors import ModelError

_TRIPOD = {"left": (-0.1, 0.2), "right": (-0.1, -0.2), "front": (0.2, 0.0)}


def weight_shares(places: Any) -> Any:
    """The share of the weight on each support at (x, y) from the centre of mass. Rigid floor, equal springs.

    The loads of a rigid body on equal springs lie on a plane. Supports that it would have pull are lifted off.
    """
    rows = tm.array([[1, x, y] for x, y in places])
    touching = tm.array([1.0] * len(rows))
    for _ in range(len(rows) - 2):
        plane = rows @ tm.solve(rows.T @ (touching[:, None] * rows), [1, 0, 0])
        shares, touching = touching * plane, tm.where(plane >= -1e-9, 1, 0)
    return shares


def balanced(places: Any, shares: Any) -> Any:
    """Whether the shares hold the body up. Once too many supports have lifted off, they are any numbers at all."""
    misfit = shares @ tm.array([[1, x, y] for x, y in places]) - [1, 0, 0]
    return tm.norm(misfit) + tm.norm(tm.minimum(shares, 0)) < 1e-6


class StaticLoads(Block):
    """The load on each support of a body at rest. For each NAME: parameters NAME.x and NAME.y, output NAME.load."""

    supports = Option(doc="For each name, (x, y) from the centre of mass")
    mass = Parameter(10.0, unit="kg", above=0, doc="Of all that the supports carry")
    gravity = Parameter(9.81, unit="m/s2", min=0, doc="Acceleration of gravity")

    def __init__(self, supports: Mapping[str, tuple[Any, Any]] = _TRIPOD, **values: Any) -> None:
        if len(supports) < 3:
            raise ModelError(f"A body cannot stand on {len(supports)} supports. Give it three or more.")
        for name, (x, y) in supports.items():
            setattr(self, f"{name}.x", Parameter(unit="m", doc="Ahead of the centre of mass"))
            setattr(self, f"{name}.y", Parameter(unit="m", doc="Left of the centre of mass"))
            setattr(self, f"{name}.load", Output(unit="N", doc="Pressing it to the floor"))
            values = {f"{name}.x": x, f"{name}.y": y} | values
        super().__init__(supports=tuple(supports), **values)

    def equations(self) -> None:
        places = [(getattr(self, f"{name}.x"), getattr(self, f"{name}.y")) for name in self.supports]
        shares = weight_shares(places)
        self.require(
            balanced(places, shares),
            "the robot cannot stand: its centre of mass is not within its supports. Move a wheel or a caster.",
        )
        for name, share in zip(self.supports, shares, strict=True):
            setattr(self, f"{name}.load", self.mass * self.gravity * tm.maximum(share, 0))
