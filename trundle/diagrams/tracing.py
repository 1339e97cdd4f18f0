"""Turns a block's equations into steps, once for each kind of block."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Input, Output, Parameter, Variable
from trundle.diagrams.recording import ACTIVE, Recording
from trundle.diagrams.steps import ONE, Call, Kernel, Step, column, copying
from trundle.diagrams.symbols import flatten
from trundle.errors import ModelError


@dataclass(frozen=True)
class Trigger:
    """The slots of a condition: its truth, a distance that is positive while it is true, and its flag."""

    condition: int
    indicator: int
    fires: int
    failure: str | None
    watched: bool


class Equations:
    """A kind of block as steps on slots of its own, which each instance maps to the model's."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._symbols = recording.symbols
        self._numbers = {symbol.element_hash(): slot for slot, symbol in enumerate(self._symbols)}
        self.slots = recording.slots
        self.tick = self._new() if recording.sampled else ONE
        self.steps: list[Step] = []
        self.commits: list[Step] = []  # At a tick, these give the states the values that the last tick left.
        self.rates: list[tuple[int, int]] = []  # (state, its derivative)
        self.pending: dict[str, range] = {}  # The next values of sampled states.
        self.resets: list[tuple[int, int]] = []  # (state, its value after the events)
        self.triggers: list[Trigger] = []
        self._blanks = {slot: f"self.{name}" for name in self._named(Output) for slot in recording.slots[name]} | {
            slot: f"self.{'next' if recording.sampled else 'der'}.{name}"
            for name, slots in recording.change_slots.items()
            for slot in slots
        }
        for detour in recording.detours:
            reads = tuple(self._computed(detour.arguments, self.tick))
            self.steps.append(detour.make(reads=reads, writes=detour.results, guard=self.tick))
        self._trace_outputs()
        self._trace_states()
        self._trace_conditions()
        asking = [self.slots[name][0] for name in recording.requests]
        self.requests = list(zip(asking, self._computed(flatten(list(recording.requests.values()))), strict=True))
        self.jumps = self._computed(recording.jumps)
        self.delays = [tuple(self._computed(pair)) for pair in recording.delays]
        self.size = len(self._symbols)

    def _named(self, *kinds: type) -> list[str]:
        return [name for name, x in self._recording.variables.items() if isinstance(x, kinds)]

    def _new(self) -> int:
        self._symbols.append(ca.SX.sym("slot"))
        self._numbers[self._symbols[-1].element_hash()] = len(self._symbols) - 1
        return len(self._symbols) - 1

    def _slot_of(self, expression: Any) -> int | None:
        return self._numbers.get(expression.element_hash())

    def _call(self, expressions: Sequence[Any], writes: Iterable[int], guard: int = ONE) -> None:
        if not expressions:
            return
        kernel = Kernel.of(expressions)
        reads = []
        for argument in kernel.arguments:
            slot = self._slot_of(argument)
            if slot is None:
                raise ModelError(
                    f"The equations use {argument}, which is not the block's own. "
                    "Declare a Parameter, and give it that value when you make the block."
                )
            if slot in self._blanks:
                raise ModelError(f"{self._blanks[slot]} is read before it is assigned. Assign it first.")
            reads.append(slot)
        self.steps.append(Call(tuple(reads), tuple(writes), guard, kernel))

    def _computed(self, expressions: Sequence[Any], guard: int = ONE) -> list[int]:
        """Slots that hold the expressions: new ones, but for those that are a slot already."""
        slots, fresh = [], {}
        for expression in expressions:
            slot = self._slot_of(expression)
            if slot is None or slot in self._blanks:
                fresh[slot := self._new()] = expression
            slots.append(slot)
        self._call(list(fresh.values()), fresh, guard)
        return slots

    def _assigned(self, value: Any, slots: range) -> list[Any]:
        expressions = flatten(value)
        for index, (expression, slot) in enumerate(zip(expressions, slots, strict=True)):
            if self._slot_of(expression) == slot:
                target = self._blanks[slot] + (f"[{index}]" if index else "")
                raise ModelError(f"{target} is never assigned. Add `{target} = ...` to the equations.")
        return expressions

    def _trace_outputs(self) -> None:
        """Outputs go in up to three calls: constant, free of the inputs, and with feedthrough."""
        recording, names = self._recording, self._named(Output)
        slots = [slot for name in names for slot in self.slots[name]]
        expressions = [sx for name in names for sx in self._assigned(recording.members[name], self.slots[name])]
        fed = {slot for name in self._named(Input) for slot in self.slots[name]}
        fed.update(slot for detour in recording.detours for slot in detour.results)
        constant = {slot for name in self._named(Parameter) for slot in self.slots[name]}
        ranks = [0] * len(slots)
        pattern = ca.jacobian_sparsity(column(expressions), column(self._symbols))
        for row, slot in zip(*pattern.get_triplet(), strict=True):
            ranks[row] = max(ranks[row], 2 if slot in fed else 0 if slot in constant else 1)
        groups: dict[int, dict[int, Any]] = defaultdict(dict)
        for rank, slot, expression in zip(ranks, slots, expressions, strict=True):
            groups[rank][slot] = expression
        for group in groups.values():
            self._call(list(group.values()), group, self.tick)

    def _trace_states(self) -> None:
        recording, expressions = self._recording, []
        writes: list[int] = []
        reset = {name for condition in recording.conditions for name in condition.states} | recording.updates.keys()
        for name, slots in recording.change_slots.items():
            if name in reset and [self._slot_of(sx) for sx in flatten(recording.changes[name])] == list(slots):
                continue  # Only events change it.
            expressions += self._assigned(recording.changes[name], slots)
            writes += slots
            pairs = zip(self.slots[name], slots, strict=True)
            if recording.sampled:
                self.pending[name] = slots
                self.commits += [copying(pending, state, self.tick) for state, pending in pairs]
            else:
                self.rates += pairs
        self._call(expressions, writes, self.tick)

    def _trace_conditions(self) -> None:
        after: dict[int, Any] = {}
        for name, value in self._recording.updates.items():
            after.update(zip(self.slots[name], flatten(value), strict=True))
        for condition in self._recording.conditions:
            truth, indicator, fires = self._new(), self._new(), self._new()
            self._call([condition.expression, _indicator(condition.expression)], [truth, indicator])
            self.triggers.append(Trigger(truth, indicator, fires, condition.failure, condition.watched))
            for name, value in condition.states.items():
                for slot, expression in zip(self.slots[name], flatten(value), strict=True):
                    after[slot] = ca.if_else(self._symbols[fires], expression, after.get(slot, self._symbols[slot]))
        self.resets = list(zip(after, self._computed(list(after.values())), strict=True))


