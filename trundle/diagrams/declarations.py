"""What a block declares: parameters, inputs, states, outputs and options."""

import copy
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from trundle.diagrams.symbols import array, is_traced
from trundle.errors import ModelError, listed

LARGEST = 1_000_000  # Numbers in one variable.


class Declaration:
    """A named member of a block. On an instance it reads as its value."""

    default: Any
    doc: str

    if TYPE_CHECKING:

        def __get__(self, block: object, owner: object = None) -> Any: ...
        def __set__(self, block: object, value: Any) -> None: ...

    @property
    def kind(self) -> str:
        return type(self).__name__.lower()

    def _checked(self, value: Any, place: str) -> Any:
        """The value in its standard form, or an error that names `place`."""
        raise NotImplementedError


class Option(Declaration):
    """A choice or a size that shapes the equations, and so is fixed once the block is made."""

    def __init__(self, default: Any = None, *, choices: Sequence[Any] = (), doc: str = "") -> None:
        self.default, self.choices, self.doc = default, tuple(choices), doc

    def _checked(self, value: Any, place: str) -> Any:
        if self.choices and value not in self.choices:
            raise ModelError(f"{place} cannot be {value!r}. Choose from {listed(map(repr, self.choices))}.")
        return copy.deepcopy(value) if isinstance(value, list | dict | np.ndarray) else value


Size = int | tuple[int, int] | Option | None


class Variable(Declaration):
    """A number, or with `size` a vector of them."""

    start: Any = None
    _takes_start: bool | None = None  # Whether a run may give it a start value, if its kind does not settle that.

    def __init__(self, default: Any, unit: str | None, size: Size, doc: str) -> None:
        if not isinstance(unit, str | None):
            raise ModelError(f"A unit is a text such as 'rad/s', not {unit!r}.")
        self.default, self.unit, self.size, self.doc = default, unit or None, size, doc
        self.shape: tuple[int, ...] = () if isinstance(size, Option) else _shape(size) or np.shape(default)

    def _resized(self, size: Any) -> Self:
        """A copy for one instance, with the size that its option has."""
        twin = copy.copy(self)
        twin.shape = _shape(size)
        return twin

    def _describe(self, path: str) -> str:
        return f"{path} [{self.unit}]" if self.unit else path

    def _checked(self, value: Any, place: str) -> Any:
        if type(value) is not float:
            try:
                value = array(value)
            except (TypeError, ValueError):
                raise ModelError(f"{place} must be {in_words(self.shape)}, not {value!r}.") from None
        shape = getattr(value, "shape", ())
        if shape != self.shape:
            if shape:
                raise ModelError(f"{place} must be {in_words(self.shape)}, but is given {in_words(shape)}.")
            value = array(np.full(self.shape, np.asarray(value)))
        if not is_traced(value):
            for number in value.flat if self.shape else (value,):
                if fault := self._fault(number):
                    raise ModelError(f"{place} is {number:.15g}, but {fault}.")
        return value

    def _fault(self, number: float) -> str | None:
        """What is wrong with a number as a value of this variable, if anything."""
        return None if math.isfinite(number) else "must be a finite number"


class Parameter(Variable):
    """A value that is constant in a run, and can change between runs without compiling.

    `min` and `max` are allowed values; `above` is a lower bound that is not. Infinity is allowed only
    where it is the default, as for a limit that is off.
    """

    def __init__(
        self,
        default: Any = None,
        *,
        unit: str | None = None,
        min: float = -math.inf,
        max: float = math.inf,
        above: float | None = None,
        size: Size = None,
        doc: str = "",
    ) -> None:
        super().__init__(default, unit, size, doc)
        self.min, self.max, self.above = min, max, above

    def _fault(self, number: float) -> str | None:
        if not math.isfinite(number) and not (isinstance(self.default, float) and number == self.default):
            return "must be a finite number"
        if self.above is not None and number <= self.above:
            return f"must be above {self.above:g}"
        radians = " (in radians)" if self.unit == "rad" else ""
        if number < self.min:
            return f"must be at least {self.min:g}{radians}"
        return f"must be at most {self.max:g}{radians}" if number > self.max else None


class Input(Variable):
    """A port that takes a signal. With a default it may stay unconnected.

    `start` is the first guess, should the port lie on an algebraic loop.
    """

    def __init__(
        self, default: Any = None, *, unit: str | None = None, size: Size = None, start: Any = None, doc: str = ""
    ) -> None:
        super().__init__(default, unit, size, doc)
        self.start = start


class State(Variable):
    """A value that the block remembers. It can be connected and recorded like an output."""

    def __init__(self, start: Any = 0.0, *, unit: str | None = None, size: Size = None, doc: str = "") -> None:
        super().__init__(start, unit, size, doc)


class Output(Variable):
    """A port that gives a signal.

    `start` is its value before a sampled block's first tick, or the first guess on an algebraic loop.
    """

    def __init__(self, *, unit: str | None = None, size: Size = None, start: Any = None, doc: str = "") -> None:
        super().__init__(start, unit, size, doc)


def _shape(size: Any) -> tuple[int, ...]:
    shape = () if size is None else size if isinstance(size, tuple) else (size,)
    if not all(isinstance(n, int | np.integer) and n >= 1 for n in shape):
        raise ModelError(f"A size must be a whole number of at least 1, not {size!r}.")
    shape = tuple(int(n) for n in shape)
    if math.prod(shape) > LARGEST:
        raise ModelError(f"A size of {size!r} is more than the {LARGEST:,} numbers that a variable holds. Split it.")
    return shape


def in_words(shape: tuple[int, ...]) -> str:
    """A shape as a message gives it."""
    if len(shape) > 1:
        return f"a {' by '.join(map(str, shape))} matrix"
    return f"a vector of size {shape[0]}" if shape else "a number"
