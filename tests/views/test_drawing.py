import re
from itertools import combinations
from xml.etree.ElementTree import fromstring

import networkx as nx
import numpy as np
import pytest

import trundle as tr
from trundle import blocks, vehicles
from trundle.views.drawing import draw


class Tee(tr.SampledBlock):
    a, b = tr.Input(0.0), tr.Input(0.0)
    x, y = tr.Output(), tr.Output()


def groups(svg, kind):
    return [x for x in fromstring(svg).findall("{*}g") if kind in x.get("class").split()]


def texts(element):
    return [x.text for x in element.findall(".//{*}text")]


def frames(svg):
    """Left, top, right and bottom of each box."""
    found = {}
    for box in groups(svg, "box"):
        x, y, wide, high = (int(box.find("{*}rect[@class='frame']").get(key)) for key in ("x", "y", "width", "height"))
        found[texts(box)[0]] = x, y, x + wide, y + high
    return found


def segments(wire):
    for command, a, b in re.findall(r"([MHV])(\d+)(?: (\d+))?", wire.find("{*}path").get("d")):
        if command == "M":
            x, y = int(a), int(b)
            continue
        to = (int(a), y) if command == "H" else (x, int(a))
        yield min(x, to[0]), min(y, to[1]), max(x, to[0]), max(y, to[1])
        x, y = to


def tangle(seed, shuffle=0):
    rng = np.random.default_rng(seed)
    names = [f"n{i}" for i in range(rng.integers(1, 12))]
    wires = [(f"{rng.choice(names)}.{rng.choice(['x', 'y'])}", f"{n}.{p}") for n in names for p in "ab"][1:]
    d, order = tr.Diagram(), np.random.default_rng(shuffle)
    for name in order.permutation(names):
        d.add(str(name), Tee())
    for source, target in order.permutation(wires):
        d.connect(source, target)
    d.input("in", "n0.a")
    d.output("out", f"{names[-1]}.x")
    return d, [*wires, ("in", "n0.a")]


@pytest.mark.parametrize("seed", range(25))
def test_wires_join_their_ports_and_keep_clear_of_boxes_and_of_each_other(seed):
    d, connections = tangle(seed)
    svg = draw(d)
    boxes = frames(svg)
    wires = {x.find("{*}title").text: list(segments(x)) for x in groups(svg, "wire")}

    def overlap(a, b):
        return min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])

    for a, b in combinations(boxes.values(), 2):
        assert min(overlap(a, b)) < 0
    for line in (x for lines in wires.values() for x in lines):
        assert all(line[2] <= x[0] or line[0] >= x[2] or line[3] < x[1] or line[1] > x[3] for x in boxes.values())
    for first, second in combinations(wires.values(), 2):
        assert not any(min(overlap(a, b)) >= 0 and max(overlap(a, b)) > 0 for a in first for b in second)
    for lines in wires.values():
        assert nx.is_connected(nx.Graph((a, b) for a in lines for b in lines if min(overlap(a, b)) >= 0))
    rows = {f"{texts(g)[0]}.{x.text}": int(x.get("y")) - 4 for g in groups(svg, "box") for x in g.findall("{*}text")}
    for source, target in connections:
        assert (boxes[target.split(".")[0]][0] - 7, rows[target]) in [x[2:] for x in wires[source]]
        assert source == "in" or (boxes[source.split(".")[0]][2], rows[source]) in [x[:2] for x in wires[source]]


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_building_does_not_show(seed):
    assert draw(tangle(seed, 1)[0]) == draw(tangle(seed, 2)[0])


def test_a_vehicle_is_folded_and_runs_from_its_loads_to_its_body():
    svg = draw(vehicles.catalogue.boyden_differential().diagram(), marked=["left.tire", "body.yaw"])
    left = {name: x[0] for name, x in frames(svg).items()}
    assert left["loads"] < left["left"] == left["right"] < left["body"]
    wheel, body, port = sorted(groups(svg, "marked"), key=lambda x: texts(x)[0] != "left")
    assert {"left", "mount, tire, wheel", "mount.twist", "tire.load", "mount.wrench"} <= set(texts(wheel))
    assert "tire.rim_speed" not in texts(wheel)
    assert (texts(body)[0], texts(port)) == ("body", ["body.yaw"])


