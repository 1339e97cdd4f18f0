"""The base classes of blocks."""

import copy
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from trundle.diagrams import recording
from trundle.diagrams.declarations import Declaration, Option, Parameter, Variable
from trundle.errors import ModelError, unknown

RESERVED = frozenset({"der", "equations", "next", "require", "time", "when"})
MOST_ADDED = 10_000  # Declarations that an instance adds to those of its class.


class Block:
    """A part of a diagram, in continuous time.

    Declare its parameters, inputs, states and outputs as class attributes, and write `equations`. An instance
    can declare more, by assigning them in `__init__` before it calls `super().__init__`.

    The constructor takes, by name, options, parameters, the start values of states and outputs, and the
    defaults of inputs.
    """

    _declared: dict[str, Declaration] = {}  # noqa: RUF012 - replaced, never changed in place
    _given: frozenset[str] = frozenset()
    _positional: ClassVar[str | None] = None  # The one value that may be given without its name.
    _sampled: ClassVar[bool] = False
    _clock: ClassVar[tuple[str, str | None]] = ("period", "offset")  # The parameters that time a sampled block.

    if TYPE_CHECKING:
        time: Any
        der: Any

    def __init_subclass__(cls) -> None:
        declared: dict[str, Declaration] = {}
        for base in reversed(cls.__mro__):
            for name, member in vars(base).items():
                if isinstance(member, Declaration):
                    declared[name] = member
                elif name in declared and not callable(member):  # A subclass gives it a new default.
                    declared[name] = copy.copy(declared[name])
                    declared[name].default = member
        own = [name for name, x in vars(cls).items() if isinstance(x, Declaration)]
        for name in own:
            cls._check_free(name)
        cls._declared = declared

    @classmethod
    def _check_free(cls, name: str) -> None:
        if name in RESERVED or any(callable(vars(base).get(name)) for base in cls.__mro__):
            raise ModelError(f"{cls.__name__} cannot declare {name!r}: blocks reserve that name. Rename it.")

    def __new__(cls, *_: Any, **__: Any) -> Self:
        block = super().__new__(cls)
        for name, declaration in cls._declared.items():
            block._take_default(name, declaration)
        return block

    def __init__(self, *first: Any, **values: Any) -> None:
        owner = type(self).__name__
        if first:
            if len(first) > 1 or self._positional is None or self._positional in values:
                raise ModelError(f"Give {owner} its values by name, as in {owner}(name=value).")
            values[self._positional] = first[0]
        for name, value in values.items():
            declaration = self._declared.get(name)
            if declaration is None:
                raise unknown(owner, "parameter", name, self._declared)
            if isinstance(declaration, Option):
                vars(self)[name] = declaration._checked(value, f"{owner}.{name}")
        self._take_sizes(values)
        for name, value in values.items():
            if not isinstance(self._declared[name], Option):
                setattr(self, name, value)

    def _take_default(self, name: str, declaration: Declaration) -> None:
        value = declaration.default
        if value is not None and not isinstance(getattr(declaration, "size", None), Option):
            value = declaration._checked(value, f"{type(self).__name__}.{name}")
        vars(self)[name] = value

    def _take_sizes(self, values: dict[str, Any]) -> None:
        """Size what an option sizes. If that option is not given, a vector among the values sets it."""
        options = {id(x): name for name, x in self._declared.items() if isinstance(x, Option)}
        sized = [
            (name, x, options[id(x.size)])
            for name, x in self._declared.items()
            if isinstance(x, Variable) and id(x.size) in options
        ]
        for name, _, option in sized:
            if vars(self)[option] is None and isinstance(values.get(name), list | tuple | np.ndarray):
                vars(self)[option] = len(values[name])
        for name, variable, option in sized:
            if vars(self)[option] is not None:
                variable = variable._resized(vars(self)[option])
                vars(self)["_declared"] = self._declared | {name: variable}
            if variable.default is not None:
                vars(self)[name] = variable._checked(variable.default, f"{type(self).__name__}.{name}")

    def equations(self) -> None:
        """Assign every output, and `self.der.NAME` for every state. Runs on symbols, not on numbers."""
        raise ModelError(f"{type(self).__name__} has no equations. Give it a method `def equations(self)`.")

    def when(self, condition: Any, /, **states: Any) -> None:
        """Give states new values at each moment when `condition` becomes true."""
        recording.current().when(condition, states)

    def require(self, condition: Any, message: str) -> None:
        """Stop with `message` if `condition` is ever false."""
        recording.current().require(condition, message)

    def _copy(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        for name, declaration in self._declared.items():
            if isinstance(declaration, Variable) and declaration.shape:  # An array can be changed in place.
                vars(twin)[name] = copy.copy(vars(self)[name])
        return twin

    def _assign(self, name: str, value: Any, place: str) -> None:
        declaration = self._declared[name]
        if isinstance(declaration, Option):
            raise ModelError(f"{place} is an option, fixed once the block is made. Make a new block.")
        vars(self)[name] = declaration._checked(value, place)
        vars(self)["_given"] = self._given | {name}

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None:
            if "_running" in vars(self):
                self._running.assign(name, value)
            elif isinstance(value, Declaration):
                self._check_free(name)
                if len(self._declared) >= len(type(self)._declared) + MOST_ADDED:
                    raise ModelError(
                        f"{type(self).__name__} declares more than {MOST_ADDED:,} members. Join them in vectors."
                    )
                vars(self)["_declared"] = self._declared | {name: value}
                self._take_default(name, value)
            elif name in self._declared:
                self._assign(name, value, f"{type(self).__name__}.{name}")
            else:
                super().__setattr__(name, value)

        def __getattr__(self, name: str) -> Any:
            hints = {
                "der": "A sampled block has self.next, not self.der.",
                "next": "Only a SampledBlock has self.next. In continuous time, assign self.der.",
            }
            if name.startswith("__"):
                raise AttributeError(name)
            raise unknown(type(self).__name__, "member", name, self._declared, hints.get(name, ""))

    def __repr__(self) -> str:
        shown = [
            name
            for name, x in self._declared.items()
            if name in self._given or (isinstance(x, Option) and vars(self)[name] is not x.default)
        ]
        return f"{type(self).__name__}({', '.join(f'{name}={vars(self)[name]!r}' for name in shown)})"


class SampledBlock(Block):
    """A block that acts at the ticks `offset + k * period`, and holds its outputs in between.

    Its `equations` assign every output, and `self.next.NAME` for every state.
    """

    _sampled = True

    period = Parameter(0.01, unit="s", min=1e-9, doc="Time between ticks")
    offset = Parameter(0.0, unit="s", min=0, doc="Time of the first tick")

    if TYPE_CHECKING:
        next: Any
