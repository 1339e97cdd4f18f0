"""The Jacobian that the stiff solvers are given, against derivatives worked out on paper."""

import numpy as np
import pytest
from diagrams.specimens import wired
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks, math as tm
from trundle.diagrams.model import Model
from trundle.diagrams.steps import TIME
from trundle.simulation.python.machine import Machine
from trundle.simulation.settings import Settings


def jacobian(diagram, time, states):
    """Rows and columns are in the order of `states`, and the last column is by the time."""
    model = Model(diagram)
    machine = Machine(model)
    machine.settings = Settings.checked("stiff", 1e-12, None, None, None)
    machine.values[: len(model.values)] = model.values
    machine.run("setup")
    slots = [model.signals[name].slots[0] for name in states]
    machine.values[[*slots, TIME]] = [*states.values(), time]
    machine.run("jacobian")
    rows = [machine.programs.slopes[model.states.index(slot)] for slot in slots]
    return [[machine.values[row[by]] if by in row else 0 for by in (*slots, TIME)] for row in rows]


class Force(tr.Block):
    x = tr.Input()
    v = tr.Input()
    y = tr.Output()

    def equations(self):
        self.y = 3 * (1 - self.x**2) * self.v - self.x + tm.sin(2 * self.time)


class Cubic(tr.Block):
    x = tr.Input()
    u = tr.Input()
    y = tr.Output()

    def equations(self):
        self.y = self.x * self.time - self.u**3


class Cornered(tr.Block):
    x = tr.State()
    y = tr.State()

    def equations(self):
        self.der.x = -self.x / (1 + tm.hypot(self.x, self.y))
        self.der.y = tm.where(self.y > 1, tm.sqrt(self.y - 1), 2 * self.y) + tm.interp(self.x, [-1, 1], [0, 6])


@pytest.mark.parametrize(("x", "v", "time"), np.random.default_rng(1).normal(size=(3, 3)))
def test_through_several_blocks(x, v, time):
    parts = {"x": blocks.Integrator(), "v": blocks.Integrator(), "force": Force()}
    d = wired("v.y x.u force.v", "x.y force.x", "force.y v.u", **parts)
    expected = [[0, 1, 0], [-6 * x * v - 1, 3 * (1 - x * x), 2 * np.cos(2 * time)]]
    assert_allclose(jacobian(d, time, {"x.y": x, "v.y": v}), expected, rtol=1e-13)


def test_through_an_algebraic_loop():
    """z + 8 z³ = x t, and dx/dt = 2 z. At x t = 9, z is 1."""
    parts = {"x": blocks.Integrator(), "cubic": Cubic(), "gain": blocks.Gain(2)}
    d = wired("x.y cubic.x", "cubic.y gain.u", "gain.y cubic.u x.u", **parts)
    assert_allclose(jacobian(d, 2.0, {"x.y": 4.5}), [[2 * 2 / 25, 2 * 4.5 / 25]], rtol=1e-10)


def test_at_zero_length_through_a_table_and_beside_a_branch_that_is_nan():
    assert_allclose(jacobian(Cornered(), 0.0, {"x": 0.0, "y": 0.0}), [[-1, 0, 0], [3, 2, 0]], atol=1e-11)


def test_many_arguments_that_only_the_time_moves():
    class Scaled(tr.Block):
        u = tr.Input(size=9)
        x = tr.State()

        def equations(self):
            self.der.x = self.x * (self.u @ self.u) + tm.sin(self.time)

    d, sizes = tr.Diagram(), np.arange(1.0, 10)
    d.connect(d.add("waves", blocks.Sine(sizes, frequency=1 / (2 * np.pi), size=9)).y, d.add("s", Scaled()).u)
    by_time = 2 * (sizes @ sizes) * np.sin(1.4) + np.cos(0.7)
    assert_allclose(jacobian(d, 0.7, {"s.x": 2.0}), [[sizes @ sizes * np.sin(0.7) ** 2, by_time]])
