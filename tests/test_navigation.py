"""The whole stack of examples/navigation.py."""

import runpy
from pathlib import Path

import numpy as np
from fmu_export.fmus import assert_agree, export, findings, simulate

import trundle as tr


def test_it_reaches_the_goal_clear_of_the_walls_and_its_fmu_drives_the_same_path(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "navigation.py"))
    ours = tr.simulate(example["diagram"], example["stop"], 0.1, rtol=1e-9)
    true = np.column_stack([ours["x"], ours["y"]])
    errors = {
        name: np.hypot(ours[f"{name}.x"] - ours["x"], ours[f"{name}.y"] - ours["y"]) for name in ("filter", "odometry")
    }
    assert np.hypot(*(true[-1] - example["GOAL"])) < 0.1
    assert example["grid"].clearance(true).min() > 0.3
    assert (ours["follower.done"][-1], ours["robot.left.tire.grip"].min().round(6)) == (1, 0.08)
    assert errors["filter"].max() < errors["odometry"].max() / 2

    path = export(example["diagram"], tmp_path, 2)
    assert findings(path) == []
    assert_agree(simulate(path, "CoSimulation", example["stop"], 0.1), ours, ("x", "y", "yaw"), 1e-5)
