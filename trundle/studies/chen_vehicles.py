"""The four vehicles of Chen's chapter 5."""

import math
from typing import Any

import numpy as np

from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator
from trundle.studies.study import Study
from trundle.vehicles import Vehicle, Wheel, catalogue
from trundle.views.plots import chart, top_view

_RECORD = ["body.x", "body.y", "body.yaw", "body.vx", "body.vy", "body.yaw_rate"]


def conduct(study: Study) -> None:
    study._section(
        "The source, and how it is read",
        "H. Chen, Automated Modelling and Simulation of Automated Vehicles, thesis, Concordia University, 1996. "
        "Its results are given in words, so the column 'published' holds what its equations give in closed form, "
        "for wheels that do not slide. Ours are from the model with tires. The catalogue marks what we had to assume.",
        "We take the printed wheel radius of 0.0075 m as 0.075 m, and add each wheel's own inertia to its motor's, "
        "which 5.1.10 leaves out. "
        "C.1 and C.2 load the front wheels under forward acceleration, and C.14 unloads them: mechanics agrees with "
        "C.14. CONCIC-3's wheels cannot carry equal loads, as the thesis assumes, since its centre of mass is not "
        "midway between them; equal springs under each come within 11% of that.",
    )
    _concic_3(study)
    _concic_2(study)
    _four_wheel(study)
    _six_wheel(study)


def _rolling_speed(robot: Vehicle, current: float, curvature: float, time: float) -> float:
    """His equations of motion along a circle whose centre is abeam: inertia u' = force - damping u, from rest."""
    inertia, force, damping = robot.mass + robot.yaw_inertia * curvature**2, 0.0, 0.0
    for name, part in robot.wheels.items():
        x: Any = part
        pace = math.hypot(1 - curvature * x.y, curvature * x.x) - curvature * (getattr(x, "offset", None) or 0)
        resistance = x.rolling_resistance * robot._static_shares()[name] * robot.mass * robot.gravity
        force -= resistance * pace
        damping += resistance * x.resistance_growth * pace**2
        if isinstance(part, Wheel):
            inertia += x.inertia * (pace / x.radius) ** 2
            if x.drive:
                gearing = x.gearbox.ratio * pace / x.radius
                inertia += x.drive.rotor_inertia * gearing**2
                force += x.drive.torque_constant * current * gearing
                damping += x.drive.viscous_friction * gearing**2
    return force / damping * (1 - math.exp(-damping / inertia * time))


def _circling(robot: Vehicle, current: float, curvature: float) -> dict[str, float]:
    """Equal currents, and the steering angles of 5.3.7."""
    angles = {f"{name}.steer": math.atan2(curvature * x.x, 1 - curvature * x.y) for name, x in robot._wheels.items()}
    return angles | {f"{name}.current": current for name in robot._wheels}


def _slip_angle(result: Result, wheel: str) -> Any:
    return np.arctan2(result[f"{wheel}.mount.vy"], np.maximum(result[f"{wheel}.mount.vx"], 0.01))


def _paths(runs: dict[str, Result]) -> Any:
    return top_view({name: (x["body.x"], x["body.y"]) for name, x in runs.items()})


def _concic_3(study: Study) -> None:
    plots = study._section(
        "Case 1: CONCIC-3",
        "Both motors get the same current. At 0.5 s the front wheel steps to 0.032 rad and the rear one to -0.039 rad, "
        "which is a circle of 10 m. The casters stay facing forward, as in 5.1.7, with the stiffness of Table D.1.",
        "These statements hold: steering makes the wheels slip; the steered wheels slip more than the casters, at the "
        "step; and speed and yaw rate grow with the current.",
        "These do not: that slip angles and lateral forces grow with time, for they peak at the step and all but "
        "vanish in 0.02 s; and that below 2 A the vehicle moves sideways rather than forward, for at 1.5 A it follows "
        "the same circle. Below 0.93 A, rolling resistance holds it.",
    )
    robot = catalogue.concic_3(locked_casters=True)
    simulator, runs = Simulator(robot.diagram(), engine=study._engine), {}
    for current in (4, 2.5, 1.5):
        inputs: dict[str, Any] = {"front.current": current, "rear.current": current}
        inputs |= {f"{name}.steer": ([0.5, 0.5], [0, angle]) for name, angle in (("front", 0.032), ("rear", -0.039))}
        result = simulator.run(3, 0.01, inputs=inputs, record=[*_RECORD, "*.mount.v*"])
        runs[f"{current} A"] = study.runs[f"concic-3_{current}A"] = result
        case, speed = f"CONCIC-3, {current} A", _rolling_speed(robot, current, 0.1, 3)
        study._figure(f"{case}: speed at 0.4 s", "m/s", _rolling_speed(robot, current, 0, 0.4), result["body.vx"][40])
        study._figure(f"{case}: speed at 3 s", "m/s", speed, result["body.vx"][-1])
        study._figure(f"{case}: yaw rate at 3 s", "rad/s", speed / 10, result["body.yaw_rate"][-1])
    plots["Speeds"] = chart({name: (x.time, x["body.vx"]) for name, x in runs.items()}, "time [s]", "speed [m/s]")
    slips = {name: (runs["4 A"].time, _slip_angle(runs["4 A"], name)) for name in robot.wheels}
    plots["Slip angles at 4 A"] = chart(slips, "time [s]", "slip angle [rad]")


