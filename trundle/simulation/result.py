"""The signals that a run recorded."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from trundle._files import PathLike, write_csv
from trundle.diagrams.declarations import Input
from trundle.diagrams.diagram import Handle
from trundle.diagrams.flattening import Entry
from trundle.diagrams.model import Model
from trundle.diagrams.swapping import matcher
from trundle.errors import TrundleError, listed, unknown
from trundle.simulation.engine import Array
from trundle.views.runs import Origin, Run, Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from trundle.views.portrait import Portrait


def matching(patterns: Iterable[Any], names: Iterable[str], owner: str) -> list[str]:
    """The names that the patterns match, in the patterns' order. Each must match some."""
    names, found = dict.fromkeys(names), []
    alone = isinstance(patterns, str | Handle) or not isinstance(patterns, Iterable)
    groups = (x if isinstance(x, list | tuple) else [x] for x in ([patterns] if alone else patterns))
    for pattern in (str(x) for group in groups for x in group):
        matches = [pattern] if pattern in names else list(filter(matcher(pattern).fullmatch, names))
        if not matches:
            raise unknown(owner, "signal", pattern, names)
        found += matches
    return list(dict.fromkeys(found))


class Columns:
    """Which slots a run records, and where each signal is in a row. Signals that are connected share columns."""

    def __init__(self, model: Model, patterns: Iterable[Any] = ("*",)) -> None:
        names = matching(patterns, model.signals, model.name) if model.signals else []
        positions: dict[int, int] = {}
        self.signals: dict[str, Entry] = {}
        for name in names:
            entry = model.signals[name]
            self.signals[name] = Entry(
                entry.variable, tuple(positions.setdefault(x, len(positions)) for x in entry.slots)
            )
        self.slots = np.array(list(positions), dtype=np.int32)
        self.ports = [name for name in model.ports if name in self.signals]


class Result(Mapping[str, Array]):
    """A run's signals by path, as NumPy arrays with one row for each of `time`.

    `engine` says which engine ran, and `stats` counts its steps, evaluations and events.
    """

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, time: Array, rows: Array, columns: Columns, engine: str, stats: dict[str, int]) -> None:
        self.time, self.engine, self.stats = time, engine, stats
        self._rows, self._columns = rows, columns
        self._origin: Origin | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_origin": None}  # A model cannot be pickled.

    def _entry(self, name: object) -> Entry:
        entry = self._columns.signals.get(str(name))
        if entry is None:
            raise unknown("The result", "signal", str(name), self, "The times are its .time." * (str(name) == "time"))
        return entry

    def __getitem__(self, name: object) -> Array:
        entry = self._entry(name)
        return self._rows[:, entry.slots].reshape(len(self.time), *entry.variable.shape)

    def __contains__(self, name: object) -> bool:
        return str(name) in self._columns.signals

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns.signals)

    def __len__(self) -> int:
        return len(self._columns.signals)

    def __repr__(self) -> str:
        span = f" to {self.time[-1]:g} s" if len(self.time) else ""
        return f"<Result of {len(self.time)} rows{span}, {len(self)} signals: {listed(self)}>"

    def unit(self, name: object) -> str | None:
        """A signal's unit, if it has one."""
        return self._entry(name).variable.unit

    def _headline(self) -> list[str]:
        """The diagram's own ports, or else its first few signals."""
        return self._columns.ports or [name for name in self if not isinstance(self._entry(name).variable, Input)][:12]

    def _traces(self, patterns: Iterable[Any]) -> list[Trace]:
        return [
            Trace(label, entry.variable.unit, self._rows[:, column])
            for name in matching(patterns, self, "The result")
            for entry in [self._entry(name)]
            for label, column in zip(entry.names(name), entry.slots, strict=True)
        ]

    def plot(self, *signals: Any, path: PathLike | None = None) -> "Figure":
        """Plot signals, or patterns of them, against time, with one panel for each unit.

        By default they are the diagram's own ports. With `path`, the figure goes to that file and not to pyplot.
        """
        from trundle.views.plots import plot_signals

        return plot_signals(self.time, self._traces(signals or self._headline()), path)

    def _run(self, name: str) -> Run:
        if not len(self.time):
            raise TrundleError("The result has no rows, so there is nothing to show.")
        traces = {x.name: x for x in self._traces(self)}
        return Run(
            name, self.time, traces, dict(zip(self._columns.slots.tolist(), self._rows.T, strict=True)), self._origin
        )

    def _portrait(self) -> "Portrait":
        from trundle.views.portrait import Portrait

        name = self._origin.model.name if self._origin else "run"
        return Portrait(self._run(name), [x.name for x in self._traces(self._headline())])

    def to_html(self, path: PathLike) -> Path:
        """Write one file that works offline: the robot driving, a plot of any signal, and the diagram."""
        return self._portrait().report().write(path)

    def animate(self, path: PathLike) -> Path:
        """Save the robot driving, from above, as a GIF."""
        from trundle.views.animation import animate

        return animate(self._portrait().scene, path)

    def _repr_html_(self) -> str | None:
        return self._portrait().summary() if len(self.time) else None

    def to_csv(self, path: PathLike, *signals: Any) -> Path:
        """Write signals, by default all, under headings like `body.x [m]`. No digit is lost."""
        traces = [Trace("time", "s", self.time), *self._traces(signals or self)]
        blocks = (np.column_stack([x.values[at : at + 1000] for x in traces]) for at in range(0, len(self.time), 1000))
        headings = (f"{name} [{unit}]" if unit else name for name, unit, _ in traces)
        return write_csv(path, headings, (row for block in blocks for row in block.tolist()))

    def to_pandas(self, *signals: Any) -> Any:
        """Signals, by default all, as a DataFrame indexed by time. Their units are in `attrs["units"]`."""
        try:
            import pandas
        except ImportError:
            raise TrundleError("to_pandas needs pandas. Install it with `pip install pandas`.") from None
        traces = self._traces(signals or self)
        frame = pandas.DataFrame({x.name: x.values for x in traces}, index=pandas.Index(self.time, name="time"))
        frame.attrs["units"] = {x.name: x.unit for x in traces}
        return frame
