"""Ticks, rows and input tables."""

import numpy as np
import pytest
from diagrams.specimens import Counter, wired
from numpy.testing import assert_allclose, assert_array_equal

import trundle as tr
from trundle import blocks


class Stamp(tr.SampledBlock):
    count = tr.State()
    last = tr.Output(start=-1.0)
    ticks = tr.Output()

    def equations(self):
        self.last = self.time
        self.ticks = self.next.count = self.count + 1


def stamped(engine, stop, interval, period, offset=0.0, **options):
    d = wired(stamp=Stamp(period=period, offset=offset), lag=blocks.Lag(u=1))
    return tr.simulate(d, stop, interval, engine=engine, **options)


def test_ticks_with_an_offset_come_once_each(engine):
    result = stamped(engine, 0.4, 0.01, 0.1, 0.05, solver="rk4", step=0.01)
    assert_array_equal(result["stamp.last"], np.repeat([-1, 0.05, 0.15, 0.25, 0.35], [5, 10, 10, 10, 6]))
    assert_array_equal(result["stamp.ticks"], (np.arange(41) + 5) // 10)


@pytest.mark.parametrize("period", [0.01, 0.007, 1 / 3, np.pi / 100])
def test_a_period_equal_to_the_step(engine, period):
    result = stamped(engine, 300 * period, period, period, solver="euler", step=period)
    assert_array_equal(result["stamp.ticks"], np.arange(1, 302))
    assert result.stats["steps"] == 300


def test_rows_lie_on_the_exact_grid_and_see_their_ticks(engine):
    result = tr.simulate(Counter(period=0.1), 100.0, 0.01, engine=engine)
    assert_array_equal(result.time, np.arange(10_001) / 100)
    assert_array_equal(result["y"], np.arange(10_001) // 10)
    assert_array_equal(result["n"], result["y"])


def test_sampled_blocks_alone_add_no_hidden_delay_at_any_mix_of_rates(engine):
    parts = {"z": Counter(period=0.1), "gain": blocks.Gain(2), "b": blocks.Hold(period=0.3)}
    parts |= {"a": blocks.Hold(period=0.2), "delay": blocks.UnitDelay(period=0.1, y=-5)}
    result = tr.simulate(wired("z.y gain.u delay.u", "gain.y b.u", "b.y a.u", **parts), 6, 0.1, engine=engine)
    k = np.arange(61)
    assert_array_equal(result["b.y"], 2 * (k // 3 * 3))
    assert_array_equal(result["a.y"], 2 * (k // 2 * 2 // 3 * 3))
    assert_array_equal(result["delay.y"], [-5, *k[:-1]])


def servo():
    parts = {"error": blocks.Sum("+-+", u1=1), "hold": blocks.Hold(period=0.01), "motor": blocks.Lag(0.2, gain=5)}
    wires = "error.y hold.u", "hold.y motor.u", "motor.y error.u2", "noise.y error.u3"
    return wired(*wires, noise=blocks.Noise(0.0, period=0.01), **parts)


def exact_servo(noise):
    decay, speeds = np.exp(-0.01 / 0.2), [0.0]
    for draw in noise[:-1]:
        speeds.append(decay * speeds[-1] + (1 - decay) * 5 * (1 - speeds[-1] + draw))
    return np.array(speeds)


def test_a_controller_does_not_depend_on_the_step_or_the_rows(engine):
    simulator = tr.Simulator(servo(), engine=engine)
    for options in ({}, {"solver": "stiff"}, {"solver": "rk4", "step": 0.003}, {"solver": "rk4", "step": 0.5}):
        for interval, stride in ((0.1, 1), (0.004, 25)):
            result = simulator.run(0.3, interval, **options)
            assert_allclose(result["motor.y"][::stride], exact_servo(np.zeros(31))[::10], rtol=1e-6)


def test_noise_in_feedback_is_drawn_once_a_tick_and_alike_on_both_engines():
    native, python, other = (
        tr.simulate(servo(), 0.5, 0.005, parameters={"noise.sigma": 1, "noise.seed": seed}, engine=engine)
        for engine, seed in (("native", 4), ("python", 4), ("native", 5))
    )
    draws = native["noise.y"]
    assert_array_equal(draws[1::2], draws[:-1:2])
    assert len({*draws, *other["noise.y"]}) == 2 * 51
    assert_allclose(python["noise.y"], draws, rtol=1e-13)
    for result in (native, python):
        assert_allclose(result["motor.y"][::2], exact_servo(draws[::2]), atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"solver": "stiff"}, {"solver": "rk4", "step": 1.0}])
def test_a_table_keeps_its_own_uneven_times(engine, options):
    times, values = [0.013, 0.4, 0.4, 7.0, 7.0001, 7.0002, 9], [1, 3, 0, 0, 1e4, 0, 0]
    simulator = tr.Simulator(blocks.Integrator(), engine=engine)
    for source in ((times, values), blocks.Table(times, values)):
        result = simulator.run(10.0, times=[0, 0.2065, 0.4, 10], inputs={"u": source}, **options)
        assert_allclose(result["u"], [1, 2, 0, 0])
        assert_allclose(result["y"], [0, 0.013 + 0.1935 * 1.5, 0.787, 1.787], rtol=1e-8)


def test_the_last_row_is_at_the_stop():
    assert tr.simulate(Counter(), 0.25, 0.1).time.tolist() == [0, 0.1, 0.2, 0.25]
