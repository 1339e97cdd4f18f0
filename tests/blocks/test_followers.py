"""Path followers on an ideal robot."""

from types import SimpleNamespace

import numpy as np
import pytest
from diagrams.specimens import wired
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

import trundle as tr
from trundle import blocks

TURN = np.linspace(0, 2 * np.pi, 721)
CIRCLE = np.column_stack([2 * np.sin(TURN), 2 - 2 * np.cos(TURN)])
PATHS = {
    "closed": CIRCLE,
    "crossing": np.column_stack([3 * np.sin(TURN), 1.5 * np.sin(2 * TURN)]),
    "twice round": np.vstack([CIRCLE, CIRCLE]),
    "repeated points": [(0, 0), (0, 0), (2, 0), (2, 0), (2, 0), (2, 2), (0, 2), (0, 0), (0, 0)],
    "through pi": [(0, 0), (-2, 0.1), (-4, -0.1), (-6, 0.1)],
    "out and back": [(0, 0), (2, 0), (0, 0)],
}
FOLLOWERS = [blocks.PurePursuit, blocks.Stanley, blocks.Kanayama]


def follow(controller, stop, wrapped=False, **start):
    d = wired(control=controller, body=blocks.DeadReckoning(**start), compass=blocks.Expression("wrap(a)"))
    d.connect_matching("control", "body")
    for source, target in (("x", "control.x"), ("y", "control.y"), ("yaw", "compass.a")):
        d.connect(f"body.{source}", target)
    d.connect("compass.y" if wrapped else "body.yaw", "control.yaw")
    return tr.simulate(d, stop, 0.02, rtol=1e-9)


@pytest.mark.parametrize("name", PATHS)
@pytest.mark.parametrize("kind", FOLLOWERS)
def test_it_drives_the_whole_path_and_stops_at_its_end(kind, name):
    path = np.array(PATHS[name], dtype=float)
    first, length = next(x for x in path[1:] - path[0] if x.any()), np.hypot(*np.diff(path, axis=0).T).sum()
    nose = {"ahead": 0.15, "wheelbase": 0.15} if kind is blocks.Stanley else {}
    x = follow(kind(path=PATHS[name], period=0.02, **nose), length / 0.5 + 15, True, yaw=np.arctan2(*first[::-1]))
    driven = np.column_stack([x["body.x"], x["body.y"]])
    driven += nose.get("ahead", 0) * np.column_stack([np.cos(x["body.yaw"]), np.sin(x["body.yaw"])])
    assert np.hypot(*np.diff(driven, axis=0).T).sum() == pytest.approx(length, abs=0.8)
    assert KDTree(driven).query(path)[0].max() < 0.3
    assert driven[-1] == pytest.approx(path[-1], abs=0.03)
    assert [x[f"control.{port}"][-100:].tolist() for port in ("vx", "yaw_rate", "done")] == [
        [y] * 100 for y in (0, 0, 1)
    ]


@pytest.mark.parametrize("kind", FOLLOWERS)
def test_a_path_of_one_point_is_done_at_once(kind):
    x = follow(kind([(0, 0)]), 1)
    assert (x["body.x"][-1], x["control.done"][-1]) == (0, 1)


@pytest.mark.parametrize(
    ("kind", "radius"), [(blocks.PurePursuit, 2), (blocks.Kanayama, 2), (blocks.Stanley, 3.91**0.5)]
)
def test_the_radius_on_a_circle(kind, radius):
    """Stanley puts the front axle on the circle, so the rear one runs inside it."""
    nose = {"ahead": 0.3} if kind is blocks.Stanley else {}
    x = follow(kind(CIRCLE, period=0.005, **nose), 20)
    assert_allclose(np.hypot(x["body.x"], x["body.y"] - 2)[500:], radius, atol=1e-3)


LINE = [(0, 0), (100, 0)]


def test_pure_pursuit_has_the_poles_minus_one_plus_minus_i_over_the_lookahead():
    x = follow(blocks.PurePursuit(LINE, lookahead=0.5, period=0.001), 5, y=1e-3)
    s = x["body.x"] / 0.5
    assert_allclose(x["body.y"], 1e-3 * np.exp(-s) * (np.cos(s) + np.sin(s)), atol=2e-6)


