"""PID and wheel control, against their closed forms."""

import numpy as np
import pytest
from diagrams.specimens import wired
from numpy.testing import assert_allclose
from scipy import signal

import trundle as tr
from trundle import blocks


def loop(controller, plant):
    d = wired("pid.y plant.u", "plant.y pid.measured", pid=controller, plant=plant)
    d.input("setpoint", "pid.setpoint", default=1.0)
    d.output("y", "plant.y")
    return d


def test_a_pid_loop_has_the_response_of_its_transfer_function():
    kp, ki, kd, lag = 8.0, 5.0, 2.0, 0.05
    d = loop(blocks.PID(kp=kp, ki=ki, kd=kd, filter_time=lag), blocks.TransferFunction([1], [1, 1, 1]))
    s = np.polynomial.Polynomial([0, 1])
    forward = (kp * s + ki) * (lag * s + 1)
    denominator = s * (lag * s + 1) * (s**2 + s + 1) + forward + kd * s**2
    x = tr.simulate(d, 5, rtol=1e-9)
    assert_allclose(x["y"], signal.step((forward.coef[::-1], denominator.coef[::-1]), T=x.time)[1], atol=1e-7)
    assert_allclose(np.sort_complex(np.linalg.eigvals(tr.linearize(d).A)), np.sort_complex(denominator.roots()))


@pytest.mark.parametrize("kind", [blocks.PID, blocks.SampledPID])
def test_steady_error_windup_and_a_quiet_start(kind):
    simulator = tr.Simulator(loop(kind(kp=4), blocks.Lag()))
    assert simulator.run(20)["y"][-1] == pytest.approx(4 / 5)
    assert simulator.run(20, parameters={"pid.upper": 2})["y"][-1] == pytest.approx(4 / 5)
    assert simulator.run(20, parameters={"pid.ki": 4})["y"][-1] == pytest.approx(1, abs=1e-6)

    out_of_reach = {"setpoint": ([0, 100, 100], [5, 5, 0])}
    x = simulator.run(101, 0.1, inputs=out_of_reach, parameters={"pid.ki": 4, "pid.upper": 1, "pid.lower": -1})
    assert (x["pid.y"][999], x["pid.y"][1000]) == (1, -1)

    x = simulator.run(0, inputs={"setpoint": 3}, start={"plant.y": 3}, parameters={"pid.kd": 1})
    assert x["pid.y"][0] == 0


def test_a_sampled_pid_has_the_poles_of_its_difference_equations():
    kp, ki, kd, lag, period = 3.0, 2.0, 0.2, 0.03, 0.1
    d = loop(blocks.SampledPID(kp=kp, ki=ki, kd=kd, filter_time=lag, period=period), blocks.Lag())
    simulator = tr.Simulator(d, engine="python")
    simulator.advance(period)
    z, a = np.polynomial.Polynomial([0, 1]), np.exp(-period)
    integral, filtered = z - 1, (lag + period) * z - lag
    controller = kp * integral * filtered + ki * period * filtered + kd * integral**2
    expected = ((z - a) * integral * filtered + (1 - a) * controller).roots()
    poles = np.linalg.eigvals(tr.linearize(d, simulator.save()).A)
    assert_allclose(np.sort_complex(poles[abs(poles) > 1e-12]), np.sort_complex(expected))


def test_a_wheel_speed_loop_is_a_lag_at_its_bandwidth_and_does_not_wind_up():
    control = blocks.WheelSpeedLoop(bandwidth=15, inertia=0.02, torque_constant=0.5, resistance=2, period=0.01)
    d = wired(
        "control.voltage motor.voltage",
        "motor.torque wheel.torque",
        "wheel.omega motor.speed control.omega",
        control=control,
        motor=blocks.DCMotor(torque_constant=0.5, resistance=2, inductance=0),
        wheel=blocks.Wheel(inertia=0.02),
    )
    simulator = tr.Simulator(d)
    x = simulator.run(1, 0.01, inputs={"control.speed": 10}, rtol=1e-9)
    assert_allclose(x["wheel.omega"], 10 * (1 - np.exp(-15 * x.time)), atol=1e-7)
    x = simulator.run(3, inputs={"control.speed": 10}, parameters={"control.max_voltage": 5.5})
    assert (x["control.voltage"].max(), x["wheel.omega"].max()) == pytest.approx((5.5, 10), abs=1e-4)
    x = simulator.run(5, inputs={"control.speed": 10, "wheel.fx": 3})
    assert x["wheel.omega"][-1] == pytest.approx(10, abs=1e-5)


@pytest.mark.parametrize("way", [1, -1])
def test_traction_control_holds_the_slip_at_its_limit_and_leaves_gentle_driving_alone(way):
    d = wired(
        "control.command wheel.torque",
        "wheel.omega control.omega",
        "wheel.rim_speed tire.rim_speed",
        "tire.fx wheel.fx body.u",
        "body.y tire.vx control.vx",
        control=blocks.TractionControl(period=0.005),
        wheel=blocks.Wheel(omega=50),
        tire=blocks.MagicFormulaTire(mu=0.3, load=50),
        body=blocks.Integrator(gain=1 / 5, y=5),
    )
    simulator = tr.Simulator(d)
    assert simulator.run(1, inputs={"control.demand": way * 4})["control.slip"][-1] == pytest.approx(
        way * 0.15, abs=1e-3
    )
    assert (simulator.run(1, inputs={"control.demand": way * 1})["control.command"] == way).all()
