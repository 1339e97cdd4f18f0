"""A diagram's linear model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from trundle.analysis.trimming import SteadyState
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input
from trundle.diagrams.diagram import Diagram
from trundle.diagrams.flattening import Entry
from trundle.errors import ModelError, listed
from trundle.simulation.assignments import Values
from trundle.simulation.engine import Array
from trundle.simulation.probing import Probe
from trundle.simulation.result import matching
from trundle.simulation.snapshot import Snapshot

_MOST_TICKS = 10_000


@dataclass(frozen=True, eq=False)
class Linearization:
    """dx/dt = A x + B u and y = C x + D u, in differences from the operating point.

    With a `period`, A x + B u is the state one period later. It unpacks as A, B, C, D, so `scipy.signal.lti(*it)` and
    `control.ss(*it)` take it. `states`, `inputs` and `outputs` name the rows and columns.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    states: list[str]
    inputs: list[str]
    outputs: list[str]
    period: float | None

    def __iter__(self) -> Iterator[Array]:
        return iter((self.A, self.B, self.C, self.D))

    def to_scipy(self) -> Any:
        """A `scipy.signal.StateSpace`, which knows the period."""
        from scipy.signal import StateSpace

        return StateSpace(*self) if self.period is None else StateSpace(*self, dt=self.period)


def linearize(
    diagram: Diagram | Block,
    at: SteadyState | Snapshot | None = None,
    *,
    by: Iterable[Any] | None = None,
    outputs: Iterable[Any] | None = None,
    inputs: Values | None = None,
    parameters: Values | None = None,
    start: Values | None = None,
) -> Linearization:
    """The linear model at a steady state, at a saved moment, or else at the start of a run with these options.

    Its inputs are the free inputs named in `by`, and its outputs any signals. By default they are the diagram's ports.
    A diagram with sampled blocks gives a model in discrete time, over the period after which all ticks repeat.
    """
    at = at.snapshot if isinstance(at, SteadyState) else at
    if not isinstance(at, Snapshot | None):
        raise ModelError(f"at must come from trim or from Simulator.save, not be {at!r}. For values, give start=.")
    probe = Probe(diagram, at, {"inputs": inputs, "parameters": parameters, "start": start}, "linearize")
    model = probe.model
    causes = [name for name in model.inputs if name in model.ports or name in model.required]
    effects = [name for name, x in model.signals.items() if not isinstance(x.variable, Input)]
    effects = [name for name in model.ports if name in effects] or effects
    u = _numbers(model.inputs, causes if by is None else matching(by, model.inputs, f"{model.name}'s free input"))
    y = _numbers(model.signals, effects if outputs is None else matching(outputs, model.signals, model.name))

    x = [*model.states, *model.held, *model.pending.values()]
    knowns = [*x, *u.values()]
    flow = _jacobian(probe, model.flow, knowns, [*model.rates, *y.values()])
    if model.clocks:
        period, change, shown = _over_a_period(probe, knowns, flow)
        # What each tick overwrites before anything reads it is no state.
        kept = [i for i in range(len(x)) if i < len(model.states) or change[:, i].any() or shown[:, i].any()]
    else:
        period, change, shown, kept = None, flow[: len(x)], flow[len(x) :], list(range(len(x)))
    if not (np.isfinite(change).all() and np.isfinite(shown).all()):
        columns: Any = ~(np.isfinite(change).all(axis=0) & np.isfinite(shown).all(axis=0))
        culprits = [name for name, bad in zip([*map(model.names.get, x), *u], columns, strict=True) if bad]
        raise ModelError(f"The slope by {listed(culprits)} is not finite here. Choose a point a little aside.")
    owners = {pending: state for state, pending in model.pending.items()}
    states = [model.names[x[i]] for i in kept]
    states = [model.names[owners[x[i]]] if x[i] in owners and model.names[owners[x[i]]] not in states else name
              for i, name in zip(kept, states, strict=True)]  # fmt: skip
    rows = change[kept]
    return Linearization(
        rows[:, kept], rows[:, len(x) :], shown[:, kept], shown[:, len(x) :], states, [*u], [*y], period
    )


def _numbers(entries: dict[str, Entry], names: list[str]) -> dict[str, int]:
    return {
        text: slot for name in names for text, slot in zip(entries[name].names(name), entries[name].slots, strict=True)
    }


def _jacobian(probe: Probe, steps: Any, knowns: list[int], unknowns: list[int]) -> Array:
    return probe.evaluation(steps, knowns, unknowns)(probe.values[knowns])[1]


def _over_a_period(probe: Probe, knowns: list[int], flow: Array) -> tuple[float, Array, Array]:
    """The period; the knowns just before the next such period, by those before this; and the outputs at its start."""
    from scipy.linalg import expm

    model, count = probe.model, len(probe.model.states)
    clocks = {x.ticks: [Fraction(probe.values[i]).limit_denominator(10**9) for i in x[:2]] for x in model.clocks}
    scale = math.lcm(*(period.denominator for period, _ in clocks.values()))
    whole = Fraction(math.lcm(*(int(period * scale) for period, _ in clocks.values())), scale)
    if sum(whole / period for period, _ in clocks.values()) > _MOST_TICKS:
        raise ModelError(f"The ticks repeat only after {float(whole):g} s. Make the periods multiples of the shortest.")
    instants: dict[Fraction, set[int]] = defaultdict(set, {Fraction(0): set()})
    for ticks, (period, offset) in clocks.items():
        for k in range(int(whole / period)):
            instants[offset % period + k * period].add(ticks)

    rates = np.zeros((len(knowns), len(knowns)))
    rates[:count] = flow[:count]
    jumps = {x: _jacobian(probe, probe.instant(x), knowns, knowns) for x in map(frozenset, instants.values())}
    times, change = [*sorted(instants), whole], np.eye(len(knowns))
    for begin, end in pairwise(times):
        change = expm(rates * float(end - begin)) @ jumps[frozenset(instants[begin])] @ change
    return float(whole), change, flow[count:] @ jumps[frozenset(instants[Fraction(0)])]
