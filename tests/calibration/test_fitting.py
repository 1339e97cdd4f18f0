"""calibrate, on logs simulated from known values."""

import numpy as np
import pytest

import trundle as tr
from trundle import blocks, vehicles

TIME = np.linspace(0, 4, 201)


def step_log(noise=0.0, seed=0, height=1.0):
    """A lag with a gain of 3 and a time constant of 0.7 s, in closed form."""
    y = 3 * height * (1 - np.exp(-TIME / 0.7)) + noise * np.random.default_rng(seed).normal(size=len(TIME))
    return {"time": TIME + 1.7e9, "u": np.full(len(TIME), height), "y": y}


def fit_lag(logs, **options):
    return tr.calibrate(blocks.Lag(), logs, ["gain", "time_constant"], start={"y": 0.0}, **options)


def test_exact_logs_give_the_exact_values(tmp_path):
    fit = fit_lag(step_log() | {"time": TIME}, held_out=step_log(height=-2) | {"time": TIME})
    assert fit.values == pytest.approx({"gain": 3, "time_constant": 0.7}, rel=1e-6)
    assert fit.before["y"] > 1
    assert max(fit.after["y"], fit.left_out["y"]) < 2e-6
    assert (fit.diagram.gain, fit.warnings) == (fit.values["gain"], [])
    assert "time_constant" in str(fit)
    assert fit.to_html(tmp_path / "fit.html").read_text().count("<figure>") == 2


def test_the_uncertainty_is_that_of_linear_theory_and_covers_the_truth():
    slopes = np.column_stack([1 - np.exp(-TIME / 0.7), -3 * TIME / 0.49 * np.exp(-TIME / 0.7)])
    theory = 0.05 * np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    fits = [fit_lag(step_log(0.05, seed)) for seed in range(30)]
    values, spreads = (
        np.array([list(getattr(x, name).values()) for x in fits]) for name in ("values", "uncertainties")
    )
    assert spreads.mean(axis=0) == pytest.approx(theory, rel=0.15)
    assert 0.7 < np.sqrt(np.mean(((values - [3, 0.7]) / spreads) ** 2)) < 1.25


def test_errors_that_differ_from_run_to_run_widen_the_uncertainty():
    gains = np.array([0.97, 1.0, 1.01, 1.04, 0.98])
    fit = fit_lag([step_log() | {"y": gain * step_log()["y"]} for gain in gains])
    assert fit.uncertainties["gain"] == pytest.approx(3 * gains.std(ddof=1) / 5**0.5, rel=1e-3)
    assert fit.left_out["y"] == pytest.approx(5 / 4 * fit.after["y"], rel=1e-3)


def test_a_robust_loss_shrugs_off_outliers_and_gaps_are_left_out():
    log = step_log(0.01)
    log["y"][10::15] += 5
    log["y"][::7] = log["u"][3::9] = np.nan
    assert abs(fit_lag(log).values["gain"] - 3) > 0.1
    assert fit_lag(log, loss="cauchy").values == pytest.approx({"gain": 3, "time_constant": 0.7}, abs=0.005)


def test_held_inputs():
    log = {"time": [0, 1, 2, 3], "u": [1, 1, 5, 0], "y": [0, 2, 4, 14]}
    assert tr.calibrate(blocks.Integrator(), log, "gain", hold=True).values["gain"] == pytest.approx(2)


def test_what_the_logs_cannot_decide_is_named():
    d = tr.Diagram()
    for name, block in {"amp": blocks.Gain(2), "lag": blocks.Lag(), "idle": blocks.Constant()}.items():
        d.add(name, block)
    d.connect("amp.y", "lag.u")
    names = ["amp.gain", "lag.gain", "lag.time_constant", "idle.value"]
    with pytest.warns(UserWarning, match="cannot tell amp.gain from lag.gain|nothing about idle.value"):
        fit = tr.calibrate(d, step_log(0.01), names, inputs={"amp.u": "u"}, outputs={"lag.y": "y"})
    assert sorted(fit.confounded) == [["amp.gain", "lag.gain"], ["idle.value"]]
    assert [np.isinf(fit.uncertainties[name]) for name in names] == [True, True, False, True]
    assert fit.values["amp.gain"] * fit.values["lag.gain"] == pytest.approx(3, abs=0.01)


