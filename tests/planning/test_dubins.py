import numpy as np
import pytest
from pytest import approx

import trundle as tr
from trundle.planning import arc, dubins, line, lines_and_arcs

PI = np.pi
WORDS = ["LSL", "RSR", "LSR", "RSL", "LRL", "RLR"]


def end_of(path):
    return (*path.points[-1], path.headings[-1])


@pytest.mark.parametrize(
    ("goal", "length"),
    [
        ((0, 0, 0), 0),
        ((0, 0, 2 * PI), 0),
        ((5, 0, 0), 5),
        ((1, 1, PI / 2), PI / 2),
        ((0, -2, PI), PI),
        ((0, 5, PI), PI + 3),
        ((2, 2, 0), PI),
        ((2, -6, 0), PI + 4),
        ((-3, 0, 0), 2 * PI + 3),
        ((0, 0, PI), 7 * PI / 3),  # Three circles whose centres make an equilateral triangle.
    ],
)
def test_lengths_from_geometry_hold_in_any_frame(goal, length):
    rng = np.random.default_rng(0)
    for x, y, yaw, radius in [(0, 0, 0, 1), *rng.uniform((-9, -9, -9, 0.1), (9, 9, 9, 3), (10, 4))]:
        moved = complex(x, y) + radius * complex(*goal[:2]) * np.exp(1j * yaw)
        path = dubins((x, y, yaw), (moved.real, moved.imag, goal[2] + yaw), radius)
        assert path.length == approx(radius * length, rel=2e-5)


@pytest.mark.parametrize("word", WORDS)
def test_each_word_recovers_a_path_built_of_its_pieces(word):
    rng = np.random.default_rng(2)
    for sizes in rng.uniform(0.1, 6, (20, 3)):
        if word[1] != "S":
            sizes = [sizes[0] / 8, PI + sizes[1] / 3, sizes[2] / 8]
        pieces = [line(s) if x == "S" else arc(0.7, s if x == "L" else -s) for x, s in zip(word, sizes, strict=True)]
        built = lines_and_arcs(pieces, start=(1, 2, 3))
        assert dubins((1, 2, 3), end_of(built), 0.7, word=word).points == approx(built.points)


def test_no_random_drive_beats_the_curve_to_its_end():
    rng = np.random.default_rng(3)
    for _ in range(150):
        start = rng.uniform(-5, 5, 3)
        drive = lines_and_arcs([arc(1 + rng.exponential(0.3), a) for a in rng.normal(0, 1.5, 4)], start=start)
        x, y, yaw = end_of(drive)
        path = dubins(start, (x, y, yaw), 1)
        assert path.length <= drive.length * (1 + 2e-5)
        assert (*path.points[-1], np.cos(path.headings[-1] - yaw)) == approx((x, y, 1))
        assert abs(path.curvatures).max() <= 1
        assert dubins((x, y, yaw + PI), np.add(start, (0, 0, PI)), 1).length == approx(path.length)


def test_a_word_that_cannot_join_the_poses_is_refused():
    with pytest.raises(tr.ModelError, match="No LRL curve .* LSL, RSR, LSR, RSL"):
        dubins((0, 0, 0), (9, 0, 0), 1, word="LRL")
    with pytest.raises(tr.ModelError, match="no word 'LLL'"):
        dubins((0, 0, 0), (9, 0, 0), 1, word="LLL")
    with pytest.raises(tr.ModelError, match="goal must be a pose"):
        dubins((0, 0, 0), (9, 0), 1)


def test_a_radius_that_is_lost_in_the_distance_is_refused():
    with pytest.raises(tr.ModelError, match="radius is 1e-300"):
        tr.planning.dubins((0, 0, 0), (1, 1, 1), 1e-300)
