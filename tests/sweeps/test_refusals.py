"""Sweeps that could never end, and folders that have been tampered with."""

import json

import numpy as np
import pytest

import trundle as tr
from trundle import blocks
from trundle.simulation.native import batches


def sweep(**options):
    return tr.sweep(blocks.Lag(), {"u": [1.0, 2.0]}, 1.0, **options)


def assert_whole(runs):
    assert runs["y"] == pytest.approx(np.outer([1, 2], 1 - np.exp(-runs.time)), rel=1e-4)


def test_a_period_that_is_too_short_fails_its_own_run_alone():
    runs = tr.sweep(blocks.UnitDelay(u=1), {"period": [1e-9, 10.0]}, 1e3)
    assert list(runs.failures) == [0]
    assert "1e+12 steps" in runs.failures[0]


def test_what_is_wrong_with_every_run_is_refused():
    with pytest.raises(tr.ModelError, match="step is 1e-12 s"):
        sweep(solver="rk4", step=1e-12)
    with pytest.raises(tr.ModelError, match="no rows"):
        sweep(times=[], reduce="final")
    with pytest.raises(tr.ModelError, match="Sweep it in parts"):
        tr.sweep(blocks.Lag(), {"u": range(10**10)}, 1.0)


def test_a_sweep_goes_on_where_nothing_more_can_be_compiled(monkeypatch):
    def fail(_):
        raise tr.CompilerError("The disk is full.")

    monkeypatch.setattr(batches, "_lane_kernels", fail)
    with pytest.warns(UserWarning, match="one by one.*disk is full"):
        assert_whole(sweep())


@pytest.mark.parametrize(
    "damage", [{"settings": 1.5}, {"signals": 0}, {"signals": {"y": [[1], [2], None]}}, {"swept": [1]}]
)
def test_a_damaged_description_is_refused(tmp_path, damage):
    sweep(folder=tmp_path)
    path = tmp_path / "sweep.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(tr.ModelError, match="damaged"):
        tr.load_sweep(tmp_path)


@pytest.mark.parametrize("damage", [{"size": []}, {"size": 9}, {"errors": []}, {"errors": {"0": 1}}, {"names": []}])
def test_a_batch_that_does_not_fit_is_run_again(tmp_path, damage):
    sweep(folder=tmp_path)
    path = min(tmp_path.glob("runs-*"))
    with np.load(path) as stored:
        arrays = dict(stored)
    np.savez(path, **arrays | {"about": json.dumps(json.loads(str(arrays["about"])) | damage)})
    assert tr.load_sweep(tmp_path).failed[0]
    assert_whole(sweep(folder=tmp_path))
