"""Bodies, and what joins a wheel or a caster to one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks


def test_dead_reckoning_goes_round_a_circle():
    x = tr.simulate(blocks.DeadReckoning(x=1, yaw=0.3), 20, inputs={"vx": 2, "vy": 0.4, "yaw_rate": 0.5}, rtol=1e-9)
    yaw = 0.3 + 0.5 * x.time
    assert_allclose(x["yaw"], yaw)
    assert_allclose(x["x"] + 1j * x["y"], 1 + (2 + 0.4j) / 0.5j * (np.exp(1j * yaw) - np.exp(0.3j)), atol=1e-6)


def test_a_spinning_body_slides_straight_on():
    x = tr.simulate(blocks.RigidBody(vx=2, vy=-1, yaw_rate=3), 5, rtol=1e-9)
    assert_allclose([x["x"], x["y"], x["yaw"]], np.outer([2, -1, 3], x.time), atol=1e-6)


def test_pushes_and_wrenches_add_up():
    inputs = {"push_x": 1, "push_y": 2, "push_moment": 3, "wrench1": [3, 0, -1], "wrench2": [4, -6, -2]}
    x = tr.simulate(blocks.RigidBody(mass=4, contacts=2), 2, inputs=inputs)
    assert_allclose([x["x"], x["y"], x["yaw"]], np.outer([1, -0.5, 0], x.time**2), atol=1e-6)


def test_a_mount_turns_motion_and_force_between_frames():
    inputs = {"steer": np.pi / 4, "twist": [1, 2, 10], "fx": 5, "fy": 7}
    x = tr.simulate(blocks.Mount(x=0.3, y=0.2, heading=np.pi / 4), 0, inputs=inputs)
    assert_allclose([x["vx"][0], x["vy"][0]], [5, 1])  # The wheel faces left, and its hub moves at (-1, 5).
    assert_allclose(x["wrench"][0], [-7, 5, 0.3 * 5 + 0.2 * 7])


def test_a_point_caster_resists_its_own_motion():
    caster = blocks.PointCaster(x=0.5, y=0.25, rolling_resistance=0.1)
    x = tr.simulate(caster, 1, 1, inputs={"twist": ([0, 1], [[4, 2, 4], [0, 0, 0]]), "load": 50})
    assert_allclose(x["wrench"], [[-3, -4, -0.5 * 4 + 0.25 * 3], [0, 0, 0]])  # It moves at (3, 4), then not at all.
    assert_allclose(x["loss"], [25, 0])


def test_a_swivel_caster_follows_a_tractrix():
    caster = blocks.SwivelCaster(trail=0.05, swivel=3.0, rolling_resistance=0.1)
    x = tr.simulate(caster, 2, inputs={"twist": [0.2, 0, 0], "load": 50}, rtol=1e-9)
    assert_allclose(x["swivel"], 2 * np.arctan(np.tan(1.5) * np.exp(-0.2 * x.time / 0.05)), atol=1e-6)
    assert_allclose(x["loss"], -x["wrench"] @ [0.2, 0, 0], atol=1e-12)


def test_a_swivel_caster_in_a_turn_points_its_axle_at_the_centre():
    x = tr.simulate(blocks.SwivelCaster(x=0.4, y=0.1, trail=0.05), 5, inputs={"twist": [1, 0, 2]})
    way = np.exp(1j * x["swivel"][-1])
    contact, centre = 0.4 + 0.1j - 0.05 * way, 0.5j
    assert (centre - contact) / way == pytest.approx(1j * abs(centre - contact), abs=1e-6)
