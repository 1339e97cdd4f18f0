"""Running a diagram: once with `simulate`, or again and again with a `Simulator`."""

import threading
from collections.abc import Hashable, Iterable, Sequence
from operator import length_hint
from typing import Any, NamedTuple, TypedDict, Unpack

import numpy as np

from trundle._files import PathLike
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import State, Variable
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.flattening import Entry, source_path
from trundle.diagrams.model import Model
from trundle.diagrams.tracing import kind_of
from trundle.errors import ModelError, TrundleError, listed, unknown
from trundle.simulation import timebase
from trundle.simulation.assignments import Values, named
from trundle.simulation.engine import Array
from trundle.simulation.progress import Progress
from trundle.simulation.result import Columns, Result
from trundle.simulation.session import Session
from trundle.simulation.settings import Settings, number
from trundle.simulation.snapshot import Snapshot
from trundle.views.runs import Origin

MOST_NUMBERS = 500_000_000  # In one result: 4 GB.
_MOST_SESSIONS = 4
_RUNNING = "This Simulator is running, so its own blocks and progress function can only read it. Use another one."


class SolverOptions(TypedDict, total=False):
    """How a run is solved. See `simulate`."""

    solver: str
    rtol: float
    atol: float | None
    step: float | None
    max_step: float | None
    engine: str


class StartOptions(SolverOptions, total=False):
    """How a run starts. See `simulate`."""

    inputs: Values | None
    parameters: Values | None
    start: Values | None


class RunOptions(StartOptions, total=False):
    """How a run starts, and what it records. See `simulate`."""

    times: Sequence[float] | Array | None
    record: Iterable[Any] | None
    progress: Progress


class _Start(NamedTuple):
    """A run's start options, sorted out. Until it is begun, the run under way is untouched."""

    session: Session
    settings: Settings
    sources: dict[str, Any]
    guesses: tuple[str, ...]
    inputs: dict[str, Any]
    parameters: dict[str, Any]
    start: dict[str, Any]


def simulate(
    diagram: Diagram | Block, stop: float, interval: float | None = None, **options: Unpack[RunOptions]
) -> Result:
    """Run a diagram, or a single block, from time zero to `stop`, with a row every `interval` seconds.

    Options:
        inputs: For each free input a number, `(times, values)`, or a source block. A table is linear between
            its points, and a repeated time is a jump.
        parameters: Values by path. In a path, `*` stands for any text.
        start: Start values of states, and first guesses for ports on algebraic loops.
        solver: "auto", "rk45" or "stiff", which hold `rtol` (1e-6) and `atol` (rtol / 100) and take `max_step`;
            or "euler" or "rk4", which need `step`.
        engine: "native", "python", or "auto", which is native wherever a compiler works.
        times: The times of the rows, in place of `interval`.
        record: The signals to keep, as paths or patterns. By default, all.
        progress: False for silence, or a function that is given the time now and then.
    """
    return Simulator(diagram, engine=options.get("engine", "auto")).run(stop, interval, **options)


