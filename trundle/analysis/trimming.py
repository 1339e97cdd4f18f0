"""Finds a steady state."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Parameter
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.flattening import Entry
from trundle.diagrams.model import Model
from trundle.diagrams.steps import Call, Step, prune
from trundle.errors import ModelError, unknown
from trundle.simulation.assignments import Values, allowed, named
from trundle.simulation.probing import Probe
from trundle.simulation.result import matching
from trundle.simulation.simulator import Simulator
from trundle.simulation.snapshot import Snapshot

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class SteadyState:
    """What `trim` found. `steady[path]` is any signal or parameter there.

    `free` has the values of what was free. `snapshot` is for `linearize(at=...)` and `Simulator.restore`.
    """

    free: dict[str, Any]
    snapshot: Snapshot = field(repr=False)
    _simulator: Simulator = field(repr=False)

    def __getitem__(self, path: object) -> Any:
        return self._simulator[path]


def trim(
    diagram: Diagram | Block,
    *,
    targets: Values | None = None,
    free: Iterable[Any] = (),
    moving: Iterable[Any] = (),
    inputs: Values | None = None,
    parameters: Values | None = None,
    start: Values | None = None,
) -> SteadyState:
    """Find states that do not change, and at which the signals in `targets` have those values.

    The inputs and parameters in `free` are found too. The search begins from `inputs`, `parameters` and `start`.
    States on which nothing steady depends, such as a robot's pose, go on moving; so do those in `moving`.
    """
    from scipy.optimize import least_squares

    free = [str(name) for name in ([free] if isinstance(free, str) else free)]
    model = Model(diagram)
    guesses = {name: 0.0 for name in free if name in model.required} | named(inputs, "inputs")
    probe = Probe(diagram, None, {"inputs": guesses, "parameters": parameters, "start": start}, "trim")
    model, settings = probe.model, probe.model.parameters | probe.model.inputs
    for name in free:
        if name not in settings:
            raise unknown(model.name, "free input or parameter", name, settings)
    wanted = _targets(model, named(targets, "targets"))
    steps = model.setup + probe.instant({clock.ticks for clock in model.clocks})[len(model.commits) :]
    exempt = {slot for name in matching(moving, model.signals, model.name) for slot in model.signals[name].slots}
    changes = _changes(model, steps, exempt, wanted)

    knowns = [*changes, *(slot for name in free for slot in settings[name].slots)]
    evaluate = probe.evaluation(steps, knowns, [*changes.values(), *wanted])
    # A sampled state is steady where its next value is its own.
    kept = np.eye(len(changes) + len(wanted), len(knowns)) * [slot in model.pending for slot in knowns]
    goals = np.r_[np.zeros(len(changes)), list(wanted.values())]
    bounds = [(-np.inf, np.inf)] * len(changes) + [x for name in free for x in _bounds(settings[name])]

    def misfit(point: Any) -> Any:
        return evaluate(point)[0] - kept @ point - goals

    point = probe.values[knowns]
    if knowns and len(goals):
        tight: Any = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "max_nfev": 2000, "bounds": np.transpose(bounds)}
        point = least_squares(misfit, point, lambda x: np.nan_to_num(evaluate(x)[1]) - kept, x_scale="jac", **tight).x
    left = abs(misfit(point)) / (1 + abs(goals))
    if not (left <= _TOLERANCE).all():
        index = int(np.argmax(np.nan_to_num(left, nan=np.inf)))
        name = model.names.get([*changes, *wanted][index], "an input")
        fault = f"{name} still changes" if index < len(changes) else f"{name} misses its target"
        raise ModelError(
            f"No steady state was found: at best {fault}, by {abs(misfit(point))[index]:.3g}. Give start values "
            "nearer to one, make more inputs free, or name the states that need not rest in moving=."
        )
    probe.move(knowns, point)
    return SteadyState({name: probe.simulator[name] for name in free}, probe.simulator.save(), probe.simulator)


def _targets(model: Model, targets: dict[str, Any]) -> dict[int, float]:
    wanted: dict[int, float] = {}
    for name, value in targets.items():
        if name not in model.signals:
            raise unknown(model.name, "signal", name, model.signals)
        entry = model.signals[name]
        wanted.update(zip(entry.slots, np.ravel(entry.variable._checked(value, f"The target {name}")), strict=True))
    return wanted


def _bounds(entry: Entry) -> list[tuple[float, float]]:
    low, high = allowed(entry.variable) if isinstance(entry.variable, Parameter) else (-np.inf, np.inf)
    return [(low if low > -1e300 else -np.inf, high if high < 1e300 else np.inf)] * len(entry.slots)


def _changes(model: Model, steps: list[Step], exempt: set[int], wanted: Iterable[int]) -> dict[int, int]:
    """The states that must be steady, with the slots of their derivatives or next values."""
    shown = {slot for entry in model.signals.values() for slot in entry.slots}
    changes = dict(zip(model.states, model.rates, strict=True))
    changes |= {state: pending for state, pending in model.pending.items() if state in shown}  # No hidden counters.
    pieces = [piece for step in steps for piece in (step.split() if isinstance(step, Call) else [step])]
    while True:
        results = {*wanted, *(slot for state, slot in changes.items() if state not in exempt)}
        read = {*wanted, *(slot for step in prune(pieces, results) for slot in step.reads)}
        needed = {state: slot for state, slot in changes.items() if state in read and state not in exempt}
        if len(needed) == len(changes):
            return changes
        changes = needed
