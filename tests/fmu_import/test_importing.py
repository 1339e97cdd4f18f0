"""The block that an FMU becomes, in both kinds."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import third_party

import trundle as tr
from trundle import blocks, vehicles
from trundle.cli import main


def test_an_unconnected_input_has_its_start_value_from_the_first_row(tank, kind, engine):
    result = tr.simulate(tr.import_fmu(tank, kind), 1, 0.125, engine=engine, rtol=1e-9)
    assert (result.engine, result.unit("level")) == (engine, "m")
    assert set(result["inflow"]) == set(result["direct"]) == {10}
    assert result["level"] == pytest.approx(10 * -np.expm1(-result.time))


def test_values_take_effect(tank, kind):
    simulator = tr.Simulator(tr.import_fmu(tank, kind, tau=2, level=4, inflow=1, label="größe", record="half*"))
    result = simulator.run(1, 0.5, rtol=1e-9)
    assert result["level"] == pytest.approx(1 + 3 * np.exp(-result.time / 2))
    assert (result["letters"][0], result["half_life"][0]) == (len("größe".encode()), 2 * math.log(2))
    result = simulator.run(1, 0.5, parameters={"tau": 0.5}, start={"level": -1}, rtol=1e-9)
    assert result["level"] == pytest.approx(1 - 2 * np.exp(-2 * result.time))


def test_a_diagrams_parameter_reaches_the_fmu(tank, kind):
    d = tr.Diagram()
    size = d.parameter("size", 1.0)
    d.add("tank", tr.import_fmu(tank, kind, gain=2 * size, level=size))
    result = tr.simulate(d, 0, parameters={"size": 3})
    assert (result["tank.direct"], result["tank.level"]) == (60, 3)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"half_life": 1}, "Tank.half_life cannot be set"),
        ({"direct": 1}, "Tank.direct cannot be set"),
        ({"tua": 1}, "no parameter 'tua'. Did you mean tau"),
        ({"tau": 0}, "must be at least 1e-06"),
        ({"steady": 0.5}, "whole number"),
        ({"label": 3}, "label must be a text"),
        ({"record": "hlaf_life"}, "Did you mean half_life"),
        ({"kind": "both"}, "'cs' for Co-Simulation"),
        ({"kind": "me", "period": 0.1}, "takes no period"),
        ({"period": 0}, "period is 0"),
    ],
)
def test_bad_values_are_refused_by_name(values, words, tank):
    with pytest.raises(tr.ModelError, match=words):
        tr.import_fmu(tank, **values)


def test_a_calculated_output_takes_no_start_value(tank):
    with pytest.raises(tr.ModelError, match="direct takes no start value"):
        tr.simulate(tr.import_fmu(tank), 1, start={"direct": 1})


def test_awkward_names(tank):
    values = {"time": 1, "self": 2, "_given": 3, "pipe 1.width (outer)": 4, "k[2]": 5, "gap[2]": 6}
    d = tr.Diagram()
    d.add("a", tr.import_fmu(tank, **values))
    parameters = tr.Simulator(d).parameters
    assert [parameters[f"a.{x}"] for x in ("time_", "self", "given_", "pipe 1.width (outer)", "gap[2]")] == [
        1,
        2,
        3,
        4,
        6,
    ]
    assert parameters["a.k"].tolist() == [0, 5]
    assert vars(tr.import_fmu(tank, vectors=False, **values))["k[2]"] == 5


def test_the_fmus_own_period_keeps_its_name(edited):
    block = tr.import_fmu(edited('"brim"', '"period"'), period=0.5)
    assert (block.period, block.communication_period) == (1e9, 0.5)


def test_only_tunable_parameters_change_in_mid_run(tank, kind, engine):
    simulator = tr.Simulator(tr.import_fmu(tank, kind), engine=engine)
    simulator.advance(0.5)
    with pytest.raises(tr.ModelError, match="tau cannot change in mid-run"):
        simulator.advance(0.5, parameters={"gain": 5, "tau": 2})
    simulator.advance(0)
    assert (simulator["direct"], simulator["tau"]) == (10, 1)
    simulator.advance(0, parameters={"gain": 3})
    assert simulator["direct"] == 30


def test_first_states_follow_from_inputs_along_a_chain(tank, kind, engine):
    d = tr.Diagram()
    d.add("source", blocks.Constant(7.0))
    for name in "cba":
        d.add(name, tr.import_fmu(tank, kind, steady=True))
    for source, target in (("source.y", "c"), ("c.level", "b"), ("b.level", "a")):
        d.connect(source, f"{target}.inflow")
    assert set(tr.simulate(d, 1, engine=engine)["a.level"]) == {7}


def test_a_python_block_beside_an_fmu_steps_once_for_each_tick(tank):
    times = []

    class Watcher(tr.PythonBlock):
        def step(self):
            times.append(self.time)

    d = tr.Diagram()
    d.add("tank", tr.import_fmu(tank))
    d.add("watcher", Watcher(period=0.5))
    tr.simulate(d, 1)
    assert times == [0, 0.5, 1]


@pytest.mark.parametrize(("flag", "alive"), [("false", 2), ("true", 1)])
def test_two_blocks_of_one_fmu_are_apart(flag, alive, edited):
    path = edited("<CoSimulation ", f'<CoSimulation canBeInstantiatedOnlyOncePerProcess="{flag}" ')
    d = tr.Diagram()
    d.add("a", tr.import_fmu(path))
    d.add("b", tr.import_fmu(path, tau=2))
    result = tr.simulate(d, 1)
    assert (result["a.level"][-1], result["b.level"][-1]) == pytest.approx(-10 * np.expm1([-1, -0.5]))
    assert result["a.alive"][-1] == alive


def test_a_fatal_error_ends_the_instances_that_share_its_globals_and_no_others(edited, kind, engine):
    block = tr.import_fmu(edited('modelName="Tank"', f'modelName="Tank" author="{kind} {engine}"'), kind)
    first, second, elsewhere = (tr.Simulator(block, engine=engine) for _ in range(3))
    first.advance(0.25)
    second.advance(0.25)
    with ThreadPoolExecutor() as pool:
        pool.submit(elsewhere.advance, 0.25).result()
    with pytest.raises(tr.SimulationError, match="imploded"):
        first.advance(0.25, inputs={"inflow": -2000})
    with pytest.raises(tr.SimulationError, match="cannot go on after a fatal error"):
        second.advance(0.25)
    elsewhere.advance(0.75)
    assert [elsewhere["level"], first.run(1)["level"][-1]] == pytest.approx([-10 * np.expm1(-1)] * 2, rel=1e-5)


def test_a_failure_has_the_fmus_own_words_and_the_rows_so_far(tank, kind, engine):
    simulator = tr.Simulator(tr.import_fmu(tank, kind), engine=engine)
    with pytest.raises(tr.SimulationError, match="Tank failed in fmi2.*The valve is stuck at 0.7 s") as caught:
        simulator.run(1, 0.125, parameters={"fail_at": 0.7}, max_step=0.1)
    assert caught.value.result.time[:5].tolist() == [0, 0.125, 0.25, 0.375, 0.5]
    with pytest.raises(tr.SimulationError, match="At t = 0 s.*stuck from the start"):
        simulator.run(1, parameters={"fail_at": 0})
    with pytest.raises(
        tr.SimulationError, match="At t = 0.5 s.*fmi2SetReal: An inflow of 2000 bursts the pipe .inflow, #1."
    ):
        simulator.run(1, inputs={"inflow": ([0, 0.5, 0.5], [0, 0, 2000])})
    assert simulator.run(1).time[-1] == 1


def test_an_fmu_can_end_the_run(tank, kind, engine):
    simulator = tr.Simulator(tr.import_fmu(tank, kind, end_at=0.5), engine=engine)
    with pytest.warns(UserWarning, match="At t = 0.5 s, Tank asked to end the run"):
        result = simulator.run(1, 0.0625, solver="rk4", step=0.03125)
    assert (result.time[-1], result["level"][-1]) == (0.5, pytest.approx(-10 * math.expm1(-0.5)))
    simulator.reset()
    with pytest.raises(tr.SimulationError, match="asked to end"):
        simulator.advance(5)


def test_an_input_that_is_not_finite_is_named(tank, kind):
    d = tr.Diagram()
    d.add("root", blocks.Expression("sqrt(0.3 - time)"))
    d.add("tank", tr.import_fmu(tank, kind))
    d.connect("root.y", "tank.inflow")
    with pytest.raises(tr.SimulationError, match="root.y is NaN|tank.inflow is not finite"):
        tr.simulate(d, 1, 1)


def test_ctrl_c_keeps_the_rows_so_far(tank, kind):
    def interrupt(time):
        if time > 0:
            raise KeyboardInterrupt

    simulator = tr.Simulator(tr.import_fmu(tank, kind))
    with pytest.raises(KeyboardInterrupt) as caught:
        simulator.run(1e4, 1, progress=interrupt)
    assert 0 < len(caught.value.result.time) < 10
    assert simulator.run(1).time[-1] == 1


@pytest.mark.parametrize("version", [2, 3])
def test_a_saved_run_goes_on_to_the_last_bit(version, kind, tmp_path):
    path = third_party.fmu(f"fmi{version}/BouncingBall")
    simulator, other = (tr.Simulator(tr.import_fmu(path, kind)) for _ in range(2))
    simulator.reset(parameters={"g": -5}, start={"h": 0.5})
    simulator.advance(0.6)
    simulator.advance(0.005, parameters={"e": 0.9})
    saved = simulator.save(tmp_path / "saved.json")
    expected = simulator.resume(2, 0.1)["h"].tolist()
    for each, source in ((simulator, saved), (other, tmp_path / "saved.json")):
        each.restore(source)
        assert each.resume(2, 0.1)["h"].tolist() == expected
    (tmp_path / "saved.json").write_text((tmp_path / "saved.json").read_text().replace('"state": "', '"state": "AAAA'))
    with pytest.raises(tr.ModelError, match="not one that this FMU gave"):
        other.restore(tmp_path / "saved.json")
    assert other.time == 2


def test_an_fmu_that_cannot_serialize_is_not_saved(tank):
    with pytest.raises(tr.ModelError, match="Cannot save Tank: its FMU cannot serialize"):
        tr.Simulator(tr.import_fmu(tank)).save()


@pytest.mark.parametrize(("version", "kind", "error"), [(2, "cs", 1e-3), (3, "me", 1e-9)])
def test_an_exported_motor_takes_the_native_ones_place(version, kind, error, motors):
    motor = blocks.DCMotor(torque_constant=2.0, resistance=0.1, current=3.0)  # With no limit, unlike the FMU.
    d = vehicles.catalogue.boyden_differential(drive=motor).diagram(fidelity="no_slip")
    native, swapped = (
        tr.simulate(x, 0.5, 0.01, inputs={"left.voltage": 12, "right.voltage": 6}, rtol=1e-8)
        for x in (d, d.swap("*.motor", tr.import_fmu(motors[version], kind)))
    )
    assert swapped["left.motor.current"][0] == 3
    assert swapped["left.motor.current"].max() > 100
    assert swapped["body.x"] == pytest.approx(native["body.x"], abs=error)


def test_a_diagram_with_an_fmu_is_not_exported(tank, tmp_path):
    with pytest.raises(tr.ModelError, match="Cannot export Tank"):
        tr.export_fmu(tr.import_fmu(tank), tmp_path / "again.fmu")


def test_the_command_runs_the_default_experiment(tank, kind, tmp_path, capsys):
    settings = [x for value in ("tau=2", "label=abc", "steady=false", "k[1]=2") for x in ("--set", value)]
    signals = [x for name in ("level", "letters", "half_life") for x in ("--signal", name)]
    assert main(["run", str(tank), "--kind", kind, *settings, *signals, "--out", str(tmp_path / "a.csv")]) == 0
    rows = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    assert rows[:, 0].tolist() == (np.arange(17) / 8).tolist()
    assert rows[-1, 1:] == pytest.approx([-10 * math.expm1(-1), 3, 2 * math.log(2)], rel=1e-5)
    assert "at 2 s" in capsys.readouterr().out


def test_info_needs_no_binary(tank_sources, zipped, capsys):
    assert main(["info", str(zipped(tank_sources | {"sources/tank.c": None, "binaries/win64/tank.dll": ""}))]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"FMI 2.0, Co-Simulation and Model Exchange", "Binaries win64", "Sources no"} <= set(lines)
    assert {"inflow input Real m 10 Höhe des Zuflusses", "gain tunable parameter Real 1"} <= set(lines)
