from functools import cache

import numpy as np
import pytest
from library import CLASSES
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid

import trundle as tr
from trundle import blocks

LOAD, MU = 500.0, 0.8
TIRES = [x for x in CLASSES if issubclass(x, blocks.Tire)]
STICKING = [blocks.DahlTire, blocks.LuGreTire]
every_tire = pytest.mark.parametrize("tire", TIRES)


@cache
def simulator(kind):
    return tr.Simulator(kind())


def sweep(tire, **inputs):
    """One row for each of the inputs' values, held until the force is steady."""
    inputs = {"load": LOAD} | inputs
    columns = np.broadcast_arrays(*map(np.atleast_1d, inputs.values()))
    edges = 1e4 * np.arange(len(columns[0]) + 1)
    tables = {name: (edges.repeat(2)[1:-1], x.repeat(2)) for name, x in zip(inputs, columns, strict=True)}
    rig = simulator(type(tire))
    parameters = {name: getattr(tire, name) for name in rig.parameters}
    return rig.run(edges[-1], times=edges[1:] - 1, inputs=tables, parameters=parameters)


@every_tire
@pytest.mark.parametrize("vx", [2.0, -2.0, 0.0])
@pytest.mark.parametrize("vy", [0.0, 0.3])
def test_from_spinning_backward_through_locked_to_spinning_forward(tire, vx, vy):
    x = sweep(tire(), vx=vx, vy=vy, rim_speed=np.linspace(-20, 20, 81))
    slide = x["rim_speed"] - vx
    moving = np.hypot(slide, vy) + abs(x["rim_speed"]) > 0  # At rest, a tread that sticks stays bent.
    assert (np.sign(x["fx"].round(6)) == np.sign(slide))[moving].all()
    assert (np.sign(x["fy"].round(6)) == -np.sign(vy)).all()
    assert_allclose(x["loss"], x["fx"] * slide - x["fy"] * vy, rtol=1e-6, atol=1e-8)
    assert_allclose(x["traction_used"], np.hypot(x["fx"], x["fy"]) / (MU * LOAD), atol=1e-9)
    assert tire is blocks.LinearTire or x["traction_used"].max() <= 1 + 1e-12


@every_tire
def test_going_backward_mirrors_going_forward(tire):
    vx, vy, rim = np.random.default_rng(1).normal(size=(3, 100))
    ahead, back = sweep(tire(), vx=vx, vy=vy, rim_speed=rim), sweep(tire(), vx=-vx, vy=vy, rim_speed=-rim)
    assert_allclose([back["fx"], back["fy"]], [-ahead["fx"], ahead["fy"]])


@pytest.mark.parametrize("tire", [x for x in TIRES if x is not blocks.StribeckTire])
def test_the_slope_at_zero_slip_is_the_stiffness(tire):
    x = sweep(tire(slip_stiffness=12, cornering_stiffness=7), vx=2, vy=[0, 2e-5], rim_speed=[2 + 2e-5, 2])
    assert_allclose([x["fx"], x["fy"]], [[12e-5 * LOAD, 0], [0, -7e-5 * LOAD]], rtol=2e-4, atol=1e-9)


@every_tire
def test_no_force_at_rest_or_off_the_floor(tire):
    x = sweep(tire(), vx=[0, 1, 1], vy=[0, 1, 1], rim_speed=[0, 3, 3], load=[LOAD, 0, -10])
    assert_allclose([x["fx"], x["fy"], x["loss"], x["traction_used"]], 0, atol=1e-9)


@pytest.mark.parametrize("tire", [x for x in TIRES if x not in STICKING])
def test_the_force_is_continuous_through_standstill(tire):
    speed = np.linspace(-0.02, 0.02, 801)
    x = sweep(tire(), vx=speed, vy=0.05 * speed, rim_speed=1.05 * speed)
    assert abs(np.diff([x["fx"], x["fy"]])).max() < 0.01 * abs(x["fx"]).max()


@pytest.mark.parametrize("tire", [x for x in TIRES if x is not blocks.LinearTire])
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


@pytest.mark.parametrize("c", [(1.2801, 23.99, 0.52), (0.857, 33.822, 0.347), (0.1946, 94.129, 0.0646)])
def test_burckhardt_in_combined_slip(c):
    slip, direction = np.linspace(0, 1, 201), 0.7
    motion = {"vx": 2, "rim_speed": 2 * (1 - slip * np.cos(direction)), "vy": 2 * slip * np.sin(direction)}
    x = sweep(blocks.BurckhardtTire.from_coefficients(*c), **motion)
    force = -LOAD * (c[0] * (1 - np.exp(-c[1] * slip)) - c[2] * slip)
    assert_allclose([x["fx"], x["fy"]], [force * np.cos(direction), force * np.sin(direction)], atol=1e-7)
    assert x["traction_used"].max() == pytest.approx(1, abs=1e-4)


def test_burckhardt_levels_off_where_its_line_would_cross_zero():
    assert_allclose(sweep(blocks.BurckhardtTire(), vx=1, rim_speed=0, grip=0.01)["traction_used"], 0.65)
    with pytest.raises(tr.ModelError, match="must peak before a slip of 1"):
        blocks.BurckhardtTire.from_coefficients(1, 20, 2)


def test_the_piecewise_linear_tire():
    slip = np.linspace(0, 1, 101)
    x = sweep(blocks.PiecewiseLinearTire(), vx=2, rim_speed=2 * (1 - slip))
    assert_allclose(-x["fx"], LOAD * np.minimum(9 * slip, MU))


