"""Reads a system as a diagram."""

import tempfile
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from trundle._files import PathLike, located
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, listed, unknown
from trundle.simulation.settings import number
from trundle.ssp import bindings
from trundle.ssp.bindings import REALS, Setting
from trundle.ssp.components import Coupling, Fmu
from trundle.ssp.connectors import PARAMETERS, Link, Terminal, is_constant, links, terminals
from trundle.ssp.documents import DEFAULT_DESCRIPTION, Node, Shelf, Source
from trundle.ssp.wiring import Wiring, allowed

MOST_ELEMENTS = 10_000
DEEPEST = 32

_FMU, _SSD, _SSP = (f"application/x-{kind}" for kind in ("fmu-sharedlibrary", "ssp-definition", "ssp-package"))


def import_ssp(
    path: PathLike,
    *,
    period: float | None = None,
    kind: str | None = None,
    feedthrough: bool = True,
    variant: str | None = None,
) -> Diagram:
    """The system in an .ssp or .ssd file of SSP 1.0 or 2.0. Its FMUs are native code: trust it as you would a program.

    `kind` is "cs" or "me", for the FMUs that have both and for which the file leaves it open. Those that run as
    Co-Simulation take `period` and `feedthrough`, as in `import_fmu`. `variant` names another .ssd of the archive
    than its SystemStructure.ssd.
    """
    return read_system(path, period, kind, feedthrough, variant)[0]


def read_system(
    path: PathLike,
    period: float | None = None,
    kind: str | None = None,
    feedthrough: bool = True,
    variant: str | None = None,
) -> tuple[Diagram, float | None]:
    """The diagram, and the stop time of its default experiment."""
    if kind not in (None, "cs", "me"):
        raise ModelError(f"kind is {kind!r}, but must be 'cs' for Co-Simulation or 'me' for Model Exchange.")
    try:
        file = located(path).resolve(strict=True)
    except (OSError, RuntimeError, TypeError, ValueError):
        raise ModelError(f"There is no file {path}. Give the path of an .ssp or .ssd file.") from None
    coupling = Coupling(kind, None if period is None else number(period, "period"), feedthrough)
    with tempfile.TemporaryDirectory(prefix="trundle-ssp-") as scratch:
        reader = _Reader(Shelf(Path(scratch)), coupling)
        source = Source(file, file.parent, str(path))
        if file.suffix.lower() != ".ssd":
            source = reader.variant(source, variant)
        elif variant:
            raise ModelError(f"{path} is one description, and has no variants. Give the path of {variant} itself.")
        system = reader.top_system(source)
        stop = _stop(system.top)
        diagram = reader.system(system, terminals(system), [])
    if period is not None and not reader.stepped:
        raise ModelError(f"No FMU of {path} runs as Co-Simulation, so it takes no period.")
    if idle := sorted({x.name for x in reader.bound if not x.reached}):  # The standard allows these.
        warnings.warn(f"In {path}, the values of {listed(idle)} match no variable, and are not used.", stacklevel=3)
    if reader.open_ends:
        warnings.warn(f"In {path}, nothing drives {listed(reader.open_ends)}, so it is left out.", stacklevel=3)
    return diagram, stop


def _stop(description: Node) -> float | None:
    experiment = description.find("DefaultExperiment")
    if experiment is None:
        return None
    if experiment.number("startTime", "0"):
        raise experiment.fault('Trundle does not support a startTime other than 0. Set startTime="0"')
    stop = experiment.numbers("stopTime", "0")[0]
    return stop if 0 < stop < np.inf else None


