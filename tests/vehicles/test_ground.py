"""Load transfer, the suspension, slopes and floors."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.vehicles import Caster, Floor, Patch, Vehicle, Wheel

pytestmark = pytest.mark.usefixtures("unoptimized")

MASS, HEIGHT, G = 20.0, 0.3, 9.81
PLACES = {"fl": (0.2, 0.2), "fr": (0.2, -0.2), "rl": (-0.4, 0.2), "rr": (-0.4, -0.2)}
CART = Vehicle(
    mass=MASS,
    yaw_inertia=1.0,
    height=HEIGHT,
    wheels={name: Wheel(x=x, y=y, inertia=1e-4, drive="torque") for name, (x, y) in PLACES.items()},
)
TRIPOD = Vehicle(
    mass=MASS,
    yaw_inertia=1.0,
    wheels={"left": CART.wheels["rl"], "right": CART.wheels["rr"], "front": Caster(x=0.2, y=0)},
)


def loads(result):
    return [result[f"{name}.load"][-1] for name in PLACES]


@pytest.fixture(scope="module")
def pushed():
    return tr.Simulator(replace(CART, forces={"mast": (0.1, 0.0, 0.5)}).diagram(speed=1))


def test_accelerating_moves_load_to_the_rear(pushed):
    """Chen's C.14."""
    x = pushed.run(1, 0.01, inputs={f"{name}.torque": 1.0 for name in PLACES})
    shift = MASS * np.gradient(x["body.vx"], x.time)[-1] * HEIGHT / 0.6
    front, rear = MASS * G * 0.4 / 0.6 - shift, MASS * G * 0.2 / 0.6 + shift
    assert loads(x) == pytest.approx([front / 2, front / 2, rear / 2, rear / 2], rel=1e-6)


def test_a_point_force_loads_the_wheels_by_its_height_and_place(pushed):
    x = pushed.run(3, inputs={"mast.fy": 10, "mast.fz": -30})
    carried = np.array(loads(x))
    assert carried.sum() == pytest.approx(MASS * G + 30)
    moments = np.array([0.1 * 30, 0.5 * 10]) - HEIGHT * x["body.ground"][-1]
    assert carried @ list(PLACES.values()) == pytest.approx(moments)
    assert x["body.ground"][-1, 1] == pytest.approx(-10, rel=0.2)


def test_a_wheel_lifts_before_the_robot_tips():
    simulator = tr.Simulator(blocks.WheelLoads(PLACES, mass=MASS, height=HEIGHT))
    for ground in np.random.default_rng(0).uniform(-0.66, 0.66, (200, 2)) * MASS * G:
        x = simulator.run(0, inputs={"ground": ground})
        centre, carried = -HEIGHT * ground / (MASS * G), np.array(loads(x))
        assert [carried.sum(), *carried @ list(PLACES.values())] == pytest.approx(MASS * G * np.r_[1, centre], abs=1e-6)
        assert x["stability"][0] == pytest.approx(min(0.2 - centre[0], 0.2 - abs(centre[1])))
        assert carried.min() >= 0
    assert loads(simulator.run(0, inputs={"ground": [-100, 100]}))[2] == 0


def test_tipping_stops_the_run_and_says_so(pushed):
    with pytest.raises(tr.SimulationError, match="tips over") as caught:
        pushed.run(10, 0.01, inputs={"mast.fy": ([0, 10], [0, 100])})
    x = caught.value.result
    assert x["fr.load"][-1] + x["rr.load"][-1] < 1e-3
    assert caught.value.time - x.time[np.argmax(x["body.stability"] < 0)] == pytest.approx(0.1, abs=0.011)


