"""Checks the parameters, start values and inputs that a run is given, and finds their slots."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from trundle.diagrams.declarations import Parameter, State, in_words
from trundle.diagrams.flattening import Entry
from trundle.diagrams.model import Model
from trundle.diagrams.steps import prune
from trundle.diagrams.swapping import matcher
from trundle.diagrams.symbols import is_traced
from trundle.diagrams.tables import segments
from trundle.errors import ModelError, listed, unknown
from trundle.simulation.engine import Array

Values = Mapping[Any, Any]  # Keyed by paths or by handles.


def named(values: Values | None, option: str) -> dict[str, Any]:
    if values is None:
        return {}
    if not isinstance(values, dict | Mapping):
        raise ModelError(f"{option}= takes a dict from names to values, not {values!r}.")
    return {str(name): value for name, value in values.items()}


def _numbers(entry: Entry, value: Any, name: str) -> dict[int, float]:
    value = entry.variable._checked(value, name)
    if is_traced(value):
        raise ModelError(f"{name} must be a number here. To tie it to another parameter, use d.with_parameters.")
    return dict(zip(entry.slots, value.ravel().tolist() if entry.variable.shape else [value], strict=True))


def parameter_names(model: Model, pattern: str) -> list[str]:
    names = [pattern] if pattern in model.parameters else list(filter(matcher(pattern).fullmatch, model.parameters))
    if not names:
        raise _no_parameter(model, pattern)
    return names


def parameter_values(model: Model, values: dict[str, Any]) -> dict[int, float]:
    numbers: dict[int, float] = {}
    for pattern, value in values.items():
        for name in parameter_names(model, pattern):
            numbers |= _numbers(model.parameters[name], value, name)
    return numbers


def _origins(model: Model, name: str) -> str:
    slots = set(model.derived[name].slots)
    slots.update(slot for step in prune(model.setup, slots) for slot in step.reads)
    return listed(other for other, entry in model.parameters.items() if not slots.isdisjoint(entry.slots))


def _no_parameter(model: Model, name: str) -> ModelError:
    if name in model.derived:
        return ModelError(f"{name} follows from {_origins(model, name)}. Set that in its place.")
    hint = ""
    if name in model.signals:
        hint = f"{name} is a signal: give it in {'inputs' if name in model.inputs else 'start'}=."
    return unknown(model.name, "parameter", name, model.parameters, hint)


def start_values(model: Model, values: dict[str, Any]) -> dict[int, float]:
    numbers: dict[int, float] = {}
    for name, value in values.items():
        if name in model.signals and model.signals[name].slots[0] in model.calculated:
            raise ModelError(f"{name} takes no start value: its FMU calculates it. Set what it follows from.")
        if not model.takes_start(name):
            states = [other for other, x in model.signals.items() if isinstance(x.variable, State)]
            hint = "Only states, sampled outputs and ports of algebraic loops take a start value."
            raise unknown(model.name, "state", name, states, hint)
        numbers |= _numbers(model.signals[name], value, name)
    return numbers | {model.pending[slot]: value for slot, value in numbers.items() if slot in model.pending}


def input_values(model: Model, values: dict[str, Any]) -> tuple[dict[int, float], dict[int, Array]]:
    """The constant inputs, and those that follow tables."""
    numbers: dict[int, float] = {}
    tables: dict[int, Array] = {}
    for name, value in values.items():
        entry = model.inputs.get(name)
        if entry is None:
            hint = f"{name} is already driven inside the diagram." if name in model.signals else model.doc
            raise unknown(model.name, "free input", name, model.inputs, hint)
        if isinstance(value, float) and math.isfinite(value) and not entry.variable.shape:  # As in most of `advance`.
            numbers[entry.slots[0]] = value
        elif (
            isinstance(value, tuple | list | np.ndarray)
            and np.iterable(value)
            and len(value) == 2
            and np.iterable(value[0])
        ):
            tables |= _tables(entry, value[0], value[1], name)
        elif callable(value) or (
            not entry.variable.shape and isinstance(value, list | tuple | np.ndarray) and np.iterable(value)
        ):
            shown = reprlib.repr(value)
            raise ModelError(f"The input {name} must be a number, (times, values) or a source block, not {shown}.")
        else:
            numbers |= _numbers(entry, value, f"The input {name}")
    return numbers, tables


def _tables(entry: Entry, times: Any, values: Any, name: str) -> dict[int, Array]:
    place, size = f"The table of {name}", len(entry.slots)
    if not entry.variable.shape:
        return {entry.slots[0]: segments(times, values, place)}
    try:
        columns = np.asarray(values, dtype=float).reshape(len(values), size).T
    except (TypeError, ValueError):
        raise ModelError(f"{place} needs {in_words(entry.variable.shape)} for each time.") from None
    return {slot: segments(times, column, place) for slot, column in zip(entry.slots, columns, strict=True)}


def check_supplied(model: Model, inputs: Mapping[str, Any]) -> None:
    if missing := [model.inputs[name].variable._describe(name) for name in model.required if name not in inputs]:
        raise ModelError(
            f"Nothing is connected to the input {listed(missing)}, and it has no default. "
            "Connect an output to it, or give it in inputs=."
            if len(missing) == 1
            else f"Nothing is connected to the inputs {listed(missing)}, and they have no defaults. "
            "Connect outputs to them, or give them in inputs=."
        )


class Bounds:
    """Checks what follows from the parameters: other parameters' bounds, and the blocks' requirements."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._limited = [(name, x.variable, slot) for name, x in model.derived.items() for slot in x.slots]
        ranges = [allowed(x) for _, x, _ in self._limited if isinstance(x, Parameter)] + [(0, 0)] * len(model.checks)
        self._slots = np.array([slot for _, _, slot in self._limited] + model.checks, dtype=np.intp)
        self._lowest, self._highest = np.reshape(ranges, (-1, 2)).T

    def limits(self) -> list[tuple[int, float, float, str]]:
        """For code that checks them by itself: each slot, its least and greatest value, and the complaint."""
        complaints = [
            f"{name} is out of its bounds. It follows from {_origins(self._model, name)}." for name, *_ in self._limited
        ]
        complaints += [f"In {self._model.reasons[slot]}" for slot in self._model.checks]
        return list(zip(self._slots.tolist(), self._lowest.tolist(), self._highest.tolist(), complaints, strict=True))

    def check(self, values: Array) -> None:
        numbers = values[self._slots]
        within = (numbers >= self._lowest) & (numbers <= self._highest)
        if b"\0" not in within.tobytes():  # Much quicker than `all` on so few.
            return
        index = int(within.argmin())
        if index >= len(self._limited):
            raise ModelError(f"In {self._model.reasons[self._slots[index]]}")
        name, variable, _ = self._limited[index]
        raise ModelError(
            f"{name} is {numbers[index]:.15g}, but {variable._fault(numbers[index])}. "
            f"It follows from {_origins(self._model, name)}."
        )


def allowed(parameter: Parameter) -> tuple[float, float]:
    """The least and the greatest value."""
    lowest = max(parameter.min, math.nextafter(parameter.above, math.inf) if parameter.above is not None else -math.inf)
    low, high = (math.nextafter(x, 0) if parameter._fault(x) else x for x in (lowest, parameter.max))
    return low, high
