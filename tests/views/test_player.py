"""The report in a browser. What is on the screen is read back through the page's own rulers."""

import json
import os
import re
import shutil
import subprocess
from html import escape, unescape
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import trundle as tr
from trundle import blocks, vehicles

NAMES = ["</script><script>faults.push(1)</script>", "<!--<script> \"q\" 'q' &amp;", "__proto__", "轮胎 é"]
ODD = "<img src=x onerror=faults>\"é'"

# It runs before the page's script. The policy refuses any request, and the test's clock stands in for the screen's.
WATCH = """<meta http-equiv="Content-Security-Policy"
content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<script>
var faults = [], waiting = [];
addEventListener("error", (event) => faults.push(event.message ?? "a request"), true);
addEventListener("securitypolicyviolation", (event) => faults.push(event.blockedURI));
requestAnimationFrame = (step) => waiting.push(step);
cancelAnimationFrame = () => waiting.splice(0);
</script>"""


def circling(vx, yaw_rate, **start):
    d = tr.Diagram()
    d.add("body", blocks.DeadReckoning(vx=vx, yaw_rate=yaw_rate, **start))
    return d


def lag(time_constant):
    d = tr.Diagram(ODD)
    d.add(ODD, blocks.Lag(time_constant))
    d.input("u", f"{ODD}.u")
    d.output("y", f"{ODD}.y")
    return d


@pytest.fixture(scope="module")
def tricycle():
    wheels = {
        "front": vehicles.Wheel(x=0.4, y=0, drive="torque", steer="angle"),
        "left": vehicles.Wheel(x=-0.3, y=0.25),
        "right": vehicles.Wheel(x=-0.3, y=-0.25),
        "tail": vehicles.Caster(x=-0.5, y=0, trail=0.05),
    }
    d = vehicles.Vehicle(mass=30, yaw_inertia=3, wheels=wheels).diagram(speed=1)
    variants = {"Dugoff": d, "linear": d.swap("left.tire", blocks.LinearTire())}
    inputs = {"front.steer": ([0, 2], [0, 0.8]), "front.torque": 2}
    return tr.compare(variants, 2, 0.02, inputs=inputs, parameters={"front.x": 0.6}, engine="python", rtol=1e-3)


