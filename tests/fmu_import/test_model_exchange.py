import math

import numpy as np
import pytest
import third_party

import trundle as tr
from trundle import blocks


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"solver": "auto"}, 1e-5),
        ({"solver": "rk45"}, 1e-5),
        ({"solver": "stiff"}, 1e-5),
        ({"solver": "rk4", "step": 0.02}, 1e-6),
        ({"solver": "euler", "step": 0.002}, 5e-3),
    ],
)
def test_states_are_integrated_with_the_diagram(options, error, tank, engine):
    d = tr.Diagram()  # level'' + level' + level = 0
    d.add("tank", tr.import_fmu(tank, "me", level=1))
    d.add("sum", blocks.Integrator())
    d.add("gain", blocks.Gain(-1.0))
    for source, target in (("tank.level", "sum.u"), ("sum.y", "gain.u"), ("gain.y", "tank.inflow")):
        d.connect(source, target)
    result = tr.simulate(d, 2, 0.1, engine=engine, **options)
    t, w = result.time, math.sqrt(3) / 2
    assert result["tank.level"] == pytest.approx(np.exp(-t / 2) * (np.cos(w * t) - np.sin(w * t) / 2 / w), abs=error)


def test_a_jacobian_by_differences_carries_a_stiff_model(tank, engine):
    result = tr.simulate(
        tr.import_fmu(tank, "me", tau=1e-6), 1, 0.5, inputs={"inflow": ([0, 1], [0, 1])}, solver="stiff", engine=engine
    )
    assert result["level"][1:] == pytest.approx(result.time[1:] - 1e-6, abs=1e-7)
    assert result.stats["steps"] < 100


@pytest.mark.parametrize("version", [2, 3])
def test_directional_derivatives_give_the_native_blocks_steps(version, motors, engine):
    values = {"inductance": 1e-7, "voltage": 12.0, "max_current": 50.0}
    native, imported = (
        tr.simulate(x, 1, 0.1, inputs={"speed": ([0, 1], [0, 100])}, solver="stiff", engine=engine)
        for x in (blocks.DCMotor(**values), tr.import_fmu(motors[version], "me", **values))
    )
    assert imported["torque"] == pytest.approx(native["torque"], rel=1e-11)
    assert imported.stats["steps"] == native.stats["steps"]


@pytest.mark.parametrize("solver", ["rk45", "stiff"])
def test_an_algebraic_loop_is_solved(solver, tank, engine):
    d = tr.Diagram()  # inflow = level - 3 inflow, on which plain iteration diverges.
    d.add("tank", tr.import_fmu(tank, "me", level=1, gain=3))
    d.add("sum", blocks.Sum("+-"))
    for source, target in (("tank.level", "sum.u1"), ("tank.direct", "sum.u2"), ("sum.y", "tank.inflow")):
        d.connect(source, target)
    result = tr.simulate(d, 1, 0.25, solver=solver, engine=engine)
    assert result["tank.inflow"] == pytest.approx(np.exp(-0.75 * result.time) / 4, rel=1e-5)
    with pytest.raises(tr.SimulationError, match="bursts the pipe"):
        tr.simulate(d, 1, start={"tank.level": 1e4}, engine=engine)


@pytest.mark.parametrize("version", [2, 3])
def test_state_events_are_located(version, engine):
    result = tr.simulate(tr.import_fmu(third_party.fmu(f"fmi{version}/BouncingBall"), "me"), 3, 0.1, engine=engine)
    fall = math.sqrt(2 / 9.81)
    since = result.time[5:11] - fall
    assert result["h"][5:11] == pytest.approx(0.7 * 9.81 * fall * since - 9.81 / 2 * since**2, abs=1e-9)
    assert result["v"][-1] == 0


@pytest.mark.parametrize("version", [2, 3])
def test_a_time_event_happens_once_though_its_instant_is_gone_over_again(version, engine):
    d = tr.Diagram()
    d.add("stair", tr.import_fmu(third_party.fmu(f"fmi{version}/Stair"), "me"))
    d.add("area", blocks.Integrator())
    d.add("spare", blocks.Gain(u=0.0))
    d.connect("stair.counter", "area.u")
    simulator = tr.Simulator(d, engine=engine)
    for second in range(1, 5):
        simulator.advance(1, inputs={"spare.u": second})
        simulator.restore(simulator.save())
        assert (simulator["stair.counter"], simulator["area.y"]) == (
            second + 1,
            pytest.approx(second * (second + 1) / 2),
        )


def test_time_never_goes_back_past_an_event(tank, engine):
    block = tr.import_fmu(tank, "me", label="With a label, it has a time event a hair after 0.5 s.")
    result = tr.simulate(block, 1, 0.01, inputs={"inflow": ([0, 0.5, 0.5], [0, 0, 1])}, engine=engine)
    assert result["level"][-1] == pytest.approx(-math.expm1(-0.5), rel=1e-4)


def test_a_continuous_input_jumps_in_event_mode(tank, engine):
    block = tr.import_fmu(tank, "me", label="strict")  # Its spills add up what the inflow changes by in events.
    simulator, inflow = tr.Simulator(block, engine=engine), ([0, 0.3, 0.3, 0.6, 1], [1, 2, 5, 9, 4])
    assert simulator.run(1, 0.25, inputs={"inflow": inflow})["spills"].tolist() == [0, 0, 3, 3, 3]
    simulator.advance(0.25, inputs={"inflow": 14})
    assert simulator["spills"] == 13
    d = tr.Diagram()
    d.add("hold", blocks.Hold(period=0.25))
    d.add("tank", block)
    d.connect("hold.y", "tank.inflow")
    result = tr.simulate(d, 1, 0.25, inputs={"hold.u": ([0, 1], [1, 9])}, engine=engine)
    assert result["tank.spills"].tolist() == [0, 2, 4, 6, 8]


def test_a_step_event_follows_the_step_that_asks_for_it(tank, engine):
    result = tr.simulate(tr.import_fmu(tank, "me", brim=5), 2, 0.1, solver="rk4", step=0.1, engine=engine)
    assert result["level"] == pytest.approx(-10 * np.expm1(-(np.arange(21) % 7) / 10), abs=1e-5)  # Half full at 0.69.
    assert (result["spills"][-1], result["steps"][-1]) == (2, 20)


def test_a_sampled_block_inside_an_fmu_ticks_on_time(tmp_path):
    block = blocks.UnitDelay(period=0.1, offset=0.05, y=[1.0, 2.0])
    path, inputs = tr.export_fmu(block, tmp_path / "delay.fmu"), {"u": ([0, 1], [[0, 0], [1, -1]])}
    native, imported = (tr.simulate(x, 1, 0.05, inputs=inputs) for x in (block, tr.import_fmu(path, "me")))
    assert imported["y"] == pytest.approx(native["y"], abs=1e-12)
