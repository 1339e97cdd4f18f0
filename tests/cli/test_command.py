import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle.cli import main

MODEL = """\
import trundle as tr

diagram = tr.Diagram("café")
diagram.add("lag", tr.blocks.Lag(1.0))
diagram.input("u", "lag.u", default=0.0)
diagram.output("y", "lag.y")
other = tr.blocks.Constant([1.0, -2.0])
inputs = {"u": 1.0}
stop = 2.0
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL, encoding="utf-8")


@pytest.fixture
def trundle(capsys):
    def command(line, status=0):
        assert main(line.split()) == status
        captured = capsys.readouterr()
        return captured.err if status else captured.out

    return command


def read(path):
    headings, *rows = Path(path).read_text(encoding="utf-8").splitlines()
    return dict(zip(headings.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_run_takes_stop_and_inputs_from_the_file_however_it_was_saved(trundle, encoding, newline):
    Path("model.py").write_text(MODEL, encoding=encoding, newline=newline)
    lines = trundle("run model.py --rtol 1e-9").splitlines()
    assert lines[0].endswith("at 2 s")
    assert lines[-1].split() == ["y", f"{1 - np.exp(-2):.6g}"]


def test_set_takes_parameters_inputs_and_start_values(trundle, engine):
    sets = "--set lag.time_constant=0.5 --set u=3 --set lag.y=-1"
    assert "31 rows" in trundle(f"run model.py --stop 3 --interval 0.1 {sets} --out new/a.csv --engine {engine}")
    columns = read("new/a.csv")
    assert_allclose(columns["y"], 3 - 4 * np.exp(-columns["time [s]"] / 0.5), atol=1e-5)


def test_a_named_model_runs_without_the_inputs_of_another_and_says_so(capsys):
    assert main(["run", "model.py:other", "--set", "value=[3, 4]"]) == 0
    printed = capsys.readouterr()
    assert [line.split()[-1] for line in printed.out.splitlines()[2:]] == ["3", "4"]
    assert "has no input u" in printed.err


def test_signal_picks_columns_and_out_may_be_a_folder(trundle):
    trundle("run model.py --signal lag.y --solver euler --step 0.5 --interval 0.5 --out runs/")
    assert {name: x.tolist() for name, x in read("runs/result.csv").items()} == {
        "time [s]": [0, 0.5, 1, 1.5, 2],
        "lag.y": [0, 0.5, 0.75, 0.875, 0.9375],
    }


def test_plot_without_a_screen_goes_to_a_file(trundle):
    assert "model.png" in trundle("run model.py --plot")
    assert Path("model.png").read_bytes().startswith(b"\x89PNG")


def test_plot_leaves_out_what_never_changes(trundle):
    trundle("run model.py --plot plot.svg")
    drawing = Path("plot.svg").read_text(encoding="utf-8")
    assert "<!-- y -->" in drawing and "<!-- u -->" not in drawing


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run missing.py", "There is no file missing.py"),
        ("run model.py:diagrm", "Did you mean diagram"),
        ("run model.py --set lag.gian=1", "Did you mean lag.gain"),
        ("run model.py --set lag.gain", "it has no value"),
        ("run model.py --set lag.gain=1,5", "'1,5' is not a number"),
        ("run model.py --set lag.time_constant=0", "must be above 0"),
        ("run model.py --stop -1", "stop is -1"),
        ("run model.py --solver rk4", "takes fixed steps"),
        ("run model.py --engine fast", "no engine 'fast'"),
        ("run model.py --out model.py/a.csv", "Cannot write"),
        ("study boyden-steerd", "Did you mean boyden-steered"),
    ],
)
def test_bad_arguments(trundle, line, message):
    assert message in trundle(line, status=1)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = (", "model.py, line 1"),
        (MODEL + "inputs = {'uu': 1}", "no free input 'uu'"),
        ("x = 1", "makes no diagram"),
        ("x = 1\ny = x / 0", "ZeroDivisionError: division by zero\n  model.py, line 2: y = x / 0"),
        ("import trundle\n\ntrundle.blocks.Lag(-1)", "must be above 0.\n  model.py, line 3"),
    ],
    ids=["syntax", "input", "no diagram", "exception", "bounds"],
)
def test_a_fault_in_the_file_is_shown_by_its_line(trundle, source, message):
    Path("model.py").write_text(source, encoding="utf-8")
    assert message in trundle("run model.py", status=1)


def test_debug_lets_the_error_through():
    with pytest.raises(tr.ModelError, match="no file"):
        main(["run", "missing.py", "--debug"])


def test_a_run_that_fails_still_writes_its_rows(trundle):
    Path("model.py").write_text("import trundle\nd = trundle.blocks.Expression('sqrt(1 - time)')", encoding="utf-8")
    assert "At t = " in trundle("run model.py --interval 0.25 --out a.csv", status=1)
    assert_allclose(read("a.csv")["y"], np.sqrt([1, 0.75, 0.5, 0.25, 0]))


def test_study_lists_the_studies(trundle):
    assert [line.split()[0] for line in trundle("study").splitlines()] == list(tr.studies.available())


def test_demo_says_where_its_report_is(trundle):
    printed = trundle("demo")
    assert "native engine" in printed and "Cheapest within" in printed
    assert "Magic Formula" in Path(printed.rpartition("Report: ")[2].strip()).read_text(encoding="utf-8")


def test_as_a_program_it_exits_with_the_status():
    done = subprocess.run([sys.executable, "-m", "trundle", "study", "none"], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("trundle: ") and "Traceback" not in done.stderr
