"""Drives the C runtime."""

import ctypes
import math
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trundle.diagrams.model import Model
from trundle.diagrams.python_block import Twin
from trundle.simulation.engine import COUNTERS, Array, Failure, Status
from trundle.simulation.native import bindings, cache
from trundle.simulation.native.packing import Package
from trundle.simulation.residents import Resident, answer
from trundle.simulation.settings import SOLVERS, Settings

_ENTRY = """
TR_API const tr_kernel *tr_kernels(void) { return KERNELS; }
TR_API tr_direct tr_direct_kernel(void) { return DIRECT; }
"""


def _compiled(package: Package) -> bindings.Model:
    """The description points into the package, which must outlive it."""
    library = cache.load(package.kernels.source() + _ENTRY, package.optimization)
    library.tr_kernels.restype = library.tr_direct_kernel.restype = ctypes.c_void_p
    lists = (bindings.List(len(items), items.ctypes.data) for items in package.lists.values())
    sizes = package.n_slots, package.largest_loop, package.n_watched, package.n_moving
    return bindings.Model(library.tr_kernels(), library.tr_direct_kernel(), package.data.ctypes.data, *sizes, *lists)


def _address(array: NDArray[Any]) -> int:
    """Several times faster than `array.ctypes.data`."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data)) if array.size else 0


class NativeEngine:
    """See `Engine`."""

    name = "native"

    def __init__(self, model: Model) -> None:
        with bindings.compiling_runtime():
            self._model, self._package = model, Package(model)
            self._description = _compiled(self._package)
        self._runtime = bindings.runtime()
        self._pointer = self._runtime.tr_create(self._description)
        if not self._pointer:
            raise MemoryError
        weakref.finalize(self, self._runtime.tr_destroy, self._pointer)
        self._run = self._pointer.contents
        self.values = np.ctypeslib.as_array(self._run.v, (self._package.n_slots,))
        self.before = np.ctypeslib.as_array(self._run.before, (len(model.memory),))
        self._n_signals = len({slot for entry in model.signals.values() for slot in entry.slots})
        self._history_width = 2 + 5 * len(model.delays)
        self._externals = [(x, np.array(x.reads), np.array(x.writes)) for x in self._package.externals]
        self._shortcuts = np.zeros((len(self._externals), 2), dtype=np.uintp)
        self._run.shortcuts = _address(self._shortcuts)
        self._twins: Mapping[str, Twin] = {}
        self._raised: BaseException | None = None
        call = weakref.WeakMethod(self._call_external)
        self._run.external = self._callback = bindings.Callback(lambda _, index: call()(index))  # type: ignore[misc]

    @property
    def time(self) -> float:
        return self._run.time

    @property
    def rows_recorded(self) -> int:
        return self._run.row

    @property
    def twins(self) -> Mapping[str, Twin]:
        return self._twins

    @twins.setter
    def twins(self, twins: Mapping[str, Twin]) -> None:
        for index, (step, _, _) in enumerate(self._externals):
            twin = twins[step.path]
            self._shortcuts[index] = twin.shortcut(step.action) if isinstance(twin, Resident) else (0, 0)
        self._twins = twins

    def _call_external(self, index: int) -> None:
        try:
            step, reads, writes = self._externals[index]
            self.values[writes] = answer(self._twins[step.path], step, self.values[reads])
            self._run.external_done = 1
        except BaseException as error:  # It cannot pass through C, and is raised again on the far side.
            self._raised = error

    def _check(self, status: int) -> None:
        if status == Status.EXTERNAL_FAILED:
            # With no exception noted, Ctrl-C came just as the callback began.
            raised, self._raised = self._raised or KeyboardInterrupt(), None
            raise raised
        if status:
            raise Failure(Status(status), self._run.culprit)

    def configure(self, settings: Settings) -> None:
        run = self._run
        run.solver, run.rtol, run.atol = SOLVERS.index(settings.solver), settings.rtol, settings.atol
        run.fixed_step, run.max_step = settings.step or 0.0, settings.max_step or math.inf

    def setup(self) -> None:
        self._check(self._runtime.tr_setup(self._pointer))

    def starts(self) -> None:
        self._check(self._runtime.tr_starts(self._pointer))

    def signals(self) -> None:
        self._check(self._runtime.tr_signals(self._pointer))

    def begin(self, time: float, progress: Mapping[str, list[float]] | None = None) -> None:
        if progress is None:
            self._check(self._runtime.tr_begin(self._pointer, time, None, 0))
            return
        history = np.array(progress["history"], dtype=float).reshape(-1, self._history_width)
        self._check(self._runtime.tr_begin(self._pointer, time, history.ctypes.data, len(history)))
        self._run.pace[:] = progress["pace"]

    def progress(self) -> dict[str, list[float]]:
        size = self._run.n_history * self._history_width
        return {"pace": self._run.pace[:], "history": self._run.history[:size] if size else []}

    def follow(self, tables: Mapping[int, Array]) -> None:
        run = self._run
        if tables or run.n_tables:
            slopes = self._model.slopes
            entries: list[Any] = [(_address(rows), len(rows), slot, slopes[slot]) for slot, rows in tables.items()]
            self._tables = (bindings.Table * len(entries))(*entries), dict(tables)  # C points into these.
            run.tables, run.n_tables = self._tables[0], len(entries)
        run.unsettled = 1

    def record(self, times: Array, slots: NDArray[np.int32], rows: Array) -> None:
        run = self._run
        self._recording = times, slots, rows  # C points into these.
        run.row_times, run.rows, run.n_rows, run.row = _address(times), _address(rows), len(times), 0
        run.recorded, run.records_all = (len(slots), _address(slots)), len(slots) == self._n_signals

    def advance(self, stop: float, budget: int) -> bool:
        status = self._runtime.tr_advance(self._pointer, stop, budget)
        if status > 1:
            self._check(status)
        return not status

    def counters(self) -> dict[str, int]:
        return {name: getattr(self._run, name) for name in COUNTERS}