class _Reader:
    def __init__(self, shelf: Shelf, coupling: Coupling) -> None:
        self._shelf, self._coupling = shelf, coupling
        self._open: list[Node] = []  # The systems around the one that is being read.
        self._elements = 0
        self.bound: list[Setting] = []
        self.open_ends: list[str] = []
        self.stepped = False

    def variant(self, archive: Source, name: str | None) -> Source:
        base, name = self._shelf.inside(archive), name or DEFAULT_DESCRIPTION
        found = {x.name: x for x in sorted(base.root.glob("*")) if x.suffix.lower() == ".ssd"}
        if name not in found:
            raise unknown(archive.label, "description", name, found)
        return base.beside(found[name])

    def top_system(self, source: Source) -> Node:
        root = self._shelf.read(source, "SystemStructureDescription")
        root.children("System", "Enumerations", "Units", "DefaultExperiment")
        if (system := root.find("System")) is None:
            raise root.fault("it has no System")
        return system

    def system(self, node: Node, own: dict[str, Terminal], above: list[Setting]) -> Diagram:
        """`above` has the values from further out, which override the system's own."""
        if any(node.element is x.element for x in self._open):
            raise node.fault("the system contains itself. Take out the component that refers to it")
        if len(self._open) >= DEEPEST:
            raise node.fault(f"systems are nested more than {DEEPEST} deep, which is the limit")
        self._open.append(node)
        node.children("Connectors", "ParameterBindings", "Elements", "Connections")
        elements = node.named("Elements", "Component", "System")
        if "" in elements:
            raise elements[""].fault("its name is empty. Give it one")
        connectors = {name: terminals(x) for name, x in elements.items()}
        connections = links(node, connectors | {"": own})
        settings = self._bind(node) + above
        handed = _by_element(settings, elements)
        diagram = Diagram(node.text("name"), doc=node.text("description", ""))
        values = {x.name: x for x in settings if x.name in own}
        shown = self._pass_parameters(diagram, own, values, connections, handed)
        parts: dict[str, str] = {}
        for name in sorted(elements, key=lambda x: allowed(x, (), dots=False) != x):  # Good names stay as they are.
            parts[name] = allowed(name, diagram._parts, dots=False)
            diagram.add(parts[name], self._element(elements[name], connectors[name], handed[name]))
        signals = [x for x in connections if not is_constant(x)]
        wiring = Wiring(diagram, parts, signals)
        for name, terminal in own.items():
            if terminal.kind in ("input", "output") and not terminal.is_number:
                raise terminal.node.fault(f"Trundle has no signals of type {terminal.type}")
            if terminal.kind == "input":
                wiring.add_input(terminal, values.get(name))
        for link in signals:
            wiring.connect(link)
        for link, setting in shown:
            wiring.add_constant(link, setting)
        for setting in settings:
            if setting.name in own and own[setting.name].kind in ("input", "constant", *PARAMETERS):
                setting.reached.append(setting.name)
        self.open_ends += [name for name, x in own.items() if x.kind == "output" and x.port is None]
        self._open.pop()
        return diagram

    def _bind(self, node: Node, component: Source | None = None) -> list[Setting]:
        found = bindings.settings(node, self._shelf, component)
        self.bound += found
        if len(self.bound) > 100 * MOST_ELEMENTS:
            raise node.fault(f"the system binds more than {100 * MOST_ELEMENTS:,} values, which is the limit")
        return found

    def _pass_parameters(
        self,
        diagram: Diagram,
        own: dict[str, Terminal],
        values: dict[str, Setting],
        connections: list[Link],
        handed: dict[str, list[Setting]],
    ) -> list[tuple[Link, Setting]]:
        """Make the system's real parameters the diagram's, and hand them on. Gives those that go to its outputs."""
        known: dict[str, Setting] = {}
        for name, terminal in own.items():
            if name in values and terminal.kind in ("constant", *PARAMETERS):
                x = known[name] = values[name].arriving(terminal.unit)
                is_real = terminal.type in (None, *REALS) and not isinstance(x.value, str)
                if is_real and terminal.kind == "parameter" and x.symbol is None:
                    unit, doc = x.unit and x.unit.name, terminal.node.text("description", "")
                    with terminal.node.blamed():
                        symbol = diagram.parameter(allowed(name, diagram._declared, True), x.value, unit=unit, doc=doc)
                    known[name] = replace(x, symbol=symbol)
        shown = []
        for link in connections:
            if is_constant(link) and link.source.name in known:
                setting = replace(known[link.source.name], name=link.target.name, via=link.node)
                if link.taker:
                    handed[link.taker].append(setting)
                else:
                    shown.append((link, setting))
        return shown

    def _element(self, node: Node, connectors: dict[str, Terminal], above: list[Setting]) -> Block | Diagram:
        self._elements += 1
        if self._elements > MOST_ELEMENTS:
            raise node.fault(f"the system has more than {MOST_ELEMENTS:,} elements, which is the limit")
        if node.tag == "System":
            return self.system(node, connectors, above)
        node.children("Connectors", "ParameterBindings")
        source, fragment = node.source.follow(node.text("source"), node)
        by_ending = {".ssd": _SSD, ".ssp": _SSP}.get(source.path.suffix.lower(), _FMU)
        kind = node.choice("type", *dict.fromkeys((by_ending, _FMU, _SSD, _SSP)))
        above = self._bind(node, source) + above
        if kind == _FMU:
            block = Fmu(node, source, self._shelf).block(connectors, above, self._coupling)
            self.stepped |= block._sampled
            return block
        system = self.top_system(self.variant(source, fragment) if kind == _SSP else source)
        if kind == _SSD and fragment:
            named = {x.text("id", ""): x for x in system.descendants("System")}
            if fragment not in named:
                raise node.fault(str(unknown(source.label, "system with the id", fragment, filter(None, named))))
            system = named[fragment]
        inner = terminals(system)
        diagram = self.system(system, inner, above)
        for name, outer in connectors.items():
            if name not in inner:
                raise outer.node.fault(str(unknown(source.label, "connector", name, inner)))
            if outer.kind != inner[name].kind:
                raise outer.node.fault(f"its kind is {outer.kind}, but in {source.label} it is {inner[name].kind}")
            outer.port, outer.type = inner[name].port, inner[name].type
            outer.unit, outer.items = outer.unit or inner[name].unit, outer.items or inner[name].items
        return diagram


def _by_element(settings: list[Setting], elements: dict[str, Node]) -> dict[str, list[Setting]]:
    """Each element's share, by its own names. An element's name may hold dots, so a value can reach several."""
    handed: dict[str, list[Setting]] = defaultdict(list)
    longest = max(map(len, elements), default=0)
    for setting in settings:
        for at, character in enumerate(setting.name[: longest + 1]):
            if character == "." and setting.name[:at] in elements:
                handed[setting.name[:at]].append(replace(setting, name=setting.name[at + 1 :]))
    return handed