@pytest.fixture(scope="module")
def screens(tmp_path_factory, tricycle):
    """What each page shows after each step. All share one start of the browser."""
    if not shutil.which("chromium") and not os.environ.get("CI"):
        pytest.skip("needs chromium")
    folder = tmp_path_factory.mktemp("pages")
    circles = tr.compare({"wide": circling(1, 0.5), "tight": circling(1, 1)}, 4, 0.01)
    lags = tr.compare({name: lag(1 + i) for i, name in enumerate(NAMES)}, 4, 0.01, inputs={"u": 1})
    spike = tr.simulate(lag(1), 1000, 0.01, inputs={"u": ([0, 617.29, 617.3, 617.31], [0, 0, 7, 0])})
    slide, look = {"half": ("slide", 0.5)}, {"first": ("look", None)}
    pages = {
        "circles": (circles, 1200, look | slide | {
            "picked": ("pick", "body.y [m]"),
            "kept": ("click", "#keep"),
            "found": ("find", "YAW_r"),
            "not found": ("find", "nothing"),
            "alone": ("click", "#variants input"),
            "playing": ("click", "#play"),
            "later": ("wait", 6),
            "paused": ("press", " "),
            "still": ("wait", 6),
            "again": ("press", " "),
            "ended": ("wait", 20),
        }),
        "tricycle": (tricycle, 380, slide | {"no forces": ("click", "#forces")}),
        "lags": (lags, 380, look | {"picked": ("pick", f"{ODD}.y")}),
        "spike": (spike, 1200, {"picked": ("pick", "u")}),
        "far": (tr.simulate(circling(1, 0.5, x=5e6), 4, 0.01), 1200, slide | {"followed": ("click", "#follow")}),
        "instant": (tr.simulate(circling(1, 0.5), 0), 1200, slide),
    }  # fmt: skip
    texts = {name: x.to_html(folder / f"{name}.html").read_text(encoding="utf-8") for name, (x, _, _) in pages.items()}
    texts["faulty"] = texts["instant"].replace("</body>", '<img src="missing.png"><script>missing()</script>')
    pages["faulty"] = None, 380, look
    frames = "".join(
        f'<iframe name="{name}" width="{width}" height="900" data-steps="{escape(json.dumps(steps))}" '
        f'srcdoc="{escape(texts[name].replace("<head>", "<head>" + WATCH, 1))}"></iframe>'
        for name, (_, width, steps) in pages.items()
    )
    driver = Path(__file__).with_name("driver.js").read_text(encoding="utf-8")
    (folder / "all.html").write_text(f'<meta charset="utf-8"><script>{driver}</script>{frames}', encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    flags += ["--disable-sync", "--disable-quic", "--no-first-run", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []  # As root, it cannot have one.
    command = ["chromium", *flags, f"--user-data-dir={folder / 'profile'}", (folder / "all.html").as_uri()]
    dump = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    return json.loads(unescape(re.search("<body>(.*)</body>", dump, re.DOTALL)[1]))


def read(ruler, pixels):
    (first, low), *_, (last, high) = ruler
    return low + (np.asarray(pixels) - first) * (high - low) / (last - first)


def pose(stage, place):
    cos, minus_sin, x, y = place[:4]
    return [read(stage["x"], x), read(stage["y"], y), np.arctan2(-minus_sin, cos)]


def poses(stage):
    return {robot["name"]: pose(stage, robot["place"]) for robot in stage["robots"]}


def curves(plot):
    points = [np.array(re.findall(r"[ML](\S+) ([^ML]+)", x), dtype=float).T for x in plot["curves"]]
    return [(read(plot["x"], x), read(plot["y"], y)) for x, y in points]


def on_circle(yaw_rate, time):
    return [np.sin(yaw_rate * time) / yaw_rate, (1 - np.cos(yaw_rate * time)) / yaw_rate, yaw_rate * time]


def test_no_page_has_a_script_error_or_makes_a_request(screens):
    faults = {name: [x for screen in steps.values() for x in screen["faults"]] for name, steps in screens.items()}
    caught = " ".join(faults.pop("faulty"))
    assert "missing is not defined" in caught and "a request" in caught
    assert faults == {name: [] for name in faults}


def test_the_verdict_comes_first(screens):
    assert screens["circles"]["first"]["text"].split("\n\n")[1].startswith("Cheapest within 0.05 m")


def test_the_slider_moves_the_robots_and_every_cursor(screens):
    screen = screens["circles"]["half"]
    assert screen["clock"] == "2.00 s"
    assert_allclose(poses(screen["stage"])["wide"], on_circle(0.5, 2), atol=1e-4)
    assert_allclose(poses(screen["stage"])["tight"], on_circle(1, 2), atol=1e-4)
    for step, time in (("first", 4), ("half", 2)):
        assert_allclose([read(x["x"], x["cursor"]) for x in screens["circles"][step]["plots"]], [time] * 3)


def test_the_picker_plots_the_chosen_signal_of_each_variant(screens):
    plot = screens["circles"]["picked"]["plots"][0]
    assert plot["title"] == "body.y [m] against time"
    for (time, y), yaw_rate, shown in zip(curves(plot), (0.5, 1), plot["readout"], strict=True):
        assert_allclose(time[[0, -1]], [0, 4], atol=1e-3)
        assert_allclose(y, on_circle(yaw_rate, time)[1], atol=3e-3)  # A tenth of a pixel.
        assert float(shown) == pytest.approx(on_circle(yaw_rate, 2)[1], abs=1e-3)


def test_a_plot_is_kept_while_another_signal_is_found(screens):
    found, missed = screens["circles"]["found"], screens["circles"]["not found"]
    assert found["signals"] == ["body.yaw_rate [rad/s]"]
    assert [x["title"].split()[0] for x in found["plots"][:2]] == ["body.yaw_rate", "body.y"]
    assert found["plots"][0]["readout"] == missed["plots"][0]["readout"] == ["0.5", "1"]


def test_a_variant_can_be_hidden(screens):
    screen = screens["circles"]["alone"]
    assert list(poses(screen["stage"])) == ["tight"]
    assert screen["plots"][0]["readout"] == ["1"]


def test_it_plays_in_real_time_and_pauses_by_keyboard(screens):
    steps = screens["circles"]
    assert [(steps[x]["clock"], steps[x]["button"]) for x in ("later", "still", "ended")] == [
        ("2.50 s", "Pause"),
        ("2.50 s", "Play"),
        ("4.00 s", "Play"),
    ]
    assert_allclose(poses(steps["later"]["stage"])["tight"], on_circle(1, 2.5), atol=1e-4)


def test_every_control_has_a_name_and_takes_the_focus(screens):
    controls = screens["tricycle"]["half"]["controls"]
    assert len(controls) >= 10
    assert all(index == 0 and name.strip() for index, name in controls)


def test_wheels_steer_casters_swing_and_forces_are_to_scale(screens, tricycle):
    stage, now = screens["tricycle"]["half"]["stage"], {name: x[50] for name, x in tricycle.results["Dugoff"].items()}
    wheels = {name: pose(stage, x) for robot in stage["robots"] for name, x in robot["wheels"]}
    centre, yaw = now["body.x"] + 1j * now["body.y"], now["body.yaw"]
    assert abs(now["tail.swivel"]) > 0.05
    for name, ahead, angle in (("front", 0.6, 0.4), ("tail", -0.5, now["tail.swivel"])):
        place = centre + ahead * np.exp(1j * yaw)
        assert_allclose(wheels[f"Dugoff: {name}"], [place.real, place.imag, yaw + angle], atol=2e-4)
    arrow = stage["arrows"][3]  # The reference's are drawn last.
    *tail, direction = pose(stage, arrow)
    assert_allclose(tail, wheels["Dugoff: front"][:2], atol=2e-4)
    force = (now["front.tire.fx"] + 1j * now["front.tire.fy"]) * np.exp(1j * (yaw + 0.4))
    assert arrow[4] * stage["scale"] * np.exp(1j * direction) == pytest.approx(force, rel=1e-3)
    assert screens["tricycle"]["no forces"]["stage"]["arrows"] == []


def test_the_diagram_marks_the_swapped_block(screens):
    screen = screens["tricycle"]["half"]
    assert screen["marked"] == [["left"], []]
    assert "left.tire: LinearTire in place of DugoffTire" in screen["text"]


def test_a_narrow_page_does_not_scroll_sideways(screens):
    assert screens["tricycle"]["half"]["overflow"] == screens["lags"]["first"]["overflow"] == 0
    assert screens["tricycle"]["half"]["stage"]["size"][0] > 320


def test_without_a_body_there_are_plots_and_names_stay_text(screens):
    screen = screens["lags"]["picked"]
    assert screen["stage"] is False
    assert screen["variants"] == NAMES
    assert screen["marked"] == [[ODD]] * 3 + [[]]
    assert screen["plots"][0]["title"] == f"{ODD}.y against time"
    assert_allclose([float(x) for x in screen["plots"][0]["readout"]], 1 - np.exp(-4 / np.arange(1, 5)), atol=1e-4)


def test_a_peak_of_one_row_in_a_long_run_is_drawn(screens):
    ((time, u),) = curves(screens["spike"]["picked"]["plots"][0])
    assert (time[u.argmax()], u.max()) == (pytest.approx(617.3, abs=0.1), pytest.approx(7, abs=0.01))


def test_a_robot_far_from_the_origin_keeps_its_digits_and_can_be_followed(screens):
    (found,) = poses(screens["far"]["half"]["stage"]).values()
    assert_allclose(np.subtract(found, [5e6, 0, 0]), on_circle(0.5, 2), rtol=0, atol=5e-3)
    stage = screens["far"]["followed"]["stage"]
    assert_allclose(stage["robots"][0]["place"][2:], np.divide(stage["size"], 2), atol=0.5)
