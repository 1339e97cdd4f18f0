"""Wiring, a diagram's own ports and parameters, and swapping."""

import numpy as np
import pytest
from diagrams.specimens import Ball, wired
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.diagrams.units import compatible
from trundle.simulation.native import cache


class Spring(tr.Block):
    stiffness = tr.Parameter(1.0, unit="N/m", above=0)
    preload = tr.Parameter(0.0, unit="N")
    x = tr.Input(2.0, unit="m")
    force = tr.Output(unit="N")

    def equations(self):
        self.force = self.stiffness * self.x + self.preload


class Rubber(tr.Block):
    stiffness = tr.Parameter(100.0, unit="N.m-1")
    preload = tr.Parameter(0.5, unit="m")
    stretch = tr.Input(unit="m")
    force = tr.Output(unit="N")

    def equations(self):
        self.force = self.stiffness * (self.stretch + self.preload) ** 2


def at_start(diagram, name, **options):
    return tr.simulate(diagram, 0.0, engine="python", **options)[name][0]


@pytest.mark.parametrize(
    ("wire", "message"),
    [
        ("ball.hieght spring.x", "no port 'ball.hieght'. Did you mean ball.height"),
        ("ball.height sprung.x", "no port 'sprung.x'. Did you mean spring.x"),
        ("ball.speed spring.x", r"ball.speed \[m/s\] to spring.x \[m\]: the units differ. Did you mean ball.height"),
        ("pair.y spring.x", r"pair.y \(a vector of size 2\) to spring.x \(a number\): the sizes differ.*Demux"),
        ("ball.height gain.u", "ball.speed already drives it.*Sum"),
        ("spring.x ball.height", r"The order is connect\(output, input\)"),
        ("ball.height spring.stiffness", "spring.stiffness is a parameter.*d.parameter"),
        ("ball.height spring.x gain.u", "already drives it"),
    ],
)
def test_a_bad_wire_is_refused_and_leaves_no_trace(wire, message):
    d = wired("ball.speed gain.u", ball=Ball(), spring=Spring(), gain=blocks.Gain(), pair=blocks.Constant([1, 2]))
    with pytest.raises(tr.ModelError, match=message):
        d.connect(*wire.split())
    assert at_start(d, "spring.x") == 2


def test_an_input_driven_inside_a_nested_diagram_cannot_be_driven_again():
    d = wired(inner=wired("ball.height spring.x", ball=Ball(), spring=Spring()), one=blocks.Constant())
    with pytest.raises(tr.ModelError, match="inner.ball.height already drives it"):
        d.connect("one.y", "inner.spring.x")


def test_an_unconnected_input_is_named():
    with pytest.raises(tr.ModelError, match=r"Nothing is connected to the input a.b.stretch \[m\].*inputs="):
        at_start(wired(a=wired(b=Rubber())), "a.b.force")


@pytest.mark.parametrize(
    ("name", "part", "message"),
    [
        ("ball", Ball(), "already has a 'ball'"),
        ("a.b", Ball(), "cannot name a block"),
        ("", Ball(), "cannot name a block"),
        ("other", Ball, r"Make one: Ball\(\)"),
    ],
)
def test_a_bad_add_is_refused(name, part, message):
    with pytest.raises(tr.ModelError, match=message):
        wired(ball=Ball()).add(name, part)


def test_units_are_compared_by_their_factors():
    assert compatible("N.m", "m.N") and compatible("W/(m.K)", "W.m-1.K-1") and compatible(None, "m")
    assert not (compatible("m/s", "m/s2") or compatible("rad", "1") or compatible("mm", "m"))


def test_handles_lead_through_dotted_ports():
    robot = wired(spring=Spring(stiffness=3))
    robot.input("left.travel", "spring.x")
    robot.output("left.force", "spring.force")
    d = tr.Diagram()
    handle, five = d.add("robot", robot), d.add("five", blocks.Constant(5))
    d.connect(five.y, handle.left.travel)
    assert at_start(d, handle.left.force) == at_start(d, "robot.spring.force") == 15
    with pytest.raises(tr.UnknownNameError, match="Did you mean robot.left.force"):
        _ = handle.left.forse


def test_add_copies():
    gain, inner = blocks.Gain([1.0, 2.0], u=[1, 1]), wired(spring=Spring())
    d = wired(a=gain, b=gain, inner=inner)
    gain.gain[0] = 7
    gain.u = [9, 9]
    inner.add("late", Ball())
    result = tr.simulate(d, 0.0, parameters={"b.gain": [3, 4]}, engine="python")
    assert (result["a.y"].tolist(), result["b.y"].tolist()) == ([[1, 2]], [[3, 4]])
    assert "inner.late.height" not in result


