"""Logs of encoders and poses, as runs that odometry can replay."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from trundle.calibration.odometry_counters import kind_of, rollover_of
from trundle.calibration.odometry_layouts import Robot, positive
from trundle.errors import ModelError, listed, unknown
from trundle.logs.counters import cumulative
from trundle.logs.reading import read_log
from trundle.simulation.engine import Array

POSE = ("body.x", "body.y", "body.yaw")
# Each row is a jump of the inputs, on which the solver lands. Between rows the path is a short arc: one step does.
SOLVER: dict[str, Any] = {"solver": "rk4", "step": 0.25}


@dataclass(frozen=True)
class Run:
    """It begins at time zero with a known pose. `angles` are the wheels', and a pose that was lost is NaN."""

    name: str
    time: Array
    pose: Array
    angles: Array
    steer: Array | None
    inputs: dict[str, tuple[Array, Array]]

    @property
    def posed(self) -> Any:
        """The rows that have a pose."""
        return np.flatnonzero(np.isfinite(self.pose[:, 0]))


class Encoders:
    """How a robot's logs count."""

    def __init__(
        self, robot: Robot, ticks_per_turn: float, ticks: str | None, rollover: float | None, reverse: Iterable[str]
    ) -> None:
        if ticks not in (None, "per-row", "cumulative"):
            raise ModelError(f"ticks must be 'per-row' or 'cumulative', not {ticks!r}.")
        if ticks == "per-row" and rollover is not None:
            raise ModelError("Ticks per row do not roll over. Leave out the rollover, or say that they are cumulative.")
        self._robot, self._ticks_per_turn, self._tick = robot, ticks_per_turn, 2 * np.pi / ticks_per_turn
        self._kind = ticks if rollover is None else positive(rollover, "rollover")
        self._reverse = {x.lower() for x in ([reverse] if isinstance(reverse, str) else reverse)}
        for name in self._reverse - set(robot.columns):
            raise unknown(f"The layout {robot.layout}", "column to reverse named", name, robot.columns)

    def runs(self, logs: Any, columns: Sequence[str] | None, kind: str) -> list[Run]:
        return [
            self._run(str(log), read_log(log, columns)) if isinstance(log, str | os.PathLike)
            else self._run(f"{kind} {count}", log)
            for count, log in enumerate(logs if isinstance(logs, list | tuple) else [logs], 1)
        ]  # fmt: skip

    def _run(self, name: str, log: Any) -> Run:
        robot, found = self._robot, self._columns(name, log)
        time, pose = found["time"], np.column_stack([found["x"], found["y"], found["yaw"]])
        known = np.isfinite(pose.sum(axis=1))
        pose[~known] = np.nan
        pose[known, 2] = np.unwrap(pose[known, 2])
        # Of rows with one time, the last has all their counts.
        rows = np.flatnonzero(np.diff(time, append=np.inf) > 0)
        if known[rows].sum() < 2:
            raise ModelError(f"{name} needs x, y and yaw together in two rows or more.")
        rows = rows[known[rows].argmax() :]
        found |= self._totals(name, time, pose, {x: found[x] for x in robot.encoders})
        found |= {x: _filled(name, x, time, found[x])[rows] * (-1 if x in self._reverse else 1) for x in robot.columns}
        time = time[rows] - time[rows[0]]
        inputs = {
            f"wheels.{x}.speed": _held(time, self._tick * np.diff(found[x]) / np.diff(time)) for x in robot.encoders
        }
        if robot.steered:
            if (most := abs(found["steer"]).max()) > 2 * np.pi:
                raise ModelError(
                    f"The steering angle in {name} reaches {most:.4g}, which cannot be radians. "
                    "If it is in degrees, name its column 'steer [deg]'."
                )
            inputs["wheels.front.steer"] = _held(time, found["steer"][1:])
        angles = self._tick * np.column_stack([found[x] for x in robot.encoders])
        return Run(name, time, pose[rows], angles, found.get("steer"), inputs)

    def _columns(self, name: str, log: Any) -> dict[str, Array]:
        if not isinstance(log, Mapping):
            raise ModelError(f"{name} must be a path, what read_log gives, or a dict of columns.")
        needed = ["time", "x", "y", "yaw", *self._robot.columns]
        given = {x: log[x] for x in needed if x in log} | ({"time": log.time} if hasattr(log, "time") else {})
        if missing := [x for x in needed if x not in given]:
            raise ModelError(
                f"{name} has no column {listed(missing)}; it has {listed(log)}. "
                f"Name the columns in their order, as in --columns {','.join(needed)}."
            )
        found = {x: np.asarray(values, dtype=float) for x, values in given.items()}
        if any(x.ndim != 1 or x.shape != found["time"].shape for x in found.values()):
            raise ModelError(f"Each column of {name} needs one number for each time.")
        if not (np.diff(found["time"]) >= 0).all():
            raise ModelError(f"The times of {name} must rise.")
        return found

    def _totals(self, name: str, time: Array, pose: Array, counts: dict[str, Array]) -> dict[str, Array]:
        robot, totals = self._robot, {}
        tick = self._tick * robot.wheels[robot.encoders[0]].radius
        kind = self._kind or kind_of(name, time, pose, list(counts.values()), tick, robot.lever)
        for column, values in counts.items():
            place, gaps = f"The column {column} of {name}", np.isnan(values)
            if kind == "per-row" and gaps[1:].any():
                warnings.warn(f"{place} has empty cells. If they hide counts, the fit is wrong.", stacklevel=2)
                values = values if gaps.all() else np.nan_to_num(values)
            if not isinstance(kind, str) and not gaps.all() and np.ptp(values[~gaps]) > kind:
                raise ModelError(f"{place} spans more than {kind:g}, so it does not roll over there.")
            modulus = rollover_of(place, time, values, self._ticks_per_turn) if kind == "cumulative" else None
            totals[column] = cumulative(values, modulus or kind)
        return totals


def _filled(name: str, column: str, time: Array, values: Array) -> Array:
    known = np.isfinite(values)
    if not known.any():
        raise ModelError(f"The column {column} of {name} is empty.")
    return np.where(known, values, np.interp(time, time[known], values[known]))


def _held(time: Array, values: Array) -> tuple[Array, Array]:
    """A table with one value from each row to the next."""
    return np.repeat(time, 2)[1:-1], np.repeat(values, 2)
