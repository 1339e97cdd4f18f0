"""Generated models against the papers' equations, which are written out here with y to the left."""

from dataclasses import replace

import numpy as np
import pytest
from numpy import cos, sin
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

import trundle as tr
from trundle import blocks
from trundle.studies.boyden_steered import without_tires
from trundle.vehicles import Caster, catalogue

G = 9.81
TWIST = ("body.vx", "body.vy", "body.yaw_rate")


pytestmark = pytest.mark.usefixtures("unoptimized")


def twist(result):
    return np.array([result[x] for x in TWIST])


def solved(rates, start, times):
    return solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=1e-10, atol=1e-12).y


def spring_loads(mass, places):
    """On equal springs, the loads are the smallest that balance the weight."""
    return np.linalg.pinv(np.vstack([np.ones(len(places)), np.transpose(places)])) @ [mass * G, 0, 0]


def chen_rates(mass, yaw_inertia, wheels, casters, loads, k1, k2):
    """5.1.9 to 5.1.20, and their like in 5.3 and 5.4, with the tangent of the slip angle for the angle.

    A wheel is (x, y, steer, cornering stiffness, radius, and at its axle the torque, inertia and damping).
    """

    def rates(_, state):
        u, v, r = state
        inertia, forces = np.diag([mass, mass, yaw_inertia]), np.array([mass * r * v, -mass * r * u, 0])
        for (x, y, steer, stiffness, radius, torque, spin_inertia, damping), load in zip(wheels, loads, strict=False):
            along = np.array([cos(steer), sin(steer), x * sin(steer) - y * cos(steer)])
            across = np.array([-sin(steer), cos(steer), x * cos(steer) + y * sin(steer)])
            speed = along @ state
            tractive = (torque - damping * speed / radius) / radius
            forces += (tractive - k1 * (1 + k2 * speed) * load) * along - stiffness * (across @ state) / speed * across
            inertia += spin_inertia / radius**2 * np.outer(along, along)
        for (x, y), load in zip(casters, loads[len(wheels) :], strict=True):
            velocity = np.array([u - r * y, v + r * x])
            fx, fy = -k1 * (1 / np.hypot(*velocity) + k2) * load * velocity
            forces += [fx, fy, x * fy - y * fx]
        return np.linalg.solve(inertia, forces)

    return rates


def geared(current, inertia, damping=1e-4, torque_constant=0.114):
    """5.1.10."""
    return 9.9 * torque_constant * current, 9.9**2 * 0.0025 + inertia, 9.9**2 * damping


def agrees_with_chen(robot, inputs, mass, yaw_inertia, wheels, casters, resistance):
    result = tr.simulate(robot.diagram("tire", 0.5), 2, 0.1, inputs=inputs, rtol=1e-9)
    loads = spring_loads(mass, [x[:2] for x in wheels] + casters)
    expected = solved(chen_rates(mass, yaw_inertia, wheels, casters, loads, *resistance), [0.5, 0, 0], result.time)
    assert abs(expected[2]).max() > 0.02
    assert_allclose(twist(result), expected, atol=1e-6)


def with_point_casters(robot):
    """Chen's casters resist along their direction of travel, once they have swung into it."""
    casters = {name: replace(x, trail=0, swivel_inertia=0) for name, x in robot.wheels.items() if isinstance(x, Caster)}
    return replace(robot, wheels=robot.wheels | casters)


def test_concic_3():
    wheels = [
        (0.32, 0, 0.2, 4000, 0.075, *geared(20, 0.002, 0.0228)),
        (-0.39, 0, -0.1, 4000, 0.075, *geared(15, 0.002, 0.0228)),
        *[(0, y, 0, 3000, 0.06, 0, 0.001, 0) for y in (0.26, -0.26)],
    ]
    inputs = {"front.steer": 0.2, "rear.steer": -0.1, "front.current": 20, "rear.current": 15}
    agrees_with_chen(catalogue.concic_3(locked_casters=True), inputs, 124.5, 14.6, wheels, [], (0.023, 0))


