"""Gracia and Tornero's four estimators, on simulated laps of a forklift."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from trundle import blocks
from trundle.diagrams.diagram import Diagram
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator
from trundle.studies.gracia_slip import _RADIUS, _TRACK, _WHEELBASE, _lap
from trundle.studies.study import Study
from trundle.vehicles import catalogue
from trundle.views.plots import top_view

_PERIOD = 0.02
_POSE = ("x", "y", "yaw")
_READINGS = {"left_speed": "left.rate", "right_speed": "right.rate", "steer": "steering.angle"}
# The speed, the way round, and the share of the difference of wheel speeds that the steering calls for.
_FITTING = ((2.0, 1, 0.9), (1.5, -1, 0.8), (1.8, -1, 1.1))
_CHECKING = ((2.0, -1, 0.85), (1.6, 1, 0.95), (1.8, 1, 1.15))
_AGREEING = ((2.0, 1, 1.0),)


class _Estimator(NamedTuple):
    block: Any
    published: float
    constants: dict[str, str]  # The paper's symbol for each parameter that it fits.


def _estimators() -> dict[str, _Estimator]:
    shape = {"period": _PERIOD, "radius": _RADIUS, "track": _TRACK, "steered_x": -_WHEELBASE}
    slip, kalman = blocks.TricycleSlipEstimator, blocks.TricycleKalmanFilter
    return {
        "slip model": _Estimator(slip(**shape), 2.02, {"along_weight": "k11", "steered_weight": "k12"}),
        "KF2": _Estimator(
            kalman(axle=True, **shape), 2.1, {"axle_noise": "k16", "wheel_noise": "k17", "steered_noise": "k18"}
        ),
        "KF1": _Estimator(kalman(axle=False, **shape), 7.11, {"wheel_noise": "k14", "steered_noise": "k15"}),
        # Without the steered wheel, their 70 is their 81.
        "differential odometry": _Estimator(slip(steered_weight=0, **shape), 7.14, {}),
    }


def conduct(study: Study) -> None:
    study._section(
        "The source, and how it is read",
        "L. Gracia and J. Tornero, Kinematic modeling of wheeled mobile robots with slip, Advanced Robotics, 2007, "
        "section 4. Their figures are from 15 runs of a real forklift, whose dimensions, sample time and logs are not "
        "printed. Ours are simulated, on an assumed forklift with tires, so the two columns need not agree.",
        "The encoders are theirs: 8290 counts a turn on the wheels, and 1.41° on the steering. We assume 50 samples a "
        "second. Each lap is a rectangle, from rest, at 1.5 to 2 m/s. We assume that the drive makes the wheels' "
        "speeds differ by 80% to 115% of what the steering calls for. That assumption sets the error of differential "
        "odometry, so where the sizes agree with theirs it is by chance. Compare the order.",
        "Their index J (82) is the mean of the final distance over the distance travelled, and the final difference of "
        "heading over the angle turned. Their driver closed each path. Ours do not quite close, so we measure from the "
        "true final pose, at the middle of the fixed axle.",
        "The table has J with their constants, which nothing here was fitted to. Then, as they did, we fit the "
        "constants to J, on three other laps than those that we report on.",
    )
    forklift = Simulator(_forklift(), engine=study._engine)
    fitting, checking, agreeing = ([_drive(forklift, *x) for x in laps] for laps in (_FITTING, _CHECKING, _AGREEING))
    study.runs |= {f"lap_{number}": lap for number, lap in enumerate([*checking, *agreeing], 1)}
    paths, fits, plain = {"true": _true_path(checking[0])[:2]}, [], []
    for name, (block, published, constants) in _estimators().items():
        replay = Simulator(_tracker(block), engine=study._engine)
        study._figure(f"{name}: J with their constants, simulated", "%", published, _index(replay, checking, {}))
        plain.append(f"{name} {_index(replay, agreeing, {}):.3g}%")
        estimate = _replay(replay, checking[0], {})
        paths[name] = estimate["pose.x"], estimate["pose.y"]
        if constants:
            fitted = _fit(replay, fitting, {x: getattr(block, x) for x in constants})
            study._figure(
                f"{name}: J with fitted constants, simulated", "%", published, _index(replay, checking, fitted)
            )
            fits += [f"{constants[x]} = {value:.3g} (theirs {getattr(block, x):g})" for x, value in fitted.items()]
    plots = study._section(
        "The laps",
        f"Fitted within a factor of 1000 of theirs: {', '.join(fits)}. Mostly their ratios matter.",
        f"On a lap where the wheels' speeds agree with the steering, J with their constants is: {', '.join(plain)}.",
    )
    plots["The first lap, simulated, with their constants"] = top_view(paths)


def _forklift() -> Diagram:
    d = Diagram("forklift")
    d.add("robot", catalogue.forklift(drive="speed").diagram())
    for side in ("left", "right"):
        d.add(side, blocks.WheelEncoder(period=_PERIOD, counts_per_turn=8290))
        d.input(f"{side}_speed", f"robot.{side}.speed", f"{side}.omega")
    d.add("steering", blocks.SteeringEncoder(period=_PERIOD, counts_per_turn=256))
    d.input("steer", "robot.rear.steer", "steering.steer")
    return d


def _drive(forklift: Simulator, speed: float, way: int, share: float) -> Result:
    distances, steer = _lap()
    # It takes two seconds to get up to speed, within the first straight.
    times, steer = np.array([0, 2, *(distances[1:] / speed + 1)]), way * np.array([0, *steer])
    spread = share * _TRACK / 2 * np.tan(steer) / _WHEELBASE
    spin = np.minimum(times / 2, 1) * speed / _RADIUS
    inputs = {"left_speed": spin * (1 + spread), "right_speed": spin * (1 - spread), "steer": steer}
    return forklift.run(
        math.ceil(times[-1]),
        _PERIOD,
        inputs={name: (times, values) for name, values in inputs.items()},
        record=[*(f"robot.body.{x}" for x in _POSE), *_READINGS.values()],
    )


def _tracker(estimator: Any) -> Diagram:
    d = Diagram("tracker")
    d.add("estimator", estimator)
    d.add("pose", blocks.ArcReckoning(period=_PERIOD))
    d.connect_matching("estimator", "pose")
    return d


def _replay(tracker: Simulator, lap: Result, constants: dict[str, float]) -> Result:
    return tracker.run(
        lap.time[-1],
        10 * _PERIOD,
        inputs={f"estimator.{port}": (lap.time, lap[signal]) for port, signal in _READINGS.items()},
        parameters={f"estimator.{name}": value for name, value in constants.items()},
        record=[f"pose.{x}" for x in _POSE],
    )


def _true_path(lap: Result) -> tuple[Any, ...]:
    """Of the middle of the fixed axle, from where that starts."""
    (x, y, yaw), ahead = (lap[f"robot.body.{x}"] for x in _POSE), catalogue.forklift().wheels["left"].x
    return x + ahead * (np.cos(yaw) - 1), y + ahead * np.sin(yaw), yaw


def _shares(tracker: Simulator, laps: list[Result], constants: dict[str, float]) -> Any:
    """The two terms of their 82 for each lap, in percent."""
    shares = []
    for lap in laps:
        (x, y, yaw), estimate = _true_path(lap), _replay(tracker, lap, constants)
        gap = math.hypot(estimate["pose.x"][-1] - x[-1], estimate["pose.y"][-1] - y[-1])
        shares.append(gap / np.hypot(np.diff(x), np.diff(y)).sum())
        shares.append(abs(estimate["pose.yaw"][-1] - yaw[-1]) / abs(np.diff(yaw)).sum())
    return 100 * np.array(shares)


def _index(tracker: Simulator, laps: list[Result], constants: dict[str, float]) -> float:
    return float(_shares(tracker, laps, constants).mean())


def _fit(tracker: Simulator, laps: list[Result], start: dict[str, float]) -> dict[str, float]:
    def scaled(decades: Any) -> dict[str, float]:
        return {name: value * 10**x for (name, value), x in zip(start.items(), decades, strict=True)}

    # The squares of these roots add up to J.
    best = least_squares(
        lambda x: np.sqrt(_shares(tracker, laps, scaled(x))),
        np.zeros(len(start)),
        bounds=(-3, 3),
        ftol=1e-3,
        max_nfev=15,
    )
    return scaled(best.x)
