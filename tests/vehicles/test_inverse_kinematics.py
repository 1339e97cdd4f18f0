import numpy as np
import pytest
from robots import CORNERS, axle, car, differential, four, mecanum, random_robot, robot, tricycle

import trundle as tr
from trundle.vehicles import Ackermann, Caster, Differential, Wheel

TWIST = ("vx", "vy", "yaw_rate")


def run(part, stop=0.1, parameters=None, **inputs):
    return tr.simulate(part, stop, interval=stop, inputs=inputs, parameters=parameters, engine="python", rtol=1e-9)


def last(result, *names):
    return [result[name][-1] for name in names]


def commanded(vehicle, part):
    d = tr.Diagram()
    d.add("ik", vehicle.inverse_kinematics())
    d.add("robot", part)
    d.connect_matching("ik", "robot")
    for name in TWIST:
        d.input(name, f"ik.{name}")
    return d


def test_differential_robot_takes_its_sideways_speed_from_the_axle():
    vehicle = differential(tr.blocks.DCMotor())
    result = run(commanded(vehicle, vehicle.diagram("kinematic")), vx=1, vy=5, yaw_rate=2)
    assert last(result, "ik.left.speed", "ik.right.speed", "robot.body.vy") == pytest.approx([5, 15, 0.4])


@pytest.mark.parametrize("vx", [1.5, -1.5])
def test_car_steers_like_a_bicycle_both_ways(vx):
    result = run(commanded(car(), car().diagram("kinematic")), vx=vx, yaw_rate=0.6)
    assert last(result, "ik.steering.steer", "ik.axle.speed") == pytest.approx([np.arctan(0.8 * 0.6 / vx), vx / 0.1])
    assert last(result, "robot.body.vx", "robot.body.yaw_rate") == pytest.approx([vx, 0.6])


def test_mecanum_wheels_follow_the_textbook():
    result = run(mecanum().inverse_kinematics(), vx=1, vy=0.3, yaw_rate=0.4)
    turn = 0.65 * 0.4
    rims = [1 - 0.3 - turn, 1 + 0.3 + turn, 1 + 0.3 - turn, 1 - 0.3 + turn]
    assert last(result, *(f"{x}.speed" for x in CORNERS)) == pytest.approx(np.array(rims) / 0.1)


def test_swerve_steers_within_a_right_angle_and_rests_quietly():
    ik = four(steer="angle").inverse_kinematics()
    assert last(run(ik, vx=-1, vy=1), "fl.steer", "fl.speed") == pytest.approx([-np.pi / 4, -(200**0.5)])
    assert last(run(ik, vy=1), "fl.steer", "fl.speed") == pytest.approx([np.pi / 2, 10])
    assert last(run(ik), "fl.steer", "fl.speed") == [0, 0]
    assert last(run(ik, vx=-1e-12, vy=1e-12), "fl.steer", "fl.speed") == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_odometry_returns_the_command(seed):
    vehicle, rng = random_robot(seed), np.random.default_rng(seed)
    vx, vy, yaw_rate = rng.uniform(0.5, 2) * rng.choice([-1, 1]), *rng.uniform(-1, 1, 2)
    result = run(commanded(vehicle, vehicle.odometry()), vx=vx, vy=vy, yaw_rate=yaw_rate)
    if seed % 5 in (1, 3):
        vy = -vehicle.wheels["left"].x * yaw_rate
    assert last(result, *(f"robot.{x}" for x in TWIST)) == pytest.approx([vx, vy, yaw_rate])


def test_skid_steering_widens_the_track():
    result = run(commanded(four(), four().diagram("least_squares")), vx=1, yaw_rate=0.5)
    half_track = 0.25 + 0.4**2 / 0.25
    rims = np.array([1 - 0.5 * half_track, 1 + 0.5 * half_track] * 2)
    assert last(result, *(f"ik.{x}.speed" for x in CORNERS)) == pytest.approx(rims / 0.1)
    assert last(result, "robot.body.vx", "robot.body.yaw_rate") == pytest.approx([1, 0.5])
    for wheels in (None, ["fl", "fr"]):
        odometry = commanded(four(), four().odometry(wheels))
        assert last(run(odometry, vx=1, yaw_rate=0.5), "robot.vx", "robot.yaw_rate") == pytest.approx([1, 0.5])


def test_truck_steers_further_to_drag_its_tandem_axle_round():
    wheels = axle() | {name: Wheel(x=2 * x - 0.1, y=y) for name, (x, y) in CORNERS.items()}
    truck = robot(wheels, {"axle": Differential("left", "right"), "steering": Ackermann("fl", "fr")})
    simulator = tr.Simulator(commanded(truck, truck.diagram("least_squares")), engine="python")
    for vx, yaw_rate in ((1, 0.4), (-2, 0.3), (0, 0)):
        result = simulator.run(0.1, inputs={"vx": vx, "yaw_rate": yaw_rate})
        assert last(result, "robot.body.vx", "robot.body.yaw_rate") == pytest.approx([vx, yaw_rate], abs=1e-7)


def test_odometry_from_passive_wheels_draws_a_circle_and_takes_a_new_radius():
    odometry, speeds = tricycle().odometry(["left", "right"]), {"left.speed": 5, "right.speed": 15}
    result = run(odometry, np.pi / 2, **speeds)  # Half a turn about a point 0.5 m left of the axle's middle.
    assert last(result, "x", "y", "yaw") == pytest.approx([-0.4, 1, np.pi])
    assert run(odometry, parameters={"left.radius": 0.3}, **speeds)["yaw_rate"][-1] == pytest.approx(0)


def test_one_passive_wheel_needs_the_steering():
    result = run(tricycle().odometry("right"), **{"right.speed": 10, "front.steer": np.pi / 4})
    assert result["yaw_rate"][-1] == pytest.approx(1 / (0.8 + 0.25))


def test_passive_wheels_of_a_skidding_robot_do_not_slip():
    odometry = robot(four().wheels | axle(0.0)).odometry(["left", "right"])
    assert run(odometry, **{"left.speed": 5, "right.speed": 15})["yaw_rate"][-1] == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: differential().odometry(["lft"]), "Did you mean left"),
        (lambda: differential().odometry(["front"]), "no wheel 'front'"),
        (lambda: differential().odometry(["left"]), "Name more"),
        (lambda: differential().odometry(2), "list of names"),
        (lambda: car().odometry(["axle", "left"]), "both axle and its wheel"),
        (lambda: robot(axle() | {"c": Caster(x=1, y=0)}).inverse_kinematics(), "nothing to command"),
        (lambda: robot(axle() | {"c": Wheel(x=1, y=0, drive="speed")}).inverse_kinematics(), "each side"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tr.TrundleError, match=message):
        call()
