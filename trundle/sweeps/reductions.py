"""What is kept of each run of a sweep."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from trundle.errors import ModelError, listed
from trundle.simulation.engine import Array
from trundle.simulation.result import Columns, Result

ROWS = "rows"  # The name of the array of all recorded columns.

_BUILT_IN: dict[str, Callable[[Array], Array]] = {
    "final": lambda rows: rows[:, -1].copy(),
    "max": lambda rows: rows.max(axis=1),
    "min": lambda rows: rows.min(axis=1),
    "mean": lambda rows: rows.mean(axis=1),
    "rms": lambda rows: np.sqrt(np.mean(rows**2, axis=1)),
}


class Reduction:
    """`reduce` is None, a word, a dict of functions of a run's result, or one function that gives a dict."""

    def __init__(self, reduce: Any, times: Array, columns: Columns, engine: str) -> None:
        is_word = isinstance(reduce, str) and reduce in _BUILT_IN
        functions = isinstance(reduce, Mapping) and reduce and all(map(callable, reduce.values()))
        if not (reduce is None or is_word or functions or callable(reduce)):
            raise ModelError(
                f"reduce must be one of {listed(map(repr, _BUILT_IN))}, a function of a run's result that gives "
                f"a dict, or a dict of functions that give numbers; not {reduce!r}."
            )
        if is_word and not len(times):
            raise ModelError(f"There are no rows to take the {reduce!r} of. Give at least one time in times=.")
        self._reduce, self._times, self._columns, self._engine = reduce, times, columns, engine
        self.keeps_columns = reduce is None or is_word

    def of(self, rows: Array, failed: Mapping[int, str]) -> dict[str, Array]:
        """With a row for each run. That of a failed one is NaN."""
        if self.keeps_columns:
            summary = _BUILT_IN[self._reduce](rows)
            summary[list(failed)] = np.nan
            return {ROWS: summary}
        arrays: dict[str, Array] = {}
        for index in (x for x in range(len(rows)) if x not in failed):
            for name, value in self._summary(Result(self._times, rows[index], self._columns, self._engine, {})).items():
                try:
                    if name not in arrays:
                        arrays[name] = np.full((len(rows), *np.shape(value)), np.nan)
                    arrays[name][index] = value
                except (TypeError, ValueError):
                    raise ModelError(
                        f"reduce gave {value!r} for {name}. Give numbers of one shape in all runs."
                    ) from None
        return arrays

    def _summary(self, run: Result) -> Mapping[str, Any]:
        if isinstance(self._reduce, Mapping):
            return {str(name): function(run) for name, function in self._reduce.items()}
        summary = self._reduce(run)
        return {str(name): x for name, x in summary.items()} if isinstance(summary, Mapping) else {"summary": summary}


def gather(arrays: dict[str, Array], count: int, first: int, parts: Mapping[str, Array]) -> None:
    """Put what was kept of some runs among that of `count` runs."""
    for name, part in parts.items():
        if name not in arrays:
            arrays[name] = np.full((count, *part.shape[1:]), np.nan)
        place = arrays[name][first : first + len(part)]
        if place.shape != part.shape:
            raise ModelError(f"{name} has another shape in some runs than in the others. Give it one shape.")
        if not np.may_share_memory(place, part):
            place[...] = part
