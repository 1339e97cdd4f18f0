"""The robots' equations, written once for all the peers and for the reference. Nothing here comes from Trundle's code.

`xp` is `jax.numpy` or `FLOATS`. Every other argument and every result is a sequence of numbers.
"""

import math
from bisect import bisect_right
from itertools import accumulate, pairwise
from types import SimpleNamespace

# For one number at a time, these are several times as fast as NumPy's.
FLOATS = SimpleNamespace(
    **{name: getattr(math, name) for name in ("sqrt", "sin", "cos", "atan")},
    maximum=max,
    minimum=min,
    where=lambda condition, if_true, if_false: if_true if condition else if_false,
    asarray=lambda table: table,
    searchsorted=lambda table, value, side: bisect_right(table, value),
)


def _length(xp, x, y):
    """It is never zero, so that it has a slope and can be divided by."""
    return xp.sqrt(x * x + y * y + 1e-24)


def _body_rates(xp, body, mass, yaw_inertia, force_x, force_y, moment):
    yaw, vx, vy, rate = body[2:6]
    cos, sin = xp.cos(yaw), xp.sin(yaw)
    pose = [vx * cos - vy * sin, vx * sin + vy * cos, rate]
    return [*pose, force_x / mass + vy * rate, force_y / mass - vx * rate, moment / yaw_inertia]


# Boyden and Velinsky's differential robot.

RADIUS, HALF_TRACK, AHEAD, BEHIND = 0.3048, 0.4572, 0.762, 0.6096
LOAD = 272 * 9.81 / 2 * AHEAD / (AHEAD + BEHIND)


def dugoff_tire(y, xp, body, wheel):
    rim = RADIUS * wheel[0]
    slide_x, slide_y = rim - body[3] + body[5] * y, body[5] * BEHIND - body[4]
    sliding, scale = _length(xp, slide_x, slide_y), 9 / xp.maximum(abs(rim), 0.01)
    sticking = xp.minimum(0.8 * xp.maximum(1 - 0.01115 * sliding, 0.7) / (2 * scale * sliding), 1)
    scale = LOAD * scale * sticking * (2 - sticking)
    return [scale * slide_x, scale * slide_y]


def boyden_wheel(xp, wheel, torque, tire):
    return [(torque[0] - RADIUS * tire[0]) / 6.78]


def boyden_body(xp, body, left, right):
    across = left[1] + right[1]
    moment = HALF_TRACK * (right[0] - left[0]) - BEHIND * across
    return _body_rates(xp, body, 272, 407, left[0] + right[0], across, moment)


def boyden_robot(xp, state, left_torque, right_torque):
    """The rates of x, y, yaw, vx, vy, the yaw rate, and the left and the right wheel's speed."""
    left, right = dugoff_tire(HALF_TRACK, xp, state, state[6:7]), dugoff_tire(-HALF_TRACK, xp, state, state[7:])
    return [
        *boyden_body(xp, state, left, right),
        *boyden_wheel(xp, state[6:7], left_torque, left),
        *boyden_wheel(xp, state[7:], right_torque, right),
    ]


# The Pioneer 3-DX.

GEARING, TORQUE_CONSTANT, RESISTANCE, WEIGHT = 38.3, 0.023, 0.7, 18 * 9.81


def _driven_wheel(xp, state, y, omega, voltage):
    """Motor, gearbox, wheel and Magic Formula tire: the force along and across, and the wheel's acceleration."""
    vx, vy, rim = state[3] - state[5] * y, state[4] + state[5] * 0.05, 0.095 * omega
    sliding, speed = _length(xp, rim - vx, vy), xp.maximum(xp.maximum(abs(vx), abs(rim)), 0.01)
    scale = 0.375 * WEIGHT * 0.6107 * xp.sin(1.5 * xp.atan(9 * sliding / speed / (1.5 * 0.6107))) / sliding
    along, rotor = scale * (rim - vx), GEARING * omega
    torque = GEARING * (TORQUE_CONSTANT * (voltage - TORQUE_CONSTANT * rotor) / RESISTANCE - 4e-6 * rotor)
    return along, -scale * vy, (torque - 0.095 * along) / (0.0023 + GEARING**2 * 7e-6)


