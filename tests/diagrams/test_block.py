"""Declaring a block, and the mistakes that can be made in one."""

import math

import numpy as np
import pytest
from diagrams.specimens import Ball, wired

import trundle as tr
from trundle import blocks


class Flawed(tr.Block):
    body = tr.Option()
    k = tr.Parameter(1.0)
    u = tr.Input(0.0)
    x = tr.State()
    y = tr.Output()

    def equations(self):
        self.der.x = self.u
        self.body(self)


def run_flawed(body):
    tr.Simulator(wired(part=Flawed(body=body)), engine="python")


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        (lambda self: 1 if self.u > 0 else 2, "trundle.math.where"),
        (lambda self: self.u > 0 and self.x > 0, "& | ~"),
        (lambda self: max(self.u, 0), "maximum"),
        (lambda self: 1 if self.time > 1 else 2, "trundle.math.where"),
        (lambda self: float(self.u), "functions of trundle.math"),
        (lambda self: int(self.k), "functions of trundle.math"),
        (lambda self: math.sin(self.x), "functions of trundle.math"),
        (lambda self: math.floor(self.x), "functions of trundle.math"),
        (lambda self: math.trunc(self.x), "functions of trundle.math"),
        (lambda self: range(self.k), "Option"),
        (lambda self: [1, 2][self.u], "where"),
        (lambda self: np.isnan(self.u), "numpy.isnan cannot be traced"),
        (lambda self: setattr(self, "x", 1), "assign self.der.x"),
        (lambda self: setattr(self, "k", 1), "k is not an output"),
        (lambda self: setattr(self, "yy", 1), "Did you mean y?"),
        (lambda self: setattr(self, "y", [1, 2]), "is assigned a vector of size 2"),
        (lambda self: setattr(self.der, "xx", 1), "Did you mean x?"),
        (lambda self: self.when(self.u > 0, y=1), "no state 'y'"),
    ],
)
def test_a_mistake_in_equations_gives_the_block_the_line_and_the_fix(body, advice):
    with pytest.raises(tr.ModelError) as caught:
        run_flawed(body)
    for piece in ("part (Flawed)", advice, f"test_block.py, line {body.__code__.co_firstlineno}"):
        assert piece in str(caught.value)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda self: None, r"self.y is never assigned. Add `self.y = \.\.\.`"),
        (lambda self: setattr(self, "y", self.y + 1), "self.y is read before it is assigned"),
        (lambda self: self.next, "Only a SampledBlock has self.next"),
    ],
)
def test_what_is_missing_from_equations_is_named(body, message):
    with pytest.raises(tr.ModelError, match=rf"part \(Flawed\).*{message}"):
        run_flawed(body)


def test_a_state_needs_its_derivative():
    class Still(tr.Block):
        x = tr.State()

        def equations(self):
            pass

    with pytest.raises(tr.ModelError, match="self.der.x is never assigned"):
        tr.Simulator(Still())


@pytest.mark.parametrize("name", ["der", "equations", "next", "require", "time", "when"])
def test_reserved_names_are_refused(name):
    with pytest.raises(tr.ModelError, match=f"Mine cannot declare '{name}'.*Rename"):
        type("Mine", (tr.Block,), {name: tr.Parameter(1.0)})
    with pytest.raises(tr.ModelError, match=f"cannot declare '{name}'"):
        setattr(Ball(), name, tr.Input())


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        (1.5, "is 1.5, but must be at most 1"),
        (-0.1, "is -0.1, but must be at least 0"),
        (math.nan, "is nan, but must be a finite"),
        (math.inf, "is inf, but must be a finite"),
        ("0.5", "must be a number"),
        (None, "must be a number"),
        ([0.1, 0.2], "must be a number, but is given a vector"),
    ],
)
def test_a_bad_parameter_is_refused_wherever_it_is_given(value, fault):
    d = wired(ball=Ball())
    with pytest.raises(tr.ModelError, match=f"Ball.bounce {fault}"):
        Ball(bounce=value)
    with pytest.raises(tr.ModelError, match=f"ball.bounce {fault}"):
        d.with_parameters({"ball.bounce": value})
    with pytest.raises(tr.ModelError, match=f"ball.bounce {fault}"):
        tr.simulate(d, 1.0, parameters={"ball.bounce": value}, engine="python")


def test_a_misspelt_parameter_is_refused():
    with pytest.raises(tr.UnknownNameError, match="Ball has no parameter 'bounse'. Did you mean bounce"):
        Ball(bounse=0.5)


def test_a_subclass_can_give_a_new_default():
    class Dead(Ball):
        bounce = 0.0

    assert (Dead().bounce, Ball().bounce) == (0.0, 0.7)


def test_an_option_is_fixed_once_the_block_is_made():
    with pytest.raises(tr.ModelError, match="Sum.signs is an option"):
        blocks.Sum("++").signs = "+-"
