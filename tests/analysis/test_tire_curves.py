import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks


class Lagging(blocks.Tire):
    rate = tr.Parameter(2.0)
    leak = tr.Parameter(1.0)
    force = tr.State(size=2)

    def friction(self, slide_x, slide_y, mu):
        self.der.force = self.rate * (tr.math.array([slide_x, 0.5 * slide_y]) - self.leak * self.force)
        return self.force[0], self.force[1]


@pytest.mark.parametrize("speed", [2, -2])
def test_the_steady_curves_of_a_users_tire_with_states(speed, tmp_path):
    figure = tr.plot_tires(Lagging(), load=50, speed=speed, path=tmp_path / "tire.svg")
    (slip, fx), (angle, fy), ellipse = (axes.lines[0].get_data() for axes in figure.axes)
    assert_allclose([slip[0], slip[-1]], [-1, 1])
    assert_allclose([fx, fy], [100 * slip, 50 * np.tan(angle)], atol=1e-5)
    assert_allclose(np.hypot(ellipse[0] / 10, ellipse[1] / 5), 1, rtol=1e-5)
    assert (tmp_path / "tire.svg").stat().st_size > 0


def test_several_tires_by_name(tmp_path):
    tires = {"$a_$": blocks.DahlTire(), "b": blocks.PiecewiseLinearTire()}
    along = tr.plot_tires(tires, path=tmp_path / "tires.png").axes[0]
    assert_allclose([line.get_ydata()[0] for line in along.lines], -80, rtol=1e-6)
    assert len(along.get_legend().get_texts()) == 2


@pytest.mark.parametrize(
    ("tire", "options", "message"),
    [
        (blocks.DahlTire, {}, r"Make one: DahlTire\(\)"),
        (blocks.Gain(), {}, "Gain is not a tire: it lacks the port vx"),
        (blocks.DahlTire(), {"speed": 0}, "cannot be 0"),
        (blocks.DahlTire(), {"load": -1}, "load is -1"),
        (Lagging(leak=0), {}, "Lagging has no steady force"),
    ],
)
def test_what_cannot_be_plotted(tire, options, message):
    with pytest.raises(tr.TrundleError, match=message):
        tr.plot_tires(tire, **options)
