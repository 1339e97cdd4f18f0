"""The three fidelities on layouts other than the papers'."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_simpson

import trundle as tr
from trundle.vehicles import Caster, Vehicle, Wheel

MASS, YAW_INERTIA, RADIUS, SPIN_INERTIA = 20.0, 1.5, 0.1, 0.02


def wheel(x, y, drive=None, steer=None):
    return Wheel(x=x, y=y, radius=RADIUS, inertia=SPIN_INERTIA, drive=drive, steer=steer)


LAYOUTS = {
    "differential": {"a": wheel(-0.2, 0.15, "torque"), "b": wheel(-0.2, -0.25, "torque"), "c": Caster(x=0.4, y=0)},
    "tricycle": {"a": wheel(-0.2, 0.2), "b": wheel(-0.2, -0.2), "c": wheel(0.4, 0, "torque", "angle")},
    "car": {
        "a": wheel(-0.2, 0.2, "torque"),
        "b": wheel(-0.2, -0.2, "torque"),
        "c": wheel(0.4, 0.2, steer="angle"),
        "d": wheel(0.4, -0.2, steer="angle"),
    },
    "all steered": {
        "a": wheel(-0.2, 0.2, "torque", "angle"),
        "b": wheel(-0.2, -0.2, "torque", "angle"),
        "c": wheel(0.4, 0, "torque", "angle"),
    },
    "one steered": {"a": Caster(x=-0.2, y=0.2), "b": Caster(x=-0.2, y=-0.2), "c": wheel(0.4, 0.05, "torque", "angle")},
}
# The differential robot's dynamics have a closed form, and are tested against that.
every_layout = pytest.mark.parametrize("layout", [name for name in LAYOUTS if name != "differential"])


@cache
def simulator(layout, fidelity):
    return tr.Simulator(Vehicle(mass=MASS, yaw_inertia=YAW_INERTIA, wheels=LAYOUTS[layout]).diagram(fidelity, 1.0))


def wheels(layout):
    return {name: x for name, x in LAYOUTS[layout].items() if isinstance(x, Wheel)}


def hub_velocity(x, vx, vy, yaw_rate):
    """As a complex number, in the body's frame."""
    return vx + 1j * vy + 1j * yaw_rate * (x.x + 1j * x.y)


def manoeuvre(layout, fidelity, **options):
    """Unequal torques, and a swerve with steering angles that agree."""
    times = np.linspace(0, 3, 301)
    curvature = 0.8 * np.sin(np.pi * times / 3) ** 2
    crab = 0.3 * curvature if layout == "all steered" else 0
    inputs = {}
    for number, (name, x) in enumerate(wheels(layout).items()):
        if x.drive:
            inputs[f"{name}.torque"] = 0.2 + 0.3 * number
        if x.steer:
            inputs[f"{name}.steer"] = times, np.angle(hub_velocity(x, 1, 0.2 * curvature + crab, curvature))
    return simulator(layout, fidelity).run(3, 0.002, inputs=inputs, rtol=1e-8, **options)


@every_layout
@pytest.mark.parametrize("fidelity", ["no_slip", "tire"])
def test_work_becomes_motion_or_heat(layout, fidelity):
    x = manoeuvre(layout, fidelity)
    twice = MASS * (x["body.vx"] ** 2 + x["body.vy"] ** 2) + YAW_INERTIA * x["body.yaw_rate"] ** 2
    twice += sum(SPIN_INERTIA * x[f"{name}.omega"] ** 2 for name in wheels(layout))
    power = sum(x[f"{name}.torque"] * x[f"{name}.omega"] for name, each in wheels(layout).items() if each.drive)
    heat = sum(x[name] for name in x if name.endswith(".loss"))
    gained = (twice - twice[0]) / 2
    assert gained[-1] > 1
    assert_allclose(gained, cumulative_simpson(power - heat, x=x.time, initial=0), atol=1e-4)


