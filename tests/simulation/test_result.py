import csv

import numpy as np
import pytest
from diagrams.specimens import Ball, wired
from matplotlib import pyplot
from numpy.testing import assert_array_equal

import trundle as tr
from trundle import blocks


@pytest.fixture(scope="module")
def result():
    d = wired(ball=Ball(), pair=blocks.Constant([1, 2]))
    d.output("height", "ball.height")
    return tr.simulate(d, 1.0, 0.1, engine="python")


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_signals_have_units_and_shapes(result):
    assert (result.unit("height"), result.unit("ball.energy"), result.unit("pair.y")) == ("m", "J/kg", None)
    assert (result["height"].shape, result["pair.y"].shape) == ((11,), (11, 2))
    assert result.get("nothing") is None
    with pytest.raises(tr.UnknownNameError, match="no signal 'speed'. Did you mean ball.speed"):
        result["speed"]


def test_changing_an_array_does_not_change_the_result(result):
    result["height"][:] = 5
    assert result["ball.height"][0] == result["height"][0] == 1


def test_csv_loses_no_digit(result, tmp_path):
    path = tmp_path / "new folder" / "run.csv"
    result.to_csv(path, "ball.speed", "pair.*")
    headings, *rows = read(path)
    assert headings == ["time [s]", "ball.speed [m/s]", "pair.y[0]", "pair.y[1]"]
    assert_array_equal(np.array(rows, float), np.column_stack([result.time, result["ball.speed"], result["pair.y"]]))


def test_awkward_names_stay_text(tmp_path):
    names = ["=1+1", "@sum", " -x", "+y", 'a,"b"', "höhe $_$ <b>"]
    result = tr.simulate(wired(**dict.fromkeys(names, blocks.Constant())), 0.0, engine="python")
    paths = [f"{name}.y" for name in names]
    result.to_csv(tmp_path / "run.csv", *paths)
    assert read(tmp_path / "run.csv")[0][1:] == [f"'{path}" for path in paths[:4]] + paths[4:]
    result.plot(path=tmp_path / "run.svg")
    assert "höhe $_$ &lt;b&gt;.y" in (tmp_path / "run.svg").read_text("utf-8")


def test_a_place_that_cannot_be_written_is_named(result, tmp_path):
    with pytest.raises(tr.TrundleError, match="Cannot write"):
        result.to_csv(tmp_path)


def test_pandas(result):
    frame = result.to_pandas("height", "pair.y")
    assert frame.attrs["units"] == {"height": "m", "pair.y[0]": None, "pair.y[1]": None}
    assert list(frame) == list(frame.attrs["units"])
    assert frame.loc[0.3, "height"] == pytest.approx(1 - 9.81 * 0.3**2 / 2)


def test_a_plot_has_a_panel_for_each_unit(result):
    ports, chosen = result.plot(), result.plot("*height", "ball.speed")
    pyplot.close("all")
    assert [(axes.get_ylabel(), len(axes.lines)) for axes in chosen.axes] == [("[m]", 2), ("[m/s]", 1)]
    assert_array_equal(ports.axes[0].lines[0].get_xydata().T, [result.time, result["height"]])
