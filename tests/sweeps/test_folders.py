"""Sweeps that are kept in a folder."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import trundle as tr
from trundle import blocks

INPUTS = np.arange(300.0)
KILLED = """
import os, sys, numpy as np, trundle as tr
def die(done):
    if done >= 20:
        print(done, flush=True)
        os.kill(os.getpid(), 9)
tr.sweep(tr.blocks.Lag(), {"u": np.arange(300.0)}, 1.0, 0.1, folder=sys.argv[1], progress=die, workers=2)
"""


def sweep(folder, block=None, inputs=INPUTS, **options):
    return tr.sweep(block or blocks.Lag(), {"u": inputs}, **{"stop": 1.0, "interval": 0.1} | options, folder=folder)


def assert_whole(runs):
    assert runs["y"] == pytest.approx(np.outer(INPUTS, 1 - np.exp(-runs.time)), rel=1e-5)
    assert runs.failures == {}


def test_a_killed_sweep_loses_no_finished_run_and_goes_on(tmp_path):
    done = int(subprocess.run([sys.executable, "-c", KILLED, tmp_path], capture_output=True, check=False).stdout)
    assert (~tr.load_sweep(tmp_path).failed).sum() == done < 300
    kept = {path: path.stat().st_ino for path in tmp_path.glob("runs-*")}
    assert_whole(sweep(tmp_path))
    assert_whole(tr.load_sweep(tmp_path))
    assert all(path.stat().st_ino == inode for path, inode in kept.items())


def test_a_damaged_batch_is_run_again(tmp_path):
    sweep(tmp_path)
    first = min(tmp_path.glob("runs-*"))
    first.write_bytes(first.read_bytes()[:100])
    assert tr.load_sweep(tmp_path).failures[0] == "The sweep stopped before this run."
    assert_whole(sweep(tmp_path))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": INPUTS + 1}, "swept values"),
        ({"stop": 2.0}, "stop or interval"),
        ({"parameters": {"gain": 2}}, "parameters"),
        ({"reduce": "max"}, "reduce"),
        ({"block": blocks.Lag(gain=2)}, "gain in the diagram"),
        ({"block": blocks.Integrator()}, "results"),
    ],
)
def test_another_sweep_is_refused_and_the_folder_is_kept(tmp_path, options, message):
    sweep(tmp_path)
    with pytest.raises(tr.ModelError, match=f"holds a sweep with other {message}"):
        sweep(tmp_path, **options)
    assert_whole(tr.load_sweep(tmp_path))


def test_version_1_opens_and_goes_on(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("sweep_v1"), tmp_path / "sweep")
    assert tr.load_sweep(folder).failed.tolist() == [False, True, False, True]
    runs = tr.sweep(blocks.Lag(), {"time_constant": [1, -1, 2, 4]}, 1.0, 0.5, inputs={"u": 1}, folder=folder)
    assert runs["y"][[0, 2, 3]] == pytest.approx(1 - np.exp(-np.outer([1, 0.5, 0.25], [0, 0.5, 1])), rel=1e-5)
    assert list(runs.failures) == [1]
    assert "time_constant is -1" in runs.failures[1]


def test_a_later_version_and_no_sweep_are_named(tmp_path):
    with pytest.raises(tr.ModelError, match="holds no sweep"):
        tr.load_sweep(tmp_path)
    (tmp_path / "sweep.json").write_text(json.dumps({"format": "trundle-sweep", "version": 2}))
    with pytest.raises(tr.ModelError, match="Upgrade Trundle"):
        tr.load_sweep(tmp_path)
