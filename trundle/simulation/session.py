"""One model on one engine, and the run that is under way on it."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from trundle.diagrams.model import Model
from trundle.diagrams.python_block import Finished, Twin, TwinError
from trundle.diagrams.steps import TIME
from trundle.errors import CompilerError, ModelError, SimulationError, TrundleError, listed, unknown
from trundle.simulation import assignments, residents, step_limit
from trundle.simulation.engine import Array, Engine, Failure
from trundle.simulation.failures import explain
from trundle.simulation.native.engine import NativeEngine
from trundle.simulation.progress import Progress, drive
from trundle.simulation.result import Columns, Result
from trundle.simulation.settings import Settings, number
from trundle.simulation.timebase import hair

ENGINES = ("auto", "native", "python")

_NO_ROWS = np.zeros(0), np.zeros(0, dtype=np.int32), np.zeros((0, 0))


class _Ended(SimulationError):
    """An FMU has asked to end the run."""


def _engine(model: Model, name: str) -> Engine:
    if name not in ENGINES:
        raise unknown("Trundle", "engine", name, ENGINES)
    if name != "python":
        try:
            return NativeEngine(model)
        except CompilerError as error:
            if name == "native":
                raise
            warnings.warn(f"Using the Python engine, which is much slower. {error}", stacklevel=2)
    from trundle.simulation.python.engine import PythonEngine

    return PythonEngine(model)


class Session:
    def __init__(self, model: Model, engine: str) -> None:
        self.model, self.engine = model, _engine(model, engine)
        self.columns = Columns(model)
        self.usable = False  # Whether the run can go on.
        self.running = False
        self._bounds = assignments.Bounds(model)
        self._tables: dict[int, Array] = {}
        self._recording = True

    def begin(
        self, settings: Settings, inputs: dict[str, Any], parameters: dict[str, Any], start: dict[str, Any]
    ) -> None:
        """Start a run at time zero."""
        model, engine = self.model, self.engine
        numbers, tables = assignments.input_values(model, inputs)
        assignments.check_supplied(model, inputs)
        numbers |= assignments.parameter_values(model, parameters)
        starts = assignments.start_values(model, start)
        self._prepare(settings, numbers, tables, self._new_twins())
        engine.starts()
        self._put(starts)
        if residents.of(engine):
            engine.record(*_NO_ROWS)
            try:
                residents.initialize(model, engine, settings.rtol)
            except TwinError as error:
                raise SimulationError(f"At t = 0 s, {error}") from error.__cause__
        engine.begin(0.0)
        self.usable = True

    def _new_twins(self) -> dict[str, Twin]:
        return {path: block._twin(path) for path, block in self.model.externals.items()}

    def _prepare(
        self, settings: Settings, numbers: Mapping[int, float], tables: dict[int, Array], twins: dict[str, Twin]
    ) -> None:
        engine = self.engine
        self.usable, self._settings, self._tables = False, settings, tables
        engine.values[: len(self.model.values)] = self.model.values
        self._put(numbers)
        engine.configure(settings)
        engine.setup()
        self._bounds.check(engine.values)
        engine.twins = twins
        engine.follow(tables)

    def _put(self, numbers: Mapping[int, float]) -> None:
        values = self.engine.values
        for slot, value in numbers.items():
            values[slot] = value

    def change(self, inputs: dict[str, Any], parameters: dict[str, Any]) -> None:
        """Give inputs and parameters new values from now on. If one is refused, none changes."""
        engine = self.engine
        numbers, tables = assignments.input_values(self.model, inputs)
        if parameters:
            changed, old = assignments.parameter_values(self.model, parameters), engine.values.copy()
            self._put(changed)
            engine.setup()
            try:
                self._bounds.check(engine.values)
                self._check_delays(old)
                if self.usable:
                    residents.tune(self.model, engine)
            except ModelError:
                engine.values[:] = old
                raise
        residents.keep_events(self.model, engine)
        self._put(numbers)
        for slot in numbers.keys() & self._tables.keys():
            del self._tables[slot]
            engine.values[self.model.slopes[slot]] = 0.0
        self._tables |= tables
        engine.follow(self._tables)

    def _check_delays(self, old: Array) -> None:
        """The past is kept only as far back as the longest delay."""
        slots = [delay for _, delay in self.model.delays]
        kept = old[slots].max(initial=0.0)
        for name, entry in (self.model.parameters | self.model.derived).items() if slots else ():
            if entry.slots[0] in slots and kept < min(self.engine.values[entry.slots[0]], self.engine.time):
                raise ModelError(
                    f"{name} cannot grow past {kept:g} s in mid-run: no more of the past is kept. "
                    "Give it to run or reset."
                )

    def advance(self, stop: float, progress: Progress) -> None:
        """Run on without recording."""
        if self._recording:
            self.engine.record(*_NO_ROWS)
            self._recording = False
        self._drive(stop, progress)

    def record(self, stop: float, times: Array, columns: Columns, progress: Progress) -> Result:
        """Run on, with a row at each of the times."""
        engine, rows = self.engine, np.empty((len(times), len(columns.slots)))
        engine.record(times, columns.slots, rows)
        self._recording = True
        try:
            self._drive(stop, progress)
        except (SimulationError, KeyboardInterrupt) as error:
            done = engine.rows_recorded
            if isinstance(error, _Ended):
                warnings.warn(f"{error} The result ends there.", stacklevel=3)
                done = min(done, int(times.searchsorted(error.time + hair(error.time), side="right")))
                return Result(times[:done], rows[:done], columns, engine.name, engine.counters())
            vars(error)["result"] = Result(times[:done], rows[:done], columns, engine.name, engine.counters())
            raise
        return Result(times, rows, columns, engine.name, engine.counters())

    def _drive(self, stop: float, progress: Progress) -> None:
        if not self.usable:
            raise TrundleError(
                "The last run failed or was interrupted, or an FMU ended it. Call reset, run or restore first."
            )
        if (span := stop - self.engine.time) > step_limit.SHORT:
            step_limit.check(self.model, self.engine.values, self._settings, span)
        self.usable, self.running = False, True
        try:
            drive(self.engine, stop, progress)
        except Failure as failure:
            raise explain(failure, self.model, self.engine) from None
        except Finished as end:
            raise _Ended(f"At t = {end.time:.9g} s, {end}", end.time) from None
        except TwinError as error:
            time = float(self.engine.values[TIME])
            raise SimulationError(f"At t = {time:.9g} s, {error}", time) from error.__cause__
        finally:
            self.running = False
        self.usable = True

    def save(self) -> dict[str, Any]:
        """The run as plain data, by names that do not depend on how slots are laid out."""
        model, engine = self.model, self.engine
        residents.keep_events(model, engine)

        def held(slot: int) -> Any:
            return self._tables[slot][1:, 1:3].T.tolist() if slot in self._tables else float(engine.values[slot])

        return {
            "time": engine.time,
            "settings": asdict(self._settings),
            "parameters": {name: engine.values[list(x.slots)].tolist() for name, x in model.parameters.items()},
            "inputs": {name: [held(slot) for slot in x.slots] for name, x in model.inputs.items()},
            "memory": dict(zip(model.memory, engine.before.tolist(), strict=True)),
            "progress": engine.progress(),
            "twins": {path: twin.save() for path, twin in engine.twins.items()},
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Go back to what `save` gave. Its content is checked first, since it may come from a file."""
        model, engine = self.model, self.engine
        ours, theirs = ({x for x in names if not x.endswith(":guess")} for names in (model.memory, saved["memory"]))
        if differing := sorted(ours ^ theirs | model.externals.keys() ^ saved["twins"].keys()):
            raise ModelError(f"The saved state is of another diagram: only one of the two has {listed(differing)}.")
        twins = self._new_twins()
        try:
            settings, time = Settings.checked(**saved["settings"]), number(saved["time"], "The saved time")
            parameters = {name: _unflattened(model.parameters.get(name), x) for name, x in saved["parameters"].items()}
            inputs = {name: _saved_input(model.inputs.get(name), x) for name, x in saved["inputs"].items()}
            memory = {
                model.memory[name]: _finite(x, name) for name, x in saved["memory"].items() if name in model.memory
            }
            progress = _saved_progress(saved["progress"], 2 + 5 * len(model.delays))
            for path, twin in twins.items():
                twin.load(saved["twins"][path])
        except (TypeError, ValueError, KeyError, IndexError, OverflowError, TwinError) as error:
            raise ModelError(f"The saved state is damaged, or is of another diagram: {error}") from None
        numbers, tables = assignments.input_values(model, inputs)
        assignments.check_supplied(model, inputs)
        self._prepare(settings, numbers | assignments.parameter_values(model, parameters), tables, twins)
        self._put(memory)
        engine.begin(time, progress)
        self.usable = True


def _finite(value: Any, name: str) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"{name} is {value!r}")
    return value


def _unflattened(entry: Any, numbers: list[float]) -> Any:
    return np.reshape(numbers, entry.variable.shape) if entry else numbers


def _saved_input(entry: Any, items: list[Any]) -> Any:
    if not isinstance(items[0], list):
        return _unflattened(entry, items)
    columns = np.transpose([values for _, values in items])
    return items[0][0], columns if entry and entry.variable.shape else columns[:, 0]


def _saved_progress(progress: dict[str, Any], width: int) -> dict[str, list[float]]:
    pace = [number(x, "The solver's pace") for x in progress["pace"]]
    history = [_finite(x, "A delayed signal") for x in progress["history"]]
    if len(pace) != 4 or pace[0] == 0 or len(history) % width:
        raise ValueError("the solver's own state does not fit")
    return {"pace": pace, "history": history}
