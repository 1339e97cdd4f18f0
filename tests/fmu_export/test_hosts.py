"""Exported FMUs in hosts that share no code with FMPy."""

import os
import re
import subprocess
import sys
from pathlib import Path

import casadi as ca
import fmpy
import numpy as np
import pytest
from diagrams.specimens import Ball, wired
from fmpy.build import build_platform_binary
from fmu_export.fmus import export, need, run, simulate

import trundle as tr
from trundle import blocks, vehicles
from trundle.fmu_export.binaries import fmi_headers
from trundle.simulation.native.toolchain import zig

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="These hosts are built with Linux's tools")

HOST = Path(__file__).with_name("host.c")
TORQUES = {"left.torque": 10.0, "right.torque": 27.1}
POSE = ("body.x", "body.y", "body.yaw")


def robot():
    return vehicles.catalogue.boyden_differential().diagram("tire", 0.3048)


def final(diagram, stop, inputs, outputs, parameters=None):
    result = tr.simulate(diagram, stop, inputs=inputs, parameters=parameters, rtol=1e-9)
    return np.array([result[name][-1] for name in outputs])


@pytest.fixture(scope="module")
def robot_fmu(tmp_path_factory):
    return tr.export_fmu(robot(), tmp_path_factory.mktemp("robot") / "robot.fmu")


def prepare(fmu, folder, library, inputs, outputs, rounds, stop):
    """Unpack the FMU, and write the host's job."""
    description = fmpy.read_model_description(fmu)
    fmpy.extract(fmu, folder)
    references = {x.name: str(x.valueReference) for x in description.modelVariables}
    (folder / "job.h").write_text(
        f'#define LIBRARY "{library.format(description.coSimulation.modelIdentifier)}"\n'
        f'#define GUID "{description.guid}"\n#define ROUNDS {rounds}\n#define STEPS 20\n#define STEP {stop / 20}\n'
        f"static const unsigned INPUTS[] = {{{', '.join(map(references.get, inputs))}}};\n"
        f"static const double VALUES[] = {{{', '.join(map(str, inputs.values()))}}};\n"
        f"static const unsigned OUTPUTS[] = {{{', '.join(map(references.get, outputs))}}};\n"
    )
    return [f"-I{fmi_headers()}", f"-I{folder}", str(HOST)]


def test_a_plain_c_program_loads_it_a_hundred_times(robot_fmu, tmp_path):
    sources = prepare(robot_fmu, tmp_path, "binaries/linux64/{}.so", TORQUES, POSE, 100, 3.0)
    run([need("cc"), "-fsanitize=leak", *sources, "-o", "host", "-ldl"], tmp_path)
    poses = np.frombuffer(run(["./host"], tmp_path, env={})).reshape(200, 3)
    assert (poses == poses[0]).all()
    assert poses[0] == pytest.approx(final(robot(), 3.0, TORQUES, POSE), abs=1e-7)

    (library,) = tmp_path.glob("binaries/linux64/*")
    tables = run([need("readelf"), "-W", "-d", "--dyn-syms", library], tmp_path).decode()
    assert set(re.findall(r"Shared library: \[(.*)\]", tables)) <= {"libc.so.6", "libm.so.6"}
    shown = re.findall(r"GLOBAL +DEFAULT +\d+ (\S+)", tables)
    assert (len(shown), [name for name in shown if not name.startswith("fmi2")]) == (44, [])


def busy():
    """It reaches each part of the runtime."""
    return wired(
        "ball.height delay.u",
        "delay.y hold.u",
        "hold.y table.u",
        "table.y stiff.u",
        "stiff.y root.b",
        "root.y root.a",
        ball=Ball(),
        delay=blocks.TransportDelay(0.01),
        hold=blocks.Hold(period=0.03),
        table=blocks.Lookup([0, 0.5, 2], [0, 2, 3]),
        stiff=blocks.Lag(1e-6),
        root=blocks.Expression("b + sin(a) / 2"),
    )


BUSY = {"ball.lift": 1.0, "ball.bounce": 0.9}, ("root.y", "ball.height")


