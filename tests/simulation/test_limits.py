"""Runs that could never end, numbers at the edge of a float, and calls that overlap."""

import json
import math
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trundle as tr
from trundle import blocks


@pytest.mark.parametrize(
    ("block", "options", "message"),
    [
        (blocks.UnitDelay(u=1, period=1e-9), {}, r"period is 1e-09 s, so 1e\+06 s take 1e\+15 steps"),
        (blocks.TransportDelay(u=1, delay=1e-9), {}, "delay is 1e-09 s"),
        (blocks.Lag(u=1), {"solver": "rk4", "step": 1e-9}, "step is 1e-09 s"),
        (blocks.Lag(u=1), {"max_step": 1e-9}, "max_step is 1e-09 s"),
        (blocks.Lag(u=1), {"times": np.broadcast_to(0.0, 10**9)}, "numbers that a result holds"),
        (blocks.Lag(u=1), {"rtol": 10**400}, "must be finite"),
        (blocks.Lag(), {"inputs": {"u": 10**400}}, "must be a number"),
        (blocks.Lag(), {"inputs": {"u": ([0, 5e-324], [0, 1])}}, "too steep or too wide"),
        (blocks.Lag(), {"inputs": {"u": ([-1e308, 1e308], [0, 2])}}, "too steep or too wide"),
        (blocks.Lag(u=1), {"record": 5}, "no signal '5'"),
    ],
)
def test_a_run_is_refused_before_it_starts(block, options, message):
    with pytest.raises(tr.ModelError, match=message):
        tr.simulate(block, 1e6, engine="python", **options)


def test_a_refused_advance_leaves_the_run_as_it_was():
    simulator = tr.Simulator(blocks.UnitDelay(u=1, period=1e-6), engine="python")
    simulator.advance(1e-5)
    for duration in (1e6, 5e-324):
        with pytest.raises(tr.ModelError):
            simulator.advance(duration)
    simulator.advance(1e-5)
    assert (simulator.time, simulator["y"]) == (2e-5, 1)


def test_endless_jumps_stop_the_run(engine, monkeypatch):
    monkeypatch.setattr("trundle.simulation.python.engine._CRAWL_STEPS", 100)
    with pytest.raises(tr.SimulationError, match="jumps or events come so close together"):
        tr.simulate(blocks.Pulse(period=1e-9), 1e6, engine=engine)


def test_the_shortest_run():
    assert tr.simulate(blocks.Lag(u=1), 5e-324, engine="python")["y"][-1] == pytest.approx(0)


def test_threads_take_turns_at_one_simulator():
    simulator, usual = tr.Simulator(blocks.Lag()), sys.getswitchinterval()

    def final(height):
        return simulator.run(1.0, 1e-3 / (1 + height % 3), inputs={"u": ([0, 1], [height, height])})["y"][-1]

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            finals = list(pool.map(final, range(200)))
    finally:
        sys.setswitchinterval(usual)
    assert finals == pytest.approx(np.arange(200) * (1 - math.exp(-1)), rel=1e-5)


@pytest.mark.parametrize("call", [lambda x: x.run(1.0), lambda x: x.advance(1.0), lambda x: x.save()])
def test_a_run_cannot_be_entered_from_within(call):
    simulator = tr.Simulator(blocks.Lag(u=1), engine="python")
    with pytest.raises(tr.TrundleError, match="is running"):
        simulator.run(1.0, progress=lambda _: call(simulator))
    assert simulator.run(1.0, progress=lambda _: simulator["y"])["y"][-1] == pytest.approx(1 - math.exp(-1), rel=1e-5)


@pytest.mark.parametrize("damage", [{"sources": [[]]}, {"memory": {"y": 10**400}}])
def test_a_saved_state_with_odd_values_is_refused(tmp_path, damage):
    simulator, path = tr.Simulator(blocks.Lag(u=1), engine="python"), tmp_path / "state.json"
    simulator.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(tr.ModelError, match="damaged"):
        simulator.restore(path)