def test_rates_have_their_own_colours_and_a_legend():
    d, inner = tr.Diagram(), tr.Diagram()
    inner.add("fast", Tee(period=0.001))
    inner.output("y", "fast.y")
    d.add("inner", inner)
    d.add("slow", Tee(period=2.0, offset=0.5))
    d.add("tuned", Tee(period=d.parameter("dt", 0.1)))
    d.add("gain", blocks.Gain())
    for name in ("inner", "slow", "tuned", "gain"):
        d.output(f"{name}_y", f"{name}.y")
    svg = draw(d)
    (legend,) = groups(svg, "legend")
    key = dict(zip((x.get("stroke") for x in legend.findall("{*}path")), texts(legend), strict=True))
    assert {x.find("{*}title").text: key[x.get("fill")] for x in groups(svg, "wire")} == {
        "gain.y": "continuous",
        "inner.y": "every 1 ms",
        "slow.y": "every 2 s + 500 ms",
        "tuned.y": "every 100 ms",
    }


def test_a_period_is_followed_through_the_parameters_of_nested_diagrams():
    outer, inner = tr.Diagram(), tr.Diagram()
    inner.add("tee", Tee(period=3 * inner.parameter("dt", 1.0)))
    loose = inner.with_parameters({"dt": outer.parameter("base", 0.2) / 2})
    outer.add("inner", loose)
    outer.add("same", Tee(period=0.3))
    assert texts(groups(draw(outer), "legend")[0]) == ["continuous", "every 300 ms"]
    assert "base" in texts(groups(draw(loose), "legend")[0])[1]


def test_to_svg_gives_the_text_or_writes_it(tmp_path):
    d = tangle(0)[0]
    assert d.to_svg(tmp_path / "new" / "a.svg").read_text(encoding="utf-8") == d.to_svg() == d._repr_svg_() == draw(d)


def test_a_notebook_is_not_kept_waiting_for_a_wide_or_a_deep_diagram():
    wide, deep, gain = tr.Diagram(), tr.Diagram(), blocks.Gain()
    for i in range(601):
        wide.add(f"g{i}", gain)
    for _ in range(14):
        inner, deep = deep, tr.Diagram()
        deep.add("a", inner)
        deep.add("b", inner)
    assert wide._repr_svg_() is None and deep._repr_svg_() is None


def test_a_block_alone_shows_its_ports_and_an_empty_diagram_nothing():
    assert sorted(texts(x)[0] for x in groups(draw(Tee()), "tag")) == ["a", "b", "x", "y"]
    assert texts(fromstring(draw(tr.Diagram()))) == []


def test_names_stay_text():
    d = tr.Diagram("\0</title>\ud800")
    d.add("<script>&車", blocks.Gain())
    d.input('"><a ', "<script>&車.u", doc="\x1b]]>")
    svg = draw(d).encode()
    assert {"<script>&車", '"><a '} <= set(texts(fromstring(svg)))
    assert b"<script" not in svg


def test_long_wires_of_a_large_diagram_become_tags():
    d = tr.Diagram()
    for i in range(200):
        d.add(f"g{i}", blocks.Gain())
        d.output(f"y{i}", f"g{i}.y")
        if i:
            d.connect(f"g{i - 1}.y", f"g{i}.u")
    svg = draw(d)
    assert [texts(x)[0] for x in groups(svg, "tag")].count("g0.y") == 2
    assert list(frames(svg).values()) == sorted(frames(svg).values())


def test_mistakes_are_named():
    with pytest.raises(tr.UnknownNameError, match="Did you mean n0"):
        draw(tangle(0)[0], marked=["n0_"])
    with pytest.raises(tr.ModelError, match="Only a diagram or a block"):
        draw("robot")
