"""A vehicle's parameters, ports, drives and messages."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.vehicles import Caster, Vehicle, Wheel
from trundle.vehicles.catalogue import boyden_differential, boyden_steered

AXLE = {"left": Wheel(x=-0.1, y=0.2, drive="torque"), "right": Wheel(x=-0.1, y=-0.2, drive="torque")}
FRONT = Caster(x=0.3, y=0)
TURN = {"left.torque": 20, "right.torque": 50}


def robot(**wheels):
    return Vehicle(mass=10, yaw_inertia=0.5, wheels=wheels)


@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_a_new_mass_changes_the_loads(fidelity):
    result = tr.simulate(boyden_differential().diagram(fidelity), 0, parameters={"body.mass": 90})
    loads = [result[f"{name}.load"][0] for name in ("left", "right", "front")]
    assert_allclose(loads, 9.81 * np.array([25, 25, 40]))


@pytest.mark.parametrize("fidelity", ["tire", "no_slip", "kinematic"])
def test_new_parameters_are_as_good_as_a_new_layout(fidelity):
    old = boyden_differential()
    wheels = {name: replace(old.wheels[name], x=-0.3, radius=0.2) for name in ("left", "right")}
    new = replace(old, mass=150, wheels=old.wheels | wheels)
    values = {"body.mass": 150, "left.x": -0.3, "right.x": -0.3, "*.radius": 0.2}
    inputs = {"left.speed": 2, "right.speed": 3} if fidelity == "kinematic" else TURN
    changed = tr.simulate(old.diagram(fidelity, 1), 3, inputs=inputs, parameters=values)
    rebuilt = tr.simulate(new.diagram(fidelity, 1), 3, inputs=inputs)
    for name in rebuilt:
        assert_allclose(changed[name], rebuilt[name], atol=1e-9, err_msg=name)


@pytest.mark.parametrize("fidelity", ["tire", "no_slip", "kinematic"])
@pytest.mark.parametrize("speed", [1.5, -1.5])
def test_left_alone_it_rolls_straight_on(fidelity, speed):
    result = tr.simulate(boyden_steered().diagram(fidelity, speed), 2)
    assert_allclose([result["body.x"], result["body.y"]], np.outer([speed, 0], result.time), atol=1e-9)
    assert_allclose(result["front.omega"], speed / 0.3048, rtol=1e-5)


@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_rolling_resistance_stops_it_where_its_energy_is_spent(fidelity):
    diagram = boyden_differential().diagram(fidelity, 1)
    result = tr.simulate(diagram, 30, parameters={"front.rolling_resistance": 0.05})
    energy, drag = (272 + 2 * 6.78 / 0.3048**2) / 2, 0.05 * 272 * 9.81 * 4 / 9
    sliding = sum(np.trapezoid(result[name], result.time) for name in result if name.endswith("tire.loss"))
    assert result["body.x"][-1] == pytest.approx((energy - sliding) / drag, rel=1e-5)


@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_motors_through_gearboxes(fidelity):
    drive = {"drive": blocks.DCMotor(inductance=0), "gearbox": blocks.Gearbox(10)}
    diagram = robot(**{name: replace(x, **drive) for name, x in AXLE.items()}, front=FRONT).diagram(fidelity)
    stiff = {"*.slip_stiffness": 1e4} if fidelity == "tire" else {}
    result = tr.simulate(diagram, 2, inputs={"left.voltage": 2, "right.voltage": 2}, parameters=stiff, engine="python")
    mass, damping = 10 + 2 * (0.01 + 10**2 * 1e-5) / 0.1**2, 2 * (0.05 * 10 / 0.1) ** 2
    assert_allclose(result["body.vx"], 2 / (0.05 * 10) * 0.1 * (1 - np.exp(-damping / mass * result.time)), atol=1e-4)


def test_a_servo_steers():
    diagram = robot(**AXLE, front=Wheel(x=0.3, y=0, steer=blocks.Lag(0.2))).diagram("no_slip", 1)
    result = tr.simulate(diagram, 1, inputs={"front.steer": 0.5}, engine="python")
    angle = 0.5 * (1 - np.exp(-result.time / 0.2))
    assert_allclose(result["body.yaw_rate"] / result["body.vx"], np.tan(angle) / 0.4, atol=1e-5)


def test_a_vehicle_in_a_parent_diagram():
    d = tr.Diagram()
    d.add("robot", boyden_differential().diagram(speed=1))
    d.add("command", blocks.Constant(20))
    d.connect("command.y", "robot.left.torque")
    nested = tr.simulate(d, 2, inputs={"robot.right.torque": 50}, engine="python")
    alone = tr.simulate(boyden_differential().diagram(speed=1), 2, inputs=TURN, engine="python")
    assert_allclose(nested["robot.body.y"], alone["body.y"], atol=1e-9)


@pytest.mark.parametrize(
    ("wheels", "fidelity", "message"),
    [
        (AXLE, "tire", r"cannot stand: its supports \(left, right\) lie on one line. Add a Caster"),
        ({}, "no_slip", "cannot stand"),
        (AXLE | {"tail": Caster(x=-0.4, y=0)}, "tire", "centre of mass is outside its supports, so tail would lift"),
        (
            AXLE | {"a": Wheel(x=0.3, y=0, drive="speed", steer="angle")},
            "no_slip",
            "a has drive='speed', which makes no sense.*kinematic",
        ),
        (AXLE | {"front": Wheel(x=0.3, y=0)}, "no_slip", "not all on one axle.*fidelity='tire'"),
        (AXLE | {"front": Wheel(x=0.3, y=0)}, "kinematic", "not all on one axle"),
        (AXLE | {"right": Wheel(x=-0.1, y=-0.2)}, "kinematic", r"driven wheels \(left\) leave the robot free"),
        ({"front": FRONT}, "kinematic", r"driven wheels \(none\)"),
        (AXLE, "noslip", "Did you mean no_slip"),
    ],
)
def test_a_layout_that_cannot_work_says_why(wheels, fidelity, message):
    with pytest.raises(tr.ModelError, match=message):
        robot(**wheels).diagram(fidelity)


@pytest.mark.parametrize(
    ("fidelity", "options", "message"),
    [
        ("tire", {"parameters": {"front.x": -0.1}}, "cannot stand"),
        ("no_slip", {"parameters": {"left.x": -0.5}}, "no longer on one axle"),
        ("kinematic", {"parameters": {"left.radius": 0}}, "left.radius is 0, but must be above 0"),
        ("kinematic", {"inputs": TURN}, "left.torque.*each driven wheel takes its speed"),
    ],
)
def test_a_run_that_cannot_work_says_why(fidelity, options, message):
    with pytest.raises(tr.ModelError, match=message):
        tr.simulate(boyden_differential().diagram(fidelity), 1, **options)


@pytest.mark.parametrize("steer", [np.pi / 2, ([0, 1], [0, 2])], ids=["from the start", "on the way"])
def test_steering_that_locks_the_driven_wheel_says_why(steer, engine):
    """Steered square, the robot turns about the middle of its axle, where no wheel's speed can say how fast."""
    wheels = {"rear": Wheel(x=-0.1, y=0, drive="speed"), "front": Wheel(x=0.3, y=0, steer="angle")}
    with pytest.raises(tr.TrundleError, match="cannot say how"):
        tr.simulate(robot(**wheels).diagram("kinematic", 1), 1, inputs={"front.steer": steer}, engine=engine)


