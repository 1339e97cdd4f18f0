"""The Python engine's time loop."""

import math
from collections.abc import Mapping
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from trundle.diagrams.model import Model
from trundle.diagrams.python_block import Twin
from trundle.diagrams.steps import INSTANT
from trundle.simulation.engine import COUNTERS, Array, Failure, Status
from trundle.simulation.python.events import find_event, fire_events
from trundle.simulation.python.history import History
from trundle.simulation.python.machine import Machine, indices
from trundle.simulation.python.stepping import Pace, Stepper
from trundle.simulation.settings import Settings
from trundle.simulation.timebase import grid, hair

# A run has stalled if, at the pace of its last so many steps, it needs more than the limit to finish.
_CRAWL_STEPS, _CRAWL_LIMIT = 20_000, 1e9


class PythonEngine:
    """See `Engine`."""

    name = "python"

    def __init__(self, model: Model) -> None:
        self._model, self._machine = model, Machine(model)
        self._stepper = Stepper(self._machine)
        self._memory, self._shown = indices(model.memory.values()), indices(model.shown)
        self._held = indices([*model.held, *model.pending.values()])
        self.values, self.before = self._machine.values, np.zeros(len(self._memory))
        self.time, self.rows_recorded = 0.0, 0
        self._tables: dict[int, tuple[Array, Array]] = {}
        self._unsettled = True

    @property
    def twins(self) -> Mapping[str, Twin]:
        return self._machine.twins

    @twins.setter
    def twins(self, twins: Mapping[str, Twin]) -> None:
        self._machine.twins = twins

    def configure(self, settings: Settings) -> None:
        self._machine.settings = settings

    def setup(self) -> None:
        self._machine.run("setup")

    def starts(self) -> None:
        self._machine.run("starts")

    def signals(self) -> None:
        with np.errstate(all="ignore"):
            self._machine.run("signals")
        self._machine.finite(self._shown)

    def begin(self, time: float, progress: Mapping[str, list[float]] | None = None) -> None:
        self.time, self.before[:], self._unsettled = time, self.values[self._memory], True
        self._stepper.pace = Pace(*progress["pace"]) if progress else Pace()
        self._history = History(self._machine, progress["history"] if progress else [])
        self._machine.recall = self._history.recall
        self._machine.counters = dict.fromkeys(COUNTERS, 0)

    def progress(self) -> dict[str, list[float]]:
        history = [number for row in self._history.rows for number in row]
        return {"pace": [float(x) for x in astuple(self._stepper.pace)], "history": history}

    def follow(self, tables: Mapping[int, Array]) -> None:
        self._tables = {slot: (rows[:, 0].copy(), rows) for slot, rows in tables.items()}
        self._unsettled = True

    def record(self, times: Array, slots: NDArray[np.int32], rows: Array) -> None:
        self._row_times, self._recorded, self._rows, self.rows_recorded = times, slots, rows, 0

    def counters(self) -> dict[str, int]:
        return dict(self._machine.counters)

    def advance(self, stop: float, budget: int) -> bool:
        with np.errstate(all="ignore"):  # What is not finite is found and named.
            if self._unsettled:
                self._settle()
            while True:
                while self._row_is_due(self.time + hair(self.time)):
                    self._record_row()
                if self.time >= stop:
                    self.signals()
                    return True
                if (budget := budget - 1) < 0:
                    return False
                self._proceed(stop)
                self._check_pace(stop)

    def _settle(self) -> None:
        values = self.values
        values[self._memory] = self.before
        self._state = values[self._machine.states]
        self._clocks = [grid(float(values[x.period]), float(values[x.offset])) for x in self._model.clocks]
        self._ticks = [clock.first_after(self.time - hair(self.time)) for clock in self._clocks]
        self._history.next_echo, self._crawl = -math.inf, (self.time, 0)
        self._go_through_instant()
        self._unsettled = False

    def _go_through_instant(self) -> None:
        machine, values, pace = self._machine, self.values, self._stepper.pace
        now = values[INSTANT] = self.time + hair(self.time)
        upcoming, machine.pieces = [math.inf], []
        for slot, (keys, rows) in self._tables.items():
            count = int(keys.searchsorted(now, side="right"))
            _, begin, value, slope = rows[count - 1].tolist()
            machine.pieces.append((slot, begin, value, slope))
            values[self._model.slopes[slot]] = slope
            upcoming += keys[count : count + 1].tolist()
        due = [time <= now for time in self._ticks]
        for index, clock in enumerate(self._model.clocks):
            values[clock.ticks] = due[index]
            if due[index]:
                self._ticks[index] = self._clocks[index].first_after(now)
        machine.move_to(self.time, self._state)
        fire_events(machine, pace, self.time)
        if any(due):
            machine.run("ticks")
            machine.finite(self._held)
            fire_events(machine, pace, self.time)
        machine.run("upcoming")
        upcoming += [time for time in values[self._model.jumps].tolist() if time > now]
        if self._history.next_echo <= now:
            self._history.find_echo()
        self._next_instant = min(upcoming + self._ticks)
        self._state = values[machine.states]
        self._stepper.restart()

    def _row_is_due(self, time: float) -> bool:
        return self.rows_recorded < len(self._row_times) and self._row_times[self.rows_recorded] <= time

    def _record_row(self) -> None:
        self.signals()
        self._rows[self.rows_recorded] = self.values[self._recorded]
        self.rows_recorded += 1

    def _next_target(self, stop: float) -> float:
        target = min(self._next_instant, self._history.next_echo)
        target = stop if target > stop - hair(stop) else target
        furthest = self.time + min(self._machine.settings.max_step or math.inf, self._history.shortest_delay)
        return furthest if furthest < target - hair(target) else target

    def _proceed(self, stop: float) -> None:
        """One step, with the rows in it and the instant at its end."""
        machine = self._machine
        stretch = self._stepper.step(self.time, self._state, self._next_target(stop))
        event = find_event(machine, self._stepper.pace, self.time, stretch) if self._model.watched else None
        end = stretch.end if event is None else event
        if self._model.delays and end - self.time > hair(end):
            self._history.add(stretch, self.time, end)
        while self._row_is_due(end - hair(end)):
            time = self._row_times[self.rows_recorded]
            machine.move_to(time, stretch.at(time))
            self._record_row()
        self._state = stretch.at(end)
        machine.move_to(end, self._state)
        machine.run("completed")
        due = event is not None or any(self.values[step.writes[0]] for step in self._model.requests)
        self.time = stretch.end if stretch.end - end <= hair(end) else end
        self.before[:] = self.values[self._memory]
        if due or min(self._next_instant, self._history.next_echo) <= self.time + hair(self.time):
            self._go_through_instant()

    def _check_pace(self, stop: float) -> None:
        since, steps = self._crawl
        self._crawl = (since, steps + 1) if steps < _CRAWL_STEPS else (self.time, 0)
        if steps == _CRAWL_STEPS and (self.time - since) * _CRAWL_LIMIT < (stop - self.time) * steps:
            adaptive = self._machine.settings.step is None and len(self._state)
            raise self._stepper.stall(self.time, self._state) if adaptive else Failure(Status.STALLED, -1)
