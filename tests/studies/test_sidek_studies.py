import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import studies
from trundle.studies import sidek, sidek_slip

pytestmark = pytest.mark.usefixtures("unoptimized")


def slip(run):
    return run["robot.body.vy"] - 0.05 * run["robot.body.yaw_rate"]


def test_only_case_two_skids_on_the_slippery_floor_and_all_regain_the_path():
    runs = studies.run("sidek-corner").runs
    skids = [name for name, x in runs.items() if (abs(slip(x)) > np.tan(0.5) * x["robot.body.vx"] + 1e-3).any()]
    assert skids == ["II_mu_0.3"]
    assert [x["robot.body.x"][-1] for x in runs.values()] == pytest.approx([6] * 6, abs=1e-3)
    # As he reports, the planner slows it on the slippery floor only.
    slowest = [runs[f"III_mu_{mu}"]["robot.body.vx"][150:300].min() for mu in (0.7, 0.3)]
    assert slowest[0] > 1.95 > slowest[1]


def test_the_slip_on_the_measured_floors():
    runs = studies.run("sidek-slip").runs
    for floor, mu in (("clean", 0.6107), ("soaped", 0.1512)):
        # The Magic Formula, solved for the slip that gives 0.45 m/s².
        ratio, x = np.tan(np.arcsin(0.45 / (9.81 * mu)) / 1.5) * 1.5 * mu / 9, runs[f"straight_{floor}"]
        assert 1 - x["robot.body.vx"][150] / x["ramp.y"][150] == pytest.approx(ratio, rel=0.01)
    x = runs["corner_powdered"]
    used = np.hypot(x["robot.left.tire.fx"] / 0.2811, x["robot.left.tire.fy"] / 0.2283) / (9 * 9.81)
    assert used.max() == pytest.approx(1, abs=0.005)
    peaks = [abs(slip(runs[f"corner_{name}"])).max() for name in ("clean", "planned", "powdered")]
    assert peaks == sorted(peaks)


def test_sampled_fast_the_estimate_errs_only_by_the_wheels_slip_along():
    parameters = sidek.floor(0.28, 0.23) | {"estimator.period": 1e-3}
    x = tr.simulate(sidek_slip._diagram(), 1, 1e-3, parameters=parameters, inputs={"yaw_rate": ([0, 0.2], [0, 3])})
    missed = np.cumsum((x["robot.body.vx"] - x["ramp.y"]) * x["robot.body.yaw_rate"]) * 1e-3
    assert abs(slip(x)).max() > 0.2
    assert_allclose(x["estimator.slip_speed"], slip(x) + missed, atol=1e-3)