@every_layout
def test_stiffer_tires_tend_to_no_slip(layout):
    # The lag over which a lone wheel's rate of steering is taken would be the larger error at the last stiffness.
    limit = manoeuvre(
        layout, "no_slip", parameters={"c.steer_rate.time_constant": 1e-6} if layout == "one steered" else {}
    )
    errors = []
    for stiffness in (20, 200, 2000):
        x = manoeuvre(layout, "tire", parameters={"*_stiffness": stiffness, "*.mu": 10})
        errors.append(max(abs(x[name] - limit[name]).max() for name in ("body.x", "body.y", "body.yaw")))
    assert abs(limit["body.yaw"]).max() > 0.2
    # Slip goes as one over the stiffness, so any error of the no-slip model would show as a floor.
    assert [a / b for a, b in pairwise(errors)] == pytest.approx([10, 10], rel=0.2)


@pytest.mark.parametrize("layout", ["differential", "tricycle", "car", "all steered"])
@pytest.mark.parametrize(("vx", "yaw_rate"), [(1.0, 0.8), (-0.5, 0.6), (0.7, 1e-9), (0.0, 1.0)])
def test_kinematics_give_the_circle_that_the_wheels_were_set_for(layout, vx, yaw_rate):
    vy = 0.2 * yaw_rate + (0.3 if layout == "all steered" else 0)
    inputs, spins = {}, {}
    for name, x in wheels(layout).items():
        hub = hub_velocity(x, vx, vy, yaw_rate)
        spins[name] = (abs(hub) if x.steer else hub.real) / RADIUS
        inputs |= {f"{name}.speed": spins[name]} if x.drive else {}
        inputs |= {f"{name}.steer": np.angle(hub)} if x.steer else {}
    result = simulator(layout, "kinematic").run(10, inputs=inputs, rtol=1e-9)
    circle = (vx + 1j * vy) * np.expm1(1j * yaw_rate * result.time) / (1j * yaw_rate)
    assert_allclose(result["body.x"] + 1j * result["body.y"], circle, atol=1e-6)
    assert_allclose(result["body.yaw"], yaw_rate * result.time, atol=1e-6)
    assert {name: result[f"{name}.omega"][-1] for name in spins} == pytest.approx(spins)


def test_the_tricycle_turns_at_the_sine_of_its_steering_angle():
    result = simulator("tricycle", "kinematic").run(1, inputs={"c.speed": 10, "c.steer": ([0, 1], [-2, 2])})
    assert_allclose(result["body.yaw_rate"], np.sin(result["c.steer"]) / 0.6, atol=1e-12)
    assert_allclose(result["body.vx"], np.cos(result["c.steer"]), atol=1e-12)


@pytest.mark.parametrize("fidelity", ["kinematic", "no_slip"])
def test_a_car_with_parallel_steering_turns_between_what_its_wheels_ask(fidelity):
    speeds = {"a.speed": 9, "b.speed": 11} if fidelity == "kinematic" else {}
    result = simulator("car", fidelity).run(2, inputs={"c.steer": 0.3, "d.steer": 0.3} | speeds)
    radius = result["body.vx"][-1] / result["body.yaw_rate"][-1]
    assert abs(radius - 0.6 / np.tan(0.3)) < 0.2


@pytest.mark.parametrize("heading", [0.0, 0.7, np.pi / 2, 2.5, -1.0])
def test_wheels_steered_alike_push_the_body_their_way(heading):
    inputs = {f"{name}.{port}": x for name in "abc" for port, x in (("steer", heading), ("torque", 0.2))}
    result = simulator("all steered", "no_slip").run(2, inputs=inputs, parameters={"body.start_speed": 0})
    distance = 3 * 0.2 / RADIUS / (MASS + 3 * SPIN_INERTIA / RADIUS**2) * result.time**2 / 2
    assert_allclose(result["body.x"] + 1j * result["body.y"], distance * np.exp(1j * heading), atol=1e-5)


def test_wheels_steered_right_round_keep_rolling_forward():
    turn = [0, 4], [0, 2 * np.pi]
    result = simulator("all steered", "no_slip").run(4, inputs={f"{name}.steer": turn for name in "abc"})
    assert_allclose(result["body.vx"] + 1j * result["body.vy"], np.exp(0.5j * np.pi * result.time), atol=1e-5)
