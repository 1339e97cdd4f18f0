"""The OptiOdom data set, beside its authors' results."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from trundle.cli import main

ROOT = Path(__file__).parents[2]
DATA = ROOT / "../shared/data/optiodom"
BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "calibration.py"))

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="The OptiOdom data set is not in ../shared/data/optiodom")


def by_the_heading_after_each_row(fit):
    """The largest nominal error, with each step of our replay turned from the middle of its arc to the end.

    That rule gives the authors' figures for the omni robots. Arcs differ from them by up to 4 mm.
    """
    errors = []
    for run in fit._runs:
        x, y, yaw = fit._replay(fit.nominal, run).T
        path = x[0] + 1j * y[0] + np.cumsum(np.diff(x + 1j * y) * np.exp(0.5j * np.diff(yaw)))
        errors.append(abs(path - run.pose[1:, :2] @ [1, 1j]).max())
    return max(errors)


@pytest.mark.parametrize("name", BENCHMARK["SETS"])
def test_nominal_errors_are_the_authors_and_the_fit_is_no_worse_than_theirs(name):
    fit = BENCHMARK["fit"](DATA, name)
    if published := BENCHMARK["SETS"][name][0]:
        ours = by_the_heading_after_each_row(fit) if name.startswith("omni") else fit.before["max_position"]
        assert 1000 * ours == pytest.approx(published, abs=0.3)
    theirs = fit.errors(BENCHMARK["authors"](name))
    assert theirs["max_position"] < 0.18  # The worst that they publish is 175.8 mm, so these are their values.
    assert fit.after["rms_position"] <= theirs["rms_position"]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("diff/free/030120210001", "differential --track 0.2 --radius 0.042 --ticks-per-turn 2796.8 "
         "--columns time,x,y,yaw,right,left"),
        ("tricyc/circular/140120211415", "tricycle --wheelbase 0.15 --radius 0.0325 --ticks-per-turn 1600 "
         "--columns time,x,y,yaw,front,steer"),
        ("omni3/joystick/211220201842", "omni --reach 0.195 --radius 0.051 --ticks-per-turn 12288 "
         "--wheel-angles 300,60,180 --reverse wheel1,wheel2,wheel3 --columns time,x,y,yaw,wheel1,wheel2,wheel3"),
    ],
)  # fmt: skip
def test_the_command_finds_about_the_authors_values(name, flags, capsys):
    logs = sorted(map(str, (DATA / name).glob("*_run-*.csv")))
    assert main(["calibrate", "--layout", *flags.split(), "--ticks", "per-row", "--json", *logs]) == 0
    assert json.loads(capsys.readouterr().out)["parameters"] == pytest.approx(BENCHMARK["authors"](name), rel=0.05)