class Simulator:
    """A diagram that is compiled once, to run many times or a little at a time.

    `simulator[path]` is the present value of a signal or a parameter. Calls from several threads take turns.
    """

    def __init__(self, diagram: Diagram | Block, *, engine: str = "auto") -> None:
        self._model = Model(diagram)
        self._diagram, self._engine = diagram._copy(), engine
        self._session = Session(self._model, engine)
        self._sessions: dict[Hashable, Session] = {(engine, (), ()): self._session}
        self._begun = False
        self._lock = threading.RLock()  # C points into a run's arrays, which a second thread would free.

    @property
    def time(self) -> float:
        """The simulated time now."""
        return self._session.engine.time

    @property
    def inputs(self) -> list[str]:
        """The names of the inputs that a run can be given."""
        return list(self._model.inputs)

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that a run can be given, with the diagram's values."""
        return {name: _value(entry, self._model.values) for name, entry in self._model.parameters.items()}

    def __getitem__(self, path: object) -> Any:
        name, session = str(path), self._current()
        model = session.model
        entry = model.signals.get(name) or model.parameters.get(name) or model.derived.get(name)
        if entry is None:
            raise unknown(model.name, "signal or parameter", name, [*model.signals, *model.parameters])
        return _value(entry, session.engine.values)

    def run(self, stop: float, interval: float | None = None, **options: Unpack[RunOptions]) -> Result:
        """Run from time zero, with the options of `simulate`. Nothing carries over from an earlier run."""
        check_options(options, RunOptions)
        with self._lock:
            start = self._planned(options)
            rows = planned_rows(start.session, 0.0, stop, interval, options.get("times"), options.get("record"))
            self._begin(start)
            return self._record(rows, options.get("progress", True))

    def reset(self, **options: Unpack[StartOptions]) -> None:
        """Go to time zero, ready to `advance`, with the options of `simulate` that say how a run starts."""
        check_options(options, StartOptions)
        with self._lock:
            self._begin(self._planned(options))
            self._session.advance(0.0, False)

    def advance(self, duration: float, *, inputs: Values | None = None, parameters: Values | None = None) -> None:
        """Run on for `duration` seconds. Inputs and parameters that are given hold from now until changed."""
        duration = number(duration, "duration")
        with self._lock:
            self._change(inputs, parameters)
            time = self._session.engine.time
            self._session.advance(timebase.later(time, duration) if duration else time, True)

    def resume(
        self,
        stop: float,
        interval: float | None = None,
        *,
        inputs: Values | None = None,
        parameters: Values | None = None,
        times: Sequence[float] | Array | None = None,
        record: Iterable[Any] | None = None,
        progress: Progress = True,
    ) -> Result:
        """Like `advance`, but on to the time `stop`, and recording."""
        if not self._begun:
            return self.run(
                stop, interval, inputs=inputs, parameters=parameters, times=times, record=record, progress=progress
            )
        with self._lock:
            rows = planned_rows(self._session, self.time, stop, interval, times, record)
            self._change(inputs, parameters)
            return self._record(rows, progress)

    def save(self, path: PathLike | None = None) -> Snapshot:
        """The present state, with the run's inputs, parameters and settings. With `path`, it is also written."""
        with self._lock:
            session = self._current()
            if not session.usable:
                reason = "The last run failed or was interrupted, so it has no state to save."
                raise TrundleError(_RUNNING if session.running else reason)
            snapshot = Snapshot(
                session.save() | {"sources": list(self._sources), "guesses": list(self._guesses)}, self._sources
            )
        if path is not None:
            snapshot._write(path)
        return snapshot

    def restore(self, saved: Snapshot | PathLike, *, inputs: Values | None = None) -> None:
        """Go back to a saved state, or to one in a file. A file holds no source blocks: give them in `inputs`."""
        snapshot = saved if isinstance(saved, Snapshot) else Snapshot._read(saved)
        content, given = snapshot._content, named(inputs, "inputs")
        sources, others = _split(snapshot._sources | given)
        if missing := [name for name in content["sources"] if name not in sources]:
            raise ModelError(f"The saved run had a source block on {listed(missing)}. Give it again, in inputs=.")
        guesses = tuple(map(str, content["guesses"]))
        anew = tuple(f"{source_path(name)}." for name in given)  # These blocks keep their own parameters.
        parameters = {name: x for name, x in content["parameters"].items() if not name.startswith(anew)}
        with self._lock:
            session = self._session_for(self._engine, sources, guesses)
            session.restore(content | {"parameters": parameters})
            self._session, self._sources, self._guesses, self._begun = session, sources, guesses, True
            session.change(others, {})
            session.advance(session.engine.time, False)

    def _record(self, rows: tuple[float, Array, Columns], progress: Progress) -> Result:
        session = self._session
        origin = Origin(self._diagram, session.model, session.engine.values.copy())
        try:
            result = session.record(*rows, progress)
        except BaseException as error:
            if isinstance(rows_so_far := getattr(error, "result", None), Result):
                rows_so_far._origin = origin
            raise
        result._origin = origin
        return result

    def _current(self) -> Session:
        if not self._begun:
            self.reset()
        return self._session

    def _session_for(self, engine: str, sources: dict[str, Any], guesses: tuple[str, ...]) -> Session:
        """Source blocks and first guesses are part of the model, so each set of them has a model of its own."""
        if self._session.running:
            raise TrundleError(_RUNNING)
        key = engine, tuple((name, _identity(source)) for name, source in sources.items()), guesses
        if key not in self._sessions:
            model = Model(self._diagram, sources, guesses) if sources or guesses else self._model
            if len(self._sessions) >= _MOST_SESSIONS:
                self._sessions.popitem()
            self._sessions[key] = Session(model, engine)
        return self._sessions[key]

    def _planned(self, options: StartOptions) -> _Start:
        get: Any = options.get
        settings = Settings.checked(get("solver", "auto"), get("rtol", 1e-6), get("atol"), get("step"), get("max_step"))
        sources, inputs = _split(named(get("inputs"), "inputs"))
        start, signals = named(get("start"), "start"), self._model.signals
        guesses = tuple(
            x for x in start if self._model.loops and x in signals and not isinstance(signals[x].variable, State)
        )
        session = self._session_for(get("engine", self._engine), sources, guesses)
        return _Start(session, settings, sources, guesses, inputs, named(get("parameters"), "parameters"), start)

    def _begin(self, start: _Start) -> None:
        start.session.begin(start.settings, start.inputs, start.parameters, start.start)
        self._session, self._sources, self._guesses, self._begun = start.session, start.sources, start.guesses, True

    def _change(self, inputs: Values | None, parameters: Values | None) -> None:
        if self._session.running:
            raise TrundleError(_RUNNING)
        if not self._begun:
            self._begin(self._planned({"inputs": inputs, "parameters": parameters}))
        elif inputs or parameters:
            sources, others = _split(named(inputs, "inputs"))
            if sources:
                raise ModelError(f"The source block for {listed(sources)} cannot join in mid-run. Give it to reset.")
            self._session.change(others, named(parameters, "parameters"))