@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_a_steady_turn_rolls_the_body_outward(fidelity):
    sprung, arm, stiffness = 15.0, 0.25, 200.0
    suspension = blocks.Suspension(sprung_mass=sprung, arm=arm, roll_stiffness=stiffness, roll_damping=20)
    steered = {name: replace(CART.wheels[name], steer="angle") for name in ("fl", "fr")}
    robot = replace(CART, wheels=CART.wheels | steered, suspension=suspension)
    angles = {"fl.steer": np.arctan2(0.6, 3 - 0.2), "fr.steer": np.arctan2(0.6, 3 + 0.2)}
    x = tr.simulate(robot.diagram(fidelity, 1.5), 3, inputs=angles)
    lateral = x["body.vx"][-1] * x["body.yaw_rate"][-1]
    roll = sprung * arm * lateral / (stiffness - sprung * G * arm)  # Chen's 3.25, at rest.
    assert x["body.roll"][-1] == pytest.approx(roll, rel=3e-3)
    outward = x["fr.load"] + x["rr.load"] - x["fl.load"] - x["rl.load"]
    assert 0.2 * outward[-1] == pytest.approx(MASS * lateral * HEIGHT + sprung * G * arm * roll, rel=3e-3)


def test_coasting_uphill_without_losses_keeps_the_energy():
    x = tr.simulate(TRIPOD.diagram("no_slip", 2, floor=Floor(slope=0.1, uphill=0.3)), 6, rtol=1e-9)
    twice = MASS * (x["body.vx"] ** 2 + x["body.vy"] ** 2) + x["body.yaw_rate"] ** 2
    twice += 1e-4 * (x["left.omega"] ** 2 + x["right.omega"] ** 2)
    elevation = np.sin(0.1) * (x["body.x"] * np.cos(0.3) + x["body.y"] * np.sin(0.3))
    assert_allclose(twice / 2 + MASS * G * elevation, twice[0] / 2, rtol=1e-7)
    assert elevation.max() > 0.1


@pytest.mark.parametrize(
    "floor",
    [
        Floor(patches={"oil": Patch(x=(40, 40.5), y=(0, 1), grip=0.05)}),
        Floor(grid=np.where((np.arange(1000) // 5 == 80) & (np.arange(4)[:, None] > 1), 0.05, 1), origin=(0.05, -0.15)),
    ],
    ids=["patch", "grid"],
)
def test_a_small_patch_is_felt_by_the_wheels_that_cross_it_however_long_the_steps(floor):
    wheels = {name: replace(x, drive="speed") for name, x in CART.wheels.items()}
    diagram = replace(CART, wheels=wheels, height=None).diagram(speed=1, floor=floor)
    simulator, inputs = tr.Simulator(diagram), {"body.push_x": -20}
    x, fine = (simulator.run(45, 0.01, inputs=inputs, max_step=step) for step in (None, 0.005))
    assert x["body.yaw"][-1] == pytest.approx(fine["body.yaw"][-1], rel=1e-3)
    assert x["body.yaw"][-1] > 1e-3
    over = abs(x["body.x"] + 0.2 - 40.25) < 0.15
    assert_allclose([x["fl.tire.grip"][over], x["fr.tire.grip"][over]], np.outer([0.05, 1], np.ones(over.sum())))


def test_a_grid_is_linear_between_its_points_and_level_beyond_them():
    grid = blocks.FrictionGrid([[0, 1, 2], [4, 5, 8]], {"w": (0.5, 0)}, resolution=2, origin=(10, 20))
    simulator = tr.Simulator(grid, engine="python")
    for x, y, grip in [(10, 19.5, 0), (13, 20.5, 4), (11, 19.5, 0.5), (99, 99, 8), (-9, 21.5, 4)]:
        assert simulator.run(0, inputs={"x": x, "y": y, "yaw": np.pi / 2})["w.grip"][0] == pytest.approx(grip, abs=1e-9)


def test_the_slip_fidelities_are_the_tire_models_steady_state():
    speeds = {name: replace(TRIPOD.wheels[name], drive="speed") for name in ("left", "right")}
    robot, final = replace(TRIPOD, wheels=TRIPOD.wheels | speeds, height=0.1), {}
    for fidelity in ("tire", "quasi_static", "slip_kinematic", "kinematic"):
        x = tr.simulate(robot.diagram(fidelity, 1.2), 5, inputs={"left.speed": 10, "right.speed": 14})
        final[fidelity] = [x[f"body.{name}"][-1] for name in ("vx", "vy", "yaw_rate")]
    assert final["quasi_static"] == pytest.approx(final["tire"], abs=1e-6)
    assert final["slip_kinematic"] == pytest.approx(final["kinematic"], abs=1e-9)
    assert final["tire"] != pytest.approx(final["kinematic"], abs=0.02)
