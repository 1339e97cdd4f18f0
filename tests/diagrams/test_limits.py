"""Diagrams that are too deep or too large are refused as they are made."""

import pytest

import trundle as tr
from trundle import blocks
from trundle.diagrams import block
from trundle.diagrams.swapping import matcher


def nested(depth, width=1):
    inner = tr.Diagram()
    inner.add("gain", blocks.Gain(2, u=3))
    for _ in range(depth):
        inner, part = tr.Diagram(), inner
        for index in range(width):
            inner.add(f"p{index}", part)
    return inner


def test_the_deepest_diagram_runs_and_a_deeper_one_is_refused():
    deepest = nested(100)
    assert tr.simulate(deepest, 0.0, engine="python")["p0." * 100 + "gain.y"][0] == 6
    with pytest.raises(tr.ModelError, match="nested more than 100 deep"):
        nested(10_000)
    with pytest.raises(tr.ModelError, match="nested more than 100 deep"):
        deepest.swap("*.gain", nested(1))


def test_nesting_that_doubles_at_each_level_is_refused():
    with pytest.raises(tr.ModelError, match="more than 1,000,000 parts"):
        nested(40, width=2)


@pytest.mark.parametrize("size", [10**9, (10**5, 10**5)])
def test_a_huge_variable_is_refused_before_it_takes_memory(size):
    with pytest.raises(tr.ModelError, match="1,000,000 numbers"):
        blocks.Gain(size=size)


def test_a_block_with_endless_ports_is_refused(monkeypatch):
    monkeypatch.setattr(block, "MOST_ADDED", 10)
    with pytest.raises(tr.ModelError, match="more than 10 members"):
        blocks.Sum("+" * 11)


def test_a_parameter_may_be_a_sum_of_thousands():
    d = tr.Diagram()
    d.add("gain", blocks.Gain(sum([d.parameter("a", 1.0), d.parameter("b", 2.0)] * 750), u=1))
    assert tr.simulate(d, 0.0, engine="python")["gain.y"][0] == 2250


def test_a_pattern_with_many_stars_ends():
    assert not matcher("*a" * 20 + "b").fullmatch("a" * 60)
    assert matcher("*a" * 20 + "b").fullmatch("xa" * 30 + "b")
    assert not matcher("*ab*b").fullmatch("ab")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tr.blocks.Mux(10**9), "at most 10,000"),
        (lambda: tr.blocks.Expression("+".join("a" * 5000)), "at most 1,000 characters"),
        (lambda: tr.simulate(tr.blocks.Expression("9**9**9**9"), 1.0), "too large"),
    ],
)
def test_a_block_that_could_never_be_built_is_refused(make, message):
    with pytest.raises(tr.ModelError, match=message):
        make()