def test_the_sources_are_clean_under_the_sanitizers(tmp_path):
    sources = prepare(export(busy(), tmp_path, 2), tmp_path, "./checked.so", *BUSY, 3, 2.0)
    compiler = [need("cc"), "-std=c99", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    run(
        [*compiler, "-Wall", "-Werror", "-shared", "-fPIC", sources[0], "sources/all.c", "-o", "checked.so", "-lm"],
        tmp_path,
    )
    run([*compiler, *sources, "-o", "host", "-ldl"], tmp_path)
    expected = final(busy(), 2.0, {"ball.lift": 1.0}, BUSY[1], {"ball.bounce": 0.9})
    assert np.frombuffer(run(["./host"], tmp_path)).reshape(6, 2) == pytest.approx(np.tile(expected, (6, 1)), abs=1e-7)


class Wide(tr.Block):
    """Its one kernel has a stack frame of several pages."""

    u = tr.Input()
    y = tr.Output(size=1100)

    def equations(self):
        self.y = self.u * np.arange(1100.0)


def test_the_windows_binary_runs_under_wine(robot_fmu, tmp_path):
    wine = need("wine")
    environment = {"WINEPREFIX": str(tmp_path / "wine"), "WINEDLLOVERRIDES": "mscoree,mshtml=", "WINEDEBUG": "-all"}
    wide = tr.export_fmu(Wide(), tmp_path / "wide.fmu")
    jobs = [(robot_fmu, TORQUES, POSE, final(robot(), 3.0, TORQUES, POSE)), (wide, {"u": 2.0}, ["y[1100]"], [2198])]
    for number, (fmu, inputs, outputs, expected) in enumerate(jobs):
        folder = tmp_path / str(number)
        sources = prepare(fmu, folder, "binaries/win64/{}.dll", inputs, outputs, 1, 3.0)
        imports = ["LoadLibraryA", "GetProcAddress", "FreeLibrary", "GetStdHandle", "WriteFile", "ExitProcess"]
        (folder / "kernel32.def").write_text("\n".join(["LIBRARY kernel32.dll", "EXPORTS", *imports]))
        run([*zig(), "cc", "-target", "x86_64-windows-gnu", "-O1", "-c", *sources, "-o", "host.o"], folder)
        run([*zig(), "dlltool", "-m", "i386:x86-64", "-d", "kernel32.def", "-l", "kernel32.lib"], folder)
        run(
            [
                *zig(),
                "lld-link",
                "-nodefaultlib",
                "-entry:mainCRTStartup",
                "-subsystem:console",
                "host.o",
                "kernel32.lib",
            ],
            folder,
        )
        written, size = run([wine, "host.exe"], folder, env=os.environ | environment), 16 * len(outputs)
        assert np.frombuffer(written[:size]) == pytest.approx([*expected, *expected], abs=1e-7)
        assert written[size:] == b"The step begins at -2.5 s, but the FMU is at 3 s."


def test_an_importer_can_build_the_sources(tmp_path, monkeypatch):
    need("c++"), need("make")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    folder = Path(fmpy.extract(export(blocks.Lag(u=1.0), tmp_path, 3), tmp_path / "fmu"))
    next(folder.glob("binaries/*/*")).unlink()
    (tmp_path / "build").mkdir()
    build_platform_binary(folder, build_dir=tmp_path / "build", configuration="Debug")
    assert simulate(str(folder), "CoSimulation", 1.0, 0.5)["y"][-1] == pytest.approx(1 - np.exp(-1))


_ECOS = """
import sys
from ecospy import EcosSimulation, EcosSimulationStructure

structure = EcosSimulationStructure()
structure.add_model("robot", sys.argv[1])
values = {"robot::left.torque": 10.0, "robot::right.torque": 27.1, "robot::body.mass": 300.0}
structure.add_parameter_set("start", values)
with EcosSimulation(structure=structure, step_size=0.01) as simulation:
    simulation.init(parameter_set="start")
    simulation.step(300)
    print("pose", *(simulation.get_real(f"robot::body.{x}") for x in ("x", "y", "yaw")))
    simulation.terminate()
"""


@pytest.fixture(scope="module", params=[2, 3])
def either_version(request, robot_fmu, tmp_path_factory):
    return str(robot_fmu) if request.param == 2 else export(robot(), tmp_path_factory.mktemp("robot3"), 3)


def test_ecos_agrees_in_co_simulation(either_version, tmp_path):
    said = subprocess.run([sys.executable, "-c", _ECOS, either_version], cwd=tmp_path, capture_output=True, text=True)
    if "libtbb" in said.stderr and not os.environ.get("CI"):
        pytest.skip("libtbb12 is not installed")
    assert said.returncode == 0, said.stderr
    pose = [float(x) for x in re.search("pose (.*)", said.stdout)[1].split()]
    assert pose == pytest.approx(final(robot(), 3.0, TORQUES, POSE, {"body.mass": 300}), abs=1e-5)


def test_casadi_agrees_in_model_exchange(either_version, tmp_path):
    dae = ca.DaeBuilder("robot", str(fmpy.extract(either_version, tmp_path / "fmu")))
    states, inputs = list(dae.x()), list(dae.u())
    ours = tr.simulate(robot(), 3.0, inputs=TORQUES, rtol=1e-9)
    rates = dae.create("rates", ["x", "u"], ["ode"])
    x = ca.MX.sym("x", len(states))
    problem = {"x": x, "ode": rates(x, [TORQUES.get(name, 0.0) for name in inputs])}
    integrator = ca.integrator("run", "cvodes", problem, 0, 3.0, {"reltol": 1e-9, "abstol": 1e-10})
    theirs = integrator(x0=[ours[name][0] for name in states])["xf"].full().ravel()
    assert theirs == pytest.approx([ours[name][-1] for name in states], abs=1e-6)
