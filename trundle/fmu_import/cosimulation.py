"""A Co-Simulation FMU as a sampled block.

At a tick, the FMU first steps up to that time, with the inputs of the tick before. Then each output is read as
soon as the inputs that it depends on have their new values. Without feedthrough, all are read before any is set.
"""

from collections.abc import Mapping
from ctypes import byref, c_bool, c_double, c_int
from typing import Any, ClassVar, NamedTuple

import numpy as np

from trundle.diagrams import recording
from trundle.diagrams.diagram import join
from trundle.diagrams.python_block import Finished
from trundle.errors import ModelError
from trundle.fmu_import.block import FmuTwin, ImportedFmu
from trundle.fmu_import.instance import DISCARD, WARNING
from trundle.fmu_import.ports import Piece, size
from trundle.fmu_import.shortcuts import Link, Shortcut
from trundle.fmu_import.transfers import Transfer
from trundle.simulation.engine import Array
from trundle.simulation.residents import Reader
from trundle.simulation.timebase import hair

_TERMINATED = 3  # FMI 2's fmi2Terminated.


class _Exchange(NamedTuple):
    inputs: list[Piece]
    outputs: list[Piece]


class CoSimulation(ImportedFmu):
    _sampled = True
    _fmu_feedthrough: ClassVar[bool]

    def _exchanges(self) -> list[_Exchange]:
        """The actions. The first has no inputs, and takes the step."""
        ports = self._fmu_ports
        found: dict[tuple[Any, ...], _Exchange] = {(): _Exchange([], [])}
        for piece in self._read_pieces():
            inputs = ports.needs(piece.variable, ports.inputs) if self._fmu_feedthrough else []
            found.setdefault(tuple(x.key for x in inputs), _Exchange(inputs, [])).outputs.append(piece)
        covered = {key for keys in found for key in keys}
        rest = [piece for piece in ports.inputs if piece.key not in covered]
        return [*found.values(), *([_Exchange(rest, [])] if rest else [])]

    def equations(self) -> None:
        # Each action has one argument and one result more than its variables. They put the step first.
        after, pieces, numbers = self.time, list[Piece](), list[Any]()
        for action, (inputs, outputs) in enumerate(self._exchanges()):
            *values, done = recording.current().external(action, [*self._numbers(inputs), after], size(outputs) + 1)
            after = after if action else done
            pieces += outputs
            numbers += values
        for name, value in self._by_port(pieces, numbers).items():
            setattr(self, name, value)

    def _twin(self, path: str) -> FmuTwin:
        return _Twin(self, path)


class _Twin(FmuTwin):
    def __init__(self, block: CoSimulation, path: str) -> None:
        super().__init__(block, path)
        self._actions = [(Transfer(self.version, x), Transfer(self.version, y)) for x, y in block._exchanges()]
        self._link = Link(version=self.version, reads_once=not block._fmu_feedthrough)
        self._shortcuts: dict[int, Shortcut] = {}

    def open(self, read: Reader, rtol: float) -> None:
        self._period = read(self.block._clock[0]).item()
        super().open(read, rtol)

    def shortcut(self, action: int) -> tuple[int, int]:
        if self.initializing:
            return 0, 0
        if action not in self._shortcuts:
            self._shortcuts[action] = Shortcut(self.instance, self._link, *self._actions[action], steps=action == 0)
        return self._shortcuts[action].addresses

    def call(self, action: int, arguments: Array) -> Array:
        link, (inputs, outputs) = self._link, self._actions[action]
        if link.failed:
            raise self.instance.failure(link.failed.decode(), link.status)
        if action == 0:
            self._step(float(arguments[0]))
            if link.reads_once and not link.has_read and not self.initializing:
                outputs.get(self.instance)
                link.has_read = True
            if self.ended is None:
                self.take_pending()
        self.give(inputs, arguments[:-1])
        return np.append(outputs.last() if link.has_read else outputs.get(self.instance), 0.0)

    def _step(self, time: float) -> None:
        link, instance = self._link, self.instance
        if time > link.time + hair(time):  # Or else this instant is being gone over again.
            if self.ended is not None:
                raise Finished(f"{self.label} asked to end the run.", self.ended)
            if not link.stepped:
                ends = c_bool()
                more = (byref(c_bool()), byref(ends), byref(c_bool()), byref(c_double())) if self.version == 3 else ()
                span = c_double(link.time), c_double(time - link.time), instance.boolean(True)
                link.status = instance.function("DoStep")(instance.pointer, *span, *more)
                link.ends = ends.value
            if link.status == DISCARD and self.version == 2:
                ended = c_int()
                instance.function("GetBooleanStatus")(instance.pointer, _TERMINATED, byref(ended))
                link.ends = ended.value
            if link.status > (DISCARD if link.ends else WARNING):
                error = instance.failure("DoStep", link.status)
                if link.status == DISCARD:
                    error.args = (f"{error} Try a shorter period.",)
                raise error
            link.time, link.stepped, link.has_read, self.ended = time, False, False, time if link.ends else None
        link.detour = self.ended is not None

    def give(self, inputs: Transfer, numbers: Array) -> None:
        if self.ended is None:  # An FMU that has ended can only be read.
            super().give(inputs, numbers)

    def check(self, read: Reader) -> None:
        super().check(read)
        name = self.block._clock[0]
        if read(name).item() != self._period and not self.description.can(
            "cs", "canHandleVariableCommunicationStepSize"
        ):
            raise ModelError(f"{join(self.path, name)} cannot change in mid-run: its FMU takes only even steps.")

    def tune(self, read: Reader) -> Mapping[str, Any]:
        super().tune(read)
        self._link.detour |= bool(self.pending)
        return {}

    def save(self) -> dict[str, Any]:
        own = {"time": self._link.time, "period": self._period, "ended": self.ended is not None}
        return super().save() | own | ({"outputs": self._actions[0][1].last().tolist()} if self._link.has_read else {})

    def load(self, memory: dict[str, Any]) -> None:
        super().load(memory)
        self._link.time, self._period, self._link.detour = float(memory["time"]), float(memory["period"]), True
        self.ended = self._link.time if memory["ended"] else None
        self._link.has_read = bool(self._link.reads_once) and "outputs" in memory
        if self._link.has_read:
            outputs = self._actions[0][1]
            outputs.keep(np.array(memory["outputs"], dtype=float).reshape(outputs.size))
