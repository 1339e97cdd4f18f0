from dataclasses import replace

import pytest
from robots import car, differential, four, mecanum, random_robot, tricycle

import trundle as tr
from trundle import blocks, math as tm


class Wanted(tr.Block):
    """From rest, along a bend that tightens; then it stops and reverses."""

    vx, vy, yaw_rate, vx_rate, vy_rate, yaw_acceleration = (tr.Output() for _ in range(6))

    def equations(self):
        speed, rate, bend = tm.sin(2 * self.time), 2 * tm.cos(2 * self.time), 0.3 + 0.2 * self.time
        self.vx, self.vy, self.yaw_rate = speed, 0.2 * speed, bend * speed
        self.vx_rate, self.vy_rate, self.yaw_acceleration = rate, 0.2 * rate, bend * rate + 0.2 * speed


def worst_error(vehicle):
    d = tr.Diagram()
    for name, part in {
        "wanted": Wanted(),
        "id": vehicle.inverse_dynamics(),
        "robot": vehicle.diagram("no_slip"),
    }.items():
        d.add(name, part)
    d.connect_matching("wanted", "id")
    d.connect_matching("id", "robot")
    result = tr.simulate(d, 2.0, interval=0.1, rtol=1e-8, engine="python")
    return max(abs(result[f"robot.body.{x}"] - result[f"wanted.{x}"]).max() for x in ("vx", "yaw_rate"))


def at(vehicle, **wanted):
    return tr.simulate(vehicle.inverse_dynamics(), 0.01, inputs=wanted, engine="python")


@pytest.mark.parametrize("seed", range(5))
def test_the_robot_moves_as_wanted(seed):
    assert worst_error(random_robot(seed, swinging=False)) < 1e-5


def test_through_motors_gearboxes_and_a_differential():
    friction = {"viscous_friction": 1e-4, "coulomb_friction": 2e-3, "low_speed": 1.0}
    gearbox = blocks.Gearbox(-15, efficiency=0.7, gear_inertia=0.01)
    assert worst_error(car(drive=blocks.DCMotor("current", **friction), gearbox=gearbox)) < 1e-5
    tall = differential(blocks.DCMotor(inductance=0, **friction), gearbox=gearbox, rolling_resistance=0.05)
    assert worst_error(replace(tall, height=0.2)) < 1e-5


def test_voltage_of_an_accelerating_robot():
    vehicle = differential(blocks.DCMotor(), gearbox=blocks.Gearbox(20), rolling_resistance=0.03)
    torque = (10 * 0.5 + 0.03 * 20 * 9.81 / 3) * 0.1 + (0.01 + 400 * 1e-5) * 5  # Each wheel bears a third.
    assert at(vehicle, vx=1, vx_rate=0.5)["left.voltage"][-1] == pytest.approx(torque / 20 / 0.05 + 0.05 * 200)
    rising = at(differential(blocks.DCMotor(rotor_inertia=0)), vx_rate=([0, 1], [0, 1]))
    slope = (10 * 0.1 + 0.01 / 0.1) / 0.05
    assert rising["left.voltage"][-1] == pytest.approx(slope * (1.0 * 0.01 + 1e-3), rel=1e-4)


def test_redundant_drives_share_the_work():
    each = (20 * 0.1 + 4 * 0.01 / 0.1) / 4
    for vehicle in (mecanum(), four(steer="angle")):
        result = at(vehicle, vx_rate=1)
        assert [result[f"{x}.torque"][-1] for x in vehicle.wheels] == pytest.approx([each] * 4)
        assert at(vehicle)["fl.torque"][-1] == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: four().inverse_dynamics(), "skid"),
        (lambda: tricycle(front=None).inverse_dynamics(), "too few"),
        (lambda: differential(type("Mine", (blocks.DCMotor,), {})()).inverse_dynamics(), "only a DCMotor"),
        (lambda: at(car(), yaw_acceleration=1), "cannot move the robot"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tr.TrundleError, match=message):
        call()
