"""Sidek's chapter 7: his follower takes a right angle, on two floors, with and without his speed planner."""

from typing import Any

import numpy as np

from trundle import blocks
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator
from trundle.studies import sidek
from trundle.studies.study import Study
from trundle.views.plots import chart, top_view

_LEG, _GOAL, _LOOKAHEAD = 6.0, 12.0, 0.5
_PATH = ((0, 0), (_LEG, 0), (_LEG, _GOAL + 4))
_FLOORS = {"mu 0.7": 0.7, "mu 0.3": 0.3}
_CASES = {"I": (1.0, False), "II": (2.0, False), "III": (2.0, True)}


def conduct(study: Study) -> None:
    study._section(
        "The source, and how it is read",
        *sidek.SOURCE,
        "His gains for the offset, 60, 5 and 5, are called critically damped, but make an unstable loop. We keep the "
        "60, and put all three poles at its cube root, 3.91 rad/s. For the speed we keep his 50, with both poles at "
        "7.07 rad/s. The look-ahead of 0.5 m, the limit of 1.24 N.m and the planner's decay of 4 are his.",
        "Our follower makes the same linear loop as his, but measures the force across where he differentiates a tire "
        "model. His law is singular at a right angle to the path, and he does not say how he passes the corner. Ours "
        "takes the path to turn over 0.2 m either side of it, and never to be more than 60° off the heading.",
        "Assumed: a first leg of 6 m, in which the robot reaches 2 m/s from rest; a tick of 1 ms, as his law is "
        "continuous; and newtons in the planner's formula (5.2), for both tires together. In kilonewtons, the unit "
        "of his chapter 4, a force of 0.1 N would halve the speed.",
        "The robot counts as leaving the path if its look-ahead point gets further from it than the look-ahead. "
        "That rule is ours: he judges by eye. It does not tell a wide turn, for want of torque, from a skid, so "
        "each case also gives the slip and the overshoot of the heading.",
    )
    study._written = ("robot.body.x", "robot.body.y", "robot.body.yaw", "robot.body.vx", "follower.error")
    simulators = {planned: Simulator(_diagram(planned), engine=study._engine) for planned in (False, True)}
    for case, (speed, planned) in _CASES.items():
        runs = {}
        for name, mu in _FLOORS.items():
            parameters = sidek.floor(mu, mu) | {"follower.cruise": speed}
            parameters |= {"planner.peak_force": mu * sidek.WEIGHT} if planned else {}
            runs[name] = simulators[planned].run(4 + (_LEG + _GOAL) / speed, 0.02, parameters=parameters)
            study.runs[f"{case} {name}".replace(" ", "_")] = runs[name]
        _report(study, case, f"{speed:g} m/s" + ", with the planner" * planned, runs)
        if case == "I":
            later = _arrival(runs["mu 0.7"]) - _arrival(runs["mu 0.3"])
            study._figure("I: how much later it reaches y = 12 m at mu 0.7 than at 0.3", "s", 1.0493, later)


def _diagram(planned: bool) -> Any:
    d = sidek.pioneer("corner", "torque", 0.0)
    poles = {"path_pole": 60 ** (1 / 3), "speed_pole": 50**0.5}
    d.add("follower", blocks.SidekFollower(_PATH, lookahead=_LOOKAHEAD, axle=sidek.AXLE, period=0.001, **poles))
    for signal in ("x", "y", "yaw", "vx", "vy", "yaw_rate"):
        d.connect(f"robot.body.{signal}", f"follower.{signal}")
    d.connect("ay.y", "follower.ay")
    for side in ("left", "right"):
        d.connect(f"follower.{side}_torque", f"robot.{side}.torque")
    if planned:
        d.add("planner", blocks.TractionPlanner(decay=4.0))
        d.connect("across.y", "planner.force")
        d.connect("planner.share", "follower.share")
    return d


def _arrival(run: Result) -> float:
    return float(np.interp(_GOAL, np.maximum.accumulate(run["robot.body.y"]), run.time))


def _report(study: Study, case: str, about: str, runs: dict[str, Result]) -> None:
    slips = {name: x["robot.body.vy"] + sidek.AXLE * x["robot.body.yaw_rate"] for name, x in runs.items()}
    findings = []
    for name, x in runs.items():
        furthest = abs(x["follower.error"]).max()
        left, his = furthest > _LOOKAHEAD, (case, name) == ("II", "mu 0.3")
        study._figure(f"{case}, {name}: leaves the path (1) or holds it (0)", "1", his, left)
        findings.append(
            f"At {name} it {'leaves' if left else 'holds'} the path, {'as' if left == his else 'unlike'} in his run. "
            f"The look-ahead point strays {furthest:.2f} m, the centre of mass swings "
            f"{x['robot.body.x'].max() - _LEG:.2f} m wide, the axle slides at up to {abs(slips[name]).max():.2f} m/s, "
            f"and the heading overshoots by {np.degrees(x['robot.body.yaw'].max()) - 90:.0f}°."
        )
    plots = study._section(f"Case {case}: {about}", *findings)
    paths = {name: (x["robot.body.x"], x["robot.body.y"]) for name, x in runs.items()}
    view = plots["The centre of mass, at the corner"] = top_view(paths)
    view.axes[0].plot(*np.transpose(_PATH), color="0.6", linewidth=0.8, zorder=0)
    view.axes[0].set_aspect("equal", adjustable="box")
    view.axes[0].set(xlim=(_LEG - 4, _LEG + 4), ylim=(-1, 5))
    for caption, unit, curves in (
        ("Offset of the look-ahead point", "offset [m]", {name: x["follower.error"] for name, x in runs.items()}),
        ("Forward speed", "speed [m/s]", {name: x["robot.body.vx"] for name, x in runs.items()}),
        ("Slip across", "speed [m/s]", slips),
    ):
        plots[caption] = chart({name: (runs[name].time, y) for name, y in curves.items()}, "time [s]", unit)
