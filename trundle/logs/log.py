"""A log's columns, in SI units, on one time base."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from trundle.errors import ModelError, UnknownNameError, listed, unknown
from trundle.logs.counters import Counter
from trundle.simulation.engine import Array


class Column(NamedTuple):
    """`doubt` is a warning for whoever uses the column. Those who do not use it need not hear it."""

    values: Array
    unit: str | None = None
    doubt: str = ""


class Log(Mapping[str, Array]):
    """What `read_log` gives: read-only arrays in SI units, by name in any letter case. An empty cell is NaN.

    `time` is in seconds and never falls, `units` has each column's unit or None, and `name` is the file's.
    """

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(
        self,
        name: str,
        columns: dict[str, Column],
        withheld: Mapping[str, str] | None = None,
        lines: Array | None = None,
    ) -> None:
        """`withheld` says why other names give no column, and `lines` where each row is in the file."""
        self.name, self.time = name, columns["time"].values
        self._columns, self._withheld, self._lines = columns, withheld or {}, lines
        for column in columns.values():
            column.values.flags.writeable = False

    @property
    def units(self) -> Mapping[str, str | None]:
        return _Units(self)

    def _matches(self, name: object) -> list[str]:
        text = str(name)
        return [text] if text in self._columns else [x for x in self._columns if x.casefold() == text.casefold()]

    def _column(self, name: object) -> Column:
        matches = self._matches(name)
        if len(matches) > 1:
            raise UnknownNameError(f"In {self.name}, {name} could be {' or '.join(matches)}. Match the letter case.")
        if matches:
            return self._columns[matches[0]]
        for other, reason in self._withheld.items():
            if other.casefold() == str(name).casefold():
                raise UnknownNameError(reason)
        raise unknown(self.name, "column", name, self)

    def __getitem__(self, name: object) -> Array:
        column = self._column(name)
        if column.doubt:
            warnings.warn(column.doubt, stacklevel=2)
        return column.values

    def __contains__(self, name: object) -> bool:
        return bool(self._matches(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<Log {self.name} of {len(self.time)} rows over {self.time[-1] - self.time[0]:g} s: {listed(self)}>"

    def _place(self, row: int) -> str:
        return f"{self.name}, " + (f"at {self.time[row]:g} s" if self._lines is None else f"line {self._lines[row]}")

    def _known(self, name: str) -> tuple[Array, Array]:
        """A copy of a column, and the rows in which it has a value."""
        values = self[name].copy()
        if np.isinf(values).any():
            raise ModelError(f"{self._place(int(np.isinf(values).argmax()))}: {name} is infinite. Empty that cell.")
        return values, np.flatnonzero(~np.isnan(values))

    def unwrapped(self, name: str) -> Array:
        """An angle without its jumps of a whole turn. It must change by less than half a turn from row to row."""
        values, rows = self._known(name)
        leaps = np.flatnonzero(np.abs(np.diff(values[rows])) > 3 * np.pi)
        if len(leaps) and self._column(name).unit is None:
            before, after = rows[leaps[0] : leaps[0] + 2]
            raise ModelError(
                f"{self._place(after)}: {name} goes from {values[before]:g} to {values[after]:g}, which is too far "
                f"for radians. Give its unit, in the header or in columns=, as in '{name} [deg]'."
            )
        values[rows] = np.unwrap(values[rows])
        return values

    def counts(
        self, name: str, kind: Literal["cumulative", "per-row"] | None = None, rollover: float | None = None
    ) -> Array:
        """An encoder's counts since the first row. Empty cells stay NaN.

        Args:
            name: The column.
            kind: Whether a cell holds the total so far, or the counts since the row before. By default it is told
                from the values, if they leave no doubt.
            rollover: How many values the counter has, such as 4096, or 0 if it never rolls over. By default those of
                8, 16 and 32 bits are found, signed or not.
        """
        if kind not in (None, "cumulative", "per-row"):
            raise ModelError(f"The kind of a counter is 'cumulative' or 'per-row', not {kind!r}.")
        if rollover is not None and not (isinstance(rollover, int | float | np.number) and 0 <= rollover < np.inf):
            raise ModelError(f"rollover= is how many values the counter has, such as 65536, or 0. Not {rollover!r}.")
        values, rows = self._known(name)
        if not len(rows):
            raise ModelError(f"The column {name} of {self.name} is empty, so it counts nothing.")
        counter = Counter(name, values[rows], self.time[rows], lambda index: self._place(rows[index]))
        if (kind or counter.kind(rollover)) == "cumulative":
            values[rows] = counter.from_totals(rollover)
            return values
        if len(gaps := np.flatnonzero(np.diff(rows) > 1)):
            place = self._place(rows[gaps[0]] + 1)
            warnings.warn(f"{place}: {name} is empty. Any counts of such rows are missing from the sum.", stacklevel=2)
        values[rows] = counter.from_increments(rollover)
        return values


class _Units(Mapping[str, str | None]):
    """Found in any letter case, like the columns."""

    def __init__(self, log: Log) -> None:
        self._log = log

    def __getitem__(self, name: str) -> str | None:
        return self._log._column(name).unit

    def __iter__(self) -> Iterator[str]:
        return iter(self._log)

    def __len__(self) -> int:
        return len(self._log)

    def __repr__(self) -> str:
        return repr(dict(self))
