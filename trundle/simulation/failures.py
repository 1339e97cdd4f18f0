"""Says in the user's terms why a run stopped."""

from contextlib import suppress

import numpy as np

from trundle.diagrams.model import Model
from trundle.diagrams.steps import TIME, prune
from trundle.errors import SimulationError
from trundle.simulation.engine import Engine, Failure, Status


def explain(failure: Failure, model: Model, engine: Engine) -> SimulationError:
    time = float(engine.values[TIME]) if failure.status == Status.NOT_FINITE else engine.time
    return SimulationError(f"At t = {time:.9g} s, {_cause(failure, model, engine)}", time)


def _cause(failure: Failure, model: Model, engine: Engine) -> str:
    culprit = failure.culprit
    if failure.status in (Status.NOT_FINITE, Status.LOOP_FAILED):
        with suppress(Failure):
            engine.signals()
        loop = next((x for x in model.loops if x.unknowns[0] == culprit), None)
        if loop is None or failure.status == Status.NOT_FINITE:
            return _not_finite(model, engine, model.shown, culprit)
        if not np.isfinite(engine.values[list(loop.reads)]).all():
            upstream = {slot for step in prune(model.ticking or model.flow, loop.reads) for slot in step.writes}
            return _not_finite(model, engine, [x for x in model.shown if x in upstream or x in loop.reads], culprit)
        ports = [model.names[slot] for slot in loop.ports]
        return (
            f"no solution was found for the algebraic loop {' -> '.join(ports[:20] + ports[:1])}. "
            "Give one of these ports a start value near the solution, or break the loop with a Lag or a UnitDelay."
        )
    if failure.status == Status.STALLED and culprit < 0:
        return (
            "the jumps or events come so close together that the run would take billions of steps. "
            "Check the periods of its sources, or give an earlier stop."
        )
    if failure.status == Status.STALLED:
        name = model.names.get(culprit, "a state")
        return (
            f"{name} is {engine.values[culprit]:.6g} and changes too fast for the solver to go on. Either it runs "
            "away to infinity, or its derivative flips back and forth: then smooth the switch, as with tanh."
        )
    if failure.status == Status.PILE_UP:
        return (
            f"the events of {model.reasons[culprit]} pile up: they come ever closer, so time cannot go on. "
            "Give the block a state of rest, or its condition some hysteresis."
        )
    if failure.status == Status.REQUIREMENT:
        return f"in {model.reasons[culprit]}"
    return "the run is out of memory."


def _not_finite(model: Model, engine: Engine, suspects: list[int], culprit: int) -> str:
    slot = next((x for x in suspects if not np.isfinite(engine.values[x])), culprit)
    states = dict(zip(model.rates, model.states, strict=True))
    name = f"the derivative of {model.names[states[slot]]}" if slot in states else model.names.get(slot, "a signal")
    if np.isinf(engine.values[slot]):
        return f"{name} is infinite. Look for a division by zero, or for growth without bound."
    return f"{name} is NaN. Look in its block for 0/0, or a root or logarithm of a negative number."
