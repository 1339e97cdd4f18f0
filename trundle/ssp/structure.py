"""The SystemStructure.ssd of a system that is written."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from trundle._version import __version__
from trundle._xml import child, document
from trundle.fmu_export.description import add_units
from trundle.ssp.documents import NAMESPACE


class Connector(NamedTuple):
    kind: str
    unit: str | None
    doc: str
    type: str | None = "Real"


class End(NamedTuple):
    """A connector of a component, or with no element, of the system."""

    element: str | None
    connector: str


@dataclass
class Interface:
    connectors: dict[str, Connector] = field(default_factory=dict)
    values: dict[str, tuple[str, object]] = field(default_factory=dict)  # Each with its type.


@dataclass(kw_only=True)
class Component(Interface):
    name: str
    source: str
    implementation: str | None = None


def spelled(kind: str, value: Any) -> tuple[str, object]:
    """A value as a parameter set gives one of that type."""
    spell: Any = {"Real": float, "Integer": int, "String": str, "Boolean": lambda x: "true" if x else "false"}[kind]
    return kind, spell(value)


def description(
    name: str,
    doc: str,
    own: Interface,
    components: list[Component],
    links: list[tuple[End, End]],
    stop: float | None,
) -> bytes:
    prefixes = {"ssc": "Common", "ssd": "Description", "ssv": "ParameterValues"}
    spaces = {f"xmlns:{prefix}": NAMESPACE + ending for prefix, ending in prefixes.items()}
    tool = f"Trundle {__version__}"
    root = child(None, "ssd:SystemStructureDescription", **spaces, version="1.0", name=name, generationTool=tool)
    system = child(root, "ssd:System", name=name, description=doc or None)
    _add_interface(system, own)
    listing = child(system, "ssd:Elements")
    for x in components:
        _add_interface(
            child(listing, "ssd:Component", name=x.name, source=x.source, implementation=x.implementation), x
        )
    if links:
        listing = child(system, "ssd:Connections")
    for start, end in links:
        starts = {"startElement": start.element, "startConnector": start.connector}
        child(listing, "ssd:Connection", **starts, endElement=end.element, endConnector=end.connector)
    if units := sorted({x.unit for owner in (own, *components) for x in owner.connectors.values() if x.unit}):
        add_units(listing := child(root, "ssd:Units"), units, "ssc:")
        for unit in listing:
            if len(unit) == 0:
                child(unit, "ssc:BaseUnit")  # The schema demands one, though the unit is known only by its name.
    if stop is not None:
        child(root, "ssd:DefaultExperiment", startTime=0.0, stopTime=stop)
    return document(root)


def _add_interface(element: Element, interface: Interface) -> None:
    if interface.connectors:
        listing = child(element, "ssd:Connectors")
        for name, x in interface.connectors.items():
            connector = child(listing, "ssd:Connector", name=name, kind=x.kind, description=x.doc or None)
            if x.type:
                child(connector, f"ssc:{x.type}", unit=x.unit if x.type == "Real" else None)
    if interface.values:
        holder = child(child(child(element, "ssd:ParameterBindings"), "ssd:ParameterBinding"), "ssd:ParameterValues")
        listing = child(child(holder, "ssv:ParameterSet", version="1.0", name="values"), "ssv:Parameters")
        for name, (kind, value) in interface.values.items():
            child(child(listing, "ssv:Parameter", name=name), f"ssv:{kind}", value=value)
