"""Exported FMUs pass the validators, and give our results under FMPy."""

import fmpy
import numpy as np
import pytest
from diagrams.specimens import Ball, wired
from fmu_export.fmus import KINDS, assert_agree, export, findings, simulate
from library import CASES, KNOTS, STOP

import trundle as tr
from trundle import blocks, vehicles


def stairs(times, values):
    """Co-Simulation holds its inputs, so only a staircase is the same for it and for us."""
    return np.repeat(times, 2)[1:-1], np.repeat(values[:-1], 2, axis=0)


def check(diagram, folder, stop, interval, inputs, names, tolerance):
    ours = tr.simulate(diagram, stop, interval, inputs=inputs, rtol=1e-9)
    # At a jump of an input, FMPy records what was before it.
    jumps = [time for times, _ in inputs.values() for time in times[1:]]
    rows = ~np.isclose(ours.time[:, None], jumps).any(axis=1)
    for version in (2, 3):
        path = export(diagram, folder, version)
        assert findings(path) == []
        unpacked = fmpy.extract(path, folder / f"unpacked{version}")
        for kind in KINDS:
            theirs = simulate(str(unpacked), kind, stop, interval, inputs)
            assert_agree(theirs, ours, names or [x for x in ours if x not in inputs], tolerance, rows)


POSE = ("body.x", "body.y", "body.yaw", "left.tire.fx", "left.tire.fy")


def test_the_differential_robot(tmp_path):
    torques = {"left.torque": [27.1, -27.1, 27.1, 0], "right.torque": [27.1] * 4}
    inputs = {name: stairs([0, 2, 4, 6], x) for name, x in torques.items()}
    robot = vehicles.catalogue.boyden_differential().diagram("tire", 0.3048)
    check(robot, tmp_path, 6.0, 0.1, inputs, POSE, 1e-5)


def test_the_steered_robot_from_rest(tmp_path):
    values = {"left.torque": [27.2] * 4, "right.torque": [27.2] * 4, "front.steer": [0.1, 0.17, 0, 0]}
    inputs = {name: stairs([0, 2, 4, 6], x) for name, x in values.items()}
    check(vehicles.catalogue.boyden_steered().diagram("tire"), tmp_path, 6.0, 0.1, inputs, POSE, 1e-5)


def test_a_multirate_closed_loop(tmp_path):
    d = wired(
        "plant.y position.u",
        "noise.y sensor.u2",
        "position.y sensor.u1",
        "sensor.y error.u2",
        "error.y slow.u",
        "slow.y gain.u",
        "gain.y fast.u",
        "fast.y plant.u",
        plant=blocks.Lag(0.1),
        position=blocks.Integrator(upper=0.9),
        noise=blocks.Noise(0.01, period=0.02, offset=0.005, seed=3),
        sensor=blocks.Sum("++"),
        error=blocks.Sum("+-"),
        slow=blocks.Hold(period=0.1),
        gain=blocks.Gain(4.0),
        fast=blocks.UnitDelay(period=0.01),
    )
    d.input("wanted", "error.u1")
    d.output("position", "position.y")
    d.output("command", "fast.y")
    inputs = {"wanted": stairs([0, 1.5, 3], [1.0, -0.5, 0])}
    check(d, tmp_path, 3.0, 0.05, inputs, ("position", "command"), 1e-5)


def test_state_events(tmp_path):
    check(Ball(bounce=0.8), tmp_path, 3.0, 0.1, {}, ("height", "speed"), 1e-5)


def test_an_algebraic_loop_and_a_delayed_state(tmp_path):
    d = wired(
        "root.y root.a delay.u",
        "delay.y lag.u",
        "lag.y root.b",
        root=blocks.Expression("cos(a) + b + time"),
        delay=blocks.TransportDelay(0.3),
        lag=blocks.Lag(0.5, gain=-0.5),
    )
    d.output("y", "lag.y")
    # In Model Exchange, a delayed signal is straight between the importer's steps.
    check(d, tmp_path, 1.0, 0.002, {}, ("y",), 1e-5)


# Last, since the fixture holds for the rest of the file.
@pytest.mark.usefixtures("unoptimized")
@pytest.mark.parametrize("case", CASES, ids=str)
def test_every_library_block(case, tmp_path):
    inputs = {name: stairs(KNOTS, values) for name, (_, values) in case.inputs.items()}
    check(case.block, tmp_path, STOP, 0.125, inputs, (), 1e-5)
