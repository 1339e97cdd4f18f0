"""The steps that a model's programs are made of.

All of a model's numbers live in one array. A step reads some of its slots and writes others, and is skipped
while its `guard` slot holds zero. A connection is nothing but two steps that share a slot.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import casadi as ca
import numpy as np
from numpy.typing import NDArray

Slots = tuple[int, ...]
Pairs = tuple[tuple[int, int], ...]

TIME = 0
INSTANT = 1  # The latest instant, plus a hair. What compares with it changes only where the solver lands.
ZERO = 2
ONE = 3
FIXED_SLOTS = 4

# Times closer than this, relative to the larger of the time and one second, are the same instant.
SAME_INSTANT = 1e-14


class Kernel:
    """A pure function from one vector to another, shared by all the calls that compute the same thing."""

    def __init__(self, arguments: Sequence[Any], results: Sequence[Any]) -> None:
        self.arguments, self.results = list(arguments), list(results)
        self._partials: dict[Slots, tuple[Kernel, Slots, list[tuple[int, int]]]] = {}

    @classmethod
    def of(cls, results: Sequence[Any]) -> Self:
        """The kernel whose arguments are just the symbols that the results depend on."""
        return cls(ca.symvar(column(results)), results)

    @cached_property
    def function(self) -> Any:
        return self.named("kernel")

    def named(self, name: str) -> Any:
        """The kernel as a CasADi function."""
        return ca.Function(name, [column(self.arguments)], [column(self.results)], {"cse": True})

    @cached_property
    def size(self) -> int:
        return self.function.n_instructions()

    @cached_property
    def pieces(self) -> list[tuple["Kernel", Slots]]:
        """For each result, a kernel of its own and the positions of the arguments that it takes."""
        return [self._part([result]) for result in self.results]

    def partials(self, by: Slots) -> tuple["Kernel", Slots, list[tuple[int, int]]]:
        """The nonzero derivatives by some arguments: their kernel, its arguments, and (result, argument) pairs."""
        if by not in self._partials:
            # In reverse mode, a NaN in the branch that `where` does not take would spoil the one that it does.
            arguments = column([self.arguments[i] for i in by])
            jacobian = ca.jacobian(column(self.results), arguments, {"allow_reverse": False})
            entries = zip(jacobian.nonzeros(), *jacobian.sparsity().get_triplet(), strict=True)
            kept = [entry for entry in entries if not entry[0].is_zero()]
            self._partials[by] = *self._part([x for x, _, _ in kept]), [(row, by[i]) for _, row, i in kept]
        return self._partials[by]

    @cached_property
    def _positions(self) -> dict[int, int]:
        return {argument.element_hash(): i for i, argument in enumerate(self.arguments)}

    def _part(self, results: list[Any]) -> tuple["Kernel", Slots]:
        kernel = Kernel.of(results)
        return kernel, tuple(self._positions[argument.element_hash()] for argument in kernel.arguments)


def column(items: Sequence[Any]) -> Any:
    """Scalar expressions as one dense column."""
    return ca.densify(ca.vertcat(*items)) if len(items) else ca.SX(0, 1)


_x = ca.SX.sym("x")
COPY = Kernel([_x], [_x])


@dataclass(frozen=True, eq=False, slots=True)
class Step:
    reads: Slots
    writes: Slots
    guard: int

    def moved(self, slots: Sequence[int]) -> Self:
        """The same step on other slots: `slots[i]` in place of each `i`."""
        reads, writes = tuple([slots[i] for i in self.reads]), tuple([slots[i] for i in self.writes])
        return replace(self, reads=reads, writes=writes, guard=slots[self.guard])


@dataclass(frozen=True, eq=False, slots=True)
class Call(Step):
    """Evaluates a kernel. A `fused` one is the only call of its kernel, so its slots can be compiled in."""

    kernel: Kernel
    fused: bool = False

    def split(self) -> list["Call"]:
        """One call for each result, reading only what that result depends on."""
        return [
            Call(tuple(self.reads[i] for i in positions), (slot,), self.guard, kernel)
            for slot, (kernel, positions) in zip(self.writes, self.kernel.pieces, strict=True)
        ]


def copying(source: int, target: int, guard: int = ONE) -> Call:
    return Call((source,), (target,), guard, COPY)


@dataclass(frozen=True, eq=False, slots=True)
class Fetch(Step):
    """Writes the last row of a table whose first column is at most the value read, or else the first row."""

    table: NDArray[np.float64]


@dataclass(frozen=True, eq=False, slots=True)
class Recall(Step):
    """Writes the cubic that a delayed signal followed at the time read: start, 1/width, four coefficients.

    All are zero for a time before the run.
    """

    channel: int


@dataclass(frozen=True, eq=False, slots=True)
class External(Step):
    """Calls code that cannot be traced: `action` of the block at `path`.

    `pattern` has the (result, argument) pairs whose derivatives may be other than zero. Without one, the step
    cannot lie on a loop. With `slopes`, it writes those derivatives in place of the results.
    """

    path: str
    action: int
    pattern: Pairs | None = None
    slopes: bool = False


@dataclass(frozen=True, eq=False, slots=True)
class Loop(Step):
    """Finds by Newton's method the `unknowns` for which `calls` give them back as `results`.

    `body` is `calls` with, in `partials`, the derivatives of the results by the unknowns, row by row.
    """

    unknowns: Slots
    results: Slots
    partials: Slots
    calls: tuple[Step, ...]
    body: tuple[Step, ...]
    ports: Slots


@dataclass(frozen=True, eq=False, slots=True)
class Solve(Step):
    """Reads A (`order` square) and then B, row by row, and writes the X for which X = A X + B."""

    order: int


def prune(steps: Sequence[Step], wanted: Iterable[int]) -> list[Step]:
    """The steps that the wanted slots depend on."""
    needed, kept = set(wanted), []
    for step in reversed(steps):
        if not needed.isdisjoint(step.writes):
            needed.update(step.reads)
            kept.append(step)
    return kept[::-1]


def reached(steps: Sequence[Step], sources: Iterable[int]) -> set[int]:
    """The sources, and every slot that depends on one."""
    found = set(sources)
    for step in steps:
        if step.guard != ONE or not found.isdisjoint(step.reads):
            found.update(step.writes)
    return found
