"""The solvers against closed forms."""

import numpy as np
import pytest
from diagrams.specimens import lag_chain, wired
from numpy.testing import assert_allclose
from scipy.special import gammainc

import trundle as tr
from trundle import blocks, math as tm


class Spiral(tr.Block):
    """Nonlinear, coupled and time-varying: the angle is t + sin t, and the radius 1 / sqrt(1 + 3 exp(-2 t))."""

    x = tr.State(0.5)
    y = tr.State(0.0)

    def equations(self):
        growth, turn = 1 - self.x**2 - self.y**2, 1 + tm.cos(self.time)
        self.der.x = growth * self.x - turn * self.y
        self.der.y = growth * self.y + turn * self.x


class Follower(tr.Block):
    """Prothero and Robinson's problem: y = cos t, at any stiffness."""

    rate = tr.Parameter(1e6)
    fading = tr.Parameter(0.0)
    y = tr.State(1.0)

    def equations(self):
        self.der.y = -self.rate * tm.exp(-self.fading * self.time) * (self.y - tm.cos(self.time)) - tm.sin(self.time)


class Robertson(tr.Block):
    c = tr.State([1.0, 0.0, 0.0])

    def equations(self):
        a, b, c = self.c
        self.der.c = [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]


def spiral_error(result):
    t = result.time
    return abs(result["x"] + 1j * result["y"] - np.exp(1j * (t + np.sin(t))) / np.sqrt(1 + 3 * np.exp(-2 * t))).max()


def observed_order(engine, solver, interval):
    simulator, errors = tr.Simulator(Spiral(), engine=engine), []
    for step in (1 / 32, 1 / 64):
        options = {"step": step} if solver in ("euler", "rk4") else {"max_step": step, "rtol": 0.1, "atol": 0.1}
        errors.append(spiral_error(simulator.run(2.0, interval, solver=solver, **options)))
    return np.log2(errors[0] / errors[1])


@pytest.mark.parametrize(("solver", "order"), [("euler", 1), ("rk4", 4), ("rk45", 5), ("stiff", 4)])
def test_order_of_convergence(engine, solver, order):
    if (solver, engine) == ("stiff", "python"):
        # Radau IIA has order 5, which shows on a linear problem: on others, Newton's iteration stops early.
        options = {"solver": solver, "rtol": 0.1, "parameters": {"rate": 1}, "engine": engine}
        coarse, fine = (tr.simulate(Follower(), 2, 2, max_step=h, **options)["y"][-1] - np.cos(2) for h in (0.1, 0.05))
        assert np.log2(coarse / fine) == pytest.approx(5, abs=0.3)
    else:
        assert observed_order(engine, solver, 2.0) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(("solver", "order"), [("euler", 1), ("rk4", 4), ("rk45", 5), ("stiff", 4)])
def test_order_between_steps(engine, solver, order):
    assert observed_order(engine, solver, 0.003) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize("solver", ["auto", "rk45", "stiff"])
@pytest.mark.parametrize("rtol", [1e-4, 1e-8])
def test_dense_output_holds_the_tolerance_and_costs_no_steps(engine, solver, rtol):
    simulator = tr.Simulator(Spiral(), engine=engine)
    dense, sparse = (simulator.run(3.0, interval, solver=solver, rtol=rtol) for interval in (0.01, 3.0))
    assert spiral_error(dense) < 10 * rtol
    assert dense.stats["steps"] == sparse.stats["steps"] < 300


@pytest.mark.parametrize("rate", [1e4, 1e6, 1e9])
def test_auto_copes_with_stiffness_between_steps_too(engine, rate):
    result = tr.simulate(Follower(rate=rate), 10.0, 0.05, engine=engine)
    assert_allclose(result["y"], np.cos(result.time), atol=3e-6)
    assert result.stats["steps"] < 1000  # An explicit method needs three times the rate.


def test_auto_goes_back_to_the_explicit_method(engine):
    result = tr.simulate(Follower(), 50.0, 0.5, parameters={"fading": 10}, engine=engine)
    assert_allclose(result["y"], np.cos(result.time), atol=3e-5)
    assert 0 < result.stats["jacobians"] < result.stats["steps"] / 2


def test_robertsons_reaction(engine):
    """The values at t = 40 are those of SciPy's Radau at rtol = 1e-12, run on the equations directly."""
    result = tr.simulate(Robertson(), 40.0, 1.0, atol=1e-12, engine=engine)
    assert_allclose(result["c"][-1], [0.7158270687, 9.185534765e-6, 0.2841637457], rtol=1e-5)
    assert_allclose(result["c"].sum(axis=1), 1, atol=1e-12)


@pytest.mark.parametrize("solver", ["rk45", "stiff"])
def test_rejected_steps_are_counted(engine, solver):
    limiter = tr.Simulator(blocks.RateLimiter(u=1), engine=engine)
    assert limiter.run(0.9, solver=solver).stats["rejected"] == 0
    stats = limiter.run(1.1, solver=solver).stats
    assert stats["rejected"] > 0
    if solver == "rk45":
        assert (stats["evaluations"] - 1) // 6 == stats["steps"] + stats["rejected"]


def test_a_chain_of_2000_lags():
    """The step response of n equal lags is the distribution function of a gamma variable."""
    simulator = tr.Simulator(lag_chain(2000, 1e-3), engine="native")
    for solver in ("auto", "stiff"):
        result = simulator.run(2.2, 0.02, solver=solver, record=["lag9.y", "lag1999.y"])
        for n in (10, 2000):
            assert_allclose(result[f"lag{n - 1}.y"], gammainc(n, result.time / 1e-3), atol=1e-5)


def test_a_stiff_ring_fills_its_sparse_factors(engine):
    """In a ring of lags, each of Fourier's modes decays by itself."""
    n = 60
    start = np.random.default_rng(2).normal(size=n)
    d = wired(
        *(f"lag{i}.y lag{(i + 1) % n}.u" for i in range(n)), **{f"lag{i}": blocks.Lag(y=x) for i, x in enumerate(start)}
    )
    result = tr.simulate(d, 30.0, 30.0, solver="stiff", engine=engine)
    expected = np.fft.ifft(np.fft.fft(start) * np.exp(30 * (np.exp(-2j * np.pi * np.arange(n) / n) - 1))).real
    assert_allclose([result[f"lag{i}.y"][-1] for i in range(n)], expected, atol=1e-6)
    assert result.stats["steps"] < 600
