"""Each function, on numbers and on signals, against Python's and NumPy's own."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import math as tm

SAME_AS_PYTHON = "sin cos tan asin acos atan sinh cosh tanh exp floor ceil"
POINTS, VALUES = [-0.5, 0, 0, 0.75], [1, 2, -1, 2]
MATRIX = np.array([[0.0, 2.0], [3.0, 1.0]])


def table(x):
    return np.interp(x, POINTS[:2], VALUES[:2]) if x < 0 else np.interp(x, POINTS[2:], VALUES[2:])


def halves_away(x):
    return math.copysign(math.floor(abs(x)) + (abs(x) % 1 >= 0.5), x)


def namesakes(name):
    return lambda x, y: getattr(tm, name)(x), lambda x, y: getattr(math, name)(x)


CASES = {name: namesakes(name) for name in SAME_AS_PYTHON.split()} | {
    "logs": (lambda x, y: tm.log(y) + tm.log10(y) + tm.sqrt(y), lambda x, y: math.log(y) + math.log10(y) + y**0.5),
    "atan2": (lambda x, y: tm.atan2(x, -y), lambda x, y: math.atan2(x, -y)),
    "abs and sign": (lambda x, y: tm.abs(x) + 10 * tm.sign(x), lambda x, y: abs(x) + 10 * np.sign(x)),
    "extremes": (lambda x, y: tm.minimum(x, y) + 3 * tm.maximum(x, y), lambda x, y: min(x, y) + 3 * max(x, y)),
    "clip": (lambda x, y: tm.clip(x, -0.3, y), lambda x, y: min(max(x, -0.3), y)),
    "where": (lambda x, y: tm.where((x > 0) & ~(y > 1), x, y), lambda x, y: x if x > 0 and y <= 1 else y),
    "round": (lambda x, y: tm.round(5 * x), lambda x, y: halves_away(5 * x)),
    "wrap": (lambda x, y: tm.wrap(20 * x), lambda x, y: math.remainder(20 * x, math.tau)),
    "division": (lambda x, y: x % 0.375 + x // 0.375, lambda x, y: x % 0.375 + x // 0.375),
    "lengths": (lambda x, y: tm.hypot(x, y) + tm.norm([x, y, 2]), lambda x, y: math.hypot(x, y) + math.hypot(x, y, 2)),
    "rotate": (lambda x, y: tm.rotate(x, 2, y)[1], lambda x, y: (complex(x, 2) * np.exp(1j * y)).imag),
    "cross": (
        lambda x, y: tm.dot(tm.cross([x, y, 1], [2, x, y]), [1, 2, 4]),
        lambda x, y: np.linalg.det([[x, y, 1], [2, x, y], [1, 2, 4]]),
    ),
    "solve": (lambda x, y: tm.solve(MATRIX * y, [x, 1])[0], lambda x, y: (2 - x) / (6 * y)),
    "inv": (lambda x, y: tm.inv([[2, x], [0, y]])[0, 1], lambda x, y: -x / (2 * y)),
    "concatenate": (lambda x, y: tm.concatenate([x, [y, 1]]) @ [1, 2, 3], lambda x, y: x + 2 * y + 3),
    "interp": (lambda x, y: tm.interp(x, POINTS, VALUES), lambda x, y: table(x)),
    "interp in signals": (lambda x, y: tm.interp(x, POINTS, y * tm.array(VALUES)), lambda x, y: y * table(x)),
}
SAMPLES = [(0.0, 1.0), (0.5, 0.25), (-0.5, 2.0), *np.random.default_rng(0).uniform([-1, 0.1], [1, 2], (12, 2)).tolist()]


class Everything(tr.Block):
    x = tr.Input()
    y = tr.Input()
    values = tr.Output(size=len(CASES))
    slopes = tr.Output(size=(2, 2))

    def equations(self):
        self.values = [ours(self.x, self.y) for ours, _ in CASES.values()]
        self.slopes = tm.jacobian([self.x * self.y**2, tm.sin(self.x)], [self.x, self.y])


@pytest.mark.parametrize("name", CASES)
def test_on_numbers(name):
    ours, reference = CASES[name]
    assert_allclose([ours(*x) for x in SAMPLES], [reference(*x) for x in SAMPLES], rtol=1e-12, atol=1e-14)


def test_on_signals(engine):
    simulator = tr.Simulator(Everything(), engine=engine)
    for x, y in SAMPLES:
        simulator.reset(inputs={"x": x, "y": y})
        expected = {name: reference(x, y) for name, (_, reference) in CASES.items()}
        assert dict(zip(CASES, simulator["values"], strict=True)) == pytest.approx(expected, rel=1e-12, abs=1e-14)
        assert_allclose(simulator["slopes"], [[y * y, 2 * x * y], [math.cos(x), 0]])


def test_on_arrays():
    x = np.linspace(-1, 1, 9)
    assert_allclose(tm.interp(x, POINTS, VALUES), [table(item) for item in x])
    assert_allclose(tm.hypot(x, 1), np.hypot(x, 1))


@pytest.mark.parametrize(
    ("points", "values", "message"),
    [([0, 2, 1], [0, 0, 0], "goes back from 2 to 1"), ([0, 1], [0], "2 points and 1"), ([0], [np.nan], "finite")],
)
def test_a_bad_table_is_refused(points, values, message):
    with pytest.raises(tr.ModelError, match=message):
        tm.interp(0.5, points, values)


@pytest.mark.parametrize("text", ["minimum(sqrt(a), 1)", "maximum(1, sqrt(a))", "clip(sqrt(a), 0, 1)"])
def test_a_limit_hides_no_nan(text, engine):
    with pytest.raises(tr.SimulationError, match="NaN|nan"):
        tr.simulate(tr.blocks.Expression(text), 1.0, inputs={"a": -1.0}, engine=engine)
