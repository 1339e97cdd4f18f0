import pytest

import trundle as tr
from trundle import blocks


@pytest.fixture(scope="module")
def result():
    return tr.simulate(blocks.DeadReckoning(vx=1, yaw_rate=1), 1, 0.1)


def test_each_unit_has_a_panel_with_its_legend_beside_it(result, tmp_path):
    figure = result.plot("x", "yaw", "y", path=tmp_path / "pose.svg")
    assert [axes.get_ylabel() for axes in figure.axes] == ["[m]", "[rad]"]
    metres = figure.axes[0]
    assert [text.get_text() for text in metres.get_legend().get_texts()] == ["x", "y"]
    assert metres.lines[1].get_ydata().tolist() == result["y"].tolist()
    assert metres.get_legend().get_window_extent().x0 >= metres.get_window_extent().x1


def test_an_unknown_kind_of_file_is_refused(result, tmp_path):
    with pytest.raises(tr.ModelError, match="End its name in one of .*png"):
        result.plot("x", path=tmp_path / "pose.xyz")
    assert list(tmp_path.iterdir()) == []
