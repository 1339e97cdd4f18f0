"""FMUs to and from OpenModelica's compiler."""

import csv

import pytest
from diagrams.specimens import Ball, Counter, wired
from fmu_export.fmus import export, need, run

import trundle as tr
from trundle import blocks, vehicles

# The wrapper takes only these two connectors from the Modelica Standard Library, which omc comes without.
IMPORT = """
loadString("package Modelica package Blocks package Interfaces
    connector RealInput = input Real; connector RealOutput = output Real;
end Interfaces; end Blocks; end Modelica;");
loadFile(importFMU("{fmu}"));
print(getErrorString());
loadString("model Trial diagram_me_FMU rig({parameters}); equation rig.u = 12; end Trial;");
simulate(Trial, stopTime=1.55, tolerance=1e-9, outputFormat="csv");
print(getErrorString());
"""


EXPORT = """
loadString("model Motor
    parameter Real k = 2, R = 0.5, L = 1e-3;
    input Real voltage, speed;
    output Real torque = k * i, inertia = 1e-5;
    Real i(start = 0, fixed = true);
equation
    L * der(i) = voltage - R * i - k * speed;
end Motor;");
buildModelFMU(Motor, version="2.0", fmuType="me");
print(getErrorString());
"""


def omc(script, folder):
    (folder / "script.mos").write_text(script)
    command = [need("omc"), "--allowNonStandardModelica=reinitInAlgorithms", "script.mos"]
    said = run(command, folder).decode()
    assert "Error" not in said and "Failed" not in said, said


def flat(name):
    return name.replace(".", "_")


@pytest.fixture
def robot():
    motor = blocks.DCMotor(torque_constant=2.0, resistance=0.5)
    return vehicles.catalogue.boyden_differential(drive=motor).diagram("tire")


def test_it_runs_our_robot_with_motors_events_and_ticks(robot, tmp_path):
    d = wired(robot=robot, ball=Ball(), counter=Counter(period=0.1))
    d.input("u", "robot.left.voltage")
    # The right motor keeps its infinite limit.
    parameters = {"robot.left.motor.max_current": 15, "ball.bounce": 0.8}
    modifiers = ", ".join(f"{flat(name)}={value}" for name, value in parameters.items())
    omc(IMPORT.format(fmu=export(d, tmp_path, 2), parameters=modifiers), tmp_path)
    with (tmp_path / "Trial_res.csv").open(newline="") as file:
        theirs = list(csv.DictReader(file))[-1]
    ours = tr.simulate(d, 1.55, inputs={"u": 12}, parameters=parameters, rtol=1e-10)
    for name in ("robot.body.x", "robot.body.y", "robot.body.yaw", "ball.height", "counter.y"):
        assert float(theirs[f"rig.{flat(name)}"]) == pytest.approx(ours[name][-1], abs=1e-6), name


def test_its_motor_drives_our_robot_as_our_own_does(robot, tmp_path):
    omc(EXPORT, tmp_path)
    swapped = robot.swap("*.motor", tr.import_fmu(tmp_path / "Motor.fmu"))
    inputs = {"left.voltage": 12, "right.voltage": 6}
    ours, theirs = (tr.simulate(d, 0.2, inputs=inputs, rtol=1e-7) for d in (robot, swapped))
    for name in ("body.x", "left.motor.torque"):
        assert theirs[name] == pytest.approx(ours[name], abs=1e-6 * abs(ours[name]).max()), name
