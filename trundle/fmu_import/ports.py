"""An FMU's variables as a block shows them: named, gathered into vectors, and sorted by their roles."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from trundle.diagrams.block import RESERVED
from trundle.errors import ModelError
from trundle.fmu_import.description import Description
from trundle.simulation.engine import Array

FLOATS = ("Real", "Float32", "Float64")

_ELEMENT = re.compile(r"(.+)\[(\d+(?:, ?\d+)*)\]")


class Piece(NamedTuple):
    """One variable of the FMU, and which numbers of a port it is."""

    port: str
    first: int
    size: int
    variable: Any  # FMPy's.

    @property
    def key(self) -> tuple[str, int]:
        return key(self.variable)

    @property
    def is_smooth(self) -> bool:
        return self.variable.type in FLOATS and self.variable.variability == "continuous"


def key(variable: Any) -> tuple[str, int]:
    """What a variable shares with its aliases."""
    return variable.type.replace("Enumeration", "Integer"), variable.valueReference


def size(pieces: Iterable[Piece]) -> int:
    return sum(piece.size for piece in pieces)


@dataclass
class Port:
    """`role` is input, parameter, option, state, output or local."""

    name: str
    role: str
    shape: tuple[int, ...]
    pieces: list[Piece] = field(default_factory=list)

    @property
    def variable(self) -> Any:
        return self.pieces[0].variable

    @property
    def settable(self) -> bool:
        return self.role == "input" or _is_settable(self.variable)

    def start(self) -> Array | None:
        """Its numbers, if the FMU gives as many as it has."""
        words = [word for piece in self.pieces for word in str(piece.variable.start or "0").split()]
        numbers = [_number(word, self.variable) for word in words]
        if len(numbers) not in (1, size(self.pieces)):
            return None
        return np.resize(np.array(numbers), size(self.pieces))


def _number(word: str, variable: Any) -> float:
    try:
        return float({"true": 1, "false": 0}.get(word.lower(), word))
    except ValueError:
        raise ModelError(f"The FMU gives {variable.name} the value {word!r}, which is not a number.") from None


def attribute(variable: Any, name: str) -> Any:
    """A variable's own, or else its type's."""
    return getattr(variable, name, None) or getattr(variable.declaredType, name, None)


def bounds(variable: Any) -> tuple[float, float]:
    lowest, highest = -math.inf, math.inf
    if variable.type == "Boolean":
        lowest, highest = 0, 1
    elif items := [float(item.value) for item in getattr(variable.declaredType, "items", ())]:
        lowest, highest = min(items), max(items)
    elif "Int" in variable.type:
        limits = np.iinfo(variable.type.lower().replace("integer", "int32"))
        lowest, highest = limits.min, limits.max
    least, most = attribute(variable, "min"), attribute(variable, "max")
    return _number(least, variable) if least else lowest, _number(most, variable) if most else highest


def _is_settable(variable: Any) -> bool:
    given = variable.initial in ("exact", "approx") and variable.start is not None
    return given and variable.variability != "constant" and getattr(variable, "alias", None) is None


class Ports(dict[str, Port]):
    """All the variables that a block can show, by its names for them. `given` may hold structural parameters."""

    def __init__(self, description: Description, given: Mapping[str, Any], vectors: bool) -> None:
        model = self._model = description.model
        if lost := [x.variable.name for x in model.derivatives if x.variable.derivative is None]:
            raise ModelError(f"The FMU does not say which state {lost[0]} is the derivative of. Export it again.")
        self._given, self._states = given, {id(x.variable.derivative) for x in model.derivatives}
        self.pieces: dict[str, Piece] = {}  # By the FMU's own names.
        usable = [x for x in model.modelVariables if self._role(x) and all(self.shape(x))]
        self._taken = {x.name for x in model.modelVariables}
        for name, shape, members in self._gathered(usable) if vectors else self._apart(usable):
            port = Port(self._free(name), self._role(members[0]), shape)
            for first, variable in enumerate(members):
                self.pieces[variable.name] = Piece(port.name, first, math.prod(self.shape(variable)), variable)
                port.pieces.append(self.pieces[variable.name])
            self[port.name] = port
        self.states = [self.pieces[x.variable.derivative.name] for x in model.derivatives]
        self.inputs = self.having("input")
        self._declared = {x.variable.name: x.dependencies for x in (*model.outputs, *model.derivatives)}
        self._state_keys = {piece.key for piece in self.states}

    def having(self, *roles: str) -> list[Piece]:
        return [piece for port in self.values() if port.role in roles for piece in port.pieces]

    def shape(self, variable: Any) -> tuple[int, ...]:
        return tuple(
            int(x.start if x.start is not None else self._given.get(x.variable.name, x.variable.start))
            for x in variable.dimensions
        )

    def needs(self, variable: Any, among: list[Piece]) -> list[Piece]:
        """Those of some inputs or states that a variable depends on at once. Undeclared, that is all of them."""
        if key(variable) in self._state_keys:
            return [piece for piece in among if piece.key == key(variable)]
        if variable.variability in ("constant", "fixed", "tunable"):
            return []
        declared = self._declared.get(variable.name)
        keys = None if declared is None else {key(variable), *map(key, declared)}  # It may be an input's alias.
        return [piece for piece in among if keys is None or piece.key in keys]

    def _role(self, x: Any) -> str:
        if x.type in ("Binary", "Clock") or x.causality == "independent" or getattr(x, "clocks", None):
            return ""
        is_alias = getattr(x, "alias", None) is not None
        if x.type == "String" or x.causality == "structuralParameter":
            return "option" if not x.dimensions and not is_alias and (_is_settable(x) or x.causality == "input") else ""
        if id(x) in self._states:
            return "state"
        if is_alias or x.causality not in ("input", "output", "parameter"):
            return "local"
        return "local" if x.causality == "parameter" and not _is_settable(x) else x.causality

    def _apart(self, variables: list[Any]) -> list[tuple[str, tuple[int, ...], list[Any]]]:
        return [(x.name, self.shape(x), [x]) for x in variables]

    def _gathered(self, variables: list[Any]) -> list[tuple[str, tuple[int, ...], list[Any]]]:
        """`x[1]` to `x[n]` become one vector, if none is missing and they differ in nothing but their values."""
        families: dict[str, dict[tuple[int, ...], Any]] = defaultdict(dict)
        for x in variables:
            match = None if x.dimensions or self._role(x) == "option" else _ELEMENT.fullmatch(x.name)
            if match and match[1] not in self._taken:
                families[match[1]][tuple(int(i) - 1 for i in match[2].split(","))] = x
            else:
                families[x.name][()] = x
        found = []
        for name, members in families.items():
            shape = tuple(i + 1 for i in max(members))
            traits = {
                (self._role(x), x.type, x.variability, _is_settable(x), attribute(x, "unit"), x.min, x.max)
                for x in members.values()
            }
            whole = 0 < len(shape) < 3 and math.prod(shape) == len(members) and set(np.ndindex(shape)) == set(members)
            if whole and len(traits) == 1:
                found.append((name, shape, [members[index] for index in np.ndindex(shape)]))
            else:
                found += self._apart(list(members.values()))
        return found

    def _free(self, name: str) -> str:
        """Blocks reserve a few names, and hide those that begin with an underscore."""
        head, dot, last = name.rpartition(".")
        ours = f"{head.lstrip('_')}{dot}{last.lstrip('_')}"
        if ours == name and name not in RESERVED and name not in self:
            return name
        ours = f"{ours or 'unnamed'}_"
        while ours in self._taken or ours in self:
            ours += "_"
        return ours
