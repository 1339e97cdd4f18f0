"""Runs in vector lanes give what they give alone."""

import numpy as np
import pytest

import trundle as tr
from trundle import blocks, math as tm, vehicles
from trundle.simulation.native import batches, lanes
from trundle.sweeps.jobs import Runner


@pytest.fixture(autouse=True)
def widths(monkeypatch):
    """Those of the sweeps so far, and a check that no run fell back on a simulator of its own."""
    seen, original = [], batches.Batches.run
    monkeypatch.setattr(batches.Batches, "run", lambda self, *x: seen.append(self.width) or original(self, *x))
    monkeypatch.setattr("trundle.simulation.native.packing.Package.optimization", "-O1")
    return seen


def assert_as_alone(diagram, values, widths, monkeypatch, stop=2.0, interval=0.05, **options):
    with monkeypatch.context() as patch:
        patch.setattr(Runner, "_run_one", lambda *_: "It failed in its lane.")
        runs = tr.sweep(diagram, values, stop, interval, **options)
    assert runs.failures == {}
    assert min(widths) > 1
    simulator = tr.Simulator(diagram)
    for index in range(len(runs)):
        alone = simulator.run(stop, interval, parameters={name: x[index] for name, x in values.items()}, **options)
        for name in alone:
            assert runs[name][index] == pytest.approx(alone[name], rel=1e-10, abs=1e-10), (name, index)
    # No lane's result depends on its neighbours, to the last bit.
    backward = tr.sweep(diagram, {name: x[:0:-1] for name, x in values.items()}, stop, interval, **options)
    assert all(np.array_equal(backward[name], runs[name][:0:-1]) for name in runs)


class Ball(tr.Block):
    bounce = tr.Parameter(0.7)
    height = tr.State(1.0)
    speed = tr.State(0.0)

    def equations(self):
        self.der.height, self.der.speed = self.speed, -9.81
        self.when(self.height < 0, speed=-self.bounce * self.speed)


class Everything(tr.Block):
    p = tr.Parameter(0.5)
    x = tr.State(size=27)

    def equations(self):
        a = self.p * tm.sin(3 * self.time + 0.1)
        simple = [tm.cos, tm.tan, tm.asin, tm.acos, tm.atan, tm.sinh, tm.cosh, tm.tanh, tm.exp, tm.abs, tm.sign]
        terms = [f(a) for f in simple] + [tm.floor(3 * a), tm.ceil(3 * a), tm.log(2 + a), tm.sqrt(2 + a), 1 / (2 + a)]
        terms += [tm.atan2(a, -self.p), (2 + a) ** self.p, (2 + a) ** 1.7, tm.wrap(9 * a), tm.clip(a, -0.2, 0.3)]
        terms += [tm.where((a > 0) & (a != 0.1) | (a <= -0.2), a, -2 * a), tm.interp(a, [-1, 0, 1], [3, 1, 2])]
        self.der.x = [
            *terms,
            tm.sin(9e4 * a),
            tm.cos(9e4 * a),
            tm.sin(1e9 * self.p + self.x[0] * 0.0 + self.time),
            tm.cos(40 * a),
        ]


def test_a_robot_with_ramps_jumps_and_rows_between_steps(widths, monkeypatch):
    robot = vehicles.catalogue.boyden_differential().diagram("tire", speed=0.5)
    inputs = {"left.torque": ([0, 0.7003, 0.7003, 2], [20, 30, -20, 10]), "right.torque": 27.0}
    options = {"interval": 0.0377, "inputs": inputs, "solver": "rk4", "step": 1e-3}
    assert_as_alone(robot, {"body.mass": np.linspace(200, 300, 11)}, widths, monkeypatch, **options)


@pytest.mark.parametrize("solver", ["euler", "rk4"])
def test_events_and_ticks_at_times_of_their_own(solver, widths, monkeypatch):
    d = tr.Diagram()
    for name, block in {"ball": Ball(), "hold": blocks.Hold(period=0.1), "lag": blocks.Lag()}.items():
        d.add(name, block)
    d.connect("ball.height", "hold.u")
    d.connect("hold.y", "lag.u")
    values = {"ball.bounce": np.linspace(0.7, 0.95, 11), "hold.period": np.linspace(0.03, 0.2, 11)}
    assert_as_alone(d, values, widths, monkeypatch, solver=solver, step=0.004)


@pytest.mark.parametrize("narrowest", [False, True])
def test_every_function(narrowest, widths, monkeypatch):
    if narrowest:
        monkeypatch.setattr(batches, "vectors", lambda: lanes.Vectors(2, "-DWIDTH=2"))
    assert_as_alone(Everything(), {"p": np.linspace(-0.93, 0.91, 11)}, widths, monkeypatch, solver="rk4", step=0.01)


def test_a_run_that_blows_up_spoils_no_neighbour(widths):
    lags = np.array([1, 1e-5, 0.5])
    runs = tr.sweep(
        blocks.Lag(), {"time_constant": lags}, 1.0, inputs={"u": 1}, solver="rk4", step=0.01, reduce="final"
    )
    assert runs["y"] == pytest.approx([1 - np.exp(-1), np.nan, 1 - np.exp(-2)], nan_ok=True)
    assert list(runs.failures) == [1]
    assert min(widths) > 1


def test_a_run_with_endless_jumps_is_stopped_in_its_lane(widths):
    d = tr.Diagram()
    d.add("pulse", blocks.Pulse())
    d.add("lag", blocks.Lag())
    d.connect("pulse.y", "lag.u")
    runs = tr.sweep(d, {"pulse.period": [1, 1e-9, 2]}, 1e3, solver="rk4", step=0.01, reduce="final")
    assert list(runs.failures) == [1]
    assert "so close together" in runs.failures[1]
    assert min(widths) > 1
