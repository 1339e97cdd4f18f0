"""Signals that depend on time alone. The solver lands on each jump and corner."""

import math
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.elementwise import SIZE, Elementwise
from trundle.diagrams import recording
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Option, Output, Parameter
from trundle.diagrams.tables import segments


class Constant(Elementwise):
    """y = value"""

    _positional = "value"

    value = Parameter(1.0, size=SIZE, doc="The output")
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.y = self.value


class Step(Elementwise):
    """Goes from offset to offset + height at start_time."""

    _positional = "height"

    height = Parameter(1.0, size=SIZE, doc="Size of the step")
    start_time = Parameter(0.0, unit="s", doc="Time of the step")
    offset = Parameter(0.0, size=SIZE, doc="Value before the step")
    y = Output(size=SIZE)

    def equations(self) -> None:
        self.y = self.offset + tm.where(self.time >= self.start_time, self.height, 0)


class Ramp(Elementwise):
    """Rises from offset at a steady slope, from start_time on and for a duration."""

    _positional = "slope"

    slope = Parameter(1.0, size=SIZE, doc="Rise in a second")
    start_time = Parameter(0.0, unit="s", doc="When the rise begins")
    duration = Parameter(math.inf, unit="s", min=0, doc="How long it lasts")
    offset = Parameter(0.0, size=SIZE, doc="Value before the rise")
    y = Output(size=SIZE)

    def equations(self) -> None:
        elapsed = tm.where(self.time >= self.start_time, self.time - self.start_time, 0)
        self.y = self.offset + self.slope * tm.where(
            self.time >= self.start_time + self.duration, self.duration, elapsed
        )


class Sine(Elementwise):
    """y = offset + amplitude sin(2π frequency (t - start_time) + phase), and offset before start_time."""

    _positional = "amplitude"

    amplitude = Parameter(1.0, size=SIZE, doc="Half of the swing")
    frequency = Parameter(1.0, unit="Hz", size=SIZE, doc="Cycles in a second")
    phase = Parameter(0.0, unit="rad", size=SIZE, doc="Angle at start_time")
    start_time = Parameter(0.0, unit="s", doc="When the wave begins")
    offset = Parameter(0.0, size=SIZE, doc="Mean value")
    y = Output(size=SIZE)

    def equations(self) -> None:
        angle = 2 * tm.pi * self.frequency * (self.time - self.start_time) + self.phase
        self.y = self.offset + tm.where(self.time >= self.start_time, self.amplitude * tm.sin(angle), 0)


class Pulse(Elementwise):
    """From start_time on, is offset + amplitude for the first part of each period, and otherwise offset."""

    _positional = "amplitude"

    amplitude = Parameter(1.0, size=SIZE, doc="Height of a pulse")
    period = Parameter(1.0, unit="s", min=1e-9, doc="Time from one pulse to the next")
    duty = Parameter(0.5, unit="1", min=0, max=1, doc="Share of the period that a pulse lasts")
    start_time = Parameter(0.0, unit="s", doc="When the first pulse begins")
    offset = Parameter(0.0, size=SIZE, doc="Value between pulses")
    y = Output(size=SIZE)

    def equations(self) -> None:
        run = recording.current()
        count = tm.maximum(tm.floor((run.instant - self.start_time) / self.period), 0)
        rise, fall, again = (self.start_time + (count + share) * self.period for share in (0, self.duty, 1))
        for edge in (rise, fall, again):
            run.jumps_at(edge)
        self.y = self.offset + tm.where((run.instant >= rise) & (run.instant < fall), self.amplitude, 0)


class Table(Block):
    """Is linear between points in time, and level beyond them. A repeated time is a jump."""

    times = Option(doc="Times that never decrease, in seconds")
    values = Option(doc="The value at each time")
    y = Output()

    def __init__(self, times: Any = (0.0, 1.0), values: Any = (0.0, 1.0), **others: Any) -> None:
        super().__init__(times=times, values=values, **others)
        segments(times, values, "The Table")

    def equations(self) -> None:
        run, pieces = recording.current(), segments(self.times, self.values)
        ends = np.append(pieces[1:, 0], 0.0)
        _, begin, value, slope, end = run.fetch(np.column_stack([pieces, ends]), run.instant)
        run.jumps_at(end)
        self.y = value + slope * (self.time - begin)
