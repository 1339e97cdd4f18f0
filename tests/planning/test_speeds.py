import numpy as np
import pytest
from pytest import approx

import trundle as tr
from trundle.planning import arc, lines_and_arcs, speed_profile, spline

STRAIGHT = [(0, 0), (10, 0)]
CIRCLE = lines_and_arcs([arc(2, 2 * np.pi)])


def test_a_trapezoid():
    path = speed_profile(STRAIGHT, max_speed=2, acceleration=1, deceleration=0.5, start_speed=1, end_speed=0.5)
    s = path.distances
    assert path.speeds == approx(np.minimum(np.sqrt(np.minimum(1 + 2 * s, 0.25 + 10 - s)), 2))
    assert path.times[-1] == approx(1 + 3 + (10 - 1.5 - 3.75) / 2)


@pytest.mark.parametrize("length", [0.01, 2])
def test_a_triangle(length):
    path = speed_profile([(0, 0), (0, length)], max_speed=9, acceleration=0.5)
    assert path.times[-1] == approx(2 * np.sqrt(length / 0.5))


def test_a_single_point_takes_no_time():
    assert speed_profile([(1, 1)], max_speed=1).times.tolist() == [0]


def test_steady_speeds_on_a_circle():
    assert speed_profile(CIRCLE, max_speed=9, max_yaw_rate=0.4).speeds[1:-1] == approx(0.8)
    assert speed_profile(CIRCLE, max_speed=9, mu=0.3).speeds.max() == approx(np.sqrt(0.3 * 9.81 * 2))


def test_speeding_up_on_the_friction_circle_converges_to_the_closed_form():
    """With u = v², du/ds = 2 sqrt((mu g)² - (u / R)²), so u = mu g R sin(2 s / R)."""
    gaps = []
    for spacing in (0.02, 0.002):
        path = speed_profile(CIRCLE, max_speed=9, mu=0.3, end_speed=None, spacing=spacing)
        gap = np.sin(np.minimum(path.distances, np.pi / 2)) - path.speeds**2 / (0.3 * 9.81 * 2)
        assert gap.min() > -1e-9
        gaps.append(gap.max())
    assert gaps[1] < min(gaps[0] / 8, 1e-3)


def test_it_brakes_before_the_ice_for_a_stop_on_it():
    path = speed_profile(STRAIGHT, max_speed=9, mu=lambda x, y: np.where(x > 6.01, 0.05, 0.5), gravity=10)
    x = path.points[:, 0]
    assert path.speeds**2 == approx(np.minimum(10 * x, np.where(x > 6, 10 - x, 4 + 10 * (6 - x))))


def test_a_sharp_corner_slows_only_what_is_near_it():
    path = speed_profile([(0, 0), (5, 0), (5, 5)], max_speed=1, max_yaw_rate=1)
    slow = path.distances[1:-1][path.speeds[1:-1] < 1]
    assert (slow.min(), slow.max()) == approx((4.75, 5.25))


def test_random_profiles_keep_every_limit():
    rng = np.random.default_rng(4)
    for top, up, down, yaw_rate, mu in rng.uniform((1, 0.5, 0.5, 0.5, 0.1), (3, 3, 3, 3, 0.4), (15, 5)):
        curve = spline(np.cumsum(rng.uniform((0.3, -2), (2, 2), (6, 2)), axis=0))
        limits = {"max_speed": top, "acceleration": up, "deceleration": down, "max_yaw_rate": yaw_rate}
        path = speed_profile(curve, **limits, mu=lambda x, y, mu=mu: mu * (1.5 + np.sin(x)))
        v, along = path.speeds, np.diff(path.speeds) / np.diff(path.times)
        shares = [v / top, along / up, -along / down, v * abs(path.curvatures) / yaw_rate]
        for end in (slice(1, None), slice(None, -1)):
            grip = 9.81 * mu * (1.5 + np.sin(path.points[end, 0]))
            shares.append(np.hypot(along, (v**2 * path.curvatures)[end]) / grip)
        assert max(x.max() for x in shares) == approx(1)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"start_speed": 3, "acceleration": 0.2}, "start_speed is 3 m/s.* at most 2 m/s"),
        ({"end_speed": 3, "acceleration": 0.2}, "end_speed is 3 m/s.* at most 2 m/s"),
        ({"start_speed": 6}, "at most 5 m/s"),
        ({"deceleration": -1}, "deceleration is -1, but must be above 0"),
        ({"mu": lambda x, y: 1 if x < 3 else 0}, r"mu at \(3, 0\) is 0"),
        ({"mu": "ice"}, "mu must be a number"),
    ],
)
def test_what_cannot_be_met_is_named(limits, message):
    with pytest.raises(tr.ModelError, match=message):
        speed_profile(STRAIGHT, max_speed=5, **limits)