def test_two_steered_wheels_on_one_axle_say_why_they_need_tires():
    wheels = {name: replace(x, steer="angle") for name, x in AXLE.items()}
    with pytest.raises(tr.TrundleError, match="axles of left and right lie on one line.*fidelity='tire'"):
        tr.simulate(robot(**wheels, front=FRONT).diagram("no_slip"), 1, engine="python")


def test_random_layouts_stand_only_with_supports_all_round_the_centre_of_mass():
    for places in np.random.default_rng(0).uniform(-1, 1, (100, 5, 2)):
        bearings = np.sort(np.arctan2(places[:, 1], places[:, 0]))
        tips = np.diff(bearings, append=bearings[0] + 2 * np.pi).max() > np.pi
        with pytest.raises(tr.ModelError, match="cannot stand") if tips else nullcontext():
            robot(**{f"c{i}": Caster(x=x, y=y) for i, (x, y) in enumerate(places)}).diagram()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Wheel(x=0, y=0, drive="volts"), "drive must be None, 'torque', 'speed', or a block, not 'volts'"),
        (lambda: Wheel(x=0, y=0, drive=blocks.Gain()), "Gain cannot be a wheel's drive: it lacks the port speed"),
        (lambda: Wheel(x=0, y=0, drive="torque", gearbox=blocks.Gearbox()), "gearbox needs a motor"),
        (lambda: Wheel(x=0, y=0, tire=blocks.DugoffTire), r"Make one: DugoffTire\(\)"),
        (lambda: Wheel(x=0, y=0, steer=blocks.Constant()), "servo needs an input"),
        (lambda: Wheel(x=0, y=0, radius=-1), "radius is -1, but must be above 0"),
        (lambda: Caster(x=np.nan, y=0), "x is nan"),
        (lambda: robot(left=blocks.Wheel()), "left must be a vehicles.Wheel"),
        (lambda: robot(body=FRONT), "cannot be called 'body'"),
        (lambda: Vehicle(mass=1, yaw_inertia=1, wheels=[FRONT]), "dict from names to wheels"),
        (lambda: boyden_differential(mass_centre=4), "1, 2 or 3"),
        (lambda: boyden_steered(driven=("rear",)), "driven must name"),
    ],
)
def test_a_bad_part_is_refused(make, message):
    with pytest.raises(tr.ModelError, match=message):
        make()
