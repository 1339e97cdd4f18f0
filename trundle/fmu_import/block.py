"""What the blocks of both kinds share, and what their twins do."""

import base64
import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Output, Parameter, State
from trundle.diagrams.diagram import join
from trundle.diagrams.python_block import TwinError
from trundle.diagrams.tracing import label
from trundle.errors import ModelError
from trundle.fmu_import.instance import Instance
from trundle.fmu_import.package import Package
from trundle.fmu_import.ports import Piece, Ports
from trundle.fmu_import.transfers import Transfer
from trundle.simulation.engine import Array
from trundle.simulation.residents import Reader, Resident


class FmuParameter(Parameter):
    """Only its bounds rule infinity out: an FMU does not say which of its limits can be turned off."""

    kind = "parameter"
    whole = False

    def _fault(self, number: float) -> str | None:
        if math.isinf(number) and not self.whole and self.min <= number <= self.max:
            return None
        return super()._fault(number) or ("must be a whole number" if self.whole and number % 1 else None)


class HeldState(Output):
    """A state that a Co-Simulation FMU integrates by itself, and that the block reads at each tick."""

    kind = "state"


class ImportedFmu(Block):
    """Each import makes a subclass, named after the FMU's model."""

    _fmu_path: ClassVar[Path]
    _fmu_kind: ClassVar[str]
    _fmu_package: ClassVar[Package]
    _fmu_ports: ClassVar[Ports]

    def _numbers(self, pieces: Iterable[Piece]) -> list[Any]:
        """The symbols of some variables, while the equations are traced."""
        return [
            x for p in pieces for x in np.asarray(vars(self)[p.port], dtype=object).flat[p.first : p.first + p.size]
        ]

    def _read_pieces(self) -> list[Piece]:
        """The variables that are read from the FMU, and are outputs of the block."""
        ports = self._fmu_ports
        return [x for name in ports if isinstance(self._declared.get(name), Output) for x in ports[name].pieces]

    def _by_port(self, pieces: Sequence[Piece], numbers: Sequence[Any]) -> dict[str, Any]:
        """Ports from the numbers of all their pieces."""
        values = {name: np.empty(self._fmu_ports[name].shape, dtype=object) for name in {x.port for x in pieces}}
        places = [(piece.port, piece.first + index) for piece in pieces for index in range(piece.size)]
        for (name, index), number in zip(places, numbers, strict=True):
            values[name].flat[index] = number
        return values


