"""What an FMU's file holds."""

import math
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy
import pytest
from diagrams.specimens import Summer, wired
from fmu_export.fmus import export, findings, simulate

import trundle as tr
from trundle import blocks
from trundle.cli import main


class Shaft(tr.Block):
    """A flywheel on a damper."""

    inertia = tr.Parameter(2.0, unit="kg.m2", above=0, max=10, doc="About <its> axis")
    damping = tr.Parameter(0.5, unit="N.m.s/rad", min=0)
    torque = tr.Input(0.25, unit="N.m")
    unused = tr.Input(unit="mm")
    angle = tr.State(0.1, unit="rad")
    speed = tr.State(0.0, unit="rad/s")
    drag = tr.Output(unit="N.m")
    power = tr.Output(unit="W")

    def equations(self):
        self.drag = self.damping * self.speed
        self.power = self.torque * self.speed
        self.der.angle = self.speed
        self.der.speed = (self.torque - self.drag) / self.inertia


@pytest.fixture(scope="module", params=[2, 3])
def shaft(request, tmp_path_factory):
    return fmpy.read_model_description(export(Shaft(), tmp_path_factory.mktemp("shaft"), request.param))


def listed(unknowns):
    return {x.variable.name: {known.name for known in x.dependencies} for x in unknowns}


def test_the_model_structure_is_exact(shaft):
    def tuned(*names):
        return set(names if shaft.fmiVersion == "3.0" else ())

    assert listed(shaft.outputs) == {
        "angle": {"angle"},
        "speed": {"speed"},
        "drag": {"speed"} | tuned("damping"),
        "power": {"torque", "speed"},
    }
    assert listed(shaft.derivatives) == {
        "der(angle)": {"speed"},
        "der(speed)": {"torque", "speed"} | tuned("damping", "inertia"),
    }
    assert listed(shaft.initialUnknowns) == {
        "drag": {"speed", "damping"},
        "power": {"torque", "speed"},
        "der(angle)": {"speed"},
        "der(speed)": {"torque", "speed", "damping", "inertia"},
    }


def test_units_starts_bounds_and_descriptions(shaft):
    variables = {x.name: x for x in shaft.modelVariables}
    starts = {name: float(x.start) for name, x in variables.items() if x.start is not None}
    assert starts == {"inertia": 2, "damping": 0.5, "torque": 0.25, "unused": 0, "angle": 0.1, "speed": 0}
    inertia = variables["inertia"]
    assert (float(inertia.min), float(inertia.max), inertia.description) == (0, 10, "About <its> axis")
    assert variables["der(speed)"].unit == "rad/s2"
    units = {x.name: x.baseUnit for x in shaft.unitDefinitions}
    assert units.keys() == {x.unit for x in variables.values()}
    assert [getattr(units["N.m.s/rad"], base) for base in ("kg", "m", "s", "rad", "A")] == [1, 2, -1, -1, 0]
    assert (units["mm"].m, units["mm"].factor) == (1, 0.001)


def test_a_sampled_output_depends_on_its_input_only_where_it_passes_it_on(tmp_path):
    d = wired(hold=blocks.Hold(), delay=blocks.UnitDelay())
    d.input("u", "hold.u", "delay.u")
    d.output("held", "hold.y")
    d.output("delayed", "delay.y")
    assert listed(fmpy.read_model_description(export(d, tmp_path, 2)).outputs) == {"held": {"u"}, "delayed": set()}


def test_a_start_value_that_follows_from_a_parameter_is_an_initial_unknown(tmp_path):
    d = tr.Diagram()
    d.add("tank", blocks.Integrator(y=2 * d.parameter("level", 1.5), u=0.0))
    d.output("y", "tank.y")
    path = export(d, tmp_path, 2)
    assert listed(fmpy.read_model_description(path).initialUnknowns)["tank.y"] == {"level"}
    assert simulate(path, "CoSimulation", 1, 0.5, start_values={"level": 4, "tank.u": 1})["y"][-1] == pytest.approx(9)


