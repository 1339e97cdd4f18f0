"""The chapter "Kinematic Models for Mobile Robots": its two models and its five exercises."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from trundle import blocks
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator, simulate
from trundle.studies.study import Study
from trundle.vehicles import Ackermann, Caster, Differential, Vehicle, Wheel
from trundle.views.plots import chart, top_view

_RADIUS = 0.1  # Of the wheels. No answer depends on it.
_SPEED = 2.778
_PERIODS = (0.5, 0.1, 0.01)


def conduct(study: Study) -> None:
    study._section(
        "The source, and how it is read",
        "Chapter 1, Kinematic Models for Mobile Robots. Its robots face along y, and ours along x: its y is our x, and "
        "its x our -y. Paths are those of the middle of the fixed axle.",
        "The chapter prints no worked figures and no answers. So each figure under 'published' is a closed form of its "
        "equations, and each under 'ours' comes from Trundle's blocks.",
    )
    _rates(study)
    _turns(study)
    _longest_period(study)
    _front_steered(study)
    _differential(study)


def _rates(study: Study) -> None:
    plots = study._section(
        "The models with rates as inputs",
        "The inputs are ours. The front-steered robot (1.4 and 1.5) is 2 m long, keeps 2.778 m/s, and steers at "
        "0.1 rad/s: its yaw is -v ln cos(0.1 t) / (0.1 L). The differential one (1.11 and 1.12) is 1 m wide, and its "
        "left and right sides speed up from rest at 0.4 and 0.6 m/s²: it keeps to a circle of 2.5 m (1.9).",
    )
    robot = blocks.SimpleRobot(wheelbase=2, speed=_SPEED, steer_rate=0.1)
    front = study.runs["rates_front_steered"] = simulate(robot, 8.0, interval=0.05, engine=study._engine)
    study._figure("1.5: yaw after 8 s", "rad", -_SPEED * math.log(math.cos(0.8)) / 0.2, front["yaw"][-1])
    robot = blocks.SimpleRobot("differential", track=1, left_acceleration=0.4, right_acceleration=0.6)
    sides = study.runs["rates_differential"] = simulate(robot, 7.0, interval=0.05, engine=study._engine)
    study._figure("1.12: x after 7 s", "m", 2.5 * math.sin(0.1 * 7**2), sides["x"][-1])
    plots["Paths"] = top_view({"front-steered": (front["x"], front["y"]), "differential": (sides["x"], sides["y"])})


def _turns(study: Study) -> None:
    study._section(
        "Exercises 1 and 2: a left turn of 20 m",
        "Both robots are 2 m long and 1 m wide. The closed forms are 1.1 and 1.7; ours is the inverse kinematics of "
        "a layout with those dimensions. The steering angle is that of one wheel midway between the front two.",
    )

    def axle(left: str, right: str, x: float, **options: Any) -> dict[str, Wheel | Caster]:
        return {name: Wheel(x=x, y=y, radius=_RADIUS, **options) for name, y in ((left, 0.5), (right, -0.5))}

    def commands(**layout: Any) -> Result:
        block = Vehicle(mass=1, yaw_inertia=1, **layout).inverse_kinematics()
        return simulate(block, 0.1, inputs={"vx": 1.0, "yaw_rate": 1 / 20}, engine=study._engine)

    car = commands(
        wheels=axle("left", "right", -1) | axle("front_left", "front_right", 1),
        couplings={"axle": Differential("left", "right"), "steering": Ackermann("front_left", "front_right")},
    )
    angle = math.degrees(car["steering.steer"][-1])
    study._figure("Exercise 1: steering angle", "deg", math.degrees(math.atan(2 / 20)), angle)
    sides = commands(wheels=axle("left", "right", -1, drive="speed") | {"front": Caster(x=1, y=0)})
    for side, radius in (("right", 20.5), ("left", 19.5)):
        study._figure(f"Exercise 2: {side} side's speed", "m/s", 1 / 20 * radius, _RADIUS * sides[f"{side}.speed"][-1])


def _longest_period(study: Study) -> None:
    plots = study._section(
        "Exercise 3: the longest sample period",
        "The robot is 1.5 m long, and runs at 2.778 m/s with 45 degrees of steering. Euler's method gets its yaw right "
        "at any period T, but draws a polygon with a shifted centre. Its error is greatest after half a turn: "
        "2 R |a / (exp(i a) - 1) + i|, where a = v T / R. That is nearly v T. The exercise does not say what is "
        "consistent: we allow an error of 5% of the radius.",
    )
    robot = blocks.DiscreteRobot(rates=False, wheelbase=1.5, speed=_SPEED, steer=math.pi / 4)
    simulator, rate = Simulator(robot, engine=study._engine), _SPEED / 1.5

    def lap(period: float) -> Result:
        ticks = math.ceil(2 * math.pi / rate / period)
        return simulator.run(ticks * period, interval=period, parameters={"period": period})

    def error(period: float) -> float:
        result = lap(round(period, 7))
        return float(abs(result["x"] + 1j * result["y"] - 1.5j * (1 - np.exp(1j * rate * result.time))).max())

    def closed_form(period: float) -> float:
        return float(3 * abs(rate * period / (np.exp(1j * rate * period) - 1) + 1j))

    study._figure("Exercise 3: greatest error, T = 0.1 s", "m", closed_form(0.1), error(0.1))
    limits = [brentq(lambda period, f=f: f(period) - 0.075, 0.01, 0.1, xtol=1e-6) for f in (closed_form, error)]
    study._figure("Exercise 3: longest period for an error of 5% of the radius", "s", *limits)
    laps = {f"T = {period} s": lap(period) for period in _PERIODS}
    study.runs |= {f"exercise_3_{period}s": x for period, x in zip(_PERIODS, laps.values(), strict=True)}
    plots["One lap"] = top_view({name: (x["x"], x["y"]) for name, x in laps.items()})


def _front_steered(study: Study) -> None:
    plots = study._section(
        "Exercise 4: a sequence of steering angles",
        "The robot is 2 m long, and we give it 2.778 m/s. For 2 s each it runs straight, is told to steer 60 degrees "
        "left, and then as far right; its limit holds it to 45. With a period of 0.1 s the yaw is exact, and the "
        "position errs by up to the length of one step, 0.28 m.",
    )
    steer = [0, 2, 2, 4, 4], np.radians([0, 0, 60, 60, -60])
    arcs = [(_SPEED, 0, 2), (_SPEED, _SPEED / 2, 2), (_SPEED, -_SPEED / 2, 2)]
    options = {"wheelbase": 2, "max_steer": math.pi / 4}
    plots |= _sequence(study, 4, options, {"speed": _SPEED, "steer": steer}, arcs)


def _differential(study: Study) -> None:
    plots = study._section(
        "Exercise 5: a sequence of wheel speeds",
        "The robot is 1 m wide, and we give it 2.778 m/s. It runs straight for 2 s, and then for 4 s with its right "
        "side 10% faster and its left 10% slower, on a circle of 5 m. With a period of 0.1 s the yaw is again "
        "exact, and the position errs by less than one step.",
    )
    inputs = {
        f"{side}_speed": ([0, 2, 2], [_SPEED, _SPEED, share * _SPEED])
        for side, share in (("left", 0.9), ("right", 1.1))
    }
    plots |= _sequence(
        study, 5, {"layout": "differential", "track": 1}, inputs, [(_SPEED, 0, 2), (_SPEED, _SPEED / 5, 4)]
    )


def _end(arcs: list[tuple[float, float, float]], period: float = 0.0) -> complex:
    """Where arcs of (speed, yaw rate, duration) end, as x + i y. Euler's steps sum as a geometric series."""
    place, facing = 0j, 1 + 0j
    for speed, rate, duration in arcs:
        turn = np.exp(1j * rate * duration)
        slope = (np.exp(1j * rate * period) - 1) / period if period else 1j * rate
        place += facing * speed * ((turn - 1) / slope if rate else duration)
        facing *= turn
    return place


