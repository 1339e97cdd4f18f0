"""What must hold for any layout that can move."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_simpson

import trundle as tr
from trundle import blocks
from trundle.vehicles import Caster, Floor, SwedishWheel, Vehicle, Wheel

pytestmark = pytest.mark.usefixtures("unoptimized")

KINDS = ("axle", "axle and steered", "one steered", "two steered", "swedish", "swedish and fixed")
POSE = ("body.x", "body.y", "body.yaw")
G = 9.81

every_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def robot(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    bearings = rng.uniform(0, 0.5) + np.pi / 2 * np.arange(4) + rng.uniform(-0.3, 0.3, 4)
    places = rng.uniform(0.3, 0.5, 4) * np.exp(1j * bearings)

    def wheel(index, kind=Wheel, **options):
        sizes = {"radius": rng.uniform(0.05, 0.12), "inertia": rng.uniform(0.002, 0.02)}
        place = {"x": places[index].real, "y": places[index].imag}
        return kind(**place, **sizes, drive="torque", rolling_resistance=0.01, resistance_growth=0.3, **options)

    def steered(index):
        geometry = dict(zip(("offset", "trail", "inclination"), rng.uniform(-0.04, 0.04, 3) * [1, 1, 8], strict=True))
        return wheel(index, steer=blocks.SteeringServo(frequency=8), heading=bearings[index] + 1, **geometry)

    def swedish(index):
        return wheel(index, SwedishWheel, heading=bearings[index] + 1.3, roller_angle=rng.uniform(-0.8, 0.8))

    across = np.angle(places[1] - places[3]) - np.pi / 2
    wheels = {
        "axle": lambda: {1: wheel(1, heading=across), 3: wheel(3, heading=across)},
        "axle and steered": lambda: {0: steered(0), 1: wheel(1, heading=across), 3: wheel(3, heading=across)},
        "one steered": lambda: {0: steered(0)},
        "two steered": lambda: {0: steered(0), 2: steered(2)},
        "swedish": lambda: {index: swedish(index) for index in range(4)},
        "swedish and fixed": lambda: {0: swedish(0), 1: wheel(1, heading=0.2), 2: swedish(2)},
    }[kind]()
    casters = {
        index: Caster(x=x.real, y=x.imag, trail=0.04, rolling_resistance=0.01, swivel_damping=0.01)
        for index, x in enumerate(places)
    }
    supports = {"abcd"[index]: x for index, x in (casters | wheels).items()}
    return Vehicle(mass=rng.uniform(10, 40), yaw_inertia=rng.uniform(1, 3), height=0.15, wheels=supports)


def wheels(vehicle):
    return {name: x for name, x in vehicle.wheels.items() if isinstance(x, Wheel)}


def commands(vehicle, mirror=1):
    rng, inputs = np.random.default_rng(7), {}
    for name, x in wheels(vehicle).items():
        inputs[f"{name}.torque"] = [0, 1, 2], rng.uniform(6, 14, 3) * x.radius
        if x.steer:
            inputs[f"{name}.steer"] = [0, 1, 2], mirror * rng.uniform(-0.4, 0.4, 3)
    return inputs


@cache
def simulator(kind, fidelity):
    return tr.Simulator(robot(kind).diagram(fidelity, floor=Floor(slope=0.03, uphill=0.7)))


def run(kind, fidelity, parameters=None, mirror=1):
    inputs = commands(robot(kind), mirror)
    return simulator(kind, fidelity).run(2, 0.002, inputs=inputs, parameters=parameters, rtol=1e-8)


@every_kind
def test_stiffer_tires_tend_to_no_slip(kind):
    limit, errors = run(kind, "no_slip"), []
    for stiffness in (50, 500, 5000):
        x = run(kind, "tire", {"*.tire.*_stiffness": stiffness, "*.mu": 10})
        errors.append(max(abs(x[name] - limit[name]).max() for name in POSE))
    assert max(abs(limit[name]).max() for name in POSE) > 0.3
    # Slip goes as one over the stiffness, so any error of the model without slip would show as a floor.
    assert [a / b for a, b in pairwise(errors)] == pytest.approx([10, 10], rel=0.25)
    assert_allclose(x["a.load"][50:], limit["a.load"][50:], rtol=0.01)


def assert_energy_adds_up(vehicle, x, more_stored=0.0, more_power=0.0):
    twice = vehicle.mass * (x["body.vx"] ** 2 + x["body.vy"] ** 2) + vehicle.yaw_inertia * x["body.yaw_rate"] ** 2
    twice += sum(each.inertia * x[f"{name}.omega"] ** 2 for name, each in wheels(vehicle).items())
    stored = twice / 2 + vehicle.mass * G * x.get("body.elevation", 0) + more_stored
    power = more_power + sum(x[f"{name}.torque"] * x[f"{name}.omega"] for name in wheels(vehicle))
    for name in wheels(vehicle):
        if f"{name}.mount.steering_torque" in x:
            power -= x[f"{name}.mount.steering_torque"] * x[f"{name}.servo.rate"]
    heat = sum(x[name] for name in x if name.endswith(".loss"))
    work = np.trapezoid(abs(power), x.time)
    assert_allclose(stored - stored[0], cumulative_simpson(power - heat, x=x.time, initial=0), atol=2e-4 * work)


@every_kind
def test_energy_in_is_energy_stored_and_lost(kind):
    assert_energy_adds_up(robot(kind), run(kind, "tire"))


@pytest.mark.parametrize(("first", "second"), [("along", "along"), ("across", None), ("both", "along")])
def test_energy_adds_up_with_wheels_that_are_rigid_one_way(first, second):
    old = robot("two steered")
    plain = {"offset": None, "trail": None}  # Or steering would do work that no signal shows.
    changed = {name: replace(old.wheels[name], rigid=x, **plain) for name, x in (("a", first), ("c", second))}
    vehicle = replace(old, wheels=old.wheels | changed)
    assert_energy_adds_up(vehicle, tr.simulate(vehicle.diagram(), 2, 0.002, inputs=commands(vehicle), rtol=1e-8))


def test_energy_adds_up_with_a_suspension_heavy_casters_and_a_point_force():
    old, sprung, arm, own, spring = robot("axle"), 8.0, 0.2, 0.3, 150.0
    casters = {name: replace(old.wheels[name], swivel_inertia=2e-3, swivel_friction=0.02) for name in "ac"}
    inertias = {"roll_inertia": own, "pitch_inertia": own, "roll_stiffness": spring, "pitch_stiffness": spring}
    suspension = blocks.Suspension(sprung_mass=sprung, arm=arm, axis_height=0.1, **inertias)
    vehicle = replace(old, wheels=old.wheels | casters, suspension=suspension, forces={"hitch": (-0.3, 0.1, 0.2)})
    x = tr.simulate(vehicle.diagram(), 2, 0.001, inputs=commands(vehicle) | {"hitch.fy": 6}, rtol=1e-8)

    # Relative to the whole centre of mass, the sprung and unsprung masses move as their reduced mass.
    inertia = own + sprung * (1 - sprung / vehicle.mass) * arm**2
    stored = sum(
        inertia * x[f"suspension.{angle}_rate"] ** 2 + (spring - sprung * G * arm) * x[f"body.{angle}"] ** 2
        for angle in ("roll", "pitch")
    )
    stored += sum(2e-3 * x[f"{name}.caster.turn_rate"] ** 2 for name in "ac")
    pull = 6 * (x["body.vy"] - 0.3 * x["body.yaw_rate"] - 0.2 * x["suspension.roll_rate"])
    assert abs(x["body.roll"]).max() > 0.005 < abs(x["body.pitch"]).max()
    assert_energy_adds_up(vehicle, x, stored / 2, pull)


@every_kind
@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_the_loads_sum_to_the_weight(kind, fidelity):
    x = run(kind, fidelity)
    assert_allclose(sum(x[f"{name}.load"] for name in "abcd"), robot(kind).mass * G * np.cos(0.03), rtol=1e-9)
    assert np.ptp(x["a.load"]) > 0.5


@every_kind
@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_a_mirrored_robot_drives_the_mirrored_path(kind, fidelity):
    sided = ("y", "heading", "offset", "roller_angle", "uphill")
    values = simulator(kind, fidelity).parameters
    mirrored = run(kind, fidelity, {name: -x for name, x in values.items() if name.rpartition(".")[2] in sided}, -1)
    x = run(kind, fidelity)
    assert_allclose([mirrored[name] for name in POSE], [x["body.x"], -x["body.y"], -x["body.yaw"]], atol=1e-6)
