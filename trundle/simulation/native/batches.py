"""Many runs in one call of the C runtime. Any number of threads can make such calls at once."""

import ctypes
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trundle.simulation.engine import Array
from trundle.simulation.native import bindings, cache
from trundle.simulation.native.engine import NativeEngine
from trundle.simulation.native.lanes import lane_source, vectors


class Batches:
    """Runs like the one that the engine is set up for, but from `values`.

    Each has its own numbers for the `early` slots, and, once the start values are worked out, for the `late` ones.
    It fails unless the slots of `limits` then keep within theirs.
    """

    def __init__(
        self,
        engine: NativeEngine,
        values: Array,
        early: Sequence[int],
        late: Sequence[int],
        limits: Mapping[int, tuple[float, float]],
        stop: float,
    ) -> None:
        self._like = bindings.Run.from_buffer_copy(engine._run)
        self._cancelled = ctypes.c_int(0)
        self._library = cache.load('#include "batches/batch.c"\n', f"-O3 {vectors().flags}")
        kernels, needed = _lane_kernels(engine)
        self.width = vectors().width if kernels else 1
        lists = [np.array(x, dtype=np.int32) for x in (early, late, list(limits), needed)]
        lowest, highest = np.reshape(list(limits.values()), (-1, 2)).T.astype(float, order="C")
        values = np.r_[values, np.zeros(len(engine.values) - len(values))]
        self._kept = engine, dict(vars(engine)), lists, values, lowest, highest  # C points into these.
        *own, read = [(len(x), x.ctypes.data) for x in lists]
        self._shared: list[Any] = [values.ctypes.data, *own, lowest.ctypes.data, highest.ctypes.data, stop]
        self._shared += [ctypes.addressof(self._cancelled), kernels, read]

    def run(self, numbers: Array, rows: Array) -> Any:
        """Fill the rows of one run for each row of numbers, and give the indices of those that did not finish."""
        numbers, statuses = np.ascontiguousarray(numbers, dtype=float), np.zeros(len(numbers), dtype=np.int32)
        batch = bindings.Batch(*self._shared, numbers.ctypes.data, rows.ctypes.data, statuses.ctypes.data)
        self._library.tr_run_batch(ctypes.byref(self._like), ctypes.byref(batch), len(numbers))
        return np.flatnonzero(statuses).tolist()

    def cancel(self) -> None:
        self._cancelled.value = 1


def _lane_kernels(engine: NativeEngine) -> tuple[int | None, list[int]]:
    """Their address, if the runs can go side by side, and the slots that they read."""
    run, model, package = engine._run, engine._model, engine._package
    plain = 0 < run.fixed_step <= run.max_step == np.inf and model.states and not model.delays
    lanes = lane_source(package) if plain and package.optimization != "-O0" else None
    if lanes is None:
        return None, []
    library = cache.load(lanes[0], f"-O2 {vectors().flags}")
    library.tr_kernels.restype = ctypes.c_void_p
    return library.tr_kernels(), lanes[1]