def test_concic_2():
    """5.2.21, which has no sideways motion."""
    robot, inputs = with_point_casters(catalogue.concic_2()), {"left.current": 1.36, "right.current": 1.6}
    result = tr.simulate(robot.diagram("no_slip", 0.5), 4, 0.1, inputs=inputs, rtol=1e-9)
    load, spin, damping = 124.4 * G / 4, (9.9**2 + 1) * 0.0025 / 0.075**2, 9.9**2 * 1e-4 / 0.075**2

    def rates(_, state):
        u, r = state
        left, right = (
            9.9 * 0.114 * current / 0.075 - damping * speed - 0.007 * (1 + 0.01 * speed) * load
            for current, speed in ((1.36, u - 0.26 * r), (1.6, u + 0.26 * r))
        )
        drag = 2 * 0.007 * (1 / np.hypot(u, 0.39 * r) + 0.01) * load
        return (
            (left + right - drag * u) / (124.4 + 2 * spin),
            (0.26 * (right - left) - drag * 0.39**2 * r) / (14.6 + 2 * spin * 0.26**2),
        )

    assert_allclose(twist(result)[[0, 2]], solved(rates, [0.5, 0], result.time), atol=1e-6)


def test_chens_four_wheel_vehicle():
    units = {
        "front_left": (0.32, 0.26, 0.2, 1.0),
        "front_right": (0.32, -0.26, 0.15, 2.0),
        "rear_left": (-0.39, 0.26, -0.1, 0.5),
        "rear_right": (-0.39, -0.26, -0.12, 1.5),
    }
    inputs, wheels = {}, []
    for name, (x, y, steer, current) in units.items():
        inputs |= {f"{name}.steer": steer, f"{name}.current": current}
        column = steer + np.sign(y) * np.pi / 2  # 5.3.2
        wheels.append((x + 0.04 * cos(column), y + 0.04 * sin(column), steer, 4000, 0.075, *geared(current, 0.002)))
    result = tr.simulate(catalogue.chen_four_wheel().diagram("tire", 0.5), 2, 0.1, inputs=inputs, rtol=1e-9)
    loads = spring_loads(124.5, [(x, y) for x, y, *_ in units.values()])
    expected = solved(chen_rates(124.5, 14.6, wheels, [], loads, 0.007, 0.01), twist(result)[:, 0], result.time)
    assert_allclose(twist(result), expected, atol=1e-6)


def test_chens_six_wheel_vehicle():
    wheels = [
        (0.93, 0, 0.3, 48_000, 0.15, *geared(10, 0.1, torque_constant=1)),
        (-0.93, 0, -0.1, 48_000, 0.15, *geared(5, 0.1, torque_constant=1)),
    ]
    casters = [(x, y) for x in (1.53, -1.53) for y in (0.74, -0.74)]
    inputs = {"front.steer": 0.3, "rear.steer": -0.1, "front.current": 10, "rear.current": 5}
    robot, yaw_inertia = with_point_casters(catalogue.chen_six_wheel()), 2267.95 * (4.06**2 + 2.28**2) / 12
    agrees_with_chen(robot, inputs, 2267.95, yaw_inertia, wheels, casters, (0.007, 0.01))


def test_boydens_steered_robot_without_tires():
    """4-42 and 4-44."""
    m, a, b, track, radius, inertia, steer, left, right = 272, 0.762, 0.6096, 0.9144, 0.3048, 6.78, 0.2, 20, 35

    def rates(_, state):
        u, r = state
        front = 9 * m * G * b / (a + b) * np.tan(steer - np.arctan((a + b) * r / u))
        return (
            ((left + right) / radius - front * sin(steer) + m * b * r**2) / (m + 2 * inertia / radius**2),
            (track / 2 * (right - left) / radius - m * b * u * r + (a + b) * front * cos(steer))
            / (407 + m * b**2 + track**2 * inertia / (2 * radius**2)),
        )

    inputs = {"left.torque": left, "right.torque": right, "front.steer": steer}
    result = tr.simulate(without_tires().diagram("tire", 1.0), 4, 0.1, inputs=inputs, rtol=1e-9)
    assert_allclose(twist(result)[[0, 2]], solved(rates, [1, 0], result.time), atol=1e-6)


