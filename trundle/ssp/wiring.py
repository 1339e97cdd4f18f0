"""Makes the ports and wires of a system, with a block wherever a connection changes its signal."""

import math
import re
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from trundle import math as tm
from trundle.blocks.sources import Constant
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Option, Output, Parameter
from trundle.diagrams.diagram import Diagram, Place
from trundle.diagrams.units import compatible
from trundle.errors import listed
from trundle.ssp.bindings import Setting
from trundle.ssp.connectors import Link, Terminal
from trundle.ssp.splitting import fresh, variable_at
from trundle.ssp.units import Linear, conversion, transformation


class Conversion(Block):
    """y = factor u + offset, or what a table has for u."""

    table = Option((), doc="Pairs of whole numbers, from and to")
    factor = Parameter(1.0)
    offset = Parameter(0.0)

    def __init__(self, shape: Any, **values: Any) -> None:
        self.u: Any = Input(size=shape or None)
        self.y: Any = Output(size=shape or None)
        super().__init__(**values)

    def equations(self) -> None:
        y = self.factor * self.u + self.offset
        for source, target in self.table:
            y = tm.where(abs(self.u - source) < 0.5, target, y)
        self.y = y


def allowed(name: str, taken: Container[str], dots: bool) -> str:
    """The nearest name that a diagram takes for a port, or without `dots` for a part."""
    name = re.sub(r"\*|^\.|\.$|\.(?=\.)" if dots else r"[*.]", "_", name)
    return fresh("".join(c if c.isprintable() else "_" for c in name) or "_", taken)


class Wiring:
    """`parts` has the diagram's name for each element."""

    def __init__(self, diagram: Diagram, parts: Mapping[str, str], links: list[Link]) -> None:
        self._diagram, self._parts, self._links = diagram, parts, links

    def add_input(self, terminal: Terminal, setting: Setting | None) -> None:
        """What the connector does not say of itself, it takes from those that it drives."""
        driven = [x for x in self._links if x.source is terminal]
        units = [x.target.unit for x in driven if x.target.unit and not x.node.flag("suppressUnitConversion")]
        if terminal.unit is None and units:
            if not all(compatible(units[0].name, x.name) for x in units):
                raise terminal.node.fault(f"it drives {listed(sorted({x.name for x in units}))}. Give it a unit")
            terminal.unit = units[0]
        shapes = [variable_at(self._diagram, self._place(x, x.taker, x.target)).shape for x in driven if x.taker]
        size: Any = (shapes[0] if shapes else _declared_shape(terminal)) or None
        default = None if shapes else 0.0
        if setting:
            setting = setting.arriving(terminal.unit)
            default = setting.number(terminal.items, size or ())
        terminal.port = allowed(terminal.name, self._diagram._declared, dots=True)
        unit, doc = terminal.unit and terminal.unit.name, terminal.node.text("description", "")
        with terminal.node.blamed():
            self._diagram.input(terminal.port, default=default, unit=unit, size=size, doc=doc)

    def add_constant(self, link: Link, setting: Setting) -> None:
        """For a system's output that shows a value."""
        setting = setting.arriving(link.target.unit)
        name = allowed(f"{link.target.name}_value", self._diagram._parts, dots=False)
        with link.node.blamed():
            self._diagram.add(name, Constant(setting.number(link.target.items, np.shape(setting.value))))
            self._add_output(link.target, Place(name, "y"))

    def connect(self, link: Link) -> None:
        diagram, change = self._diagram, self._change(link)
        source = self._place(link, link.giver, link.source)
        given = variable_at(diagram, source)
        target = self._place(link, link.taker, link.target) if link.taker else None
        if not target and not link.target.unit and change == Linear() and not link.node.flag("suppressUnitConversion"):
            link.target.unit = link.source.unit
        unit = variable_at(diagram, target).unit if target else link.target.unit and link.target.unit.name
        # An input of the diagram that has no unit would take that of its first target.
        clash = not compatible(given.unit, unit) or (not source.owner and unit and not given.unit)
        with link.node.blamed():
            if change != Linear() or clash:
                source = self._converted(link, source, change, target)
            if target:
                diagram._wire((source, variable_at(diagram, source)), (target, variable_at(diagram, target)))
            else:
                self._add_output(link.target, source)

    def _place(self, link: Link, element: str, terminal: Terminal) -> Place:
        if terminal.port is None:
            reason = (
                "nothing gives it a value" if terminal.is_number else f"Trundle has no signals of type {terminal.type}"
            )
            raise link.node.fault(f"{terminal.name} of {element or 'the system'} cannot be connected: {reason}")
        place = Place(self._parts[element] if element else "", terminal.port)
        if terminal.size not in (None, size := math.prod(variable_at(self._diagram, place).shape)):
            raise terminal.node.fault(f"its dimensions make {terminal.size:g} numbers, but its variable has {size}")
        return place

    def _change(self, link: Link) -> Linear | dict[float, float]:
        line, change = conversion(link.source.unit, link.target.unit, link.node), transformation(link.node)
        if isinstance(change, Linear):
            return line.then(change)
        if line != Linear():
            raise link.node.fault("a mapping cannot go with a conversion of units. Use a LinearTransformation")
        return {_item(link, link.source, a): _item(link, link.target, b) for a, b in change.items()}

    def _converted(self, link: Link, source: Place, change: Linear | dict[float, float], target: Place | None) -> Place:
        diagram, given = self._diagram, variable_at(self._diagram, source)
        name = allowed(f"to_{link.taker}{'_' * bool(link.taker)}{link.target.name}", diagram._parts, dots=False)
        if isinstance(change, dict):
            block = Conversion(given.shape, table=tuple(change.items()))
        else:
            block = Conversion(given.shape, factor=change.factor, offset=change.offset)
        if target and not source.owner:  # So that the target keeps its start value while the input is not given.
            start = _default(diagram, target)
            if isinstance(change, dict):
                block.u = next((a for a, b in change.items() if np.all(b == start)), start)
            else:
                block.u = (start - change.offset) / change.factor if change.factor else 0.0
        diagram.add(name, block)
        diagram._wire((source, given), (Place(name, "u"), variable_at(diagram, Place(name, "u"))))
        return Place(name, "y")

    def _add_output(self, terminal: Terminal, source: Place) -> None:
        terminal.port = allowed(terminal.name, self._diagram._declared, dots=True)
        unit, doc = terminal.unit and terminal.unit.name, terminal.node.text("description", "")
        self._diagram.output(terminal.port, source.path, unit=unit, doc=doc)


def _declared_shape(terminal: Terminal) -> tuple[int, ...]:
    if terminal.size is not None and not (1 <= terminal.size <= 1e6 and terminal.size % 1 == 0):
        raise terminal.node.fault(f"its dimensions make {terminal.size:g} numbers, but must make from 1 to a million")
    return () if terminal.size is None else (int(terminal.size),)


def _default(diagram: Diagram, place: Place) -> Any:
    """The value that an input has while nothing drives it."""
    part = diagram._parts[place.owner]
    if isinstance(part, Block):
        return vars(part)[place.name]
    default = part._declared[place.name].default
    inner = (target for target, source in part._wires.items() if source == Place("", place.name) and target.owner)
    return _default(part, next(inner)) if default is None else default


def _item(link: Link, terminal: Terminal, key: str | float) -> float:
    if isinstance(key, str) and key not in terminal.items:
        raise link.node.fault(f"{terminal.name} has no item {key!r}. It has {listed(terminal.items) or 'none'}")
    return terminal.items[key] if isinstance(key, str) else key
