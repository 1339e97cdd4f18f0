"""Tires on vehicles: held on a slope, and through stopping and reversing."""

from functools import cache
from itertools import cycle, product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.vehicles import Floor, Vehicle, Wheel

pytestmark = pytest.mark.usefixtures("unoptimized")

SLOPE, MU = np.radians(5), 0.8
PLACES = {"left": (-0.15, 0.2), "right": (-0.15, -0.2), "front": (0.3, 0.0)}
STICKING = blocks.DahlTire, blocks.LuGreTire
CREEPING = blocks.BurckhardtTire, blocks.PiecewiseLinearTire, blocks.StribeckTire


@cache
def robot(tires, fidelity, brake):
    """Three fixed wheels with equal loads, which must skid to turn. They take the tires in turn."""
    hold = {"brake": True} if brake else {"drive": "speed"}
    wheels = {name: Wheel(x=x, y=y, tire=tire(), **hold) for (name, (x, y)), tire in zip(PLACES.items(), cycle(tires))}
    return tr.Simulator(Vehicle(mass=20, yaw_inertia=1, wheels=wheels).diagram(fidelity, floor=Floor(slope=SLOPE)))


def held(tire, brake, stop, parameters):
    inputs = {f"{name}.brake": 1000 for name in PLACES} if brake else {}
    return robot((tire,), "tire", brake).run(stop, 1, inputs=inputs, parameters=parameters)


@pytest.mark.parametrize("tire", STICKING)
@pytest.mark.parametrize("brake", [False, True], ids=["by speed", "by brakes"])
@pytest.mark.parametrize(("mass", "uphill"), [(5, 0), (2000, 0), (20, 1.0)])
def test_a_tire_that_sticks_holds_on_a_slope(tire, brake, mass, uphill):
    x = held(tire, brake, 60, {"body.mass": mass, "body.yaw_inertia": mass / 20, "floor.uphill": uphill})
    travel = np.hypot(x["body.x"], x["body.y"])
    assert travel.max() < 1e-3 and np.ptp(travel[2:]) < 1e-7
    assert x.stats["steps"] < 1000


@pytest.mark.parametrize(("tire", "share"), [(blocks.DahlTire, 1), (blocks.LuGreTire, 0.75)])
@pytest.mark.parametrize("brake", [False, True], ids=["by speed", "by brakes"])
def test_it_slides_down_a_slope_steeper_than_mu(tire, share, brake):
    slope = np.arctan(1.1 * MU)
    x = held(tire, brake, 10, {"floor.slope": slope})
    assert_allclose(np.diff(x["body.vx"])[-1], -9.81 * (np.sin(slope) - share * MU * np.cos(slope)), rtol=1e-4)


def burckhardt_creep(share):
    c1 = MU / (1 - 0.017 + 0.017 * np.log(0.017))
    s = np.linspace(0, 0.2, 2001)
    return np.interp(share, c1 * (1 - np.exp(-s) - 0.017 * s), s) * c1 * (1 - 0.017) * 0.01 / 9


@pytest.mark.parametrize(
    ("tire", "creep"),
    [
        (blocks.LinearTire, lambda share: 0.01 * share / 9),
        (blocks.PiecewiseLinearTire, lambda share: 0.01 * share / 9),
        (blocks.DugoffTire, lambda share: 0.01 * share / 9),
        (blocks.MagicFormulaTire, lambda share: 0.01 * 1.5 * MU * np.tan(np.arcsin(share / MU) / 1.5) / 9),
        (blocks.BurckhardtTire, burckhardt_creep),
        (blocks.StribeckTire, lambda share: 1e-3 * np.arctanh(share / MU)),
    ],
)
def test_the_other_tires_creep(tire, creep):
    assert_allclose(-held(tire, False, 60, {})["body.x"][-1], 60 * creep(np.tan(SLOPE)), rtol=1e-3)


@pytest.mark.parametrize(
    ("tires", "fidelity"),
    [
        *(((tire,), "tire") for tire in CREEPING + STICKING),
        *product([CREEPING, STICKING], ["quasi_static", "slip_kinematic"]),  # Mixed, to compile fewer models.
    ],
)
def test_start_turn_stop_and_reverse(tires, fidelity):
    times, spin = [0, 1, 3, 4, 6, 7, 9, 10], np.array([0, 5, 5, 0, 0, -5, -5, 0])
    inputs = {f"{name}.speed": (times, spin * (1 - y)) for name, (_, y) in PLACES.items()}
    for mass in (5, 2000):
        parameters = {"body.mass": mass, "body.yaw_inertia": mass / 20, "floor.slope": 0}
        x = robot(tires, fidelity, False).run(60, 1, inputs=inputs, parameters=parameters)
        assert_allclose(x["body.vx"][[3, 6, 9]], [0.5, 0, -0.5], atol=0.02)
        assert x["body.yaw_rate"][3] > 0 > x["body.yaw_rate"][9]
        assert max(np.ptp(x[name][12:]) for name in ("body.x", "body.y", "body.yaw")) < 1e-7
        assert x.stats["steps"] < 2000
