"""Fixes of position and pose, as from satellites, beacons or a camera."""

from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.sensors.seeded import Seeded
from trundle.diagrams.declarations import Input, Option, Output, Parameter, State
from trundle.errors import ModelError


class _Fix(Seeded):
    period = 0.1

    queue = Option(4, doc="How many samples can be on their way at once")
    interval = Parameter(0.0, unit="s", min=0, doc="Between samples, a whole number of periods; 0 is one period")
    delay = Parameter(0.0, unit="s", min=0, doc="From taking a sample to giving it, a whole number of periods")
    noise = Parameter(0.05, unit="m", min=0, doc="Standard deviation of x and of y")
    dropout = Parameter(0.0, unit="1", min=0, max=1, doc="The chance that a sample is lost")
    x = Input(unit="m", doc="The true one, in the world")
    y = Input(unit="m", doc="The true one, in the world")
    available = Input(1.0, doc="Samples taken while this is below 0.5 are lost")
    fix_x = Output(unit="m", doc="Of the last sample that arrived")
    fix_y = Output(unit="m", doc="Of the last sample that arrived")
    stamp = Output(unit="s", start=-1.0, doc="When that sample was taken; -1 before the first")
    fresh = Output(doc="1 for the period in which a sample arrives, else 0")
    valid = Output(doc="1 if the last sample that was due arrived, else 0")
    _valid = State(0.0)
    _stamp = State(-1.0)

    def __init__(self, readings: int, queue: int, values: dict[str, Any]) -> None:
        if not isinstance(queue, int) or queue < 1:
            raise ModelError(f"{type(self).__name__}.queue must be a whole number of at least 1, not {queue!r}.")
        self._held: Any = State(0.0, size=readings)
        self._waiting: Any = State(0.0, size=(queue, 1 + readings))  # Newest first: whether it is kept, and its values.
        super().__init__(queue=queue, **values)

    def _periods(self, name: str) -> Any:
        periods = getattr(self, name) / self.period
        self.require(
            tm.abs(periods - tm.round(periods)) < 1e-6,
            f"the {name} must be a whole number of periods. Shorten the period, and space the samples with interval.",
        )
        return tm.round(periods)

    def _deliver(self, *others: Any) -> Any:
        """Takes a sample if one is due, and gives the other readings of the last one that arrived."""
        self._tick()
        every, lag = tm.maximum(self._periods("interval"), 1), self._periods("delay")
        self.require(lag < self.queue * every, "the delay must be less than queue intervals. Give it a longer queue.")
        uniform = tm.exp(-(self._draw(0) ** 2 + self._draw(1) ** 2) / 2)
        kept = (uniform > self.dropout) & (self.available >= 0.5)
        sample = [kept, self.x + self.noise * self._draw(2), self.y + self.noise * self._draw(3), *others]
        waiting = tm.where(self._count % every == 0, tm.array([sample, *self._waiting[:-1]]), self._waiting)
        arriving = (np.arange(self.queue) == tm.floor(lag / every)) @ waiting
        due = (self._count - lag) % every == 0
        self.valid = tm.where(due, arriving[0], self._valid)
        self.fresh = due * arriving[0]
        self.stamp = tm.where(self.fresh, self.offset + (self._count - lag) * self.period, self._stamp)
        held = tm.where(self.fresh, arriving[1:], self._held)
        self.fix_x, self.fix_y = held[:2]
        self.next._waiting, self.next._held, self.next._valid, self.next._stamp = waiting, held, self.valid, self.stamp
        return held[2:]


class PositionFix(_Fix):
    """Reads x and y with noise, gives them late, and loses some. A new `stamp` tells a filter of a new sample."""

    _first_channel = 3000

    def __init__(self, *, queue: int = 4, **values: Any) -> None:
        super().__init__(2, queue, values)

    def equations(self) -> None:
        self._deliver()


class PoseFix(_Fix):
    """A `PositionFix` that reads the yaw too."""

    _first_channel = 4000

    yaw_noise = Parameter(0.02, unit="rad", min=0, doc="Standard deviation of the yaw")
    yaw = Input(unit="rad", doc="The true one")
    fix_yaw = Output(unit="rad", doc="From -π up to π")

    def __init__(self, *, queue: int = 4, **values: Any) -> None:
        super().__init__(3, queue, values)

    def equations(self) -> None:
        (self.fix_yaw,) = self._deliver(tm.wrap(self.yaw + self.yaw_noise * self._draw(4)))
