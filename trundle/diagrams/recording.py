"""What a block's equations say, noted down while they run on symbols."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from trundle.diagrams.declarations import Declaration, Output, Parameter, State, Variable, in_words
from trundle.diagrams.steps import FIXED_SLOTS, INSTANT, SAME_INSTANT, TIME, External, Fetch, Pairs, Recall, Step
from trundle.diagrams.symbols import Symbol, array, calling_line, flatten, is_traced, shaped, to_sx
from trundle.errors import ModelError, unknown

ACTIVE: ContextVar["Recording | None"] = ContextVar("recording", default=None)


def current() -> "Recording":
    recording = ACTIVE.get()
    if recording is None:
        raise ModelError(f"This can be called only inside a block's equations.{calling_line()}")
    return recording


@dataclass
class Condition:
    """A `when`, or with a `failure` the opposite of a `require`."""

    expression: Any
    states: dict[str, Any] = field(default_factory=dict)
    failure: str | None = None
    watched: bool = True  # If not, it is looked at only at instants.


@dataclass
class Detour:
    """A step in the middle of the equations that is no kernel: what it takes, and the slots that it fills."""

    make: Callable[..., Step]
    arguments: list[Any]
    results: tuple[int, ...]


class Recording:
    """Gives a block symbols for its members, numbered from the fixed slots on, and takes its assignments."""

    def __init__(self, members: dict[str, Any], declared: dict[str, Declaration], sampled: bool) -> None:
        self.members, self.sampled = members, sampled
        self.variables = {name: x for name, x in declared.items() if isinstance(x, Variable)}
        self.options = declared.keys() - self.variables.keys()
        self.symbols = [ca.SX.sym("fixed") for _ in range(FIXED_SLOTS)]
        self.slots: dict[str, range] = {}
        for name, variable in self.variables.items():
            self.slots[name], members[name] = self._new(name, variable.shape)
        self.states = [name for name, x in self.variables.items() if isinstance(x, State)]
        self.change_slots: dict[str, range] = {}
        self.changes: dict[str, Any] = {}
        for name in self.states:
            self.change_slots[name], self.changes[name] = self._new(name, self.variables[name].shape)
        self.conditions: list[Condition] = []
        self.updates: dict[str, Any] = {}  # Values that states take in each round of events, whichever fire.
        self.requests: dict[str, Any] = {}  # Likewise after each step of the solver. All but zero ask for an instant.
        self.detours: list[Detour] = []
        self.jumps: list[Any] = []
        self.delays: list[tuple[Any, Any]] = []
        self.instant: Any = Symbol(self.symbols[INSTANT])
        members["time"] = _Time(self.symbols[TIME])
        members["next" if sampled else "der"] = Changes(self.changes, self._change)
        members["_running"] = self

    def _new(self, name: str, shape: tuple[int, ...]) -> tuple[range, Any]:
        first = len(self.symbols)
        self.symbols += [ca.SX.sym(name) for _ in range(int(np.prod(shape)))]
        return range(first, len(self.symbols)), shaped([Symbol(sx) for sx in self.symbols[first:]], shape)

    def _fitted(self, name: str, value: Any) -> Any:
        shape = self.variables[name].shape
        try:
            value = array(value)
        except (TypeError, ValueError):
            raise ModelError(f"{name} must be {in_words(shape)}, not {value!r}.{calling_line()}") from None
        items = [Symbol(sx) for sx in flatten(value)]
        if len(items) == 1:
            items *= int(np.prod(shape))
        elif value.shape != shape:
            raise ModelError(
                f"{name} is declared as {in_words(shape)}, but is assigned {in_words(value.shape)}. "
                f"Change its size= or the equation.{calling_line()}"
            )
        return shaped(items, shape)

    def assign(self, name: str, value: Any) -> None:
        variable = self.variables.get(name)
        outputs = [key for key, x in self.variables.items() if isinstance(x, Output)]
        if isinstance(variable, Output):
            self.members[name] = self._fitted(name, value)
        elif isinstance(variable, State):
            change = "next" if self.sampled else "der"
            raise ModelError(f"{name} is a state: assign self.{change}.{name} in its place.{calling_line()}")
        elif variable is not None or name in self.options:
            raise ModelError(f"{name} is not an output, so the equations cannot assign it.{calling_line()}")
        else:
            hint = f"For a value in between, use a local variable.{calling_line()}"
            raise unknown("The block", "output", name, outputs, hint)

    def _state(self, name: str, value: Any) -> Any:
        if name not in self.states:
            raise unknown("The block", "state", name, self.states, calling_line())
        return self._fitted(name, value)

    def _change(self, name: str, value: Any) -> None:
        self.changes[name] = self._state(name, value)

    def when(self, condition: Any, states: dict[str, Any], watched: bool = True) -> None:
        if self.sampled:
            raise ModelError(f"A sampled block acts only at its ticks. Use where, not when.{calling_line()}")
        values = {name: self._state(name, value) for name, value in states.items()}
        self.conditions.append(Condition(_single(condition), values, watched=watched))

    def require(self, condition: Any, message: str) -> None:
        self.conditions += [Condition(ca.logic_not(sx), failure=message) for sx in flatten(condition)]

    def jumps_at(self, time: Any) -> None:
        """Have the solver land on a time, which may depend on parameters and on `instant`."""
        if not self.sampled:
            self.jumps.append(to_sx(time))

    def is_scheduled(self, value: Any) -> bool:
        """Whether a time is known in advance, in that it depends on parameters alone."""
        parameters = (name for name, x in self.variables.items() if isinstance(x, Parameter))
        known = {self.symbols[slot].element_hash() for name in parameters for slot in self.slots[name]}
        return all(symbol.element_hash() in known for symbol in ca.symvar(to_sx(value)))

    def _detour(self, make: Callable[..., Step], arguments: Iterable[Any], count: int) -> Any:
        slots, results = self._new("detour", (count,))
        self.detours.append(Detour(make, [sx for x in arguments for sx in flatten(x)], tuple(slots)))
        return results

    def fetch(self, table: NDArray[np.float64], key: Any) -> Any:
        """The last row whose first column is at most `key`. The table stays data, whatever its length."""
        return self._detour(partial(Fetch, table=table), [key], table.shape[1])

    def external(self, action: int, arguments: Sequence[Any], count: int, pattern: Pairs | None = None) -> Any:
        """The results of calling the block's live twin on the arguments. For `pattern`, see `External`."""
        return self._detour(partial(External, path="", action=action, pattern=pattern), arguments, count)

    def delayed(self, signal: Any, delay: Any, start: Any) -> Any:
        """A signal's value `delay` ago, or `start` until then."""
        time: Any = Symbol(self.symbols[TIME])
        # Looking a hair further back keeps to the near side of a jump until the solver has landed on it.
        key = np.maximum(time - 2 * SAME_INSTANT * np.maximum(time, 1.0), self.instant) - delay
        begin, rate, *cubic = self._detour(partial(Recall, channel=len(self.delays)), [key], 6)
        self.delays.append((to_sx(signal), to_sx(delay)))
        share = np.clip((time - delay - begin) * rate, 0.0, 1.0)
        return np.where(rate > 0, cubic[0] + share * (cubic[1] + share * (cubic[2] + share * cubic[3])), start)


