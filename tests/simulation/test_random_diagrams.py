"""Seeded random diagrams: nested, with feedback, sampling, events, delays and algebraic loops."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import trundle as tr
from trundle import blocks, math as tm
from trundle.diagrams.model import Model
from trundle.simulation.native import packing

SEEDS = range(6)


class Mixer(tr.Block):
    """Its slopes add up to less than one, so any loop of them has one solution."""

    bias = tr.Parameter(0.0)
    u = tr.Input()
    w = tr.Input()
    y = tr.Output()

    def equations(self):
        self.y = self.bias + 0.5 * tm.sin(self.u) - 0.4 * tm.tanh(self.w)


class Sawtooth(tr.Block):
    u = tr.Input()
    y = tr.State()

    def equations(self):
        self.der.y = 2 + tm.cos(self.u)
        self.when(self.y > 0.9, y=0.1 * tm.sin(self.u))


MAKERS = [
    lambda rng: Mixer(bias=rng.normal()),
    lambda rng: Mixer(bias=rng.normal()),
    lambda rng: Mixer(bias=rng.normal()),
    lambda rng: blocks.Lag(rng.uniform(0.05, 1), y=rng.normal()),
    lambda rng: Sawtooth(y=rng.uniform(0, 0.8)),
    lambda rng: blocks.UnitDelay(period=rng.choice([0.1, 0.15]), y=rng.normal()),
    lambda rng: blocks.Sine(frequency=rng.uniform(0.2, 1), start_time=rng.uniform(0, 0.5)),
]


def random_diagram(rng, shuffler, depth=1):
    """`rng` decides what the diagram is, and `shuffler` only the order in which it is put together."""
    parts = {f"p{i}": MAKERS[kind](rng) for i, kind in enumerate(rng.permutation(len(MAKERS)))}
    if depth:
        parts["nest"] = random_diagram(rng, shuffler, depth - 1)
    ports = {Mixer: "uw", blocks.Sine: ""}
    targets = [f"{name}.{port}" for name, part in parts.items() for port in ports.get(type(part), "u")]
    sources = ["u", *(f"{name}.y" for name in parts)]
    wires = [(str(rng.choice(sources)), target) for target in targets]
    parts |= {"hold": blocks.Hold(period=0.07, offset=0.02), "out": Mixer()}
    wires += [(str(rng.choice(sources)), "hold.u"), ("hold.y", "out.u"), (str(rng.choice(sources)), "out.w")]
    d = tr.Diagram()
    for name in shuffler.permutation(list(parts)).tolist():
        d.add(name, parts[name])
    d.input("u")
    for wire in shuffler.permutation(wires).tolist():
        d.connect(*wire)
    d.output("y", "out.y")
    return d


def made(seed, order=0):
    return random_diagram(np.random.default_rng(seed), np.random.default_rng(order))


def run(diagram, **options):
    return tr.simulate(diagram, 0.8, 0.05, inputs={"u": ([0, 0.33, 0.33, 1], [0, 1, -1, 0])}, rtol=1e-8, **options)


def assert_close(result, reference, atol):
    assert set(result) == set(reference)
    for name in reference:
        assert_allclose(result[name], reference[name], rtol=0, atol=atol, err_msg=name)


def test_the_diagrams_have_loops_and_events():
    assert sum(bool(Model(made(seed)).loops) for seed in SEEDS) >= 3
    assert all(run(made(seed)).stats["events"] >= 2 for seed in SEEDS)


@pytest.mark.parametrize("seed", SEEDS)
def test_engines_and_solvers_agree(seed):
    reference = run(made(seed), engine="python")
    for options in ({}, {"solver": "stiff"}, {"solver": "rk4", "step": 0.0005}):
        assert_close(run(made(seed), engine="native", **options), reference, 1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_adding_and_connecting_changes_no_bit(seed):
    first, second = run(made(seed)), run(made(seed, order=1))
    for name in first:
        assert_array_equal(first[name], second[name], err_msg=name)


@pytest.mark.parametrize("seed", SEEDS)
def test_tables_of_calls_agree_with_fused_kernels(seed, monkeypatch):
    fused = run(made(seed), solver="stiff", engine="native")
    monkeypatch.setattr(packing, "FUSE_LIMIT", 0)
    tabled = run(made(seed), solver="stiff", engine="native")
    assert_close(tabled, fused, 1e-9)
    assert tabled.stats["steps"] == pytest.approx(fused.stats["steps"], rel=0.02)
