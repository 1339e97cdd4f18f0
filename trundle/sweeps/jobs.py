"""What a sweep is to do, and the doing of a batch of its runs."""

import math
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any, cast

import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Parameter, in_words
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.flattening import Entry
from trundle.errors import CompilerError, ModelError, TrundleError
from trundle.simulation import assignments, step_limit
from trundle.simulation.engine import Array
from trundle.simulation.native.batches import Batches
from trundle.simulation.native.engine import NativeEngine
from trundle.simulation.result import Result
from trundle.simulation.simulator import Simulator, StartOptions, check_options, planned_rows
from trundle.sweeps.pools import TRACING, Batch
from trundle.sweeps.reductions import ROWS, Reduction, gather

Scenario = Callable[[dict[str, Any]], Mapping[str, Any]]

_HELD = 500_000  # Numbers that are recorded before they are reduced: 4 MB.
_BY_NAME = ("inputs", "parameters", "start")


@dataclass(frozen=True)
class Job:
    """All but the swept values themselves, of which `example` has the first."""

    diagram: Diagram | Block
    example: dict[str, Array]
    stop: float
    interval: float | None
    options: dict[str, Any]
    scenario: Scenario | None
    reduce: Any

    def compiled(self) -> "Runner":
        return Runner(self)


class Runner:
    """A job, compiled. Any number of threads can run batches at once."""

    def __init__(self, job: Job) -> None:
        self._job, self._local, self._cancelled = job, threading.local(), False
        self._options: dict[str, Any] = job.options | {x: assignments.named(job.options.get(x), x) for x in _BY_NAME}
        simulator = Simulator(job.diagram, engine=job.options.get("engine", "auto"))
        self._spare = [simulator]
        start = simulator._planned(cast(StartOptions, self._options))
        self.model, engine = start.session.model, start.session.engine
        self._kinds = {name: kind for name in job.example if (kind := self._kind(name))}
        self.stop, self.times, self.columns = planned_rows(
            start.session, 0.0, job.stop, job.interval, job.options.get("times"), job.options.get("record")
        )
        self.reduction = Reduction(job.reduce, self.times, self.columns, engine.name)

        # What is wrong with all the runs is an error of the sweep, and not of each.
        step_limit.check_settings(start.settings, self.stop)
        numbers, tables = assignments.input_values(self.model, start.inputs)
        numbers |= assignments.parameter_values(self.model, start.parameters)
        self._starts = assignments.start_values(self.model, start.start)
        self._entries = {name: self._entries_of(name, kind) for name, kind in self._kinds.items()}
        self._batches: Batches | None = None
        if job.scenario is None:
            assignments.check_supplied(self.model, start.inputs | job.example)
        if isinstance(engine, NativeEngine) and not self.model.externals and job.scenario is None:
            try:
                self._prepare_batches(engine, start.settings, numbers, tables)
            except CompilerError as error:  # The model itself came from the cache.
                warnings.warn(f"The runs are made one by one, which is slower. {error}", stacklevel=2)
        self.threads = isinstance(engine, NativeEngine) and not self.model.externals
        self.least = self._batches.width if self._batches else 1

    def _kind(self, name: str) -> str | None:
        if name in self.model.inputs:
            return "inputs"
        if self.model.takes_start(name):
            return "start"
        try:
            assignments.parameter_names(self.model, name)
        except ModelError:
            if self._job.scenario is None:
                raise
            return None  # It is for the scenario alone.
        return "parameters"

    def _entries_of(self, name: str, kind: str) -> list[Entry]:
        model = self.model
        names = assignments.parameter_names(model, name) if kind == "parameters" else [name]
        entries = [
            {"inputs": model.inputs, "start": model.signals, "parameters": model.parameters}[kind][x] for x in names
        ]
        given = self._job.example[name].shape
        for path, entry in zip(names, entries, strict=True):
            if given not in ((), entry.variable.shape):
                raise ModelError(f"{path} must be {in_words(entry.variable.shape)} in each run, not {in_words(given)}.")
        return entries

    def _prepare_batches(self, engine: NativeEngine, settings: Any, numbers: dict[int, float], tables: Any) -> None:
        model = self.model
        values = model.values.copy()
        values[list(numbers)] = list(numbers.values())
        limits = {slot: (low, high) for slot, low, high, _ in assignments.Bounds(model).limits()}
        # For each slot, the swept name and the number of it that goes there.
        sources: dict[bool, dict[int, tuple[str, int]]] = {False: {}, True: {}}
        for name, entries in self._entries.items():
            for entry in entries:
                low, high = assignments.allowed(x if isinstance(x := entry.variable, Parameter) else Parameter())
                for index, slot in enumerate(entry.slots):
                    known = limits.get(slot, (low, high))
                    limits[slot] = max(low, known[0]), min(high, known[1])
                    is_start = self._kinds[name] == "start"
                    for target in (slot, *([model.pending[slot]] if is_start and slot in model.pending else [])):
                        sources[is_start][target] = name, index % self._job.example[name].size
        for slot in step_limit.pacing(model):
            low, high = limits.get(slot, (0.0, np.inf))
            limits[slot] = max(low, self.stop / step_limit.MOST_STEPS), high
        early, late = sources[False], sources[True]
        self._sources = [*early.values(), *late.values()]
        self._starts = {slot: value for slot, value in self._starts.items() if slot not in late}
        engine.configure(settings)
        engine.follow({slot: rows for slot, rows in tables.items() if slot not in early})
        engine.record(self.times, self.columns.slots, np.zeros(0))
        self._batches = Batches(engine, values, [*early], [*late, *self._starts], limits, self.stop)

    def cancel(self) -> None:
        self._cancelled = True
        if self._batches:
            self._batches.cancel()

    def run(self, first: int, values: dict[str, Array], rows: Array | None = None) -> Batch:
        """One run for each of the values. `rows` is where they are to be recorded, if anywhere in particular."""
        began, count = perf_counter(), len(next(iter(values.values())))
        shape, arrays, errors = (len(self.times), len(self.columns.slots)), dict[str, Array](), dict[int, str]()
        if self._job.reduce:  # A few at a time, so that a long batch needs little memory.
            some = max(_HELD // max(math.prod(shape), 1) // self.least, 1) * self.least
            rows = np.empty((min(some, count), *shape))
            for at in range(0, count, some):
                held = rows[: count - at]
                failed = self._fill({name: x[at : at + some] for name, x in values.items()}, held)
                gather(arrays, count, at, self.reduction.of(held, failed))
                errors |= {at + index: x for index, x in failed.items()}
        else:
            arrays[ROWS] = np.empty((count, *shape)) if rows is None else rows
            errors = self._fill(values, arrays[ROWS])
        return Batch(first, count, arrays, {first + index: x for index, x in errors.items()}, perf_counter() - began)

    def _fill(self, values: dict[str, Array], rows: Array) -> dict[int, str]:
        """Record the runs, and say why those failed that did."""
        count = len(rows)
        waiting: Any = range(count)
        if self._batches:  # Those that fail there are run again here, where the error can be put in words.
            columns = [values[name].reshape(count, -1)[:, index] for name, index in self._sources]
            starts = np.tile([*self._starts.values()], (count, 1))
            waiting = self._batches.run(np.column_stack([*columns, starts]), rows)
        outcomes = {at: self._run_one({name: x[at] for name, x in values.items()}, rows[at]) for at in waiting}
        return {at: error for at, error in outcomes.items() if error}

    def _run_one(self, values: dict[str, Any], rows: Array) -> str | None:
        self._look(0.0)
        options: dict[str, Any] = self._options | {kind: dict(self._options[kind]) for kind in _BY_NAME}
        for name, kind in self._kinds.items():
            options[kind].pop(name, None)  # So that it comes after any pattern that covers it.
            options[kind][name] = values[name]
        options |= {"times": self.times, "progress": self._look}
        if self._job.scenario:
            own = self._job.scenario(values)
            if not isinstance(own, Mapping):
                raise ModelError(f"The scenario must return options of a run, such as {{'inputs': ...}}, not {own!r}.")
            check_options(own, StartOptions)
            options |= {
                name: options[name] | assignments.named(x, name) if name in _BY_NAME else x for name, x in own.items()
            }
            options["record"] = list(self.columns.signals)  # Not the signals of any source block that it gives.
        error: str | None = None
        try:
            simulator = self._simulator()
            with TRACING:  # A source block makes a model of its own.
                simulator._planned(cast(StartOptions, options))
            result: Result | None = simulator.run(self.stop, **options)
        except TrundleError as raised:
            result, error = getattr(raised, "result", None), str(raised)
        done = 0 if result is None else len(result.time)
        rows[:done], rows[done:] = result._rows if result is not None else 0, np.nan
        return error

    def _look(self, _: float) -> None:
        if self._cancelled:
            raise KeyboardInterrupt

    def _simulator(self) -> Simulator:
        """One for each thread."""
        if not hasattr(self._local, "simulator"):
            try:
                self._local.simulator = self._spare.pop()
            except IndexError:
                with TRACING:
                    self._local.simulator = Simulator(self._job.diagram, engine=self._options.get("engine", "auto"))
        return self._local.simulator
