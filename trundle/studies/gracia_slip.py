"""Gracia and Tornero's forklift, across the fidelities."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from trundle.analysis.comparison import Comparison
from trundle.simulation.result import Result
from trundle.studies.study import Study
from trundle.vehicles import Caster, catalogue
from trundle.views.plots import chart, top_view

_WHEELBASE, _TRACK, _RADIUS = 1.3, 0.9, 0.23
_STEER = 0.6
_SLIP_MODELS = {"quasi_static": 66, "slip_kinematic": 67, "least_squares": 70}
_INTERVAL = 0.1


def conduct(study: Study) -> None:
    study._section(
        "The source, and how it is read",
        "L. Gracia and J. Tornero, Kinematic modeling of wheeled mobile robots with slip, Advanced Robotics, 2007. "
        "Neither the forklift's dimensions nor its measured runs are printed. Ours are simulated, on an assumed "
        "forklift, with the dynamic model (65) as the truth. Their figures are from a real one, with weights fitted "
        "to it, so the two columns need not agree.",
        "The error is their index (82): the mean of the final distance over the distance travelled, and the final "
        "difference of heading over the angle turned. Our quasi-static model (66) takes wheel speeds, as in their "
        "section 3.5, and keeps the centripetal force. Our least-squares weights (70) are the tires' stiffnesses.",
        "Their equation 68 for the loads counts the motors' torques, although it measures the height of the centre of "
        "mass from the floor. Those torques are internal, so we leave them out.",
        "The paper expects 66 to beat 67, and 67 to beat 70. Equations 67 and 70 are the same model where force is in "
        "proportion to sliding speed, so 67 can win only where the tires are not, as when they scrub.",
    )
    study._written = ("body.x", "body.y", "body.yaw", "left.omega", "right.omega")
    _by_torque(study)
    for speed in (0.5, 2.0):
        _by_speed(study, speed)


def _lap() -> tuple[Any, Any]:
    """Distances round a rectangle, and the steering at each. A rear wheel steers against the turn."""
    ramps = -2 * math.log(math.cos(_STEER)) / _STEER / _WHEELBASE  # What two ramps of 1 m turn it by.
    hold = (math.pi / 2 - ramps) * _WHEELBASE / math.tan(_STEER)
    lengths = [x for side in (8, 3, 8, 3) for x in (side, 1, hold, 1)]
    return np.cumsum([0, *lengths]), np.array([0, *[0, -_STEER, -_STEER, 0] * 4])


def _index(truth: Result, model: Result) -> float:
    """Their 82, in percent."""
    gap = math.hypot(*(model[x][-1] - truth[x][-1] for x in ("body.x", "body.y")))
    distance = np.hypot(np.diff(truth["body.x"]), np.diff(truth["body.y"])).sum()
    turned = abs(np.diff(truth["body.yaw"])).sum()
    return float(50 * (gap / distance + abs(model["body.yaw"][-1] - truth["body.yaw"][-1]) / turned))


def _run(study: Study, case: str, about: str, drive: str, speed: float, stop: float, inputs: Any) -> None:
    robot = catalogue.forklift(drive=drive)
    variants = {fidelity: robot.diagram(fidelity, speed) for fidelity in robot.fidelities()}
    # Their 81 reads the driven wheels alone, as if the third were a caster.
    unsteered = replace(robot, wheels={**robot.wheels, "rear": Caster(x=robot.wheels["rear"].x, y=0)})
    variants["odometry"] = unsteered.diagram("kinematic", speed)
    comparison = study._compare(case.replace("/", "-"), variants, math.floor(stop), interval=_INTERVAL, inputs=inputs)
    errors = {name: _index(comparison.results["tire"], x) for name, x in comparison.results.items() if name != "tire"}
    study._figure(f"{case}: least squares (70), simulated", "%", 2.02, errors["least_squares"])
    study._figure(f"{case}: differential odometry (81), simulated", "%", 7.14, errors["odometry"])
    ranked = [str(_SLIP_MODELS[name]) for name in sorted(_SLIP_MODELS, key=errors.__getitem__)]
    plots = study._section(
        f"A lap, {case}",
        about,
        "Simulated errors: " + ", ".join(f"{name} {x:.3g}%" for name, x in errors.items()) + ". "
        f"From best to worst, the slip models are {', '.join(ranked)}.",
    )
    plots["Paths"] = top_view({name: (x["body.x"], x["body.y"]) for name, x in comparison.results.items()})
    plots["Distance from the dynamic model"] = _gaps(comparison)


def _gaps(comparison: Comparison) -> Any:
    truth = comparison.results["tire"]
    gaps = {
        name: (x.time, np.hypot(x["body.x"] - truth["body.x"], x["body.y"] - truth["body.y"]))
        for name, x in comparison.results.items()
        if name != "tire"
    }
    return chart(gaps, "time [s]", "distance [m]", list(comparison.results))


def _by_torque(study: Study) -> None:
    (distances, steer), speed, acceleration = _lap(), 1.5, 0.03
    times = (np.sqrt(speed**2 + 2 * acceleration * distances) - speed) / acceleration
    torque = catalogue.forklift().mass * acceleration * _RADIUS / 2
    about = (
        "Both wheels get the same small torque, from 1.5 m/s. The models that take wheel speeds replay those of the "
        "dynamic model, as they would read encoders."
    )
    inputs = {"left.torque": torque, "right.torque": torque, "rear.steer": (times, steer)}
    _run(study, "equal torques", about, "torque", speed, times[-1] + 1, inputs)


def _by_speed(study: Study, speed: float) -> None:
    distances, steer = _lap()
    times, spread = distances / speed, 0.5 * _TRACK / 2 * np.tan(steer) / _WHEELBASE
    about = (
        "The wheels' speeds are held, and differ by only half of what the steering calls for, so that the tires fight "
        "each other in every corner."
    )
    inputs = {
        f"{name}.speed": (times, speed * (1 + sign * spread) / _RADIUS) for name, sign in (("left", 1), ("right", -1))
    }
    _run(
        study,
        f"scrubbing at {speed:g} m/s",
        about,
        "speed",
        speed,
        times[-1] + 1,
        inputs | {"rear.steer": (times, steer)},
    )
