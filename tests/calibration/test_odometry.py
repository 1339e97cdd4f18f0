"""Odometry from made-up logs, whose poses come from the textbook's formulas and exact arcs."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import trundle as tr
from trundle.cli import main

TICKS = 1000
RADII = [0.051, 0.0495, 0.0505, 0.049]
NOMINAL = {
    "differential": {"track": 0.3},
    "skid-steer": {"track": 0.3},
    "tricycle": {"wheelbase": 0.3},
    "omni": {"reach": 0.3},
    "mecanum": {"wheelbase": 0.1, "track": 0.2},
}
COLUMNS = {
    "differential": "left right",
    "skid-steer": "left right",
    "tricycle": "front",
    "omni": "wheel1 wheel2 wheel3",
    "mecanum": "front_left front_right rear_left rear_right",
}
OTHERS = {
    "differential": {"track": 0.32},
    "skid-steer": {"track": 0.5, "pivot_x": 0.04},
    "tricycle": {"wheelbase": 0.32, "front.steer_offset": -0.02},
    "omni": {"reach": 0.32},
    "mecanum": {"wheelbase_plus_track": 0.32},
}


def true(layout):
    return OTHERS[layout] | {f"{x}.radius": r for x, r in zip(COLUMNS[layout].split(), RADII, strict=False)}


def moves(layout, w, steer):
    """Forward, left and turn, from the wheels' travel."""
    if layout == "differential":
        return (w[0] + w[1]) / 2, 0, (w[1] - w[0]) / 0.32
    if layout == "skid-steer":
        return (w[0] + w[1]) / 2, -0.04 * (w[1] - w[0]) / 0.5, (w[1] - w[0]) / 0.5
    if layout == "tricycle":
        return w[0] * np.cos(steer - 0.02), 0, w[0] * np.sin(steer - 0.02) / 0.32
    if layout == "omni":
        return (w[2] - w[0]) / 3**0.5, (w[0] + w[2] - 2 * w[1]) / 3, sum(w) / (3 * 0.32)
    return sum(w) / 4, (w[1] + w[2] - w[0] - w[3]) / 4, (w[1] + w[3] - w[0] - w[2]) / (2 * 0.32)


def made_up(layout="differential", seed=0, noise=0.0, straight=False):
    """With ticks per row, uneven times, and a start away from the origin."""
    rng, names = np.random.default_rng(seed), COLUMNS[layout].split()
    ticks = np.repeat(rng.integers(-15, 50, (len(names), 10)), 30, axis=1)
    ticks[:, 0] = 0
    steer = np.repeat(rng.uniform(-0.8, 0.8, 20), 15)
    travel = 2 * np.pi * ticks / TICKS * np.array(RADII[: len(names)])[:, None]
    if straight:
        ticks, travel = ticks[[0, 0]], travel[[0, 0]]
    forward, left, turn = moves(layout, travel, steer)
    yaw = 0.7 + turn.cumsum()
    place = 2 - 1j + np.cumsum((forward + 1j * left) * np.exp(1j * (yaw - turn / 2)) * np.sinc(turn / (2 * np.pi)))
    pose = np.array([place.real, place.imag, yaw])
    pose[:, 1:] += rng.normal(0, noise, (3, 299))
    log = {
        "time": 5 + rng.uniform(0.04, 0.06, 300).cumsum(),
        **dict(zip(["x", "y", "yaw", *names], [*pose, *ticks], strict=True)),
    }
    return log | ({"steer": steer} if layout == "tricycle" else {})


def fitted(logs, layout="differential", **options):
    defaults = {"radius": 0.05, "ticks_per_turn": TICKS, "ticks": "per-row", **NOMINAL.get(layout, {})}
    return tr.calibrate_odometry(logs, layout, **defaults | options)


def saved(log, path, header=True):
    np.savetxt(path, np.column_stack(list(log.values())), "%.12g", ",", header=",".join(log) * header, comments="")
    return str(path)


@pytest.mark.parametrize("layout", NOMINAL)
def test_each_layout_recovers_its_true_values(layout):
    fit = fitted(made_up(layout), layout)
    assert fit.values == pytest.approx(true(layout), rel=1e-5)
    assert fit.after["max_position"] < 1e-6 < 0.01 < fit.before["max_position"]
    assert not fit.left_out


