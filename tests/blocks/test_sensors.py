import numpy as np
import pytest

import trundle as tr
from trundle import blocks

RAMP = ([0, 1000], [0, 1000])


def white(samples, sigma):
    """Within four standard errors of white Gaussian noise."""
    x, margin = samples / sigma, 4 / np.sqrt(len(samples))
    assert abs(x.mean()) < margin
    assert abs(x.std() - 1) < margin / np.sqrt(2)
    assert abs(np.mean(x[1:] * x[:-1])) < margin


def test_a_wheel_encoder_counts_the_angle_both_ways():
    encoder, step = blocks.WheelEncoder(counts_per_turn=100), 2 * np.pi / 100
    result = tr.simulate(encoder, 4, 0.01, inputs={"omega": ([0, 4], [20, -40])})
    t, counts = result.time, result["counts"]
    assert (counts == np.round((20 * t - 7.5 * t**2) / step)).all()
    np.testing.assert_allclose(result["rate"][1:], np.diff(counts) * step / 0.01)
    assert result["rate"][0] == pytest.approx(20, abs=step / 0.01)


def test_a_steering_encoder_reads_the_nearest_count():
    encoder, step = blocks.SteeringEncoder(counts_per_turn=256, misalignment=0.1), 2 * np.pi / 256
    result = tr.simulate(encoder, 2, 0.01, inputs={"steer": ([0, 2], [-1, 1])})
    np.testing.assert_allclose(result["angle"], np.round((result.time - 0.9) / step) * step, atol=1e-12)
    assert result["rate"][0] == 0
    assert result["rate"][1:].mean() == pytest.approx(1, abs=step)


def test_a_gyro_has_its_stated_noise_bias_and_drift():
    gyro = tr.Simulator(blocks.Gyro(noise=0.02, bias=0.3, drift=0.05))
    first, again, other = (gyro.run(50, 0.01, inputs={"yaw_rate": 1}, parameters={"seed": x}) for x in (0, 0, 1))
    assert first["true_bias"][0] == 0.3
    white(first["rate"] - 1 - first["true_bias"], 0.02)
    white(np.diff(first["true_bias"]), 0.05 * np.sqrt(0.01))
    assert (first["rate"] == again["rate"]).all()
    white(np.diff(first["true_bias"] - other["true_bias"]), 0.05 * np.sqrt(0.02))
    with pytest.raises(tr.TrundleError, match="whole number"):
        gyro.run(1, inputs={"yaw_rate": 1}, parameters={"seed": 0.5})


def test_an_accelerometer_reads_the_second_derivative_of_its_place():
    sensor = blocks.Accelerometer(period=1e-3, mount_x=0.3, mount_y=-0.2, noise=0, drift=0, bias_x=0.1, bias_y=-0.2)
    inputs = {"vx": ([0, 1], [1, 2]), "vy": ([0, 1], [0.2, -0.3]), "yaw_rate": ([0, 1], [0.5, 2.5])}
    result = tr.simulate(sensor, 1, 1e-3, inputs=inputs)
    t = result.time
    heading = np.exp(1j * (0.5 * t + t**2))
    velocity = (1 + t + 1j * (0.2 - 0.5 * t)) * heading + np.gradient((0.3 - 0.2j) * heading, t)
    true = np.diff(velocity) / 1e-3 / np.sqrt(heading[1:] * heading[:-1])
    np.testing.assert_allclose((result["ax"] + 1j * result["ay"])[2:-1], true[1:-1] + 0.1 - 0.2j, atol=1e-4)


def test_an_accelerometer_has_its_stated_noise_and_drift():
    sensor = tr.Simulator(blocks.Accelerometer())
    noisy = sensor.run(50, 0.01, inputs={"vx": 3}, parameters={"drift": 0})
    drifting = sensor.run(50, 0.01, inputs={"vx": 3}, parameters={"noise": 0})
    for axis in ("ax", "ay"):
        white(noisy[axis], 0.02)
        white(np.diff(drifting[axis]), 1e-3 * np.sqrt(0.01))


def test_sensors_of_different_kinds_draw_different_numbers():
    def draws(block, inputs, *outputs):
        result = tr.simulate(block, 3, 0.01, inputs=dict.fromkeys(inputs, 0), engine="python")
        return [result[name] for name in outputs]

    rows = draws(blocks.Noise(), [], "y") + draws(blocks.Gyro(), ["yaw_rate"], "rate")
    rows += draws(blocks.Accelerometer(), ["vx"], "ax", "ay")
    rows += draws(blocks.PositionFix(period=0.01), "xy", "fix_x", "fix_y")
    rows += draws(blocks.PoseFix(period=0.01), ["x", "y", "yaw"], "fix_x", "fix_y", "fix_yaw")
    assert abs(np.corrcoef(rows) - np.eye(len(rows))).max() < 4 / np.sqrt(300)


@pytest.fixture(scope="module")
def fix():
    simulator = tr.Simulator(blocks.PoseFix())

    def run(stop, available=1, **parameters):
        inputs = {"x": RAMP, "y": 2, "yaw": RAMP, "available": available}
        return simulator.run(stop, 0.1, inputs=inputs, parameters=parameters)

    return run


@pytest.mark.parametrize(("every", "lag"), [(1, 0), (1, 3), (3, 1), (3, 3), (2, 7)])
def test_a_fix_comes_late_and_says_when_it_was_taken(fix, every, lag):
    result = fix(5, interval=0.1 * every, delay=0.1 * lag, noise=0, yaw_noise=0)
    ticks = np.arange(51) - lag
    taken = 0.1 * (ticks - ticks % every)
    np.testing.assert_allclose(result["stamp"], np.where(ticks < 0, -1, taken), atol=1e-12)
    np.testing.assert_allclose(result["fix_x"][lag:], taken[lag:], atol=1e-12)
    np.testing.assert_allclose(result["fix_yaw"][lag:], np.angle(np.exp(1j * taken[lag:])), atol=1e-12)
    assert (result["fresh"] == (ticks >= 0) & (ticks % every == 0)).all()
    assert (result["valid"] == (ticks >= 0)).all()


def test_a_fix_has_its_stated_noise_and_dropouts(fix):
    result = fix(500, dropout=0.3)
    fresh = result["fresh"] == 1
    white(fresh - 0.7, np.sqrt(0.3 * 0.7))
    white((result["fix_x"] - result.time)[fresh], 0.05)
    white(result["fix_y"][fresh] - 2, 0.05)
    white(np.sin(result["fix_yaw"] - result.time)[fresh], 0.02)
    assert (result["valid"] == fresh).all()
    assert not np.diff(result["fix_x"])[~fresh[1:]].any()


def test_an_outage_loses_the_samples_taken_during_it(fix):
    result = fix(3, available=([0.95, 0.95, 1.95, 1.95], [1, 0, 0, 1]), delay=0.2)
    assert np.flatnonzero(result["valid"] == 0).tolist() == [0, 1, *range(12, 22)]


@pytest.mark.parametrize(("values", "words"), [({"delay": 0.05}, "whole number of periods"), ({"delay": 0.4}, "queue")])
def test_a_fix_refuses_a_delay_that_it_cannot_give(fix, values, words):
    with pytest.raises(tr.TrundleError, match=words):
        fix(1, **values)