def _indicator(condition: Any) -> Any:
    """A continuous stand-in for a condition, which tells the solver how near it is to changing."""
    if condition.is_op(ca.OP_LT) or condition.is_op(ca.OP_LE):
        return condition.dep(1) - condition.dep(0)
    if condition.is_op(ca.OP_NOT):
        return -_indicator(condition.dep(0))
    for operation, join in ((ca.OP_AND, ca.fmin), (ca.OP_OR, ca.fmax)):
        if condition.is_op(operation):
            return join(_indicator(condition.dep(0)), _indicator(condition.dep(1)))
    return ca.if_else(condition, 1, -1)


def trace(block: Block, path: str) -> Equations:
    """Run a block's equations on symbols."""
    twin = block._copy()
    recording = Recording(vars(twin), block._declared, block._sampled)
    token = ACTIVE.set(recording)
    try:
        twin.equations()
        return Equations(recording)
    except ModelError as error:
        error.args = (f"In {label(block, path)}: {error}",)
        raise
    except Exception as error:
        error.add_note(f"Raised in the equations of {label(block, path)}.")
        raise
    finally:
        ACTIVE.reset(token)


def label(block: object, path: str) -> str:
    """A block as messages name it."""
    return f"{path} ({type(block).__name__})" if path else type(block).__name__


def kind_of(block: Block) -> tuple[Any, ...]:
    """A key that is equal for blocks with the same equations, whatever their parameters."""
    declared = block._declared
    shapes = None if declared is type(block)._declared else tuple(
        (name, type(x), x.shape) for name, x in declared.items() if isinstance(x, Variable)
    )  # fmt: skip
    return type(block), shapes, *(
        (name, _frozen(value))
        for name, value in vars(block).items()
        if name not in ("_given", "_declared") and not isinstance(declared.get(name), Variable)
    )  # fmt: skip


def _frozen(value: Any) -> Any:
    if isinstance(value, str | int | float | None):
        return type(value), value
    if isinstance(value, list | tuple):
        return type(value), *map(_frozen, value)
    if isinstance(value, np.ndarray) and value.size <= 64:
        return value.dtype, value.shape, value.tobytes()
    return id(value)
