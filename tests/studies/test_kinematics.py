import pytest

from trundle import studies


def test_every_figure_matches_its_closed_form():
    figures = studies.run("kinematics").figures
    assert {x.name.partition(":")[0] for x in figures} >= {f"Exercise {number}" for number in range(1, 6)}
    for figure in figures:
        # Exercise 3's closed form is for the very middle of the lap, which falls between two ticks.
        margin = 1e-3 if figure.name.startswith("Exercise 3") else 1e-5
        assert figure.ours == pytest.approx(figure.published, rel=margin), figure.name
