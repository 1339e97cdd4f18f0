"""Merges runs of calls into single kernels, which is what makes a small model as fast as hand-written code."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import casadi as ca

from trundle.diagrams.steps import ONE, ZERO, Call, Kernel, Loop, Step, column, prune


def operations(steps: Sequence[Step]) -> int:
    """About how many operations the steps take, written out."""
    return sum(
        operations(step.body) if isinstance(step, Loop) else step.kernel.size if isinstance(step, Call) else 20
        for step in steps
    )


def fuse(steps: Sequence[Step], wanted: Iterable[int]) -> list[Step]:
    """Steps that leave the same values in the wanted slots, though not in the others."""
    live = set(wanted)
    fused: list[Step] = []
    backward = reversed(prune(steps, live))
    for guard, run in groupby(backward, key=lambda step: step.guard if isinstance(step, Call) else None):
        group: list[Step] = list(run)
        if guard is not None:
            group = [_merged([step for step in reversed(group) if isinstance(step, Call)], live)]
        for step in group:
            if isinstance(step, Loop):
                step = replace(step, body=tuple(fuse(step.body, step.writes + step.results + step.partials)))
            if not live.isdisjoint(step.writes):
                live.update(step.reads)
                fused.append(step)
    return fused[::-1]


def _merged(calls: list[Call], live: set[int]) -> Call:
    values = {ZERO: ca.SX(0), ONE: ca.SX(1)}
    slots: dict[int, int] = {}
    written: dict[int, Any] = {}
    for call in calls:
        for slot in call.reads:
            if slot not in values:
                values[slot] = ca.SX.sym("v")
                slots[values[slot].element_hash()] = slot
        results = call.kernel.function(column([values[slot] for slot in call.reads]))
        written.update(zip(call.writes, ca.SX(results).elements(), strict=True))
        values.update({slot: written[slot] for slot in call.writes})
    writes = tuple(slot for slot in written if slot in live)
    kernel = Kernel.of([written[slot] for slot in writes])
    reads = tuple(slots[argument.element_hash()] for argument in kernel.arguments)
    return Call(reads, writes, calls[0].guard, kernel, fused=True)
