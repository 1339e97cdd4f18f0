"""The connectors of a system that is read, and the connections between them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from trundle.errors import unknown
from trundle.ssp.bindings import NUMBERS, items_of
from trundle.ssp.documents import Node
from trundle.ssp.units import Unit, unit_of

PARAMETERS = ("parameter", "structuralParameter")
_KINDS = ("input", "output", *PARAMETERS, "calculatedParameter", "constant", "local")


@dataclass
class Terminal:
    """A connector. `port` is its name on the block or diagram, if it can carry a signal there."""

    node: Node
    kind: str
    type: str | None
    unit: Unit | None
    items: dict[str, float] = field(default_factory=dict)
    size: float | None = None
    port: str | None = None

    @property
    def name(self) -> str:
        return self.node.text("name")

    @property
    def is_number(self) -> bool:
        return self.type in (None, "Enumeration", *NUMBERS)


class Link(NamedTuple):
    """A connection, in the direction of its flow. The system's own connectors have "" for their element."""

    node: Node
    giver: str
    source: Terminal
    taker: str
    target: Terminal


def terminals(owner: Node) -> dict[str, Terminal]:
    found = {}
    for name, node in owner.named("Connectors", "Connector").items():
        node.text("kind")
        terminal = found[name] = Terminal(node, node.choice("kind", *_KINDS), None, None)
        children = node.children(*NUMBERS, "Enumeration", "String", "Binary", "Dimension")
        for typed in (x for x in children if x.tag != "Dimension"):
            terminal.type, terminal.unit, terminal.items = typed.tag, unit_of(typed), items_of(typed)
        dimensions = [x for x in children if x.tag == "Dimension"]
        if dimensions and all(x.text("size", "") for x in dimensions):
            terminal.size = math.prod(x.number("size") for x in dimensions)
    return found


def links(system: Node, connectors: Mapping[str, Mapping[str, Terminal]]) -> list[Link]:
    """`connectors` has those of each element, and under "" the system's."""
    found: dict[int, Link] = {}
    for node in system.members("Connections", "Connection"):
        ends = [_end(node, side, connectors) for side in ("start", "end")]
        ends.sort(key=lambda end: not _gives(*end))
        link = Link(node, *ends[0], *ends[1])
        source, target = (f"the {x.kind} {element}{'.' * bool(element)}{x.name}" for element, x in ends)
        if _gives(*ends[0]) == _gives(*ends[1]):
            raise node.fault(f"{source} cannot be connected to {target}: one must give a value, and one take it")
        if link.target.kind in PARAMETERS and not is_constant(link):
            raise node.fault(
                f"Trundle does not support {source} as the source of {target}. "
                "Bind a value to it, or connect it to a parameter of the system"
            )
        if found.setdefault(id(link.target), link) is not link:
            raise node.fault(f"{target} already has a connection that drives it. Take one out")
    return list(found.values())


def is_constant(link: Link) -> bool:
    """Whether it passes a value that is known before the run."""
    return not link.giver and link.source.kind in (*PARAMETERS, "constant")


def _gives(element: str, terminal: Terminal) -> bool:
    inward = terminal.kind in ("input", *PARAMETERS)
    return not inward if element else inward or terminal.kind == "constant"


def _end(node: Node, side: str, connectors: Mapping[str, Mapping[str, Terminal]]) -> tuple[str, Terminal]:
    element, name = node.text(f"{side}Element", ""), node.text(f"{side}Connector")
    if node.text(f"{side}Indices", ""):
        raise node.fault(f"Trundle does not support {side}Indices. Connect whole arrays")
    if element not in connectors:
        raise node.fault(str(unknown("the system", "element", element, filter(None, connectors))))
    if name not in connectors[element]:
        raise node.fault(str(unknown(element or "the system", "connector", name, connectors[element])))
    return element, connectors[element][name]