MASS, HEIGHT, HALF_TRACK, AHEAD, BEHIND, RADIUS = 2800, 0.6, 0.45, 0.6, 0.7, 0.23
STATIC = MASS * G * np.array([BEHIND / 2, BEHIND / 2, AHEAD]) / (AHEAD + BEHIND)


def forklift_cases(fidelity):
    """The rims' speeds and the steering, and the twist that comes of them."""
    simulator = tr.Simulator(catalogue.forklift(tire=blocks.LinearTire()).diagram(fidelity))
    for left, right, steer in np.random.default_rng(0).uniform([1, 1, -0.4], [1.4, 1.4, 0.4], (5, 3)):
        inputs = {"left.speed": left / RADIUS, "right.speed": right / RADIUS, "rear.steer": steer}
        yield left, right, steer, twist(simulator.run(0.1, 0.1, inputs=inputs, rtol=1e-9))[:, -1]


def forklift_loads(ax, ay):
    """68, without the motors' torques."""
    rows = [[1, 1, 1], [HALF_TRACK, -HALF_TRACK, 0], [AHEAD, AHEAD, -BEHIND]]
    return np.linalg.solve(rows, MASS * np.array([G + 0 * ax, -HEIGHT * ay, -HEIGHT * ax]))


@pytest.mark.parametrize(("fidelity", "turning"), [("quasi_static", 1), ("slip_kinematic", 0)])
def test_the_forklifts_forces_balance(fidelity, turning):
    """66, and 67, which is 66 without the centripetal force."""

    def imbalance(state, left, right, steer):
        u, v, r = state
        ax, ay = -turning * r * v, turning * r * u
        loads, rims, hubs = forklift_loads(ax, ay), np.array([left, right]), u + HALF_TRACK * r * np.array([-1, 1])
        fx, fy = 9 * loads[:2] / np.maximum(rims, hubs) * [rims - hubs, [-(v + AHEAD * r)] * 2]
        rear = 9 * loads[2] * np.tan(steer - np.arctan((v - BEHIND * r) / u))
        return [
            fx.sum() - rear * sin(steer) - MASS * ax,
            fy.sum() + rear * cos(steer) - MASS * ay,
            HALF_TRACK * (fx[1] - fx[0]) + AHEAD * fy.sum() - BEHIND * rear * cos(steer),
        ]

    for *inputs, ours in forklift_cases(fidelity):
        assert_allclose(ours, fsolve(imbalance, [1.2, 0, 0], tuple(inputs)), atol=1e-6)


def test_the_forklifts_least_squares():
    """69 and 70, with weights in proportion to the loads."""
    for left, right, steer, ours in forklift_cases("least_squares"):
        rows = [[0, 1, AHEAD], [1, 0, -HALF_TRACK], [1, 0, HALF_TRACK], [-sin(steer), cos(steer), -BEHIND * cos(steer)]]
        roots = np.sqrt([2 * STATIC[0], *STATIC])
        assert_allclose(ours, np.linalg.lstsq(roots[:, None] * rows, roots * [0, left, right, 0])[0], atol=1e-9)


def test_the_forklifts_loads():
    inputs = {"left.torque": 300, "right.torque": 200, "rear.steer": ([0, 1], [0, -0.4])}
    result = tr.simulate(catalogue.forklift().diagram("tire", 1.0), 2, 0.002, inputs=inputs, rtol=1e-9)
    u, v, r = twist(result)
    expected = forklift_loads(np.gradient(u, 0.002) - r * v, np.gradient(v, 0.002) + r * u)
    ours = np.array([result[f"{name}.load"] for name in ("left", "right", "rear")])
    smooth = np.r_[100:490, 600:1000]
    assert abs(ours[0] - STATIC[0]).max() > 2000
    assert_allclose(ours[:, smooth], expected[:, smooth], atol=0.5)
