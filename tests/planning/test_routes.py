import numpy as np
import pytest
from pytest import approx

import trundle as tr
from trundle import blocks
from trundle.planning import NoRouteError, OccupancyGrid, route, speed_profile


def room(door=0, wall=1.0):
    """6 m by 4 m, with a wall from x = 2.9 to 3.1, in which a door so many cells wide begins at y = 2.5."""
    cells = np.zeros((80, 120))
    cells[:, 58:62] = wall
    cells[50 : 50 + door] = 0
    return OccupancyGrid(cells, 0.05)


def scattered(rng):
    return OccupancyGrid(rng.random((24, 30)) < rng.uniform(0.01, 0.1), 0.1, rng.uniform(-3, 3, 3))


def in_world(grid, local):
    z = complex(*grid.origin[:2]) + (local @ (1, 1j)) * np.exp(1j * grid.origin[2])
    return np.stack([z.real, z.imag], axis=-1)


def by_brute_force(grid, points):
    """The distance to each occupied square in turn, and to the edge."""
    z = (points @ (1, 1j) - complex(*grid.origin[:2])) * np.exp(-1j * grid.origin[2]) / grid.resolution
    local, centres = np.c_[z.imag, z.real], np.argwhere(grid.cells) + 0.5
    squares = np.linalg.norm(np.maximum(abs(local[:, None] - centres) - 0.5, 0), axis=2)
    return grid.resolution * np.c_[squares, local, grid.cells.shape - local].min(axis=1).clip(0)


def test_clearance_is_exact():
    rng = np.random.default_rng(5)
    for _ in range(10):
        grid = scattered(rng)
        points = in_world(grid, rng.uniform(-0.3, 3.2, (300, 2)))
        assert grid.clearance(points) == approx(by_brute_force(grid, points), abs=1e-12)


def test_random_routes_stay_clear_and_are_found_whenever_two_cells_are_to_spare():
    from scipy import ndimage

    rng, found, refused = np.random.default_rng(6), 0, 0
    for radius in np.r_[0, 0, rng.uniform(0.02, 0.25, 28)]:
        grid = scattered(rng)
        lattice = in_world(grid, 0.05 * np.mgrid[:60, :48].transpose(1, 2, 0)).reshape(-1, 2)
        distances = grid.clearance(lattice)
        ends = rng.choice(np.flatnonzero(distances > radius + 0.002), 2, replace=False)
        try:
            path = route(grid, *lattice[ends], footprint=radius / 2, margin=radius / 2)
        except NoRouteError:
            first, last = ndimage.label((distances > radius + 0.1).reshape(60, 48))[0].ravel()[ends]
            assert first != last or not first
            refused += 1
            continue
        found += 1
        assert path.points[[0, -1]] == approx(lattice[ends])
        between = np.linspace(path.points[:-1], path.points[1:], 7).reshape(-1, 2)
        assert by_brute_force(grid, between).min() > max(radius - 1e-4, 0)
        assert abs(np.diff(path.headings)).max() < 0.021
    assert found > 15 and refused > 0


def test_the_way_round_a_wall_is_nearly_the_taut_string():
    path = route(room(30), (1, 1), (5, 1), footprint=0.3, corner_radius=0.1)
    reach = np.hypot(1.9, 1.5)
    taut = 2 * (np.sqrt(reach**2 - 0.3**2) + 0.3 * (np.arctan2(1.5, 1.9) + np.arcsin(0.3 / reach))) + 0.2
    assert taut < path.length < 1.04 * taut


def test_corners_have_about_the_radius_asked_for_where_there_is_room():
    assert abs(route(room(30), (1, 1), (5, 1), footprint=0.2).curvatures).max() == approx(2, rel=0.2)


def test_open_floor_gives_a_straight_line_even_from_against_the_margin():
    assert route(room(), (0.3, 0.3), (2.6, 3.7), footprint=0.2, margin=0.1).length == approx(np.hypot(2.3, 3.4))
    assert len(route(room(), (1, 1), (1, 1), footprint=0.2)) == 1