def test_noisy_logs_give_the_truth_within_the_uncertainty():
    fit = fitted([made_up(seed=x, noise=0.003) for x in range(4)])
    for name, value in true("differential").items():
        assert abs(fit.values[name] - value) < 3 * fit.uncertainties[name] < 0.002 * value
    assert fit.left_out["rms_position"] == pytest.approx(0.003 * 2**0.5, rel=0.1)


def test_held_out_logs_are_tried_and_not_fitted():
    other = made_up(seed=1)
    other["x"][-1] += 0.25
    fit = fitted(made_up(), held_out=[other])
    assert fit.after["max_position"] < 1e-6
    assert fit.left_out["max_position"] == pytest.approx(0.25, abs=1e-5)


@pytest.mark.parametrize("factor", [2, 0.5])
def test_a_wrong_encoder_scale_is_recovered_with_a_warning(factor):
    with pytest.warns(UserWarning, match="implausible.* about (980.4|1010) ticks per turn") as caught:
        fit = fitted(made_up(), ticks_per_turn=TICKS * factor)
    assert len(caught) == len(fit.warnings) == 2
    assert fit.values == pytest.approx(
        {"track": 0.32, "left.radius": 0.051 * factor, "right.radius": 0.0495 * factor}, rel=1e-5
    )


def test_a_wrong_scale_of_one_encoder_is_recovered_too():
    log = made_up()
    with pytest.warns(UserWarning, match="left.radius is 0.51 times"):
        fit = fitted(log | {"left": 2 * log["left"]})
    assert fit.values["left.radius"] == pytest.approx(0.0255, rel=1e-5)


@pytest.mark.parametrize(
    ("layout", "column"), [(x, y) for x in COLUMNS for y in COLUMNS[x].split()] + [("tricycle", "steer")]
)
def test_a_column_that_counts_backward_is_named(layout, column):
    log = made_up(layout)
    with pytest.raises(tr.ModelError, match=f"It seems that {column} counts backward"):
        fitted(log | {column: -log[column]}, layout)


def test_reverse_mends_it():
    log = made_up("tricycle")
    fit = fitted(log | {"front": -log["front"], "steer": -log["steer"]}, "tricycle", reverse=["Front", "steer"])
    assert fit.values == pytest.approx(true("tricycle"), rel=1e-5)


@pytest.mark.parametrize("layout", ["differential", "skid-steer", "omni", "mecanum"])
def test_swapped_wheels_are_named(layout):
    log, (one, other, *_) = made_up(layout), COLUMNS[layout].split()
    with pytest.raises(tr.ModelError, match=f"that wheels are swapped .*{other} as {one}, {one} as {other}"):
        fitted(log | {one: log[other], other: log[one]}, layout)


def test_a_straight_run_says_nothing_of_the_track():
    with pytest.warns(UserWarning, match="nothing about track"):
        fit = fitted(made_up(straight=True))
    assert fit.values["left.radius"] == pytest.approx(0.051, rel=1e-5)
    assert fit.values["track"] == pytest.approx(0.3, rel=0.01)


@pytest.mark.parametrize(
    ("counted", "options"),
    [
        (lambda x: x, {"ticks": None}),
        (lambda x: x.cumsum() + 12345, {"ticks": None}),
        (lambda x: x.cumsum() + 12345, {"ticks": "cumulative"}),
        (lambda x: (x.cumsum() + 65000) % 65536, {"ticks": None}),
        (lambda x: (x.cumsum() + 65000) % 65536, {"ticks": "cumulative"}),
        (lambda x: (x.cumsum() + 2**31 - 900 + 2**31) % 2**32 - 2**31, {"ticks": None}),
        (lambda x: x.cumsum() % TICKS, {"ticks": "cumulative"}),
        (lambda x: x.cumsum() % 700, {"ticks": None, "rollover": 700}),
    ],
)
def test_counters_of_every_kind_with_a_wrapped_heading(counted, options, tmp_path):
    log = made_up()
    log |= {"left": counted(log["left"]), "right": counted(log["right"]), "yaw": np.angle(np.exp(1j * log["yaw"]))}
    for source in (log, saved(log, tmp_path / "run.csv")):
        assert fitted(source, **options).values == pytest.approx(true("differential"), rel=1e-5)