def planned_rows(
    session: Session, now: float, stop: Any, interval: Any, times: Any, record: Any
) -> tuple[float, Array, Columns]:
    """Where a run stops, and when and what it records."""
    stop = number(stop, "stop", now)
    columns = session.columns if record is None else Columns(session.model, record)
    if times is not None:
        _check_size(length_hint(times), columns)
        return stop, _checked_times(times, interval, now, stop), columns
    interval = timebase.default_interval(stop - now) if interval is None else number(interval, "interval", 1e-12)
    _check_size((stop - now) / interval, columns)
    return stop, timebase.row_times(now, stop, interval), columns


def _check_size(rows: float, columns: Columns) -> None:
    if rows * (len(columns.slots) + 1) > MOST_NUMBERS:
        raise ModelError(
            f"{rows:.3g} rows of {len(columns.slots)} signals are more than the "
            f"{MOST_NUMBERS:,} numbers that a result holds. Give a longer interval, or fewer signals in record=."
        )


def check_options(options: Any, known: Any) -> None:
    for name in options.keys() - known.__optional_keys__:
        hint = "The time between rows is interval, and a fixed step is step." * (name in ("dt", "h", "timestep"))
        raise unknown("A run", "option", name, sorted(known.__optional_keys__), hint)


def _checked_times(times: Any, interval: Any, now: float, stop: float) -> Array:
    if interval is not None:
        raise ModelError("Give either interval or times, not both.")
    try:
        rows = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise ModelError("times must be a list of numbers.") from None
    if rows.ndim != 1 or not (np.diff(rows, prepend=now, append=stop) >= 0).all():
        raise ModelError(f"times must be a list that rises from {now:g} at the earliest to {stop:g} at the latest.")
    return rows


def _split(inputs: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The source blocks, and the other inputs."""
    sources = {name: x._copy() for name, x in inputs.items() if isinstance(x, Block | Diagram)}
    return sources, {name: x for name, x in inputs.items() if name not in sources} if sources else inputs


def _identity(source: Block | Diagram) -> Hashable:
    if isinstance(source, Diagram):
        return source
    names = (name for name, x in source._declared.items() if isinstance(x, Variable))
    return kind_of(source), *(str(np.asarray(vars(source)[name]).tolist()) for name in names)


def _value(entry: Entry, values: Array) -> Any:
    if entry.variable.shape:
        return values[list(entry.slots)].reshape(entry.variable.shape)
    return values.item(entry.slots[0])
