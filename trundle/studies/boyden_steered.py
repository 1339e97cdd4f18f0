"""Boyden and Velinsky's front-steered robot."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.integrate import quad

from trundle import blocks, math as tm
from trundle.studies.boyden import FOOT, TRACK, WHEELBASE, forces, introduce, paths, window
from trundle.studies.study import Study
from trundle.vehicles import Vehicle
from trundle.vehicles.catalogue import boyden_steered

# For each torque: the speeds at the turn's start and end; the largest forces, front and right rear, along and
# across; and the dead reckoning error.
_PUBLISHED = {
    13.6: ((0.6, 1.8), None, None),
    27.2: ((1.2, 3.4), (11.5, 130, 44.5, 80), 0.15),
    40.8: ((1.5, 4.9), (16, 250, 100, 150), 0.6),
}


def conduct(study: Study) -> None:
    introduce(study)
    _speed_turn(study)
    _torque_turn(study)


def without_tires() -> Vehicle:
    """The paper's 4-42 and 4-44."""
    robot = boyden_steered()
    wheels = {name: replace(x, rigid="both") for name, x in robot._wheels.items()}
    wheels["front"] = replace(wheels["front"], rigid="along", inertia=0, tire=blocks.LinearTire())
    return replace(robot, wheels=wheels)


def _curvature(steer: float) -> float:
    """Yaw for each metre that the right rear wheel rolls (3-20 and 3-21)."""
    return math.tan(steer) / (WHEELBASE + TRACK / 2 * math.tan(steer))


def _speed_turn(study: Study) -> None:
    plots = study._section(
        "7-2-1: a right-angle turn, by wheel speed and steering",
        "The right rear wheel keeps its speed, and the front one steers to 30 degrees and back, for as long as turns "
        "the kinematic model by 90 degrees. The ramps' length is not printed: we assume one radian of the wheel's "
        "turning. The run ends 10 m after the turn. Our error at 1.52 m/s is less than half of the paper's with any "
        "ramp from 0.2 s to 2 s, and we have found no cause.",
    )
    robot, most = boyden_steered(drive="speed", driven=("right",)), math.radians(30)
    runs: dict[str, Any] = {}
    flank = FOOT * quad(lambda share: _curvature(most * math.sin(math.pi / 2 * share)), 0, 1)[0]
    for feet in (1, 3, 5, 10):
        speed, ramp = feet * FOOT, 1 / feet
        hold = (math.pi / 2 - 2 * flank) / _curvature(most) / speed
        comparison = study._compare(
            f"7-2-1 {feet}ft-s",
            {fidelity: robot.diagram(fidelity, speed) for fidelity in ("tire", "kinematic")},
            5 * ramp + hold + 10 / speed,
            interval=0.05,
            inputs={"front.steer": window(3 * ramp, ramp, hold, tm.sin, tm.cos, 0, most), "right.speed": feet},
        )
        runs = {"kinematic": comparison.results["kinematic"]} | runs | {f"{speed:.2f} m/s": comparison.results["tire"]}
        if feet == 5:
            error = comparison.scores["kinematic"].cross_track_error
            study._figure("7-2-1: kinematic error 10 m after the turn, at 1.52 m/s", "m", 1.0, error)
    plots["Paths with tires, at four speeds"] = paths(runs)


def _torque_turn(study: Study) -> None:
    plots = study._section(
        "7-2-2: a turn under steady torque",
        "Both rear wheels get the same torque. The steering rises to 10 degrees from 2 s to 4 s as a quarter sine, and "
        "falls from 6 s to 8 s as a quarter cosine. Dead reckoning reads the right rear wheel and the steering. "
        "In the paper's model with no tire (4-42, 4-44) the rear wheels cannot slip, and the front one keeps a "
        "linear tire and has no inertia.",
    )
    robot = boyden_steered()
    variants = {
        "tire": robot.diagram("tire", FOOT),
        "no tire": without_tires().diagram("tire", FOOT),
        "kinematic": boyden_steered(driven=("right",)).diagram("kinematic", FOOT),
    }
    steer = window(2, 2, 2, tm.sin, tm.cos, 0, math.radians(10))
    for torque, (speeds, peaks, drift) in _PUBLISHED.items():
        case, inputs = f"7-2-2, {torque} N.m", {"left.torque": torque, "right.torque": torque, "front.steer": steer}
        comparison = study._compare(f"7-2-2 {torque}Nm", variants, 10.0, inputs=inputs)
        tires = comparison.results["tire"]
        plots[f"Paths, {torque} N.m"] = paths(comparison)
        plots[f"Tire forces, {torque} N.m"] = forces(tires, "front", "right")
        for moment, time, speed in zip(("start", "end"), (2, 8), speeds, strict=True):
            study._figure(
                f"{case}: speed at the turn's {moment}", "m/s", speed, np.interp(time, tires.time, tires["body.vx"])
            )
        if peaks and drift:
            for wheel, published in (("front", peaks[:2]), ("right", peaks[2:])):
                along, across = abs(tires[f"{wheel}.tire.fx"]), abs(tires[f"{wheel}.tire.fy"])
                peak = np.hypot(along, across).argmax()
                study._figure(f"{case}: {wheel} tire at its peak, along", "N", published[0], along[peak])
                study._figure(f"{case}: {wheel} tire at its peak, across", "N", published[1], across[peak])
            error = comparison.scores["kinematic"].cross_track_error
            study._figure(f"{case}: dead reckoning error, across the path", "m", drift, error)