def pioneer(xp, state, left_voltage, right_voltage):
    """The rates of the same states as `boyden_robot`, and of the caster's swivel."""
    left_x, left_y, left = _driven_wheel(xp, state, 0.24, state[6], left_voltage[0])
    right_x, right_y, right = _driven_wheel(xp, state, -0.24, state[7], right_voltage[0])
    cos, sin, pivot_x, pivot_y = xp.cos(state[8]), xp.sin(state[8]), state[3], state[4] - 0.15 * state[5]
    rolling, swivelling = cos * pivot_x + sin * pivot_y, (cos * pivot_y - sin * pivot_x) / 0.03 - state[5]
    drag = 0.01 * 0.25 * WEIGHT * rolling / xp.maximum(abs(rolling), 1e-3)
    moment = 0.24 * (right_x - left_x) + 0.05 * (left_y + right_y) + 0.15 * drag * sin
    forces = left_x + right_x - drag * cos, left_y + right_y - drag * sin
    return [*_body_rates(xp, state, 18, 0.5993, *forces, moment), left, right, swivelling]


def controlled_pioneer(xp, state, controller):
    return pioneer(xp, state, controller[:1], controller[1:2])


# The Pioneer's controllers.

PATH = [(0.0, 0.0), (1.5, 0.0), (2.5, 1.0), (2.5, 2.5), (1.0, 3.0)]
PERIOD, LOOKAHEAD, CRUISE, BANDWIDTH, WHEEL_INERTIA, SUPPLY = 0.01, 0.4, 0.7, 12.0, 0.07, 12.0

*_BEGINS, _END = accumulate((math.dist(*leg) for leg in pairwise(PATH)), initial=0.0)
_LEGS = [
    (*a, (b[0] - a[0]) / math.dist(a, b), (b[1] - a[1]) / math.dist(a, b), begin, begin + math.dist(a, b))
    for (a, b), begin in zip(pairwise(PATH), _BEGINS, strict=True)
]
_KEPT = math.exp(-PERIOD * (GEARING * TORQUE_CONSTANT) ** 2 / (WHEEL_INERTIA * RESISTANCE))
_GAIN = GEARING * TORQUE_CONSTANT * (1 - math.exp(-PERIOD * BANDWIDTH)) / (1 - _KEPT)


def _place(xp, progress):
    leg = xp.searchsorted(xp.asarray(_BEGINS), progress, side="right") - 1
    x, y, cos, sin, begin, end = xp.asarray(_LEGS)[leg]
    return x + cos * (progress - begin), y + sin * (progress - begin), cos, sin, end - progress


def _pure_pursuit(xp, progress, done, x, y, yaw):
    for _ in range(4):
        goal_x, goal_y, cos, sin, rest = _place(xp, progress)
        along, across = cos * (x - goal_x) + sin * (y - goal_y), cos * (y - goal_y) - sin * (x - goal_x)
        crossing, distance = along + xp.sqrt(xp.maximum(LOOKAHEAD**2 - across**2, 1e-24)), _length(xp, along, across)
        gap = abs(LOOKAHEAD - distance)
        inside = xp.maximum(xp.minimum(crossing, rest), gap)
        outside = xp.minimum(xp.maximum(crossing, 0), xp.maximum(rest, xp.minimum(gap, LOOKAHEAD)))
        progress = xp.minimum(progress + xp.where(distance < LOOKAHEAD, inside, outside), _END)
    (goal_x, goal_y, *_), cos, sin = _place(xp, progress), xp.cos(yaw), xp.sin(yaw)
    ahead, left = cos * (goal_x - x) + sin * (goal_y - y), cos * (goal_y - y) - sin * (goal_x - x)
    distance = _length(xp, ahead, left)
    arrived = (distance < 0.01) | ((ahead < 0) & (distance < LOOKAHEAD / 2))
    done, remaining = xp.where((progress >= _END) & arrived, 1.0, done), _END - progress + distance
    speed = (1 - done) * xp.minimum(CRUISE, xp.minimum(xp.sqrt(2 * remaining + 1e-12), 3 * remaining))
    sine = xp.where(ahead >= 0, left / distance, xp.where(left >= 0, 1.0, -1.0))
    return progress, done, speed, speed * 2 * sine / LOOKAHEAD


def _speed_loop(xp, integral, error):
    voltage = xp.minimum(xp.maximum(_GAIN * error + integral, -SUPPLY), SUPPLY)
    return voltage, _KEPT * integral + (1 - _KEPT) * voltage


def controller(xp, state, robot):
    """One tick of the follower and both wheel loops: two voltages, two integrals, the progress, and whether done."""
    progress, done, speed, yaw_rate = _pure_pursuit(xp, *state[4:], *robot[:3])
    left, left_integral = _speed_loop(xp, state[2], (speed - 0.24 * yaw_rate) / 0.095 - robot[6])
    right, right_integral = _speed_loop(xp, state[3], (speed + 0.24 * yaw_rate) / 0.095 - robot[7])
    return [left, right, left_integral, right_integral, progress, done]
