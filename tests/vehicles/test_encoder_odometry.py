import numpy as np
import pytest

import trundle as tr
from trundle import blocks, vehicles
from trundle.vehicles import Ackermann, Differential, SwedishWheel, Wheel

CORNERS = {"fl": (0.3, 0.2), "fr": (0.3, -0.2), "rl": (-0.3, 0.2), "rr": (-0.3, -0.2)}
LAYOUTS = {
    "differential": ({name: Wheel(x=-0.3, y=y, drive="speed") for name, y in (("l", 0.2), ("r", -0.2))}, {}),
    "car": (
        {name: Wheel(x=x, y=y) for name, (x, y) in CORNERS.items()},
        {"axle": Differential("rl", "rr"), "steering": Ackermann("fl", "fr")},
    ),
    "mecanum": (
        {n: SwedishWheel(x=x, y=y, roller_angle=-np.sign(x * y) * 0.7, drive="speed") for n, (x, y) in CORNERS.items()},
        {},
    ),
    "swerve": ({n: Wheel(x=x, y=y, drive="speed", steer="angle", offset=0.03) for n, (x, y) in CORNERS.items()}, {}),
}


def vehicle(name):
    return vehicles.Vehicle(mass=10, yaw_inertia=1, wheels=LAYOUTS[name][0], couplings=LAYOUTS[name][1])


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("yaw_rate", [0.0, 0.8])
def test_it_is_exact_on_arcs_at_a_long_period(name, yaw_rate):
    robot, velocity = vehicle(name), 1 + 0.3j * yaw_rate
    twist = {"vx": velocity.real, "vy": velocity.imag, "yaw_rate": yaw_rate}
    commands = tr.simulate(robot.inverse_kinematics(), 0.1, 0.1, inputs=twist, engine="python")
    inputs = {x: commands[x][0] for x in commands if x.endswith(".steer")}
    for shaft in (x.removesuffix(".speed") for x in commands if x.endswith(".speed")):
        inputs[f"{shaft}.counts"] = [0, 5], 77 + commands[f"{shaft}.speed"][0] * np.array([0, 5]) * 500 / (2 * np.pi)
    odometry, start = robot.encoder_odometry(period=0.5, counts_per_turn=500), {"start_x": 2, "start_yaw": 1}
    result = tr.simulate(odometry, 5, 0.5, inputs=inputs, parameters=start, engine="python")
    t = result.time
    arc = (np.exp(1j * yaw_rate * t) - 1) / (1j * yaw_rate) if yaw_rate else t
    np.testing.assert_allclose(result["x"] + 1j * result["y"], 2 + np.exp(1j) * velocity * arc, atol=1e-9)
    np.testing.assert_allclose(result["yaw"], 1 + yaw_rate * t, atol=1e-9)


def test_it_follows_a_robot_whose_offset_wheel_swings():
    wheels = {"l": Wheel(x=-0.3, y=0.2), "r": Wheel(x=-0.3, y=-0.2)}
    wheels["front"] = Wheel(x=0.4, y=0, drive="speed", steer="angle", offset=0.1)
    robot, d = vehicles.Vehicle(mass=10, yaw_inertia=1, wheels=wheels), tr.Diagram()
    d.add("robot", robot.diagram("kinematic"))
    d.add("odometry", robot.encoder_odometry(period=0.02))
    d.add("encoder", blocks.WheelEncoder())
    d.input("speed", "robot.front.speed", "encoder.omega")
    d.input("steer", "robot.front.steer", "odometry.front.steer")
    d.connect("encoder.counts", "odometry.front.counts")
    result = tr.simulate(d, 3, 0.1, inputs={"speed": 8, "steer": ([0, 1, 3], [0, 0.8, -0.5])})
    for name in ("x", "y", "yaw"):
        np.testing.assert_allclose(result[f"odometry.{name}"], result[f"robot.body.{name}"], atol=5e-4)
