"""What a sweep gave."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from trundle._files import PathLike, as_text, write_csv
from trundle.errors import ModelError, listed, unknown
from trundle.simulation.engine import Array
from trundle.sweeps.pools import Batch
from trundle.sweeps.reductions import ROWS, gather


class Signal(NamedTuple):
    columns: list[int]
    shape: list[int]
    unit: str | None


class Sweep:
    """The runs of a sweep. `runs[path]` has a row for each: a whole signal, or what `reduce` kept.

    `swept` has the values that were swept, and `time` the times of a run's rows. `failures` says why each run failed
    that did, by its index, and `failed` marks them. From where a run failed, it is NaN.
    """

    def __init__(self, swept: dict[str, Array], time: Array, signals: dict[str, Signal] | None) -> None:
        self.swept, self.time, self._signals = swept, time, signals
        self.failures: dict[int, str] = {}
        self._arrays: dict[str, Array] = {}
        self._done = np.zeros(len(next(iter(swept.values()))), dtype=bool)

    def __len__(self) -> int:
        """The number of runs."""
        return len(self._done)

    @property
    def failed(self) -> Any:
        marks = ~self._done
        marks[list(self.failures)] = True
        return marks

    def keys(self) -> list[str]:
        return list(self._arrays if self._signals is None else self._signals)

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __contains__(self, name: object) -> bool:
        return str(name) in self.keys()

    def __getitem__(self, name: object) -> Array:
        if name not in self:
            hint = (
                f"All runs failed, the first so: {self.failures[min(self.failures)]}"
                if len(self.failures) == len(self)
                else ""
            )
            hint = f"The values that were swept are in .swept[{str(name)!r}]." if str(name) in self.swept else hint
            raise unknown("The sweep", "signal", str(name), self.keys(), hint)
        if self._signals is None:
            return self._arrays[str(name)]
        columns, shape, _ = self._signals[str(name)]
        if ROWS not in self._arrays:
            raise ModelError("None of the sweep's runs is done. Call sweep again with its folder.")
        rows = self._arrays[ROWS]
        return rows[..., columns].reshape(*rows.shape[:-1], *shape) if shape else rows[..., columns[0]]

    def unit(self, name: object) -> str | None:
        """A signal's unit, if it has one."""
        self[name]
        return self._signals[str(name)].unit if self._signals else None

    def __repr__(self) -> str:
        failures = f", of which {self.failed.sum():,} failed" if self.failed.any() else ""
        return f"<Sweep of {len(self):,} runs over {listed(self.swept)}{failures}: {listed(self)}>"

    def to_csv(self, path: PathLike) -> Path:
        """Write a line for each run: the swept values, what was kept or else the last values, and any error."""
        columns = self._table()
        rows = enumerate(zip(*columns.values(), strict=True))
        return write_csv(
            path, [*columns, "error"], ([*map(float, x), as_text(self.failures.get(i, ""))] for i, x in rows)
        )

    def _table(self) -> dict[str, Array]:
        """A number for each run, by headings."""
        columns: dict[str, Array] = {}
        kept = ((name, self._last(name), self.unit(name)) for name in self)
        for name, values, unit in (*((name, x, None) for name, x in self.swept.items()), *kept):
            for index in np.ndindex(values.shape[1:]):
                heading = name + (f"[{','.join(map(str, index))}]" if index else "") + (f" [{unit}]" if unit else "")
                columns[f"{heading} (result)" if heading in columns else heading] = values[(slice(None), *index)]
        return columns

    def _last(self, name: str) -> Array:
        return self[name][:, -1] if self._signals and self._arrays[ROWS].ndim == 3 else self[name]

    def _take(self, batch: Batch) -> None:
        gather(self._arrays, len(self), batch.first, batch.arrays)
        self.failures |= batch.errors
        self._done[batch.first : batch.first + batch.size] = True
