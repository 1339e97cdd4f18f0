"""A log as a run of a model: what drives it, where it starts, and what it should give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from trundle.diagrams.declarations import Input, State, in_words
from trundle.diagrams.model import Model
from trundle.errors import ModelError, listed, unknown
from trundle.simulation.engine import Array


@dataclass(frozen=True)
class Experiment:
    """Its time starts at zero. A measurement that is missing is NaN."""

    name: str
    times: Array
    inputs: dict[str, Any]
    start: dict[str, Any]
    measured: dict[str, Array]

    @classmethod
    def of(cls, name: str, log: Any, model: Model, wiring: Mapping[str, dict[str, Any] | None], hold: bool) -> Self:
        """`wiring` has the `inputs`, `outputs` and `start` of `calibrate`."""
        times = _times(name, log)

        def read(source: Any) -> Any:
            if not isinstance(source, str):
                return source(log) if callable(source) else source
            if source not in log:
                raise unknown(name, "column", source, list(log))
            return np.asarray(log[source], dtype=float)

        given = {x: x for x in model.inputs if x in log and x not in (wiring["outputs"] or {})} | (
            wiring["inputs"] or {}
        )
        inputs = {x: _table(name, source, times, read(source), hold) if isinstance(source, str) else read(source)
                  for x, source in given.items()}  # fmt: skip
        shown = {x: x for x, entry in model.signals.items() if x in log and not isinstance(entry.variable, Input)}
        measured = {x: np.asarray(read(source), dtype=float) for x, source in (wiring["outputs"] or shown).items()}
        if not measured:
            raise ModelError(
                f"No column of {name} ({listed(log)}) is named like a signal of {model.name}. "
                "Say which measures which, as in outputs={'body.x': 'x'}."
            )
        start = {}
        for signal, values in measured.items():
            if signal not in model.signals:
                raise unknown(model.name, "signal", signal, model.signals)
            variable = model.signals[signal].variable
            if values.shape != (len(times), *variable.shape) or np.isinf(values).any():
                raise ModelError(f"{signal} needs {in_words(variable.shape)} or NaN for each of the rows of {name}.")
            if _is_state(model, signal) and np.isfinite(values[0]).all():
                start[signal] = values[0]
        start |= {x: read(y)[0] if isinstance(y, str) else read(y) for x, y in (wiring["start"] or {}).items()}
        return cls(name, times, inputs, start, measured)

    def rows(self, share: float) -> int:
        """How many rows its first part has."""
        return max(int(np.searchsorted(self.times, share * self.times[-1], side="right")), 2)


def _is_state(model: Model, signal: str) -> bool:
    """Also if it is a port that shows one."""
    entry = model.signals[signal]
    return any(isinstance(x.variable, State) and x.slots == entry.slots for x in model.signals.values())


def _times(name: str, log: Any) -> Array:
    try:
        times = np.asarray(log["time"] if "time" in log else log.time if hasattr(log, "time") else log.index, float)
    except (TypeError, ValueError, AttributeError):
        raise ModelError(f"{name} must come from read_log, or be a dict of columns with one called 'time'.") from None
    if times.ndim != 1 or len(times) < 2 or not (np.diff(times) >= 0).all() or times[-1] == times[0]:
        raise ModelError(f"The times of {name} must rise, over two rows or more.")
    return times - times[0]


def _table(log: str, column: str, times: Array, values: Array, hold: bool) -> tuple[Array, Array]:
    known = np.isfinite(values).reshape(len(values), -1).all(axis=1) if len(values) == len(times) else np.zeros(0, bool)
    if not known.any():
        raise ModelError(f"The column {column} of {log} needs a value for each time, and some that are not empty.")
    times, values = times[known], values[known]
    if hold:
        changes = np.r_[True, (np.diff(values, axis=0) != 0).reshape(len(values) - 1, -1).any(axis=1)]
        return np.repeat(times[changes], 2)[1:], np.repeat(values[changes], 2, axis=0)[:-1]
    return times, values
