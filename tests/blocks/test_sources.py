import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks

SOURCES = [
    (blocks.Constant(2.5), lambda t: 2.5 + 0 * t, 7.5),
    (blocks.Step(2, start_time=0.75, offset=-1), lambda t: np.where(t < 0.75, -1, 1), 1.5),
    (blocks.Ramp(2, start_time=0.5, duration=1, offset=1), lambda t: 1 + 2 * np.clip(t - 0.5, 0, 1), 7.0),
    (blocks.Ramp(-2), lambda t: -2 * t, -9.0),
    (
        blocks.Sine(2, frequency=0.25, phase=np.pi / 2, start_time=2, offset=1),
        lambda t: 1 + 2 * (t >= 2) * np.cos(np.pi / 2 * (t - 2)),
        3 + 4 / np.pi,
    ),
    (
        blocks.Pulse(2, period=0.5, duty=0.25, start_time=1, offset=-1),
        lambda t: np.where((t >= 1) & (t % 0.5 < 0.125), 1, -1),
        -2.0,
    ),
    (blocks.Pulse(duty=0), lambda t: 0 * t, 0.0),
    (blocks.Pulse(period=0.1, duty=1), lambda t: 1 + 0 * t, 3.0),
    (
        blocks.Table([0.5, 1, 1, 2], [1, 2, 0, -1]),
        lambda t: np.where(t < 1, np.maximum(2 * t, 1), -np.minimum(t - 1, 1)),
        -0.25,
    ),
]


@pytest.mark.parametrize(("source", "value", "area"), SOURCES, ids=[type(x[0]).__name__ for x in SOURCES])
def test_value_and_integral(source, value, area, engine):
    result = tr.simulate(blocks.Integrator(), 3, 0.0625, inputs={"u": source}, rtol=1e-9, engine=engine)
    assert_allclose(result["u"], value(result.time), atol=1e-12)
    assert result["y"][-1] == pytest.approx(area, abs=1e-7)


def test_no_narrow_pulse_is_stepped_over(engine):
    pulse = blocks.Pulse(1e4, period=0.7, duty=1e-4, start_time=0.1)
    assert tr.simulate(blocks.Integrator(), 14, inputs={"u": pulse}, engine=engine)["y"][-1] == pytest.approx(14)


def test_a_row_on_an_edge_shows_the_value_after_it(engine):
    # In floats, 3 * 0.1 is past 0.3.
    result = tr.simulate(blocks.Pulse(period=0.1), 10, 0.05, engine=engine)
    assert result["y"].tolist() == [1, 0] * 100 + [1]


@pytest.mark.parametrize("table", [([0, 2, 1], [0, 1, 2]), ([0, 1], [0]), ([], []), ([0, 1], [0, np.nan])])
def test_a_bad_table_is_refused(table):
    with pytest.raises(tr.ModelError, match="Table"):
        blocks.Table(*table)
