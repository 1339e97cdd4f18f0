"""Feedthrough, nesting and algebraic loops."""

import numpy as np
import pytest
from diagrams.specimens import Summer, wired
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.diagrams.model import Model


class TwoWays(tr.Block):
    u = tr.Input()
    x = tr.State(1.0)
    y1 = tr.Output()
    y2 = tr.Output()

    def equations(self):
        self.y1, self.y2, self.der.x = 2 * self.u, self.x, self.u


class Planes(tr.Block):
    """a + b + c = 0 and 2a - 3b + 2c = 9."""

    c = tr.Input()
    a_in = tr.Input()
    a = tr.Output(start=0.6)
    b = tr.Output()

    def equations(self):
        self.b = (2 * self.a_in + 2 * self.c - 9) / 3
        self.a = -self.b - self.c


class Sphere(tr.Block):
    a = tr.Input()
    b = tr.Input()
    c = tr.Output(start=1.2)

    def equations(self):
        self.c = tr.math.sqrt(5 - self.a**2 - self.b**2)


class Square(tr.Block):
    shift = tr.Input(1.0)
    u = tr.Input()
    y = tr.Output()

    def equations(self):
        self.y = self.u**2 + self.shift


def two_ways_nested():
    inner = wired(gain=blocks.Gain(2), integrator=blocks.Integrator(y=1))
    inner.input("u", "gain.u", "integrator.u")
    inner.output("y1", "gain.y")
    inner.output("y2", "integrator.y")
    return inner


@pytest.mark.parametrize("make", [TwoWays, two_ways_nested])
def test_feedback_past_a_feedthrough_is_no_loop(engine, make):
    d = wired("plant.y2 minus.u", "minus.y plant.u", plant=make(), minus=blocks.Gain(-1))
    assert Model(d).loops == []
    result = tr.simulate(d, 1.0, 0.1, rtol=1e-8, engine=engine)
    assert_allclose(result["plant.y2"], np.exp(-result.time), rtol=1e-7)
    assert_allclose(result["plant.y1"], -2 * np.exp(-result.time), rtol=1e-7)


def test_nesting_adds_no_delay(engine):
    nest = blocks.Gain(2)
    for _ in range(2):
        nest = wired("inner.y gain.u", gain=blocks.Gain(2), inner=nest)
        nest.input("u", "inner.u")
        nest.output("y", "gain.y")
    d = wired("one.y nest.u", nest=nest, one=blocks.Constant(1))
    assert tr.simulate(d, 1.0, 0.5, engine=engine)["nest.y"].tolist() == [8, 8, 8]


def test_a_loop_over_two_blocks_finds_the_root_near_its_guess(engine):
    wires = "planes.a planes.a_in sphere.a", "planes.b sphere.b", "sphere.c planes.c"
    simulator = tr.Simulator(wired(*wires, planes=Planes(), sphere=Sphere()), engine=engine)
    low, high = 0.9 - np.sqrt(0.07), 0.9 + np.sqrt(0.07)
    for start, roots in (({}, [low, -1.8, high]), ({"planes.a": 1.15, "sphere.c": 0.65}, [high, -1.8, low])):
        result = simulator.run(0.0, start=start)
        assert_allclose([result[name][0] for name in ("planes.a", "planes.b", "sphere.c")], roots, rtol=1e-8)


def test_a_loop_is_followed_until_it_has_no_solution(engine):
    simulator = tr.Simulator(wired("square.y square.u", square=Square(), healthy=blocks.Lag(u=1)), engine=engine)
    with pytest.raises(tr.SimulationError, match="t = 0 s.*loop square.y -> square.y") as caught:
        simulator.run(1.0)
    assert len(caught.value.result.time) == 0

    with pytest.raises(tr.SimulationError, match="square.y") as caught:
        simulator.run(1.0, 0.1, inputs={"square.shift": ([0, 1], [0, 1])})
    result = caught.value.result
    assert result.time.tolist() == [0, 0.1, 0.2]
    assert_allclose(result["square.y"], 0.5 - np.sqrt(0.25 - result.time), atol=1e-8)
    assert 0.2 <= caught.value.time <= 0.3 + 1e-9


def test_a_sampled_block_on_a_loop_is_solved_at_its_ticks(engine):
    parts = {"sum": blocks.Sum("+-"), "hold": blocks.Hold(period=0.25), "ramp": blocks.Ramp(1)}
    result = tr.simulate(wired("ramp.y sum.u1", "sum.y hold.u", "hold.y sum.u2", **parts), 1, 0.125, engine=engine)
    assert_allclose(result["hold.y"], np.floor(result.time * 4) / 8, atol=1e-12)
    assert_allclose(result["sum.y"], result.time - result["hold.y"], atol=1e-12)


def test_a_loop_through_a_python_block_is_refused():
    with pytest.raises(tr.ModelError, match="loop runs through policy.*gain.y.*UnitDelay"):
        tr.Simulator(wired("policy.y gain.u", "gain.y policy.u", policy=Summer(), gain=blocks.Gain()))