def _sequence(study: Study, number: int, options: Any, inputs: Any, arcs: Any) -> dict[str, Any]:
    """Run 6 s with and without Euler's method, and give the plots."""
    robot = blocks.SimpleRobot(rates=False, **options)
    exact = simulate(robot, 6.0, 0.05, inputs=inputs, rtol=1e-9, engine=study._engine)
    simulator = Simulator(blocks.DiscreteRobot(rates=False, **options), engine=study._engine)
    runs = {"continuous": exact} | {
        f"T = {period} s": simulator.run(6.0, interval=period, inputs=inputs, parameters={"period": period})
        for period in _PERIODS
    }
    study.runs |= {f"exercise_{number}_{name.removeprefix('T = ').replace(' ', '')}": x for name, x in runs.items()}
    euler, case = runs["T = 0.1 s"], f"Exercise {number}"
    for axis, value in (("x", _end(arcs).real), ("y", _end(arcs).imag)):
        study._figure(f"{case}: {axis} after 6 s", "m", value, exact[axis][-1])
    yaws = np.cumsum([rate * duration for _, rate, duration in arcs])
    study._figure(f"{case}: greatest yaw, T = 0.1 s", "rad", float(yaws.max()), euler["yaw"].max())
    missed = math.hypot(euler["x"][-1] - exact["x"][-1], euler["y"][-1] - exact["y"][-1])
    study._figure(f"{case}: final error, T = 0.1 s", "m", float(abs(_end(arcs, 0.1) - _end(arcs))), missed)
    plots = {
        f"{signal} against time": chart({name: (x.time, x[signal]) for name, x in runs.items()}, "time [s]", label)
        for signal, label in (("x", "x [m]"), ("y", "y [m]"), ("yaw", "yaw [rad]"))
    }
    return plots | {"Paths": top_view({name: (x["x"], x["y"]) for name, x in runs.items()})}
