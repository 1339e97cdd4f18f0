"""Cuts a diagram into its top-level parts, each of which then stands alone."""

import math
from collections.abc import Container, Iterator
from typing import Any

import casadi as ca
import numpy as np

from trundle.blocks.routing import Demux, Mux
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, Variable
from trundle.diagrams.diagram import Diagram, Place, parts
from trundle.diagrams.symbols import Symbol, flatten, is_traced


def elements(name: str, shape: tuple[int, ...]) -> list[str]:
    """A name for each number, as in an FMU of FMI 2. The connectors of SSP 1.0 are scalars."""
    return [f"{name}[{','.join(str(i + 1) for i in index)}]" for index in np.ndindex(shape)] if shape else [name]


def fresh(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name


def part_of(place: Place) -> str:
    return place.owner.partition(".")[0]


def variable_at(diagram: Diagram, place: Place) -> Any:
    return (diagram._part(place.owner) if place.owner else diagram)._declared[place.name]


def wires(diagram: Diagram) -> list[tuple[Place, Place]]:
    """Sources and targets, sorted. An output that shows an input has what drives that input for its source."""
    found = []
    for target, source in sorted(diagram._wires.items()):
        while source in diagram._wires:
            source = diagram._wires[source]
        found.append((source, target))
    return found


def shared_numbers(diagram: Diagram) -> dict[int, tuple[str, Any, Parameter]]:
    """Each number of a diagram's own parameters, by the hash of its symbol: its name, symbol and declaration."""
    found = {}
    for name, symbols in sorted(diagram._symbols.items()):
        x: Any = diagram._declared[name]
        if is_traced(values := diagram._values[name]):
            continue
        for element, sx, value in zip(elements(name, x.shape), flatten(symbols), np.ravel(values), strict=True):
            number = Parameter(float(value), unit=x.unit, min=x.min, max=x.max, above=x.above, doc=x.doc)
            found[sx.element_hash()] = element, sx, number
    return found


class Piece:
    """One part as a `model` of its own, with a port for each wire that crosses its edge, however deep that reaches.

    `ports` has the names of those ports' numbers, and `shared` the model's names for the diagram's parameters.
    `arrays` says that the FMU would keep a vector whole, so that its numbers need ports of their own.
    """

    def __init__(self, diagram: Diagram, name: str, arrays: bool) -> None:
        part = diagram._parts[name]._copy()
        self.ports: dict[Place, list[str]] = {}
        self.shared: dict[str, str] = {}
        self._name, self._is_block = name, isinstance(part, Block)
        self._own = part if isinstance(part, Diagram) else Diagram(doc=(type(part).__doc__ or "").partition("\n")[0])
        self._own.name = name
        touching = [(a, b) for a, b in wires(diagram) if name in (part_of(a), part_of(b))]
        inside = [(a, b) for a, b in touching if part_of(a) == part_of(b)]
        if isinstance(part, Block):
            self._own._parts[name] = part
            self._lift(part, {target.name for _, target in inside})
        for source, target in inside:
            self._drive(self._local(target), self._local(source))
        self._share(diagram)
        for source, target in touching:
            if part_of(source) != name:
                default = None if source.owner else diagram._declared[source.name].default
                self._take(target, default, arrays)
            elif part_of(target) != name and source not in self.ports:
                self._give(source, arrays)
        self.model: Diagram | Block = self._own
        if isinstance(part, Block) and not inside and not self.shared and self._is_plain(part):
            self.model = diagram._parts[name]._copy()  # So its states keep their names, and take start values.
            for port, x in self._own._declared.items():
                if isinstance(x, Input) and x.default is not None:
                    self.model._assign(port, x.default, f"{name}.{port}")

    def _is_plain(self, block: Block) -> bool:
        return len(self._own._parts) == 1 and self._own._declared.keys() <= block._declared.keys()

    def _local(self, place: Place) -> Place:
        return place if self._is_block else Place(place.owner.partition(".")[2], place.name)

    def _lift(self, block: Block, driven: set[str]) -> None:
        """Show a block's parameters and inputs under their own names."""
        for name, x in block._declared.items():
            value = vars(block)[name]
            if isinstance(x, Parameter) and value is not None and not is_traced(value):
                symbol = self._own.parameter(name, np.zeros(x.shape))
                self._own._declared[name], self._own._values[name] = x, value
                block._assign(name, symbol, name)
            elif isinstance(x, Input) and name not in driven and not is_traced(value):
                self._add_input(name, Place(self._name, name), x, None)

    def _share(self, diagram: Diagram) -> None:
        used = {x.element_hash() for value in _expressions(self._own) for sx in flatten(value) for x in ca.symvar(sx)}
        for key, (name, sx, declaration) in shared_numbers(diagram).items():
            if key in used:
                own = self.shared[name] = self._free(name)
                self._own._declared[own], self._own._values[own] = declaration, declaration.default
                self._own._symbols[own] = Symbol(sx)

    def _free(self, name: str) -> str:
        """A name that is no other variable's. It may be that of a parameter that follows from others."""
        while found := self._own._locate(name):
            owner = self._own._part(found[0].owner) if found[0].owner else None
            if isinstance(owner, Block) and isinstance(found[1], Parameter) and is_traced(vars(owner)[found[0].name]):
                break
            name += "_"
        return name

    def _drive(self, target: Place, source: Place) -> None:
        """An input of the part's own that is driven from within is a port no more."""
        own = self._own
        if target.owner:
            own._wires[target] = source
        else:
            own._wires = {taker: source if giver == target else giver for taker, giver in own._wires.items()}
            del own._declared[target.name]
            own._ports.pop(target.name, None)

    def _add_input(self, name: str, target: Place, like: Variable, default: Any) -> None:
        port = Input(default, unit=like.unit, doc=like.doc)
        port.shape = like.shape
        self._own._declared[name] = port
        if target.owner:
            self._own._wires[target] = Place("", name)

    def _take(self, place: Place, default: Any, arrays: bool) -> None:
        own, target, name = self._own, self._local(place), place.path.partition(".")[2]
        variable = variable_at(own, target)
        owner = own._part(target.owner) if target.owner else own
        if default is None:
            default = vars(owner)[target.name] if isinstance(owner, Block) else variable.default
        default = 0.0 if is_traced(default) else default
        default = None if default is None else variable._checked(np.resize(default, variable.shape), place.path)
        self._add_input(name, target, variable, default)
        self.ports[place] = elements(name, variable.shape)
        if arrays and variable.shape:
            mux = fresh(f"{name.replace('.', '_')}_joined", own._parts)
            own.add(mux, Mux(math.prod(variable.shape)))
            self._drive(Place("", name), Place(mux, "y"))
            starts = np.ravel(np.zeros(variable.shape) if default is None else default)
            for number, (element, start) in enumerate(zip(self.ports[place], starts, strict=True), 1):
                own.input(element, f"{mux}.u{number}", default=start, unit=variable.unit, doc=variable.doc)

    def _give(self, place: Place, arrays: bool) -> None:
        own, source, name = self._own, self._local(place), place.path.partition(".")[2]
        variable = variable_at(own, source)
        if isinstance(variable, Input):  # An FMU's variable is an input or an output, never both.
            name = fresh(f"{name}_value", own._declared)
        if source != Place("", name):
            port = own._declared[name] = Output(unit=variable.unit, doc=variable.doc)
            port.shape, own._wires[Place("", name)] = variable.shape, source
        self.ports[place] = elements(name, variable.shape)
        if arrays and variable.shape:
            demux = fresh(f"{name.replace('.', '_')}_split", own._parts)
            own.add(demux, Demux(math.prod(variable.shape)))
            own._wires[Place(demux, "u")] = source
            for number, element in enumerate(self.ports[place], 1):
                own.output(element, f"{demux}.y{number}", unit=variable.unit, doc=variable.doc)


def _expressions(root: Diagram) -> Iterator[Any]:
    """All the values in a diagram that follow from parameters."""
    for part in (root, *(x for _, x in parts(root))):
        values = part._values if isinstance(part, Diagram) else vars(part)
        for name, x in part._declared.items():
            if isinstance(x, Variable):
                yield from filter(is_traced, (values.get(name, x.default), x.start))
