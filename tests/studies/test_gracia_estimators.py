import pytest

from trundle import studies


@pytest.mark.usefixtures("unoptimized")
def test_the_estimators_rank_as_in_the_paper():
    figures = studies.run("gracia-estimators").figures
    assert all("simulated" in x.name for x in figures)
    theirs, fitted = ({x.name.split(":")[0]: x.ours for x in figures if word in x.name} for word in ("their", "fitted"))
    assert max(theirs["slip model"], theirs["KF2"]) < theirs["KF1"] / 2
    assert theirs["KF1"] == pytest.approx(theirs["differential odometry"], rel=0.02)
    assert fitted["KF2"] == pytest.approx(fitted["slip model"], rel=0.05)
    assert fitted["slip model"] < theirs["slip model"]
