"""Sidek's follower, speed planner and slip estimate."""

from dataclasses import replace

import numpy as np
import pytest
from blocks.test_followers import CIRCLE, LINE, PATHS
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

import trundle as tr
from trundle import blocks, vehicles

pytestmark = pytest.mark.usefixtures("unoptimized")


def loop(path, speed=0.0, drag=0.01, **values):
    """The catalogue's Pioneer. The follower does not know of the caster's drag."""
    robot = vehicles.catalogue.pioneer_3dx(drive="torque")
    robot = replace(robot, wheels={**robot.wheels, "rear": vehicles.Caster(x=-0.15, y=0, rolling_resistance=drag)})
    d = tr.Diagram()
    d.add("robot", robot.diagram("tire", speed))
    d.add("control", blocks.SidekFollower(path, **values))
    d.add("ay", blocks.Expression("(a + b) / 18"))
    d.connect("ay.y", "control.ay")
    for name in ("x", "y", "yaw", "vx", "vy", "yaw_rate"):
        d.connect(f"robot.body.{name}", f"control.{name}")
    for side, port in (("left", "a"), ("right", "b")):
        d.connect(f"robot.{side}.tire.fy", f"ay.{port}")
        d.connect(f"control.{side}_torque", f"robot.{side}.torque")
    return tr.Simulator(d)


def test_the_loop_is_linear_however_the_tires_slide():
    """The heading's error is large, and the speed changes, so that all the nonlinear terms count."""
    simulator, yaw = loop(LINE, 1.0, drag=0, cruise=1.3, max_torque=100, period=2e-4), 0.3
    for stiffness in (9, 1):
        parameters = {f"robot.{side}.tire.cornering_stiffness": stiffness for side in ("left", "right")}
        x = simulator.run(1.5, 0.01, parameters=parameters, start={"robot.body.yaw": yaw, "robot.body.y": -0.3})
        t, offset, drift = x.time, 0.5 * np.sin(yaw) - 0.3, np.sin(yaw)
        expected = (offset + (drift + 4 * offset) * t + (4 * drift + 8 * offset) * t**2) * np.exp(-4 * t)
        assert_allclose(x["robot.body.y"] + 0.5 * np.sin(x["robot.body.yaw"]), expected, atol=3e-4)
        assert_allclose(x["robot.body.vx"], 1.3 - 0.3 * (1 + 7 * t) * np.exp(-7 * t), atol=1e-3)
    assert abs(x["robot.left.tire.vy"]).max() > 0.05


def test_on_a_circle_the_look_ahead_point_keeps_the_radius():
    x = loop(CIRCLE, 1.0, cruise=1.0).run(10, 0.02)
    point = x["robot.body.x"] + 1j * (x["robot.body.y"] - 2) + 0.5 * np.exp(1j * x["robot.body.yaw"])
    assert_allclose(abs(point[200:]), 2, atol=2e-3)


@pytest.mark.parametrize("name", PATHS)
def test_it_drives_the_whole_path_and_stops_at_its_end(name):
    path = np.array(PATHS[name], dtype=float)
    first, length = next(x for x in path[1:] - path[0] if x.any()), np.hypot(*np.diff(path, axis=0).T).sum()
    x = loop(PATHS[name], lookahead=0.25).run(
        length / 0.5 + 6, 0.02, start={"robot.body.yaw": np.arctan2(*first[::-1])}
    )
    driven = np.column_stack([x["robot.body.x"], x["robot.body.y"]])
    assert np.hypot(*np.diff(driven, axis=0).T).sum() == pytest.approx(length, abs=0.8)
    assert KDTree(driven).query(path)[0].max() < 0.3
    assert driven[-1] == pytest.approx(path[-1], abs=0.03)
    assert [x["robot.body.vx"][-1], x["robot.body.yaw_rate"][-1], x["control.done"][-1]] == pytest.approx(
        [0, 0, 1], abs=1e-4
    )


def test_it_joins_the_path_from_anywhere_within_its_torque_and_does_not_overrun_the_end():
    simulator = loop([(0, 0), (20, 0)], cruise=1.0)
    for y, yaw in np.random.default_rng(0).uniform((-3, -10), (3, 10), (3, 2)):
        x = simulator.run(30, 0.02, start={"robot.body.y": y, "robot.body.yaw": yaw})
        assert [x["robot.body.x"].max(), x["robot.body.y"][-1]] == pytest.approx([20, 0], abs=0.01)
        assert np.abs([x["control.left_torque"], x["control.right_torque"]]).max() == 1.24


@pytest.mark.parametrize("angle", [2.4, -3.0])
def test_it_gets_round_a_hairpin(angle):
    end = 3 + 4 * np.exp(1j * angle)
    simulator = loop([(0, 0), (3, 0), (end.real, end.imag)])
    for lookahead in (0.2, 0.6):
        x = simulator.run(22, 0.1, parameters={"control.lookahead": lookahead})
        assert x["robot.body.x"][-1] + 1j * x["robot.body.y"][-1] == pytest.approx(end, abs=0.03)


def test_a_path_of_one_point_is_done_at_once():
    x = loop([(0, 0)]).run(1)
    assert (x["robot.body.x"][-1], x["control.done"][0]) == (0, 1)


@pytest.mark.parametrize(("decay", "unit"), [(4, 1), (0.4, 9.81), (2, 1000)])
def test_the_planner_follows_his_equations_and_stops_from_the_peak_on(decay, unit):
    planner = blocks.TractionPlanner(max_speed=2, peak_force=40, decay=decay, force_unit=unit)
    x = tr.simulate(planner, 100, 1, inputs={"force": ([0, 100], [-50, 50])}, engine="python")
    force, peak = abs(x["force"]) / unit, 40 / unit
    within = abs(x["force"]) < 39.5
    j = peak * force[within] / (peak - force[within]) ** decay
    assert_allclose(x["speed"][within], 2 / (1 + j))
    assert_allclose(x["speed"][~within], 0, atol=1e-5)


def test_the_estimate_is_the_slip_of_the_axle():
    """The accelerometer's point moves at vx = 2 and vy = 0.1 t², and turns at 1 + t."""
    t = np.linspace(0, 1, 11)
    inputs = {"vx": 2, "yaw_rate": (t, 1 + t), "ay": (t, 0.2 * t + 2 * (1 + t) + 0.3)}
    x = tr.simulate(blocks.SlipEstimator(period=0.1, axle=-0.05, bias=0.3), 1, 0.1, inputs=inputs, engine="python")
    assert_allclose(x["slip_speed"], 0.1 * t**2 - 0.05 * t, atol=1e-12)
    assert_allclose(np.tan(x["slip_angle"]), x["slip_speed"] / 2, atol=1e-12)


def test_a_leak_bounds_the_drift_of_a_bias():
    inputs = {"vx": 0, "yaw_rate": 0, "ay": 0.1}
    x = tr.simulate(blocks.SlipEstimator(period=0.02, leak=2), 2, 0.1, inputs=inputs, engine="python")
    assert_allclose(x["slip_speed"], 0.05 * (1 - np.exp(-2 * x.time)), rtol=1e-4)
