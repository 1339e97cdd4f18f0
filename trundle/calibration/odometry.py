"""Calibrates a robot's odometry from logs of its encoders and its true pose."""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from trundle.calibration.fitting import calibrate
from trundle.calibration.odometry_layouts import Robot, positive, robot_of
from trundle.calibration.odometry_outcome import OdometryCalibration
from trundle.calibration.odometry_runs import POSE, SOLVER, Encoders, Run
from trundle.calibration.odometry_wiring import checked_scale
from trundle.calibration.outcome import Calibration
from trundle.errors import ModelError

_PLAUSIBLE = 1.25  # Wear, load and a tape measure change a length by less than this factor.
_POSES = 3000  # Odometry's error changes slowly, so more of them would only slow the fit.
_SKIDDING = 3.0  # Skidding widens the effective track by less than this one.


def calibrate_odometry(
    logs: Any,
    layout: str,
    *,
    radius: float,
    ticks_per_turn: float,
    track: float | None = None,
    wheelbase: float | None = None,
    reach: float | None = None,
    wheel_angles: Sequence[float] | None = None,
    columns: Sequence[str] | None = None,
    ticks: str | None = None,
    rollover: float | None = None,
    reverse: Iterable[str] = (),
    held_out: Any = (),
) -> OdometryCalibration:
    """Fit the wheels' radii and the layout's size, so that odometry follows the logged `x`, `y` and `yaw`.

    Args:
        logs: One or a list: paths, or dicts of columns with a "time".
        layout: "differential" or "skid-steer", with a `track` and the columns left and right; "tricycle", with a
            `wheelbase`, front and steer; "omni", with a `reach` and wheel1 to wheel3; or "mecanum", with a `wheelbase`,
            a `track`, and front_left, front_right, rear_left and rear_right.
        ticks_per_turn: Of the wheel, after any gears.
        wheel_angles: Where the omni wheels sit, in radians to the left of forward. By default 60°, 180° and 300°.
        columns: The names of the files' columns, as for `read_log`.
        ticks: "per-row" or "cumulative". By default it is found from the data.
        rollover: How many values a cumulative counter has, such as 65536.
        reverse: The columns that count backward.
        held_out: Logs that are not fitted, but on which the fit is tried.
    """
    robot = robot_of(layout, radius, wheel_angles, track=track, wheelbase=wheelbase, reach=reach)
    encoders = Encoders(robot, positive(ticks_per_turn, "number of ticks per turn"), ticks, rollover, reverse)
    runs, others = encoders.runs(logs, columns, "log"), encoders.runs(held_out, columns, "held-out log")
    if not runs:
        raise ModelError("calibrate_odometry needs at least one log.")
    fit = _fit(robot, runs, checked_scale(robot, runs))
    notes = _doubts(robot, fit, ticks_per_turn)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return OdometryCalibration(robot, fit, runs, others, notes)


def _fit(robot: Robot, runs: list[Run], scale: float) -> Calibration:
    guesses = {robot.paths[name]: x * scale if name.endswith(".radius") else x for name, x in robot.nominal.items()}
    stride = math.ceil(sum(len(run.posed) for run in runs) / _POSES)
    logs = [_log(run, stride) for run in runs]
    inputs = {name: lambda log, name=name: log["inputs"][name] for name in runs[0].inputs}
    # An error of heading counts as far as it moves the wheels. Left out, turns on the spot would say nothing.
    scales = dict(zip(POSE, (1.0, 1.0, 1 / robot.lever), strict=True))
    with warnings.catch_warnings():
        # These are told afterward, under the names that the user knows.
        warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
        return calibrate(robot.diagram(), logs, guesses, inputs=inputs, scales=scales, **SOLVER)


def _log(run: Run, stride: int) -> dict[str, Any]:
    """With all the counts, and some of the poses."""
    rows = np.union1d(run.posed[::stride], run.posed[-1:])
    return {"time": run.time[rows], **dict(zip(POSE, run.pose[rows].T, strict=True)), "inputs": run.inputs}


def _doubts(robot: Robot, fit: Calibration, ticks_per_turn: float) -> list[str]:
    notes = [x for x in fit.warnings if "implausible" not in x]  # Its lengths are beside the guesses.
    for name, path in robot.paths.items():
        notes = [x.replace(path, name) for x in notes]
    for name, nominal in robot.nominal.items():
        ratio = fit.values[robot.paths[name]] / nominal if nominal else 1.0
        most = _SKIDDING if (robot.layout, name) == ("skid-steer", "track") else _PLAUSIBLE
        if 1 / _PLAUSIBLE < ratio < most:
            continue
        advice = "Check how it was measured, and the unit of the poses."
        if name.endswith(".radius"):
            advice = f"If the radius is right, its encoder has about {ticks_per_turn / ratio:.4g} ticks per turn."
            if abs(math.log2(ratio) + 1) < 0.1:
                advice += " Or is the nominal value a diameter?"
        notes.append(f"{name} is {ratio:.3g} times its nominal value, which is implausible. {advice}")
    return notes
