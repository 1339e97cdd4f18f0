"""Merges runs of calls into single kernels, which is what makes a small model as fast as hand-written code."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import Any

import casadi as ca

from trundle.diagrams.steps import ONE, ZERO, Call, Kernel, Loop, Step, column, prune


def fuse_if_short(steps: Sequence[Step], wanted: Iterable[int], limit: float) -> list[Step]:
    """Fused if that takes up to `limit` operations; or some times that, if few of them are calls of one kernel.

    There the kernels alone would be nearly as much to compile, and fusing merges the work that they share.
    """
    wanted = set(wanted)
    needed = prune(steps, wanted)
    calls = list(_calls(needed))
    operations = sum(call.kernel.size for call in calls)
    distinct = sum(kernel.size for kernel in {call.kernel for call in calls})
    return fuse(needed, wanted) if operations <= min(max(limit, 2 * distinct), 8 * limit) and limit else needed


def _calls(steps: Sequence[Step]) -> Iterator[Call]:
    for step in steps:
        yield from _calls(step.body) if isinstance(step, Loop) else [step] if isinstance(step, Call) else []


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
                step = _fused_loop(step)
            if not live.isdisjoint(step.writes):
                live.update(step.reads)
                fused.append(step)
    return fused[::-1]


@lru_cache(maxsize=16)
def _fused_loop(loop: Loop) -> Loop:
    """Each program has the same loop, and should share its kernels."""
    if all(step.fused for step in loop.body if isinstance(step, Call)):
        return loop
    return replace(loop, body=tuple(fuse(loop.body, loop.writes + loop.results + loop.partials)))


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
