import json
import re
from html import unescape

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.analysis import variants
from trundle.vehicles.catalogue import boyden_differential

TURN = {"left.torque": ([0, 2, 2, 4, 4], [27.1, 27.1, -27.1, -27.1, 27.1]), "right.torque": 27.1}


@pytest.fixture(autouse=True)
def _brief_timing(monkeypatch):
    monkeypatch.setattr(variants, "_TIMING", 0)


def mover(vx=1.0, yaw_rate=0.0, **others):
    d = tr.Diagram()
    d.add("body", blocks.DeadReckoning(vx=vx, yaw_rate=yaw_rate, **others))
    return d


def lag(time_constant):
    d = tr.Diagram()
    d.add("lag", blocks.Lag(time_constant))
    d.input("u", "lag.u")
    d.output("y", "lag.y")
    return d


def errors(score):
    return [score.final_error, score.largest_error, score.cross_track_error, score.heading_error]


@pytest.mark.parametrize(
    ("other", "wanted", "leaves"),
    [
        pytest.param(mover(), [0, 0, 0, 0], None, id="the same"),
        pytest.param(mover(0.9), [0.4, 0.4, 0, 0], 1.56, id="behind on the path"),
        pytest.param(mover(1.1), [0.4, 0.4, 0, 0], 1.56, id="beyond its end"),
        pytest.param(mover(vy=0.1), [0.4, 0.4, 0.4, 0], 1.56, id="drifting off"),
        pytest.param(mover(vy=-0.1, y=0.3), [0.1, 0.3, 0.3, 0], 0.0, id="crossing"),
        pytest.param(mover(0, vy=-1, yaw=2.5 * np.pi), [0, 0, 0, np.pi / 2], None, id="sideways, a turn later"),
    ],
)
def test_errors_beside_a_straight_run(other, wanted, leaves):
    score = tr.compare({"straight": mover(), "other": other}, 4, 0.01, tolerance=0.1555).scores["other"]
    assert_allclose(errors(score), wanted, atol=1e-9)
    assert score.leaves_tolerance == leaves
    assert score.traction_used is None


def test_errors_beside_a_circle():
    circles = {"inner": mover(1, 1), "outer": mover(1.1, 1, y=-0.1), "slower": mover(0.9, 0.9)}
    scores = tr.compare(circles, 5, 0.005, rtol=1e-9).scores
    assert_allclose(errors(scores["outer"]), [0.1, 0.1, 0.1, 0], atol=1e-5)
    assert_allclose(errors(scores["slower"]), [2 * np.sin(0.25), 2 * np.sin(0.25), 0, 0.5], atol=1e-5)


def test_a_heading_tolerance_on_a_reference_that_stands_still():
    comparison = tr.compare({"still": mover(0), "spin": mover(0, 0.1, x=0.01)}, 4, 0.01, heading_tolerance=0.2055)
    assert_allclose(errors(comparison.scores["spin"]), [0.01, 0.01, 0.01, 0.4])
    assert comparison.scores["spin"].leaves_tolerance == 2.06


@pytest.mark.parametrize(("tolerance", "cheapest"), [(0.01, "exact"), (0.1, "close"), (1, "rough")])
def test_the_cheapest_is_the_fastest_within_tolerance(tolerance, cheapest, monkeypatch):
    costs, timed = {"exact": 0.004, "rough": 0.001, "close": 0.002, "dear": 0.009}, variants.Variant.timed
    monkeypatch.setattr(variants.Variant, "timed", lambda self, *run: (timed(self, *run)[0], costs[self.name]))
    movers = {"exact": mover(), "rough": mover(1.5), "close": mover(1.05), "dear": mover()}
    comparison = tr.compare(movers, 1, tolerance=tolerance)
    assert comparison.cheapest == cheapest
    assert re.match(f"Cheapest within {tolerance} m.*: {cheapest}, ", str(comparison).splitlines()[-1])


def test_without_a_body_the_outputs_are_compared():
    score = tr.compare({"fast": lag(1), "slow": lag(2)}, 5, 0.001, inputs={"u": 1}, tolerance=0.09).scores["slow"]
    # With z = exp(-t / 2) the gap is z - z**2: at most 1/4, and first 0.09 at z = 0.9.
    assert score.differences == {"y": pytest.approx(0.25, abs=1e-5)}
    assert score.leaves_tolerance == pytest.approx(-2 * np.log(0.9), abs=1e-3)
    assert errors(score) == [None] * 4


