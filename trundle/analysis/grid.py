"""The points of a map, and the options of the run at each."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from trundle.analysis.variants import BY_NAME, Variant
from trundle.errors import ModelError, unknown
from trundle.simulation.assignments import named
from trundle.simulation.engine import Array
from trundle.simulation.simulator import StartOptions, check_options

Scenario = Callable[..., Mapping[str, Any]]


class Grid:
    def __init__(self, over: Mapping[Any, Any], scenario: Scenario | None, variants: list[Variant]) -> None:
        self.axes = {name: _values(name, values) for name, values in named(over, "over").items()}
        if len(self.axes) not in (1, 2):
            raise ModelError("over= takes one or two quantities with their values, as in {'*.mu': [0.2, 0.4, 0.8]}.")
        self.shape = tuple(map(len, self.axes.values()))
        self._scenario, self._arguments = scenario, _arguments(scenario, list(self.axes))
        self._options = {name: _option(name, variants) for name in self.axes if name not in self._arguments}

    def point(self, index: tuple[int, ...]) -> dict[str, float]:
        return {name: float(values[i]) for (name, values), i in zip(self.axes.items(), index, strict=True)}

    def options(self, index: tuple[int, ...], shared: Mapping[str, Any]) -> dict[str, Any]:
        """The shared options, then the scenario's, then the swept values: the later wins."""
        point = self.point(index)
        own = {} if self._scenario is None else self._scenario(**{name: point[name] for name in self._arguments})
        if not isinstance(own, Mapping):
            raise ModelError(f"The scenario must return options of a run, such as {{'inputs': ...}}, not {own!r}.")
        check_options({name: x for name, x in own.items() if name not in ("stop", "interval")}, StartOptions)
        options = {**shared, **own}
        for option in BY_NAME:
            options[option] = {}
            swept = {name: point[name] for name, kind in self._options.items() if kind == option}
            for layer in (named(shared.get(option), option), named(own.get(option), option), swept):
                # Patterns are applied in order, so a name that comes again must move to the end.
                options[option] = {name: x for name, x in options[option].items() if name not in layer} | layer
        return options


def _values(name: str, values: Any) -> Array:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array([])
    if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
        raise ModelError(f"In over=, {name} needs a list of finite numbers, not {values!r}.")
    return numbers


def _arguments(scenario: Scenario | None, names: list[str]) -> list[str]:
    """The swept quantities that the scenario takes."""
    if scenario is None:
        return []
    if not callable(scenario):
        raise ModelError(f"scenario= takes a function from swept values to the options of a run, not {scenario!r}.")
    signature = inspect.signature(scenario)
    taken = [name for name in names if name in signature.parameters]
    try:
        signature.bind(**dict.fromkeys(taken))
    except TypeError as error:
        raise ModelError(f"The scenario's arguments must be named like quantities in over=: {error}.") from None
    return taken


def _option(name: str, variants: list[Variant]) -> str:
    for option in BY_NAME:
        if any(variant.knows(option, name) for variant in variants):
            return option
    known = {x: None for variant in variants for x in (*variant.simulator.parameters, *variant.simulator.inputs)}
    hint = "A quantity of your own must be an argument of scenario=."
    raise unknown("The map", "parameter, input or state", name, known, hint)
