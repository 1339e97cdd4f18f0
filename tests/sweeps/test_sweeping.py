"""Sweeps, against closed forms and single runs."""

import os
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import trundle as tr
from trundle import blocks
from trundle.simulation.native.cross import host

LAGS = np.linspace(0.2, 2, 37)


def lag_sweep(values=None, **options):
    options = {"interval": 0.1, "inputs": {"u": 1.0}} | options
    return tr.sweep(blocks.Lag(), values or {"time_constant": LAGS}, 1.0, **options)


class Root(tr.Block):
    """Fails at t = level."""

    level = tr.Parameter(2.0, min=0)
    y = tr.Output()

    def equations(self):
        self.y = tr.math.sqrt(self.level - self.time)


class Doubler(tr.PythonBlock):
    gain = tr.Parameter(1.0)
    y = tr.Output()

    def step(self):
        if self.gain == 13:
            raise ValueError("unlucky")
        if self.gain == 666:
            os._exit(1)
        self.y = 2 * self.gain


def test_each_position_is_a_run(engine):
    gains, inputs, starts = np.random.default_rng(0).normal(size=(3, 37))
    values = {"time_constant": LAGS, "g*": gains, "u": inputs, "y": starts}
    runs = lag_sweep(values, engine=engine, rtol=1e-9)
    end = (gains * inputs)[:, None]
    assert runs["y"] == pytest.approx(end + (starts[:, None] - end) * np.exp(-runs.time / LAGS[:, None]), abs=1e-7)
    assert (len(runs), runs["y"].shape, runs.failures) == (37, (37, 11), {})


@pytest.mark.parametrize("solver", [{}, {"solver": "rk4", "step": 0.01}])
def test_results_do_not_depend_on_the_workers(solver):
    one, many = (lag_sweep(workers=count, **solver)["y"] for count in (1, 5))
    assert np.array_equal(one, many)


def test_a_failed_run_is_marked_and_spoils_no_other():
    runs = tr.sweep(Root(), {"level": [4, 0.55, -1, np.nan, 9]}, 1.0, 0.1)
    assert runs.failed.tolist() == [False, True, True, True, False]
    assert "y" in runs.failures[1] and "0.6" in runs.failures[1]
    assert "level is -1" in runs.failures[2]
    with np.errstate(invalid="ignore"):
        assert runs["y"] == pytest.approx(np.sqrt(runs.swept["level"][:, None] - runs.time), nan_ok=True)
    assert np.isnan(tr.sweep(Root(), {"level": [4, 0.55]}, 1.0, 0.1, reduce="max")["y"]).tolist() == [False, True]


def test_reductions():
    rows = 1 - np.exp(-np.linspace(0, 1, 11) / LAGS[:, None])
    expected = {"final": rows[:, -1], "min": 0 * LAGS, "mean": rows.mean(1), "rms": np.sqrt((rows**2).mean(1))}
    for word, values in expected.items():
        assert lag_sweep(reduce=word)["y"] == pytest.approx(values, abs=1e-5)
    runs = lag_sweep(reduce={"ends": lambda run: run["y"][[1, -1]]})
    assert runs["ends"] == pytest.approx(rows[:, [1, -1]], abs=1e-5)
    assert list(lag_sweep(reduce=lambda run: {"a": 1, "b": run.time[-1]})) == ["a", "b"]