def test_a_kinematic_variant_replays_the_wheel_speeds():
    robot = boyden_differential()
    comparison = tr.compare({x: robot.diagram(x, 0.3048) for x in ("tire", "no_slip", "kinematic")}, 6, inputs=TURN)
    scores, tires = comparison.scores, comparison.results["tire"]
    assert "kinematic: replays the wheel speeds of tire, which is dead reckoning." in str(comparison)
    # The replayed table cuts the corners where the torque jumps: by up to a quarter of 8 rad/s2 times 1.2 ms.
    assert_allclose(comparison.results["kinematic"]["left.omega"], tires["left.omega"], atol=2.4e-3)
    # From a separate solution of Boyden and Velinsky's printed equations.
    assert scores["kinematic"].final_error == pytest.approx(0.3491, abs=0.001)
    assert scores["no_slip"].final_error == pytest.approx(0.025, abs=0.0005)
    assert (scores["no_slip"].note, scores["no_slip"].traction_used) == ("", None)
    assert all(score.run_time > 0 for score in scores.values())


def test_dead_reckoning_is_exact_where_nothing_slips():
    robot = boyden_differential()
    comparison = tr.compare({x: robot.diagram(x, 0.3048) for x in ("no_slip", "kinematic")}, 6, inputs=TURN)
    assert comparison.scores["kinematic"].largest_error < 1e-4


def test_the_traction_used_in_a_straight_start():
    d = boyden_differential().diagram(speed=5)
    slippery = d.with_parameters({"right.tire.mu": 0.4})
    scores = tr.compare({"dry": d, "wet": slippery}, 1, inputs={"left.torque": 10, "right.torque": 10}).scores
    force, load = 272 * 10 / 0.3048 / (272 + 2 * 6.78 / 0.3048**2), 272 * 9.81 * 5 / 18
    assert [x.traction_used for x in scores.values()] == pytest.approx([force / 0.8 / load, force / 0.4 / load], 2e-3)


def test_a_parameter_that_a_variant_lacks_is_noted():
    robot = boyden_differential()
    comparison = tr.compare({x: robot.diagram(x) for x in ("tire", "no_slip")}, 1, parameters={"*.mu": 0.5})
    assert "no_slip: has no *.mu." in str(comparison)


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        ({"a": mover()}, {}, "two or more variants"),
        ([mover(), mover()], {}, "dict"),
        ({"a": mover(), "b": mover()}, {"tolerance": -1}, "tolerance is -1"),
        ({"a": mover(), "b": mover()}, {"rtoll": 1e-3}, "Did you mean rtol"),
        ({"a": mover(), "b": mover()}, {"inputs": {"body.vxx": 1}}, "In the variant 'a'.*Did you mean body.vx"),
        ({"a": mover(), "b": mover()}, {"signals": ["body.z"]}, "no signal 'body.z'"),
        ({"a": mover(), "b": lag(1)}, {}, "variant 'b' has no signal 'body.x'"),
        ({"a": mover(), "b": boyden_differential()}, {}, "In the variant 'b'"),
    ],
)
def test_a_comparison_that_cannot_work_says_why(models, options, message):
    with pytest.raises(tr.ModelError, match=message):
        tr.compare(models, 1, **options)


def test_of_several_bodies_one_must_be_named():
    def pair(vx):
        d = tr.Diagram()
        d.add("leader", mover())
        d.add("follower", mover(vx))
        return d

    with pytest.raises(tr.ModelError, match="several bodies.*body="):
        tr.compare({"a": pair(1), "b": pair(2)}, 1)
    assert tr.compare({"a": pair(1), "b": pair(2)}, 1, body="follower.body").scores["b"].final_error == pytest.approx(1)


def test_names_stay_text_in_the_page_and_its_plots(tmp_path):
    names = ["</title><script>alert(1)</script>", '"><img src=x> & {0}', r"$\frac$ 50%", "_hidden", "轮胎 é"]
    comparison = tr.compare({name: mover(1 + i) for i, name in enumerate(names)}, 1, 0.1)
    page = comparison.to_html(tmp_path / "new" / "page.html").read_text(encoding="utf-8")
    assert page.count("<script") == page.count("</script") == 2 and "<img src=x" not in page
    assert [unescape(x) for x in re.findall("<tr><td>(.*?)</td>", page)] == names
    assert all(name in str(comparison) for name in names)
    data = json.loads(re.search('type="application/json">(.*?)</script>', page)[1])
    assert [run["name"] for run in data["runs"]] == names
