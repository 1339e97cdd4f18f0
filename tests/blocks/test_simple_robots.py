import numpy as np
import pytest

import trundle as tr
from trundle import blocks


def test_euler_steps_use_the_values_from_before_the_tick():
    robot = blocks.DiscreteRobot("differential", period=0.5, track=2, left_acceleration=1, right_acceleration=3)
    result = tr.simulate(robot, 1.5, interval=0.5, engine="python")
    assert result["right_speed"] == pytest.approx([0, 1.5, 3, 4.5])
    assert result["yaw"] == pytest.approx([0, 0, 0.25, 0.75])
    assert result["x"] == pytest.approx([0, 0, 0.5, 0.5 + np.cos(0.25)])


@pytest.mark.parametrize("kind", [blocks.SimpleRobot, blocks.DiscreteRobot])
def test_steering_stops_at_its_limit_and_comes_straight_back(kind):
    inputs = {"steer_rate": ([0, 1, 1], [1, 1, -1])}
    result = tr.simulate(kind(max_steer=0.5, speed=1), 1.25, interval=0.25, inputs=inputs, engine="python")
    assert result["steer"] == pytest.approx([0, 0.25, 0.5, 0.5, 0.5, 0.25], abs=1e-4)
    assert result["yaw_rate"][3] == pytest.approx(np.tan(0.5))


def test_an_unknown_layout_is_refused():
    with pytest.raises(tr.TrundleError, match="differential"):
        blocks.SimpleRobot("tank")
