"""trim and linearize."""

import numpy as np
import pytest
from diagrams.specimens import Summer, wired
from numpy.testing import assert_allclose
from scipy import signal

import trundle as tr
from trundle import blocks, math as tm, vehicles


class Pendulum(tr.Block):
    length = tr.Parameter(2.0, above=0)
    torque = tr.Input()
    angle = tr.State(0.0)
    rate = tr.State(0.0)
    height = tr.Output()

    def equations(self):
        self.der.angle = self.rate
        self.der.rate = self.torque - 9.81 / self.length * tm.sin(self.angle) - 0.3 * self.rate
        self.height = -self.length * tm.cos(self.angle) + 0.1 * self.torque**2


def test_a_pendulum_held_aside():
    steady = tr.trim(Pendulum(), targets={"angle": 0.7}, free="torque")
    torque = 9.81 / 2 * np.sin(0.7)
    assert (steady.free, steady["rate"]) == (pytest.approx({"torque": torque}), pytest.approx(0, abs=1e-9))
    linear = tr.linearize(Pendulum(), steady, outputs=["height"])
    expected = [[0, 1], [-9.81 / 2 * np.cos(0.7), -0.3]], [[0], [1]], [[2 * np.sin(0.7), 0]], [[0.2 * torque]]
    for ours, matrix in zip(linear, expected, strict=True):
        assert_allclose(ours, matrix, atol=1e-9)
    assert (linear.states, linear.inputs, linear.outputs, linear.period) == (
        ["angle", "rate"],
        ["torque"],
        ["height"],
        None,
    )
    assert_allclose(signal.StateSpace(*linear).A, linear.to_scipy().A)


def test_a_parameter_can_be_what_is_found_and_a_run_can_go_on_from_there():
    steady = tr.trim(Pendulum(), targets={"angle": 0.5}, free=["length"], inputs={"torque": 1})
    assert steady["length"] == pytest.approx(9.81 * np.sin(0.5))
    simulator = tr.Simulator(Pendulum())
    simulator.restore(steady.snapshot)
    assert_allclose(simulator.resume(5)["angle"], 0.5, atol=1e-6)


def test_through_an_algebraic_loop():
    d = wired("root.y root.a lag.u", root=blocks.Expression("b + sin(a) / 2"), lag=blocks.Lag(0.5))
    linear = tr.linearize(d, inputs={"root.b": 1 - np.sin(1) / 2}, outputs="lag.y")
    assert (linear.A.item(), linear.B.item()) == pytest.approx((-2, 2 / (1 - np.cos(1) / 2)))


@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_a_robot_in_a_steady_turn_keeps_moving(fidelity):
    d = vehicles.catalogue.boyden_differential().diagram(fidelity, speed=1)
    targets = {"body.vx": 1.5, "body.yaw_rate": 0.2}
    steady = tr.trim(d, targets=targets, free=["left.torque", "right.torque"])
    if fidelity == "no_slip":  # The wheels' difference in force makes the moment that the offset mass needs.
        forces = np.array([steady["left.torque"], steady["right.torque"]]) / 0.3048
        assert [forces.sum(), forces @ [-0.4572, 0.4572]] == pytest.approx(272 * 0.6096 * 0.2 * np.array([-0.2, 1.5]))
    simulator = tr.Simulator(d)
    simulator.restore(steady.snapshot)
    x = simulator.resume(5)
    assert [x["body.vx"][-1], x["body.yaw"][-1]] == pytest.approx([1.5, 1.0], abs=1e-5)


def multirate():
    d = wired(
        "plant.y slow.measured",
        "slow.y fast.u",
        "fast.y plant.u",
        plant=blocks.TransferFunction([2], [1, 1, 2]),
        slow=blocks.SampledPID(kp=0.5, ki=0.4, period=0.3, offset=0.1),
        fast=blocks.UnitDelay(period=0.2),
    )
    d.input("wanted", "slow.setpoint")
    d.output("y", "plant.y")
    d.output("command", "fast.y")
    return d


def test_a_multirate_loop_gives_the_discrete_model_that_matches_its_run():
    linear = tr.linearize(multirate())
    x = tr.simulate(multirate(), 12, 0.6, inputs={"wanted": 1}, rtol=1e-10, engine="python")
    assert linear.period == 0.6
    assert_allclose(signal.dstep(linear.to_scipy(), n=21)[1][0], np.column_stack([x["y"], x["command"]]), atol=1e-8)


def test_a_sampled_integral_is_trimmed_too():
    steady = tr.trim(multirate(), inputs={"wanted": 3})
    assert [steady[name] for name in ("y", "slow.integral", "fast.y")] == pytest.approx([3, 3, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tr.trim(Pendulum(), inputs={"torque": 9}), "No steady state was found: at best rate still changes"),
        (lambda: tr.trim(Pendulum(), free=["torqe"], inputs={"torque": 0}), "Did you mean torque"),
        (lambda: tr.trim(Pendulum(), targets={"angel": 1}, free=["torque"]), "Did you mean angle"),
        (lambda: tr.linearize(Pendulum()), "Nothing is connected to the input torque"),
        (lambda: tr.linearize(Pendulum(), {"angle": 1}), "For values, give start="),
        (lambda: tr.linearize(Summer(u=0)), "through Summer, which has no derivatives"),
        (lambda: tr.linearize(blocks.TransportDelay(u=0)), "Swap it for a Lag"),
        (lambda: tr.linearize(blocks.Expression("sqrt(a)"), inputs={"a": 0}), "slope by a is not finite"),
    ],
)
def test_what_cannot_be_done_says_why(call, message):
    with pytest.raises(tr.ModelError, match=message):
        call()
