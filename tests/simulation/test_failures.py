"""Runs that cannot go on."""

import numpy as np
import pytest
from diagrams.specimens import wired

import trundle as tr
from trundle import blocks


class Growth(tr.Block):
    """From 1, x = 1 / (1 - rate t)."""

    rate = tr.Parameter(-1.0)
    x = tr.State(1.0)

    def equations(self):
        self.der.x = self.rate * self.x**2


class Root(tr.Block):
    least = tr.Parameter(-10.0)
    u = tr.Input()
    y = tr.Output()

    def equations(self):
        self.y = tr.math.sqrt(self.u)
        self.require(self.u > self.least, "u has fallen too low.")


def draining():
    parts = {"tank": blocks.Integrator(y=1.05, u=-1), "root": Root(), "clip": blocks.Saturation()}
    return wired("tank.y root.u", "root.y clip.u", **parts)


@pytest.mark.parametrize("options", [{}, {"solver": "stiff", "rtol": 1e-4}, {"solver": "rk4", "step": 0.002}])
def test_the_block_that_runs_to_infinity_is_named(engine, options):
    d = wired(**{f"cell{i}": Growth(rate=2 if i == 13 else -1) for i in range(20)})
    with pytest.raises(tr.SimulationError, match=r"At t = 0.[45]\d* s, .*cell13.x.*infinit") as caught:
        tr.simulate(d, 1.0, 0.15, engine=engine, **options)
    assert caught.value.time == pytest.approx(0.5, abs=0.01)
    np.testing.assert_allclose(caught.value.result["cell13.x"], 1 / (1 - 0.3 * np.arange(4)), rtol=1e-3)


@pytest.mark.parametrize("record", [None, ["tank.y"]])
def test_the_first_nan_is_named_and_the_simulator_runs_again(engine, record):
    simulator = tr.Simulator(draining(), engine=engine)
    with pytest.raises(tr.SimulationError, match="At t = 1.1 s, root.y is NaN") as caught:
        simulator.run(2.0, 0.1, record=record)
    assert caught.value.result.time[-1] == 1.0
    for call in (lambda: simulator.advance(0.1), simulator.save):
        with pytest.raises(tr.TrundleError, match="last run failed"):
            call()
    assert simulator.run(0.8)["root.y"][-1] == pytest.approx(0.5)


def test_a_requirement_stops_the_run_where_it_fails(engine):
    with pytest.raises(tr.SimulationError, match=r"At t = 0.8 s, in root \(Root\): u has fallen too low"):
        tr.simulate(draining(), 2.0, parameters={"root.least": 0.25}, engine=engine)
