import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import parse

import numpy as np
import pytest

import trundle as tr
from trundle.cli import main

MODEL = """\
import trundle as tr

class Doubler(tr.Block):
    x, y = tr.Input(), tr.Output()

    def equations(self):
        self.y = 2 * self.x

ready = tr.blocks.Gain(5.0)
diagram = tr.Diagram("model")
diagram.add("part", tr.blocks.Gain(1.0))
diagram.input("u", "part.u")
diagram.output("y", "part.y")
inputs = {"u": 1.0}
stop = 1.0
"""
ROBOT = """\
import trundle as tr

floor = tr.vehicles.Floor(patches={"oil": tr.vehicles.Patch(x=(5, 6), y=(0, 1), grip=0.1)})
diagram = tr.vehicles.catalogue.boyden_differential().diagram("tire", speed=2.0, floor=floor)
stop = 0.5
"""
NESTED = """\
robot, diagram = diagram, tr.Diagram("outer")
diagram.add("robot", robot)
diagram.add("push", tr.blocks.Constant(0.0))
diagram.connect("push.y", "robot.left.torque")
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL, encoding="utf-8")
    Path("robot.py").write_text(ROBOT, encoding="utf-8")


@pytest.fixture
def asked(monkeypatch):
    """What the command gives to `compare`, which then is not run."""
    calls = {}

    def compare(variants, **options):
        calls.update(options, variants=variants)
        raise tr.ModelError("Not run.")

    monkeypatch.setattr(tr, "compare", compare)
    return calls


def test_show_draws_and_prints_the_schedule(capsys):
    assert main(["show", "model.py"]) == 0
    assert capsys.readouterr().out.startswith(tr.load_model("model.py").schedule())
    assert {"part", "Gain", "u", "y"} <= {x.text for x in parse("model.svg").findall(".//{*}text")}


def test_compare_prints_each_gap_and_writes_the_report(capsys, monkeypatch):
    monkeypatch.setattr("trundle.analysis.variants._TIMING", 0)
    swaps = ["part=Gain(1.25)", "p*=Doubler(ports={'u': 'x'})", "part = ready", "part=blocks.Lag(time_constant=0.5)"]
    flags = ["--set", "u=2", "--tolerance", "0.7", "--engine", "python", "--out", "new/a.html"]
    assert main(["compare", "model.py", *(f"--swap={x}" for x in swaps), *flags]) == 0
    printed = capsys.readouterr().out
    names = ["Gain ", "Gain(1.25)", "Doubler(ports={'u': 'x'})", "ready", "blocks.Lag(time_constant=0.5)"]
    gaps = [float(printed.partition(f"\n{name}")[2].split()[0]) for name in names]
    assert gaps == [0, 0.5, 2, 8, 2]
    assert "within 0.7" in printed
    assert "Gain(1.25)" in Path("new/a.html").read_text(encoding="utf-8")


def test_an_fmu_is_swapped_in_and_shown(asked, capsys):
    tr.export_fmu(tr.blocks.Gain(3.0), "my (1).fmu")
    main(["compare", "model.py", "--swap", "part=my (1).fmu(period=0.25)", "--swap", "part=my (1).fmu"])
    schedules = [x.schedule() for x in asked["variants"].values()]
    assert "every 250 ms: part" in schedules[1] and "every 1 ms: part" in schedules[2]
    assert main(["show", "my (1).fmu", "--out", "a.svg"]) == 0
    assert "1 ms" in Path("a.svg").read_text(encoding="utf-8")


def test_another_fidelity_keeps_the_start_speed_the_floor_and_the_values(asked, capsys):
    Path("robot.py").write_text(ROBOT + "diagram = diagram.with_parameters({'body.mass': 100})", encoding="utf-8")
    main(["compare", "robot.py", "--fidelity", "tire,no_slip", "--fidelity", "quasi_static"])
    assert list(asked["variants"]) == ["tire", "no_slip", "quasi_static"]
    assert "nothing drives left.torque" in capsys.readouterr().err
    simpler = asked["variants"]["no_slip"]
    assert tr.simulate(simpler, 0.5, engine="python")["body.x"][-1] == pytest.approx(2.0 * 0.5)
    assert np.ravel(simpler._values["body.mass"]) == [100]
    assert "floor" in asked["variants"]["quasi_static"]._parts


def test_a_vehicle_inside_a_diagram_is_replaced_and_followed(asked):
    Path("robot.py").write_text(ROBOT + NESTED, encoding="utf-8")
    main(["compare", "robot.py", "--fidelity", "no_slip", "--swap", "*.tire=LinearTire"])
    assert list(asked["variants"]) == ["tire (DugoffTire)", "LinearTire", "no_slip"]
    assert asked["body"] == "robot.body"
    assert isinstance(asked["variants"]["no_slip"]._part("robot.body"), tr.blocks.NoSlipBody)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (NESTED, "robot has no left.torque, to which 'outer' is wired"),
        ("diagram.add('extra', tr.blocks.Constant())", "would lack the blocks"),
        ("diagram = diagram.swap('left.tire', tr.blocks.LinearTire())", "lack the changes to left.tire in"),
    ],
    ids=["port", "added", "swapped"],
)
def test_what_a_fidelity_would_lose_is_said(asked, capsys, more, message):
    Path("robot.py").write_text(ROBOT + more, encoding="utf-8")
    main(["compare", "robot.py", "--fidelity", "kinematic"])
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show model.py --out model.py", "End its name in .svg"),
        ("compare model.py --swap part=Lag --out model.py", "End its name in .html"),
        ("compare model.py", "Say what to compare it with"),
        ("compare model.py:ready --swap part=Lag", "is a single block"),
        ("compare model.py --swap Lag", "Write PATTERN=BLOCK"),
        ("compare model.py --swap Lag(gain=1)", "Write PATTERN=BLOCK"),
        ("compare model.py --swap prat=Lag", "Did you mean part"),
        ("compare model.py --swap part=Dubler", "Did you mean Doubler"),
        ("compare model.py --swap part=Lag(gian=2)", "Did you mean gain"),
        ("compare model.py --swap part=Sum(1,2,3)", "do not fit Sum"),
        ("compare model.py --swap part=ready(2)", "takes no values"),
        ("compare model.py --swap part=Lag(ports=1)", "ports maps"),
        ("compare model.py --swap part=Lag(open('made','w'))", "plain numbers"),
        ("compare model.py --swap part=Lag(1)(2)", "plain numbers"),
        ("compare model.py --swap part=Lag(1", "plain numbers"),
        ("compare model.py --swap part=none.fmu", "none.fmu"),
        ("compare model.py --fidelity no_slip", "holds none"),
        ("compare robot.py --fidelity noslip", "Did you mean no_slip"),
        ("compare robot.py --fidelity tire", "already"),
    ],
)
def test_a_mistake_is_one_message_and_writes_nothing(capsys, line, message):
    assert main(line.split()) == 1
    (printed,) = capsys.readouterr().err.splitlines()
    assert message in printed
    assert sorted(x.name for x in Path().iterdir()) == ["model.py", "robot.py"]
    assert Path("model.py").read_text(encoding="utf-8") == MODEL


def test_a_file_that_exits_is_not_taken_for_a_success(capsys):
    Path("model.py").write_text(MODEL + "raise SystemExit", encoding="utf-8")
    assert main(["show", "model.py"]) == 1
    assert "exits as it is read" in capsys.readouterr().err


def test_a_bad_flag_is_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["compare", "model.py", "--tolerance", "tight"])
    (printed,) = capsys.readouterr().err.splitlines()
    assert "'tight'" in printed and "trundle compare --help" in printed


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-Ximporttime", "-m", "trundle", "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "compare" in done.stdout and "trundle.cli" in imported
    assert not imported & {"numpy", "casadi", "networkx"}
