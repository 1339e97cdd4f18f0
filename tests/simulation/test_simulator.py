"""Running again, and a little at a time."""

import numpy as np
import pytest
from diagrams.specimens import Ball, Counter, Summer, wired
from numpy.testing import assert_allclose, assert_array_equal

import trundle as tr
from trundle import blocks


def drop():
    d = tr.Diagram("drop")
    d.add("ball", Ball(bounce=0.8))
    d.add("counter", Counter(period=0.1))
    d.input("lift", "ball.lift")
    d.output("height", "ball.height")
    return d


def test_a_ball_from_declaration_to_result(engine):
    result = tr.simulate(
        drop(), stop=1.5, interval=0.01,
        inputs={"lift": ([0, 1, 1], [0, 0, 2])},
        parameters={"ball.bounce": 0.5}, start={"ball.height": 2.0},
        solver="auto", rtol=1e-6, engine=engine,
    )  # fmt: skip
    landing, t = np.sqrt(4 / 9.81), result.time
    since = t - landing
    flight = 9.81 * (0.5 * landing * since - since**2 / 2) + np.maximum(t - 1, 0) ** 2
    assert_allclose(result["ball.height"][:130], np.where(since < 0, 2 - 9.81 * t**2 / 2, flight)[:130], atol=1e-9)
    assert_array_equal(result["height"], result["ball.height"])
    assert_array_equal(result["counter.y"], np.arange(151) // 10)
    assert result.engine == engine


def test_the_engine_is_native_unless_told():
    assert tr.Simulator(drop()).run(stop=1.5, interval=0.01).engine == "native"


def test_nothing_carries_over_between_runs(engine):
    simulator = tr.Simulator(drop(), engine=engine)
    first = simulator.run(1.5)
    kept = first["height"].copy()
    options = {"parameters": {"*.bounce": 0.5, "counter.period": 0.3}, "start": {"height": 3, "counter.n": 7}}
    other = simulator.run(1.5, inputs={"lift": ([0, 2], [0, 1])}, solver="stiff", **options)
    assert (other["height"][0], other["counter.y"][-1]) == (3, 12)
    simulator.run(0.5, inputs={"lift": blocks.Step(1)})
    again = simulator.run(1.5)
    assert_array_equal(first["height"], kept)
    assert_array_equal(again["height"], kept)
    assert again.stats == first.stats


@pytest.mark.parametrize(("options", "atol"), [({"solver": "rk4", "step": 0.005}, 1e-13), ({}, 1e-9)])
def test_a_hundred_advances_equal_one_run(engine, options, atol):
    simulator = tr.Simulator(drop(), engine=engine)
    options = options | {"inputs": {"lift": ([0, 0.6], [0, 2])}}
    whole = simulator.run(1.0, 0.01, **options)
    simulator.reset(**options)
    for row in range(1, 101):
        simulator.advance(0.01)
        assert (simulator.time, simulator["counter.y"]) == (whole.time[row], whole["counter.y"][row])
        assert simulator["height"] == pytest.approx(whole["height"][row], abs=atol)


def test_a_users_loop_closes_feedback(engine):
    simulator = tr.Simulator(blocks.Integrator(y=1), engine=engine)
    simulator.reset(inputs={"u": ([0, 1], [5, 9])})
    for _ in range(10):
        simulator.advance(0.1, inputs={"u": -2 * simulator["y"]})
    assert simulator["y"] == pytest.approx(0.8**10)
    result = simulator.resume(2.0, 0.5, inputs={"u": 1}, parameters={"gain": 4})
    assert result.time.tolist() == [1, 1.5, 2]
    assert_allclose(result["y"] - 0.8**10, [0, 2, 4], atol=1e-12)


def test_a_tick_sees_the_input_given_at_its_instant_and_still_comes_once(engine):
    d = wired(hold=blocks.Hold(period=0.1), counter=Counter(period=0.1), summer=Summer(period=0.1, u=1))
    simulator = tr.Simulator(d, engine=engine)
    for k in range(5):
        simulator.advance(0.05, inputs={"hold.u": k})
        assert (simulator["hold.y"], simulator["counter.y"], simulator["summer.y"]) == (k, k, k + 1)
        simulator.advance(0.05)


def test_a_refused_change_changes_nothing(engine):
    simulator = tr.Simulator(blocks.Saturation(u=5), engine=engine)
    simulator.advance(0.5)
    with pytest.raises(tr.ModelError, match="lower must not exceed upper"):
        simulator.advance(0.5, inputs={"u": 0}, parameters={"upper": -2})
    simulator.advance(0.25)
    assert (simulator.time, simulator["y"], simulator["upper"]) == (0.75, 1, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"ball.bounse": 1}}, "no parameter 'ball.bounse'. Did you mean ball.bounce"),
        ({"parameters": {"lift": 1}}, "lift is a signal: give it in inputs="),
        ({"inputs": {"lifts": 1}}, "no free input 'lifts'. Did you mean lift"),
        ({"inputs": {"ball.lift": 1}}, "already driven"),
        ({"inputs": {"lift": np.nan}}, "lift is nan"),
        ({"inputs": {"lift": np.sin}}, r"a number, \(times, values\) or a source block"),
        ({"inputs": {"lift": ([1, 0], [0, 0])}}, "table of lift goes back"),
        ({"inputs": {"lift": blocks.Constant([1, 2])}}, "its source gives a vector of size 2"),
        ({"start": {"ball.energy": 1}}, "no state 'ball.energy'.*Only states"),
        ({"record": ["hieght"]}, "Did you mean height"),
        ({"solver": "rk5"}, "Did you mean rk45"),
        ({"solver": "rk4"}, "step=1e-3"),
        ({"step": 0.1}, "chooses its own steps"),
        ({"engine": "c"}, "no engine 'c'"),
        ({"rtoll": 1e-3}, "Did you mean rtol"),
        ({"rtol": 0}, "rtol is 0"),
        ({"stop": -1}, "stop is -1"),
        ({"stop": np.inf}, "stop is inf"),
        ({"interval": 0}, "interval is 0"),
        ({"interval": 1e-11}, "Give a longer interval"),
        ({"times": [0.5, 0.2]}, "times must be a list that rises"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(tr.ModelError, match=message):
        tr.simulate(drop(), **{"stop": 1.0, "engine": "python"} | options)


def test_a_refused_run_leaves_the_one_under_way(engine):
    simulator = tr.Simulator(drop(), engine=engine)
    simulator.advance(0.3)
    for options in ({"stop": -1}, {"interval": 0}, {"record": ["nothing"]}, {"parameters": {"ball.bounce": 2}}):
        with pytest.raises(tr.ModelError):
            simulator.run(**{"stop": 1.0} | options)
    with pytest.raises(tr.ModelError, match="stop is 0.1"):
        simulator.resume(0.1, inputs={"lift": 5})
    simulator.advance(0.1)
    assert simulator["height"] == pytest.approx(1 - 9.81 * 0.4**2 / 2)


def test_a_delay_cannot_reach_into_a_past_that_was_not_kept(engine):
    simulator = tr.Simulator(blocks.TransportDelay(0.1), engine=engine)
    simulator.run(0.05, inputs={"u": ([0, 10], [0, 10])})
    simulator.advance(1.95, parameters={"delay": 0.2})
    with pytest.raises(tr.ModelError, match="delay cannot grow past 0.2 s in mid-run"):
        simulator.advance(1.0, parameters={"delay": 1.5})
    assert simulator["y"] == pytest.approx(1.8)
    assert_allclose(simulator.resume(3.0, 1.0, parameters={"delay": 0.05})["y"], [1.95, 2.95])


def test_record_takes_a_pattern_a_handle_or_a_list():
    d = tr.Diagram()
    ball = d.add("ball", Ball())
    for record in ("*.height", ball.height, [ball.height]):
        assert list(tr.simulate(d, 0.0, record=record, engine="python")) == ["ball.height"]