def test_reduced_runs_take_the_memory_of_their_summaries(monkeypatch):
    monkeypatch.setattr("trundle.sweeps.jobs._HELD", 50_000)
    tracemalloc.start()
    runs = tr.sweep(blocks.Lag(), {"u": np.arange(20_000.0)}, 1.0, 0.002, record="y", reduce="final", workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000 * 501 / 10
    assert runs["y"] == pytest.approx(np.arange(20_000) * (1 - np.exp(-1)), rel=1e-5)


def test_a_scenario_gives_each_run_its_own_tables_and_sources():
    def scenario(values):
        at = values["at"]
        return {"inputs": {"u": ([at, at], [0, 1]) if at < 0.5 else blocks.Step(start_time=at)}}

    times = np.array([0.1, 0.3, 0.6, 0.8])
    runs = tr.sweep(blocks.Lag(), {"at": times}, 1.0, scenario=scenario, reduce="final")
    assert runs["y"] == pytest.approx(1 - np.exp(times - 1), rel=1e-5)


@pytest.mark.parametrize("workers", [1, 2])
def test_python_blocks(workers):
    runs = tr.sweep(Doubler(period=0.5), {"gain": [1, 13, 3]}, 1.0, reduce="final", workers=workers)
    assert runs["y"] == pytest.approx([2, np.nan, 6], nan_ok=True)
    assert "unlucky" in runs.failures[1]


@pytest.mark.skipif("sys.platform != 'linux'", reason="Only there do runs get processes of their own")
def test_a_crash_of_a_worker_is_reported():
    with pytest.raises(tr.TrundleError, match="worker has crashed"):
        tr.sweep(Doubler(period=0.5), {"gain": [1, 666]}, 1.0, workers=2)


def test_an_imported_fmu(tmp_path):
    lag = tr.import_fmu(tr.export_fmu(blocks.Lag(), tmp_path / "lag.fmu", platforms=[host()]), period=0.1)
    runs = tr.sweep(lag, {"time_constant": LAGS}, 1.0, inputs={"u": 1.0}, reduce="final")
    assert runs["y"] == pytest.approx(1 - np.exp(-1 / LAGS), rel=1e-5)


def test_progress_counts_and_an_interrupt_stops_endless_runs():
    counts = []
    lag_sweep(progress=counts.append)
    assert counts == sorted(counts) and counts[-1] == 37

    def interrupt(_):
        raise KeyboardInterrupt

    for lanes in ({}, {"max_step": 1.0}):
        with pytest.raises(KeyboardInterrupt):
            tr.sweep(blocks.Lag(), {"u": LAGS}, 9e5, 9e5, solver="euler", step=1e-4, progress=interrupt, **lanes)


def test_csv_has_a_line_for_each_run(tmp_path):
    tr.sweep(Root(), {"level": [5, -1]}, 1.0).to_csv(tmp_path / "runs.csv")
    lines = (tmp_path / "runs.csv").read_text().splitlines()
    assert lines[:2] == ["level,y,error", "5.0,2.0,"]
    assert lines[2].startswith('-1.0,nan,"level is -1')


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": {"gain": [1, 2], "u": [1]}}, "gain has 2, u has 1"),
        ({"values": {"gian": [1]}}, "Did you mean gain"),
        ({"values": {"gain": ["a"]}}, "must be numbers"),
        ({"values": {"gain": [[1, 2]]}}, "gain must be a number in each run"),
        ({"reduce": "sum"}, "reduce must be one of"),
        ({"values": {"gain": np.ones(10**6)}, "interval": 1e-3}, "Give reduce="),
        ({"inputs": {}}, "Nothing is connected"),
        ({"workers": 0}, "workers must be"),
        ({"client": "here"}, "must be a dask"),
        ({"reduce": {"name": lambda run: "text"}}, "Give numbers"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(tr.ModelError, match=message):
        lag_sweep(**options)


def test_samples():
    grid = tr.samples.grid({"a": [1, 2], "b": [3, 4, 5]})
    assert (grid["a"].tolist(), grid["b"].tolist()) == ([1, 1, 1, 2, 2, 2], [3, 4, 5] * 2)
    ranges = {"a": (2, 4), "b": stats.norm(10, 3)}
    for draw in (tr.samples.random, tr.samples.sobol):
        drawn = draw(ranges, 1024, seed=1)
        assert stats.kstest(drawn["a"], stats.uniform(2, 2).cdf).pvalue > 0.01
        assert stats.kstest(drawn["b"], ranges["b"].cdf).pvalue > 0.01
        assert np.array_equal(drawn["a"], draw(ranges, 1024, seed=1)["a"])
        assert not np.array_equal(drawn["a"], draw(ranges, 1024, seed=2)["a"])
    assert (np.histogram(drawn["a"], 32, (2, 4))[0] == 32).all()
    with pytest.raises(tr.ModelError, match="must be \\(low, high\\)"):
        tr.samples.random({"a": 3}, 5)