def shared_mass():
    d = tr.Diagram()
    mass = d.parameter("mass", 2.0, unit="kg")
    d.add("spring", Spring(stiffness=10 * mass, preload=tr.math.sqrt(mass**2)))
    d.add("lag", blocks.Lag(1 / mass, y=3 * mass, u=0))
    return d


def test_derived_values_follow_with_no_compiling(engine, monkeypatch):
    tr.Simulator(shared_mass(), engine=engine)
    monkeypatch.setattr(cache, "compile_library", lambda *_: pytest.fail("compiled again"))
    for mass, result in (
        (2, tr.simulate(shared_mass(), 1.0, engine=engine)),
        (5, tr.simulate(shared_mass(), 1.0, parameters={"mass": 5}, engine=engine)),
        (0.3, tr.simulate(shared_mass().with_parameters({"mass": 0.3}), 1.0, engine=engine)),
    ):
        assert_allclose(result["spring.force"], 21 * mass)
        assert_allclose(result["lag.y"], 3 * mass * np.exp(-mass * result.time), rtol=1e-5)


def test_derived_parameters_point_to_their_origin(engine):
    simulator = tr.Simulator(shared_mass(), engine=engine)
    with pytest.raises(tr.ModelError, match="spring.stiffness follows from mass. Set that"):
        simulator.run(1.0, parameters={"spring.stiffness": 1})
    with pytest.raises(tr.ModelError, match="is -1, but must be above 0. It follows from mass"):
        simulator.run(1.0, parameters={"mass": -1})


def test_each_copy_of_a_diagram_has_its_own_parameters():
    d = tr.Diagram()
    total = d.parameter("total", 8.0)
    d.add("a", shared_mass())
    d.add("b", shared_mass().with_parameters({"mass": total / 2}))
    result = tr.simulate(d, 0.0, parameters={"a.mass": 1, "total": 6}, engine="python")
    assert (result["a.spring.force"][0], result["b.spring.force"][0]) == (21, 63)


def test_a_parameter_of_another_diagram_is_refused():
    stray = tr.Diagram().parameter("k", 1.0)
    with pytest.raises(tr.ModelError, match="spring.stiffness is given k, a parameter of a diagram that it is not in"):
        tr.Simulator(wired(spring=Spring(stiffness=stray)))


def suspension():
    corner = wired(spring=Spring(stiffness=3, preload=7))
    corner.input("travel", "spring.x", default=1.5)
    corner.output("force", "spring.force")
    return wired(front=wired(left=corner), rear=corner)


def test_swap_takes_over_parameters_of_the_same_name_and_unit():
    d = suspension()
    swapped = d.swap("*.spring", Rubber(), ports={"x": "stretch"})
    assert at_start(swapped, "front.left.force") == at_start(swapped, "rear.force") == 3 * (1.5 + 0.5) ** 2
    assert at_start(d, "rear.force") == 3 * 1.5 + 7


def test_swap_keeps_what_the_new_block_was_given_even_if_it_is_the_default():
    swapped = suspension().swap("rear.spring", Spring(stiffness=1.0))
    assert (at_start(swapped, "rear.force"), at_start(swapped, "front.left.force")) == (8.5, 11.5)


def test_swap_keeps_a_tie_to_a_shared_parameter():
    swapped = shared_mass().swap("spring", Rubber(stretch=0.5))
    assert at_start(swapped, "spring.force", parameters={"mass": 4}) == 40


def test_a_diagram_can_be_swapped_in():
    inner = wired(gain=blocks.Gain(-2))
    inner.input("x", "gain.u")
    inner.output("force", "gain.y")
    assert at_start(suspension().swap("*spring", inner), "rear.force") == -3


@pytest.mark.parametrize(
    ("pattern", "ports", "message"),
    [
        ("rear.sprung", None, "no block that matches 'rear.sprung'. Did you mean rear.spring"),
        ("rear.spring", None, "does not fit in rear.*no port 'spring.x'.*ports="),
        ("rear.spring", {"x": "strech"}, "The new rear.spring has no port 'strech'. Did you mean stretch"),
    ],
)
def test_a_swap_that_does_not_fit_is_refused(pattern, ports, message):
    with pytest.raises(tr.ModelError, match=message):
        suspension().swap(pattern, Rubber(), ports)
