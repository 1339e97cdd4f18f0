"""All the tools on one model: first a tolerance for each that gives about Trundle's error, then interleaved rounds."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .models import MODELS
from .reference import reference
from .worker import NoResult, Worker

SAME_ERROR = (1 / 2, 3)  # Over Trundle's. The doubt goes to the peer.
_TRIALS, _ROUNDS, _SECONDS_OF_ROUNDS = 4, 15, 3.0


class Trial(NamedTuple):
    rtol: float | None
    build: float
    first_run: float
    rows: int
    error: float


@dataclass
class Entry:
    tool: str
    solver: str
    rtol: float | None  # Where the search starts. None for a method that has no tolerance.
    trials: list = field(default_factory=list)
    chosen: Trial | None = None
    rounds: list = field(default_factory=list)
    failure: str | None = None


def _trial(worker, rtol, exact, cap):
    build, first_run, times, rows = worker.ask("first", rtol, cap=cap)
    error = abs(rows - exact(times)).max()
    if not math.isfinite(error):
        raise NoResult("fails: its result is not finite")
    return Trial(rtol, build, first_run, len(times), error)


def _search(entry, worker, exact, target, cap):
    """The error is taken to go with the tolerance. A slow tool gets fewer trials."""
    rtol, trials = entry.rtol, entry.trials
    while True:
        trials.append(_trial(worker, rtol, exact, cap))
        if rtol is None or target is None or SAME_ERROR[0] <= trials[-1].error / target <= SAME_ERROR[1]:
            return trials[-1]
        rtol = float(f"{np.clip(rtol * np.clip(target / trials[-1].error, 0.01, 100), 1e-12, 1e-2):.0e}")
        spent = sum(trial.build + trial.first_run for trial in trials)
        if len(trials) == _TRIALS or spent > cap / 2 or any(trial.rtol == rtol for trial in trials):
            return min(trials, key=lambda trial: abs(math.log(trial.error / target)))


def contest(model, entries, cap):
    """Fill in the entries, of which the first is Trundle's. Only one tool computes at a time."""
    exact, running = reference(MODELS[model]), []
    with ExitStack() as stack:
        for entry in (entry for entry in entries if not entry.failure):
            worker, ours = Worker(), entries[0].chosen
            stack.callback(worker.close)
            try:
                worker.ask("load", f"with_{entry.tool}", model, entry.solver)
                entry.chosen = _search(entry, worker, exact, ours and ours.error, cap)
                running.append((entry, worker))
            except NoResult as failure:
                entry.failure = str(failure)
        for _ in range(_ROUNDS):
            for entry, worker in running:
                if not entry.failure and sum(entry.rounds) < _SECONDS_OF_ROUNDS:
                    try:
                        entry.rounds.append(worker.ask("warm", entry.chosen.rtol, cap=2 * cap))
                    except NoResult as failure:
                        entry.failure = str(failure)
