"""Solves an algebraic loop, by the same rules as the C runtime."""

from collections.abc import Callable

import numpy as np

from trundle.diagrams.steps import Loop
from trundle.simulation.engine import Array, Failure, Status
from trundle.simulation.settings import Settings


def solve_fixed_point(entries: Array, right: Array) -> Array | None:
    """The x for which x = A x + right, if there is just one."""
    size = len(right)
    try:
        solution = np.linalg.solve(np.eye(size) - entries.reshape(size, size), right).astype(float)
    except np.linalg.LinAlgError:
        return None
    return solution if np.isfinite(solution).all() and np.isfinite(entries).all() else None


def close_loop(loop: Loop, body: Callable[[], None], values: Array, settings: Settings) -> None:
    """Newton's method with a line search, from the values now in the slots."""
    unknowns, results, partials = list(loop.unknowns), list(loop.results), list(loop.partials)

    def residual(point: Array) -> float:
        values[unknowns] = point
        body()
        return float(np.sum((values[results] - point) ** 2))

    guess = values[unknowns]
    size = residual(guess)
    for attempt in range(50):
        if not np.isfinite(size):
            break
        base = values[unknowns]
        change = solve_fixed_point(values[partials], values[results] - base)
        if change is None:
            if size == 0:
                return
            if attempt > 2:
                break
            size = residual(values[results])
            continue
        share, trial = 1.0, residual(base + change)
        reach = np.max(abs(change) / (settings.atol + settings.rtol * abs(base)))
        if np.isfinite(trial) and (reach <= 1e-3 or (reach <= 1 and trial >= size)):
            return
        while not trial < size and share > 1e-9:
            share /= 2
            trial = residual(base + share * change)
        if not trial < size:
            break
        size = trial
    values[unknowns] = guess
    raise Failure(Status.LOOP_FAILED, unknowns[0])
