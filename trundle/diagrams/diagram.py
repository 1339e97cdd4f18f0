"""Diagrams: blocks and the wires between them."""

import copy
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, overload

import casadi as ca

from trundle._files import PathLike, write_text
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, State, Variable, in_words
from trundle.diagrams.symbols import Symbol, array, shaped
from trundle.diagrams.units import compatible
from trundle.errors import ModelError, mistaken, unknown

DEEPEST = 100
MOST_PARTS = 1_000_000


class Place(NamedTuple):
    """A variable of the block or diagram at the path `owner`. An empty owner is the diagram itself."""

    owner: str
    name: str

    @property
    def path(self) -> str:
        return join(self.owner, self.name)

    def under(self, prefix: str) -> "Place":
        return Place(join(prefix, self.owner), self.name)


def join(prefix: str, name: str) -> str:
    return f"{prefix}.{name}" if prefix and name else prefix or name


class Handle:
    """A path in a diagram. Attributes lead further: `robot.body.x`. `str` gives the path."""

    def __init__(self, diagram: "Diagram", path: str) -> None:
        self._diagram, self._path = diagram, path

    def __getattr__(self, name: str) -> "Handle":
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def __getitem__(self, name: str) -> "Handle":
        path = join(self._path, name)
        if self._diagram._locate(path) is None:
            head, _, rest = path.partition(".")
            inner = [place.path for place, _ in variables(self._diagram._parts.get(head))]
            if not any(known.startswith(f"{rest}.") for known in inner):
                raise unknown(f"Diagram {self._diagram.name!r}", "port", path, (join(head, x) for x in inner))
        return Handle(self._diagram, path)

    def __repr__(self) -> str:
        return self._path


