import numpy as np
import pytest
from diagrams.specimens import Summer, wired
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks


class Scripted(tr.PythonBlock):
    script = tr.Option()
    u = tr.Input([1.0, 2.0])
    n = tr.State()
    y = tr.Output(size=2)
    z = tr.Output()

    def step(self):
        self.script(self)


def test_it_closes_a_loop_around_a_continuous_plant(engine):
    class Policy(tr.PythonBlock):
        error = tr.Input()
        command = tr.Output()

        def step(self):
            self.command = -4 * float(self.error) if self.error > 0 else 0

    parts = {"plant": blocks.Integrator(y=1), "policy": Policy(period=0.05)}
    result = tr.simulate(wired("plant.y policy.error", "policy.command plant.u", **parts), 1, 0.05, engine=engine)
    assert_allclose(result["plant.y"], 0.8 ** np.arange(21), rtol=1e-12)


def test_each_run_and_each_instance_has_its_own_memory(engine):
    summer = Summer(period=0.5, u=1)
    d = wired("a.y b.u", a=summer, b=summer)
    simulator = tr.Simulator(d, engine=engine)
    for _ in range(2):
        assert simulator.run(1.0, 0.5)["b.y"].tolist() == [1, 3, 6]
    assert summer.samples == []


def test_vectors_states_and_the_time(engine):
    def script(self):
        self.y[:] = self.u * self.n
        self.z = self.time
        self.next.n = self.n + 1

    result = tr.simulate(Scripted(script=script, period=0.1, offset=0.1), 0.3, 0.1, engine=engine)
    assert result["y"].tolist() == [[0, 0], [0, 0], [1, 2], [2, 4]]
    assert (result["n"].tolist(), result["z"].tolist()) == ([0, 0, 1, 2], [0, 0.1, 0.2, 0.3])


def test_an_exception_keeps_its_cause_and_the_rows(engine):
    def script(self):
        self.z = 1 / (self.time - 0.5)

    with pytest.raises(tr.SimulationError, match=r"t = 0.5 s, mine \(Scripted\) raised ZeroDivisionError") as caught:
        tr.simulate(wired(mine=Scripted(script=script, period=0.25)), 1.0, 0.25, engine=engine)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert caught.value.result["mine.z"].tolist() == [-2, -4]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (lambda self: None, "mine.z is never assigned"),
        (lambda self: setattr(self, "z", np.nan), "mine.z is nan"),
        (lambda self: setattr(self, "z", [1, 2]), "mine.z must be a number"),
        (lambda self: setattr(self, "u", 1), "mine.u is not an output"),
    ],
)
def test_mistakes_in_step_are_named(engine, script, message):
    with pytest.raises(tr.SimulationError, match=message):
        tr.simulate(wired(mine=Scripted(script=script)), 1.0, engine=engine)
