import json
import pickle
import re
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import trundle as tr
from trundle import blocks, vehicles
from trundle.analysis import variants
from trundle.views.page import add_runs
from trundle.views.report import Report
from trundle.views.runs import Run, Trace
from trundle.views.scene import Scene
from trundle.views.thinning import peak_rows


@pytest.fixture(autouse=True)
def _brief_timing(monkeypatch):
    monkeypatch.setattr(variants, "_TIMING", 0)


def mover(vx=1.0, **others):
    d = tr.Diagram()
    d.add("body", blocks.DeadReckoning(vx=vx, yaw_rate=0, **others))
    return d


def data_of(page):
    return json.loads(re.search('type="application/json">(.*?)</script>', page)[1])


def test_thinning_keeps_the_ends_and_every_lone_peak():
    rng = np.random.default_rng(0)
    for count, most in rng.integers([2000, 40], [9000, 400], (30, 2)):
        values, peaks = rng.normal(size=count), np.arange(1, 5) * count // 5 + rng.integers(-9, 9, 4)
        values[peaks], values[peaks[0] + 1] = [9, -9, 8, -8], np.nan
        rows = peak_rows(values, most)
        assert len(rows) <= most and (np.diff(rows) > 0).all()
        assert {0, count - 1, *peaks} <= set(rows)


@pytest.mark.parametrize(("rows", "signals"), [(10_000, 150), (60, 4_100)])
def test_a_page_stays_small(rows, signals):
    rng, time = np.random.default_rng(0), np.linspace(0, 3600, rows)
    names = ["body.x", "body.y", "body.yaw", *(f"block{i}.output" for i in range(signals))]
    runs = [Run(run, time, {x: Trace(x, "m", rng.random(rows)) for x in names}, {}, None) for run in "ab"]
    add_runs(report := Report("long"), Scene(runs, None), [], None)
    page = report.html()
    assert len(page.encode()) < 3_500_000 and "thinned" in page
    assert len(data_of(page)["signals"]) == min(len(names), 4000)
    assert ("only the first 4,000 signals" in page) == (signals > 4000)


def test_each_kind_of_change_is_named(tmp_path):
    def plant(**parts):
        inner, d = mover(), tr.Diagram()
        for name, block in parts.items():
            inner.add(name, block)
        inner.connect("body.x", "filter.u")
        d.add("robot", inner)
        return d

    models = {
        "reference": plant(filter=blocks.Lag(1), spare=blocks.Constant(1)),
        "same": plant(filter=blocks.Lag(1), spare=blocks.Constant(1)),
        "slower": plant(filter=blocks.Lag(2), spare=blocks.Constant(1)),
        "other": plant(filter=blocks.Gain(1), extra=blocks.Constant(1)),
    }
    page = tr.compare(models, 0.1, engine="python").to_html(tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.findall("<span>(.*?)</span></summary>", page) == [
        "the same blocks as reference",
        "robot.filter: time_constant 2 in place of 1",
        "3 blocks differ",
        "the reference",
    ]
    assert re.findall("<li>(.*?)</li>", page) == [
        "robot.filter: Gain in place of Lag",
        "robot.extra: added",
        "robot.spare: left out",
    ]
    assert page.count("Inside robot:") == 2


def test_a_pickled_result_still_has_its_page(tmp_path):
    result = tr.compare({"a": mover(), "b": mover(2)}, 1).results["b"]
    page = pickle.loads(pickle.dumps(result)).to_html(tmp_path / "page.html").read_text(encoding="utf-8")
    assert "It ends at x = 2.000 m" in page and len(data_of(page)["runs"][0]["robots"]) == 1


def test_a_gif_shows_each_variant_moving_in_its_colour(tmp_path):
    path = tr.compare({"$\\frac$ 轮": mover(1), "back": mover(-1, y=1)}, 1).animate(tmp_path / "new" / "run.gif")

    def middles(gif, frame):
        gif.seek(frame)
        floor = np.asarray(gif.convert("RGB"), dtype=int)[40:-40]
        near = (abs(floor - tint).sum(axis=2) < 60 for tint in ((0, 114, 178), (213, 94, 0)))
        return np.array([np.argwhere(x).mean(axis=0) for x in near])

    with Image.open(path) as gif:
        first, last = middles(gif, 0), middles(gif, gif.n_frames - 1)
        assert gif.n_frames > 20 and path.stat().st_size < 100_000
    assert first[0, 0] > first[1, 0] + 100  # y is up.
    assert last[0, 1] > first[0, 1] + 50 and last[1, 1] < first[1, 1] - 50


def test_what_cannot_be_shown_is_refused(tmp_path):
    with pytest.raises(tr.TrundleError, match="End its name in .gif"):
        tr.simulate(mover(), 1).animate(tmp_path / "run.mp4")
    with pytest.raises(tr.TrundleError, match="no robot to animate"):
        tr.simulate(mover(), 1, record=["body.x"]).animate(tmp_path / "run.gif")
    with pytest.raises(tr.TrundleError, match="no rows"):
        tr.simulate(mover(), 1, times=[]).to_html(tmp_path / "run.html")
    assert list(tmp_path.iterdir()) == []


def test_a_notebook_gets_a_table_and_a_plot_and_no_styles():
    comparison = tr.compare({"<b>": mover(), "b": mover(2)}, 100, 0.01)
    line = tr.simulate(mover(), 1, record=["body.x"])
    for shown, first in ((comparison, "<b>"), (comparison.results["b"], "body.x"), (line, "body.x")):
        html = shown._repr_html_()
        assert unescape(re.search("<tr><td>(.*?)</td>", html)[1]) == first
        assert set(re.findall(r"<(\w+)", html)) <= {"div", "p", "table", "tr", "th", "td", "br", "img"}
        assert html.count("<img") == 1 and len(html) < 60_000


def test_the_top_view_of_a_vehicle_is_to_its_scale():
    name = '<é & "q">'
    wheels = {name: vehicles.Wheel(x=0.5, y=0.3, radius=0.2, drive="torque"), "tail": vehicles.Caster(x=-1, y=-0.1)}
    svg = ElementTree.fromstring(vehicles.Vehicle(mass=1, yaw_inertia=1, wheels=wheels)._repr_svg_())
    texts = [x.text for x in svg.iterfind(".//{*}text")]
    assert texts[:4] == [name, "driven", "tail", "caster"]
    pixels = float(re.search("h([^v]+)", svg.find(".//*[@class='scale']").get("d"))[1])
    metres = float(texts[4].removesuffix(" m")) / pixels
    wheel, caster = (
        metres * np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", x.get("d")), dtype=float)
        for x in svg.iterfind(".//*[@class='tread']")
    )
    assert [*wheel.mean(axis=0), np.ptp(wheel[:, 1])] == pytest.approx([-0.3, -0.5, 0.4], abs=0.005)
    assert caster.mean(axis=0) == pytest.approx([0.1, 1], abs=0.005)
