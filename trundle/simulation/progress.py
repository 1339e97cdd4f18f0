"""Runs an engine in short spells, between which Python can see Ctrl-C and show progress."""

import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any, Self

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
    last = perf_counter()
    if not engine.advance(stop, budget):
        with Meter(
            progress, lambda: f"Simulating: {engine.time:.6g} of {stop:g} s ({engine.time / stop:.0%})"
        ) as meter:
            while True:
                began, last = last, perf_counter()
                budget = max(1, int(budget * min(4.0, _SPELL / (last - began + 1e-9))))
                meter.show(engine.time)
                if engine.advance(stop, budget):
                    break
    if callable(progress):
        progress(stop)


class Meter:
    """Tells a function how far some work is, or shows a line of text once that has lasted a while."""

    def __init__(self, progress: bool | Callable[[Any], object], text: Callable[[], str]) -> None:
        self._progress, self._text, self._width, self._due = progress, text, 0, perf_counter() + _QUIET

    def __enter__(self) -> Self:
        return self

    def show(self, done: float) -> None:
        if callable(self._progress):
            self._progress(done)
        elif self._progress and sys.stderr is not None and perf_counter() >= self._due:
            text, rewritable = self._text(), sys.stderr.isatty() or "ipykernel" in sys.modules
            self._due = perf_counter() + (_SPELL if rewritable else _LOG_EVERY)
            self._width = max(self._width, len(text)) if rewritable else 0
            print(f"\r{text:{self._width}}" if rewritable else f"{text}\n", end="", file=sys.stderr, flush=True)

    def __exit__(self, *_: object) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