def _concic_2(study: Study) -> None:
    plots = study._section(
        "Case 2: CONCIC-2",
        "The right motor gets 1.6 A and the left one 1.36 A, and the casters start 15 degrees to either side. The "
        "closed form for the speed is that of a straight run on the mean current. That for a caster is the direction "
        "in which its pivot moves, which leaves out that the trailing wheel runs on a tighter circle.",
        "The casters swing into line and settle, as the thesis says. The driven wheels' slip "
        "angles are zero only because the thesis gives this vehicle no sideways motion: with tires they are small.",
        "We do not find the strong, fast oscillation at the start. A side force of fixed size that switches with the "
        "sign of the caster's slip, as in 5.2.10, can chatter; ours grows smoothly with the slip.",
    )
    robot = catalogue.concic_2()
    result = study.runs["concic-2"] = Simulator(robot.diagram(), engine=study._engine).run(
        10,
        0.02,
        inputs={"right.current": 1.6, "left.current": 1.36},
        start={"rear.caster.swivel": math.pi / 12, "front.caster.swivel": -math.pi / 12},
        record=[*_RECORD, "front.swivel", "rear.swivel", "*.mount.v*"],
    )
    vx, vy, yaw_rate = (result[f"body.{x}"][-1] for x in ("vx", "vy", "yaw_rate"))
    study._figure("CONCIC-2: speed at 10 s", "m/s", _rolling_speed(robot, 1.48, 0, 10), vx)
    for name in ("front", "rear"):
        direction = math.atan2(vy + robot.wheels[name].x * yaw_rate, vx)
        study._figure(f"CONCIC-2: {name} caster at 10 s", "rad", direction, result[f"{name}.swivel"][-1])
    angles = {f"{name} caster": (result.time, result[f"{name}.swivel"]) for name in ("front", "rear")}
    angles["slip of the left wheel"] = result.time, _slip_angle(result, "left")
    plots["Path"] = _paths({"CONCIC-2": result})
    plots["Angles"] = chart(angles, "time [s]", "angle [rad]")


def _four_wheel(study: Study) -> None:
    plots = study._section(
        "Case 3: four driven, steered wheels",
        "The thesis derives this model and the next, and runs neither. We steer for a circle of 2 m, and give each "
        "motor 1 A.",
    )
    robot = catalogue.chen_four_wheel()
    simulator = Simulator(robot.diagram(), engine=study._engine)
    result = study.runs["four-wheel"] = simulator.run(6, 0.05, inputs=_circling(robot, 1, 0.5), record=_RECORD)
    speed = _rolling_speed(robot, 1, 0.5, 6)
    study._figure("Four wheels: speed at 6 s", "m/s", speed, result["body.vx"][-1])
    study._figure("Four wheels: yaw rate at 6 s", "rad/s", speed / 2, result["body.yaw_rate"][-1])
    plots["Path"] = _paths({"four wheels": result})


def _six_wheel(study: Study) -> None:
    plots = study._section(
        "Case 4: six wheels",
        "Each motor gets 10 A for 2 s, which gives about the printed acceleration and top speed. The vehicle follows a "
        "circle of 5 m; and with both wheels at 90 degrees it moves sideways, as the thesis says.",
    )
    robot = catalogue.chen_six_wheel()
    simulator, inputs = Simulator(robot.diagram(), engine=study._engine), _circling(robot, 10, 0.2)
    runs = {
        name: simulator.run(2, 0.02, inputs=inputs | steering, record=[*_RECORD, "*.caster.swivel"])
        for name, steering in (("circle", {}), ("sideways", {"front.steer": math.pi / 2, "rear.steer": math.pi / 2}))
    }
    study.runs |= {f"six-wheel_{name}": x for name, x in runs.items()}
    speed, sideways = _rolling_speed(robot, 10, 0.2, 2), _rolling_speed(robot, 10, 0, 2)
    study._figure("Six wheels: speed at 2 s", "m/s", speed, runs["circle"]["body.vx"][-1])
    study._figure("Six wheels: yaw rate at 2 s", "rad/s", speed / 5, runs["circle"]["body.yaw_rate"][-1])
    study._figure("Six wheels: speed sideways at 2 s", "m/s", sideways, runs["sideways"]["body.vy"][-1])
    plots["Paths"] = _paths(runs)
    swivels = {name: (x.time, x["front_left.caster.swivel"]) for name, x in runs.items()}
    plots["The front left caster"] = chart(swivels, "time [s]", "angle [rad]")
