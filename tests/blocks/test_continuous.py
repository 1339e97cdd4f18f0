import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks


def run(block, stop, engine, **inputs):
    result = tr.simulate(block, stop, 0.0625, inputs=inputs, rtol=1e-9, engine=engine)
    return result.time, result["y"]


def test_integrator(engine):
    t, y = run(blocks.Integrator(gain=3, y=1), 2, engine, u=([0, 2], [0, 2]))
    assert_allclose(y, 1 + 1.5 * t**2, atol=1e-7)


def test_a_limited_integrator_leaves_its_limit_as_the_input_turns(engine):
    t, y = run(blocks.Integrator(lower=-0.5, upper=1), 7, engine, u=([0, 3, 3, 6, 6], [1, 1, -1, -1, 1]))
    assert_allclose(y, np.interp(t, [0, 1, 3, 4.5, 6, 7], [0, 1, 1, -0.5, -0.5, 0.5]), atol=1e-7)


def test_a_limited_integrator_under_a_smooth_input(engine):
    t, y = run(blocks.Integrator(upper=0.5), 4, engine, u=([0, 4], [2, -2]))
    assert_allclose(y, np.where(t < 2, np.minimum(2 * t - t**2 / 2, 0.5), 0.5 - (t - 2) ** 2 / 2), atol=1e-7)


@pytest.mark.parametrize("u", [1, -1, 0])
def test_a_start_beyond_the_limit_is_brought_back(u, engine):
    t, y = run(blocks.Integrator(upper=1, y=5), 1, engine, u=u)
    assert_allclose(y, 1 + min(u, 0) * t, atol=1e-9)


def test_a_reset_acts_on_each_rising_edge(engine):
    reset = [0, 1, 1, 2, 2, 3, 3], [0, 0, 1, 1, 0, 0, 1]
    t, y = run(blocks.Integrator(resettable=True), 4, engine, u=1, reset=reset, reset_value=-2)
    assert_allclose(y, np.select([t < 1, t < 3], [t, t - 3], t - 5), atol=1e-9)


def test_a_reset_frees_a_held_integrator_and_keeps_within_the_limits(engine):
    block = blocks.Integrator(lower=-1, upper=1, resettable=True, size=2)
    t, y = run(block, 5, engine, u=[1, -1], reset=([0, 2, 2], [0, 0, 1]), reset_value=[-9, -9])
    assert_allclose(y.T, [np.minimum(np.where(t < 2, t, t - 3), 1), np.maximum(-t, -1)], atol=1e-7)


def test_lag(engine):
    t, y = run(blocks.Lag([0.1, 0.5], gain=2), 2, engine, u=[1, -3])
    assert_allclose(y.T, [2 * (1 - np.exp(-t / 0.1)), -6 * (1 - np.exp(-t / 0.5))], atol=1e-7)


def test_rate_limiter(engine):
    t, y = run(blocks.RateLimiter(rising=3, falling=0.7), 4, engine, u=([0, 1, 1], [2, 2, 1]))
    assert_allclose(y, np.interp(t, [0, 2 / 3, 1, 1 + 1 / 0.7], [0, 2, 2, 1]), atol=1e-5)


def test_a_delay_shifts_a_wave(engine):
    t, y = run(blocks.TransportDelay(0.3, initial=-1), 3, engine, u=blocks.Sine())
    assert_allclose(y, np.where(t < 0.3, -1, np.sin(2 * np.pi * (t - 0.3))), atol=1e-6)


def test_a_delay_keeps_a_jump_sharp(engine):
    t, y = run(blocks.TransportDelay(0.5), 3, engine, u=([0, 1, 1], [1, 2, 5]))
    assert_allclose(y, np.select([t < 0.5, t < 1.5], [0, t + 0.5], 5), atol=1e-9)


def test_a_delay_in_a_loop(engine):
    """dy/dt = -y(t - 1), from y = 1, is a polynomial in each second."""
    d = tr.Diagram()
    d.add("state", blocks.Integrator(gain=-1, y=1))
    d.add("delay", blocks.TransportDelay(1, initial=1))
    d.connect("state.y", "delay.u")
    d.connect("delay.y", "state.u")
    d.output("y", "state.y")
    t, y = run(d, 3, engine)
    assert_allclose(y, 1 - t + np.maximum(t - 1, 0) ** 2 / 2 - np.maximum(t - 2, 0) ** 3 / 6, atol=1e-7)
