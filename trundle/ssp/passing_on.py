"""An imported FMU as a component of a system that is written: the same file, with the block's values bound to it."""

import hashlib
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from trundle._files import write_zip
from trundle.diagrams.diagram import Diagram, Place
from trundle.diagrams.symbols import is_traced, to_sx
from trundle.errors import ModelError
from trundle.fmu_import.block import ImportedFmu
from trundle.fmu_import.ports import FLOATS, Piece, attribute
from trundle.ssp.splitting import shared_numbers, wires
from trundle.ssp.structure import Component, Connector, spelled


def zipped(files: dict[str, bytes]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        return write_zip(Path(folder, "part.fmu"), files).read_bytes()


def passed_on(
    diagram: Diagram, block: ImportedFmu, component: Component
) -> tuple[bytes, dict[Place, list[str]], list[tuple[str, str]]]:
    """Fills the component in. Gives the FMU, the connectors of its ports, and pairs of connected parameters."""
    component.implementation = {"cs": "CoSimulation", "me": "ModelExchange"}[block._fmu_kind]
    ports: dict[Place, list[str]] = {}
    for source, target in wires(diagram):
        for place, kind in ((source, "output"), (target, "input")):
            if place.owner == component.name:
                ports[place] = [_connector(component, x, kind) for x in block._fmu_ports[place.name].pieces]
    numbers, shared = shared_numbers(diagram), []
    for name in sorted(block._given & block._fmu_ports.keys()):
        for piece in block._fmu_ports[name].pieces:
            _check_scalar(component, piece)
            value = np.asarray(vars(block)[name], dtype=object).flat[piece.first]
            if is_traced(value) and (sx := to_sx(value)).is_constant():
                value = float(sx)
            elif is_traced(value):
                if sx.element_hash() not in numbers or piece.variable.causality != "parameter":
                    raise ModelError(
                        f"{component.name}.{name} is {value}, but SSP can only pass a parameter on as it is, "
                        "to a parameter of an imported FMU. Give it a number, or a parameter of its own."
                    )
                outer, _, declaration = numbers[sx.element_hash()]
                shared.append((outer, _connector(component, piece, "parameter")))
                value = declaration.default
            component.values[piece.variable.name] = _typed(piece.variable, value)
    return _content(block), ports, shared


def _check_scalar(component: Component, piece: Piece) -> None:
    if piece.variable.dimensions:
        raise ModelError(
            f"{component.name}.{piece.port} is an array of an imported FMU, and SSP 1.0 has no arrays. "
            "Import an FMU of FMI 2 in its place."
        )


def _connector(component: Component, piece: Piece, kind: str) -> str:
    _check_scalar(component, piece)
    x = piece.variable
    if x.causality != kind:
        raise ModelError(
            f"{component.name}.{piece.port} is wired as an {kind}, but its FMU declares it {x.causality}, "
            "which SSP 1.0 cannot connect. Take that wire out."
        )
    named = None if x.type == "Enumeration" else _type(x)  # Without a type, it has that of the FMU's variable.
    component.connectors[x.name] = Connector(kind, attribute(x, "unit"), x.description or "", named)
    return x.name


def _type(variable: Any) -> str:
    return "Real" if variable.type in FLOATS else "Integer" if "Int" in variable.type else variable.type


def _typed(variable: Any, value: Any) -> tuple[str, object]:
    kind = _type(variable)
    if kind == "Enumeration":
        names = {int(item.value): item.name for item in getattr(variable.declaredType, "items", ())}
        return (kind, names[int(value)]) if int(value) in names else ("Integer", int(value))
    return spelled(kind, value)


def _content(block: ImportedFmu) -> bytes:
    """The file that was imported. If that has gone or changed since, it is made again from what was unpacked."""
    package = block._fmu_package
    with suppress(OSError):
        content = block._fmu_path.read_bytes()
        if hashlib.sha256(content).hexdigest() == package.digest:
            return content
    files = sorted(x for x in package.folder.rglob("*") if x.is_file())
    return zipped({x.relative_to(package.folder).as_posix(): x.read_bytes() for x in files})
