"""One tool on one model, in a process of its own, which can be ended when it takes too long."""

import importlib
import multiprocessing
import os
import sys
from contextlib import suppress
from time import perf_counter

import numpy as np

from .models import MODELS

_IMPORT_SECONDS = 120


class NoResult(Exception):
    """Its text takes the place of the times in the table."""


class _Bench:
    def load(self, module, model, solver):
        self.build = importlib.import_module(f"{__package__}.{module}").build
        self.model, self.solver, self.runs = MODELS[model], solver, {}

    def first(self, rtol):
        """The seconds to build and to run for the first time, the times of the rows, and what is compared."""
        began = perf_counter()
        self.runs[rtol] = self.build(self.model, self.solver, rtol)
        built = perf_counter()
        times, columns = self.runs[rtol]()
        return built - began, perf_counter() - built, np.array(times), np.column_stack(columns[:2])

    def warm(self, rtol):
        """The seconds of one run. A quick one is repeated, to refill the processor's caches after the other tools."""
        began, count = perf_counter(), 0
        while (spent := perf_counter() - began) < 0.05:
            self.runs[rtol]()
            count += 1
        return spent / count


def _serve(pipe):
    sys.stdout = open(os.devnull, "w")  # noqa: PTH123, SIM115  # The peers' remarks would land in the tables.
    bench = _Bench()
    while request := pipe.recv():
        try:
            pipe.send(getattr(bench, request[0])(*request[1:]))
        except ModuleNotFoundError as error:
            pipe.send(NoResult(f"not installed: no {error.name}"))
        except Exception as error:
            pipe.send(NoResult(f"fails: {type(error).__name__}: {' '.join(str(error).split())[:80]}".replace("|", "/")))


class Worker:
    def __init__(self):
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def ask(self, *request, cap=_IMPORT_SECONDS):
        """What that method of `_Bench` returns."""
        self._pipe.send(request)
        if not self._pipe.poll(cap):
            self._process.kill()
            raise NoResult(f"over {cap:g} s")
        try:
            answer = self._pipe.recv()
        except EOFError:
            raise NoResult("fails: its process died") from None
        if isinstance(answer, NoResult):
            raise answer
        return answer

    def close(self):
        """An orderly end lets the tool remove its temporary files."""
        with suppress(OSError):
            self._pipe.send(None)
        self._process.join(3)
        self._process.kill()
