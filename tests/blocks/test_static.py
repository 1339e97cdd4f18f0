"""The blocks whose outputs depend on their present inputs alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks


@pytest.mark.parametrize(
    ("block", "wanted"),
    [
        (blocks.Gain(-3), lambda u: -3 * u),
        (blocks.Saturation(lower=-0.5, upper=2), lambda u: np.clip(u, -0.5, 2)),
        (blocks.DeadZone(lower=-1, upper=0.5), lambda u: np.select([u < -1, u > 0.5], [u + 1, u - 0.5])),
        (blocks.Quantizer(0.4), lambda u: 0.4 * np.sign(u) * ((abs(u) * 40 + 8) // 16)),
        (blocks.Lookup([-1, 0, 2], [4, 0, 1]), lambda u: np.interp(u, [-1, 0, 2], [4, 0, 1])),
        (blocks.Expression("k * sin(pi * u) + time", k=2), lambda u: 2 * np.sin(np.pi * u) + u + 3),
        (blocks.Expression("where(u > 1, u**2, min(u, 0))"), lambda u: np.where(u > 1, u**2, np.minimum(u, 0))),
        (blocks.Expression(lambda u, k: k / (1 + u * u), k=3), lambda u: 3 / (1 + u * u)),
    ],
    ids=lambda x: type(x).__name__,
)
def test_one_input_swept(block, wanted):
    result = tr.simulate(block, 6, 0.125, inputs={"u": ([0, 6], [-3, 3])})
    assert_allclose(result["y"], wanted(result.time - 3), atol=1e-12)


@pytest.mark.parametrize(
    ("block", "inputs", "outputs"),
    [
        (blocks.Gain([2, -1, 0.5]), {"u": [1, 2, 4]}, {"y": [2, -2, 2]}),
        (blocks.Sum("+-+", size=2), {"u1": [1, 2], "u2": [10, 20], "u3": [100, 200]}, {"y": [91, 182]}),
        (blocks.Product("*/"), {"u1": 3, "u2": -4}, {"y": -0.75}),
        (blocks.Switch(threshold=1), {"control": 1.1, "u1": 5, "u2": 7}, {"y": 5}),
        (blocks.Switch(threshold=1), {"control": 1.0, "u1": 5, "u2": 7}, {"y": 7}),
        (blocks.Mux((2, 1, 3)), {"u1": [1, 2], "u2": 3, "u3": [4, 5, 6]}, {"y": [1, 2, 3, 4, 5, 6]}),
        (blocks.Demux((2, 1, 3)), {"u": [1, 2, 3, 4, 5, 6]}, {"y1": [1, 2], "y2": 3, "y3": [4, 5, 6]}),
    ],
    ids=lambda x: type(x).__name__,
)
def test_several_ports(block, inputs, outputs):
    result = tr.simulate(block, 0, inputs=inputs)
    assert {name: result[name][0].tolist() for name in outputs} == outputs


@pytest.mark.parametrize("block", [blocks.Saturation, blocks.DeadZone, blocks.Integrator])
def test_crossed_limits_are_refused(block):
    with pytest.raises(tr.TrundleError, match="lower must not exceed upper"):
        tr.simulate(block(lower=1, upper=0), 1, inputs={"u": 0})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: blocks.Sum("+*"), "one mark for each input"),
        (lambda: blocks.Product(""), "one mark for each input"),
        (lambda: blocks.Mux(0), "parts must be a count"),
        (lambda: blocks.Lookup([1, 0], [0, 1]), "Lookup"),
        (lambda: blocks.Expression("a +"), "not a formula"),
        (lambda: blocks.Expression("a ^ 2"), r"\*\*"),
        (lambda: blocks.Expression("sine(a)"), "Did you mean sin"),
        (lambda: blocks.Expression("a.real"), "may hold only"),
        (lambda: blocks.Expression("a if b else 0"), "where"),
        (lambda: blocks.Expression("gain * a", gian=2), "Did you mean gain"),
        (lambda: blocks.Expression("x * y"), "Rename it"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(tr.ModelError, match=message):
        make()
