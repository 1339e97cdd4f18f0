import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog, lsq_linear
from scipy.spatial import ConvexHull

import trundle as tr
from trundle import blocks


def shares(simulator, places):
    values = {f"{i}.{axis}": x for i, place in enumerate(places) for axis, x in zip("xy", place, strict=True)}
    result = simulator.run(0, parameters=values)
    return np.array([result[f"{i}.load"][0] for i in range(len(places))])


def stand(count):
    return tr.Simulator(blocks.StaticLoads({str(i): (0, 0) for i in range(count)}, mass=0.5, gravity=2))


def test_three_supports_follow_the_lever_rule():
    assert_allclose(shares(stand(3), [(-0.1, 0.1), (-0.1, -0.3), (0.4, 0)]), [0.6, 0.2, 0.2])


def test_a_support_may_carry_nothing():
    assert_allclose(shares(stand(3), [(0, 0.2), (0, -0.2), (0.4, 0)]), [0.5, 0.5, 0], atol=1e-12)


@pytest.mark.parametrize("count", [3, 4, 6])
def test_random_layouts_stand_if_they_can_with_the_least_energy_in_their_springs(count):
    rng, simulator, outcomes = np.random.default_rng(count), stand(count), set()
    for places in rng.uniform(-1, 1, (60, count, 2)):
        balance = np.vstack([np.ones(count), places.T])
        stands = linprog(np.zeros(count), A_eq=balance, b_eq=[1, 0, 0]).success
        outcomes.add(stands)
        if stands:
            terms, wanted = np.vstack([1e6 * balance, np.eye(count)]), np.r_[1e6, np.zeros(count + 2)]
            least = lsq_linear(terms, wanted, (0, np.inf), method="bvls", tol=1e-15).x
            assert_allclose(shares(simulator, places), least, atol=1e-6)
        else:
            with pytest.raises(tr.ModelError, match="cannot stand"):
                shares(simulator, places)
    assert outcomes == {True, False}


def test_supports_on_one_line_are_refused():
    with pytest.raises(tr.ModelError, match="cannot stand"):
        shares(stand(3), [(-1, 0), (0.5, 0), (1, 0)])
    with pytest.raises(tr.ModelError, match="cannot stand on 2 supports"):
        stand(2)


def test_a_support_comes_back_down_when_too_many_lifted_at_once():
    """The plane under all four lifts the first two, but the weight is beside the line of the others."""
    places = np.array([(-0.3, -0.3), (0.3, -0.3), (0, 0.3), (0, 0)]) - (0.003, 0.27)
    assert_allclose(shares(stand(4), places), [0, 0.01, 0.91, 0.08], atol=1e-9)


@pytest.mark.parametrize("count", [4, 6])
def test_a_weight_just_inside_an_edge_is_carried(count):
    rng, simulator = np.random.default_rng(0), stand(count)
    for places in rng.uniform(-1, 1, (400, count, 2)):
        ends, middle = places[ConvexHull(places).simplices[0]], places.mean(axis=0)
        edge = ends[0] + (ends[1] - ends[0]) * rng.random()
        places = places - edge - (middle - edge) * 10 ** rng.uniform(-4, -0.5)
        assert_allclose(shares(simulator, places) @ np.c_[np.ones(count), places], [1, 0, 0], atol=1e-6)
