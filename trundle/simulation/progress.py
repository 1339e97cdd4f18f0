"""Runs an engine in short spells, between which Python can see Ctrl-C and show progress."""

import sys
from collections.abc import Callable
from time import perf_counter

from trundle.simulation.engine import Engine

Progress = bool | Callable[[float], object]

_SPELL = 0.1  # Seconds.
_QUIET = 2.0  # A run shorter than this shows nothing.
_LOG_EVERY = 10.0  # Where a line cannot be rewritten, as in a log.


def drive(engine: Engine, stop: float, progress: Progress) -> None:
    """Advance to `stop`. A callable `progress` is given the simulated time after each spell."""
    budget = min(max(200_000 // len(engine.values), 1), 2000) if engine.name == "native" else 10
    if engine.twins:  # One step of untraced code may take any time.
        budget = 4
    began = last = perf_counter()
    line: _Line | None = None
    try:
        while not engine.advance(stop, budget):
            now = perf_counter()
            budget, last = max(1, int(budget * min(4.0, _SPELL / (now - last + 1e-9)))), now
            if callable(progress):
                progress(engine.time)
            elif progress and now - began > _QUIET:
                line = line or _Line()
                line.show(f"Simulating: {engine.time:.6g} of {stop:g} s ({engine.time / stop:.0%})", now)
    finally:
        if line:
            line.clear()
    if callable(progress):
        progress(stop)


class _Line:
    def __init__(self) -> None:
        self._rewritable = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._width, self._due = 0, 0.0

    def show(self, text: str, now: float) -> None:
        if self._rewritable:
            self._width = max(self._width, len(text))
            print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)
        elif now >= self._due:
            self._due = now + _LOG_EVERY
            print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._rewritable:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
