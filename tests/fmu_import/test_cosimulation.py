import numpy as np
import pytest

import trundle as tr
from trundle import blocks
from trundle.fmu_import import cosimulation


def fed_back(block, output):
    """inflow = -output."""
    d = tr.Diagram()
    d.add("tank", block)
    d.add("gain", blocks.Gain(-1.0))
    d.connect(f"tank.{output}", "gain.u")
    d.connect("gain.y", "tank.inflow")
    return d


def test_the_coupling_is_of_first_order(tank, engine):
    simulator = tr.Simulator(fed_back(tr.import_fmu(tank, level=1), "level"), engine=engine)
    periods = np.array([0.02, 0.01, 0.005])
    ends = np.array([simulator.run(1, 1, parameters={"tank.period": h})["tank.level"][-1] for h in periods])
    assert ends == pytest.approx((2 * np.exp(-periods) - 1) ** (1 / periods), rel=1e-12)  # The inflow is held.
    assert -np.diff(np.log2(abs(ends - np.exp(-2)))) == pytest.approx([1, 1], abs=0.02)


def test_feedthrough_adds_no_delay(tank, engine):
    d = tr.Diagram()
    for name in "ab":
        d.add(name, tr.import_fmu(tank, gain=2))
    d.connect("b.direct", "a.inflow")
    result = tr.simulate(d, 1, 0.125, inputs={"b.inflow": ([0, 1], [1, 2])}, engine=engine)
    assert result["a.direct"] == pytest.approx(4 + 4 * result.time)


def test_without_feedthrough_no_get_follows_a_set(tank, engine):
    with pytest.raises(tr.SimulationError, match="Out of sequence"):
        tr.simulate(tr.import_fmu(tank, label="strict"), 1, engine=engine)
    simulator = tr.Simulator(tr.import_fmu(tank, label="strict", feedthrough=False), engine=engine)
    result = simulator.run(0.5, 0.125, inputs={"inflow": ([0, 1], [1, 9])})
    assert result["direct"].tolist() == [1, 1, 2, 3, 4]
    simulator.advance(0, inputs={"inflow": 99})
    simulator.advance(0, inputs={"inflow": 7}, parameters={"gain": 2})
    assert simulator["direct"] == 4
    assert simulator.resume(0.75, 0.125)["direct"].tolist() == [4, 14, 14]


def test_without_feedthrough_a_loop_has_a_delay(tank, engine):
    d = tr.Diagram()
    d.add("tank", tr.import_fmu(tank, feedthrough=False, gain=0.5))
    d.add("error", blocks.Sum("+-"))
    d.connect("tank.direct", "error.u2")
    d.connect("error.y", "tank.inflow")
    result = tr.simulate(d, 0.5, 0.125, inputs={"error.u1": ([0, 0.1], [0, 16])}, engine=engine)
    assert result["tank.direct"] == pytest.approx([0, 0, 8, 4, 6])
    with pytest.raises(tr.ModelError, match="Leave out feedthrough=False"):
        tr.import_fmu(tank, "me", feedthrough=False)


def test_without_feedthrough_a_saved_run_keeps_its_outputs(motors, engine):
    first, second = (tr.Simulator(tr.import_fmu(motors[3], feedthrough=False), engine=engine) for _ in range(2))
    first.advance(0.002, inputs={"voltage": 1})
    first.advance(0, inputs={"voltage": 2})
    second.restore(first.save())
    for duration in (0, 0.001):
        for simulator in (first, second):
            simulator.advance(duration)
        assert second["torque"] == first["torque"] != 0


def test_a_true_loop_is_refused(tank):
    with pytest.raises(tr.ModelError, match="algebraic loop runs through tank.*tank.direct"):
        tr.Simulator(fed_back(tr.import_fmu(tank), "direct"))


def test_an_output_that_declares_nothing_depends_on_every_input(edited):
    with pytest.raises(tr.ModelError, match="algebraic loop"):
        tr.Simulator(fed_back(tr.import_fmu(edited('index="5" dependencies=""', 'index="5"')), "spills"))


def test_going_over_an_instant_again_takes_no_second_step(tank, engine):
    simulator, level = tr.Simulator(tr.import_fmu(tank), engine=engine), 0.0
    for count, inflow in enumerate(np.random.default_rng(1).uniform(-5, 5, 6), 1):
        simulator.advance(0, inputs={"inflow": 99})
        simulator.advance(0.125, inputs={"inflow": inflow})
        level = inflow + (level - inflow) * np.exp(-0.125)
        assert (simulator["steps"], simulator["direct"], simulator["level"]) == (count, inflow, pytest.approx(level))


def test_a_parameter_that_changes_between_ticks_waits_for_the_next(tank, engine):
    simulator = tr.Simulator(tr.import_fmu(tank), engine=engine)
    simulator.advance(0.2)
    assert simulator.resume(0.375, 0.125, parameters={"gain": 2})["direct"].tolist() == [10, 20, 20]
    with pytest.raises(tr.ModelError, match="period cannot change in mid-run"):
        simulator.advance(1, parameters={"period": 0.25})


def test_a_discarded_step_stops_the_run(tank, engine):
    with pytest.raises(tr.SimulationError, match="discarded fmi2DoStep: A step of 0.125 s is too long.*shorter period"):
        tr.simulate(tr.import_fmu(tank, discard_at=0.3), 1, engine=engine)


def test_the_native_engine_does_not_enter_python_at_a_tick(tank, monkeypatch):
    simulator = tr.Simulator(tr.import_fmu(tank), engine="native")
    simulator.reset()
    monkeypatch.delattr(cosimulation._Twin, "call")
    simulator.advance(1)
    assert simulator["steps"] == 8
