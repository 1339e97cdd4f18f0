"""Writes a diagram as an SSP 1.0."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from trundle._files import PathLike, write_zip
from trundle.diagrams.declarations import Input, Output
from trundle.diagrams.diagram import Diagram, Place
from trundle.diagrams.flattening import Layout
from trundle.diagrams.symbols import is_traced
from trundle.errors import ModelError, mistaken
from trundle.fmu_export import binaries
from trundle.fmu_export.export import contents
from trundle.fmu_import.block import ImportedFmu
from trundle.simulation.settings import Settings, number
from trundle.ssp.documents import DEFAULT_DESCRIPTION
from trundle.ssp.passing_on import passed_on, zipped
from trundle.ssp.splitting import Piece, elements, fresh, shared_numbers, variable_at, wires
from trundle.ssp.structure import Component, Connector, End, Interface, description, spelled


def export_ssp(
    diagram: Diagram,
    path: PathLike,
    version: int = 2,
    *,
    platforms: str | Iterable[str] = (),
    name: str | None = None,
    stop: float | None = None,
    connectors: bool = True,
    solver: str = "auto",
    rtol: float = 1e-6,
    atol: float | None = None,
    step: float | None = None,
    max_step: float | None = None,
) -> Path:
    """Write a diagram as an SSP 1.0, with one FMU of FMI `version` for each of its top-level parts.

    The diagram's own ports and parameters are the system's connectors. `connectors=False` leaves them out, for
    tools that take only connections between components. The other options are those of `export_fmu`.
    """
    if not isinstance(diagram, Diagram):
        given, hint = mistaken(diagram)
        raise ModelError(f"Only a diagram can be written as an SSP, not {given}.{hint} For a block, use export_fmu.")
    if str(version) not in ("2", "2.0", "3", "3.0"):
        raise ModelError(f"version is {version!r}, but must be 2 or 3: it is that of FMI, for the system's FMUs.")
    settings, targets = Settings.checked(solver, rtol, atol, step, max_step), binaries.chosen(platforms)
    stop = None if stop is None else number(stop, "stop")
    Layout(diagram, {})  # So that a mistake is reported under its path in the whole.
    files: dict[str, bytes] = {}
    components: list[Component] = []
    ends: dict[Place, list[End]] = {}
    system, links = Interface(), []
    for part, x in sorted(diagram._parts.items()):
        if isinstance(x, Diagram) and not x._parts and not x._declared:
            continue
        # A name that every file system takes, and that needs no escapes in a URI.
        stem = f"{len(components) + 1}_{'_'.join(re.findall('[A-Za-z0-9]+', part))[:48]}"
        component = Component(name=part, source=f"resources/{stem}.fmu")
        if isinstance(x, ImportedFmu):
            files[component.source], ports, shared = passed_on(diagram, x, component)
        else:
            piece = Piece(diagram, part, arrays=str(version).startswith("3"))
            try:
                files[component.source] = zipped(contents(piece.model, version, targets, settings, part))
            except ModelError as error:
                raise ModelError(f"In the part {part}: {error}") from None
            ports, shared = piece.ports, list(piece.shared.items())
            _declare(component, diagram, piece)
        components.append(component)
        ends |= {place: [End(part, port) for port in names] for place, names in ports.items()}
        links += [(End(None, outer), End(part, inner)) for outer, inner in shared]
    if not components:
        raise ModelError(f"Diagram {diagram.name!r} has no parts to write. Add a block to it.")
    _declare_own(system, diagram, ends)
    for source, target in wires(diagram):
        if source in ends and target in ends:  # The others are inside an FMU.
            links += zip(ends[source], ends[target], strict=True)
    _match_types(system, components, links)
    if not connectors:
        system, links = Interface(), [(a, b) for a, b in links if a.element and b.element]
    text = description(str(name or diagram.name or "system"), diagram.doc, system, components, links, stop)
    return write_zip(path, {DEFAULT_DESCRIPTION: text} | files)


def _match_types(system: Interface, components: list[Component], links: list[tuple[End, End]]) -> None:
    """An imported FMU can have integers and Booleans, and what is connected must be of one type."""
    types = {End(x.name, name): connector.type for x in components for name, connector in x.connectors.items()}
    for outer, inner in (pair for link in links for pair in (link, link[::-1])):
        if outer.element is None and (kind := types.get(inner, "Real")) != "Real":
            system.connectors[outer.connector] = system.connectors[outer.connector]._replace(type=kind)
            if outer.connector in system.values:
                system.values[outer.connector] = spelled(kind or "Integer", system.values[outer.connector][1])
        elif outer.element and inner.element and types[outer] != types[inner]:
            raise ModelError(
                f"SSP cannot connect {outer.element}.{outer.connector} and {inner.element}.{inner.connector}: "
                "their types differ. Use an FMU whose ports are real numbers there."
            )


def _declare(component: Component, diagram: Diagram, piece: Piece) -> None:
    taken = {target for _, target in wires(diagram)}
    for place, names in piece.ports.items():
        kind, x = "input" if place in taken else "output", variable_at(diagram, place)
        component.connectors |= {name: Connector(kind, x.unit, x.doc) for name in names}
    for name, _, x in shared_numbers(diagram).values():
        if name in piece.shared:
            component.connectors[piece.shared[name]] = Connector("parameter", x.unit, x.doc)


def _declare_own(system: Interface, diagram: Diagram, ends: dict[Place, list[End]]) -> None:
    for name, _, parameter in shared_numbers(diagram).values():
        system.connectors[name] = Connector("parameter", parameter.unit, parameter.doc)
        system.values[name] = "Real", parameter.default
    for name, x in sorted(diagram._declared.items()):
        if not isinstance(x, Input | Output):
            continue
        names = [fresh(element, system.connectors) for element in elements(name, x.shape)]
        ends[Place("", name)] = [End(None, element) for element in names]
        system.connectors |= dict.fromkeys(
            names, Connector("input" if isinstance(x, Input) else "output", x.unit, x.doc)
        )
        if is_traced(x.default):
            raise ModelError(
                f"The default of the input {name} follows a parameter, which SSP cannot say. Use a number."
            )
        if x.default is not None:
            system.values |= {
                key: ("Real", float(value)) for key, value in zip(names, np.ravel(x.default), strict=True)
            }
