"""Twins that hold a live model of their own, as an imported FMU does, and what a run owes them."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from trundle.diagrams.model import Model
from trundle.diagrams.python_block import Twin
from trundle.diagrams.steps import External, Pairs
from trundle.errors import listed
from trundle.simulation.engine import Array, Engine, Failure

Reader = Callable[[str], Array]  # The present numbers of one of a block's variables.

_MOST_PASSES = 100


class Resident(Twin, ABC):
    has_inputs: bool

    @abstractmethod
    def open(self, read: Reader, rtol: float) -> None:
        """Take the parameters and start values, and begin to initialize."""

    @abstractmethod
    def is_steady(self) -> bool:
        """While initializing, whether the inputs are what they were when this was last asked."""

    @abstractmethod
    def start(self) -> None:
        """Finish initializing."""

    def first_states(self) -> Mapping[str, Any]:
        """The block's states, as initializing has left them so far."""
        return {}

    @abstractmethod
    def check(self, read: Reader) -> None:
        """Refuse parameters that cannot change in mid-run."""

    @abstractmethod
    def tune(self, read: Reader) -> Mapping[str, Any]:
        """Take new parameters, and give the states that change with them."""

    def slopes(self, action: int, pattern: Pairs, arguments: Array) -> Array:
        """The derivatives of an external step that has a pattern."""
        raise NotImplementedError

    def shortcut(self, action: int) -> tuple[int, int]:
        """The addresses in the runtime's `tr_shortcut`, if C can do an action."""
        return 0, 0


def answer(twin: Twin, step: External, arguments: Array) -> Any:
    """What an external step writes."""
    if step.slopes and isinstance(twin, Resident):
        return twin.slopes(step.action, step.pattern or (), arguments)
    return twin.call(step.action, arguments)


def of(engine: Engine) -> dict[str, Resident]:
    return {path: twin for path, twin in engine.twins.items() if isinstance(twin, Resident)}


class _Idle:
    """Stands in for a Python block, whose step must run just once for each tick."""

    def call(self, action: int, arguments: Array) -> float:
        return 0.0

    def save(self) -> dict[str, Any]:
        return {}

    def load(self, memory: dict[str, Any]) -> None:
        pass


def _reader(model: Model, engine: Engine, path: str) -> Reader:
    return lambda name: engine.values[model.members[path][name]]


def _put(model: Model, engine: Engine, path: str, states: Mapping[str, Any]) -> None:
    for name, value in states.items():
        engine.values[model.members[path][name]] = value


def initialize(model: Model, engine: Engine, rtol: float) -> None:
    """Go over time zero until the residents' inputs stay the same, since their first states may follow from them."""
    twins, residents, fresh = engine.twins, of(engine), engine.values.copy()

    def rewind() -> None:
        engine.values[:] = fresh
        for path, resident in residents.items():
            _put(model, engine, path, resident.first_states())

    for path, resident in residents.items():
        resident.open(_reader(model, engine, path), rtol)
    engine.twins = {path: residents.get(path) or _Idle() for path in twins}
    moving = [path for path, resident in residents.items() if resident.has_inputs]
    for _ in range(_MOST_PASSES):
        if not moving:
            break
        rewind()
        engine.begin(0.0)
        with suppress(Failure):  # If it is more than a passing value's fault, the run itself will meet it.
            engine.advance(0.0, 1)
        moving = [path for path, resident in residents.items() if not resident.is_steady()]
    if moving:
        warnings.warn(
            f"The first values of {listed(moving)} follow from each other, and do not settle. Give them start values.",
            stacklevel=2,
        )
    for resident in residents.values():
        resident.start()
    rewind()
    engine.twins = twins


def tune(model: Model, engine: Engine) -> None:
    """Pass on the parameters now in the slots. If one is refused, none changes."""
    residents = of(engine)
    for path, resident in residents.items():
        resident.check(_reader(model, engine, path))
    for path, resident in residents.items():
        _put(model, engine, path, resident.tune(_reader(model, engine, path)))


def keep_events(model: Model, engine: Engine) -> None:
    """A resident cannot take an event back. So when this instant is gone over again, its states stay as they are."""
    for index, slot in model.lasting:
        engine.before[index] = engine.values[slot]
