"""The robots of some runs on one floor, and the scales at which to show them."""

from collections.abc import Sequence

import numpy as np

from trundle.views.robots import Robot, robots_in
from trundle.views.runs import Run
from trundle.views.shapes import size_of

_MOST_LENGTHS = 14  # Of the robot, across a view in which its wheels can still be seen.


class Scene:
    """`robots` has a list for each run. `size` is about a robot's length, and `force` a force to draw that long."""

    def __init__(self, runs: Sequence[Run], body: str | None) -> None:
        self.runs, self.robots = runs, [robots_in(run, body) for run in runs]
        everyone = [robot for robots in self.robots for robot in robots]
        self.is_empty = not everyone
        places = np.vstack([x.pose[:, :2] for x in everyone] or [np.zeros((1, 2))])
        self.low, self.high = places.min(axis=0), places.max(axis=0)
        extent = float((self.high - self.low).max())
        self.size = size_of([wheel.support for x in everyone for wheel in x.wheels]) or extent / 12 or 1.0
        self.follows = extent > _MOST_LENGTHS * self.size
        self.force = next(filter(None, map(_usual_force, everyone)), None)


def _usual_force(robot: Robot) -> float | None:
    """Not the very greatest: a spike at a jump would leave all other arrows too short to see."""
    forces = [np.hypot(*wheel.force.T) for wheel in robot.wheels if wheel.force is not None]
    force = max((float(max(np.quantile(x, 0.97), x.max() / 5)) for x in forces), default=0.0)
    return 1.4 * force if force > 1e-6 else None
