import numpy as np
import pytest
from scipy.stats import chi2

import trundle as tr
from trundle import blocks, vehicles

POSE = ("x", "y", "yaw")


def add_filter(d, body, fix):
    d.add("gyro", blocks.Gyro(period=0.02))
    d.add("fix", fix)
    d.add("filter", blocks.PoseFilter("pose" if isinstance(fix, blocks.PoseFix) else "position", period=0.02))
    d.connect_matching("fix", "filter")
    d.connect("gyro.rate", "filter.gyro")
    for name in POSE[: 2 + isinstance(fix, blocks.PoseFix)]:
        d.connect(f"{body}.{name}", f"fix.{name}")


@pytest.fixture(scope="module", params=[blocks.PoseFix, blocks.PositionFix])
def circling(request):
    """A body on a circle, whose odometry has just the noise that the filter assumes."""
    d = tr.Diagram()
    d.add("body", blocks.DeadReckoning(vx=1.0, yaw_rate=0.6))
    add_filter(d, "body", request.param(interval=0.2))
    d.add("odometry", blocks.Noise([0.1, 0.1, 0.05], mean=[1, 0, 0.6], period=0.02))
    d.add("parts", blocks.Demux((1, 1, 1)))
    d.connect("odometry.y", "parts.u")
    for number, name in enumerate(("vx", "vy", "yaw_rate"), 1):
        d.connect(f"parts.y{number}", f"filter.{name}")
    simulator = tr.Simulator(d)

    def run(stop, parameters, start=None):
        return simulator.run(stop, 0.5, inputs={"gyro.yaw_rate": 0.6}, parameters=parameters, start=start)

    return run


def errors(result):
    pose = [result[f"filter.{x}"] - result[f"body.{x}"] for x in POSE]
    return np.transpose([*pose, result["filter.bias"] - result["gyro.true_bias"]])


@pytest.mark.parametrize(
    "values",
    [{}, {"fix.delay": 0.4, "fix.dropout": 0.3}, {"fix.delay": 0.1, "fix.noise": 0.005, "filter.fix_noise": 0.005}],
    ids=["prompt", "late and lossy", "late and precise"],
)
def test_it_is_consistent(circling, values):
    rng, runs, squares = np.random.default_rng(0), 100, []
    for seed in range(runs):
        start = {f"body.{x}": rng.normal(0, 0.1) for x in POSE}
        result = circling(10, values | {"*.seed": seed, "gyro.bias": rng.normal(0, 0.02)}, start)
        error, covariance = errors(result), result["filter.covariance"]
        assert (covariance == covariance.transpose(0, 2, 1)).all()
        assert np.linalg.eigvalsh(covariance).min() > 0
        squares.append(np.sum(error * np.linalg.solve(covariance, error[..., None])[..., 0], axis=1))
    # Bounds that a perfect filter keeps at all 21 times, in 99 of 100 such tests.
    totals = np.sum(squares, axis=0)
    low, high = chi2.interval(1 - 0.01 / len(totals), 4 * runs)
    assert low < totals.min() and totals.max() < high


def test_exact_readings_leave_no_error_however_late_the_fix(circling):
    exact = {"odometry.sigma": 0, "gyro.noise": 0, "gyro.drift": 0, "fix.*noise": 0}
    for delay in (0, 0.1, 0.5):
        # The remembered track cuts the circle by at most 0.6 m/s2 * (0.08 s)**2 / 8.
        assert abs(errors(circling(12, exact | {"fix.delay": delay}))).max() < 5e-4


def test_a_fix_older_than_its_memory_stops_the_run(circling):
    with pytest.raises(tr.SimulationError, match="Raise max_delay"):
        circling(2, {"fix.delay": 0.6})


@pytest.mark.usefixtures("unoptimized")
def test_it_beats_odometry_across_a_slippery_patch():
    pioneer, d = vehicles.catalogue.pioneer_3dx(), tr.Diagram()
    floor = vehicles.Floor(patches={"ice": vehicles.Patch(x=(1, 2), y=(0, 1), grip=0.1)})
    d.add("robot", pioneer.diagram(floor=floor))
    d.add("odometry", pioneer.encoder_odometry(period=0.02))
    for side in ("left", "right"):
        d.add(side, blocks.WheelEncoder())
        d.connect(f"robot.{side}.omega", f"{side}.omega")
        d.connect(f"{side}.counts", f"odometry.{side}.counts")
    add_filter(d, "robot.body", blocks.PoseFix(interval=0.2, delay=0.1, dropout=0.1))
    d.connect("robot.body.yaw_rate", "gyro.yaw_rate")
    d.connect_matching("odometry", "filter")
    d.input("volts", "robot.left.voltage", "robot.right.voltage")
    simulator = tr.Simulator(d)

    def gaps(parameters):
        inputs = {"volts": ([0, 1, 3, 3.5], [0, 5, 5, 8])}
        result = simulator.run(8, 0.02, inputs=inputs, parameters={"gyro.bias": 0.01} | parameters)
        place = {x: result[f"{x}.x"] + 1j * result[f"{x}.y"] for x in ("robot.body", "odometry", "filter")}
        return [abs(place[x] - place["robot.body"]).max() for x in ("odometry", "filter")], result["filter.slipping"]

    (odometry, filtered), slipping = gaps({})
    assert filtered < odometry / 5 and slipping.any()
    (odometry, without_fixes), _ = gaps({"fix.dropout": 1})
    assert without_fixes < odometry / 2
    (odometry, _), slipping = gaps({"robot.floor.ice.grip": 1})
    assert odometry < 0.05 and not slipping.any()
