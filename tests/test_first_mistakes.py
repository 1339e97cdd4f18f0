"""What newcomers try first either works, or gets a message with the fix."""

import numpy as np
import pytest

import trundle as tr
from trundle import blocks, vehicles


class Spelt(tr.Block):
    torque = tr.Output(unit="Nm")

    def equations(self):
        self.torque = 1


def misspelt_unit():
    d = tr.Diagram()
    d.connect(d.add("source", Spelt()).torque, d.add("wheel", blocks.Wheel()).torque)


def in_degrees():
    wheels = {name: vehicles.Wheel(x=x, y=y, heading=90) for name, x, y in (("a", 1, 0), ("b", -1, 1), ("c", -1, -1))}
    vehicles.Vehicle(mass=1, yaw_inertia=1, wheels=wheels).diagram()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: tr.simulate(vehicles.catalogue.differential(), 1), "not a Vehicle. Give its .diagram"),
        (lambda: tr.Diagram().add("robot", vehicles.catalogue.differential()), "Give its .diagram"),
        (lambda: tr.simulate(blocks.Sine(), 1, dt=0.1), "between rows is interval"),
        (lambda: tr.simulate(blocks.Sine(), 1)["time"], "its .time"),
        (lambda: tr.simulate(blocks.Lag(), 1, inputs={"u": [(0, 0), (1, 5), (2, 3)]}), r"\(times, values\)"),
        (lambda: tr.sweep(blocks.Lag(u=1), {"gain": [1]}, 1)["gain"], "swept"),
        (misspelt_unit, "Spell both"),
        (in_degrees, "in radians"),
    ],
)
def test_the_message_has_the_fix(mistake, message):
    with pytest.raises(tr.ModelError, match=message):
        mistake()


def test_lists_and_numpy_integers_are_taken(tmp_path):
    assert blocks.Mux(np.int64(3)).parts == blocks.Mux(3).parts
    path = tr.simulate(blocks.Lag(u=1), 1).to_csv(tmp_path / "lag.csv", ["y", "u"])
    assert path.read_text().startswith("time [s],y,u\n")
