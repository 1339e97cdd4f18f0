"""Starting, stopping and reversing, where slip is at its worst defined."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle.vehicles import Caster, Vehicle, Wheel
from trundle.vehicles.catalogue import boyden_differential, boyden_steered

POSE = ("body.x", "body.y", "body.yaw")


def test_start_steered_then_stop_and_reverse(engine):
    torque = [0, 0.5, 2, 3, 7, 8], [0, 30, 30, -30, -30, 0]
    inputs = {"left.torque": torque, "right.torque": torque, "front.steer": 0.5}
    x = tr.simulate(boyden_steered().diagram(), 8, 0.002, inputs=inputs, engine=engine)
    ideal = tr.simulate(boyden_steered().diagram("no_slip"), 8, 0.002, inputs=inputs)
    assert x["body.vx"].max() > 0.5 and x["body.vx"][-1] < -0.5
    assert_allclose(x["body.vx"], ideal["body.vx"], atol=0.02)
    forces = np.array([x[f"{wheel}.tire.f{axis}"] for wheel in ("left", "right", "front") for axis in "xy"])
    assert abs(np.diff(forces)).max() < 0.02 * abs(forces).max()
    assert x.stats["steps"] < 1000


def test_the_solver_does_not_crawl_through_a_long_stop(engine):
    speed = [0, 1, 2, 3, 100, 101], [0, 3, 3, 0, 0, -3]
    diagram = boyden_steered(drive="speed", driven=("right",)).diagram()
    x = tr.simulate(diagram, 104, 1, inputs={"right.speed": speed, "front.steer": 0.5}, engine=engine)
    assert max(np.ptp(x[name][4:101]) for name in POSE) < 1e-6
    assert x["body.vx"][-1] < -0.5
    assert x.stats["steps"] < 1000  # An explicit method would take over 100,000.


@pytest.mark.parametrize("fidelity", ["tire", "no_slip", "kinematic"])
@pytest.mark.parametrize("robot", [boyden_differential, boyden_steered])
def test_with_no_command_for_600_s_nothing_moves(robot, fidelity, engine):
    x = tr.simulate(robot().diagram(fidelity), 600, engine=engine)
    assert max(abs(x[name]).max() for name in POSE) < 1e-12
    assert x.stats["steps"] < 100


@pytest.mark.parametrize("fidelity", ["tire", "kinematic"])
def test_a_trailing_caster_swings_round_and_comes_to_rest(fidelity):
    wheels = {name: Wheel(x=0.1, y=y, drive="speed") for name, y in (("left", 0.2), ("right", -0.2))}
    tail = Caster(x=-0.3, y=0, trail=0.04, rolling_resistance=0.02)
    robot = Vehicle(mass=10, yaw_inertia=0.3, wheels=wheels | {"tail": tail})
    times = [0, 1, 2, 3, 5, 6, 8, 9]  # Forward, spin, reverse, stop.
    inputs = {"left.speed": (times, [0, 5, 5, -5, -5, -5, -5, 0]), "right.speed": (times, [0, 5, 5, 5, 5, -5, -5, 0])}
    x = tr.simulate(robot.diagram(fidelity), 60, 1, inputs=inputs)
    spinning = -np.arccos(-0.04 / 0.4)  # Its axle points at the middle of the wheels' axle.
    assert_allclose(x["tail.swivel"][[2, 5, 8]], [0, spinning, -np.pi], atol=0.02)
    assert np.ptp(x["tail.swivel"][10:]) < 1e-6
    assert x.stats["steps"] < 2000
