"""FMUs from the Modelica Association, OpenModelica, MapleSim and PythonFMU, beside FMPy's own runs of them."""

import platform
import sys

import fmpy
import numpy as np
import pytest
import third_party
from scipy.linalg import expm

import trundle as tr

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="Most have binaries for no other platform."
)

CASES = [
    (name, kind)
    for name in third_party.RUNNABLE
    for kind in ("cs", "me")
    if kind == "cs" or name not in ("FMU3Model", "CoupledClutches_CS_linux64")
]


@pytest.mark.parametrize(("name", "kind"), CASES)
def test_every_output_matches_fmpy(name, kind):
    path, stop = third_party.fmu(name), 1.5
    period = 1e-3 if kind == "cs" else None  # At 10 ms, the solver inside Mass_Damper is unstable.
    options = (
        {"fmi_type": "CoSimulation"} if kind == "cs" else {"fmi_type": "ModelExchange", "relative_tolerance": 1e-9}
    )
    theirs = fmpy.simulate_fmu(str(path), stop_time=stop, output_interval=period or 0.1, record_events=False, **options)
    names = [x for x in theirs.dtype.names[1:] if not x.startswith(("String", "Binary"))]
    assert names
    block = tr.import_fmu(path, kind, period, vectors=False, record=names)
    ours = tr.simulate(block, stop, 0.1, rtol=1e-9)
    rows = [np.flatnonzero(np.isclose(theirs["time"], time))[-1] for time in ours.time]
    for x in names:
        assert ours[x] == pytest.approx(theirs[x][rows].astype(float), abs=1e-9 if kind == "cs" else 1e-6), x


def halves(kind):
    d = tr.Diagram()
    for name in "12":
        d.add(f"half{name}", tr.import_fmu(third_party.fmu(f"MassSpringSubSystem{name}"), kind))
    d.connect("half1.x1", "half2.x1")
    d.connect("half2.x2", "half1.x2")
    return tr.Simulator(d)


@pytest.fixture(scope="module")
def whole():
    return tr.simulate(tr.import_fmu(third_party.fmu("MassSpringSystem"), "me"), 3, 0.1, rtol=1e-10)["x1"]


def test_the_whole_mass_spring_system_follows_its_closed_form(whole):
    rates = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [-2, 1, 0, 0], [1, -2, 0, 0]])
    assert whole == pytest.approx([(expm(rates * t / 10) @ [0, 1, 1, 0])[0] for t in range(31)], abs=1e-8)


def test_the_halves_converge_on_the_whole(whole):
    simulator = halves("cs")
    runs = [simulator.run(3, 0.1, parameters={"*.period": h}) for h in (4e-3, 2e-3, 1e-3)]
    errors = [abs(run["half1.x1"] - whole).max() for run in runs]
    assert -np.diff(np.log2(errors)) == pytest.approx([1, 1], abs=0.02)


@pytest.mark.parametrize("solver", ["rk45", "stiff"])
def test_as_model_exchange_the_halves_are_the_whole(solver, whole):
    assert halves("me").run(3, 0.1, rtol=1e-8, solver=solver)["half1.x1"] == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("version", [2, 3])
def test_ports_of_every_type(version, kind, engine):
    block = tr.import_fmu(third_party.fmu(f"fmi{version}/Feedthrough"), kind, 0.5 if kind == "cs" else None)
    cases = {"Float64_continuous": (0.1, 0.1), "Float64_discrete": (0.2, 0.2), "Int32": (-2.6, -3)}
    cases |= {"Boolean": (0.2, 1), "Enumeration": (2, 2)}
    if version == 3:
        cases |= {"Float32_continuous": (0.1, np.float32(0.1)), "Int8": (-300, -128), "UInt8": (300, 255)}
        cases |= {"Int16": (-7, -7), "UInt16": (-7, 0), "UInt32": (2**31, 2**31), "Int64": (-(2**53), -(2**53))}
        cases |= {"UInt64": (1e30, 2**64 - 2048)}
    inputs = {f"{name}_input": ([0, 0.5, 0.5], [1, 1, given]) for name, (given, _) in cases.items()}
    result = tr.simulate(block, 1, 0.5, inputs=inputs, engine=engine)
    for name, (_, taken) in cases.items():
        assert result[f"{name}_output"].tolist() == [1, taken, taken], name


def test_an_enumeration_is_set_by_name():
    path = third_party.fmu("fmi3/Feedthrough")
    assert tr.import_fmu(path, Enumeration_input="Option 2").Enumeration_input == 2
    with pytest.raises(tr.ModelError, match="no choice 'Option 3'"):
        tr.import_fmu(path, Enumeration_input="Option 3")


def test_an_array_is_passed_whole(kind):
    path, matrix = third_party.fmu("fmi3/StateSpace"), np.arange(9.0).reshape(3, 3)
    simulator = tr.Simulator(tr.import_fmu(path, kind, C=np.zeros((3, 3)), D=matrix))
    assert simulator.run(0, inputs={"u": [4, 5, 7]})["y"][0] == pytest.approx(matrix @ [4, 5, 7])
    with pytest.raises(tr.ModelError, match="u must be a vector of size 3, but is given a vector of size 2"):
        simulator.run(0, inputs={"u": [4, 5]})


def test_a_structural_parameter_sizes_the_arrays(kind):
    path = third_party.fmu("fmi3/StateSpace")
    block = tr.import_fmu(path, kind, m=2, u=[3, 4], B=np.zeros((3, 2)), D=[[1, 0], [0, 1], [1, 1]])
    assert tr.simulate(block, 0)["y"].tolist() == [[3, 4, 7]]
    with pytest.raises(tr.ModelError, match="With these sizes B is a 3 by 2 matrix"):
        tr.import_fmu(path, kind, m=2)
