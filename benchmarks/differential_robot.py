"""Boyden and Velinsky's experiment 6-2-2: a warm Simulator.run, beside the same equations by hand for LSODA."""

import math
import timeit

import numpy as np
from scipy.integrate import solve_ivp

import trundle as tr

MASS, YAW_INERTIA, RADIUS, WHEEL_INERTIA, HALF_TRACK = 272.0, 407.0, 0.3048, 6.78, 0.4572
AHEAD, BEHIND, TORQUE = 0.762, 0.6096, 27.1
LOAD = MASS * 9.81 / 2 * AHEAD / (AHEAD + BEHIND)
START = [0, 0, 0, 0.3048, 0, 0, 1, 1]
TIMES = np.arange(601) / 100


def tire(vx, vy, omega, maths):
    slide_x, slide_y = RADIUS * omega - vx, -vy
    scale = 9.0 / max(abs(RADIUS * omega), 0.01)
    sliding = maths.hypot(slide_x, slide_y)
    mu, wanted = 0.8 * max(1 - 0.01115 * sliding, 0.7), scale * sliding
    if wanted > mu / 2:
        scale *= mu * (1 - mu / (4 * wanted)) / wanted
    return LOAD * scale * slide_x, LOAD * scale * slide_y


def derivatives(state, left_torque, maths):
    _, _, yaw, vx, vy, rate, left, right = state
    left_x, left_y = tire(vx - rate * HALF_TRACK, vy - rate * BEHIND, left, maths)
    right_x, right_y = tire(vx + rate * HALF_TRACK, vy - rate * BEHIND, right, maths)
    cos, sin = maths.cos(yaw), maths.sin(yaw)
    return [
        vx * cos - vy * sin,
        vx * sin + vy * cos,
        rate,
        (left_x + right_x) / MASS + vy * rate,
        (left_y + right_y) / MASS - vx * rate,
        (HALF_TRACK * (right_x - left_x) - BEHIND * (left_y + right_y)) / YAW_INERTIA,
        (left_torque - RADIUS * left_x) / WHEEL_INERTIA,
        (TORQUE - RADIUS * right_x) / WHEEL_INERTIA,
    ]


def tuned(rtol=1e-6):
    """On Python floats, stopping at each jump of the torque."""
    state, poses = START, []
    for part, torque in enumerate((TORQUE, -TORQUE, TORQUE)):
        times = TIMES[200 * part : 200 * part + 201]
        rows = solve_ivp(
            lambda _, x, torque=torque: derivatives(x.tolist(), torque, math),
            times[[0, -1]], state, "LSODA", times, rtol=rtol, atol=rtol / 100,
        ).y  # fmt: skip
        state = rows[:, -1]
        poses.append(rows[:2, bool(part) :])
    return np.hstack(poses)


def plain():
    """One call of solve_ivp, with NumPy's functions and the torque as a function of time."""

    def rates(time, state):
        return derivatives(state, -TORQUE if 2 <= time < 4 else TORQUE, np)

    return solve_ivp(rates, (0, 6), START, "LSODA", TIMES, rtol=1e-6, atol=1e-8).y[:2]


simulator = tr.Simulator(tr.vehicles.catalogue.boyden_differential().diagram("tire", speed=0.3048), engine="native")
INPUTS = {"left.torque": ([0, 2, 2, 4, 4], [TORQUE, TORQUE, -TORQUE, -TORQUE, TORQUE]), "right.torque": TORQUE}


def trundle():
    return simulator.run(stop=6.0, interval=0.01, inputs=INPUTS, rtol=1e-6)


if __name__ == "__main__":
    exact, result = tuned(1e-11), trundle()
    paths = {"LSODA, plain": plain(), "LSODA, tuned": tuned(), "Trundle": [result["body.x"], result["body.y"]]}
    calls = ((plain, 2), (tuned, 2), (trundle, 40))
    rounds = np.array([[timeit.timeit(call, number=n) / n for call, n in calls] for _ in range(25)])
    print(f"Experiment 6-2-2, 601 rows, rtol 1e-6; medians of {len(rounds)} rounds.")
    print(f"LSODA gives 8 states, and Trundle {len(result)} signals.")
    for (name, path), times in zip(paths.items(), rounds.T, strict=True):
        print(
            f"  {name:13}{1000 * np.median(times):7.3f} ms, {np.median(times / rounds[:, -1]):5.1f} x Trundle's;"
            f" largest error {abs(path - exact).max():.1e} m"
        )