@pytest.mark.parametrize("tire", [blocks.StribeckTire, blocks.LuGreTire])
def test_a_locked_wheel_follows_stribecks_curve(tire):
    speed = np.linspace(0.02, 1, 50)
    x = sweep(tire(sliding_share=0.6, stribeck_speed=0.3), vx=0.6 * speed, vy=0.8 * speed, rim_speed=0)
    force = -LOAD * MU * (0.6 + 0.4 * np.exp(-((speed / 0.3) ** 2)))
    assert_allclose([x["fx"], x["fy"]], [0.6 * force, 0.8 * force], rtol=1e-6)


def test_dahl_when_rolling():
    slip = np.linspace(0, 0.9, 31)  # Over the rim's speed.
    x = sweep(blocks.DahlTire(), rim_speed=2, vx=2 * (1 - slip))
    assert_allclose(x["fx"], LOAD * MU * 9 * slip / (MU + 9 * slip), rtol=1e-6)


def test_dahls_force_grows_exponentially_with_a_slow_displacement():
    x = simulator(blocks.DahlTire).run(4000, inputs={"vx": -1e-6, "rim_speed": 0, "load": LOAD})
    assert_allclose(x["fx"], LOAD * MU * (1 - np.exp(-1000 * 1e-6 * x.time / MU)), atol=1e-4 * LOAD)


@pytest.mark.parametrize("tire", STICKING)
@pytest.mark.parametrize("size", [0.01, 1.0])
def test_a_tread_gives_back_no_more_than_it_took_however_load_and_grip_change(tire, size):
    rng, knots = np.random.default_rng(3), np.linspace(0, 1, 21)
    inputs = {name: (knots, size * rng.normal(size=21)) for name in ("vx", "vy", "rim_speed")}
    inputs |= {"load": (knots, LOAD * rng.uniform(-0.3, 1, 21)), "grip": (knots, rng.uniform(-0.3, 1, 21).clip(0))}
    x = simulator(tire).run(1, 2e-5, inputs=inputs)
    power = x["fx"] * (x["rim_speed"] - x["vx"]) - x["fy"] * x["vy"]
    work, heat = cumulative_trapezoid([power, x["loss"]], x.time, initial=0)
    assert_allclose(work - heat, x["energy"], atol=1e-3 * x["energy"].max())
    assert x["loss"].min() > -1e-12
    assert size == 1 or power.min() < 0  # Only in slow motion does the spring outdo the sliding.
    assert x["traction_used"].max() <= 1 + 1e-12


@every_tire
def test_a_swap_carries_over_what_two_tires_share(tire):
    d = tr.Diagram()
    d.add("tire", blocks.DugoffTire(mu=0.3, slip_stiffness=5, cornering_stiffness=4))
    parameters = tr.Simulator(d.swap("tire", tire()), engine="python").parameters
    wanted = {"tire.mu": 0.3, "tire.slip_stiffness": 5, "tire.cornering_stiffness": 4}
    assert parameters.items() >= ({"tire.mu": 0.3} if tire is blocks.StribeckTire else wanted).items()


def test_a_tire_of_ones_own_needs_only_friction():
    class Viscous(blocks.Tire):
        def friction(self, slide_x, slide_y, mu):
            return mu * slide_x, mu * slide_y

    x = sweep(Viscous(), vx=1, vy=0.25, rim_speed=[1.5])
    assert_allclose([x["fx"][0], x["fy"][0]], [200, -100])
    with pytest.raises(tr.ModelError, match="needs a method `friction"):
        tr.Simulator(blocks.Tire())


@pytest.mark.parametrize("tire", [x for x in TIRES if x is not blocks.LinearTire])
def test_with_an_across_share_the_limit_is_an_ellipse_and_the_stiffness_stays(tire):
    # A locked wheel, sliding in each direction; then a rolling one that hardly slides.
    direction = np.linspace(0, np.pi / 2, 7)
    columns = {"vx": [*np.cos(direction), 2], "vy": [*np.sin(direction), 2e-5], "rim_speed": [*0 * direction, 2]}
    inputs = {name: (np.arange(9).repeat(2)[1:-1], np.repeat(x, 2)) for name, x in columns.items()} | {"load": LOAD}
    x = tr.simulate(tire(across_share=0.5), 8, times=np.arange(8) + 0.99, inputs=inputs, engine="python")
    assert_allclose(x["traction_used"], np.hypot(x["fx"] / (MU * LOAD), x["fy"] / (0.5 * MU * LOAD)), atol=1e-9)
    assert 0.6 < x["traction_used"][:-1].min() <= x["traction_used"].max() <= 1 + 1e-9
    assert tire is blocks.StribeckTire or x["fy"][-1] == pytest.approx(-9e-5 * LOAD, rel=2e-3)
    assert "across_share" not in tire()._declared


def test_a_tread_with_an_ellipse_accounts_for_all_work():
    inputs = {"vx": 0.002, "vy": ([0, 1], [0.01, -0.01]), "rim_speed": 0, "load": LOAD}
    x = tr.simulate(blocks.LuGreTire(across_share=0.5), 1, 1e-4, inputs=inputs)
    work, heat = cumulative_trapezoid([-x["fx"] * x["vx"] - x["fy"] * x["vy"], x["loss"]], x.time, initial=0)
    assert_allclose(work - heat, x["energy"], atol=1e-3 * x["energy"].max())
    assert x["loss"].min() > 0
