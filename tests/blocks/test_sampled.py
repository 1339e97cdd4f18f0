import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import trundle as tr
from trundle import blocks

CLOCK = {"u": ([0, 1], [1, 2])}
DRAWS = 20_000
CHANCE = 4 / np.sqrt(DRAWS)  # Four standard errors of a mean or a correlation.


def test_hold():
    result = tr.simulate(blocks.Hold(period=0.3, offset=0.1), 0.8, 0.1, inputs=CLOCK)
    assert_allclose(result["y"], [0, 1.1, 1.1, 1.1, 1.4, 1.4, 1.4, 1.7, 1.7])


def test_unit_delay():
    result = tr.simulate(blocks.UnitDelay(period=0.2, y=7), 0.6, 0.1, inputs=CLOCK)
    assert_allclose(result["y"], [7, 7, 1, 1, 1.2, 1.2, 1.4])


def draws(*sigma, **values):
    return tr.simulate(blocks.Noise(*sigma, period=1, **values), DRAWS - 1, 1)["y"]


@pytest.mark.parametrize("seed", [0, 1, 12345])
def test_noise_is_gaussian_and_white(seed):
    z = (draws(0.5, mean=3, seed=seed) - 3) / 0.5
    assert abs(z.mean()) < CHANCE
    assert abs(z.std() - 1) < CHANCE
    assert stats.kstest(z, "norm").pvalue > 1e-3
    for series in (z, z**2):
        assert max(abs(np.corrcoef(series[lag:], series[:-lag])[0, 1]) for lag in range(1, 11)) < CHANCE


def test_seeds_and_channels_are_independent():
    series = np.hstack([draws(size=2, seed=seed) for seed in range(4)])
    assert abs(np.corrcoef(series.T) - np.eye(8)).max() < CHANCE


def test_a_seed_gives_the_same_draws_however_it_is_run(engine):
    other = tr.simulate(blocks.Noise(period=1, seed=5), 20, 0.5, solver="rk4", step=0.3, engine=engine)
    assert_allclose(other["y"], np.repeat(draws(seed=5), 2)[:41], rtol=1e-12)


def test_a_seed_is_whole():
    with pytest.raises(tr.ModelError, match="whole number"):
        draws(seed=0.5)