def test_stanleys_offset_decays_at_its_gain():
    x = follow(blocks.Stanley(LINE, ahead=0.3, softening=1e-9, period=0.001), 2, y=1e-3)
    assert_allclose(x["body.y"] + 0.3 * np.sin(x["body.yaw"]), 1e-3 * np.exp(-2 * x.time), atol=2e-6)


def test_kanayama_is_critically_damped():
    x = follow(blocks.Kanayama(LINE, period=0.001), 3, x=-1e-3, y=1e-3)
    s = 5 * 0.5 * x.time
    assert_allclose(x["body.y"], 1e-3 * (1 + s) * np.exp(-s), atol=2e-6)
    assert_allclose(x["control.error"][:, 0], 1e-3 * np.exp(-3 * x.time), atol=3e-6)


@pytest.mark.parametrize("kind", [blocks.PurePursuit, blocks.Stanley])
@pytest.mark.parametrize("points", [2, 1001])
def test_from_far_off_it_joins_the_path_where_it_is_nearest(kind, points):
    x = follow(kind(np.linspace((0, 0), (10, 0), points)), 30, x=4, y=2, yaw=2.5)
    assert x["body.x"].min() > 3
    assert (x["body.y"][-1], x["control.done"][-1]) == pytest.approx((0, 1), abs=1e-3)


def test_a_paths_own_speeds_are_kept():
    class Planned(SimpleNamespace):
        def __array__(self, *_, **__):
            return np.array([(0, 0), (4, 0), (20, 0)], dtype=float)

    x = follow(blocks.PurePursuit(Planned(speeds=[0, 2, 2]), cruise=1.5), 8)
    on_the_way = x["body.x"] > 0.1
    assert_allclose(x["control.vx"][on_the_way], np.minimum(np.sqrt(x["body.x"][on_the_way]), 1.5), rtol=1e-6)


@pytest.mark.parametrize("axle", [-0.3, 0.075])
def test_pure_pursuit_stops_a_robot_whose_pose_is_not_its_axles(axle):
    wheels = {name: blocks.RollingWheel(x=axle, y=y) for name, y in (("left", 0.2), ("right", -0.2))}
    d = wired(
        "control.vx left.v right.v",
        "control.yaw_rate left.w right.w",
        "left.y wheels.left.speed",
        "right.y wheels.right.speed",
        control=blocks.PurePursuit([(0, 0), (2, 0.5)]),
        left=blocks.Expression("10 * v - 2 * w"),
        right=blocks.Expression("10 * v + 2 * w"),
        wheels=blocks.WheelKinematics(wheels),
        body=blocks.DeadReckoning(),
    )
    d.connect_matching("wheels", "body")
    d.connect_matching("body", "control")
    x = tr.simulate(d, 10)
    assert [x["body.x"][-1], x["body.y"][-1], x["control.done"][-1]] == pytest.approx([2, 0.5, 1], abs=0.02)


def test_go_to_pose_arrives_from_anywhere():
    d = wired(control=blocks.GoToPose(), body=blocks.DeadReckoning())
    d.connect_matching("control", "body")
    d.connect_matching("body", "control")
    simulator = tr.Simulator(d)
    for goal in [(0, 0, 3), (-1, 0, 0), *np.random.default_rng(0).uniform(-3.1, 3.1, (30, 3))]:
        x = simulator.run(
            40, inputs={f"control.goal_{name}": y for name, y in zip(("x", "y", "yaw"), goal, strict=True)}
        )
        turn = np.angle(np.exp(1j * (x["body.yaw"][-1] - goal[2])))
        assert [x["body.x"][-1], x["body.y"][-1], turn] == pytest.approx([*goal[:2], 0], abs=0.01)
        assert (x["control.vx"].max() <= 0.5, x["control.done"][-1]) == (True, 1)
    x = simulator.run(2, inputs={"control.goal_x": 0.4}, parameters={"control.period": 1e-4})
    assert_allclose(x["body.x"], 0.4 * (1 - np.exp(-x.time)), atol=1e-4)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ([], "at least one"),
        ([1, 2, 3], "list of points"),
        ([(0, 0), (1,)], "list of points"),
        ([(0, 0), (np.nan, 1)], "Point 1"),
    ],
)
def test_a_bad_path_is_refused(path, message):
    with pytest.raises(tr.ModelError, match=message):
        blocks.PurePursuit(path=path)
