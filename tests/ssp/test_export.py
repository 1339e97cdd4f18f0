import io
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
import third_party
from lxml import etree

import trundle as tr
from trundle import blocks, vehicles

TORQUES = {"left.torque": 10.0, "right.torque": 27.0}
POSE = ("body.x", "body.y", "body.yaw")


def robot():
    return vehicles.catalogue.boyden_differential().diagram(speed=1.0)


def pose(diagram, **options):
    result = tr.simulate(diagram, 1.0, 1.0, inputs=TORQUES, rtol=1e-9, **options)
    return np.array([result[name][-1] for name in POSE])


def checked(path):
    """The system's description, once it and its parameter sets have passed the standard's schemas."""
    with zipfile.ZipFile(path) as archive:
        root = etree.fromstring(archive.read("SystemStructure.ssd"))
    schemas = Path(fmpy.__file__).parent / "ssp" / "schema"
    etree.XMLSchema(file=str(schemas / "SystemStructureDescription.xsd")).assertValid(root)
    for values in root.iterfind(".//{*}ParameterSet"):
        etree.XMLSchema(file=str(schemas / "SystemStructureParameterValues.xsd")).assertValid(values)
    return root


@pytest.fixture(scope="module")
def robot_ssp(tmp_path_factory):
    return tr.export_ssp(robot(), tmp_path_factory.mktemp("ssp") / "robot.ssp", stop=6, rtol=1e-9)


def test_a_vehicle_has_an_fmu_for_each_part_whose_variables_are_its_connectors(robot_ssp):
    root = checked(robot_ssp)
    components = root.findall(".//{*}Component")
    assert [x.get("name") for x in components] == ["body", "front", "left", "loads", "right"]
    assert {*TORQUES, *POSE, "body.mass"} <= {x.get("name") for x in root.iterfind("{*}System/{*}Connectors/*")}
    assert root.find("{*}DefaultExperiment").get("stopTime") == "6.0"
    with zipfile.ZipFile(robot_ssp) as archive:
        for component in components:
            model = fmpy.read_model_description(io.BytesIO(archive.read(component.get("source"))))
            connectors = {(x.get("name"), x.get("kind")) for x in component.iterfind("{*}Connectors/*")}
            assert connectors <= {(x.name, x.causality) for x in model.modelVariables}


def test_shared_parameters_stay_shared(robot_ssp):
    changes = {"body.mass": 400, "left.radius": 0.25, "left.tire.mu": 0.5}
    expected = pose(robot(), parameters=changes)
    assert abs(expected - pose(robot())).max() > 1e-2
    assert pose(tr.import_ssp(robot_ssp, kind="me"), parameters=changes) == pytest.approx(expected, abs=1e-7)


