"""A block's equations as a plain function, for a filter to call on its own estimates."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from trundle import math as tm
from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Output
from trundle.diagrams.recording import ACTIVE, Recording
from trundle.diagrams.steps import INSTANT, TIME
from trundle.diagrams.symbols import Symbol, flatten, shaped
from trundle.errors import ModelError


class _Inline(Recording):
    def fetch(self, table: Any, key: Any) -> Any:
        row = table[0]
        for other in table[1:]:
            row = tm.where(key >= other[0], other, row)
        return row


class Process:
    """Traces a block once. Calls then put other values in the place of its parameters, inputs and states."""

    def __init__(self, block: Block) -> None:
        self._kind, twin = type(block).__name__, block._copy()
        self._recording = recording = _Inline(vars(twin), block._declared, block._sampled)
        self._given = {x: vars(twin)[x] for x, kind in recording.variables.items() if not isinstance(kind, Output)}
        token = ACTIVE.set(recording)
        try:
            twin.equations()
        finally:
            ACTIVE.reset(token)
        if recording.detours or recording.updates or any(x.failure is None for x in recording.conditions):
            raise ModelError(
                f"{self._kind} has events, delays or outside code, which a filter cannot predict. "
                "Give it a model that has only equations."
            )

    def signal(self, name: str, values: Mapping[str, Any], time: Any) -> Any:
        """An output or a state, as a flat vector."""
        return self._evaluated(flatten(self._recording.members[name]), values, time)

    def changes(self, values: Mapping[str, Any], time: Any) -> Any:
        """The derivatives or the next values of all the states, in one vector."""
        return self._evaluated([sx for x in self._recording.changes.values() for sx in flatten(x)], values, time)

    def requirements(self, values: Mapping[str, Any]) -> list[tuple[Any, str]]:
        """Those on parameters alone. An estimate may stray where a true state may not."""
        return [
            (self._evaluated([x.expression], values, 0)[0] == 0, str(x.failure))
            for x in self._recording.conditions
            if self._recording.is_scheduled(Symbol(x.expression))
        ]

    def _evaluated(self, expressions: list[Any], values: Mapping[str, Any], time: Any) -> Any:
        old = [self._recording.symbols[TIME], self._recording.symbols[INSTANT]]
        old += [sx for x in self._given.values() for sx in flatten(x)]
        new = flatten([time, time]) + [sx for name in self._given for sx in flatten(values[name])]
        known, results = {sx.element_hash() for sx in old}, ca.vertcat(*expressions)
        for symbol in ca.symvar(results):
            if symbol.element_hash() not in known:
                raise ModelError(f"The equations of {self._kind} give {symbol} no value. Simulate it alone to see why.")
        results = ca.substitute(results, ca.vertcat(*old), ca.vertcat(*new))
        return shaped([Symbol(sx) for sx in results.elements()], (len(expressions),))


def linearized(function: Any, point: Any) -> tuple[Any, Any]:
    """A vector function's value and Jacobian at a point, which unlike for `tm.jacobian` may be any expression."""
    free = ca.SX.sym("point", len(point))
    symbols = shaped([Symbol(sx) for sx in free.elements()], (len(point),))
    value = function(symbols)
    both = np.column_stack([np.asarray(value), np.asarray(tm.jacobian(value, symbols))])
    there = ca.substitute(ca.vertcat(*flatten(both)), free, ca.vertcat(*flatten(point)))
    both = shaped([Symbol(sx) for sx in there.elements()], both.shape)
    return both[:, 0], both[:, 1:]