def test_an_outline_counts_as_the_circle_that_it_sweeps():
    outline = [(0.24, 0.18), (-0.1, 0.18), (-0.1, -0.18), (0.24, -0.18)]
    grid = room(12)
    assert grid.clearance(route(grid, (1, 1), (5, 1), footprint=outline)).min() == approx(0.3, abs=5e-5)
    with pytest.raises(NoRouteError, match="too narrow for a radius of 0.3 m"):
        route(room(11), (1, 1), (5, 1), footprint=outline)


def test_a_door_that_only_just_fits_makes_no_kink():
    assert abs(route(room(12), (1, 1), (5, 1), footprint=0.3).curvatures).max() < 5


def test_a_point_does_not_slip_through_a_diagonal_wall():
    with pytest.raises(NoRouteError, match="wall one off"):
        route(OccupancyGrid(np.eye(9), 1), (2, 6), (6, 2), footprint=0)


def test_unknown_and_partly_occupied_cells_can_be_allowed():
    assert route(room(wall=-1), (1, 1), (5, 1), footprint=0.2, allow_unknown=True).length == approx(4)
    assert route(room(wall=30), (1, 1), (5, 1), footprint=0.2, threshold=0.3).length == approx(4)


@pytest.mark.parametrize(
    ("wall", "start", "goal", "message"),
    [
        (1, (-1, 1), (5, 1), r"start \(-1, 1\) is off the map, whose corners are \(0, 0\), \(6, 0\), \(6, 4\)"),
        (1, (1, 1), (3, 1), r"goal \(3, 1\) is inside an obstacle"),
        (1, (2.8, 1), (5, 1), "start .* is 0.1 m from an obstacle, too near for a radius of 0.2 m"),
        (1, (1, 1), (6, 4), "goal .* is 0 m from the map's edge"),
        (-1, (3, 1), (5, 1), "start .* unknown part"),
        (-1, (1, 1), (5, 1), "only unknown cells join them"),
        (0.3, (1, 1), (5, 1), "wall one off"),
    ],
)
def test_no_route_says_why(wall, start, goal, message):
    with pytest.raises(NoRouteError, match=message):
        route(room(wall=wall), start, goal, footprint=0.2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 255]], 1), "row 0, column 1 is 255"),
        (("map.yaml", 1), "use read_map"),
        (([[0]], 0), "resolution is 0"),
        (([[0]], 1, (0, 0, 0, 0)), "origin must be a pose"),
    ],
)
def test_a_bad_grid_is_named(arguments, message):
    with pytest.raises(tr.ModelError, match=message):
        OccupancyGrid(*arguments)


class Unicycle(tr.Block):
    vx, yaw_rate = tr.Input(), tr.Input()
    x, y, yaw = tr.State(0.0), tr.State(0.0), tr.State(0.0)

    def equations(self):
        self.der.x, self.der.y = tr.math.rotate(self.vx, 0, self.yaw)
        self.der.yaw = self.yaw_rate


def test_a_follower_drives_the_route_clear_and_the_grid_plots_it(tmp_path):
    grid = OccupancyGrid(room(16).cells, 0.05, (-1, -2))
    path = speed_profile(route(grid, (0, 0), (4, -1), footprint=0.25, margin=0.1), max_speed=0.8, acceleration=1)
    d = tr.Diagram("errand")
    d.add("body", Unicycle())
    d.add("follower", blocks.PurePursuit(path=path, cruise=9))
    d.connect_matching("follower", "body")
    d.connect_matching("body", "follower")
    result = tr.simulate(d, stop=15)
    track = np.c_[result["body.x"], result["body.y"]]
    assert grid.clearance(track).min() > 0.25
    assert track[-1] == approx([4, -1], abs=0.02)
    assert result["follower.vx"].max() == approx(0.8)

    planned, driven = grid.plot(path, result, path=tmp_path / "map.svg").axes[0].lines[:2]
    assert planned.get_xydata() == approx(path.points)
    assert driven.get_xydata() == approx(track)
    panels = {axes.get_ylabel(): axes for axes in path.plot(path=tmp_path / "path.svg").axes}
    assert panels["speed [m/s]"].lines[0].get_ydata().max() == approx(0.8)
