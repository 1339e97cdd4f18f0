"""`trundle sweep`."""

import numpy as np
import pytest

from trundle.cli import main


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "import trundle as tr\nd = tr.Diagram()\nd.add('lag', tr.blocks.Lag())\nd.output('y', 'lag.y')\nstop = 1\n"
    (tmp_path / "lag.py").write_text(text)
    return ["sweep", "lag.py", "--set", "lag.u=1", "--out", "runs.csv"]


def written():
    return np.genfromtxt("runs.csv", delimiter=",", skip_header=1, usecols=range(3)).T


def test_a_grid(model, capsys):
    assert main([*model, "--vary", "lag.gain=1,2", "--vary", "lag.time_constant=1:2:15", "--folder", "kept"]) == 0
    gain, lag, y = written()
    assert y == pytest.approx(gain * (1 - np.exp(-1 / lag)), rel=1e-5)
    assert "10 more runs" in capsys.readouterr().out


def test_draws_with_some_that_fail(model, capsys):
    assert main([*model, "--vary", "lag.gain=1:2", "--vary", "lag.time_constant=-1:3", "--sobol", "8"]) == 0
    assert np.isnan(written()[2]).sum() == 2
    assert "2 of 8 runs failed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("vary", "message"), [("lag.gain=1:2", "NAME=1:5:20"), ("lag.time_constant=-1", "1 of 1 runs"), ("a=1", "no param")]
)
def test_a_mistake_is_named(model, capsys, vary, message):
    assert main([*model, "--vary", vary]) == 1
    assert message in capsys.readouterr().err
