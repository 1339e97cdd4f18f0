"""The columns of a log, by name."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from trundle.errors import ModelError, UnknownNameError, listed, unknown
from trundle.simulation.engine import Array


class Column(NamedTuple):
    values: Array
    unit: str | None = None
    doubt: str = ""  # A warning for whoever uses it.


class Table(NamedTuple):
    """What a file holds, in its own units. `texts` says of each other column why it is not one of numbers."""

    time: Array
    columns: dict[str, Column]
    lines: NDArray[Any] | None
    texts: dict[str, str]


class Log(Mapping[str, Array]):
    """Measured columns by name, in any letter case, as arrays in SI units. An empty cell is NaN.

    `time` is in seconds from the first row, and is also the column "time". `path` is the file.
    """

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(self, path: Path, table: Table) -> None:
        self.path, self.time = path, table.time
        self._table, self._columns = table, {"time": Column(table.time, "s"), **table.columns}

    def _like(self, name: object) -> list[str]:
        text = str(name)
        return [text] if text in self._columns else [x for x in self._columns if x.casefold() == text.casefold()]

    def _name(self, name: object) -> str:
        """As the file spells it."""
        found = self._like(name)
        if len(found) > 1:
            raise ModelError(f"{self.path} has the columns {listed(found)}. Spell {name} like one of them.")
        if found:
            return found[0]
        for text, reason in self._table.texts.items():
            if text.casefold() == str(name).casefold():
                raise UnknownNameError(reason)
        raise unknown(str(self.path), "column", str(name), self)

    def __getitem__(self, name: object) -> Array:
        column = self._columns[self._name(name)]
        if column.doubt:
            warnings.warn(column.doubt, stacklevel=2)
        return column.values

    def __contains__(self, name: object) -> bool:
        return bool(self._like(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<Log {self.path.name} of {len(self.time)} rows over {self.time[-1]:g} s: {listed(self)}>"

    def unit(self, name: object) -> str | None:
        """The unit that a column has here, if the file gave it one."""
        return self._columns[self._name(name)].unit

    def line(self, row: int) -> int | None:
        """The line of the file, counted from 1, that a row came from. A bag has none."""
        return None if self._table.lines is None else int(self._table.lines[row])

    def _place(self, row: int) -> str:
        line = self.line(row)
        return f"{self.path}, line {line}" if line else f"{self.path}, at {self.time[row]:g} s"
