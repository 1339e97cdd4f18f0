import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks, vehicles
from trundle.vehicles import catalogue
from trundle.views.robots import robots_in


def robots(diagram, **options):
    """As they are at the start, which needs no solver and no compiler."""
    return robots_in(tr.simulate(diagram, 0, engine="python", **options)._run("run"))


def places(robot):
    return {x.support.name.rpartition(".")[2]: (x.support.x, x.support.y) for x in robot.wheels}


@pytest.mark.parametrize(
    ("maker", "fidelity"),
    [
        *(("pioneer_3dx", x) for x in ("tire", "no_slip", "quasi_static", "slip_kinematic", "least_squares")),
        ("mecanum", "tire"),
        ("omni", "kinematic"),
        ("swerve", "kinematic"),
        ("forklift", "no_slip"),
    ],
)
def test_each_wheel_of_a_layout_is_found_once(maker, fidelity):
    vehicle = getattr(catalogue, maker)()
    (robot,) = robots(vehicle.diagram(fidelity))
    assert sorted(x.support.name for x in robot.wheels) == sorted(vehicle.wheels)
    for support, angle, _ in robot.wheels:
        wheel = vehicle.wheels[support.name]
        assert (support.x, support.y, support.trail) == (wheel.x, wheel.y, wheel.trail or 0)
        assert (support.radius, support.roller_angle) == tuple(vars(wheel).get(x) for x in ("radius", "roller_angle"))
        assert (support.is_caster, angle[0]) == (isinstance(wheel, vehicles.Caster), vars(wheel).get("heading", 0))


def test_a_linkage_steers_each_wheel_about_one_centre():
    (robot,) = robots(catalogue.car(wheelbase=1, track=0.5).diagram("kinematic"), inputs={"steering.steer": np.pi / 4})
    angles = {x.support.name: x.angle[0] for x in robot.wheels}
    wanted = {"front_left": np.arctan(1 / 0.75), "front_right": np.arctan(1 / 1.25), "rear_left": 0, "rear_right": 0}
    assert angles == pytest.approx(wanted)


def test_nested_robots_each_have_their_own_wheels_and_odometry_is_no_robot():
    d, vehicle = tr.Diagram(), catalogue.differential(track=0.4)
    d.add("leader", vehicle.diagram("kinematic"))
    d.add("follower", vehicle.diagram("kinematic"))
    d.add("odometry", vehicle.odometry())
    for side in ("left", "right"):
        d.connect(f"leader.{side}.omega", f"odometry.{side}.speed")
    found = {x.name: x for x in robots(d, parameters={"follower.left.y": 0.3}, start={"leader.body.x": 2})}
    assert {name: places(x)["left"][1] for name, x in found.items()} == {"leader.body": 0.2, "follower.body": 0.3}
    assert_allclose(found["leader.body"].pose, [[2, 0, 0]])


def test_a_robot_wired_by_hand():
    model = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "wired_by_hand.py"))
    (robot,) = robots(model["diagram"], inputs=model["inputs"], start={"left.wheel.omega": 1})
    assert places(robot) == model["PLACES"]
    pushing = {x.support.name: x.support.radius for x in robot.wheels if x.force is not None and x.force[0, 0] > 0}
    assert pushing == {"left": 0.08}


def test_a_simple_robot_steers_within_its_limit():
    (robot,) = robots(blocks.SimpleRobot(rates=False, wheelbase=2, max_steer=0.5), inputs={"steer": 1})
    assert places(robot) == {"rear": (0, 0), "front": (2, 0)}
    assert robot.wheels[1].angle[0] == 0.5


def test_a_pose_that_was_not_recorded_is_no_robot():
    assert robots(blocks.SimpleRobot(), record=["x", "yaw"]) == []