class Diagram:
    """Blocks, nested diagrams, and the connections between them. It holds no simulation state."""

    def __init__(self, name: str = "diagram", *, doc: str = "") -> None:
        if not isinstance(name, str):
            raise ModelError(f"A diagram's name is a text, not {name!r}. Add blocks with d.add(name, block).")
        self.name, self.doc = name, doc
        self._parts: dict[str, Block | Diagram] = {}
        self._declared: dict[str, Variable] = {}  # The diagram's own ports and parameters.
        self._ports: dict[str, dict[str, Any]] = {}  # What each port was made with, for `swap` to redo it.
        self._wires: dict[Place, Place] = {}  # From each driven input, or own output, to its source.
        self._values: dict[str, Any] = {}
        self._symbols: dict[str, Any] = {}
        self._given: frozenset[str] = frozenset()
        self._recipe: Any = None  # If a vehicle made it, how to make it again at another fidelity.
        self._depth, self._size = 0, 0  # How many levels of diagrams it holds, and how many parts at all levels.

    def add(self, name: str, part: "Block | Diagram") -> Handle:
        """Add a copy of a block or a diagram, and return a handle on its ports."""
        _check_name(name, "block", dots=False)
        if not isinstance(part, Block | Diagram):
            given, hint = mistaken(part)
            raise ModelError(f"Cannot add {name}: {given} is neither a block nor a diagram.{hint}")
        if part is self:
            raise ModelError(f"Cannot add diagram {self.name!r} to itself. Add it to a new diagram.")
        if name in self._parts:
            raise ModelError(f"Diagram {self.name!r} already has a {name!r}. Choose another name, or use swap.")
        self._put(name, part._copy())
        return Handle(self, name)

    def connect(self, source: str | Handle, target: str | Handle, *more: str | Handle) -> None:
        """Connect an output or a state to one input or more."""
        giver = self._source(source)
        with _AllOrNothing(self):
            for each in (target, *more):
                self._wire(giver, self._target(each))

    def connect_matching(self, source: str | Handle, target: str | Handle) -> None:
        """Connect each output and state of one part to the input of another that has the same name."""
        giver, taker = self._part(str(source)), self._part(str(target))
        names = [
            name
            for name, variable in giver._declared.items()
            if isinstance(variable, Output | State) and isinstance(taker._declared.get(name), Input)
        ]
        if not names:
            raise ModelError(f"No output of {source} is named like an input of {target}. Use connect.")
        with _AllOrNothing(self):
            for name in names:
                self.connect(f"{source}.{name}", f"{target}.{name}")

    def input(
        self,
        name: str,
        *targets: str | Handle,
        default: Any = None,
        unit: str | None = None,
        size: int | None = None,
        doc: str = "",
    ) -> Handle:
        """Give the diagram an input that drives the targets. What is not given is taken from them."""
        self._check_new(name, "port")
        takers = [self._target(target) for target in targets]
        port = Input(default, unit=unit, size=size, doc=doc)
        if takers:
            port.doc = doc or takers[0][1].doc
            port.shape = port.shape or takers[0][1].shape
        if default is not None:
            port.default = port._checked(default, name)
        with _AllOrNothing(self):
            self._declared[name] = port
            self._ports[name] = {"default": default, "unit": unit, "size": size, "doc": doc}
            for taker in takers:
                self._wire((Place("", name), self._declared[name]), taker)
        return Handle(self, name)

    def output(self, name: str, source: str | Handle, *, unit: str | None = None, doc: str = "") -> Handle:
        """Give the diagram an output that shows a signal inside it."""
        self._check_new(name, "port")
        place, variable = self._found(source, (Input, Output, State))
        if not compatible(unit, variable.unit):
            raise ModelError(f"Cannot show {variable._describe(place.path)} as {name} [{unit}]: the units differ.")
        port = Output(unit=unit or variable.unit, doc=doc or variable.doc)
        port.shape = variable.shape
        self._declared[name], self._ports[name] = port, {"unit": unit, "doc": doc}
        self._wires[Place("", name)] = place
        return Handle(self, name)

    def parameter(
        self,
        name: str,
        value: Any,
        *,
        unit: str | None = None,
        min: float = -math.inf,
        max: float = math.inf,
        above: float | None = None,
        doc: str = "",
    ) -> Any:
        """Make a parameter. Give what this returns, or an expression of it, to blocks in place of a number."""
        self._check_new(name, "parameter")
        try:
            value = array(value)
        except (TypeError, ValueError):
            raise ModelError(f"Parameter {name} must be a number or a vector, not {value!r}.") from None
        declaration = Parameter(value, unit=unit, min=min, max=max, above=above, doc=doc)
        self._values[name] = declaration._checked(value, name)
        self._declared[name] = declaration
        symbols = [Symbol(ca.SX.sym(name)) for _ in range(math.prod(declaration.shape))]
        self._symbols[name] = shaped(symbols, declaration.shape)
        return copy.copy(self._symbols[name])

    def with_parameters(self, values: Mapping[str, Any]) -> "Diagram":
        """A new diagram with other values for some parameters: numbers, or expressions of a parent's."""
        twin = self._copy()
        for path, value in values.items():
            found = self._locate(str(path))
            if found is None or not isinstance(found[1], Parameter):
                raise unknown(f"Diagram {self.name!r}", "parameter", str(path), self._paths(Parameter))
            owner: Any = twin
            for step in found[0].owner.split(".") if found[0].owner else ():
                owner._parts[step] = owner = owner._parts[step]._copy()
            owner._assign(found[0].name, value, str(path))
        return twin

    def swap(self, pattern: str | Handle, part: "Block | Diagram", ports: Mapping[str, str] | None = None) -> "Diagram":
        """A new diagram with `part` in the place of each block whose path matches. `*` crosses dots.

        The part takes over the old block's parameters of the same name and unit, unless they were given to it.
        `ports` maps names of the old block's ports to the new one's, where they differ.
        """
        from trundle.diagrams.swapping import swapped

        return swapped(self, str(pattern), part, dict(ports or {}))

    @overload
    def to_svg(self, path: None = None) -> str: ...
    @overload
    def to_svg(self, path: PathLike) -> Path: ...
    def to_svg(self, path: PathLike | None = None) -> str | Path:
        """Draw it from left to right, with nested diagrams folded. Gives the SVG, or writes it and gives the path."""
        from trundle.views.drawing import draw

        return draw(self) if path is None else write_text(path, draw(self))

    def schedule(self) -> str:
        """Its sample rates, algebraic loops, order of evaluation and feedthrough, as text to print."""
        from trundle.views.schedule import schedule

        return schedule(self)

    def _repr_svg_(self) -> str | None:
        from trundle.views.drawing import preview

        return preview(self)

    def __repr__(self) -> str:
        lines = [f"Diagram {self.name!r}"]
        for name, part in self._parts.items():
            lines.append(f"  {name}: {f'Diagram {part.name!r}' if isinstance(part, Diagram) else repr(part)}")
        lines += [f"  {x.kind} {x._describe(name)}" for name, x in self._declared.items()]
        return "\n".join(lines)

    def _copy(self) -> "Diagram":
        """Parts are shared, since none changes once it is added."""
        twin = copy.copy(self)
        vars(twin).update({name: dict(x) for name, x in vars(self).items() if isinstance(x, dict)})
        return twin

    def _put(self, name: str, part: "Block | Diagram") -> None:
        """Add or replace a part. Since parts are shared, a short loop can nest more than could ever be laid out."""
        depth = max(self._depth, part._depth + 1 if isinstance(part, Diagram) else 0)
        size = self._size + _size(part) - (_size(self._parts[name]) if name in self._parts else 0)
        if depth > DEEPEST:
            raise ModelError(
                f"With {name}, diagram {self.name!r} is nested more than {DEEPEST} deep. Put its parts side by side."
            )
        if size > MOST_PARTS:
            raise ModelError(
                f"With {name}, diagram {self.name!r} has more than {MOST_PARTS:,} parts. "
                "To run many copies of a model, use sweep."
            )
        self._parts[name], self._depth, self._size = part, depth, size

    def _assign(self, name: str, value: Any, place: str) -> None:
        self._values[name] = self._declared[name]._checked(value, place)
        self._given |= {name}

    def _check_new(self, name: str, kind: str) -> None:
        _check_name(name, kind, dots=True)
        if name in self._declared:
            raise ModelError(f"Diagram {self.name!r} already has a {name!r}. Choose another name.")

    def _paths(self, kinds: Any) -> list[str]:
        return list(dict.fromkeys(place.path for place, x in variables(self) if isinstance(x, kinds)))

    def _part(self, path: str) -> "Block | Diagram":
        part: Any = self
        for name in path.split("."):
            if not isinstance(part, Diagram) or name not in part._parts:
                raise unknown(f"Diagram {self.name!r}", "block", path, (known for known, _ in parts(self)))
            part = part._parts[name]
        return part

    def _locate(self, path: str) -> tuple[Place, Variable] | None:
        """What a path names, seen from outside: the diagram's own ports and parameters come first."""
        return (Place("", path), self._declared[path]) if path in self._declared else self._locate_inside(path)

    def _locate_inside(self, path: str) -> tuple[Place, Variable] | None:
        head, _, rest = path.partition(".")
        part = self._parts.get(head)
        if isinstance(part, Diagram):
            found = part._locate(rest)
            return found and (found[0].under(head), found[1])
        variable = part._declared.get(rest) if part else None
        return (Place(head, rest), variable) if isinstance(variable, Variable) else None

    def _found(self, port: str | Handle, kinds: Any) -> tuple[Place, Variable]:
        path = str(port)
        found = self._locate_inside(path) or self._locate(path)
        if found is None:
            raise unknown(f"Diagram {self.name!r}", "port", path, self._paths(kinds))
        if isinstance(found[1], Parameter):
            raise ModelError(f"{path} is a parameter, not a port. To share its value, use d.parameter.")
        return found

    def _source(self, port: str | Handle) -> tuple[Place, Variable]:
        if isinstance(self._declared.get(str(port)), Input):
            return Place("", str(port)), self._declared[str(port)]
        place, variable = self._found(port, (Output, State))
        if isinstance(variable, Input):
            raise ModelError(f"Cannot connect from {port}: it is an input. The order is connect(output, input).")
        return place, variable

    def _target(self, port: str | Handle) -> tuple[Place, Variable]:
        place, variable = self._found(port, Input)
        if not isinstance(variable, Input) or not place.owner:
            raise ModelError(f"Cannot drive {port}: it is not a block's input. The order is connect(output, input).")
        return place, variable

    def _driver(self, target: Place) -> Place | None:
        head, _, rest = target.owner.partition(".")
        part = self._parts[head]
        inner = part._driver(Place(rest, target.name)) if rest and isinstance(part, Diagram) else None
        return inner.under(head) if inner else self._wires.get(target)

    def _wire(self, giver: tuple[Place, Variable], taker: tuple[Place, Variable]) -> None:
        (source, given), (target, taken) = giver, taker
        if not source.owner:
            given = self._declared[source.name]
        if driver := self._driver(target):
            raise ModelError(
                f"Cannot connect {source.path} to {target.path}: {driver.path} already drives it. "
                "An input takes one signal; to add two, use a Sum block."
            )
        if not compatible(given.unit, taken.unit):
            owner = self._part(source.owner) if source.owner else self
            fitting = [
                join(source.owner, name)
                for name, x in owner._declared.items()
                if isinstance(x, Output | State) and x.unit and compatible(x.unit, taken.unit)
            ]
            advice = f"Did you mean {' or '.join(fitting)}?" if fitting else "Convert it with a Gain block."
            if len({re.sub(r"[.*^·\s]", "", x.unit or "") for x in (given, taken)}) == 1:
                advice = "Spell both as in Modelica, like N.m or m/s2."
            raise ModelError(
                f"Cannot connect {given._describe(source.path)} to {taken._describe(target.path)}: "
                f"the units differ. {advice}"
            )
        if math.prod(given.shape) != math.prod(taken.shape):
            raise ModelError(
                f"Cannot connect {source.path} ({in_words(given.shape)}) to {target.path} "
                f"({in_words(taken.shape)}): the sizes differ. Set size=, or use a Mux or Demux block."
            )
        if not source.owner and taken.unit and not given.unit:
            self._declared[source.name] = copy.copy(given)
            self._declared[source.name].unit = taken.unit
        self._wires[target] = source


