"""A component that is an FMU, as a block."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Option
from trundle.errors import ModelError, unknown
from trundle.fmu_import.block import ImportedFmu
from trundle.fmu_import.importing import ARGUMENTS, import_fmu
from trundle.fmu_import.package import open_package
from trundle.fmu_import.ports import attribute
from trundle.ssp.bindings import Setting
from trundle.ssp.connectors import PARAMETERS, Terminal
from trundle.ssp.documents import Node, Shelf, Source
from trundle.ssp.units import BASE_UNIT, Unit, defined

_IMPLEMENTATIONS = {"any": None, "CoSimulation": "cs", "ModelExchange": "me"}


class Coupling(NamedTuple):
    """The arguments of `import_fmu` that a whole system is given."""

    kind: str | None
    period: float | None
    feedthrough: bool


class Fmu:
    def __init__(self, node: Node, source: Source, shelf: Shelf) -> None:
        self._node, self._source = node, source
        try:
            self._package = open_package(source.path)
        except ModelError as error:
            raise self._fault(error) from None
        shelf.count(self._package.folder, source)
        self._model = self._package.description.model
        self._variables = {x.name: x for x in self._model.modelVariables}

    def block(self, connectors: Mapping[str, Terminal], settings: list[Setting], coupling: Coupling) -> Block:
        """The block with its values. It completes the connectors with what the FMU says of them."""
        offered, named = self._package.description.interfaces, self._node.choice("implementation", *_IMPLEMENTATIONS)
        kind = _IMPLEMENTATIONS[named] or (coupling.kind if coupling.kind in offered else next(iter(offered)))
        if kind not in offered:
            raise self._node.fault(f'its FMU has no {named}. Set implementation="any"')
        for name, terminal in connectors.items():
            self._complete(name, terminal)
        values: dict[str, Setting] = {}
        for setting in settings:
            if setting.name in self._variables:
                setting.reached.append(setting.name)
                values[setting.name] = setting
        for name, setting in values.items():
            values[name] = setting.arriving(connectors[name].unit if name in connectors else self._unit(name))
        plain = {name: self._value(name, x) for name, x in values.items()}
        shown = [name for name, x in connectors.items() if x.kind not in ("input", *PARAMETERS) and x.is_number]
        try:
            block = import_fmu(
                self._source.path,
                kind,
                coupling.period if kind == "cs" else None,
                feedthrough=coupling.feedthrough or kind == "me",
                record=shown + [name for name in values if name in ARGUMENTS],
                vectors=False,
                **{name: value for name, value in plain.items() if name not in ARGUMENTS},
            )
            assert isinstance(block, ImportedFmu)
            pieces = block._fmu_ports.pieces
            for name, setting in values.items():
                port = pieces[name].port
                if setting.symbol is not None and not isinstance(block._declared[port], Option):
                    block._assign(port, setting.symbol, name)
                elif name in ARGUMENTS:
                    block._assign(port, plain[name], name)
        except ModelError as error:
            raise self._fault(error) from None
        for name, terminal in connectors.items():
            terminal.port = pieces[name].port if name in pieces and terminal.is_number else None
        return block

    def _fault(self, error: ModelError) -> ModelError:
        return self._node.fault(str(error).replace(str(self._source.path), self._source.label))

    def _complete(self, name: str, terminal: Terminal) -> None:
        if name not in self._variables:
            raise terminal.node.fault(str(unknown(self._source.label, "variable", name, self._variables)))
        x = self._variables[name]
        if terminal.kind not in (x.causality, x.variability):
            raise terminal.node.fault(
                f"its kind is {terminal.kind}, but in the FMU it is {x.causality}. Make them agree"
            )
        terminal.type, terminal.unit = x.type, terminal.unit or self._unit(name)
        if terminal.unit and terminal.unit.base is None:
            terminal.unit = self._defined(terminal.unit.name)
        terminal.items = terminal.items or _items(x)

    def _unit(self, name: str) -> Unit | None:
        unit = attribute(self._variables[name], "unit")
        return self._defined(unit) if unit else None

    def _defined(self, unit: str) -> Unit:
        base = next((x.baseUnit for x in self._model.unitDefinitions if x.name == unit), None)
        return defined(unit, None if base is None else {key: getattr(base, key) for key in BASE_UNIT})

    def _value(self, name: str, setting: Setting) -> Any:
        x, value = self._variables[name], setting.value
        if isinstance(value, str) != (x.type == "String") and x.type != "Enumeration":
            raise setting.origin.fault(f"{name} is of the type {x.type}, and cannot be {value!r}")
        if isinstance(value, str):
            return value if x.type == "String" or value in _items(x) else setting.items.get(value, value)
        return int(value) if x.causality == "structuralParameter" and np.ndim(value) == 0 and value % 1 == 0 else value


def _items(variable: Any) -> dict[str, float]:
    return {item.name: float(item.value) for item in getattr(variable.declaredType, "items", None) or ()}
