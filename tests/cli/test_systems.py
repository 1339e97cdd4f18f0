"""An SSP through the command."""

import math
import re

import pytest

from trundle.cli import main

MODEL = """
import trundle as tr
diagram = tr.Diagram("pair")
diagram.add("step", tr.blocks.Step())
diagram.add("lag", tr.blocks.Lag())
diagram.connect("step.y", "lag.u")
diagram.output("y", "lag.y")
stop = 2.0
"""


def test_an_exported_system_runs_to_its_own_stop_time_in_either_kind(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.py").write_text(MODEL)
    assert main(["export", "pair.py", "-o", "pair.ssp"]) == 0
    for flags, last_tick in ((["--kind", "me"], 2.0), (["--set", "period=0.75"], 1.5)):
        capsys.readouterr()
        assert main(["run", "pair.ssp", *flags]) == 0
        final = float(re.search(r"^y +(\S+)$", capsys.readouterr().out, re.MULTILINE)[1])
        assert final == pytest.approx(1 - math.exp(-last_tick), abs=1e-5)
    assert main(["export", "pair.py", "-o", "pair.zip"]) == 1
    assert ".fmu or .ssp" in capsys.readouterr().err