@pytest.mark.parametrize("version", [2, 3])
def test_any_names_give_legal_and_unique_ones(version, tmp_path):
    names = ["a b", "a/b", "é\\ü", 'say "x" ??/', "<a & b>", "*/ %s #r1#".replace("*", "+"), "der(a b"]
    d = tr.Diagram("3 wheels: */ <é> \x01", doc="]]> \x02")
    for name in names:
        d.add(name, blocks.Lag(u=1.0))
    d.output("time", "a b.y")
    d.output("der(a/b.y)", "a/b.y")
    path = export(d, tmp_path, version)
    description = fmpy.read_model_description(path)
    assert findings(path) == []
    assert description.variableNamingConvention == "flat"
    assert description.coSimulation.modelIdentifier == "model_3_wheels_e"
    assert {x.name for x in description.modelVariables} > {f"{name}.y" for name in names} | {"time"}
    independent = [x.name for x in description.modelVariables if x.causality == "independent"]
    assert independent == (["time_"] if version == 3 else [])
    result = simulate(path, "CoSimulation", 1, 0.5, output=["<a & b>.y"])
    assert result["<a & b>.y"][-1] == pytest.approx(1 - math.exp(-1))
    with zipfile.ZipFile(path) as archive:
        assert "<a & b>" not in archive.read("documentation/index.html").decode()


def test_a_diagram_without_ports_shows_its_signals_and_its_open_inputs(tmp_path):
    description = fmpy.read_model_description(export(wired(lag=blocks.Lag()), tmp_path, 2))
    kinds = {x.name: x.causality for x in description.modelVariables}
    assert (kinds["lag.u"], kinds["lag.y"], kinds["lag.gain"]) == ("input", "output", "parameter")


def test_what_cannot_be_exported_is_refused(tmp_path):
    with pytest.raises(tr.ModelError, match=r"Cannot export policy \(Summer\)"):
        tr.export_fmu(wired(policy=Summer()), tmp_path / "x.fmu")
    with pytest.raises(tr.ModelError, match="must be 2 or 3"):
        tr.export_fmu(Shaft(), tmp_path / "x.fmu", version=1)
    with pytest.raises(tr.ModelError, match="Did you mean macos"):
        tr.export_fmu(Shaft(), tmp_path / "x.fmu", platforms=["macosx"])
    assert list(tmp_path.iterdir()) == []


def test_all_platforms_and_the_same_bytes_from_another_process(tmp_path):
    model = tmp_path / "motor.py"
    model.write_text("import trundle\ndiagram = trundle.blocks.DCMotor()\nstop = 2\n")
    assert main(["export", str(model), "-o", str(tmp_path / "a.fmu"), "--platform", "all"]) == 0
    command = [sys.executable, "-m", "trundle", "export", "motor.py", "--platform", "linux", "--platform", "macos"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (tmp_path / "a.fmu").read_bytes() == (tmp_path / "motor.fmu").read_bytes()

    with zipfile.ZipFile(tmp_path / "a.fmu") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert files["binaries/win64/DCMotor.dll"].startswith(b"MZ")
    machines = [files[f"binaries/{x}/DCMotor.so"][18] for x in ("linux64", "aarch64-linux")]
    assert machines == [62, 183]  # ELF's numbers for x86-64 and ARM.
    universal = files["binaries/darwin64/DCMotor.dylib"]
    assert struct.unpack_from(">II", universal) == (0xCAFEBABE, 2)
    for index, processor in enumerate((0x01000007, 0x0100000C)):
        listed_as, _, offset, _, _ = struct.unpack_from(">5I", universal, 8 + 20 * index)
        assert (listed_as, *struct.unpack_from("<II", universal, offset)) == (processor, 0xFEEDFACF, processor)
    assert b"<svg" in files["documentation/index.html"]
    assert [name for name, x in files.items() if str(tmp_path).encode() in x or sys.prefix.encode() in x] == []
    assert float(fmpy.read_model_description(tmp_path / "a.fmu").defaultExperiment.stopTime) == 2

    check = [str(Path(sys.executable).with_name("fmutool")), "-input", "a.fmu", "-check"]
    said = subprocess.run(check, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert "No semantic error" in said.stdout + said.stderr