def test_lost_poses_and_repeated_times_lose_no_counts():
    log = made_up()
    for name in ("x", "y", "yaw"):
        log[name][:5] = log[name][100:120] = np.nan
    log["time"][50] = log["time"][49]
    assert fitted(log).values == pytest.approx(true("differential"), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"layout": "diferential"}, "Did you mean differential"),
        ({}, {"track": None}, "needs its track"),
        ({}, {"reach": 0.2}, "does not depend on a reach"),
        ({}, {"radius": -1}, "radius must be a number above 0"),
        ({}, {"ticks_per_turn": float("nan")}, "ticks per turn must be"),
        ({}, {"reverse": ["lefft"]}, "Did you mean left"),
        ({}, {"ticks": "total"}, "per-row"),
        ({}, {"rollover": 256}, "do not roll over"),
        ({}, {"ticks": "cumulative"}, "do not match"),
        ({"left": np.ones(300), "right": np.ones(300)}, {"ticks": None}, "Give --ticks per-row or"),
        ({}, {"ticks": None, "rollover": 16}, "does not roll over there"),
        ({"left": np.arange(300) * 20.0 % 3000}, {"ticks": "cumulative"}, "left of log 1 jumps by -2980 .* --rollover"),
        ({}, {"layout": "omni", "wheel_angles": [0, 1, 1]}, "three different"),
        ({}, {"layout": "tricycle"}, "log 1 has no column front, steer"),
        ({"left": np.zeros(300), "right": np.zeros(300)}, {}, "counts never change"),
        ({"x": np.full(300, np.nan)}, {}, "two rows"),
        ({"front": np.ones(300), "steer": np.full(300, 25.0)}, {"layout": "tricycle"}, r"steer \[deg\]"),
    ],
)
def test_bad_input_says_what_to_do(changes, options, message):
    with pytest.raises(tr.TrundleError, match=message):
        fitted(made_up() | changes, **options)


COMMAND = ["calibrate", "--layout", "differential", "--track", "0.3", "--radius", "0.05", "--ticks-per-turn"]


def test_the_command_prints_json_alone_and_warns_beside_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    log = saved(made_up(straight=True), "run.csv", header=False)
    assert main([*COMMAND, "2000", "--columns", "time,x,y,yaw,left,right", "--ticks", "per-row", "--json", log]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert list(found["parameters"]) == ["track", "left.radius", "right.radius"]
    assert found["parameters"]["left.radius"] == pytest.approx(0.102, rel=1e-5)
    assert err.count("implausible") == 2
    assert err.splitlines() == [f"trundle: {x}" for x in found["warnings"]]
    assert [x.name for x in tmp_path.iterdir()] == ["run.csv"]


def test_the_command_prints_multipliers_and_writes_a_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*COMMAND, "1000", saved(made_up(), "a&b.csv")]) == 0
    out = capsys.readouterr().out
    assert "wheel_separation_multiplier: 1.066667" in out
    assert "left_wheel_radius_multiplier: 1.020000" in out
    assert "right_wheel_radius_multiplier: 0.990000" in out
    assert "a&amp;b.csv</figcaption><img" in Path("calibration.html").read_text(encoding="utf-8")


def test_the_report_never_replaces_a_log(tmp_path, capsys):
    log = saved(made_up(), tmp_path / "run.csv")
    assert main([*COMMAND, "1000", "--report", log, log]) == 1
    assert "End its name in .html" in capsys.readouterr().err
    assert Path(log).read_text().startswith("time,")


def test_closed_paths_alone_give_the_slip_coefficients():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "calibrate_slip.py"))
    rng = np.random.default_rng(1)
    fit = example["fit_weights"]([example["closed_run"](side, rng) for side in (1, -1) * 4])
    for name, value in example["TRUE"].items():
        assert abs(fit.values[name] - value) < 3 * fit.uncertainties[name] < 0.3 * value
    assert fit.after["body.x"] < 0.03 < 0.3 < fit.before["body.x"]