class FmuTwin(Resident):
    """Gives an instance its values, and saves and restores it."""

    instance: Instance

    def __init__(self, block: ImportedFmu, path: str) -> None:
        self.block, self.path, self.label = block, path, label(block, path)
        self.package, self.ports, self.kind = block._fmu_package, block._fmu_ports, block._fmu_kind
        self.description = self.package.description
        self.version, self.has_inputs = self.description.version, bool(self.ports.inputs)
        self.initializing = True
        self.ended: float | None = None  # When the FMU asked to end the run.
        self.pending: dict[str, list[float]] = {}  # Parameters that have changed, until the FMU can take them.
        self._parameters = [name for name, port in self.ports.items() if port.role == "parameter"]
        self._first: dict[str, list[float]] = {}  # What it was initialized with, by the FMU's names.
        self._heard: dict[str, list[float]] = {}

    def open(self, read: Reader, rtol: float) -> None:
        self._now = {name: read(name).tolist() for name in self._parameters}
        for name, declared in self.block._declared.items():
            port = self.ports.get(name)
            if port and port.settable and isinstance(declared, Parameter | State | Output):
                start = port.start()
                self._first |= _differences(port.pieces, read(name).tolist(), [] if start is None else start.tolist())
        self._instantiate(rtol)

    def _instantiate(self, rtol: float) -> None:
        self._rtol = rtol
        instance = self.instance = Instance(self.package, self.kind, self.path or type(self.block).__name__, self.label)
        options = [x for x in self.ports.having("option") if x.port in self.block._given]
        if structural := [x for x in options if x.variable.causality == "structuralParameter"]:
            instance.call("EnterConfigurationMode")
            self.set({x.variable.name: [vars(self.block)[x.port]] for x in structural if x.variable.type != "String"})
            self._set_texts(structural)
            instance.call("ExitConfigurationMode")
        inputs = {piece.variable.name for piece in self.ports.inputs}
        self.set({name: x for name, x in self._first.items() if name not in inputs})
        self._set_texts(x for x in options if x.variable.causality not in ("input", "structuralParameter"))
        instance.begin_initializing(rtol if self.kind == "me" else self.description.experiment("tolerance"))
        self._set_texts(x for x in options if x.variable.causality == "input")
        self.set({name: x for name, x in self._first.items() if name in inputs})

    def _set_texts(self, options: Iterable[Piece]) -> None:
        for piece in options:
            if piece.variable.type == "String":
                self.instance.set_text(piece.variable.valueReference, vars(self.block)[piece.port])

    def set(self, values: Mapping[str, list[float]]) -> None:
        """Set variables by the FMU's names for them."""
        transfer = Transfer(self.version, [self.ports.pieces[name] for name in values])
        transfer.set(self.instance, np.array([x for numbers in values.values() for x in numbers], dtype=float))

    def give(self, inputs: Transfer, numbers: Array) -> None:
        """Set inputs, unless one is not finite."""
        finite = bool(np.isfinite(numbers).all())
        if self.initializing or not finite:
            ends = np.cumsum([piece.size for piece in inputs.pieces], dtype=int)
            for piece, part in zip(inputs.pieces, np.split(numbers, ends), strict=False):
                if np.isfinite(part).all():
                    self._first[piece.variable.name] = part.tolist()
                elif not self.initializing:
                    raise TwinError(f"{join(self.path, piece.port)} is not finite. Look at what drives it.")
        if finite:
            inputs.set(self.instance, numbers)

    def is_steady(self) -> bool:
        old, self._heard = self._heard, dict(self._first)
        return old.keys() == self._first.keys() and all(
            math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-15)
            for name, numbers in old.items()
            for a, b in zip(numbers, self._first[name], strict=True)
        )

    def start(self) -> None:
        self.instance.finish_initializing()
        self.initializing = False

    def check(self, read: Reader) -> None:
        for name in self._parameters:
            if self.ports[name].variable.variability != "tunable" and read(name).tolist() != self._now[name]:
                raise ModelError(
                    f"{join(self.path, name)} cannot change in mid-run: its FMU declares it fixed. "
                    "Give it to run or reset."
                )

    def tune(self, read: Reader) -> Mapping[str, Any]:
        for name in self._parameters:
            old, self._now[name] = self._now[name], read(name).tolist()
            self.pending |= _differences(self.ports[name].pieces, self._now[name], old)
        return {}

    def take_pending(self) -> None:
        if self.pending:
            self.set(self.pending)
            self.pending = {}

    def _seal(self, content: bytes) -> str:
        """An FMU takes its serialized state on trust, so it must get back just what it gave."""
        options = [vars(self.block)[piece.port] for piece in self.ports.having("option")]
        return hashlib.sha256(f"{self.package.digest} {self.kind} {options}".encode() + content).hexdigest()

    def save(self) -> dict[str, Any]:
        if not all(self.description.can(self.kind, x) for x in ("canGetAndSetFMUState", "canSerializeFMUState")):
            raise ModelError(
                f"Cannot save {self.label}: its FMU cannot serialize its state. "
                "Export it with that ability, or run again from the start."
            )
        try:
            content = self.instance.serialized()
        except TwinError as error:
            raise ModelError(f"Cannot save: {error}") from None
        values = {"first": dict(self._first), "now": dict(self._now), "pending": dict(self.pending)}
        return values | {"rtol": self._rtol, "state": base64.b64encode(content).decode(), "seal": self._seal(content)}

    def load(self, memory: dict[str, Any]) -> None:
        content = base64.b64decode(memory["state"])
        if memory["seal"] != self._seal(content):
            raise ValueError(f"the state of {self.label} is not one that this FMU gave")
        self._now = {name: [float(x) for x in memory["now"][name]] for name in self._parameters}
        self._first, pending = (self._fitting(memory[part]) for part in ("first", "pending"))
        self._instantiate(float(memory["rtol"]))
        self.start()
        self.instance.deserialize(content)
        self.pending, self.ended = pending, None

    def _fitting(self, values: Any) -> dict[str, list[float]]:
        return {
            name: np.reshape(x, self.ports.pieces[name].size).astype(float).tolist() for name, x in dict(values).items()
        }


def _differences(pieces: Iterable[Piece], new: list[float], old: list[float]) -> dict[str, list[float]]:
    """Only what differs is set, so that all else stays as the FMU has it, to the last bit."""
    parts = {piece.variable.name: slice(piece.first, piece.first + piece.size) for piece in pieces}
    return {name: new[part] for name, part in parts.items() if new[part] != old[part]}
