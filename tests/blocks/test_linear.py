import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import trundle as tr
from trundle import blocks


def test_the_step_response_of_a_damped_oscillator():
    result = tr.simulate(blocks.TransferFunction([0, 50], [2, 12, 50]), 3, inputs={"u": 1}, rtol=1e-9)
    t = result.time
    assert_allclose(result["y"], 1 - np.exp(-3 * t) * (np.cos(4 * t) + 0.75 * np.sin(4 * t)), atol=1e-7)


def test_a_transfer_function_without_states_is_a_gain():
    assert tr.simulate(blocks.TransferFunction([3], [2]), 1, inputs={"u": 4})["y"][-1] == 6


@pytest.mark.parametrize("seed", range(3))
def test_transfer_functions_against_scipy(seed):
    rng = np.random.default_rng(seed)
    numerator, denominator = rng.normal(size=3), rng.uniform(1, 5, 3)
    t, u = np.linspace(0, 4, 21), rng.normal(size=21)
    result = tr.simulate(blocks.TransferFunction(numerator, denominator), 4, times=t, inputs={"u": (t, u)}, rtol=1e-9)
    assert_allclose(result["y"], signal.lsim((numerator, denominator), u, t)[1], atol=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_state_spaces_against_scipy(seed):
    rng = np.random.default_rng(seed)
    matrices = [rng.normal(size=shape) for shape in ((3, 3), (3, 2), (4, 3), (4, 2))]
    t, u, start = np.linspace(0, 1, 11), rng.normal(size=(11, 2)), rng.normal(size=3)
    result = tr.simulate(blocks.StateSpace(*matrices, x=start), 1, times=t, inputs={"u": (t, u)}, rtol=1e-9)
    assert_allclose(result["y"], signal.lsim(matrices, u, t, start)[1], atol=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: blocks.TransferFunction([1, 0, 0], [0, 1, 1]), "higher degree"),
        (lambda: blocks.TransferFunction("s + 1"), "numerator must be numbers"),
        (lambda: tr.simulate(blocks.TransferFunction([1], [0]), 1, inputs={"u": 1}), "must not be zero"),
        (lambda: blocks.StateSpace(np.eye(2), [[1, 2, 3]], [1, 0]), "B must have 2 rows"),
        (lambda: blocks.StateSpace(np.ones((2, 3)), [1, 0], [1, 0]), "A must have 2 rows and 2 columns"),
    ],
)
def test_bad_coefficients(make, message):
    with pytest.raises(tr.ModelError, match=message):
        make()
