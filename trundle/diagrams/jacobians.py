"""Exact, sparse derivatives of a list of steps: the chain rule, written as more steps."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import casadi as ca

from trundle.diagrams.steps import ONE, TIME, ZERO, Call, External, Kernel, Loop, Slots, Solve, Step, column

Slopes = dict[int, dict[int, int]]  # slopes[a][b] is the slot that holds the derivative of slot a by slot b.

_total, _factor, _other = ca.SX.sym("total"), ca.SX.sym("factor"), ca.SX.sym("other")
_MULTIPLY_ADD = Kernel([_total, _factor, _other], [_total + _factor * _other])
_ADD_UNLESS_ZERO = Kernel([_total, _factor, _other], [_total + ca.if_else(_other != 0, _factor * _other, 0)])
_MANY = 8  # From this many arguments that only the time moves, one derivative along them all is less than one by each.


def differentiate(
    steps: Sequence[Step], seeds: Slopes, new_slot: Callable[[], int], sparse_seeds: bool = False
) -> tuple[list[Step], Slopes]:
    """The steps, among others that compute the derivatives of all that they write, and where those are.

    With `sparse_seeds`, a seed that is zero at run time gives zero, even through a slope that is infinite.
    """
    chain = _ChainRule(dict(seeds), new_slot, _ADD_UNLESS_ZERO if sparse_seeds else _MULTIPLY_ADD)
    for step in steps:
        chain.steps.append(step)
        chain.follow(step)
    return chain.steps, chain.slopes


def _along(kernel: Kernel, by: Slots) -> tuple[Kernel, list[int]]:
    """A kernel that also takes the rates of some arguments, and gives those of the results listed."""
    rates = ca.SX.sym("rate", len(by))
    slopes = ca.densify(ca.jtimes(column(kernel.results), column([kernel.arguments[i] for i in by]), rates)).elements()
    results = [index for index, slope in enumerate(slopes) if not slope.is_zero()]
    return Kernel(kernel.arguments + rates.elements(), [slopes[index] for index in results]), results


class _ChainRule:
    def __init__(self, slopes: Slopes, new_slot: Callable[[], int], add: Kernel) -> None:
        self.slopes, self.new_slot, self._add = slopes, new_slot, add
        self.steps: list[Step] = []
        self._along = cache(_along)

    def follow(self, step: Step) -> None:
        """Other steps than these give values that are constant piece by piece."""
        if isinstance(step, Call):
            self._call(step)
        elif isinstance(step, Loop):
            self._loop(step)
        elif isinstance(step, External) and step.pattern:
            self._external(step)

    def _external(self, step: External) -> None:
        self.slopes.update({slot: {} for slot in step.writes})
        pattern = tuple(pair for pair in step.pattern or () if self.slopes.get(step.reads[pair[1]]))
        if not pattern:
            return
        partials = tuple(self.new_slot() for _ in pattern)
        self.steps.append(replace(step, writes=partials, pattern=pattern, slopes=True))
        for partial, (result, argument) in zip(partials, pattern, strict=True):
            self._accumulate(self.slopes[step.writes[result]], partial, step.reads[argument])

    def _call(self, call: Call) -> None:
        moving = tuple(index for index, slot in enumerate(call.reads) if self.slopes.get(slot))
        self.slopes.update({slot: {} for slot in call.writes})
        timed = tuple(index for index in moving if self.slopes[call.reads[index]].keys() == {TIME})
        if len(timed) >= _MANY and self._add is _MULTIPLY_ADD:
            self._in_time(call, timed)
            moving = tuple(sorted(set(moving).difference(timed)))
        if not moving:
            return
        kernel, positions, entries = call.kernel.partials(moving)
        partials = tuple(self.new_slot() for _ in entries)
        self.steps.append(Call(tuple(call.reads[index] for index in positions), partials, ONE, kernel))
        for partial, (result, argument) in zip(partials, entries, strict=True):
            self._accumulate(self.slopes[call.writes[result]], partial, call.reads[argument])

    def _in_time(self, call: Call, timed: Slots) -> None:
        kernel, results = self._along(call.kernel, timed)
        rates = tuple(self.slopes[call.reads[index]][TIME] for index in timed)
        writes = tuple(self.new_slot() for _ in results)
        self.steps.append(Call(call.reads + rates, writes, ONE, kernel))
        for result, slot in zip(results, writes, strict=True):
            self.slopes[call.writes[result]][TIME] = slot

    def _accumulate(self, totals: dict[int, int], partial: int, through: int) -> None:
        for by, slope in self.slopes[through].items():
            if slope == ONE and by not in totals:
                totals[by] = partial
            else:
                reads = (totals.get(by, ZERO), partial, slope)
                totals[by] = self.new_slot()
                self.steps.append(Call(reads, (totals[by],), ONE, self._add))

    def _loop(self, loop: Loop) -> None:
        """By the implicit function theorem: z = g(z, x) gives dz = (dg/dz) dz + dg/dx."""
        self.slopes.update({slot: {slot: ONE} for slot in loop.unknowns})
        self._follow_inside(loop)
        rows = [self.slopes.get(result, {}) for result in loop.results]
        outside = sorted({by for row in rows for by in row}.difference(loop.unknowns))
        reads = [row.get(by, ZERO) for columns in (loop.unknowns, outside) for row in rows for by in columns]
        self.slopes.update({slot: {by: self.new_slot() for by in outside} for slot in loop.unknowns})
        writes = tuple(slope for slot in loop.unknowns for slope in self.slopes[slot].values())
        self.steps.append(Solve(tuple(reads), writes, ONE, len(rows)))
        self._follow_inside(loop)

    def _follow_inside(self, loop: Loop) -> None:
        for call in loop.calls:
            self.follow(call)
