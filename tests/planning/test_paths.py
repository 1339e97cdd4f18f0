import copy
import pickle

import numpy as np
import pytest
from pytest import approx

import trundle as tr
from trundle.planning import Path, arc, line, lines_and_arcs, spline, waypoints

SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


def circle(radius, count):
    angles = np.linspace(0, 2 * np.pi, count + 1)
    return radius * np.c_[np.cos(angles), np.sin(angles)]


def test_a_path_is_a_value():
    points = np.array([(0.0, 0), (3, 4), (3, 4), (3, 5)])
    path = Path(points, speeds=[0, 3, 2, 2])
    points[0] = 9
    assert np.asarray(path).tolist() == [[0, 0], [3, 4], [3, 5]]
    assert (path.length, path.distances.tolist(), path.speeds.tolist()) == (6, [0, 5, 6], [0, 2, 2])
    assert path.times.tolist() == [0, 5, 5.5]
    assert path == pickle.loads(pickle.dumps(path)) != Path(path)
    assert Path(path).speeds is Path(path).times is None
    with pytest.raises(ValueError, match="read-only"):
        np.asarray(copy.deepcopy(path))[0] = 1


def test_bare_points_of_a_circle_have_its_curvature_and_headings_that_do_not_wrap():
    path = Path(circle(2, 100))
    assert path.curvatures == approx(0.5)
    assert path.headings[1:-1] == approx(np.pi / 2 + np.linspace(0, 2 * np.pi, 101)[1:-1])
    assert Path(circle(2, 100)[::-1]).curvatures == approx(-0.5)


def test_lines_and_arcs_close_a_racetrack():
    path = lines_and_arcs([line(2), arc(0.5, -np.pi)] * 2, start=(1, 1, np.pi / 2))
    assert path.points[-1] == approx([1, 1])
    assert path.points.max(axis=0) == approx([2, 3.5], abs=1e-4)
    assert path.length == approx(4 + np.pi, rel=2e-5)
    assert path.headings[-1] == approx(-1.5 * np.pi)
    assert set(path.curvatures) == {0, -2}
    assert np.diff(path.distances).max() < 0.05 + 1e-12


@pytest.mark.parametrize("radius", [0.3, 1.0])
def test_each_rounded_right_angle_saves_what_geometry_says(radius):
    path = waypoints([(0, 0), (1, 0), (1, 0), *SQUARE[1:]], corner_radius=radius)
    assert path.length == approx(6 - 2 * radius * (2 - np.pi / 2), rel=2e-5)
    assert path.points[-1] == approx([0, 2])
    assert path.curvatures.max() == approx(1 / radius)
    assert waypoints(SQUARE) == Path(SQUARE)


def test_a_closed_spline_through_a_circle_is_nearly_that_circle():
    path = spline(circle(2, 24)[:-1], closed=True)
    assert path == spline(circle(2, 24), closed=True)
    assert np.hypot(*path.points.T) == approx(2, rel=2e-5)
    assert path.curvatures == approx(0.5, rel=0.01)
    assert path.headings[-1] - path.headings[0] == approx(2 * np.pi)


def test_an_open_spline_meets_its_points_and_turns_as_its_curvature_says():
    rng = np.random.default_rng(1)
    for _ in range(10):
        points = np.cumsum(rng.uniform((0.5, -1), (2, 1), (6, 2)), axis=0)
        path = spline(points)
        assert np.linalg.norm(path.points[:, None] - points, axis=2).min(axis=0).max() < 1e-12
        assert path.curvatures[[0, -1]] == approx(0, abs=1e-9)
        assert np.diff(path.distances).max() <= 0.05
        turned = np.trapezoid(path.curvatures, path.distances)
        assert turned == approx(path.headings[-1] - path.headings[0], abs=2e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Path([]), "list of points"),
        (lambda: Path([(0, 0), (1, np.nan)]), "Point 1 of the path"),
        (lambda: Path(SQUARE, speeds=[1, 1]), "4 finite numbers"),
        (lambda: waypoints(SQUARE, corner_radius=1.5), "waypoints 1 and 2.* below 1\\."),
        (lambda: waypoints([(0, 0), (1, 0), (0, 0)], corner_radius=0.1), "straight back at waypoint 1"),
        (lambda: spline([(0, 0), (1, 0), (0, 0)]), "straight back"),
        (lambda: spline([(0, 0), (1, 0)], closed=True), "a closed one three"),
        (lambda: lines_and_arcs([line(1), (1, 2)]), "Piece 1"),
        (lambda: lines_and_arcs([line(1e9)]), "wider spacing"),
        (lambda: arc(0, 1), "radius is 0"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(tr.ModelError, match=message):
        make()
