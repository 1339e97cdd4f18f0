import re
from pathlib import Path

import trundle as tr
from trundle import blocks


class Crossed(tr.Block):
    a, b = tr.Input(), tr.Input()
    gain = tr.Parameter(2.0)
    from_a, from_b, fixed = tr.Output(), tr.Output(), tr.Output()

    def equations(self):
        self.from_a, self.from_b, self.fixed = self.a + self.time, 2 * self.b, self.gain


class Policy(tr.PythonBlock):
    p, q = tr.Input(0.0), tr.Input(0.0)
    y = tr.Output()


def rows(text):
    return [re.split(r"\s{2,}", line.strip())[1:] for line in text.splitlines() if re.match(r"  \d+ ", line)]


def test_the_manual_shows_the_schedule_of_its_loop():
    page = (Path(__file__).parents[2] / "docs" / "diagrams.md").read_text(encoding="utf-8")
    d = tr.Diagram("speed loop")
    d.add("plant", blocks.Lag())
    d.add("gain", blocks.Gain())
    d.add("error", blocks.Sum("+-"))
    for source, target in [("error.y", "gain.u"), ("gain.y", "plant.u"), ("plant.y", "error.u2")]:
        d.connect(source, target)
    assert f"```text\n{d.schedule()}\n```" in page


def test_a_false_loop_is_taken_output_by_output():
    d = tr.Diagram()
    d.add("gain", blocks.Gain())
    d.add("both", Crossed())
    d.add("hold", blocks.Hold(period=0.5, offset=0.1))
    d.add("policy", Policy(period=0.02))
    d.connect("both.from_a", "gain.u")
    d.connect("gain.y", "both.b")
    d.connect("both.from_b", "hold.u")
    d.connect("hold.y", "policy.p")
    text = d.schedule()
    assert rows(text) == [
        ["both", "once", "fixed", "-"],
        ["both", "always", "from_a", "a"],
        ["gain", "always", "y", "u"],
        ["both", "always", "from_b", "b"],
        ["hold", "500 ms + 100 ms", "y", "u"],
        ["policy", "20 ms", "y", "p, q"],
    ]
    assert "  every 20 ms: policy\n  every 500 ms + 100 ms: hold\n\nAlgebraic loops: none" in text


def test_a_true_loop_is_listed_once_and_its_members_marked():
    d = tr.Diagram()
    d.add("sum", blocks.Sum("+-"))
    d.add("gain", blocks.Gain())
    d.add("after", blocks.Hold())
    d.connect("sum.y", "gain.u", "after.u")
    d.connect("gain.y", "sum.u2")
    text = d.schedule()
    (ports,) = re.findall(r"loop \d: (.*)", text)
    assert sorted(ports.split(" -> ")) == ["gain.y", "sum.y"]
    assert [row[1] for row in rows(text)] == ["always, loop 1", "always, loop 1", "10 ms"]


def test_an_empty_diagram_has_an_empty_schedule():
    assert tr.Diagram("void").schedule().count("none") == 3
