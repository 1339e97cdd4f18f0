"""The runtime's header, in ctypes."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import POINTER, Structure, c_double, c_int, c_longlong, c_void_p
from functools import cache

from trundle.errors import CompilerError
from trundle.simulation.engine import COUNTERS
from trundle.simulation.native import cache as libraries
from trundle.simulation.native.compiler import GCC_ONLY
from trundle.simulation.native.packing import LISTS

Callback = ctypes.CFUNCTYPE(None, c_void_p, c_int)


class List(Structure):
    _fields_ = (("n", c_int), ("at", c_void_p))


class Model(Structure):
    _fields_ = (
        *(("kernels", c_void_p), ("direct", c_void_p), ("data", c_void_p)),
        *(("n_slots", c_int), ("largest_loop", c_int), ("n_watched", c_int), ("n_moving", c_int)),
        *((name, List) for name in LISTS),
    )


class Table(Structure):
    _fields_ = (("rows", c_void_p), ("n_rows", c_int), ("slot", c_int), ("slope", c_int))


class Run(Structure):
    _fields_ = (
        *(("model", c_void_p), ("v", POINTER(c_double)), ("before", POINTER(c_double))),
        *(("time", c_double), ("unsettled", c_int), ("solver", c_int)),
        *((name, c_double) for name in ("rtol", "atol", "fixed_step", "max_step")),
        ("pace", c_double * 4),
        *(("tables", POINTER(Table)), ("n_tables", c_int)),
        *(("row_times", c_void_p), ("rows", c_void_p), ("n_rows", c_longlong), ("row", c_longlong)),
        *(("recorded", List), ("records_all", c_int)),
        *(("external", Callback), ("external_done", c_int), ("shortcuts", c_void_p)),
        *(("history", POINTER(c_double)), ("n_history", c_int)),
        ("culprit", c_int),
        *((name, c_longlong) for name in COUNTERS),
        ("work", c_void_p),
    )


class Batch(Structure):
    _fields_ = (
        *(("values", c_void_p), ("early", List), ("late", List), ("limited", List)),
        *(("lowest", c_void_p), ("highest", c_void_p), ("stop", c_double), ("cancelled", c_void_p)),
        *(("kernels", c_void_p), ("needed", List)),
        *(("numbers", c_void_p), ("rows", c_void_p), ("statuses", c_void_p)),
    )


@cache
def runtime() -> ctypes.CDLL:
    """The runtime is compiled once, and serves every model."""
    # The passes that are left out take a third of GCC's time, and make the solvers no faster.
    library = libraries.load('#include "trundle.c"\n', " ".join(["-O3", *GCC_ONLY]))
    run = POINTER(Run)
    library.tr_create.argtypes, library.tr_create.restype = [POINTER(Model)], run
    library.tr_destroy.argtypes, library.tr_destroy.restype = [run], None
    library.tr_setup.argtypes = library.tr_starts.argtypes = library.tr_signals.argtypes = [run]
    library.tr_begin.argtypes = [run, c_double, c_void_p, c_int]
    library.tr_advance.argtypes = [run, c_double, c_longlong]
    return library


@contextmanager
def compiling_runtime() -> Iterator[None]:
    """Has the runtime compiled meanwhile, on another core. A failure is left for the next call of `runtime`."""

    def attempt() -> None:
        with suppress(CompilerError):
            runtime()

    if runtime.cache_info().currsize:
        yield
        return
    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    try:
        yield
    finally:
        thread.join()
