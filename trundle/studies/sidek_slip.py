"""Sidek's chapter 5: the Pioneer's slip in a corner and on a straight run, on floors whose friction he measured."""

from typing import Any

import numpy as np

from trundle import blocks
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator
from trundle.studies import sidek
from trundle.studies.study import Study
from trundle.views.plots import chart, top_view

_FLOORS = {"clean": (0.6107, 0.3856), "powdered": (0.2811, 0.2283), "soaped": (0.1512, 0.1512)}
_PUBLISHED = {"clean": {"measured": 0.06, "simulated": 0.0668}, "powdered": {"measured": 0.18, "simulated": 0.20}}
_SPEED, _ACCELERATION, _CYCLE = 0.8, 0.45, 0.1
_PIVOT = _SPEED / sidek.HALF_TRACK
_KGF = 9.81


def conduct(study: Study) -> None:
    study._section(
        "The source, and how it is read",
        *sidek.SOURCE,
        "The floors are his, along and across: "
        + "; ".join(f"{name} tiles {along} and {across}" for name, (along, across) in _FLOORS.items())
        + ". Assumed: the wheels turn exactly as commanded, as he too neglects the robot's own speed loops.",
    )
    study._written = ("robot.body.x", "robot.body.y", "robot.body.yaw", "estimator.slip_speed")
    simulator = Simulator(_diagram(), engine=study._engine)
    _corner(study, simulator)
    _straight(study, simulator)


def _diagram() -> Any:
    d = sidek.pioneer("slip", "speed", _SPEED)
    d.add("planner", blocks.TractionPlanner(max_speed=_SPEED, decay=0.4, force_unit=_KGF))
    d.add("command", blocks.Expression("where(planned, slowed, wanted)", planned=0.0))
    d.add("ramp", blocks.RateLimiter(rising=_ACCELERATION, falling=_ACCELERATION, y=_SPEED))
    d.add("estimator", blocks.SlipEstimator(axle=sidek.AXLE, period=_CYCLE))
    for side, sign in (("left", -1), ("right", 1)):
        d.add(side, blocks.Expression("(vx + arm * yaw_rate) / r", arm=sign * sidek.HALF_TRACK, r=sidek.RADIUS))
        d.connect("ramp.y", f"{side}.vx")
        d.connect(f"{side}.y", f"robot.{side}.speed")
    d.input("yaw_rate", "left.yaw_rate", "right.yaw_rate", default=0.0)
    d.input("speed", "command.wanted", default=_SPEED)
    for source, target in (
        ("across.y", "planner.force"),
        ("planner.speed", "command.slowed"),
        ("command.y", "ramp.u"),
        ("ay.y", "estimator.ay"),
        ("ramp.y", "estimator.vx"),
        ("robot.body.yaw_rate", "estimator.yaw_rate"),
    ):
        d.connect(source, target)
    return d


def _turn(simulator: Simulator, floor: str, yaw_rate: float = _PIVOT, planned: bool = False) -> Result:
    along, across = _FLOORS[floor]
    times = 1 + np.array([0, _CYCLE, np.pi / 2 / yaw_rate, np.pi / 2 / yaw_rate + _CYCLE])
    parameters = sidek.floor(along, across) | {"command.planned": planned, "planner.peak_force": across * sidek.WEIGHT}
    return simulator.run(4, 0.01, parameters=parameters, inputs={"yaw_rate": (times, [0, yaw_rate, yaw_rate, 0])})


def _slip(run: Result) -> Any:
    return run["robot.body.vy"] + sidek.AXLE * run["robot.body.yaw_rate"]


def _corner(study: Study, simulator: Simulator) -> None:
    runs = {floor: _turn(simulator, floor) for floor in _PUBLISHED}
    runs["planned"] = _turn(simulator, "powdered", planned=True)
    study.runs |= {f"corner_{name}": x for name, x in runs.items()}
    peaks = {name: abs(_slip(x)).max() for name, x in runs.items()}
    for floor, figures in _PUBLISHED.items():
        for how, figure in figures.items():
            study._figure(f"corner, {floor}: slip across, against his {how}", "m/s", figure, peaks[floor])
    study._figure(
        "corner, powdered, with the planner: slip across, against his measured", "m/s", 0.06, peaks["planned"]
    )
    plots = study._section(
        "The corner",
        "At 0.8 m/s the wheels are told to turn the robot by a right angle. He does not print how fast. Assumed: the "
        "sharpest turn in which no wheel reverses, 3.33 rad/s, which takes the outer wheel to the 1.6 m/s that his "
        "program allows. It begins and ends over one command cycle of 0.1 s. The last plot shows its effect.",
        "With the planner, on the powdered floor, he reports the slip of the clean one. Its decay of 0.4 is his. "
        "Assumed: its formula (5.2) counts in kilograms of force, as his tables do, and the speed follows it no "
        "faster than the 0.45 m/s² of his straight run.",
        "The robot ends up turned by "
        + ", ".join(f"{np.degrees(x['robot.body.yaw'][-1]):.0f}° ({name})" for name, x in runs.items())
        + ". At his 10 samples a second, from ideal sensors and the wheels' speed, the estimate peaks at "
        + ", ".join(f"{abs(x['estimator.slip_speed']).max():.3f} m/s ({name})" for name, x in runs.items())
        + ". It errs because the turn begins within one sample, and because the wheels slip along too.",
    )
    plots["Paths"] = top_view({name: (x["robot.body.x"], x["robot.body.y"]) for name, x in runs.items()})
    plots["Slip across"] = chart({name: (x.time, _slip(x)) for name, x in runs.items()}, "time [s]", "speed [m/s]")
    estimates = {name: (x.time, x["estimator.slip_speed"]) for name, x in runs.items()}
    plots["Its estimate from the accelerometer"] = chart(estimates, "time [s]", "speed [m/s]")
    rates = np.linspace(1, 5, 17)
    swept = {floor: (rates, [abs(_slip(_turn(simulator, floor, x))).max() for x in rates]) for floor in _PUBLISHED}
    plots["The most slip, by the rate of the turn"] = chart(swept, "yaw rate [rad/s]", "speed [m/s]")


def _straight(study: Study, simulator: Simulator) -> None:
    slips = {}
    for floor in ("clean", "soaped"):
        run = study.runs[f"straight_{floor}"] = simulator.run(
            3, 0.01, parameters=sidek.floor(*_FLOORS[floor]), inputs={"speed": 0.84},
            start={"ramp.y": 0, "robot.body.vx": 0},
        )  # fmt: skip
        slips[floor] = run.time, run["ramp.y"] - run["robot.body.vx"]
    plots = study._section(
        "The straight run",
        "The wheels speed up at 0.45 m/s² to 0.84 m/s. On soap his laser found the robot clearly slower than its "
        "wheels from 1 s to 1.8 s; he gives no number. Here it is slower by at most "
        + " and ".join(f"{1000 * slip.max():.1f} mm/s on the {floor} floor" for floor, (_, slip) in slips.items())
        + f". The run takes only {_ACCELERATION / 9.81 / _FLOORS['soaped'][0]:.0%} of the friction that he measured on "
        "soap, so a tire whose stiffness does not depend on the floor hardly tells the two apart. He notes that "
        "the soap's friction varied greatly from place to place.",
    )
    plots["Slip along"] = chart(slips, "time [s]", "speed [m/s]")