def _single(condition: Any) -> Any:
    expressions = flatten(condition)
    if len(expressions) != 1:
        raise ModelError(f"when takes one condition, not a vector. Join them with & or |.{calling_line()}")
    return expressions[0]


class Changes:
    """A block's `self.der` or `self.next`."""

    def __init__(self, values: dict[str, Any], assign: Callable[[str, Any], None]) -> None:
        vars(self).update(_values=values, _assign=assign)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self)["_values"]:
            raise unknown("The block", "state", name, vars(self)["_values"], calling_line())
        return vars(self)["_values"][name]

    def __setattr__(self, name: str, value: Any) -> None:
        vars(self)["_assign"](name, value)


class _Time(Symbol):
    """A block's `self.time`. Comparing it with a time known in advance makes the solver land there."""

    __slots__ = ()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in (np.less, np.less_equal, np.greater, np.greater_equal):
            recording = current()
            other = array(inputs[1] if inputs[0] is self else inputs[0])
            times = list(other.flat) if isinstance(other, np.ndarray) else [other]
            if all(not is_traced(time) or recording.is_scheduled(time) for time in times):
                for time in times:
                    recording.jumps_at(time)
                return ufunc(*(recording.instant if x is self else x for x in inputs))
        return super().__array_ufunc__(ufunc, method, *inputs, **options)
