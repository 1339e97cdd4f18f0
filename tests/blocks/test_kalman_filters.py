import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are

import trundle as tr
from trundle import blocks, math as tm

A, B, C = np.array([[0, 1], [-4, -0.5]]), np.array([[0], [1.0]]), np.array([[1, 0.3]])


class Spring(tr.Block):
    force = tr.Input(0.0)
    state = tr.State([1.0, 0.0])
    reading = tr.Output()

    def equations(self):
        self.der.state = A @ self.state + B[:, 0] * self.force
        self.reading = C[0] @ self.state


def test_on_a_linear_model_it_reaches_the_riccati_solution():
    values = {"drift.state": [0.1, 0.3], "noise.reading": 0.2, "input_noise.force": 2.0}
    block = blocks.ExtendedKalmanFilter(Spring(), ["reading"], period=0.05, steps=2, **values)
    result = tr.simulate(block, 20, 0.05, inputs={"measured.reading": blocks.Sine(), "force": 0.7}, engine="python")
    step = expm(0.05 * np.block([[A, B], [np.zeros((1, 3))]]))
    a, b = step[:2, :2], step[:2, 2:]
    prior = solve_discrete_are(a.T, C.T, 0.05 * np.diag([0.01, 0.09]) + 4 * b @ b.T, 0.04)
    gain = prior @ C.T / (C @ prior @ C.T + 0.04)
    np.testing.assert_allclose(result["covariance"][-1], prior - gain @ C @ prior, rtol=1e-5)
    predicted = a @ result["state"][-2] + 0.7 * b[:, 0]
    np.testing.assert_allclose(
        result["state"][-1], predicted + gain @ (result["measured.reading"][-1] - C @ predicted), atol=1e-6
    )


class Level(tr.SampledBlock):
    level = tr.State(0.0)
    doubled = tr.Output()

    def equations(self):
        self.next.level = self.level
        self.doubled = tm.interp(self.level, [-10, 0, 10], [-10, 0, 20])


def test_each_stamp_counts_once_and_invalid_measurements_never():
    values = {"drift.*": 0, "start.level": 1, "start_sigma.level": 1, "noise.*": 1}
    block = blocks.ExtendedKalmanFilter(Level(period=0.1), ["level", "doubled"], stamped=["doubled"])
    inputs = {
        "measured.level": 2,
        "valid.level": ([0.25, 0.25], [1, 0]),
        "measured.doubled": 6,
        "stamp.doubled": ([0.35, 0.35, 0.75, 0.75], [-1, 0.3, 0.3, 0.7]),
    }
    result = tr.simulate(block, 1, 0.1, inputs=inputs, parameters=values, engine="python")
    # The weighted mean of the first guess, three readings of 2, and two of 3 with four times the weight.
    assert 1 / result["covariance"][-1].item() == pytest.approx(1 + 3 + 2 * 4)
    assert result["level"][-1] == pytest.approx((1 + 3 * 2 + 2 * 4 * 3) / 12)


@pytest.mark.usefixtures("unoptimized")
def test_it_finds_a_robots_track_from_slow_fixes_whose_yaw_wraps():
    d, pose = tr.Diagram(), ["x", "y", "yaw"]
    d.add("robot", blocks.SimpleRobot("differential", rates=False, track=0.4, left_speed=0.3, right_speed=0.7))
    d.add("fix", blocks.PoseFix())
    model = blocks.SimpleRobot("differential", rates=False, track=0.5, left_speed=0.3, right_speed=0.7)
    d.add("ekf", blocks.ExtendedKalmanFilter(model, stamped=pose, angles=["yaw"], estimated=["track"], period=0.02))
    d.connect_matching("robot", "fix")
    for name in pose:
        d.connect(f"fix.fix_{name}", f"ekf.measured.{name}")
        d.connect("fix.stamp", f"ekf.stamp.{name}")
    result = tr.simulate(d, 20, 1)
    assert result["ekf.track"][-1] == pytest.approx(0.4, abs=0.003)
    assert result["ekf.yaw"][-1] == pytest.approx(20, abs=0.05)


class Bouncing(tr.Block):
    height = tr.State(1.0)

    def equations(self):
        self.der.height = -1
        self.when(self.height < 0, height=1)


class Picky(tr.Block):
    rate = tr.Parameter(-1.0)
    height = tr.State(1.0)

    def equations(self):
        self.require(self.rate > 0, "the rate must be positive.")
        self.der.height = self.rate


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": tr.Diagram()}, "one block with equations"),
        ({"model": blocks.Gain()}, "one block with equations and states"),
        ({"model": Bouncing()}, "has events"),
        ({"model": Picky()}, "rate must be positive"),
        ({"measured": ["yaww"]}, "Did you mean yaw"),
        ({"measured": ["x"], "angles": ["yaw"]}, "no measured signal 'yaw'"),
        ({"steps": 0}, "from 1 to 100"),
    ],
)
def test_what_it_cannot_filter_is_refused(arguments, words):
    with pytest.raises(tr.TrundleError, match=words):
        tr.simulate(blocks.ExtendedKalmanFilter(**arguments), 1, inputs={"measured.height": 0}, engine="python")


def tricycle(block):
    """A run on random readings, and for each tick the C and y of the paper's 74, in which y is forward."""
    rng, times = np.random.default_rng(1), np.arange(30) * 0.01
    left, right, steer = rng.uniform(-1, 1, (3, 30)) * [[9], [9], [1]]
    inputs = {"left_speed": (times, left), "right_speed": (times, right), "steer": (times, steer)}
    result = tr.simulate(block, 0.29, 0.01, inputs=inputs, engine="python")
    c = [np.array([[1, 0, 0], [0, -1, -0.45], [0, -1, 0.45], [np.cos(b), np.sin(b), 1.3 * np.cos(b)]]) for b in steer]
    y = -0.23 * np.transpose([0 * left, right, left, 0 * left])
    return np.transpose([-result["vy"], result["vx"], result["yaw_rate"]]), c, y


@pytest.mark.parametrize(("axle", "noises"), [(False, [0.31, 0.31, 1.09]), (True, [0.28, 3.57, 3.57, 0.28])])
def test_the_tricycles_filters_follow_equations_75_to_79(axle, noises):
    x, p = np.zeros(3), np.zeros((3, 3))
    for ours, c, y in zip(*tricycle(blocks.TricycleKalmanFilter(axle=axle)), strict=True):
        c, y, p = c[-len(noises) :], y[-len(noises) :], p + np.eye(3)
        gain = p @ c.T @ np.linalg.inv(c @ p @ c.T + np.diag(noises) ** 2)
        x, p = x + gain @ (y - c @ x), p - gain @ c @ p
        np.testing.assert_allclose(ours, x, atol=1e-9)


def test_the_tricycles_slip_estimator_solves_equation_69():
    roots = np.sqrt([2, 3.2e-3, 3.2e-3, 19.2])
    for ours, c, y in zip(*tricycle(blocks.TricycleSlipEstimator(centre_x=-0.6)), strict=True):
        x = np.linalg.lstsq(roots[:, None] * c, roots * y)[0]
        np.testing.assert_allclose(ours, x + np.array([0.6 * x[2], 0, 0]), atol=1e-8)