class _AllOrNothing:
    """Takes back the wires and ports that a failing call has made."""

    def __init__(self, diagram: Diagram) -> None:
        self._tables: list[dict[Any, Any]] = [diagram._wires, diagram._declared, diagram._ports]
        self._sizes = [len(table) for table in self._tables]

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, *_: object) -> None:
        for table, size in zip(self._tables, self._sizes, strict=True):
            while kind is not None and len(table) > size:
                table.popitem()


def _size(part: "Block | Diagram") -> int:
    return 1 + part._size if isinstance(part, Diagram) else 1


def _check_name(name: object, kind: str, dots: bool) -> None:
    if not isinstance(name, str):
        raise ModelError(f"A {kind}'s name comes first, and is a text, not {name!r}.")
    if "*" in name or not all(name.split(".")) or not name.isprintable() or ("." in name and not dots):
        barred = "*" if dots else "a dot, *"
        raise ModelError(f"{name!r} cannot name a {kind}: it must not be empty, or hold {barred} or a line break.")


def parts(diagram: Diagram, prefix: str = "") -> Iterator[tuple[str, "Block | Diagram"]]:
    """Every block and nested diagram, with its path. A diagram comes before its own parts."""
    for name, part in diagram._parts.items():
        yield join(prefix, name), part
        if isinstance(part, Diagram):
            yield from parts(part, join(prefix, name))


def variables(root: "Block | Diagram | None") -> Iterator[tuple[Place, Variable]]:
    """Every port, state and parameter in a block or a diagram."""
    owners = [("", root), *parts(root)] if isinstance(root, Diagram) else [("", root)] if root else []
    for path, owner in owners:
        yield from ((Place(path, name), x) for name, x in owner._declared.items() if isinstance(x, Variable))
