"""Every robot of the catalogue, through the manoeuvre of its benchmark."""

import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from fmu_export import fmus

import trundle as tr
from trundle import blocks
from trundle.vehicles import Wheel, catalogue

manoeuvre = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "catalogue.py"))["manoeuvre"]

ALL = ["tire", "no_slip", "quasi_static", "slip_kinematic", "least_squares", "kinematic"]
SUITED = dict.fromkeys(catalogue.__all__, ALL) | {"skid_steer": [x for x in ALL if x not in ("no_slip", "kinematic")]}
CASES = [(name, fidelity) for name, fidelities in SUITED.items() for fidelity in fidelities]
IN_ROTATION = [(name, each[number % len(each)]) for number, (name, each) in enumerate(SUITED.items())]


pytestmark = pytest.mark.usefixtures("unoptimized")


@cache
def prepared(name, fidelity):
    diagram, inputs = manoeuvre(getattr(catalogue, name)(), fidelity)
    few_steps = fidelity in ("no_slip", "least_squares", "kinematic")  # Too few to repay a compilation.
    return diagram, tr.Simulator(diagram, engine="python" if few_steps else "native"), inputs


def test_a_skid_steered_robot_has_only_the_fidelities_with_slip():
    assert catalogue.skid_steer().fidelities() == SUITED["skid_steer"]


@pytest.mark.parametrize(("name", "fidelity"), CASES)
def test_it_starts_turns_stops_and_reverses(name, fidelity):
    _, simulator, inputs = prepared(name, fidelity)
    result = simulator.run(10, 0.1, inputs=inputs)
    assert result["vx"][[0, 30, 64, 100]] == pytest.approx([0, 0.5, 0, -0.5], rel=0.03, abs=1e-3)
    least = 0.1 if name == "skid_steer" else 0.8  # Of the yaw rate that the wheels are asked for.
    for row, yaw_rate in ((30, 0.25), (100, -0.1)):
        assert least < result["yaw_rate"][row] / yaw_rate < 1.1
    assert all(np.isfinite(x).all() for x in result.values())
    assert result.stats["steps"] < 2500


@pytest.mark.parametrize(("name", "fidelity"), IN_ROTATION)
def test_its_fmu_drives_the_same_way(name, fidelity, tmp_path):
    diagram, simulator, ramps = prepared(name, fidelity)
    edges = np.arange(21) / 2  # Co-Simulation holds inputs over each step.
    inputs = {port: (edges.repeat(2)[1:-1], np.interp(edges[:-1], *x).repeat(2)) for port, x in ramps.items()}
    theirs = fmus.simulate(fmus.export(diagram, tmp_path, 2), "CoSimulation", 10, 0.5, inputs, relative_tolerance=1e-6)
    fmus.assert_agree(theirs, simulator.run(10, 0.5, inputs=inputs), ["x", "y", "yaw"], 1e-4)


@pytest.mark.parametrize("name", [x for x in catalogue.__all__ if not x.startswith("boyden")])
def test_it_takes_another_drive_and_tire(name):
    robot = getattr(catalogue, name)(drive="speed", tire=blocks.MagicFormulaTire(mu=0.3))
    parts = [*robot.wheels.values(), *robot.couplings.values()]
    assert {getattr(x, "drive", None) for x in parts} - {None} == {"speed"}
    assert {x.tire.mu for x in parts if isinstance(x, Wheel)} == {0.3}
    robot.diagram("tire")


def test_a_maker_names_the_dimension_that_is_wrong():
    with pytest.raises(tr.TrundleError, match="track"):
        catalogue.car(track=-0.5)


def test_a_mecanum_robot_moves_left_as_its_docstring_says():
    speeds = {"front_left.speed": -4, "front_right.speed": 4, "rear_left.speed": 4, "rear_right.speed": -4}
    result = tr.simulate(catalogue.mecanum().diagram("kinematic"), 1, 1, inputs=speeds, engine="python")
    assert [result[f"body.{x}"][-1] for x in ("x", "y", "yaw")] == pytest.approx([0, 4 * 0.05, 0], abs=1e-9)
