"""Friction that varies over the floor."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.diagrams import recording
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State
from trundle.errors import ModelError

Points = Mapping[str, tuple[Any, Any]]

_CENTRE = {"wheel": (0.0, 0.0)}


@dataclass(frozen=True, kw_only=True)
class Patch:
    """A rectangle of floor, from `x[0]` to `x[1]` and `y[0]` to `y[1]`, where the tires' mu is times `grip`."""

    x: tuple[float, float]
    y: tuple[float, float]
    grip: float


class _Floor(Block):
    points = Option(doc="For each wheel's name, (x, y) from the centre of mass")
    x = Input(unit="m", doc="The body's, in the world")
    y = Input(unit="m", doc="The body's, in the world")
    yaw = Input(0.0, unit="rad", doc="The body's")

    def __init__(self, points: Points, **values: Any) -> None:
        for name, (x, y) in points.items():
            setattr(self, f"{name}.x", Parameter(unit="m", doc="Ahead of the centre of mass"))
            setattr(self, f"{name}.y", Parameter(unit="m", doc="Left of the centre of mass"))
            setattr(self, f"{name}.grip", Output(unit="1", doc="The floor's factor on mu"))
            values = {f"{name}.x": x, f"{name}.y": y} | values
        super().__init__(points=tuple(points), **values)

    def equations(self) -> None:
        for name in self.points:
            x, y = tm.rotate(getattr(self, f"{name}.x"), getattr(self, f"{name}.y"), self.yaw)
            setattr(self, f"{name}.grip", self._grip(self.x + x, self.y + y))

    def _grip(self, x: Any, y: Any) -> Any:
        raise NotImplementedError


class FrictionPatches(_Floor):
    """The grip under each wheel, on a floor with patches. A later patch covers an earlier one.

    Each patch NAME has the parameters NAME.x, NAME.y and NAME.grip, and each wheel the output NAME.grip.
    """

    patches = Option(doc="A Patch for each name")
    edge = Parameter(0.02, unit="m", above=0, doc="Over this width the grip changes, as a tire's contact crosses")

    def __init__(self, patches: Mapping[str, Patch] | None = None, points: Points = _CENTRE, **values: Any) -> None:
        patches = {"patch": Patch(x=(0, 1), y=(-1, 1), grip=0.3)} if patches is None else patches
        for name, patch in patches.items():
            if not isinstance(patch, Patch) or name in points:
                raise ModelError(f"{name} must be a Patch(x=(from, to), y=(from, to), grip=...), and no wheel's name.")
            setattr(self, f"{name}.x", Parameter(patch.x, unit="m", size=2, doc="From and to, in the world"))
            setattr(self, f"{name}.y", Parameter(patch.y, unit="m", size=2, doc="From and to, in the world"))
            setattr(self, f"{name}.grip", Parameter(patch.grip, unit="1", min=0, doc="The factor on mu"))
        super().__init__(points, patches=tuple(patches), **values)

    def _grip(self, x: Any, y: Any) -> Any:
        grip = 1.0
        for name in self.patches:
            spans = ((x, *getattr(self, f"{name}.x")), (y, *getattr(self, f"{name}.y")))
            depth = reduce(tm.minimum, (tm.abs(b - a) / 2 - tm.abs(at - (a + b) / 2) for at, a, b in spans))
            self.when(depth > 0)  # In a steady run, the solver could step over the whole patch.
            share = tm.clip(depth / self.edge + 0.5, 0, 1)
            grip = grip + share**2 * (3 - 2 * share) * (getattr(self, f"{name}.grip") - grip)
        return grip


class FrictionGrid(_Floor):
    """The grip under each wheel, from a grid: `grid[row][column]` holds at origin + resolution (column, row).

    It is linear between those points, and level beyond the grid's edges.
    """

    grid = Option(doc="The factors on mu, in rows along x")
    resolution = Parameter(0.5, unit="m", above=0, doc="Between the grid's points")
    origin = Parameter([0.0, 0.0], unit="m", doc="x and y of grid[0][0]")
    _last = State(size=3)

    def __init__(self, grid: Any = ((1.0, 0.3), (0.6, 1.0)), points: Points = _CENTRE, **values: Any) -> None:
        try:
            grid = np.array(grid, dtype=float)
        except (TypeError, ValueError):
            grid = np.zeros(0)
        if grid.ndim != 2 or not grid.size or not (np.isfinite(grid) & (grid >= 0)).all():
            raise ModelError("A friction grid must be rows of equal length, of finite numbers that are not negative.")
        padded = np.pad(grid, (0, 1), mode="edge")
        corners = [padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]]
        self._cells = np.column_stack([np.arange(grid.size), *(x.ravel() for x in corners)])
        super().__init__(points, grid=grid, **values)

    def equations(self) -> None:
        super().equations()
        # The solver lands each time that a wheel may have gone one cell, so that it steps over none.
        pose = tm.array([self.x, self.y, self.yaw])
        moved = pose - self._last
        reach = reduce(tm.maximum, (tm.hypot(*(getattr(self, f"{x}.{a}") for a in "xy")) for x in self.points))
        self.when(tm.hypot(moved[0], moved[1]) + reach * tm.abs(moved[2]) > self.resolution, _last=pose)

    def _grip(self, x: Any, y: Any) -> Any:
        rows, columns = self.grid.shape
        u, v = (
            tm.clip((at - a) / self.resolution, 0, n - 1)
            for at, a, n in zip((x, y), self.origin, (columns, rows), strict=True)
        )
        column, row = tm.floor(u), tm.floor(v)
        _, a, b, c, d = recording.current().fetch(self._cells, row * columns + column)
        u, v = u - column, v - row
        return (1 - v) * (a + u * (b - a)) + v * (c + u * (d - c))
