import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks
from trundle.analysis import variants
from trundle.vehicles import Ackermann, Differential, Vehicle, Wheel

pytestmark = pytest.mark.usefixtures("unoptimized")

SPEEDS, LAGS = np.array([0.3, 0.7, 1.3, 2.9]), np.array([0.02, 0.05, 0.1])


@pytest.fixture(autouse=True)
def _costs(monkeypatch):
    """Costs that fall with the length of a variant's name, but for noise that often reverses their order."""
    timed, rng = variants.Variant.timed, np.random.default_rng(0)
    monkeypatch.setattr(variants, "_TIMING", 0)
    monkeypatch.setattr(
        variants.Variant,
        "timed",
        lambda self, *given, **more: (timed(self, *given, **more)[0], rng.choice([1, 1, 1, 3]) / len(self.name)),
    )


class Limited(tr.Block):
    u = tr.Input()
    y = tr.Output()

    def equations(self):
        self.require(self.u < 1, "too fast")
        self.y = self.u


def mover(drive):
    d = tr.Diagram()
    d.add("drive", drive)
    d.add("body", blocks.DeadReckoning(yaw_rate=0))
    d.connect("drive.y", "body.vx")
    d.input("v", "drive.u", default=0.5)
    return d


def movers():
    return {"lag": mover(blocks.Lag(0.1)), "at once": mover(blocks.Gain(1))}


def test_a_boundary_known_in_closed_form(tmp_path):
    """A lag leaves a body behind by its speed times the time constant."""
    found = tr.fidelity_map(movers(), 3, over={"v": SPEEDS, "*.time_constant": LAGS}, tolerance=0.05)
    behind = np.outer(SPEEDS, LAGS)
    assert_allclose(found.errors["at once"], behind, rtol=1e-4)
    assert (found.cheapest == np.where(behind < 0.05, "at once", "lag")).all()
    assert found.within["lag"].all() and (found.within["at once"] == (behind < 0.05)).all()
    assert ["2.9", "0.1", "0.29", "lag"] in [line.split() for line in str(found).splitlines()]
    assert str(found).count("at once: has no *.time_constant.") == 1
    cells = found.plot(tmp_path / "map.svg").axes[0].collections[0].get_array()
    assert (cells == (behind < 0.05).T).all()
    assert found.to_html(tmp_path / "map.html").read_text().count("<img") == 2


def test_a_scenario_scales_a_manoeuvre_and_each_variant_is_compiled_once(monkeypatch):
    made = []
    monkeypatch.setattr(variants, "Simulator", lambda d, **more: made.append(d) or tr.Simulator(d, **more))

    def ramp(pace):
        return {"stop": 1 / pace, "inputs": {"v": ([0, 1 / pace], [0, pace])}}

    over = {"pace": SPEEDS, "drive.time_constant": LAGS}
    found = tr.fidelity_map(movers(), over=over, scenario=ramp, parameters={"drive.time_constant": 9, "*constant": 7})
    pace, lag = SPEEDS[:, None], LAGS
    assert_allclose(found.errors["at once"], pace * lag - (pace * lag) ** 2 * (1 - np.exp(-1 / pace / lag)), rtol=1e-4)
    assert len(made) == 2


def test_a_variant_that_fails_is_marked_and_spoils_nothing(tmp_path):
    found = tr.fidelity_map(
        movers() | {"<limited> and so much cheaper": mover(Limited())}, 3, over={"v": SPEEDS[::-1]}, tolerance=0.2
    )
    name = "<limited> and so much cheaper"
    assert found.cheapest.tolist() == ["lag", "at once", name, name]
    assert_allclose(found.errors[name], [np.nan, np.nan, 0.07, 0.03], rtol=1e-4)
    assert list(found.failures[name]) == [(2.9,), (1.3,)] and "too fast" in found.failures[name][(1.3,)]
    assert "failed at 2 of 4 points, first at v = 2.9" in str(found)
    assert "<limited>" not in found.to_html(tmp_path / "map.html").read_text()


def test_where_the_reference_fails_there_is_no_verdict():
    models = {"limited": mover(Limited())} | movers()
    found = tr.fidelity_map(models, 3, over={"v": SPEEDS})
    assert [x is None for x in found.cheapest] == [False, False, True, True]
    assert "(limited failed)" in str(found)
    with pytest.raises(tr.SimulationError, match="too fast"):
        tr.fidelity_map(models, 3, over={"v": [2, 3]})


def test_without_a_body_the_error_is_in_the_signals():
    found = tr.fidelity_map({"a": blocks.Gain(1), "b": blocks.Gain(1.1)}, 1, over={"u": SPEEDS})
    assert_allclose(found.errors["b"], 0.1 * SPEEDS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": {}}, "one or two quantities"),
        ({"over": {"v": []}}, "v needs a list of finite numbers"),
        ({"over": {"v": "fast"}}, "v needs a list of finite numbers"),
        ({"over": {"drive.time_konstant": [1]}}, "Did you mean drive.time_constant"),
        ({"scenario": lambda pace: {}}, "named like quantities in over=.*pace"),
        ({"scenario": lambda v: None}, "must return options"),
        ({"scenario": lambda v: {"input": {}}}, "Did you mean inputs"),
        ({"inputs": {"w": 1}}, "no free input 'w'"),
        ({"stop": None}, "stop must be a number"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(tr.ModelError, match=message):
        tr.fidelity_map(movers(), **{"stop": 1, "over": {"v": [1]}} | options)


def test_six_fidelities_of_a_car_with_a_differential():
    places = {"fl": (0.3, 0.2), "fr": (0.3, -0.2), "rl": (-0.3, 0.2), "rr": (-0.3, -0.2)}
    wheels = {name: Wheel(x=x, y=y) for name, (x, y) in places.items()}
    couplings = {"axle": Differential("rl", "rr"), "front": Ackermann("fl", "fr")}
    car = Vehicle(mass=20, yaw_inertia=1, wheels=wheels, couplings=couplings)
    six = {fidelity: car.diagram(fidelity) for fidelity in car.fidelities()}
    comparison = tr.compare(six, 4, inputs={"axle.torque": 0.3, "front.steer": 0.3}, signals=["axle.omega"])
    assert len(six) == 6 and comparison.results["tire"]["body.yaw"][-1] > 0.4
    assert max(x.largest_error for x in comparison.scores.values()) < 0.01
    for name in list(six)[2:]:
        assert comparison.scores[name].differences["axle.omega"] < 1e-4
        assert comparison.scores[name].note == "replays the wheel speeds of tire, which is dead reckoning"

    # Straight ahead, odometry overcounts by the driven wheels' slip. They carry half the weight, and push the rest.
    torques = np.array([1.0, 2.0])
    found = tr.fidelity_map({x: six[x] for x in ("tire", "kinematic")}, 4, over={"axle.torque": torques})
    acceleration = torques / 0.1 / (20 + 4)
    slip = (20 + 2) * acceleration / (9 * 10 * 9.81)
    assert_allclose(found.errors["kinematic"], slip / (1 - slip) * acceleration * 4**2 / 2, rtol=0.005)
