"""Saving and restoring."""

import json
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from diagrams.specimens import Ball, Counter, Summer, wired
from numpy.testing import assert_allclose, assert_array_equal

import trundle as tr
from trundle import blocks

# Written by Trundle 0.1.0, of `rig` with OPTIONS at t = 1. Every later release must read it: never write it anew.
VERSION_1 = Path(__file__).with_name("snapshot_v1.json")
OPTIONS = {"parameters": {"ball.bounce": 0.9}, "inputs": {"delay.u": ([0, 0.9, 0.9, 2], [0, 0.9, 1.9, 3])}}


def rig():
    parts = {"ball": Ball(), "counter": Counter(period=0.25), "summer": Summer(period=0.5)}
    return wired("counter.y summer.u", delay=blocks.TransportDelay(0.3), **parts)


def check_goes_on_from_one_second(simulator):
    assert simulator.time == 1
    result = simulator.resume(1.5, 0.25)
    assert_allclose(result["ball.energy"], 9.81 * 0.81 ** np.array([1, 1, 2]), rtol=1e-8)
    assert result["counter.y"].tolist() == [4, 5, 6]
    assert result["summer.y"].tolist() == [6, 6, 12]
    assert_allclose(result["delay.y"], [0.7, 1.95, 2.2], rtol=1e-8)


@pytest.mark.parametrize("to_file", [False, True])
def test_a_restored_run_goes_on_as_if_unbroken(engine, to_file, tmp_path):
    simulator, path = tr.Simulator(rig(), engine=engine), tmp_path / "état 1.json"
    whole = simulator.run(2.0, 0.05, **OPTIONS)
    simulator.run(1.0, **OPTIONS)
    saved = simulator.save(path)
    onward = simulator.resume(2.0, 0.05)
    for other in (simulator, tr.Simulator(rig(), engine=engine)):
        other.restore(path if to_file else saved)
        again = other.resume(2.0, 0.05)
        for name in whole:
            assert_array_equal(again[name], onward[name], err_msg=name)
            assert_allclose(again[name], whole[name][20:], atol=1e-8, err_msg=name)


def test_a_state_moves_between_engines(engine):
    first, second = (
        tr.Simulator(rig(), engine=engine),
        tr.Simulator(rig(), engine="native" if engine == "python" else "python"),
    )
    first.run(1.0, **OPTIONS)
    second.restore(first.save())
    check_goes_on_from_one_second(second)


def test_a_file_of_version_1_opens(engine):
    simulator = tr.Simulator(rig(), engine=engine)
    simulator.restore(VERSION_1)
    check_goes_on_from_one_second(simulator)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_opens(encoding, tmp_path):
    path = tmp_path / "state.json"
    path.write_text(json.dumps(json.loads(VERSION_1.read_text()), indent=2, sort_keys=True), encoding, newline="\r\n")
    simulator = tr.Simulator(rig())
    simulator.restore(path)
    check_goes_on_from_one_second(simulator)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "not a whole saved state"),
        (lambda text: text[:-40], "not a whole saved state"),
        (lambda text: "[1, 2]", "not a saved state"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2.*Upgrade"),
        (lambda text: text.replace('"version": 1', '"version": "1"'), "damaged: 'version'"),
        (lambda text: text.replace('"memory"', '"other"'), "'memory' is missing"),
        (lambda text: text.replace('"ball.speed"', '"ball.spin"'), "another diagram.*ball.spin"),
        (lambda text: text.replace('"ball.bounce": [0.9]', '"ball.bounce": [9]'), "ball.bounce is 9"),
        (lambda text: text.replace('"ball.height": ', '"ball.height": NaN, "ball.height:guess": '), "ball.height"),
        (lambda text: text.replace('"pace": [', '"pace": [1, '), "damaged"),
        (lambda text: text.replace('"members"', '"other"'), "damaged"),
        (lambda text: text.replace('"results": [', '"results": [1, '), "damaged"),
    ],
)
def test_a_damaged_file_is_refused_and_the_run_goes_on(damage, message, tmp_path):
    path = tmp_path / "state.json"
    path.write_text(damage(VERSION_1.read_text()))
    simulator = tr.Simulator(rig())
    simulator.run(1.0, **OPTIONS)
    with pytest.raises(tr.ModelError, match=message):
        simulator.restore(path)
    check_goes_on_from_one_second(simulator)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(tr.ModelError, match="Cannot read .*absent.json"):
        tr.Simulator(rig()).restore(tmp_path / "absent.json")


def test_a_file_needs_its_source_blocks_again(tmp_path):
    simulator, path = tr.Simulator(blocks.Integrator(), engine="python"), tmp_path / "state.json"
    simulator.run(1.0, inputs={"u": blocks.Ramp(2)})
    simulator.save(path)
    with pytest.raises(tr.ModelError, match="source block on u. Give it again"):
        simulator.restore(path)
    for slope, area in ((2, 4), (4, 7)):
        simulator.restore(path, inputs={"u": blocks.Ramp(slope)})
        assert simulator.resume(2.0)["y"][-1] == pytest.approx(area)


class Hoarder(tr.PythonBlock):
    y = tr.Output()

    def __init__(self, extra=None):
        super().__init__(period=0.1)
        self.rng, self.window = np.random.default_rng(3), deque(maxlen=3)
        self.seen, self.weights, self.extra = {(0, 1): -np.inf}, np.arange(3), extra

    def step(self):
        self.window.append(self.rng.normal())
        self.seen[0, 1] = max(self.seen[0, 1], *self.window)
        self.weights += 1
        self.y = sum(self.window) * self.weights[0] + self.seen[0, 1]


def test_a_python_blocks_members_go_through_a_file(tmp_path):
    first, second = (tr.Simulator(Hoarder(), engine="python") for _ in range(2))
    first.advance(0.55)
    first.save(tmp_path / "state.json")
    second.restore(tmp_path / "state.json")
    assert_array_equal(second.resume(1.0, 0.1)["y"], first.resume(1.0, 0.1)["y"])


def test_a_member_that_no_file_can_hold_is_named_and_the_old_file_stays(tmp_path):
    path = tmp_path / "state.json"
    path.write_text("old")
    with pytest.raises(tr.ModelError, match="Cannot write mine.extra to a file: it is a complex"):
        tr.Simulator(wired(mine=Hoarder(1j)), engine="python").save(path)
    assert path.read_text() == "old"
