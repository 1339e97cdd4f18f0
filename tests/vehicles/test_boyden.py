"""The robots of Boyden and Velinsky, Dynamic Modeling of Wheeled Mobile Robots (1993)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import trundle as tr
from trundle import blocks, math as tm, vehicles
from trundle.studies.boyden import window
from trundle.vehicles.catalogue import boyden_differential, boyden_steered

SPEED = 0.3048
ROUTER = {"body.push_x": 222, "body.push_y": -222, "body.push_moment": 203}


def torques(torque):
    return {"left.torque": ([0, 2, 2, 4, 4], [torque, torque, -torque, -torque, torque]), "right.torque": torque}


def final_pose(result):
    return [result[f"body.{axis}"][-1] for axis in ("x", "y", "yaw")]


# The poses are from a separate solution of the printed equations (SciPy, rtol 1e-10), for the centre of mass.
@pytest.mark.parametrize(
    ("centre", "inputs", "pose"),
    [
        pytest.param(1, torques(27.1), (6.6982, 1.5440, 0.4195), id="6-2-2 centre 1"),
        pytest.param(2, torques(27.1), (6.5945, 1.7888, 0.5298), id="6-2-2 centre 2"),
        pytest.param(3, torques(27.1), (5.9559, 2.4150, 1.1123), id="6-2-2 centre 3"),
        pytest.param(2, torques(102) | ROUTER, (20.3304, 18.4412, 1.2131), id="6-2-3"),
    ],
)
def test_final_poses_of_the_differential_robot(centre, inputs, pose, engine):
    result = tr.simulate(
        boyden_differential(mass_centre=centre).diagram("tire", SPEED), 6, inputs=inputs, engine=engine
    )
    assert_allclose(final_pose(result), pose, rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("torque", "pose"),
    [(13.6, (10.7756, 6.1745, 0.7543)), (27.2, (12.1530, 16.0005, 1.3361)), (40.8, (5.9226, 24.2668, 1.9179))],
)
def test_final_poses_of_the_steered_robot(torque, pose, engine):
    steer = window(begin=2, ramp=2, hold=2, rise=tm.sin, fall=tm.cos, offset=0, height=np.radians(10))
    inputs = {"left.torque": torque, "right.torque": torque, "front.steer": steer}
    result = tr.simulate(boyden_steered().diagram("tire", SPEED), 10, inputs=inputs, engine=engine)
    assert_allclose(final_pose(result), pose, rtol=0, atol=1e-3)


@pytest.mark.parametrize(("centre", "b"), [(1, 0.8382), (2, 0.6096), (3, 0.0)])
def test_no_slip_against_equations_4_23_and_4_32(centre, b, engine):
    """In the paper's frame, whose y points right. The router is at d behind the centre of mass."""
    m, i_z, i_t, r_t, t_r, d = 272, 407, 6.78, 0.3048, 0.9144, 0.9144
    left, right, p_x, p_y = 20.0, 45.0, 60.0, 80.0

    def rates(_, state):
        u, r, psi = state[:3]
        v = b * r
        du = ((right + left) / r_t + p_x + m * v * r) / (m + 2 * i_t / r_t**2)
        moment = t_r / 2 * (left - right) / r_t - m * b * u * r - (d - b) * p_y
        dr = moment / (i_z + m * b**2 + t_r**2 * i_t / (2 * r_t**2))
        return du, dr, r, u * np.cos(psi) - v * np.sin(psi), u * np.sin(psi) + v * np.cos(psi)

    inputs = {"left.torque": left, "right.torque": right}
    inputs |= {"body.push_x": p_x, "body.push_y": -p_y, "body.push_moment": d * p_y}
    diagram = boyden_differential(mass_centre=centre).diagram("no_slip", SPEED)
    ours = tr.simulate(diagram, 6, 0.1, inputs=inputs, rtol=1e-9, engine=engine)
    u, r, psi, x, y = solve_ivp(rates, (0, 6), [SPEED, 0, 0, 0, 0], t_eval=ours.time, rtol=1e-11, atol=1e-12).y
    for name, theirs in {"vx": u, "vy": -b * r, "yaw_rate": -r, "yaw": -psi, "x": x, "y": -y}.items():
        assert_allclose(ours[f"body.{name}"], theirs, atol=1e-6, err_msg=name)
    assert_allclose(ours["left.omega"], (u + r * t_r / 2) / r_t, atol=1e-6)


def test_from_a_layout_to_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # fmt: off
    tire = blocks.DugoffTire(slip_stiffness=9.0, cornering_stiffness=9.0, mu=0.8, fade=0.01115)
    robot = vehicles.Vehicle(mass=272, yaw_inertia=407, wheels={
        "left":  vehicles.Wheel(x=-0.6096, y=+0.4572, radius=0.3048, inertia=6.78, tire=tire, drive="torque"),
        "right": vehicles.Wheel(x=-0.6096, y=-0.4572, radius=0.3048, inertia=6.78, tire=tire, drive="torque"),
        "front": vehicles.Caster(x=0.762, y=0.0, rolling_resistance=0.0),
    })
    d = robot.diagram(fidelity="tire", speed=0.3048)
    inputs = {"left.torque": ([0, 2, 2, 4, 4], [27.1, 27.1, -27.1, -27.1, 27.1]), "right.torque": 27.1}
    result = tr.simulate(d, stop=6.0, interval=0.01, inputs=inputs)

    tr.compare({
        "Dugoff": d,
        "Magic Formula": d.swap("*.tire", blocks.MagicFormulaTire()),
        "no slip": robot.diagram(fidelity="no_slip", speed=0.3048),
    }, stop=6.0, inputs=inputs).to_html("turn.html")
    # fmt: on
    assert_allclose(final_pose(result), (6.5945, 1.7888, 0.5298), rtol=0, atol=1e-3)
    assert "Magic Formula" in (tmp_path / "turn.html").read_text(encoding="utf-8")
