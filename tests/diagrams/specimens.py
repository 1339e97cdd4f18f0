"""Small blocks and diagrams whose behaviour is known in closed form."""

import trundle as tr
from trundle import blocks


class Ball(tr.Block):
    """A ball that bounces on the floor."""

    bounce = tr.Parameter(0.7, unit="1", min=0, max=1, doc="Share of speed kept")
    lift = tr.Input(0.0, unit="m/s2")
    height = tr.State(1.0, unit="m")
    speed = tr.State(0.0, unit="m/s")
    energy = tr.Output(unit="J/kg")

    def equations(self) -> None:
        self.der.height = self.speed
        self.der.speed = self.lift - 9.81
        self.energy = 9.81 * self.height + self.speed**2 / 2
        self.when(self.height < 0, speed=-self.bounce * self.speed)


class Counter(tr.SampledBlock):
    n = tr.State(0.0)
    y = tr.Output()

    def equations(self) -> None:
        self.y = self.n
        self.next.n = self.n + 1


class Summer(tr.PythonBlock):
    """Adds up its samples, which it keeps in a list of its own."""

    u = tr.Input()
    y = tr.Output()

    def __init__(self, **values):
        super().__init__(**values)
        self.samples = []

    def step(self):
        self.samples.append(self.u)
        self.y = sum(self.samples)


def wired(*wires, **parts):
    """A diagram of the parts. A wire is a source and its targets, as in "a.y b.u c.u"."""
    d = tr.Diagram()
    for name, part in parts.items():
        d.add(name, part)
    for wire in wires:
        d.connect(*wire.split())
    return d


def lag_chain(count, time_constant):
    d = wired(**{f"lag{i}": blocks.Lag(time_constant) for i in range(count)})
    for i in range(1, count):
        d.connect(f"lag{i - 1}.y", f"lag{i}.u")
    d.input("u", "lag0.u", default=1.0)
    return d
