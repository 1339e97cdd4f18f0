"""Whether each encoder counts its own wheel, the right way, and at about the right scale.

A fit cannot mend the first two, and would give nonsense. Short stretches of the logs show them with no fit.
"""

from itertools import permutations

import numpy as np

from trundle.calibration.odometry_layouts import Robot
from trundle.calibration.odometry_runs import Run
from trundle.errors import ModelError, listed
from trundle.simulation.engine import Array

_STRETCH = 0.5  # In seconds: long beside the noise of a pose.
_CLEARLY = 0.2  # Another wiring is believed if it leaves no more than this share of what the given one cannot explain.
_SLACK = 0.01  # A share that any real robot may leave unexplained.


def checked_scale(robot: Robot, runs: list[Run]) -> float:
    """How many times further the wheels rolled than their encoders say. A wrong wiring is an error."""
    needed, counted = (np.vstack(x) for x in zip(*(_stretches(robot, run) for run in runs), strict=True))
    if not needed.any() or not counted.any():
        still = "counts" if needed.any() else "poses"
        raise ModelError(f"The logs' {still} never change. Check the columns, and log a run in which the robot moves.")
    products = needed.T @ counted / (np.linalg.norm(needed) * np.linalg.norm(counted))
    given = tuple(range(len(products)))

    def unexplained(agreement: float) -> float:
        return 1 - max(agreement, 0) ** 2 + _SLACK

    def changes(order: tuple[int, ...]) -> int:
        return int(np.sum(np.not_equal(order, given)) + np.sum(products[given, order] < 0))

    orders = [given] if robot.steered else permutations(given)
    misfits = {order: unexplained(abs(products[given, order]).sum()) for order in orders}
    least = min(misfits.values())
    if least < _CLEARLY * unexplained(products.trace()):
        likely = sorted((order for order, x in misfits.items() if x < 1.5 * least), key=changes)
        causes = [_cause(robot, order, products[given, order] < 0) for order in likely[:2]]
        raise ModelError(f"The counts do not match the poses. It seems that {'; or else that '.join(causes)}.")
    if products.trace() < 0.5:
        raise ModelError(
            f"The counts do not match the poses of any {robot.layout} robot. Check the order of the columns, "
            "whether the ticks are per row or cumulative, and that the yaw is in radians, from x toward y."
        )
    return float(np.sum(needed * counted) / np.sum(counted**2))


def _stretches(robot: Robot, run: Run) -> tuple[Array, Array]:
    """For each stretch the wheels' travel, by the poses and by the encoders. A steered wheel's is ahead and across."""
    known = np.isfinite(run.pose).all(axis=1)
    time, (dx, dy, turn) = run.time[known], np.diff(run.pose[known], axis=0).T
    heading = run.pose[known, 2][:-1] + turn / 2
    moves = np.column_stack(
        [dx * np.cos(heading) + dy * np.sin(heading), dy * np.cos(heading) - dx * np.sin(heading), turn]
    )
    contacts = [robot.wheels[name]._contact() for name in robot.encoders]
    rows = [x.along for x in contacts] + [contacts[0].across] * robot.steered
    travel = np.diff(run.angles, axis=0) * [robot.wheels[name].radius for name in robot.encoders]
    if run.steer is not None:
        travel = travel * np.column_stack([np.cos(run.steer[1:]), np.sin(run.steer[1:])])
    travel = np.diff(np.vstack([0 * travel[:1], travel]).cumsum(axis=0)[known], axis=0)
    starts = np.unique(time[:-1] // _STRETCH, return_index=True)[1]
    return np.add.reduceat(moves @ np.array(rows, dtype=float).T, starts), np.add.reduceat(travel, starts)


def _cause(robot: Robot, order: tuple[int, ...], backward: Array) -> str:
    names, causes = robot.columns, []
    if robot.steered:  # A wheel that counts backward reverses its travel across too.
        backward = np.array([backward[0], backward[0] != backward[1]])
    if moved := [f"{names[column]} as {names[wheel]}" for wheel, column in enumerate(order) if wheel != column]:
        causes.append(f"wheels are swapped (with --columns, name {listed(moved)})")
    if flipped := [name for name, x in zip(names, backward, strict=True) if x]:
        verb = "counts" if len(flipped) == 1 else "count"
        causes.append(f"{listed(flipped)} {verb} backward (add to --reverse, or take from it: {','.join(flipped)})")
    return " and ".join(causes)
