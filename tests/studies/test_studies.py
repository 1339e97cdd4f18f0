import json
import math
from functools import cache

import numpy as np
import pytest

import trundle as tr
from trundle import studies
from trundle.analysis import variants
from trundle.cli import main

conducted = cache(studies.run)
pytestmark = pytest.mark.usefixtures("unoptimized")


@pytest.fixture(autouse=True)
def _brief_timing(monkeypatch):
    monkeypatch.setattr(variants, "_TIMING", 0)


# From a separate solution of the printed equations, as far as its digits go.
@pytest.mark.parametrize(
    ("study", "figures"),
    [
        (
            "boyden-differential",
            {
                "6-2-1: kinematic error 23 m after the turn, at 0.91 m/s": (2.82, 0.02),
                "6-2-2: dead reckoning error, the largest of the three": (0.52, 0.005),
                "6-2-2: error without slip": (0.025, 0.0005),
                "6-2-2: left tire at 4 s, along": (88, 1),
                "6-2-2: left tire at 4 s, across": (44, 1),
                "6-2-3: error without slip, as a share of the path": (4.3, 0.05),
                "6-2-3: left tire at 4 s, along": (344, 1),
                "6-2-3: left tire at 4 s, across": (404, 1),
            },
        ),
        (
            "boyden-steered",
            {
                "7-2-2, 13.6 N.m: speed at the turn's start": (0.70, 0.005),
                "7-2-2, 13.6 N.m: speed at the turn's end": (1.89, 0.005),
                "7-2-2, 27.2 N.m: front tire at its peak, across": (129, 1),
                "7-2-2, 27.2 N.m: right tire at its peak, along": (65, 1),
                "7-2-2, 27.2 N.m: dead reckoning error, across the path": (0.25, 0.005),
                "7-2-2, 40.8 N.m: speed at the turn's end": (4.98, 0.005),
                "7-2-2, 40.8 N.m: right tire at its peak, across": (155, 1),
                "7-2-2, 40.8 N.m: dead reckoning error, across the path": (0.62, 0.005),
            },
        ),
    ],
)
def test_figures(study, figures):
    ours = {x.name: x.ours for x in conducted(study).figures if x.name in figures}
    assert ours == {name: pytest.approx(value, abs=margin) for name, (value, margin) in figures.items()}


@pytest.mark.parametrize(("study", "run"), [("boyden-differential", "6-2-1"), ("boyden-steered", "7-2-1")])
def test_the_speed_turns_are_right_angles_to_the_kinematic_model(study, run):
    yaws = [x["body.yaw"][-1] for name, x in conducted(study).runs.items() if name.startswith(run) and "kinem" in name]
    assert len(yaws) >= 4
    assert yaws == pytest.approx([math.pi / 2] * len(yaws), abs=1e-4)


def test_chens_vehicles_follow_his_closed_forms():
    figures = conducted("chen-vehicles").figures
    assert len(figures) == 17
    for x in figures:
        # The closed forms have no sideways slip, and none for the casters' trail, which is worth 0.01 rad here.
        assert x.ours == pytest.approx(x.published, rel=0.02, abs=0.011 * ("caster" in x.name)), x.name


def test_the_forklifts_slip_models_rank_as_the_paper_expects_where_tires_scrub():
    runs = conducted("gracia-slip").runs

    def errors(case, *models):
        places = [runs[f"{case}_{x}"]["body.x"] + 1j * runs[f"{case}_{x}"]["body.y"] for x in ("tire", *models)]
        return [abs(x - places[0]).max() for x in places[1:]]

    for speed in (0.5, 2):
        ranked = errors(f"scrubbing_at_{speed}_m-s", "quasi_static", "slip_kinematic", "least_squares", "kinematic")
        assert ranked == sorted(ranked)
    quasi_static, slip_kinematic, least_squares = errors(
        "equal_torques", "quasi_static", "slip_kinematic", "least_squares"
    )
    assert quasi_static < slip_kinematic == pytest.approx(least_squares, rel=0.02)


def test_the_command_prints_the_figures_and_writes_the_folder(tmp_path, capsys, monkeypatch):
    name = "boyden-steered"
    monkeypatch.setattr(studies, "run", lambda name, engine: conducted(name))
    assert main(["study", name, "--out", str(tmp_path)]) == 0
    study, printed = conducted(name), capsys.readouterr().out
    assert {x.name for x in tmp_path.iterdir()} == {"report.html", "figures.json", *(f"{x}.csv" for x in study.runs)}
    assert str(tmp_path / "report.html") in printed
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")

    figures = json.loads((tmp_path / "figures.json").read_text(encoding="utf-8"))
    assert [x["ours"] for x in figures] == [x.ours for x in study.figures] != []
    for figure in figures:
        assert list(figure) == ["name", "unit", "published", "ours"]
        assert figure["name"] in printed and figure["unit"]
        assert math.isfinite(figure["published"] + figure["ours"])

    run, result = next(iter(study.runs.items()))
    headings, *rows = (tmp_path / f"{run}.csv").read_text(encoding="utf-8").splitlines()
    column = np.loadtxt(rows, delimiter=",", usecols=headings.split(",").index("body.x [m]"))
    assert column.tolist() == result["body.x"].tolist()


def test_an_unknown_study_is_refused():
    with pytest.raises(tr.UnknownNameError, match="Did you mean boyden-steered"):
        studies.run("boyden-steerd")