def test_co_simulation_converges_at_first_order(robot_ssp):
    exact = pose(robot())
    errors = [np.linalg.norm(pose(tr.import_ssp(robot_ssp, period=h)) - exact) for h in (1e-3, 5e-4, 2.5e-4)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(1, abs=0.1)


_ECOS = """
from ecospy import EcosSimulation

for steps in (1000, 2000):
    with EcosSimulation(ssp_path="robot.ssp", step_size=1 / steps) as simulation:
        simulation.init()
        simulation.set_real("left::wheel.torque", 10.0)
        simulation.set_real("right::wheel.torque", 27.0)
        simulation.step(steps)
        print("pose", *(simulation.get_real(f"body::{x}") for x in ("x", "y", "yaw")))
        simulation.terminate()
"""


def test_ecos_converges_on_the_diagram(tmp_path):
    checked(tr.export_ssp(robot(), tmp_path / "robot.ssp", connectors=False, rtol=1e-9))
    said = subprocess.run([sys.executable, "-c", _ECOS], cwd=tmp_path, capture_output=True, text=True)
    if "libtbb" in said.stderr and not os.environ.get("CI"):
        pytest.skip("libtbb12 is not installed")
    assert said.returncode == 0, said.stderr
    poses = np.array([line.split() for line in re.findall("pose (.*)", said.stdout)], dtype=float)
    coarse, fine = poses - pose(robot())
    assert coarse / fine == pytest.approx(2, rel=0.1)  # First order: so the error of each coordinate goes to zero.


def awkward(order=1):
    """Vectors everywhere, a wire around one block, outputs that show inputs, and names that need escapes."""
    d, inner = tr.Diagram("<a> & b"), tr.Diagram()
    k = d.parameter("k", [1.0, 2.0], unit="widgets")
    inner.add("gain", blocks.Gain(2 * k))
    inner.add("idle", blocks.Gain(u=7.0))
    inner.input("u", "gain.u")
    members = {"ü/1 %": inner, "decay": blocks.Expression("-rate * x + push", rate=k[1]), "x": blocks.Integrator(y=1.0)}
    for name in list(members)[::order]:
        d.add(name, members[name])
    d.add("grow", blocks.Integrator(y=1.0))
    d.connect("grow.y", "grow.u")
    d.connect("x.y", "decay.x")
    d.connect("decay.y", "x.u")
    d.input("v", "ü/1 %.u", default=[3.0, 4.0])
    d.input("push", "decay.push", default=1.0)
    for name, source in {"w": "ü/1 %.gain.y", "idle": "ü/1 %.idle.u", "seen": "decay.push", "e": "grow.y"}.items():
        d.output(name, source)
    d.output("level", "x.y")
    return d


@pytest.mark.parametrize("version", [2, 3])
def test_an_awkward_diagram_comes_back(version, tmp_path):
    checked(path := tr.export_ssp(awkward(), tmp_path / "a.ssp", version))
    result = tr.simulate(tr.import_ssp(path, kind="me"), 1.0, 1.0, parameters={"k[2]": 5}, inputs={"v[1]": -1})
    expected = {"w[1]": -2, "w[2]": 40, "idle": 7, "seen": 1, "e": np.e, "level": 0.2 + 0.8 * np.exp(-5)}
    assert {name: result[name][-1] for name in expected} == pytest.approx(expected, rel=1e-5)
    if version == 2:
        assert tr.export_ssp(awkward(-1), tmp_path / "b.ssp").read_bytes() == path.read_bytes()


def test_an_imported_fmu_is_passed_on_with_its_values(tmp_path):
    fmu = tr.export_fmu(blocks.Gain(), tmp_path / "gain.fmu")
    d = tr.Diagram()
    k = d.parameter("k", 5.0)
    d.add("a", tr.import_fmu(fmu, "me", gain=3.0, u=2.0))
    d.add("b", tr.import_fmu(fmu, gain=k))
    d.connect("a.y", "b.u")
    d.output("y", "b.y")
    root = checked(path := tr.export_ssp(d, tmp_path / "a.ssp"))
    assert [x.get("implementation") for x in root.iterfind(".//{*}Component")] == ["ModelExchange", "CoSimulation"]
    with zipfile.ZipFile(path) as archive:
        assert archive.read("resources/1_a.fmu") == fmu.read_bytes()
    again = tr.import_ssp(tr.export_ssp(tr.import_ssp(path), tmp_path / "b.ssp"))
    assert tr.simulate(again, 0.01)["y"][-1] == 30
    assert tr.simulate(again, 0.01, parameters={"k": 7})["y"][-1] == 42
    with pytest.raises(tr.ModelError, match="b.gain is .* SSP can only pass a parameter on as it is"):
        tr.export_ssp(d.with_parameters({"b.gain": 2 * k}), tmp_path / "c.ssp")


def test_another_tools_integers_booleans_items_and_texts_keep_their_types(tmp_path):
    values = {"Boolean_input": True, "Enumeration_input": "Option 2", "String_input": "<é>"}
    d = tr.Diagram()
    d.add("a", tr.import_fmu(third_party.fmu("fmi2/Feedthrough"), **values))
    d.input("n", "a.Int32_input", default=4)
    for kind in ("Int32", "Boolean", "Enumeration"):
        d.output(kind, f"a.{kind}_output")
    root = checked(path := tr.export_ssp(d, tmp_path / "a.ssp"))
    assert root.find(".//{*}Connector[@name='n']/{*}Integer") is not None
    back = tr.import_ssp(path)
    result = tr.simulate(back, 0.01, engine="python")
    assert [result[kind][-1] for kind in ("Int32", "Boolean", "Enumeration")] == [4, 1, 2]
    assert "String_input='<é>'" in repr(back)
    d.add("gain", blocks.Gain())
    d.connect("a.Int32_output", "gain.u")
    with pytest.raises(tr.ModelError, match="a.Int32_output and gain.u: their types differ"):
        tr.export_ssp(d, path)


def test_what_cannot_be_written_is_named_and_leaves_no_file(tmp_path):
    class Policy(tr.PythonBlock):
        y = tr.Output()

    d = tr.Diagram()
    for model, message in ((d, "has no parts"), (blocks.Gain(), "use export_fmu")):
        with pytest.raises(tr.ModelError, match=message):
            tr.export_ssp(model, tmp_path / "a.ssp")
    d.add("brain", Policy())
    with pytest.raises(tr.ModelError, match="In the part brain: Cannot export .*Policy"):
        tr.export_ssp(d, tmp_path / "a.ssp")
    assert not list(tmp_path.iterdir())