def test_a_value_stays_within_its_bounds():
    log = {"time": TIME, "motor_torque": np.ones(201), "speed": np.ones(201), "torque": np.full(201, 25.0)}
    with pytest.warns(UserWarning, match="efficiency has ended at its bound"):
        assert tr.calibrate(blocks.Gearbox(efficiency=0.9), log, "efficiency").values["efficiency"] == pytest.approx(1)


def test_it_converges_from_positions_alone_after_the_heading_has_drifted_by_turns():
    odometry = vehicles.catalogue.differential().odometry()
    truth = {"left.radius": 1.04, "right.radius": 0.97}
    truth = {name: x * tr.Simulator(odometry).parameters[name] for name, x in truth.items()}
    time = np.linspace(0, 300, 3001)
    speeds = {"left.speed": (time, 8 + 3 * np.sin(time / 3)), "right.speed": (time, 10 + 2 * np.cos(time / 7))}
    true, nominal = (tr.simulate(odometry, 300, 0.1, inputs=speeds, parameters=x) for x in (truth, {}))
    assert abs(true["yaw"][-1] - nominal["yaw"][-1]) > 4 * np.pi
    assert tr.calibrate(odometry, true, list(truth), outputs={"x": "x", "y": "y"}).values == pytest.approx(
        truth, rel=1e-5
    )


def test_a_tires_and_a_motors_constants_are_recovered_within_their_uncertainty():
    robot, rng = vehicles.catalogue.pioneer_3dx().diagram(), np.random.default_rng(3)
    truth = {"*.tire.mu": 0.35, "*.slip_stiffness": 14.0, "*.torque_constant": 0.026, "*.motor.resistance": 0.9}
    noise = {"left.omega": 0.05, "right.omega": 0.05, "body.vx": 0.005, "left.motor.current": 0.05}
    time, logs = np.linspace(0, 3, 301), []
    for _ in range(3):
        voltages = {f"{side}.voltage": np.repeat(rng.uniform(2, 12, 7), 43) for side in ("left", "right")}
        tables = {name: (time, x) for name, x in voltages.items()}
        true = tr.simulate(robot, 3, 0.01, inputs=tables, parameters=truth, rtol=1e-9)
        logs.append({"time": time} | voltages | {name: rng.normal(true[name], x) for name, x in noise.items()})
    fit = tr.calibrate(robot, logs, list(truth), start=dict.fromkeys(["left.omega", "right.omega", "body.vx"], 0.0))
    for name, value in truth.items():
        assert abs(fit.values[name] - value) < 3 * fit.uncertainties[name] < 0.2 * value, name
    assert fit.after == pytest.approx(noise, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fit": ["gian"]}, "Did you mean gain"),
        ({"fit": {"time_constant": -1}}, "must be above 0"),
        ({"fit": []}, "one parameter in fit="),
        ({"outputs": {"y": "why"}}, "log 1 has no column 'why'"),
        ({"logs": {"time": [0, 1], "u": [0, 1]}}, "No column of log 1"),
        ({"logs": {"time": [1, 0], "u": [0, 1], "y": [0, 1]}}, "times of log 1 must rise"),
        ({"logs": {"time": [0, 1], "y": [0, 1]}}, "In log 1: Nothing is connected to the input u"),
        ({"logs": {"time": [0, 1], "u": [0, 1], "y": [0, 1, 2]}}, "y needs a number or NaN for each"),
        ({"logs": 5}, "must come from read_log"),
        ({"loss": "hubert"}, "Did you mean huber"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(tr.ModelError, match=message):
        tr.calibrate(blocks.Lag(), **{"logs": step_log(), "fit": ["gain"]} | options)
