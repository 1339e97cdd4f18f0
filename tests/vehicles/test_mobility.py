import numpy as np
import pytest
from robots import axle, car, differential, four, mecanum, random_robot, robot, tricycle

import trundle as tr
from trundle.vehicles import Caster, Wheel


def two_steered(rear="torque"):
    wheels = {
        "a": Wheel(x=0.4, y=0.2, steer="angle", drive="torque"),
        "b": Wheel(x=-0.4, y=-0.2, steer="angle", drive=rear),
    }
    return robot(wheels | {"c": Caster(x=0, y=0.4)})


@pytest.mark.parametrize(("seed", "kind"), list(enumerate([(3, 0), (2, 0), (2, 1), (1, 1), (1, 2)] * 2)))
def test_campions_five_types(seed, kind):
    found = random_robot(seed, swinging=False).mobility()
    assert (found.mobility, found.steerability, found.singular, found.skids) == (*kind, False, False)


@pytest.mark.parametrize(
    ("vehicle", "counts"),
    [
        (differential(), (2, 0, 0, 0)),
        (differential(None), (2, 0, -2, 0)),
        (mecanum(), (3, 0, 1, 0)),
        (car(), (1, 1, 0, 0)),
        (tricycle("torque"), (1, 1, 2, 0)),
        (four(steer="angle"), (1, 2, 3, 2)),
        (four(steer="angle", trail=0.05), (3, 0, 5, 0)),  # Powered casters: eight motors for three motions.
        (four(), (1, 0, 3, 0)),
    ],
)
def test_degrees_and_redundancies(vehicle, counts):
    found = vehicle.mobility()
    assert (found.mobility, found.steerability, found.drive_redundancy, found.steering_redundancy) == counts


def test_angles_that_disagree_lock_the_robot():
    assert four(steer="angle").mobility({"fl": 0.3}).mobility == 0
    assert four().mobility().skids


def test_singular_poses_are_where_the_centre_of_rotation_stills_the_drive():
    assert tricycle().singular_poses() == differential().singular_poses() == []
    assert car().singular_poses() == [{"steering": pytest.approx(np.pi / 2)}]
    one_sided = robot(tricycle(front=None).wheels | {"right": axle(drive="torque")["right"]})
    assert one_sided.singular_poses() == [{"front": pytest.approx(-np.arctan(0.8 / 0.25))}]


def test_two_steered_wheels_gain_a_motion_when_their_axles_coincide():
    square = np.arctan(0.5) - np.pi / 2
    assert two_steered().singular_poses() == [pytest.approx({"a": square, "b": square})]
    found = two_steered().mobility({"a": square, "b.steer": square})
    assert (found.mobility, found.singular) == (2, True)
    assert not two_steered().mobility({}).singular
    curve = two_steered(rear=None).singular_poses()  # The robot can turn about its one driven wheel.
    assert len(curve) > 2
    assert [pose["b"] for pose in curve] == pytest.approx([square] * len(curve), abs=1e-5)


def test_centre_of_rotation():
    assert car().centre_of_rotation({"steering": 0.3}) == pytest.approx((-0.2, 0.8 / np.tan(0.3)))
    assert car().centre_of_rotation({}) is None
    assert differential().centre_of_rotation(twist=(1, 0.4, 2)) == pytest.approx((-0.2, 0.5))
    assert differential().centre_of_rotation(twist=(0, 0, 0)) is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: car().mobility({"fl": 0.1}), "no steering input 'fl'"),
        (lambda: car().mobility(0.1), "dict from names"),
        (lambda: car().mobility({"steering": np.nan}), "angle of steering"),
        (lambda: car().centre_of_rotation(), "either"),
        (lambda: car().centre_of_rotation(twist=(1, 2)), "A twist is"),
        (lambda: differential().centre_of_rotation({}), "more than one point"),
        (lambda: four(steer="angle").centre_of_rotation({"fl": 0.3}), "do not meet"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tr.TrundleError, match=message):
        call()
