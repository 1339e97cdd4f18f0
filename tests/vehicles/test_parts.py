"""Couplings, brakes, casters, steering and Swedish wheels, each against a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.vehicles import Ackermann, Caster, Differential, Floor, Patch, SwedishWheel, Vehicle, Wheel

pytestmark = pytest.mark.usefixtures("unoptimized")

MASS, RADIUS, INERTIA, G = 20.0, 0.1, 0.01, 9.81
FIDELITIES = ["tire", "no_slip", "quasi_static", "slip_kinematic", "least_squares", "kinematic"]


def robot(wheels, **options):
    return Vehicle(mass=MASS, yaw_inertia=1.0, wheels=wheels, **options)


def car(drive="torque", gearbox=None, **options):
    places = {"rl": (-0.3, 0.2), "rr": (-0.3, -0.2), "fl": (0.3, 0.2), "fr": (0.3, -0.2)}
    couplings = {"axle": Differential("rl", "rr", drive, gearbox), "steering": Ackermann("fl", "fr")}
    return robot({name: Wheel(x=x, y=y, **options) for name, (x, y) in places.items()}, couplings=couplings)


@pytest.mark.parametrize("fidelity", [x for x in FIDELITIES if x != "no_slip"])
def test_a_car_at_a_crawl_drives_ackermanns_circle(fidelity):
    x = tr.simulate(car("speed").diagram(fidelity), 3, inputs={"axle.speed": 0.2, "steering.steer": 0.5})
    radius = 0.6 / np.tan(0.5)
    assert x["body.vx"][-1] == pytest.approx(0.02, rel=1e-4)
    assert x["body.vx"][-1] / x["body.yaw_rate"][-1] == pytest.approx(radius, rel=1e-4)
    assert x["rl.omega"][-1] / x["rr.omega"][-1] == pytest.approx((radius - 0.2) / (radius + 0.2), rel=1e-4)
    assert x["axle.omega"][-1] == 0.2


@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_a_differential_passes_on_its_motors_inertia(fidelity):
    diagram = car(blocks.DCMotor("current", rotor_inertia=1e-3), blocks.Gearbox(10)).diagram(fidelity)
    stiff = {"*.slip_stiffness": 1e5} if fidelity == "tire" else {}
    x = tr.simulate(diagram, 1, inputs={"axle.current": 2}, parameters=stiff)
    mass = MASS + (4 * INERTIA + 10**2 * 1e-3) / RADIUS**2
    assert x["body.vx"][-1] == pytest.approx(2 * 0.05 * 10 / RADIUS / mass, rel=1e-5)


def test_with_one_wheel_on_ice_an_open_differential_spins_it():
    floor = Floor(patches={"ice": Patch(x=(-5, 5), y=(0, 5), grip=0.0)})
    x = tr.simulate(car().diagram(floor=floor), 0.2, inputs={"axle.torque": 1.0})
    assert x["rl.omega"][-1] == pytest.approx(0.5 / INERTIA * 0.2, rel=1e-6)
    assert 0 < x["rr.tire.fx"][-1] < 0.5 / RADIUS


@pytest.mark.parametrize("fidelity", ["tire", "no_slip"])
def test_brakes_stop_the_robot_where_their_work_is_its_energy(fidelity):
    inputs = {f"{name}.brake": 0.5 for name in ("rl", "rr", "fl", "fr")}
    stiff = {"*.slip_stiffness": 1e4} if fidelity == "tire" else {}
    x = tr.simulate(car(brake=True).diagram(fidelity, 2), 60, inputs=inputs, parameters=stiff)
    energy = (MASS + 4 * INERTIA / RADIUS**2) * 2**2 / 2
    assert x["body.x"][-1] == pytest.approx(energy / (4 * 0.5 / RADIUS), abs=3e-4)
    assert abs(x["body.vx"][-1]) < 1e-8


def test_a_brake_holds_up_to_its_torque_and_then_slips():
    d = tr.Diagram()
    d.add("wheel", blocks.Wheel(inertia=0.5))
    d.add("brake", blocks.Brake(command=2.0))
    d.connect("wheel.omega", "brake.speed")
    d.connect("brake.torque", "wheel.torque")
    x = tr.simulate(d, 20, 1, inputs={"brake.drive_torque": ([0, 1, 10, 10], [0, 1.9, 1.9, 3])}, engine="python")
    assert abs(x["wheel.omega"][9]) < 1e-7
    assert x["wheel.omega"][-1] == pytest.approx((3 - 2) / 0.5 * 10, abs=0.01)


@pytest.mark.parametrize("fidelity", ["kinematic", "least_squares", "slip_kinematic", "tire"])
def test_mecanum_wheels_give_the_twist_that_they_were_set_for(fidelity):
    corners = {"fl": (1, 1), "fr": (1, -1), "rl": (-1, 1), "rr": (-1, -1)}
    wheels = {
        name: SwedishWheel(x=0.3 * a, y=0.2 * b, roller_angle=-a * b * np.pi / 4, drive="speed")
        for name, (a, b) in corners.items()
    }
    vx, vy, yaw_rate = 0.02, 0.03, 0.01
    inputs = {f"{name}.speed": (vx - a * b * vy - b * 0.5 * yaw_rate) / RADIUS for name, (a, b) in corners.items()}
    x = tr.simulate(robot(wheels).diagram(fidelity), 2, inputs=inputs)
    assert [x[f"body.{name}"][-1] for name in ("vx", "vy", "yaw_rate")] == pytest.approx([vx, vy, yaw_rate], rel=1e-4)


def test_steering_an_offset_wheel_rolls_it_round_its_axis():
    rear = {"left": Wheel(x=-0.2, y=0.2, drive="speed"), "right": Wheel(x=-0.2, y=-0.2, drive="speed")}
    front = Wheel(x=0.4, y=0, steer=blocks.SteeringServo(), offset=0.05)
    x = tr.simulate(
        robot(rear | {"front": front}).diagram("kinematic"), 1, inputs={"front.steer": 0.5}, engine="python"
    )
    assert_allclose(x["front.omega"], -0.05 / RADIUS * x["front.servo.rate"], atol=1e-12)


def test_an_inclined_axis_steers_less():
    x = tr.simulate(blocks.Mount(inclination=0.4), 0, inputs={"steer": 0.6, "twist": [1, 0, 0]}, engine="python")
    assert -x["vy"][0] / x["vx"][0] == pytest.approx(np.cos(0.4) * np.tan(0.6))


def test_a_servo_is_critically_damped_within_its_limits():
    simulator = tr.Simulator(blocks.SteeringServo(frequency=10))
    x = simulator.run(1, inputs={"command": 0.2}, rtol=1e-9)
    assert_allclose(x["angle"], 0.2 * (1 - (1 + 10 * x.time) * np.exp(-10 * x.time)), atol=1e-8)
    x = simulator.run(5, inputs={"command": 2}, parameters={"max_angle": 1, "max_rate": 0.5})
    assert (x["rate"].max(), x["angle"].max()) == pytest.approx((0.5, 1), abs=1e-5)


def test_a_derivative_starts_at_zero_and_follows_a_ramp():
    x = tr.simulate(blocks.Derivative(0.1), 1, inputs={"u": ([0, 1], [5, 8])}, engine="python", rtol=1e-9)
    assert_allclose(x["y"], 3 * (1 - np.exp(-x.time / 0.1)), atol=1e-6)


def test_a_heavy_caster_swings_round_like_a_light_one_as_its_wheel_stiffens():
    inputs, start = {"twist": [1, 0, 0], "load": 100}, {"swivel": 2.0}
    heavy = blocks.InertialCaster(trail=0.05, swivel_inertia=1e-5, cornering_stiffness=1000, mu=10)
    x = tr.simulate(heavy, 0.5, inputs=inputs, start=start)
    assert_allclose(x["swivel"], 2 * np.arctan(np.tan(1) * np.exp(-x.time / 0.05)), atol=2e-3)


def test_rolling_resistance_that_grows_with_speed():
    x = tr.simulate(car(rolling_resistance=0.02, resistance_growth=0.5).diagram("no_slip", 3), 4)
    rate = 0.02 * 0.5 * MASS * G / (MASS + 4 * INERTIA / RADIUS**2)
    assert_allclose(x["body.vx"], (3 + 1 / 0.5) * np.exp(-rate * x.time) - 1 / 0.5, atol=1e-5)


def test_skid_steering_names_the_fidelities_that_serve():
    places = {"a": (0.3, 0.2), "b": (-0.3, 0.2), "c": (0.3, -0.2), "d": (-0.3, -0.2)}
    skid = robot({name: Wheel(x=x, y=y, drive="torque") for name, (x, y) in places.items()})
    assert skid.fidelities() == ["tire", "quasi_static", "slip_kinematic", "least_squares"]
    with pytest.raises(
        tr.ModelError, match="skid steering.*'tire', 'quasi_static', 'slip_kinematic' or 'least_squares'"
    ):
        skid.diagram("kinematic")
    inputs = {"a.speed": -1, "b.speed": -1, "c.speed": 1, "d.speed": 1}
    x = tr.simulate(skid.diagram("least_squares"), 1, inputs=inputs, engine="python")
    assert x["body.yaw_rate"][-1] == pytest.approx(RADIUS * 0.2 / (0.2**2 + 0.3**2))


AXLE = {"left": Wheel(x=0, y=0.2), "right": Wheel(x=0, y=-0.2), "front": Wheel(x=0.3, y=0, drive="torque")}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: robot(AXLE, couplings={"axle": Differential("left", "rigth")}), "Did you mean right"),
        (lambda: robot(AXLE, couplings={"axle": Differential("left", "front")}), "axle cannot drive front"),
        (lambda: robot(AXLE, couplings={"axle": Differential("left", "left")}), "two different wheels"),
        (lambda: robot(AXLE, couplings={"left": Differential("left", "right")}), "cannot be called 'left'"),
        (lambda: robot(AXLE, couplings={"rack": Ackermann("left", "front")}), "same x"),
        (lambda: robot({"a": Wheel(x=0, y=0, offset=0.1)}), "a is not steered"),
        (lambda: robot(AXLE, suspension=blocks.Suspension()), "needs the vehicle's height"),
        (lambda: robot(AXLE, forces={"hitch": (1, 2)}), r"needs a point \(x, y, z\)"),
        (lambda: robot(AXLE).diagram(floor=0.1), "must be a vehicles.Floor"),
        (lambda: Wheel(x=0, y=0, rigid=True), "rigid must be None, 'along'"),
        (lambda: Wheel(x=0, y=0, brake=True, drive="speed"), "brake cannot slow"),
        (lambda: SwedishWheel(x=0, y=0, roller_angle=45), "roller_angle is 45, but must be at most 1.5"),
        (lambda: Caster(x=0, y=0, swivel_inertia=1), "only if it has a trail"),
        (lambda: Floor(slope=5), "slope is 5"),
        (lambda: blocks.FrictionGrid([[1, 2], [3]]), "rows of equal length"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(tr.ModelError, match=message):
        make()
