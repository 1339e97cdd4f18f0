"""Blocks of one's own: a ball that bounces, and a sampled block that keeps its highest point."""

import trundle as tr
from trundle import math as tm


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


class PeakMeter(tr.SampledBlock):
    """The highest of its samples, which it slowly forgets."""

    kept = tr.Parameter(0.97, unit="1", min=0, max=1, doc="Share of the peak kept at each tick")
    height = tr.Input(unit="m")
    remembered = tr.State(0.0, unit="m")
    peak = tr.Output(unit="m")

    def equations(self) -> None:
        self.peak = tm.maximum(self.height, self.remembered)
        self.next.remembered = self.kept * self.peak


diagram = tr.Diagram("drop")
ball = diagram.add("ball", Ball(bounce=0.8))
meter = diagram.add("meter", PeakMeter(period=0.05))
diagram.connect(ball.height, meter.height)
diagram.output("height", ball.height)
diagram.output("peak", meter.peak)
diagram.output("energy", ball.energy)

stop = 3.0

if __name__ == "__main__":
    result = tr.simulate(diagram, stop)
    print(f"After {result.stats['events']} bounces it has {result['energy'][-1]:.3f} J/kg left.")
    result.plot(path="out/own_block.png")
