"""Boyden and Velinsky's differential robot."""

import math
from typing import Any

import numpy as np

from trundle import blocks, math as tm
from trundle.analysis.comparison import Comparison, compare
from trundle.studies.boyden import FOOT, TRACK, forces, introduce, paths, window
from trundle.studies.study import Study
from trundle.vehicles import Vehicle
from trundle.vehicles.catalogue import boyden_differential


def conduct(study: Study) -> None:
    introduce(study)
    _speed_turn(study)
    _torque_turn(study)
    _pushed_turn(study)


def compare_tires() -> Comparison:
    variants = _fidelities(boyden_differential())
    dugoff = variants.pop("tire")
    tires = {"Dugoff": dugoff, "Magic Formula": dugoff.swap("*.tire", blocks.MagicFormulaTire())}
    return compare(tires | variants, 6.0, 0.01, inputs=_torques(27.1))


def _fidelities(robot: Vehicle) -> dict[str, Any]:
    return {fidelity.replace("_", " "): robot.diagram(fidelity, FOOT) for fidelity in ("tire", "no_slip", "kinematic")}


def _torques(torque: float) -> dict[str, Any]:
    return {"left.torque": ([0, 2, 2, 4, 4], [torque, torque, -torque, -torque, torque]), "right.torque": torque}


def _at_four(result: Any, signal: str) -> float:
    """The size of a signal just before the torque turns back."""
    return abs(result[signal][np.searchsorted(result.time, 4.0) - 1])


def _speed_turn(study: Study) -> None:
    plots = study._section(
        "6-2-1: a right-angle turn, by wheel speeds",
        "The left wheel stops and starts again, for as long as turns the kinematic model by 90 degrees. The ramps' "
        "length is not printed: we assume one radian of the right wheel's turning. The run ends 23 m after the turn. "
        "Our error is larger than the paper's with any ramp from 0.1 s to 1.5 s, which give from 2.3 m to 2.9 m.",
    )
    robot = boyden_differential(drive="speed")
    runs: dict[str, Any] = {}
    for feet in (1, 2, 3, 5, 10):
        speed, ramp = feet * FOOT, 1 / feet
        hold = math.pi / 2 * TRACK / speed - 2 * ramp * (1 - 2 / math.pi)
        left = window(3 * ramp, ramp, hold, lambda x: 1 - tm.cos(x), lambda x: 1 - tm.sin(x), feet, -feet)
        comparison = study._compare(
            f"6-2-1 {feet}ft-s",
            {fidelity: robot.diagram(fidelity, speed) for fidelity in ("tire", "kinematic")},
            5 * ramp + hold + 23 / speed,
            interval=0.05,
            inputs={"left.speed": left, "right.speed": feet},
        )
        runs = {"kinematic": comparison.results["kinematic"]} | runs | {f"{speed:.2f} m/s": comparison.results["tire"]}
        if feet == 3:
            study._figure(
                "6-2-1: kinematic error 23 m after the turn, at 0.91 m/s",
                "m",
                2.0,
                comparison.scores["kinematic"].final_error,
            )
    plots["Paths with tires, at five speeds"] = paths(runs)


def _torque_turn(study: Study) -> None:
    plots = study._section(
        "6-2-2: a turn by torques, with three centres of mass",
        "Both wheels get 27.1 N.m, and the left one's is reversed from 2 s to 4 s. The paper finds dead reckoning up "
        "to 0.61 m off, and much less with the centre of mass over the axle. It sees no difference without slip.",
    )
    errors = []
    for centre in (1, 2, 3):
        variants = _fidelities(boyden_differential(mass_centre=centre))
        comparison = study._compare(f"6-2-2 centre{centre}", variants, 6.0, inputs=_torques(27.1))
        errors.append(comparison.scores["kinematic"].final_error or 0.0)
        plots[f"Paths, centre of mass {centre}"] = paths(comparison)
        if centre == 2:
            as_built = comparison
    tires = as_built.results["tire"]
    plots["The left tire, centre of mass 2"] = forces(tires, "left")
    study._figure("6-2-2: dead reckoning error, the largest of the three", "m", 0.61, max(errors))
    study._figure("6-2-2: error without slip", "m", 0.0, as_built.scores["no slip"].final_error)
    study._figure("6-2-2: left tire at 4 s, along", "N", 90, _at_four(tires, "left.tire.fx"))
    study._figure("6-2-2: left tire at 4 s, across", "N", 45, _at_four(tires, "left.tire.fy"))
    study._figure("6-2-2: left tire at 4 s, traction used", "%", 16, 100 * _at_four(tires, "left.tire.traction_used"))


def _pushed_turn(study: Study) -> None:
    plots = study._section(
        "6-2-3: the same turn, harder, and pushed by a router",
        "The router pushes 222 N forward and 222 N to the right, 0.9144 m behind the centre of mass. At 102 N.m the "
        "paper gives 500 N across the left tire at about 4 s. Ours gets there only just after the torque turns back. "
        "At 204 N.m the tires slide. There the paper's limit on slip would act, and turn the robot 0.3 rad less.",
    )
    pushes = {"body.push_x": 222.0, "body.push_y": -222.0, "body.push_moment": 203.0}
    for torque in (102, 204):
        variants = _fidelities(boyden_differential())
        comparison = study._compare(f"6-2-3 {torque}Nm", variants, 6.0, inputs=_torques(torque) | pushes)
        tires = comparison.results["tire"]
        plots[f"Paths, {torque} N.m"] = paths(comparison)
        plots[f"The left tire, {torque} N.m"] = forces(tires, "left")
        if torque == 102:
            length = np.hypot(np.diff(tires["body.x"]), np.diff(tires["body.y"])).sum()
            share = 100 / length * comparison.scores["no slip"].final_error
            study._figure("6-2-3: error without slip, as a share of the path", "%", 4, share)
            study._figure("6-2-3: left tire at 4 s, along", "N", 333, _at_four(tires, "left.tire.fx"))
            study._figure("6-2-3: left tire at 4 s, across", "N", 500, _at_four(tires, "left.tire.fy"))
            study._figure("6-2-3: left tire at its peak, across", "N", 500, tires["left.tire.fy"].max())
