import numpy as np
import pytest
from library import CLASSES
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks

LOAD, MU = 500.0, 0.8
every_tire = pytest.mark.parametrize("tire", [x for x in CLASSES if issubclass(x, blocks.Tire)])


def sweep(tire, **inputs):
    """One row for each of the inputs' values."""
    inputs = {"load": LOAD} | inputs
    columns = np.broadcast_arrays(*map(np.atleast_1d, inputs.values()))
    times = np.arange(len(columns[0]), dtype=float)
    tables = {name: (times, column) for name, column in zip(inputs, columns, strict=True)}
    return tr.simulate(tire, times[-1], times=times, inputs=tables)


@every_tire
@pytest.mark.parametrize("vx", [2.0, -2.0, 0.0])
@pytest.mark.parametrize("vy", [0.0, 0.3])
def test_from_spinning_backward_through_locked_to_spinning_forward(tire, vx, vy):
    x = sweep(tire(), vx=vx, vy=vy, rim_speed=np.linspace(-20, 20, 401))
    slide = x["rim_speed"] - vx
    assert (np.sign(x["fx"]) == np.sign(slide)).all()
    assert (np.sign(x["fy"]) == -np.sign(vy)).all()
    assert_allclose(x["loss"], x["fx"] * slide - x["fy"] * vy)
    assert_allclose(x["traction_used"], np.hypot(x["fx"], x["fy"]) / (MU * LOAD), atol=1e-9)
    assert tire is blocks.LinearTire or x["traction_used"].max() <= 1 + 1e-12


@every_tire
def test_going_backward_mirrors_going_forward(tire):
    vx, vy, rim = np.random.default_rng(1).normal(size=(3, 100))
    ahead, back = sweep(tire(), vx=vx, vy=vy, rim_speed=rim), sweep(tire(), vx=-vx, vy=vy, rim_speed=-rim)
    assert_allclose([back["fx"], back["fy"]], [-ahead["fx"], ahead["fy"]])


@every_tire
def test_the_slope_at_zero_slip_is_the_stiffness(tire):
    x = sweep(tire(slip_stiffness=12, cornering_stiffness=7), vx=2, vy=[0, 2e-5], rim_speed=[2 + 2e-5, 2])
    assert_allclose([x["fx"], x["fy"]], [[12e-5 * LOAD, 0], [0, -7e-5 * LOAD]], rtol=1e-4)


@every_tire
def test_no_force_at_rest_or_off_the_floor(tire):
    x = sweep(tire(), vx=[0, 1, 1], vy=[0, 1, 1], rim_speed=[0, 3, 3], load=[LOAD, 0, -10])
    assert_allclose([x["fx"], x["fy"], x["loss"], x["traction_used"]], 0, atol=1e-9)


@every_tire
def test_the_force_is_continuous_through_standstill(tire):
    speed = np.linspace(-0.02, 0.02, 801)
    x = sweep(tire(), vx=speed, vy=0.05 * speed, rim_speed=1.05 * speed)
    assert abs(np.diff([x["fx"], x["fy"]])).max() < 0.01 * abs(x["fx"]).max()


@pytest.mark.parametrize("tire", [blocks.DugoffTire, blocks.MagicFormulaTire])
def test_the_floor_scales_the_friction(tire):
    motion = {"vx": 1, "vy": 0.1, "rim_speed": np.linspace(0, 3, 31)}
    assert_allclose(sweep(tire(), grip=0.25, **motion)["fx"], sweep(tire(mu=MU / 4), **motion)["fx"])
    assert abs(sweep(tire(), grip=0, **motion)["fx"]).max() < 1e-5


def test_dugoff_in_slip_and_slip_angle():
    """The tire as Dugoff wrote it, for braking slip s."""
    rng = np.random.default_rng(2)
    s, tan, speed = rng.uniform(-0.3, 0.9, 200) ** 3, rng.uniform(-0.6, 0.6, 200) ** 3, 3.0
    x = sweep(blocks.DugoffTire(cornering_stiffness=6, fade=0.02), vx=speed, vy=speed * tan, rim_speed=speed * (1 - s))
    margin = MU * (1 - 0.02 * speed * np.hypot(s, tan)) * (1 - s) / (2 * np.hypot(9 * s, 6 * tan))
    share = np.where(margin < 1, margin * (2 - margin), 1) / (1 - s)
    assert margin.min() < 1 < margin.max()
    assert_allclose([x["fx"], x["fy"]], [-9 * LOAD * s * share, -6 * LOAD * tan * share], atol=1e-8)


def test_dugoff_friction_fades_to_70_percent():
    x = sweep(blocks.DugoffTire(fade=0.02), vx=[5, 100], rim_speed=0)
    assert_allclose(x["fx"], [-0.9 * MU * LOAD, -0.7 * MU * LOAD], rtol=1e-4)


def test_the_magic_formula_in_braking():
    slip = np.linspace(0, 1, 201)
    x = sweep(blocks.MagicFormulaTire(shape=1.6, curvature=0.4), vx=2, rim_speed=2 * (1 - slip))
    b = 9 / (1.6 * MU) * slip
    assert_allclose(-x["fx"], MU * LOAD * np.sin(1.6 * np.arctan(b - 0.4 * (b - np.arctan(b)))), atol=1e-8)
    assert x["traction_used"].max() == pytest.approx(1, abs=1e-4)


def test_a_tire_of_ones_own_needs_only_friction():
    class Viscous(blocks.Tire):
        def friction(self, slide_x, slide_y, mu):
            return mu * slide_x, mu * slide_y

    x = sweep(Viscous(), vx=1, vy=0.25, rim_speed=[1.5])
    assert_allclose([x["fx"][0], x["fy"][0]], [200, -100])
    with pytest.raises(tr.ModelError, match="needs a method `friction"):
        tr.Simulator(blocks.Tire())
