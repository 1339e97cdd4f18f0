import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import simpson

import trundle as tr
from trundle import blocks

K, R, L, ROTOR, LOAD = 0.04, 2.0, 0.02, 1e-5, 0.01


def motor(*command, **values):
    return blocks.DCMotor(*command, torque_constant=K, resistance=R, rotor_inertia=ROTOR, **values)


@pytest.fixture(scope="module")
def drive():
    d = tr.Diagram("drive")
    d.add("motor", motor(inductance=L))
    d.add("gearbox", blocks.Gearbox(10))
    d.add("wheel", blocks.Wheel(radius=0.1, inertia=LOAD))
    d.connect("wheel.omega", "gearbox.speed")
    d.connect("gearbox.motor_speed", "motor.speed")
    d.connect("motor.torque", "gearbox.motor_torque")
    d.connect("motor.inertia", "gearbox.motor_inertia")
    d.connect("gearbox.torque", "wheel.torque")
    d.connect("gearbox.inertia", "wheel.drive_inertia")
    return tr.Simulator(d)


def test_the_current_in_a_held_motor():
    result = tr.simulate(motor(inductance=L), 0.05, inputs={"voltage": 12}, rtol=1e-9)
    assert_allclose(result["torque"], K * 12 / R * (1 - np.exp(-R / L * result.time)), atol=1e-8)


def test_the_step_response_through_a_gearbox(drive):
    result = drive.run(1, inputs={"motor.voltage": 12}, rtol=1e-9)
    inertia = ROTOR + LOAD / 10**2
    a, b = np.roots([L * inertia, R * inertia, K**2])
    rise = 1 - (b * np.exp(a * result.time) - a * np.exp(b * result.time)) / (b - a)
    assert_allclose(result["wheel.omega"], 12 / K / 10 * rise, atol=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_steady_speed_under_load(drive, sign):
    losses = {"motor.viscous_friction": 1e-4, "motor.coulomb_friction": 0.01, "gearbox.efficiency": 0.8}
    result = drive.run(5, inputs={"motor.voltage": 12 * sign, "wheel.fx": 4 * sign}, parameters=losses)
    speed = (K * 12 / R - 0.01 - 4 * 0.1 / (10 * 0.8)) / (K**2 / R + 1e-4)
    assert result["motor.speed"][-1] == pytest.approx(sign * speed, rel=1e-5)


def test_the_current_limit_holds_both_ways(drive):
    volts = [0, 2, 2], [12, 12, -12]
    result = drive.run(3, 0.01, inputs={"motor.voltage": volts}, parameters={"motor.max_current": 1.5})
    assert_allclose([result["motor.current"].min(), result["motor.current"].max()], [-1.5, 1.5], rtol=1e-5)
    gain = result["wheel.omega"][30] - result["wheel.omega"][20]
    assert gain == pytest.approx(0.1 * 10 * K * 1.5 / (LOAD + 10**2 * ROTOR), rel=1e-4)


def test_the_power_balances_through_driving_and_braking(drive):
    losses = {"motor.viscous_friction": 1e-4, "motor.coulomb_friction": 0.01, "gearbox.efficiency": 0.8}
    x = drive.run(2, 2e-4, inputs={"motor.voltage": ([0, 1, 1.2], [12, 12, -6])}, parameters=losses, rtol=1e-8)
    supplied = simpson(x["motor.voltage"] * x["motor.current"], x=x.time)
    heat = simpson(x["motor.loss"] + x["gearbox.loss"], x=x.time)
    stored = (LOAD * x["wheel.omega"] ** 2 + ROTOR * x["motor.speed"] ** 2 + L * x["motor.current"] ** 2) / 2
    assert heat + stored[-1] == pytest.approx(supplied, rel=1e-5)
    assert x["gearbox.loss"].min() >= 0


def test_a_motor_without_inductance_follows_its_line():
    x = tr.simulate(motor(inductance=0, max_current=4), 1, inputs={"voltage": 12, "speed": ([0, 1], [0, 600])})
    assert_allclose(x["torque"], K * np.clip((12 - K * x["speed"]) / R, -4, 4), atol=1e-12)


def test_a_motor_driven_by_current():
    x = tr.simulate(motor("current", max_current=2), 1, inputs={"current": ([0, 1], [-3, 3]), "speed": 50})
    assert_allclose(x["torque"], K * np.clip(x["current"], -2, 2), atol=1e-12)
    assert_allclose(x["voltage"] * x["limited_current"], x["torque"] * 50 + x["loss"], atol=1e-12)


@pytest.mark.parametrize("ratio", [20, -20])
@pytest.mark.parametrize("speed", [3, -3])
@pytest.mark.parametrize("torque", [0.5, -0.5])
def test_a_gearbox_passes_on_its_share_of_power_either_way(ratio, speed, torque):
    gearbox = blocks.Gearbox(ratio, efficiency=0.8, gear_inertia=0.1)
    x = tr.simulate(gearbox, 0, inputs={"speed": speed, "motor_torque": torque, "motor_inertia": 1e-3})
    at_motor, at_output = torque * x["motor_speed"][0], x["torque"][0] * speed
    assert at_motor == pytest.approx(torque * ratio * speed)
    assert (at_output / at_motor if at_motor > 0 else at_motor / at_output) == pytest.approx(0.8)
    assert x["loss"][0] == pytest.approx(at_motor - at_output)
    assert x["inertia"][0] == pytest.approx(0.5)


def test_a_wheel_without_inertia_is_refused():
    with pytest.raises(tr.TrundleError, match="needs some inertia"):
        tr.simulate(blocks.Wheel(inertia=0), 1)
