import numpy as np
import pytest
from diagrams.specimens import Ball, wired
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks

FALL = np.sqrt(2 / 9.81)
SOLVERS = [{}, {"solver": "stiff"}, {"solver": "rk4", "step": 0.05}]


class Threshold(tr.Block):
    level = tr.Parameter(0.5)
    u = tr.Input()
    other = tr.Input(0.0)
    count = tr.State()
    at = tr.State(-1.0)
    saw = tr.State(-1.0)

    def equations(self):
        self.when(self.u > self.level, count=self.count + 1, at=self.time, saw=self.other)


@pytest.mark.parametrize("options", [{}, {"solver": "rk4", "step": 1.0}])
def test_crossings_in_one_step_fire_in_time_order(engine, options):
    parts = {"a": Threshold(level=0.6), "b": Threshold(), "c": Threshold(), "x": blocks.Integrator(u=1)}
    d = wired("x.y a.u b.u c.u", "b.count a.other c.other", "a.count b.other", **parts)
    result = tr.simulate(d, 1.0, 1.0, engine=engine, **options)
    last = [[result[f"{name}.{state}"][-1] for state in ("count", "at", "saw")] for name in "abc"]
    assert_allclose(last, [[1, 0.6, 1], [1, 0.5, 0], [1, 0.5, 0]], rtol=1e-12)
    assert result.stats["events"] == 3


def test_a_condition_true_at_the_start_fires_then_and_events_come_before_ticks(engine):
    parts = {"z": Threshold(u=1), "b": Threshold(), "hold": blocks.Hold(period=0.5), "a": Threshold()}
    result = tr.simulate(wired("z.count b.u", "b.count hold.u", "hold.y a.u", **parts), 1.0, 1.0, engine=engine)
    for name in ("z.count", "b.count", "hold.y", "a.count"):
        assert result[name].tolist() == [1, 1]


def test_a_brief_crossing_is_found_with_no_state_to_shorten_the_step(engine):
    result = tr.simulate(wired("sine.y top.u", sine=blocks.Sine(), top=Threshold(level=0.999)), 5, 5, engine=engine)
    assert result["top.count"][-1] == 5
    assert result["top.at"][-1] == pytest.approx(4 + np.arcsin(0.999) / (2 * np.pi), abs=1e-10)


def test_the_row_at_a_jump_shows_the_event_that_it_sets_off(engine):
    result = tr.simulate(Threshold(), 0.4, 0.1, inputs={"u": ([0.3, 0.3], [0, 1])}, engine=engine)
    assert result["at"].tolist() == [-1, -1, -1, 0.3, 0.3]


@pytest.mark.parametrize("options", SOLVERS)
def test_each_bounce_keeps_its_share_of_energy(engine, options):
    result = tr.simulate(Ball(), 1.9, 0.01, engine=engine, **options)
    bounces = FALL * (1 + 2 * np.cumsum([0, *0.7 ** np.arange(1, 9)]))
    assert_allclose(result["energy"], 9.81 * 0.49 ** np.searchsorted(bounces, result.time), rtol=1e-8)


@pytest.mark.parametrize("options", SOLVERS)
@pytest.mark.parametrize("bounce", [0.001, 0.7])
def test_bounces_that_pile_up_stop_the_run(engine, options, bounce):
    with pytest.raises(tr.SimulationError, match="events of Ball pile up") as caught:
        tr.simulate(Ball(bounce=bounce), 5.0, 0.01, engine=engine, **options)
    assert caught.value.time == pytest.approx(FALL * (1 + bounce) / (1 - bounce), abs=1e-3)
    assert caught.value.result["height"].min() > -1e-9


def test_a_ball_that_loses_little_stops_too():
    with pytest.raises(tr.SimulationError, match="pile up") as caught:
        tr.simulate(Ball(bounce=0.99), 200.0, 0.01, engine="native")
    assert caught.value.time == pytest.approx(FALL * 199, abs=0.02)
    assert caught.value.result["height"].min() > -1e-9


def test_events_that_set_each_other_off_for_ever_stop_the_run(engine):
    class Quarrel(tr.Block):
        x = tr.State(1.0)

        def equations(self):
            self.when(self.x > 0, x=-1)
            self.when(self.x < 0, x=1)

    with pytest.raises(tr.SimulationError, match="t = 0 s, the events of Quarrel pile up"):
        tr.simulate(Quarrel(), 1.0, engine=engine)
